"""Choosing among sites, given only a matrix of distances. docs/planning.md derives the bound."""
