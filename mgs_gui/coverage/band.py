"""A histogram with uncertainty: the set of densities that lie between two bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.arrays import Array, frozen
from mgs_gui.errors import InputError
from mgs_gui.limits import MAX_BINS, MAX_COORDINATE, check_limit

ROUNDING = 1e-5
"""Bounds that miss a total of 1 by less than this were rounded, as in 0.333333, and are accepted."""
_FIELDS = ("edges", "lower", "upper", "histogram")


class NoDensityError(InputError):
    """The bounds are well formed, but no density of total mass 1 lies between them."""


@dataclass(frozen=True, eq=False, init=False)
class Band:
    """K + 1 ascending `edges`, and for each bin a `lower` and an `upper` density per unit length."""

    edges: Array
    lower: Array
    upper: Array
    histogram: Array | None
    """The best guess at the density, as drawn or counted. It never affects the worst case."""

    def __init__(
        self, edges: ArrayLike, lower: ArrayLike, upper: ArrayLike, histogram: ArrayLike | None = None
    ) -> None:
        for name, values in zip(_FIELDS, (edges, lower, upper, histogram), strict=True):
            object.__setattr__(self, name, None if values is None else frozen(values))
        check_shape(self.edges, self.lower, self.upper)
        if self.histogram is not None:
            _check_density("histogram", self.histogram, len(self.lower))
        self._check_mass()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Band) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in _FIELDS
        )

    def _check_mass(self) -> None:
        crossed = np.flatnonzero(self.lower > self.upper)
        if len(crossed):
            k = crossed[0]
            raise NoDensityError(
                f'In bin {k + 1}, "lower" ({self.lower[k]:g}) is above "upper" ({self.upper[k]:g}). '
                "Swap them."
            )
        least, most = self.lower @ self.widths, self.upper @ self.widths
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

    @property
    def bins(self) -> int:
        return len(self.lower)

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def length(self) -> float:
        return self.end - self.start

    @cached_property
    def widths(self) -> Array:
        return frozen(np.diff(self.edges))

    @cached_property
    def least(self) -> Array:
        """The mass that each bin holds for certain. Rounded bounds are scaled to admit a total of 1."""
        lower, upper = self.lower * self.widths, self.upper * self.widths
        return frozen(upper / upper.sum() if upper.sum() < 1 else lower / max(1.0, lower.sum()))

    @cached_property
    def room(self) -> Array:
        """The mass that each bin may hold beyond `least`."""
        return frozen(np.maximum(self.upper * self.widths - self.least, 0.0))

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
            guess = self.histogram * self.widths / (self.histogram @ self.widths)
            low, high = -30.0, 30.0  # the logarithm of the scale
            for _ in range(60):
                trial = np.clip(
                    guess * np.exp(middle := (low + high) / 2), self.least, self.least + self.room
                )
                masses, low, high = (trial, middle, high) if trial.sum() <= 1 else (masses, low, middle)
        room = self.least + self.room - masses
        return frozen(masses + room * (np.clip((1 - masses.sum()) / room.sum(), 0, 1) if room.any() else 0.0))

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


def check_shape(edges: Array, lower: Array, upper: Array) -> None:
    """Refuse edges and bounds that do not describe a histogram at all."""
    if edges.ndim != 1 or len(edges) < 2:
        raise InputError('"edges" needs at least two numbers: where the first bin starts and where it ends.')
    check_limit('bins in "edges"', len(edges) - 1, MAX_BINS, "Use wider bins.")
    check_coordinates("edges", edges)
    widths = np.diff(edges)
    if (widths <= 0).any():
        k = int(np.argmax(widths <= 0))
        raise InputError(f'"edges" must ascend, but {edges[k]:g} is followed by {edges[k + 1]:g}.')
    if widths.min() < max(1e-11 * np.abs(edges).max(), 1 / MAX_COORDINATE):
        raise InputError(
            f'"edges" has a bin only {widths.min():g} wide, too narrow to compute with. Merge it with its '
            "neighbour, or measure from a nearer origin in a smaller unit."
        )
    _check_density("lower", lower, len(widths))
    _check_density("upper", upper, len(widths))


def _check_density(name: str, values: Array, bins: int) -> None:
    if values.shape != (bins,):
        raise InputError(
            f'"{name}" has {values.size} values, but "edges" makes {bins} bins. Give one per bin.'
        )
    valid = (values >= 0) & (values <= MAX_COORDINATE**2)
    if not valid.all():
        k = int(np.argmin(valid))
        raise InputError(f'"{name}" is {values[k]:g} in bin {k + 1}. Give a density from 0 to 1e30.')


def check_coordinates(name: str, values: ArrayLike) -> None:
    """Refuse positions that are not finite, or so large that their squares lose all meaning."""
    positions = np.ravel(np.asarray(values, dtype=float))
    valid = np.abs(positions) <= MAX_COORDINATE
    if not valid.all():
        raise InputError(
            f'"{name}" holds {positions[np.argmin(valid)]:g}. Give positions within ±{MAX_COORDINATE:g}.'
        )
