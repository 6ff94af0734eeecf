"""Turn a litter survey and map files into a scenario that can be planned.

Read `importer` first. It runs the stages of an import, which live in these packages:

- `tables` and `maps` read the files, the risky formats in a separate process (`isolation`).
- `meaning` works out what each column and row means.
- `grounds` and `placing` put the rows on a line, two banks, paths or an area.
- `estimate` computes where the litter lies, and `streets` adds the street map.

`assemble` builds the scenario, and `options` declares every setting. `redraw` and `update` repeat an import
from what a scenario has saved. See docs/survey.md for the user's view.
"""
