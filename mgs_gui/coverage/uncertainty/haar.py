"""Haar bounds: limits on the difference in mass between the halves of each dyadic block of cells.

The differences are the unnormalised Haar wavelet coefficients of the masses. Bounding them rules out
densities that are high on one side of a block and low on the other, and makes the worst case a general linear
programme. `Haar` gives the order of the differences.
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
"""The most cells under Haar bounds. The limit is low because each worst case is a linear programme."""
_CELLS_PER_LP_CALL = 1_024
"""The total number of cells up to which small linear programmes are joined into one call of `linprog`.

The overhead of a call is larger than the work of a small programme.
"""
_FEASIBILITY_TOLERANCE = 1e-10
"""The amount by which a difference in mass may exceed its Haar bound and still count as within it."""
_LINPROG_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "presolve": False,
}
"""The options for the HiGHS solver: tighter tolerances than its defaults, and no presolve."""
_BINDING_TOLERANCE = 1e-8
"""A difference in mass that lies nearer than this to one of its bounds counts as being on the bound."""
_EQUAL_WIDTH_TOLERANCE = 1e-4
"""Cells count as equally wide if their widths differ by at most this fraction, as rounded edges do."""


@dataclass(frozen=True, eq=False, init=False)
class Haar:
    """Bounds on the difference in mass between the halves of each dyadic block of cells.

    Pass it to `Scenario` as `haar`. The band must have 2, 4, 8, … equal cells along each side, the same
    number on both sides in the plane, and at most 1,024 cells in all.

    The differences are ordered from coarse to fine. On a line, each is left - right, and the blocks of a
    level go from left to right. In the plane, the blocks of a level go row by row from the lowest, and each
    has three differences: left - right, lower - upper, and the rising diagonal - the other.

    Parameters
    ----------
    lower, upper : array_like, shape (cells - 1,)
        The bounds on each difference, as fractions of the total mass.
    points : ndarray, optional
        The sample points from which the bounds were derived. They are only a record; see `from_points`.
    confidence : float, optional
        The confidence level at which the bounds were derived. It is only a record too.

    Raises
    ------
    InputError
        If the bounds differ in length or are not finite, or a lower bound is above its upper bound.
    """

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
        """Return bounds that all hold together at a confidence level, from independent sample points.

        The share of each half of a block gets a Clopper-Pearson interval. The two intervals are combined by
        Newcombe's square-and-add rule for two shares of one sample. Bonferroni's rule divides the level among
        these bounds and those on the single cells.

        Parameters
        ----------
        cells : Band or Grid
            The cells. Their bounds are not used.
        points : array_like
            The sample positions, which must lie in the range.
        confidence : float, optional
            The level, from 0.5 to 0.999.

        Returns
        -------
        Haar
            The bounds, with a record of `points` and `confidence`.

        Raises
        ------
        InputError
            If the cells are not dyadic, or the points or the level are invalid.
        """
        places, counts, tail = _count_points(cells, points, confidence)
        signs = difference_matrix(*dyadic(cells))
        total = counts.sum()
        first, second = ((signs * sign > 0) @ counts for sign in (1, -1))
        less1, more1 = np.abs(_clopper_pearson(first, total, tail) - first / total)
        less2, more2 = np.abs(_clopper_pearson(second, total, tail) - second / total)
        correlation = np.sqrt(first * second / np.maximum((total - first) * (total - second), 1))
        below, above = (
            np.sqrt(a * a + b * b + 2 * correlation * a * b) for a, b in ((less1, more2), (more1, less2))
        )
        middle = (first - second) / total
        return cls((middle - below).clip(-1, 1), (middle + above).clip(-1, 1), places, float(confidence))

    def over(self, cells: ShareBounds) -> "HaarShares":
        """Return the densities that lie within both a band and these bounds.

        The last result is cached, because every move of an agent makes a new scenario.

        Parameters
        ----------
        cells : Band or Grid
            The band.

        Returns
        -------
        HaarShares
            The band narrowed by these bounds.

        Raises
        ------
        InputError
            If the cells do not suit the bounds, or no density satisfies both.
        """
        known: HaarShares | None = vars(self).get("_known")
        if known is None or known.band is not cells:
            known = vars(self)["_known"] = HaarShares(cells, self)
        return known


def band_from_points(cells: Any, points: ArrayLike, confidence: float) -> Any:
    """Return the `Band` or `Grid` `cells` with Clopper-Pearson bounds from the sample `points`.

    The bounds hold together with those of `Haar.from_points`, at the level `confidence`.
    """
    _, counts, tail = _count_points(cells, points, confidence)
    lower, upper = _clopper_pearson(counts, counts.sum(), tail)
    return cells.with_shares(lower, upper, counts / counts.sum())


def _count_points(cells: ShareBounds, points: ArrayLike, confidence: float) -> tuple[Array, Array, float]:
    """Return the checked points, the count in each cell, and the probability of error allowed to each bound.

    Bonferroni's rule divides 1 - `confidence` among the lower and upper bounds of all cells and all Haar
    differences. Raise an `InputError` if the points are invalid, or `confidence` is not from 0.5 to 0.999.
    """
    if not isinstance(confidence, Real) or not 0.5 <= confidence <= 0.999:
        raise InputError(f"The confidence must be from 0.5 to 0.999, not {confidence!r:.40}.")
    places = cells.checked_points(points)
    counts = np.bincount(cells.cell_at(places), minlength=len(cells.sizes)).astype(float)
    return places, counts, (1 - confidence) / 2 / (2 * len(counts) - 1)


def _clopper_pearson(counts: Array, total: float, tail: float) -> Array:
    """Return the Clopper-Pearson bounds on the proportions `counts` / `total`, with shape (2, n).

    `tail` is the probability of error on each side.
    """
    from scipy.special import betaincinv

    lower = np.where(counts > 0, betaincinv(np.maximum(counts, 1), total - counts + 1, tail), 0.0)
    upper = np.where(counts < total, betaincinv(counts + 1, np.maximum(total - counts, 1), 1 - tail), 1.0)
    return np.array([lower, upper])


def dyadic(cells: ShareBounds) -> tuple[int, int]:
    """Return the number of cells along each side, and the number of dimensions.

    Raise an `InputError` unless all sides have the same power of two of equal cells, and the cells are few
    enough.
    """
    widths = [np.diff(edges) for edges in cells.sides]
    side = len(widths[0])
    check_limit('cells under "haar" bounds', len(cells.sizes), MAX_HAAR_CELLS, "Use wider cells.")
    even = all(len(each) == side and np.ptp(each) <= _EQUAL_WIDTH_TOLERANCE * each.mean() for each in widths)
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
    """Return a row (size, x, y, kind) for each Haar difference on a grid with `side` cells along each side.

    The size is the block's side in cells, and x and y index its first cell. The kind is 0 for left - right, 1
    for lower - upper, and 2 for the diagonals.
    """
    rows = []
    for size in (side >> level for level in range(side.bit_length() - 1)):
        ys = range(0, side if dimensions > 1 else 1, size)
        for y, x, kind in product(ys, range(0, side, size), range(2**dimensions - 1)):
            rows.append((size, x, y, kind))
    return np.array(rows)


@cache
def difference_matrix(side: int, dimensions: int) -> Any:
    """Return the sparse matrix of 1 and -1 that maps the cells' masses to their Haar differences.

    `side` is the number of cells along each side.
    """
    from scipy.sparse import csr_matrix

    size, left, bottom, kind = blocks(side, dimensions).T[:, :, None]
    y, x = np.divmod(np.arange(side**dimensions), side)
    across, up = (np.where(offset < size // 2, 1, -1) for offset in (x - left, y - bottom))
    inside = (x // size == left // size) & (y // size == bottom // size)
    return csr_matrix(inside * np.choose(kind, [across, up, across * up]), dtype=float)


class HaarShares(ShareBounds):
    """A band that is narrowed by Haar bounds. Its worst case is a general linear programme."""

    work_per_cell = 4500
    """The work of solving the linear programme, for each cell, in the work units of `Meter`."""

    def __init__(self, band: ShareBounds, haar: Haar) -> None:
        super().__init__(band.sizes, band.lower, band.upper, band.histogram)
        vars(self)["detail"] = band.detail
        self.band = band
        self.haar = haar
        self._signs = difference_matrix(*dyadic(band))
        if len(haar.lower) != len(band.sizes) - 1:
            raise InputError(
                f'"haar" has {len(haar.lower):,} bounds, but {len(band.sizes):,} cells need '
                f"{len(band.sizes) - 1:,}. Give one for each difference."
            )
        self._equations: dict[int, Any] = {}
        self.expected  # noqa: B018  (it refuses bounds that admit no density)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Any:
        """Return a plain band on the same cells with these bounds on the masses, and no Haar bounds."""
        return self.band.with_shares(lower, upper, expected)

    def binding(self, masses: Array) -> Mask:
        """Return which Haar differences of the cells' `masses` lie on one of their bounds."""
        found = self._signs @ masses
        return np.minimum(found - self.haar.lower, self.haar.upper - found) < _BINDING_TOLERANCE

    def _admits(self, masses: Array) -> Mask:
        """Return which rows of `masses` satisfy all Haar bounds."""
        found = (self._signs @ masses.T).T
        within = (found >= self.haar.lower - _FEASIBILITY_TOLERANCE) & (
            found <= self.haar.upper + _FEASIBILITY_TOLERANCE
        )
        return np.all(within, axis=1)

    @cached_property
    def expected(self) -> Array:
        """The masses within all bounds that are nearest, in the 1-norm, to the band's expected masses.

        This raises `NoDensityError` if no masses satisfy both the band and the Haar bounds.
        """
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
        moves = self._solve_lp(weights, hstack([equations, -equations[:, :cells]]), right, np.vstack(ranges))
        return frozen((guess + moves[:cells] - moves[-cells:]).clip(self.least, self.least + self.room))

    def worst_masses(self, costs: Array) -> Array:
        """Return, for each row of cell `costs`, the masses within all bounds with the largest total cost.

        The linear programme is solved only where the band's own worst case breaks a Haar bound.
        """
        masses = self.band.worst_masses(costs)
        cells = len(self.sizes)
        refused = np.flatnonzero(~self._admits(masses))
        at_once = max(1, _CELLS_PER_LP_CALL // cells)
        for rows in (refused[first : first + at_once] for first in range(0, len(refused), at_once)):
            own = np.nan_to_num(costs[rows]) - np.nan_to_num(costs[rows]).min(axis=1, keepdims=True)
            gains = np.pad(own / np.maximum(own.max(axis=1, keepdims=True), 1e-300), ((0, 0), (0, cells - 1)))
            right = np.tile(np.arange(cells) == cells - 1, len(rows))
            ranges = np.tile(self._ranges, (len(rows), 1))
            found = self._solve_lp(-gains.ravel(), self._equations_for(len(rows)), right, ranges)
            masses[rows] = found.reshape(len(rows), -1)[:, :cells].clip(self.least, self.least + self.room)
        return masses

    @cached_property
    def _ranges(self) -> Array:
        """The (lower, upper) bounds of the linear programme's variables: the masses, then the differences."""
        lower = np.append(self.least, self.haar.lower.clip(-2, 2))
        upper = np.append(np.minimum(self.least + self.room, 1), self.haar.upper.clip(-2, 2))
        return np.column_stack([lower, upper])

    def _equations_for(self, copies: int) -> Any:
        """Return the sparse matrix of equality constraints for `copies` independent linear programmes.

        In each copy, the rows define the differences, and the last row sums the masses.
        """
        from scipy.sparse import block_diag, bmat, identity

        if copies not in self._equations:
            cells = len(self.sizes)
            one = bmat([[self._signs, -identity(cells - 1)], [np.ones((1, cells)), None]])
            self._equations[copies] = block_diag([one] * copies, format="csc")
        return self._equations[copies]

    def _solve_lp(self, costs: Array, equations: Any, right: Any, ranges: Array) -> Array:
        """Return the x within `ranges` that minimises `costs` @ x subject to `equations` @ x = `right`.

        The masses are scaled to about 1 for the solver, as its tolerances assume. Raise `NoDensityError` if
        there is no solution.
        """
        from scipy.optimize import linprog

        scale = len(self.sizes)
        right = scale * right
        ranges = scale * ranges
        found = linprog(
            costs, A_eq=equations, b_eq=right, bounds=ranges, method="highs-ds", options=_LINPROG_OPTIONS
        )
        if found.x is None:
            raise NoDensityError(
                'No density lies both within the band and within the "haar" bounds. Widen one of the two.'
            )
        return found.x / scale
