"""Cells that are blank because they repeat the one above, as merged cells of a spreadsheet are."""

import numpy as np

from mgs_gui.support.arrays import Indices, Mask

_USUALLY_BLANK = 0.2
"""So many blanks are a habit of writing, not a slip."""


def habitually_blank(blank: Mask) -> bool:
    return bool(not blank[0] and blank.mean() >= _USUALLY_BLANK)


def above(blank: Mask) -> Indices:
    """For each row, the nearest one at or above it that is not blank; itself if there is none."""
    rows = np.arange(len(blank))
    nearest = np.maximum.accumulate(np.where(blank, -1, rows))
    return np.where(nearest < 0, rows, nearest)
