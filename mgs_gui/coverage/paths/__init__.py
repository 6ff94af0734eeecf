"""Paths as a ground: a network of lines, or the two banks of a river with its bridges.

Read `network` first, which lays all lines end to end on one axis, so that a position is a single number in
kilometres. `walks` measures shortest paths, `candidates` lists where containers may stand, and `ground` joins
these into a `Ground`. A whole town has cells that are too long for that, so the modules `mesh*` put its
litter at points instead.

A "spot" is a candidate site. A "part" of a network is a connected component.
"""
