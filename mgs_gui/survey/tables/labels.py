"""Compare cells that name something, such as a date or a site, and fill blanks from the row above."""

import re
from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Indices, Mask
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import plain

_TIME_OF_DAY = re.compile(r"(?:t|,? )\d\d?:\d\d.*")
"""Matches the time of day after a date in lower-case text, and all that follows it."""
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")
"""Matches the ".0" or ",00" at the end of a whole number."""
_HABITUAL_BLANK_SHARE = 0.2
"""The share of blank cells from which a column's blanks mean "as above" rather than an omission."""


def label(cell: str) -> str:
    """Return a cell's text for comparison: in lower case, without a time of day, and without a final ".0"."""
    return _ZERO_DECIMALS.sub("", _TIME_OF_DAY.sub("", plain(cell)))


def label_codes(table: Table, name: str, tick: Callable[[], None]) -> tuple[Indices, dict[str, int]]:
    """Return an integer code for each row's `label` in the column `name`, and the code of each label.

    `tick` is called for each block of cells, to report progress.
    """
    labels: dict[str, int] = {}
    parts = []
    for block in table.column(name):
        tick()
        cells = block.split("\n")
        code = {cell: labels.setdefault(label(cell), len(labels)) for cell in dict.fromkeys(cells)}
        parts.append(np.array([code[cell] for cell in cells]))
    return np.concatenate(parts), labels


def habitually_blank(blank: Mask) -> bool:
    """Return whether a column's blanks mean "as above": its first cell is filled, and many others are not."""
    return bool(not blank[0] and blank.mean() >= _HABITUAL_BLANK_SHARE)


def nearest_filled_above(blank: Mask) -> Indices:
    """Return for each row the index of the nearest row at or above it that is not blank, or else its own."""
    rows = np.arange(len(blank))
    nearest = np.maximum.accumulate(np.where(blank, -1, rows))
    return np.where(nearest < 0, rows, nearest)
