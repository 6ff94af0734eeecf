"""Haar bounds: limits on the difference in mass between the halves of each dyadic block of cells.

The order is coarse to fine, and left to right. In the plane, the blocks of a level go row by row from the
lowest, and each has three differences: left - right, lower - upper, and the rising diagonal - the other.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.shares import NoDensityError, ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, frozen, given, same_arrays
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit

MAX_HAAR_CELLS = 1_024
"""Every worst case is a linear programme of this size."""
_CELLS_AT_ONCE = 1_024
"""Small programmes are solved side by side as one, since a call costs more than they do."""
_TOLERANCE = 1e-10
_LIMITS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "presolve": False}


@dataclass(frozen=True, eq=False, init=False)
class Haar:
    """A `lower` and an `upper` bound on each difference. `points` and `confidence` record their source."""

    lower: Array
    upper: Array
    points: Array | None
    confidence: float | None

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, points: Array | None = None, confidence: float | None = None
    ) -> None:
        lower = given("lower", lower)
        upper = given("upper", upper)
        vars(self).update(lower=lower, upper=upper, points=points, confidence=confidence)
        if len(self.lower) != len(self.upper) or not np.isfinite([self.lower, self.upper]).all():
            raise InputError('"haar" needs as many finite numbers in "lower" as in "upper".')
        if len(crossed := np.flatnonzero(self.lower > self.upper)):
            raise InputError(
                f'In "haar", item {crossed[0] + 1} of "lower" is above that of "upper". Swap them.'
            )

    def __eq__(self, other: object) -> bool:
        names = ("lower", "upper", "points", "confidence")
        return isinstance(other, Haar) and same_arrays(self, other, names)

    @classmethod
    def from_points(cls, cells: ShareBounds, points: ArrayLike, confidence: float = 0.95) -> "Haar":
        """Bounds that all hold together at this level, for independent samples on a `Band` or a `Grid`.

        Each half's share gets the interval of Clopper and Pearson, and the two are combined by Newcombe's
        square-and-add rule for the shares of one sample.
        """
        places, counts, tail = _counted(cells, points, confidence)
        signs = differences(*dyadic(cells))
        total = counts.sum()
        first, second = ((signs * sign > 0) @ counts for sign in (1, -1))
        less1, more1 = np.abs(_interval(first, total, tail) - first / total)
        less2, more2 = np.abs(_interval(second, total, tail) - second / total)
        tie = np.sqrt(first * second / np.maximum((total - first) * (total - second), 1))
        below, above = (np.sqrt(a * a + b * b + 2 * tie * a * b) for a, b in ((less1, more2), (more1, less2)))
        middle = (first - second) / total
        return cls((middle - below).clip(-1, 1), (middle + above).clip(-1, 1), places, float(confidence))

    def over(self, cells: ShareBounds) -> "HaarShares":
        """The last answer is kept, since every move of an agent makes a new scenario."""
        known: HaarShares | None = vars(self).get("_known")
        if known is None or known.band is not cells:
            known = vars(self)["_known"] = HaarShares(cells, self)
        return known


def band_from_points(cells: Any, points: ArrayLike, confidence: float) -> Any:
    """Bounds on each cell, which hold together with those of `Haar.from_points`."""
    _, counts, tail = _counted(cells, points, confidence)
    lower, upper = _interval(counts, counts.sum(), tail)
    return cells.with_shares(lower, upper, counts / counts.sum())


def _counted(cells: ShareBounds, points: ArrayLike, confidence: float) -> tuple[Array, Array, float]:
    """The points, each cell's count, and the chance left to one side of each bound, by Bonferroni's rule."""
    if not isinstance(confidence, Real) or not 0.5 <= confidence <= 0.999:
        raise InputError(f"The confidence must be from 0.5 to 0.999, not {confidence!r:.40}.")
    places = cells.checked_points(points)
    counts = np.bincount(cells.cell_at(places), minlength=len(cells.sizes)).astype(float)
    return places, counts, (1 - confidence) / 2 / (2 * len(counts) - 1)


def _interval(counts: Array, total: float, tail: float) -> Array:
    from scipy.special import betaincinv

    lower = np.where(counts > 0, betaincinv(np.maximum(counts, 1), total - counts + 1, tail), 0.0)
    upper = np.where(counts < total, betaincinv(counts + 1, np.maximum(total - counts, 1), 1 - tail), 1.0)
    return np.array([lower, upper])


def dyadic(cells: ShareBounds) -> tuple[int, int]:
    """The cells along each side, and the number of sides."""
    widths = [np.diff(edges) for edges in cells.sides]
    side = len(widths[0])
    check_limit('cells under "haar" bounds', len(cells.sizes), MAX_HAAR_CELLS, "Use wider cells.")
    even = all(len(each) == side and np.ptp(each) <= 1e-4 * each.mean() for each in widths)
    if not (even and side > 1 and side & (side - 1) == 0 and len(cells.sizes) == side ** len(widths)):
        shape = " × ".join(str(len(each)) for each in widths)
        raise InputError(
            "Haar bounds need 2, 4, 8, … equal bins along each side, the same on both in the plane, not "
            f"{shape}{' unequal ones' * (not even and len(widths) == 1)}. "
            'Change the bins ("edges" in a file).'
        )
    return side, len(widths)


@cache
def blocks(side: int, dimensions: int) -> Indices:
    """For each difference: its block's size in cells, its first cell along x and along y, and its kind."""
    rows = []
    for size in (side >> level for level in range(side.bit_length() - 1)):
        ys = range(0, side if dimensions > 1 else 1, size)
        for y, x, kind in product(ys, range(0, side, size), range(2**dimensions - 1)):
            rows.append((size, x, y, kind))
    return np.array(rows)


