"""Robust coverage: placing containers so that the walk to them is short however the litter lies.

The litter's density is known only to lie in a band, that is, between a lower and an upper bound in each cell.
The cost of a placement is its mean walk (the distance to the nearest container) under the worst such density.

Read `scenario` first, which holds a whole problem. Then read `shares` for the band and its worst case, and
`ground` for what each kind of ground must compute. The packages `line`, `paths` and `plane` implement the
grounds, `uncertainty` adds Haar bounds and Wasserstein balls, `streets` holds the surrounding map, and
`planning` searches for the best placement.
"""
