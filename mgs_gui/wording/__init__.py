"""The sentences and tables about a plan that the window, the commands and the PDF report share.

Read `plan` first: its `PlanSummary` gathers what the other modules write. `grounds` holds the words that
differ between a line, two banks, paths and an area.

A function that returns a sentence returns "" if it has nothing to say. Walks and positions are in the
scenario's unit. A parameter called `walk` or `like` often only sets how many decimals are shown.
"""
