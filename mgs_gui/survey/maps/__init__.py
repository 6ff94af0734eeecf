"""Geometry: river files, their main stem, and distances on the Earth."""
