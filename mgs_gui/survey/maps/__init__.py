"""Read map files, turn their shapes into lines, and measure distances on the Earth.

Start with `layers.read_layers`, which reads any map file, and `lines.read_lines`, which takes a ground's
lines from one. `geodesy` has distances and projections, and `osm` has the rules for OpenStreetMap.
"""
