"""What the numbers in a column give away, whatever its header says."""

from itertools import islice

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.survey.tables.table import Table

_ROWS = 300
_FEWEST = 5
"""Fewer cells give nothing away."""
_LEAST_ON_A_GRID = 5_000
_NEIGHBOURLY = 0.5
"""Of the usual difference between two rows. Unrelated numbers have 1, and kilometres nearly 0."""
_UNEQUAL = 1.25
"""Lengths that differ less may be equal ones, behind rounded rates."""


def first_numbers(table: Table, name: str) -> Array:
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
    totals = first_numbers(table, name)
    parts = first_numbers(table, part)
    starts = np.flatnonzero(np.append(True, totals[1:] != totals[:-1]))
    several = (np.diff(starts, append=len(totals)) > 1) & (totals[starts] > 0)
    return bool(several.any() and np.mean((np.add.reduceat(parts, starts) == totals[starts])[several]) > 0.7)


def lies_between(table: Table, name: str, first: str, second: str) -> bool:
    """Whether most of its numbers may. A start and an end that fail this are hours, not places."""
    middle = first_numbers(table, name)
    ends = np.array([first_numbers(table, first), first_numbers(table, second)])
    return bool(np.mean((middle < ends.min(axis=0)) | (middle > ends.max(axis=0))) < 0.5)


def hides_lengths(table: Table, count: str, rate: str) -> bool:
    """Whether `count` over `rate`, the same count per length, shows that the lengths searched differ."""
    counts = first_numbers(table, count)
    rates = first_numbers(table, rate)
    known = (counts > 0) & (rates > 0)
    if not known.any() or (counts[known] % 1).any():
        return False
    shortest, longest = np.quantile(counts[known] / rates[known], [0.1, 0.9])
    return bool(longest > _UNEQUAL * shortest)


def holds_codes(table: Table, name: str) -> bool:
    """Whether its numbers only tell things apart, as tickets and postcodes do, or never change."""
    cells = table.sample(name, _ROWS)
    if len(cells) < _FEWEST:
        return False
    lengths = [len(cell) if cell.isdecimal() else 0 for cell in cells]
    long_numbers = min(lengths) == max(lengths) >= 4 or (min(lengths) > 0 and np.median(lengths) >= 5)
    return bool(long_numbers) or len(set(cells)) == 1 or numbers_the_rows(table, name)


def holds_counts(table: Table, name: str) -> bool:
    """Whether it has whole numbers from 0 up, or is blank."""
    numbers = first_numbers(table, name)
    numbers = numbers[~np.isnan(numbers)]
    return bool((numbers >= 0).all() and not (numbers % 1).any())


def holds_grid_coordinates(table: Table, name: str) -> bool:
    numbers = np.abs(first_numbers(table, name))
    numbers = numbers[numbers > 0]
    return len(numbers) > 0 and bool(np.median(numbers) > _LEAST_ON_A_GRID)


def sum_among(table: Table, names: list[str]) -> str:
    """The one of these columns that adds up all the others; empty if none does."""
    if len(names) < 3 or len(table) < 3:
        return ""
    numbers = np.nan_to_num([first_numbers(table, name) for name in names])
    largest = int(numbers.sum(axis=1).argmax())
    agrees = np.isclose(2 * numbers[largest], numbers.sum(axis=0))[numbers[largest] > 0]
    return names[largest] if len(agrees) and agrees.mean() > 0.8 else ""


def follows_the_map(table: Table, position: str, lat: str, lon: str) -> bool:
    """Whether rows that are near on the map have near positions. A length that was walked does not."""
    rows = np.column_stack([first_numbers(table, name) for name in (position, lat, lon)])
    rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
    apart = np.abs(rows[:, None] - rows)
    on_the_map = np.hypot(apart[..., 1], apart[..., 2])
    if len(rows) < 2 * _FEWEST:  # then it is enough that places far apart never share a position
        far = on_the_map > on_the_map.max(initial=0) / 2
        return not (far & (apart[..., 0] == 0)).any()
    np.fill_diagonal(on_the_map, np.inf)
    of_neighbours = apart[np.arange(len(rows)), on_the_map.argmin(axis=1), 0]
    return bool(of_neighbours.mean() <= _NEIGHBOURLY * apart[..., 0].mean())
