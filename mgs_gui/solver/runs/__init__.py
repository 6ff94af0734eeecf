"""Stored runs, and the questions that the debugger and the plots ask about them.

Read `history.py` first, which stores a run and replays any of its iterations. `lines.py` and `breakpoints.py`
let the debugger step and pause, `landscape.py` evaluates the cost for the plots, and `recording.py` keeps a
run of `minimize` for `plot`.
"""
