"""The `Grid`: a histogram with uncertainty in the plane, or all densities that lie between two bounds."""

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
"""The names of the arrays that are compared, beside the detail, to tell whether two grids are equal."""


@dataclass(frozen=True, eq=False, init=False)
class Grid(ShareBounds):
    """Lower and upper bounds on the litter's density in each cell of a rectangular grid.

    A grid takes the place of a `Band` for a `Scenario` in the plane. Instances are immutable.

    Parameters
    ----------
    edges : pair of array_like
        The ascending edges of the cells along x, and along y.
    lower, upper : array_like, shape (rows, columns)
        The bounds on each cell's density per unit area, with a row for each step in y, lowest first. They
        must admit a total mass of 1, within 1e-5.
    histogram : array_like, shape (rows, columns), optional
        The most likely density. It sets the expected walk, and never affects the worst case.
    inside : array_like of int, optional
        The ascending indices of the cells that are used, counted row by row. By default, all are used. The
        densities of the other cells must be 0.
    detail : array_like, shape (n, 3), optional
        Rows of x, y and the fraction of its cell's litter that lies at this point. The rest lies evenly.

    Attributes
    ----------
    xs, ys : ndarray
        The edges along x and along y.
    inside : ndarray of int
        The indices of the cells that are used.
    lower, upper, histogram, sizes : ndarray
        The densities and the cells' areas as flat arrays, with an entry for each cell of `inside`. `table`
        restores the rows and columns.

    Raises
    ------
    InputError
        If the edges do not ascend, a shape does not match, a density is negative, or the bounds admit no
        density.
    """

    xs: Array
    ys: Array
    inside: Indices
    position_shape = (2,)
    _POSITIONS_WORDING = "pairs [x, y] in the plane"
    _FORBIDDEN_WORDING = "polygons in the plane, each a list of corners [x, y]"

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
        """Return the densities `values` as a (rows, columns) array, or raise an `InputError` about `name`.

        `name` is the argument that the message blames, such as "lower". The values must have the grid's
        shape, be from 0 to 1e30, and be 0 in unused cells.
        """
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
        """Return how error messages name the cell with the flat index `cell`: by its row and column."""
        row, column = divmod(int(self.inside[cell]), self.shape[1])
        return f"row {row + 1}, column {column + 1}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and same_arrays(self, other, _FIELDS) and self.detail == other.detail

    @classmethod
    def even(cls, edges: Sequence[ArrayLike], inside: ArrayLike | None = None) -> Self:
        """Return a grid with a uniform density and no uncertainty.

        Parameters
        ----------
        edges : pair of array_like
            The ascending edges of the cells along x, and along y.
        inside : array_like of int, optional
            The indices of the cells that are used, counted row by row. By default, all are used.
        """
        xs, ys = checked_sides(edges)
        areas = np.outer(np.diff(ys), np.diff(xs))
        cells = np.arange(areas.size).reshape(areas.shape)
        used = np.isin(cells, cells if inside is None else inside)
        density = used / max(float(areas[used].sum()), 1e-300)
        return cls((xs, ys), density, density, inside=inside)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows (steps in y) and of columns (steps in x)."""
        return len(self.ys) - 1, len(self.xs) - 1

    @property
    def bins(self) -> int:
        """The number of cells that are used."""
        return len(self.inside)

    @property
    def sides(self) -> tuple[Array, ...]:
        """The edges of the cells along x, and along y."""
        return self.xs, self.ys

    @property
    def length(self) -> float:
        """The length of the diagonal of the whole grid's rectangle."""
        return float(np.hypot(np.ptp(self.xs), np.ptp(self.ys)))

    @property
    def axis(self) -> Array:
        """The numbers 0, 1, … `bins`: the used cells' edges if they are laid in a row, each 1 wide.

        A survey's record gives its places on this axis, as it does on a line.
        """
        return np.arange(self.bins + 1.0)

    def on_axis(self, positions: ArrayLike) -> Array:
        """Return, for each (x, y) position, the index of its cell plus 0.5, which is its place on `axis`.

        A position outside the used cells gets the nearest of them.
        """
        return self.axis[self.cell_at(frozen(positions))] + 0.5

    def positions_in(self, x: ArrayLike, each: str = "agent") -> Array:
        """Return coordinates as an array of (x, y) rows.

        Parameters
        ----------
        x : array_like
            Pairs, or a flat vector in which x and y alternate.
        each : str, optional
            What the error message calls one position.

        Raises
        ------
        InputError
            If the number of coordinates is odd.
        """
        if np.size(x) % 2:
            raise InputError(f"In the plane, give an x and a y for each {each}.")
        return np.reshape(x, (-1, 2))

    @cached_property
    def numbers(self) -> Indices:
        """A (rows, columns) table of each cell's index in the flat arrays, with -1 for unused cells."""
        numbers = np.full(self.shape, -1, dtype=np.intp)
        numbers.ravel()[self.inside] = np.arange(self.bins)
        return numbers

    @cached_property
    def corners(self) -> Array:
        """The lower left and the upper right corner of each used cell, with shape (2, cells, 2)."""
        row, column = np.divmod(self.inside, self.shape[1])
        return np.array([np.column_stack([self.xs[column + end], self.ys[row + end]]) for end in (0, 1)])

    @cached_property
    def middles(self) -> Array:
        """The centre of each used cell, with shape (cells, 2)."""
        return self.corners.mean(axis=0)

    def table(self, values: Array) -> Array:
        """Return the flat array `values` as a (rows, columns) table, with 0 in unused cells."""
        return np.append(values, 0.0)[self.numbers]

    def _numbers_at(self, points: Array) -> Indices:
        """Return the flat index of each point's cell, or -1 if unused. Points outside get a border cell."""
        row = self.ys[1:-1].searchsorted(points[:, 1], "right")
        column = self.xs[1:-1].searchsorted(points[:, 0], "right")
        return self.numbers[row, column]

    def holds(self, points: Array) -> Mask:
        """Return which of the (x, y) rows in `points` lie in a used cell."""
        low, high = self.box
        return np.all((points >= low) & (points <= high), axis=1) & (self._numbers_at(points) >= 0)

    def cell_at(self, points: Array) -> Indices:
        """Return the flat index of the used cell that holds each (x, y) point, or else of a nearest one."""
        points = np.reshape(points, (-1, 2))
        cells = self._numbers_at(points)
        if (cells < 0).any():
            from scipy.spatial import KDTree

            cells[cells < 0] = KDTree(self.middles).query(points[cells < 0])[1]
        return cells

    @cached_property
    def graph(self) -> CellGraph:
        """The graph in which used cells are joined if they share a side, or are connected only by
        a corner.
        """
        numbers = self.numbers
        beside = [np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (numbers.T, numbers)]
        pairs = np.vstack(beside)
        # Also join cells that touch only at a corner, as along a thin diagonal arm of the outline.
        for each in (numbers, numbers[::-1]):
            alone = (each[1:, :-1] < 0) & (each[:-1, 1:] < 0)
            pairs = np.vstack([pairs, np.column_stack([each[:-1, :-1][alone], each[1:, 1:][alone]])])
        pairs = pairs[(pairs >= 0).all(axis=1)]
        distances = np.hypot(*(self.middles[pairs[:, 0]] - self.middles[pairs[:, 1]]).T)
        return CellGraph(self.sizes, pairs, distances, self.length)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        """Return the same cells with other bounds, given as masses rather than densities.

        Parameters
        ----------
        lower, upper : ndarray, shape (cells,)
            The bounds on each cell's share of the litter.
        expected : ndarray, shape (cells,), optional
            The best guess at each cell's share.
        """
        histogram = None if expected is None else self.table(expected / self.sizes)
        bounds = (self.table(each / self.sizes) for each in (lower, upper))
        return type(self)(self.sides, next(bounds), next(bounds), histogram, self.inside, self.detail)

    def with_detail(self, detail: ArrayLike | None) -> Self:
        """Return the same grid with the litter lying differently within its cells.

        Parameters
        ----------
        detail : array_like, shape (n, 3), or None
            Rows of x, y and the fraction of its cell's litter that lies there. None spreads all litter
            evenly.
        """
        histogram = None if self.histogram is None else self.table(self.histogram)
        bounds = self.table(self.lower), self.table(self.upper)
        return type(self)(self.sides, *bounds, histogram, self.inside, detail)

    def shifted(self, points: Array, ways: Array) -> Array:
        """Return `points` moved by the vectors `ways`, except those that would leave the used cells."""
        return np.where(self.holds(points + ways)[:, None], points + ways, points)

    def in_a_row(self) -> Band:
        """Return the used cells as a `Band` with a bin of width 1 each, so that the line's edits apply.

        The band's densities are the cells' lower, upper and expected shares of the litter.
        """
        return Band(self.axis, self.lower * self.sizes, self.upper * self.sizes, self.expected)

    def like(self, row: Band) -> Self:
        """Return this grid with the bounds and the histogram of `row`. This inverts `in_a_row`.

        `row` has a bin of width 1 for each used cell, so its densities are the cells' shares of the litter.
        """
        return self.with_shares(row.lower, row.upper, row.histogram)

    def evened(self, sides: Sequence[Array] = ()) -> Self:
        """Return a grid with a uniform density and no uncertainty, in which the same cells are used.

        Parameters
        ----------
        sides : pair of ndarray, optional
            Other edges along x and y, for the same numbers of cells.
        """
        return self.even(sides or self.sides, self.inside)

    def edited(self, edit: Callable[[Band], Band]) -> Self:
        """Return the grid after an edit that was written for a `Band`.

        Parameters
        ----------
        edit : callable
            Maps the band `in_a_row` to a `Band` with the same bins, and treats all bins alike.
        """
        return self.like(edit(self.in_a_row()))


def checked_sides(edges: Any) -> tuple[Array, Array]:
    """Return the user's `edges` as two arrays, along x and y. Raise an `InputError` if they are invalid."""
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
