"""The band on any ground: bounds on each cell's share of the litter, and the worst case within them.

The worst case is a linear programme over a box with a total mass of 1, that is, a fractional knapsack
problem. It is solved exactly by starting from the lower bounds and filling the costliest cells first.

A mass, or share, is a density times the cell's length or area.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.cells import CellGraph, Detail
from mgs_gui.support.arrays import Array, Indices, brief, frozen, given, sums
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_COORDINATE, MAX_DETAIL, MAX_SITES, check_limit

ROUNDING = 1e-5
"""Bounds that miss a total mass of 1 by less than this are accepted as rounded, as in 0.333333."""
_MAX_LOG_SCALE = 30.0
"""The largest natural logarithm, up or down, of the factor that fits a histogram into its bounds."""
_SCALE_BISECTIONS = 60
"""The number of bisections for the factor that fits a histogram into its bounds, which is enough to reach the
precision of a float.
"""


class NoDensityError(InputError):
    """The bounds are well formed, but no density of total mass 1 lies between them."""


@dataclass(frozen=True, eq=False)
class ShareBounds:
    """A lower and an upper bound on the density in each cell. This is the base of `Band` and `Grid`.

    Attributes
    ----------
    sizes : ndarray
        The length or area of each cell.
    lower, upper : ndarray
        The bounds on each cell's density.
    histogram : ndarray or None
        The best guess at the density, as drawn or counted. It never affects the worst case.
    """

    sizes: Array
    lower: Array
    upper: Array
    histogram: Array | None
    position_shape: ClassVar[tuple[int, ...]] = ()
    """The array shape of one position: () on a line or on paths, and (2,) in the plane."""
    detail: ClassVar[Detail | None] = None
    """Where the litter lies within cells. Only the plane and paths use it; a line can afford fine cells."""
    work_per_cell: ClassVar[float] = 30
    """The work of finding a worst case, for each cell, in the work units of `Meter`."""
    _POSITIONS_WORDING: ClassVar[str]
    """How error messages describe a valid list of positions on this ground."""
    _FORBIDDEN_WORDING: ClassVar[str]
    """How error messages describe valid forbidden places on this ground."""

    @property
    def graph(self) -> CellGraph:
        """The `CellGraph` that has a node for each cell, and an edge between each two neighbouring cells."""
        raise NotImplementedError

    @property
    def sides(self) -> tuple[Array, ...]:
        """The edges of the cells: one array on a line, and one each for x and y in the plane."""
        raise NotImplementedError

    @property
    def box(self) -> Array:
        """The lowest and the highest corner of the range, with shape (2, dimensions)."""
        return np.array([edges[[0, -1]] for edges in self.sides]).T

    def cell_at(self, points: Array) -> Indices:
        """Return the index of the cell that holds each of `points`, or else of the nearest cell."""
        raise NotImplementedError

    def checked_points(self, points: ArrayLike) -> Array:
        """Return sample points as an array, after checking them.

        Parameters
        ----------
        points : array_like
            A list of positions.

        Raises
        ------
        InputError
            If there are no points or too many, or one is malformed or outside the range.
        """
        places = given("points", points, self.position_shape)
        if not len(places):
            raise InputError('There are no "points". Give at least one.')
        check_limit('"points"', len(places), MAX_SITES, "Use a random part of them.")
        return self.checked_places(places)

    def checked_places(self, places: Array) -> Array:
        """Return the array of positions `places`. Raise `InputError` if one lies outside the range."""
        low, high = self.box
        rows = places.reshape(len(places), -1)
        if not (inside := np.all((rows >= low) & (rows <= high), axis=1)).all():
            raise InputError(
                f"The point {brief(rows[np.argmin(inside)])} lies outside the range. Remove it, or widen "
                '"edges".'
            )
        return places

    def checked_detail(self, detail: ArrayLike | Detail | None) -> Detail | None:
        """Return a description of where the litter lies within cells, after checking it.

        Parameters
        ----------
        detail : array_like, Detail or None
            Rows of a position followed by the fraction of its cell's litter that lies there. A `Detail` or
            None is returned unchecked.

        Returns
        -------
        Detail or None
            None if there are no rows.

        Raises
        ------
        InputError
            If a point is out of range, a fraction is negative, or a cell's fractions sum to more than 1.
        """
        if isinstance(detail, Detail | None):
            return detail
        try:
            rows = given("detail", detail, (len(self.sides) + 1,))
        except InputError:
            position = "x, y" if self.position_shape else "position"
            raise InputError(f'"detail" must be a list of rows [{position}, part].') from None
        if not len(rows):
            return None
        check_limit('rows in "detail"', len(rows), MAX_DETAIL, "Merge some.")
        points = self.checked_places(rows[:, :-1])
        part = rows[:, -1]
        cell = self.cell_at(points)
        if not ((part >= 0).all() and sums(cell, part).max() <= 1 + 1e-9):
            raise InputError('The parts in "detail" must be 0 or more, and add up to at most 1 in each cell.')
        return Detail(points, part, cell)

    def with_detail(self, detail: ArrayLike | None) -> Self:
        """Return the same bounds with the litter lying differently within its cells.

        Each row of `detail` is a position followed by the fraction of its cell's litter that lies there. None
        spreads all litter evenly. A `Band` on a plain line raises `NotImplementedError`.
        """
        raise NotImplementedError

    def flat(self, points: Array) -> Array:
        """Return `points` in coordinates in which the straight distance approximates the walk."""
        return points

    def shifted(self, points: Array, ways: Array) -> Array:
        """Return the `points` at which litter lies, each moved by about its vector in `ways`.

        The vectors are in the coordinates of `flat`. In the plane, a point stays put if it would leave the
        used cells. On paths, it moves by the vector's length along its own line, at most to the end.
        """
        raise NotImplementedError

    def check_shapes(self, lists: Mapping[str, Sequence[Any] | None], forbidden: Sequence[Any]) -> None:
        """Check that positions and forbidden places have the shape that this ground needs.

        Parameters
        ----------
        lists : mapping of str to sequence or None
            Lists of positions, under the names that an error message uses.
        forbidden : sequence
            The forbidden stretches or polygons.

        Raises
        ------
        InputError
            If any are meant for another ground, such as pairs on a line.
        """
        for name, positions in lists.items():
            if positions and np.shape(positions[0]) != self.position_shape:
                raise InputError(f'"{name}" must be a list of {self._POSITIONS_WORDING}.')
        if forbidden and np.shape(forbidden[0][0]) != self.position_shape:
            raise InputError(f'"forbidden" must hold {self._FORBIDDEN_WORDING}.')

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        """Return the same cells with other bounds, given as masses rather than densities.

        Parameters
        ----------
        lower, upper : ndarray, shape (cells,)
            The bounds on each cell's share of the litter.
        expected : ndarray, shape (cells,), optional
            The best guess at each cell's share.
        """
        raise NotImplementedError

    def _cell_name(self, cell: int) -> str:
        """Return how error messages name the cell with index `cell`."""
        return f"bin {cell + 1}"

    def _check_mass(self) -> None:
        """Raise an `InputError` if the histogram is invalid, or the bounds admit no total mass of 1."""
        if self.histogram is not None:
            check_density("histogram", self.histogram, len(self.lower))
        crossed = np.flatnonzero(self.lower > self.upper)
        if len(crossed):
            k = int(crossed[0])
            raise NoDensityError(
                f'In {self._cell_name(k)}, "lower" ({self.lower[k]:g}) is above "upper" ({self.upper[k]:g}). '
                "Swap them."
            )
        least = self.lower @ self.sizes
        most = self.upper @ self.sizes
        if most < 1 - ROUNDING:
            raise NoDensityError(
                f"The upper bounds add up to {most:.6g} (density × width), but a density must add up to 1. "
                'Raise "upper".'
            )
        if least > 1 + ROUNDING:
            raise NoDensityError(
                f"The lower bounds add up to {least:.6g} (density × width), but a density must add up to 1. "
                'Reduce "lower".'
            )

    @cached_property
    def evenly(self) -> Array:
        """The fraction of each cell's litter that lies evenly in it, not at the points of `detail`."""
        if self.detail is None:
            return np.ones(len(self.sizes))
        return np.maximum(1 - sums(self.detail.cell, self.detail.part, len(self.sizes)), 0.0)

    @cached_property
    def least(self) -> Array:
        """The mass that each cell holds for certain. Rounded bounds are scaled to admit a total of 1."""
        lower = self.lower * self.sizes
        upper = self.upper * self.sizes
        return frozen(upper / upper.sum() if upper.sum() < 1 else lower / max(1.0, lower.sum()))

    @cached_property
    def room(self) -> Array:
        """The mass that each cell may hold beyond its lower bound `least`."""
        return frozen(np.maximum(self.upper * self.sizes - self.least, 0.0))

    @cached_property
    def uncertain(self) -> bool:
        """Whether the bounds admit more than one density, rounding aside."""
        return bool(np.minimum(self.room, self.free).sum() - self.free > 4e-15)

    @cached_property
    def free(self) -> float:
        """The mass whose place is uncertain: 1 less the sum of the cells' lower bounds `least`."""
        return max(0.0, 1.0 - float(self.least.sum()))

    @cached_property
    def _capped_room(self) -> Array:
        """The mass that each cell may hold beyond its lower bound, capped at all the mass that is uncertain.

        The cap keeps a huge upper bound from spoiling sums by rounding.
        """
        return frozen(np.minimum(self.room, self.free))

    @cached_property
    def expected(self) -> Array:
        """The expected mass of each cell: the histogram, scaled and clipped to lie within the bounds.

        Any mass that is left over fills the same fraction of each cell's gap to its upper bound. Without a
        histogram, this applies to all mass above the lower bounds. The masses sum to 1.
        """
        masses = self.least
        if self.histogram is not None and self.histogram.any():
            guess = self.histogram * self.sizes / (self.histogram @ self.sizes)
            # Bisect the logarithm of the factor at which the clipped histogram has a total mass of 1.
            low, high = -_MAX_LOG_SCALE, _MAX_LOG_SCALE
            for _ in range(_SCALE_BISECTIONS):
                middle = (low + high) / 2
                trial = np.clip(guess * np.exp(middle), self.least, self.least + self.room)
                masses, low, high = (trial, middle, high) if trial.sum() <= 1 else (masses, low, middle)
        room = self.least + self.room - masses
        return frozen(masses + room * (np.clip((1 - masses.sum()) / room.sum(), 0, 1) if room.any() else 0.0))

    def take(self, cells: Indices) -> "ShareBounds":
        """Return plain `ShareBounds`, without geometry or `detail`, for only the cells with the indices
        `cells`.

        Nothing is rescaled, so the other cells must hold no litter.
        """
        histogram = None if self.histogram is None else self.histogram[cells]
        return ShareBounds(self.sizes[cells], self.lower[cells], self.upper[cells], histogram)

    def level(self, costs: Array) -> float:
        """Return the cost per unit of mass that divides the worst case's full cells from its emptiest ones.

        The worst case raises cells to their upper bounds in order of falling cost, until the total mass is 1.
        The result is the cost of the last cell that it raises, or 0 if the upper bounds fall just short of 1.

        This is the level λ, the optimal dual variable of the constraint that the masses sum to 1.

        Parameters
        ----------
        costs : ndarray, shape (cells,)
            The cost of a unit of mass in each cell.
        """
        order = np.argsort(-costs)
        filled = self._capped_room[order].cumsum().searchsorted(self.free)
        return float(costs[order[filled]]) if filled < len(costs) else 0.0

    def worst_masses(self, costs: Array) -> Array:
        """Return the masses within the bounds that make the total cost largest.

        Giving the free mass to the cells in order of falling cost solves this linear programme exactly.

        Parameters
        ----------
        costs : ndarray, shape (m, cells)
            Rows of the cost of a unit of mass in each cell.

        Returns
        -------
        ndarray, shape (m, cells)
            The worst-case masses for each row. Each row sums to 1.
        """
        order = np.argsort(-costs, axis=1)
        room = self._capped_room[order]
        poured = np.cumsum(room, axis=1)
        poured -= room
        np.subtract(self.free, poured, out=poured)
        np.minimum(np.maximum(poured, 0.0, out=poured), room, out=poured)
        masses = np.empty_like(poured)
        masses[np.arange(len(costs))[:, None], order] = poured
        masses += self.least
        return masses


def expected_and_worst(bounds: ShareBounds, costs: Array) -> Array:
    """Return the expected and the worst-case total for each row of `costs` per cell, with shape (m, 2)."""
    return np.column_stack([costs @ bounds.expected, np.vecdot(costs, bounds.worst_masses(costs))])


def shares_near(bounds: ShareBounds, near: Array) -> tuple[float, float]:
    """Return the expected and the least share of all litter that is near a container.

    `near` holds the fraction of each cell's litter that is near one.
    """
    farthest = bounds.worst_masses(-near[None])[0]
    return float(np.clip(near @ bounds.expected, 0, 1)), float(np.clip(near @ farthest, 0, 1))


def check_density(name: str, values: Array, bins: int) -> None:
    """Raise an `InputError` about `name` unless `values` holds `bins` densities from 0 to 1e30."""
    if values.shape != (bins,):
        raise InputError(
            f'"{name}" has {values.size} values, but "edges" makes {bins} bins. Give one per bin.'
        )
    valid = (values >= 0) & (values <= MAX_COORDINATE**2)
    if not valid.all():
        k = int(np.argmin(valid))
        raise InputError(f'"{name}" is {values[k]:g} in bin {k + 1}. Give a density from 0 to 1e30.')
