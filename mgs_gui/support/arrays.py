"""The array type used throughout, and read-only copies of it."""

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
"""A rectangle in the plane of two variables: the range of each."""


def frozen(values: ArrayLike) -> Array:
    """A float64 copy that cannot be written to."""
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def same_arrays(one: object, other: object, names: Iterable[str]) -> bool:
    """Whether these attributes of two objects are equal, entry by entry."""
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def given(name: str, values: Any, row: tuple[int, ...] = ()) -> Array:
    """A program's list of numbers, or of rows of this shape, as a `frozen` array."""
    with suppress(TypeError, ValueError):
        array = frozen(list(values) if isinstance(values, Iterator) else values)
        if array.shape == (0,) or (array.ndim and array.shape[1:] == row):
            return array
    raise InputError(f'"{name}" must be a list of {"pairs of " * len(row)}numbers, not {values!r:.60}.')


def given_positions(name: str, values: Any) -> tuple[Any, ...]:
    """A program's list of numbers, or of pairs of numbers."""
    values = list(values) if isinstance(values, Iterator) else values
    with suppress(InputError):
        return as_positions(given(name, values, (2,)))
    return as_positions(given(name, values))


def as_positions(values: ArrayLike) -> tuple[Any, ...]:
    """Numbers, or pairs for the rows of a table."""
    array = np.asarray(values, dtype=float)
    return tuple(map(tuple, array.tolist()) if array.ndim > 1 else array.tolist())


def ascending(positions: Array) -> Indices:
    """The order of numbers, or of pairs by their first and then their second number. Ties keep theirs."""
    return np.lexsort(np.atleast_2d(positions.T)[::-1])


def ranges(counts: Indices) -> tuple[Indices, Indices]:
    """Each index repeated `counts` times, and beside it 0, 1, … up to its count."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def sums(groups: Indices, values: Array, size: int = 0) -> Array:
    """The total of each group's values."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def numbered(*keys: np.ndarray) -> Indices:
    """Numbers from 0, equal where all the keys are equal."""
    numbers = np.unique(keys[0], return_inverse=True)[1]
    for key in keys[1:]:
        codes = np.unique(key, return_inverse=True)[1]
        numbers = np.unique(numbers * (codes.max() + 1) + codes, return_inverse=True)[1]
    return numbers


def brief(x: Array) -> str:
    """A point, short enough for a message."""
    shown = ", ".join(f"{value:.6g}" for value in x[:6])
    return f"({shown}{', …' if len(x) > 6 else ''})"


def gathered(points: Array, amounts: Array, groups: Indices, most: int) -> tuple[Array, Array, Indices]:
    """Near points of each group joined at their centre, until about `most` are left: also sums and groups."""
    low = points.min(axis=0)
    step = max(float(np.ptp(points, axis=0).max()), 1e-9) / (4 * most)
    together = numbered(groups, *points.T)
    while together.max() >= max(most, len(np.unique(groups)) * 2 ** points.shape[1]):
        together = numbered(groups, *((points - low) // step).T)
        step = 1.3 * step
    totals = sums(together, amounts)
    centres = np.column_stack([sums(together, amounts * axis) / totals for axis in points.T])
    return centres, totals, groups[np.unique(together, return_index=True)[1]]