@cache
def differences(side: int, dimensions: int) -> Any:
    """A sparse row of 1 and -1 for each difference."""
    from scipy.sparse import csr_matrix

    size, left, bottom, kind = blocks(side, dimensions).T[:, :, None]
    y, x = np.divmod(np.arange(side**dimensions), side)
    across, up = (np.where(offset < size // 2, 1, -1) for offset in (x - left, y - bottom))
    inside = (x // size == left // size) & (y // size == bottom // size)
    return csr_matrix(inside * np.choose(kind, [across, up, across * up]), dtype=float)


class HaarShares(ShareBounds):
    """A band within Haar bounds. Its worst case is a linear programme."""

    work_per_cell = 4500

    def __init__(self, band: ShareBounds, haar: Haar) -> None:
        super().__init__(band.sizes, band.lower, band.upper, band.histogram)
        vars(self)["detail"] = band.detail
        self.band = band
        self.haar = haar
        self._signs = differences(*dyadic(band))
        if len(haar.lower) != len(band.sizes) - 1:
            raise InputError(
                f'"haar" has {len(haar.lower):,} bounds, but {len(band.sizes):,} cells need '
                f"{len(band.sizes) - 1:,}. Give one for each difference."
            )
        self._equations: dict[int, Any] = {}
        self.expected  # noqa: B018  (it refuses bounds that admit no density)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Any:
        return self.band.with_shares(lower, upper, expected)

    def binding(self, masses: Array) -> Mask:
        """The differences that these masses push to a bound."""
        found = self._signs @ masses
        return np.minimum(found - self.haar.lower, self.haar.upper - found) < 1e-8

    def _admits(self, masses: Array) -> Mask:
        found = (self._signs @ masses.T).T
        within = (found >= self.haar.lower - _TOLERANCE) & (found <= self.haar.upper + _TOLERANCE)
        return np.all(within, axis=1)

    @cached_property
    def expected(self) -> Array:
        """The admissible masses that are nearest to the band's own."""
        from scipy.sparse import hstack

        guess = self.band.expected
        cells = len(self.sizes)
        if self._admits(guess[None])[0]:
            return guess
        # The variables are what is added to the guess, the differences, and what is taken away.
        equations = self._equations_for(1)
        none = np.zeros(cells)
        ranges = [np.column_stack([none, self.least + self.room - guess]), self._ranges[cells:]]
        ranges.append(np.column_stack([none, guess - self.least]))
        weights = np.concatenate([none + 1, none[1:], none + 1])
        right = np.append(none[1:], 1) - equations[:, :cells] @ guess
        moves = self._solved(weights, hstack([equations, -equations[:, :cells]]), right, np.vstack(ranges))
        return frozen((guess + moves[:cells] - moves[-cells:]).clip(self.least, self.least + self.room))

    def worst_masses(self, costs: Array) -> Array:
        masses = self.band.worst_masses(costs)
        cells = len(self.sizes)
        refused = np.flatnonzero(~self._admits(masses))
        at_once = max(1, _CELLS_AT_ONCE // cells)
        for rows in (refused[first : first + at_once] for first in range(0, len(refused), at_once)):
            own = np.nan_to_num(costs[rows]) - np.nan_to_num(costs[rows]).min(axis=1, keepdims=True)
            gains = np.pad(own / np.maximum(own.max(axis=1, keepdims=True), 1e-300), ((0, 0), (0, cells - 1)))
            right = np.tile(np.arange(cells) == cells - 1, len(rows))
            ranges = np.tile(self._ranges, (len(rows), 1))
            found = self._solved(-gains.ravel(), self._equations_for(len(rows)), right, ranges)
            masses[rows] = found.reshape(len(rows), -1)[:, :cells].clip(self.least, self.least + self.room)
        return masses

    @cached_property
    def _ranges(self) -> Array:
        """Of the masses, and then of the differences."""
        lower = np.append(self.least, self.haar.lower.clip(-2, 2))
        upper = np.append(np.minimum(self.least + self.room, 1), self.haar.upper.clip(-2, 2))
        return np.column_stack([lower, upper])

    def _equations_for(self, copies: int) -> Any:
        """They define the differences, and sum the masses."""
        from scipy.sparse import block_diag, bmat, identity

        if copies not in self._equations:
            cells = len(self.sizes)
            one = bmat([[self._signs, -identity(cells - 1)], [np.ones((1, cells)), None]])
            self._equations[copies] = block_diag([one] * copies, format="csc")
        return self._equations[copies]

    def _solved(self, costs: Array, equations: Any, right: Any, ranges: Array) -> Array:
        """Masses are scaled to about 1, as the solver's tolerances assume."""
        from scipy.optimize import linprog

        scale = len(self.sizes)
        right = scale * right
        ranges = scale * ranges
        found = linprog(costs, A_eq=equations, b_eq=right, bounds=ranges, method="highs-ds", options=_LIMITS)
        if found.x is None:
            raise NoDensityError(
                'No density lies both within the band and within the "haar" bounds. Widen one of the two.'
            )
        return found.x / scale
