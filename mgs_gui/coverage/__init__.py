"""Containers under uncertain litter. This level holds for any ground; `line` is one ground."""
