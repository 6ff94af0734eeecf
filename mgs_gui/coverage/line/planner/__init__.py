"""The global search and the proof on a line. docs/planning.md derives both."""
