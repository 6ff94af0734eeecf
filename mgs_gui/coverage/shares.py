"""Bounds on each cell's share of the litter, and their worst case. The cells may lie on any ground."""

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
"""Bounds that miss a total of 1 by less than this were rounded, as in 0.333333, and are accepted."""


class NoDensityError(InputError):
    """The bounds are well formed, but no density of total mass 1 lies between them."""


@dataclass(frozen=True, eq=False)
class ShareBounds:
    """For each cell its length or area, and a `lower` and an `upper` density."""

    sizes: Array
    lower: Array
    upper: Array
    histogram: Array | None
    """The best guess at the density, as drawn or counted. It never affects the worst case."""
    position_shape: ClassVar[tuple[int, ...]] = ()
    """That of one position among these cells."""
    detail: ClassVar[Detail | None] = None
    """Only the plane and a town's paths have any: on a line, narrower cells cost little."""
    work_per_cell: ClassVar[float] = 30
    """What finding a worst case takes for each cell, in the steps of a planner's meter."""
    _POSITIONS: ClassVar[str]
    _FORBIDDEN: ClassVar[str]

    @property
    def graph(self) -> CellGraph:
        """Each ground says which of its cells are neighbours."""
        raise NotImplementedError

    @property
    def sides(self) -> tuple[Array, ...]:
        """The edges of the cells: along the line, or along x and along y."""
        raise NotImplementedError

    @property
    def box(self) -> Array:
        """The lowest coordinates and the highest."""
        return np.array([edges[[0, -1]] for edges in self.sides]).T

    def cell_at(self, points: Array) -> Indices:
        """The cell of each position, or the nearest one."""
        raise NotImplementedError

    def checked_points(self, points: ArrayLike) -> Array:
        """Sample points, which must lie in the range."""
        places = given("points", points, self.position_shape)
        if not len(places):
            raise InputError('There are no "points". Give at least one.')
        check_limit('"points"', len(places), MAX_SITES, "Use a random part of them.")
        return self.checked_places(places)

    def checked_places(self, places: Array) -> Array:
        low, high = self.box
        rows = places.reshape(len(places), -1)
        if not (inside := np.all((rows >= low) & (rows <= high), axis=1)).all():
            raise InputError(
                f"The point {brief(rows[np.argmin(inside)])} lies outside the range. Remove it, or widen "
                '"edges".'
            )
        return places

    def checked_detail(self, detail: ArrayLike | Detail | None) -> Detail | None:
        """The detail from rows of a position and a part."""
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
        """The same bounds, with the litter lying otherwise within the cells."""
        raise NotImplementedError

    def flat(self, points: Array) -> Array:
        """Rows of coordinates between which the straight distance is about the walk."""
        return points

    def shifted(self, points: Array, ways: Array) -> Array:
        """Points of the detail, each moved by its way in the `flat` plane as far as the ground allows."""
        raise NotImplementedError

    def check_shapes(self, lists: Mapping[str, Sequence[Any] | None], forbidden: Sequence[Any]) -> None:
        """Refuse positions and forbidden places that are meant for another ground."""
        for name, positions in lists.items():
            if positions and np.shape(positions[0]) != self.position_shape:
                raise InputError(f'"{name}" must be a list of {self._POSITIONS}.')
        if forbidden and np.shape(forbidden[0][0]) != self.position_shape:
            raise InputError(f'"forbidden" must hold {self._FORBIDDEN}.')

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        """The same cells with other bounds, given as shares rather than densities."""
        raise NotImplementedError

    def _cell_name(self, cell: int) -> str:
        return f"bin {cell + 1}"

    def _check_mass(self) -> None:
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
        """The part of each cell's litter that its `detail` leaves to lie evenly."""
        if self.detail is None:
            return np.ones(len(self.sizes))
        return np.maximum(1 - sums(self.detail.cell, self.detail.part, len(self.sizes)), 0.0)

    @cached_property
    def least(self) -> Array:
        """The mass that each bin holds for certain. Rounded bounds are scaled to admit a total of 1."""
        lower = self.lower * self.sizes
        upper = self.upper * self.sizes
        return frozen(upper / upper.sum() if upper.sum() < 1 else lower / max(1.0, lower.sum()))

    @cached_property
    def room(self) -> Array:
        """The mass that each bin may hold beyond `least`."""
        return frozen(np.maximum(self.upper * self.sizes - self.least, 0.0))

    @cached_property
    def uncertain(self) -> bool:
        """Whether the bounds admit more than one density, rounding aside."""
        return bool(np.minimum(self.room, self.free).sum() - self.free > 4e-15)

    @cached_property
    def free(self) -> float:
        """The mass whose place is uncertain."""
        return max(0.0, 1.0 - float(self.least.sum()))

    @cached_property
    def _pourable(self) -> Array:
        """`room`, capped so that a huge upper bound does not swallow the others' digits in a sum."""
        return frozen(np.minimum(self.room, self.free))

    @cached_property
    def expected(self) -> Array:
        """The masses of the histogram, scaled and clipped to be admissible.

        What it leaves over (all the free mass, if there is none) fills each bin's room to the same share.
        """
        masses = self.least
        if self.histogram is not None and self.histogram.any():
            guess = self.histogram * self.sizes / (self.histogram @ self.sizes)
            low, high = -30.0, 30.0  # the logarithm of the scale
            for _ in range(60):
                middle = (low + high) / 2
                trial = np.clip(guess * np.exp(middle), self.least, self.least + self.room)
                masses, low, high = (trial, middle, high) if trial.sum() <= 1 else (masses, low, middle)
        room = self.least + self.room - masses
        return frozen(masses + room * (np.clip((1 - masses.sum()) / room.sum(), 0, 1) if room.any() else 0.0))

    def take(self, cells: Indices) -> "ShareBounds":
        """These cells alone. The others must hold no litter."""
        histogram = None if self.histogram is None else self.histogram[cells]
        return ShareBounds(self.sizes[cells], self.lower[cells], self.upper[cells], histogram)

    def level(self, costs: Array) -> float:
        """The level λ at which the dual meets the worst case: the cost of the last cell that it fills."""
        order = np.argsort(-costs)
        filled = self._pourable[order].cumsum().searchsorted(self.free)
        return float(costs[order[filled]]) if filled < len(costs) else 0.0

    def worst_masses(self, costs: Array) -> Array:
        """For each row of costs per bin, the admissible masses with the largest total cost.

        Pouring the free mass into the bins in order of falling cost solves this linear programme exactly.
        """
        order = np.argsort(-costs, axis=1)
        room = self._pourable[order]
        poured = np.cumsum(room, axis=1)
        poured -= room
        np.subtract(self.free, poured, out=poured)
        np.minimum(np.maximum(poured, 0.0, out=poured), room, out=poured)
        masses = np.empty_like(poured)
        masses[np.arange(len(costs))[:, None], order] = poured
        masses += self.least
        return masses


def expected_and_worst(bounds: ShareBounds, costs: Array) -> Array:
    """For each row of costs per cell, a row of the expected total and the worst case."""
    return np.column_stack([costs @ bounds.expected, np.vecdot(costs, bounds.worst_masses(costs))])


def shares_near(bounds: ShareBounds, near: Array) -> tuple[float, float]:
    """The expected and the least share of the litter in these parts of the cells."""
    farthest = bounds.worst_masses(-near[None])[0]
    return float(np.clip(near @ bounds.expected, 0, 1)), float(np.clip(near @ farthest, 0, 1))


def check_density(name: str, values: Array, bins: int) -> None:
    if values.shape != (bins,):
        raise InputError(
            f'"{name}" has {values.size} values, but "edges" makes {bins} bins. Give one per bin.'
        )
    valid = (values >= 0) & (values <= MAX_COORDINATE**2)
    if not valid.all():
        k = int(np.argmin(valid))
        raise InputError(f'"{name}" is {values[k]:g} in bin {k + 1}. Give a density from 0 to 1e30.')
