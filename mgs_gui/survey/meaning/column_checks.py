"""What the numbers in a column give away, whatever its header says."""

from itertools import islice

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.survey.tables.table import Table

_ROWS = 300
_UNEQUAL = 1.25
"""Lengths that differ less may be equal ones, behind rounded rates."""


def _numbers(table: Table, name: str) -> Array:
    """The first ones, roughly read; NaN for any other cell."""

    def number(cell: str) -> float:
        try:
            return value if abs(value := float(cell.replace(",", "."))) < 1e15 else np.nan
        except ValueError:
            return np.nan

    return np.array(list(map(number, islice(table.cells(name), _ROWS))))


def numbers_the_rows(table: Table, name: str) -> bool:
    """Whether the column counts up by one, as an identifier does."""
    cells = table.sample(name, 50)
    whole = len(cells) >= 5 and all(cell.isdecimal() and len(cell) < 18 for cell in cells)
    return whole and list(map(int, cells)) == list(range(int(cells[0]), int(cells[0]) + len(cells)))


def repeats_a_total(table: Table, name: str, part: str) -> bool:
    """Whether the column gives each visit's total on all of its rows, and `part` adds up to that."""
    totals, parts = _numbers(table, name), _numbers(table, part)
    starts = np.flatnonzero(np.append(True, totals[1:] != totals[:-1]))
    several = (np.diff(starts, append=len(totals)) > 1) & (totals[starts] > 0)
    return bool(several.any() and np.mean((np.add.reduceat(parts, starts) == totals[starts])[several]) > 0.7)


def lies_between(table: Table, name: str, first: str, second: str) -> bool:
    """Whether most of its numbers may. A start and an end that fail this are hours, not places."""
    middle, ends = _numbers(table, name), np.array([_numbers(table, first), _numbers(table, second)])
    return bool(np.mean((middle < ends.min(axis=0)) | (middle > ends.max(axis=0))) < 0.5)


def hides_lengths(table: Table, count: str, rate: str) -> bool:
    """Whether `count` over `rate`, the same count per length, shows that the lengths searched differ."""
    counts, rates = _numbers(table, count), _numbers(table, rate)
    known = (counts > 0) & (rates > 0)
    if not known.any() or (counts[known] % 1).any():
        return False
    shortest, longest = np.quantile(counts[known] / rates[known], [0.1, 0.9])
    return bool(longest > _UNEQUAL * shortest)
