"""Bounds by Lagrangian relaxation on how good any plan can be.

Read `market` first, which states the lower bound for containers anywhere and explains its terms. `prices`
maximises that bound, and `straight` supplies its geometry on a line and in the plane. `covering` is a
separate bound for the litter within reach.
"""
