"""Paths as a ground: a network of lines, or the two banks of a river with its bridges."""
