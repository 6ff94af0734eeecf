"""Test what a column holds by looking at its first numbers, whatever its header says."""

from itertools import islice

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.survey.tables.table import Table

_INSPECTED_ROWS = 300
"""The number of rows at the start of a column that the tests look at."""
_MIN_CELLS = 5
"""The number of filled cells below which a column's values allow no conclusion."""
_MIN_GRID_COORDINATE = 5_000
"""The median magnitude above which numbers are taken for coordinates on a map grid."""
_MAX_NEIGHBOUR_DIFFERENCE = 0.5
"""The largest mean difference in position between map neighbours, relative to that between any two rows.

The ratio is about 1 for unrelated numbers, and nearly 0 for kilometres along a river.
"""
_UNEQUAL_LENGTH_RATIO = 1.25
"""The ratio from which two lengths count as different. A smaller one may come from the rounding of rates."""
_MIN_MATCHING_VISIT_SHARE = 0.7
"""The share of the visits whose rows must add up to a column's value for it to be a repeated total."""
_MIN_MATCHING_ROW_SHARE = 0.8
"""The share of the rows in which a column must equal the sum of the others to be their total."""


def first_numbers(table: Table, name: str) -> Array:
    """Return the first cells of the column `name` as floats, with NaN for any that is not a plain number.

    These are the first `_INSPECTED_ROWS` cells, blanks included. A comma is always read as a decimal mark.
    """

    def number(cell: str) -> float:
        """Return the cell as a float, with either decimal mark, or NaN if it is no number or is huge."""
        try:
            return value if abs(value := float(cell.replace(",", "."))) < 1e15 else np.nan
        except ValueError:
            return np.nan

    return np.array(list(map(number, islice(table.cells(name), _INSPECTED_ROWS))))


def is_row_counter(table: Table, name: str) -> bool:
    """Return whether the column's first 50 filled cells count up by one, as an identifier does.

    Fewer than five filled cells give False.
    """
    cells = table.sample(name, 50)
    whole = len(cells) >= 5 and all(cell.isdecimal() and len(cell) < 18 for cell in cells)
    return whole and list(map(int, cells)) == list(range(int(cells[0]), int(cells[0]) + len(cells)))


def repeats_a_total(table: Table, name: str, part: str) -> bool:
    """Return whether the column `name` repeats a visit's sum of the column `part` on each row of that visit.

    A visit is taken to be a run of two or more consecutive rows with the same positive number in `name`. More
    than `_MIN_MATCHING_VISIT_SHARE` of those in the first rows must match.
    """
    totals = first_numbers(table, name)
    parts = first_numbers(table, part)
    starts = np.flatnonzero(np.append(True, totals[1:] != totals[:-1]))
    several = (np.diff(starts, append=len(totals)) > 1) & (totals[starts] > 0)
    return bool(
        several.any()
        and np.mean((np.add.reduceat(parts, starts) == totals[starts])[several]) > _MIN_MATCHING_VISIT_SHARE
    )


def lies_between(table: Table, name: str, first: str, second: str) -> bool:
    """Return whether most numbers in the column `name` do not lie outside those in `first` and `second`.

    A "start" and an "end" that do not enclose the row's position are hours, not places.
    """
    middle = first_numbers(table, name)
    ends = np.array([first_numbers(table, first), first_numbers(table, second)])
    return bool(np.mean((middle < ends.min(axis=0)) | (middle > ends.max(axis=0))) < 0.5)


def implies_unequal_lengths(table: Table, count: str, rate: str) -> bool:
    """Return whether the rows seem to cover unequal lengths, found as the column `count` over the column
    `rate`.

    `rate` holds counts per length. The 10th and 90th percentiles of the lengths are compared. Counts that are
    not whole numbers give False.
    """
    counts = first_numbers(table, count)
    rates = first_numbers(table, rate)
    known = (counts > 0) & (rates > 0)
    if not known.any() or (counts[known] % 1).any():
        return False
    shortest, longest = np.quantile(counts[known] / rates[known], [0.1, 0.9])
    return bool(longest > _UNEQUAL_LENGTH_RATIO * shortest)


def holds_codes(table: Table, name: str) -> bool:
    """Return whether the column's numbers are identifiers, such as tickets and postcodes, or never change.

    An identifier is recognised by its many digits, or by counting up by one. Fewer than `_MIN_CELLS` filled
    cells give False.
    """
    cells = table.sample(name, _INSPECTED_ROWS)
    if len(cells) < _MIN_CELLS:
        return False
    lengths = [len(cell) if cell.isdecimal() else 0 for cell in cells]
    long_numbers = min(lengths) == max(lengths) >= 4 or (min(lengths) > 0 and np.median(lengths) >= 5)
    return bool(long_numbers) or len(set(cells)) == 1 or is_row_counter(table, name)


def holds_counts(table: Table, name: str) -> bool:
    """Return whether the column's first numbers are all whole and not negative. That is also true if it has
    none.
    """
    numbers = first_numbers(table, name)
    numbers = numbers[~np.isnan(numbers)]
    return bool((numbers >= 0).all() and not (numbers % 1).any())


def holds_grid_coordinates(table: Table, name: str) -> bool:
    """Return whether the column's numbers are large enough to be coordinates on a map grid."""
    numbers = np.abs(first_numbers(table, name))
    numbers = numbers[numbers > 0]
    return len(numbers) > 0 and bool(np.median(numbers) > _MIN_GRID_COORDINATE)


def sum_among(table: Table, names: list[str]) -> str:
    """Return the name of the one among these columns that is the sum of all the others, or "" if none is.

    It is enough if that holds in most of the first rows in which it is positive. Fewer than three columns or
    rows give "".
    """
    if len(names) < 3 or len(table) < 3:
        return ""
    numbers = np.nan_to_num([first_numbers(table, name) for name in names])
    largest = int(numbers.sum(axis=1).argmax())
    agrees = np.isclose(2 * numbers[largest], numbers.sum(axis=0))[numbers[largest] > 0]
    return names[largest] if len(agrees) and agrees.mean() > _MIN_MATCHING_ROW_SHARE else ""


def follows_the_map(table: Table, position: str, lat: str, lon: str) -> bool:
    """Return whether rows that are near each other on the map have similar values in the column `position`.

    That holds for a distance along the river, but not for a length that was walked. `lat` and `lon` name the
    columns of coordinates.
    """
    rows = np.column_stack([first_numbers(table, name) for name in (position, lat, lon)])
    rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
    apart = np.abs(rows[:, None] - rows)
    on_the_map = np.hypot(apart[..., 1], apart[..., 2])
    # With few rows, it is enough that places far apart never share a position.
    if len(rows) < 2 * _MIN_CELLS:
        far = on_the_map > on_the_map.max(initial=0) / 2
        return not (far & (apart[..., 0] == 0)).any()
    np.fill_diagonal(on_the_map, np.inf)
    of_neighbours = apart[np.arange(len(rows)), on_the_map.argmin(axis=1), 0]
    return bool(of_neighbours.mean() <= _MAX_NEIGHBOUR_DIFFERENCE * apart[..., 0].mean())
