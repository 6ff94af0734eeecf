"""General controls, tables and messages that know nothing of the document. Start with `controls`."""
