"""A histogram with uncertainty in the plane."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.cells import CellGraph, Detail
from mgs_gui.coverage.line.band import Band, check_edges
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, frozen, given, same_arrays
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_COORDINATE, MAX_PLANE_CELLS, check_limit

_FIELDS = ("xs", "ys", "inside", "lower", "upper", "histogram")


@dataclass(frozen=True, eq=False, init=False)
class Grid(ShareBounds):
    """`edges` along x and along y, and a `lower` and an `upper` density per unit area.

    The bounds are given with a row for each step in y, from the lowest, and kept as flat arrays. `detail` has
    rows of x, y and the part of its cell's litter that lies at this point; the rest lies evenly.
    """

    xs: Array
    ys: Array
    inside: Indices
    """The cells that the flat arrays hold, counted row by row: all, unless an outline leaves some out."""
    position_shape = (2,)
    _POSITIONS = "pairs [x, y] in the plane"
    _FORBIDDEN = "polygons in the plane, each a list of corners [x, y]"

    def __init__(
        self,
        edges: Sequence[ArrayLike],
        lower: ArrayLike,
        upper: ArrayLike,
        histogram: ArrayLike | None = None,
        inside: ArrayLike | None = None,
        detail: ArrayLike | Detail | None = None,
    ) -> None:
        xs, ys = checked_sides(edges)
        areas = np.outer(np.diff(ys), np.diff(xs))
        cells = np.arange(areas.size) if inside is None else np.array(inside, dtype=np.intp)
        if not (len(cells) and cells[0] >= 0 and cells[-1] < areas.size and (np.diff(cells) > 0).all()):
            raise InputError('The "cells" of "area" must ascend within the grid. Import the survey again.')
        vars(self).update(xs=xs, ys=ys, inside=cells, sizes=frozen(areas.ravel()[cells]), histogram=None)
        for name, values in (("lower", lower), ("upper", upper), ("histogram", histogram)):
            if values is not None or name != "histogram":
                vars(self)[name] = frozen(self._checked(name, values).ravel()[cells])
        self._check_mass()
        vars(self)["detail"] = self.checked_detail(detail)

    def _checked(self, name: str, values: Any) -> Array:
        try:
            table = frozen(values)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.shape != self.shape:
            turned = table.shape == self.shape[::-1]
            ending = ". Exchange its rows and columns." if turned else ', as "edges" makes.'
            raise InputError(
                f'"{name}" must have {self.shape[0]:,} rows, one for each step in y, of {self.shape[1]:,} '
                f"numbers each{ending}"
            )
        valid = (table >= 0) & (table <= MAX_COORDINATE**2) & ((table == 0) | (self.numbers >= 0))
        if not valid.all():
            row, column = np.argwhere(~valid)[0]
            wanted = "a density from 0 to 1e30" if self.numbers[row, column] >= 0 else "0 outside the outline"
            raise InputError(
                f'"{name}" is {table[row, column]:g} in row {row + 1}, column {column + 1}. Give {wanted}.'
            )
        return table

    def _cell_name(self, cell: int) -> str:
        row, column = divmod(int(self.inside[cell]), self.shape[1])
        return f"row {row + 1}, column {column + 1}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and same_arrays(self, other, _FIELDS) and self.detail == other.detail

    @classmethod
    def even(cls, edges: Sequence[ArrayLike], inside: ArrayLike | None = None) -> Self:
        """The same density in all cells, for certain."""
        xs, ys = checked_sides(edges)
        areas = np.outer(np.diff(ys), np.diff(xs))
        cells = np.arange(areas.size).reshape(areas.shape)
        used = np.isin(cells, cells if inside is None else inside)
        density = used / max(float(areas[used].sum()), 1e-300)
        return cls((xs, ys), density, density, inside=inside)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ys) - 1, len(self.xs) - 1

    @property
    def bins(self) -> int:
        return len(self.inside)

    @property
    def sides(self) -> tuple[Array, ...]:
        return self.xs, self.ys

    @property
    def length(self) -> float:
        """Of the diagonal."""
        return float(np.hypot(np.ptp(self.xs), np.ptp(self.ys)))

    @property
    def axis(self) -> Array:
        """A survey's record places things by the number of their cell."""
        return np.arange(self.bins + 1.0)

    def on_axis(self, positions: ArrayLike) -> Array:
        return self.axis[self.cell_at(frozen(positions))] + 0.5

    def positions_in(self, x: ArrayLike, each: str = "agent") -> Array:
        if np.size(x) % 2:
            raise InputError(f"In the plane, give an x and a y for each {each}.")
        return np.reshape(x, (-1, 2))

    @cached_property
    def numbers(self) -> Indices:
        """Each cell's place in the flat arrays, or -1, as a table."""
        numbers = np.full(self.shape, -1, dtype=np.intp)
        numbers.ravel()[self.inside] = np.arange(self.bins)
        return numbers

    @cached_property
    def corners(self) -> Array:
        """Each cell's lowest corner, and its highest: (2, cells, 2)."""
        row, column = np.divmod(self.inside, self.shape[1])
        return np.array([np.column_stack([self.xs[column + end], self.ys[row + end]]) for end in (0, 1)])

    @cached_property
    def middles(self) -> Array:
        return self.corners.mean(axis=0)

    def table(self, values: Array) -> Array:
        """A flat array with a row for each step in y, and 0 outside."""
        return np.append(values, 0.0)[self.numbers]

    def _numbers_at(self, points: Array) -> Indices:
        row = self.ys[1:-1].searchsorted(points[:, 1], "right")
        column = self.xs[1:-1].searchsorted(points[:, 0], "right")
        return self.numbers[row, column]

    def holds(self, points: Array) -> Mask:
        """Whether each lies in one of its cells."""
        low, high = self.box
        return np.all((points >= low) & (points <= high), axis=1) & (self._numbers_at(points) >= 0)

    def cell_at(self, points: Array) -> Indices:
        points = np.reshape(points, (-1, 2))
        cells = self._numbers_at(points)
        if (cells < 0).any():
            from scipy.spatial import KDTree

            cells[cells < 0] = KDTree(self.middles).query(points[cells < 0])[1]
        return cells

    @cached_property
    def graph(self) -> CellGraph:
        numbers = self.numbers
        beside = [np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (numbers.T, numbers)]
        pairs = np.vstack(beside)
        for each in (numbers, numbers[::-1]):  # cells that touch only at a corner, as along a thin arm
            alone = (each[1:, :-1] < 0) & (each[:-1, 1:] < 0)
            pairs = np.vstack([pairs, np.column_stack([each[:-1, :-1][alone], each[1:, 1:][alone]])])
        pairs = pairs[(pairs >= 0).all(axis=1)]
        distances = np.hypot(*(self.middles[pairs[:, 0]] - self.middles[pairs[:, 1]]).T)
        return CellGraph(self.sizes, pairs, distances, self.length)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        histogram = None if expected is None else self.table(expected / self.sizes)
        bounds = (self.table(each / self.sizes) for each in (lower, upper))
        return type(self)(self.sides, next(bounds), next(bounds), histogram, self.inside, self.detail)

    def with_detail(self, detail: ArrayLike | None) -> Self:
        histogram = None if self.histogram is None else self.table(self.histogram)
        bounds = self.table(self.lower), self.table(self.upper)
        return type(self)(self.sides, *bounds, histogram, self.inside, detail)

    def shifted(self, points: Array, ways: Array) -> Array:
        return np.where(self.holds(points + ways)[:, None], points + ways, points)

    def in_a_row(self) -> Band:
        """The cells' shares as a band on `axis`, so that the line's edits serve here too."""
        return Band(self.axis, self.lower * self.sizes, self.upper * self.sizes, self.expected)

    def like(self, row: Band) -> Self:
        return self.with_shares(row.lower, row.upper, row.histogram)

    def evened(self, sides: Sequence[Array] = ()) -> Self:
        return self.even(sides or self.sides, self.inside)

    def edited(self, edit: Callable[[Band], Band]) -> Self:
        return self.like(edit(self.in_a_row()))


def checked_sides(edges: Any) -> tuple[Array, Array]:
    try:
        xs, ys = (given("edges", side) for side in edges)
    except (TypeError, ValueError):
        raise InputError(
            'In the plane, "edges" must hold two lists of numbers: along x, and along y.'
        ) from None
    check_edges(xs)
    check_edges(ys)
    check_limit('cells in "edges"', (len(xs) - 1) * (len(ys) - 1), MAX_PLANE_CELLS, "Use larger cells.")
    return xs, ys
