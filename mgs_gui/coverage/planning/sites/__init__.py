"""Choose the best sites from a matrix of distances: the p-median problem with uncertain demand.

Read `choice` first, which holds the public `choose_sites`. `problem` states the costs, `search` is the branch
and bound, `relaxation` gives its Lagrangian bounds, and `cover` finds the fewest sites that serve every
place. A "place" is a demand point. docs/planning.md derives the bound.
"""
