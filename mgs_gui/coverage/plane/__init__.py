"""The plane as a ground: a rectangular grid of cells, with walks in straight lines.

Read `grid` first, then `ground`. Costs are integrated exactly: `voronoi` finds each agent's polygon, `pieces`
cuts the polygons along the grid, and `cost` integrates along the pieces.
"""
