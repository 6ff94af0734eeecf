"""Estimate from a survey's rows where the litter lies, and how uncertain that is.

Read `banding` first: it chooses among three methods.

- The smooth estimate is the default. `observations` turns the rows into counts on cells, `pattern` fits a
Gaussian Markov random field to them, and `litter` mixes that fit with the raw survey (`layers`), using
weights chosen by cross-validation (`weighing`).
- `binned` counts by stretch, without smoothing.
- `ready_bounds` takes bounds that the table already gives.

A round is a group of survey dates, such as a month. A heap is an outlier: a single count far above all
comparable ones. docs/estimate.md gives the methods and their formulas.
"""
