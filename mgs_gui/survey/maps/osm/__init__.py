"""Read OpenStreetMap's data, from a file or from an Overpass server's answer.

Start with `tags`, which says which tags count as paths, containers, water and so on. `sources` reads each
file format, `elements` builds the shapes, and `choosing` picks those that serve a role.
"""
