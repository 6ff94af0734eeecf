"""Cells that name something, such as a date or a site, also where a blank repeats the one above."""

import re
from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Indices, Mask
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import plain

_TIME_OF_DAY = re.compile(r"(?:t|,? )\d\d?:\d\d.*")
_WHOLE = re.compile(r"(?<=\d)[.,]0+$")
_USUALLY_BLANK = 0.2
"""So many blanks are a habit of writing, not a slip."""


def label(cell: str) -> str:
    """Labels are the same whatever their case, their time of day, or zeros after a decimal mark."""
    return _WHOLE.sub("", _TIME_OF_DAY.sub("", plain(cell)))


def label_codes(table: Table, name: str, tick: Callable[[], None]) -> tuple[Indices, dict[str, int]]:
    """A number for each row's label, and the number of each label."""
    labels: dict[str, int] = {}
    parts = []
    for block in table.column(name):
        tick()
        cells = block.split("\n")
        code = {cell: labels.setdefault(label(cell), len(labels)) for cell in dict.fromkeys(cells)}
        parts.append(np.array([code[cell] for cell in cells]))
    return np.concatenate(parts), labels


def habitually_blank(blank: Mask) -> bool:
    return bool(not blank[0] and blank.mean() >= _USUALLY_BLANK)


def above(blank: Mask) -> Indices:
    """For each row, the nearest one at or above it that is not blank; itself if there is none."""
    rows = np.arange(len(blank))
    nearest = np.maximum.accumulate(np.where(blank, -1, rows))
    return np.where(nearest < 0, rows, nearest)
