"""From rows to observations: what each column holds, and where each row lies."""
