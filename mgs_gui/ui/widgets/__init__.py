"""Controls, tables and messages that know nothing of the document."""
