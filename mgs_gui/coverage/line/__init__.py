"""The line as a ground, which is the paper's example: a histogram along a river or a road.

Read `band` and `cost` first, then `problem` for the solver's view and `ground` for the planner's. The package
`planner` finds the best placement and a lower bound. A bin is a cell of the line.
"""
