"""Debug, the researcher's workspace, which steps through the algorithm line by line.

Read `workspace` first. `listing` shows the algorithm, with its text from `rules` and its numbers from
`workings`.
"""
