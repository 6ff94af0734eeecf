"""The state that the window shows, apart from any widget: the open document, its runs and its plans.

Read `document` first. `player` controls the runs, `run_worker` is the QThread that computes them, and
`frame_clock` paints them by handing a `frame.Frame` to every plot. `planner` searches for container plans.
"""
