"""The plots that serve any ground, shared by the workspaces and the exports.

Read `overview` first, which arranges the plots of a run. The main ones are `landscape`, a contour plot of the
cost, and `lens`, the magnified ball of samples.
"""
