"""Array type aliases, and small NumPy helpers for checking input and for grouping values."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgs_gui.support.errors import InputError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
View = tuple[tuple[float, float], tuple[float, float]]
"""A rectangle in the plane of two variables, as ((x_low, x_high), (y_low, y_high))."""


_NUMBERS_SHOWN = 6
"""The number of coordinates that `brief` prints before it cuts a point short."""
_FIRST_SQUARES_PER_POINT = 4
"""The number of squares along each side of `gathered`'s first grid, for each point that may be kept.

A finer first grid takes more rounds, but is less likely to merge more points than necessary.
"""
_SQUARE_GROWTH = 1.3
"""The factor by which `gathered` widens its squares in each round. A larger one is faster but overshoots
more.
"""


def frozen(values: ArrayLike) -> Array:
    """Return a read-only float64 copy of `values`."""
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def same_arrays(one: object, other: object, names: Iterable[str]) -> bool:
    """Return whether the array attributes called `names` are equal in both objects, entry by entry."""
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def given(name: str, values: Any, row: tuple[int, ...] = ()) -> Array:
    """Check a caller's argument, and return it as a read-only float array.

    `values` must be a list of numbers or, if `row` is given, a list of rows of that shape. An empty list
    always passes. Anything else raises an `InputError` that calls the argument `name`.
    """
    with suppress(TypeError, ValueError):
        array = frozen(list(values) if isinstance(values, Iterator) else values)
        if array.shape == (0,) or (array.ndim and array.shape[1:] == row):
            return array
    raise InputError(f'"{name}" must be a list of {"pairs of " * len(row)}numbers, not {values!r:.60}.')


def given_positions(name: str, values: Any) -> tuple[Any, ...]:
    """Check that the caller's argument `name` is a list of numbers or of (x, y) pairs, and return a tuple."""
    values = list(values) if isinstance(values, Iterator) else values
    with suppress(InputError):
        return as_positions(given(name, values, (2,)))
    return as_positions(given(name, values))


def as_positions(values: ArrayLike) -> tuple[Any, ...]:
    """Return an array as a hashable tuple: of floats if it is 1-D, or of one tuple per row if it is 2-D."""
    array = np.asarray(values, dtype=float)
    return tuple(map(tuple, array.tolist()) if array.ndim > 1 else array.tolist())


def ascending(positions: Array) -> Indices:
    """Return the indices that sort numbers, or (x, y) rows by x and then by y. The sort is stable."""
    return np.lexsort(np.atleast_2d(positions.T)[::-1])


def ranges(counts: Indices) -> tuple[Indices, Indices]:
    """Expand `counts` into two flat arrays: each index i repeated counts[i] times, and 0 … counts[i] - 1.

    For example, [2, 0, 3] gives [0, 0, 2, 2, 2] and [0, 1, 0, 1, 2].
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def sums(groups: Indices, values: Array, size: int = 0) -> Array:
    """Return the total of `values` for each group number in `groups`, in an array of at least
    `size` entries.
    """
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def numbered(*keys: np.ndarray) -> Indices:
    """Return a group number from 0 for each row. Rows share a number if they agree in all the
    `keys` arrays.
    """
    numbers = np.unique(keys[0], return_inverse=True)[1]
    for key in keys[1:]:
        codes = np.unique(key, return_inverse=True)[1]
        numbers = np.unique(numbers * (codes.max() + 1) + codes, return_inverse=True)[1]
    return numbers


def brief(x: Array) -> str:
    """Return the point `x` as text for a message, such as "(1, 2.5)". A long point is cut short with "…"."""
    shown = ", ".join(f"{value:.6g}" for value in x[:_NUMBERS_SHOWN])
    return f"({shown}{', …' if len(x) > _NUMBERS_SHOWN else ''})"


def gathered(points: Array, amounts: Array, groups: Indices, most: int) -> tuple[Array, Array, Indices]:
    """Merge nearby points of the same group, on an ever coarser grid, until about `most` points are left.

    `points` has a row per point, `amounts` are their weights and `groups` their group numbers. Return the
    weighted centres of the merged points, their total amounts and their groups.
    """
    low = points.min(axis=0)
    step = max(float(np.ptp(points, axis=0).max()), 1e-9) / (_FIRST_SQUARES_PER_POINT * most)
    together = numbered(groups, *points.T)
    while together.max() >= max(most, len(np.unique(groups)) * 2 ** points.shape[1]):
        together = numbered(groups, *((points - low) // step).T)
        step = _SQUARE_GROWTH * step
    totals = sums(together, amounts)
    centres = np.column_stack([sums(together, amounts * axis) / totals for axis in points.T])
    return centres, totals, groups[np.unique(together, return_index=True)[1]]
