"""The public function `choose_sites`, its result, and the checks of its arguments."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.planning.longest import REACHING_ALL, TooFew, keeping_within
from mgs_gui.coverage.planning.sites.cover import fewest_sites
from mgs_gui.coverage.planning.sites.problem import MAX_DISTANCES, SiteProblem
from mgs_gui.coverage.planning.sites.search import BranchAndBound
from mgs_gui.coverage.search import Meter, PlanStatus
from mgs_gui.coverage.shares import ROUNDING, ShareBounds
from mgs_gui.solver.run import check_seed
from mgs_gui.support.arrays import Array, Indices, given
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Cancelled, Progress, part, silent

_MAX_FINITE_DISTANCE = 1e100
"""The largest finite distance that is accepted, so that sums and products of distances cannot overflow."""


@dataclass(frozen=True, eq=False)
class SiteChoice:
    """The result of `choose_sites`: the best sites that were found, with a proven lower bound.

    Attributes
    ----------
    sites : ndarray of int
        The chosen columns of `distances` in ascending order, fixed ones included.
    walk : float
        The mean distance from a place to its nearest chosen site, under the worst shares that the bounds
        allow.
    lower_bound : float
        No permitted choice of as many sites has a shorter `walk`. It is 0 while nothing is proven.
    gap : float
        The largest fraction of `walk` that a better choice could save.
    status : PlanStatus
        The string "finished", or "stopped" if the search was interrupted.
    success : bool
        Whether the search ran to its end. It may do so with a `gap` above 0.
    seconds : float
        The time that the call took.
    """

    sites: Indices
    walk: float
    lower_bound: float
    status: PlanStatus
    seconds: float

    @property
    def success(self) -> bool:
        """Whether the search ran to its end without being stopped."""
        return self.status is PlanStatus.FINISHED

    @property
    def gap(self) -> float:
        """The largest share of the worst-case average walk that a better choice could save."""
        return 1 - self.lower_bound / self.walk if self.walk else 0.0


def choose_sites(
    distances: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    count: int,
    fixed: Sequence[int] = (),
    longest: float | None = None,
    *,
    seed: int = 0,
    progress: Progress | None = None,
) -> SiteChoice:
    """Choose the `count` sites with the shortest worst-case average walk, and prove a lower bound.

    This is the p-median problem in which each place's share of the demand is known only to lie between two
    bounds. It is solved by exchange search and by branch and bound with Lagrangian relaxation.

    Parameters
    ----------
    distances : array_like, shape (places, sites)
        The distance from each place to each site, in any one unit, and `inf` where there is no way. It may
        have up to 40 million entries.
    lower, upper : float or array_like, shape (places,)
        Bounds on each place's share of the litter. One number applies to every place. The shares add up to 1,
        so `lower` must add up to at most 1, and `upper` to at least 1.
    count : int
        The number of sites to choose, fixed ones included.
    fixed : sequence of int, optional
        The columns of the sites that must be chosen.
    longest : float, optional
        No place that can hold litter is left farther than this from a chosen site.
    seed : int, optional
        It is checked, but does not change the result. The same input always gives the same choice.
    progress : callable, optional
        Called often as ``progress(fraction, activity)``, with the fraction done and a description. It may
        raise `StopIteration` to end the search.

    Returns
    -------
    SiteChoice
        The chosen `sites`, their worst-case `walk`, a proven `lower_bound`, and `gap`, `success` and
        `seconds`. If the search is ended by `progress` or Ctrl+C, this is the best choice so far, and
        `success` is False. With `longest` or infinite distances, the search must first find sites that
        serve every place. Until then there is no choice to return, and the interruption is raised instead.

    Raises
    ------
    InputError
        If an argument is invalid, or if no `count` sites are found that serve every place within `longest`.
        The message then names a number that is enough, if there is one.

    Examples
    --------
    >>> distances = np.abs(np.arange(7)[:, None] - np.arange(7))
    >>> choose_sites(distances, lower=0.1, upper=0.3, count=2, fixed=[0], longest=2).sites
    array([0, 4])
    """
    begun = time.perf_counter()
    status = PlanStatus.FINISHED
    progress = progress or silent
    matrix = _checked_distances(distances)
    bounds = _checked_shares(lower, upper, len(matrix))
    staying = _checked_fixed(fixed, count, matrix.shape[1])
    check_seed(seed)
    places = np.flatnonzero(bounds.upper > 0)
    matrix = _limited_to_longest(matrix if len(places) == len(matrix) else matrix[places], places, longest)
    if not np.isfinite(matrix).all():
        cover = fewest_sites(np.isfinite(matrix), staying, part(progress, 0.0, 0.05), count)
        if len(cover.sites) > count:
            goal = REACHING_ALL if longest is None else keeping_within(longest, "")
            raise TooFew(count, len(cover.sites), cover.least, goal, "site")
    start = staying if np.isfinite(matrix).all() else cover.sites
    problem = SiteProblem(matrix, bounds.take(places), staying)
    search = BranchAndBound(problem, count, start, Meter(part(progress, 0.05, 1.0)))
    try:
        if not search.tried_every_choice(0.0):
            search.run(math.inf, 0.0, 1.0)
    except (Cancelled, KeyboardInterrupt, StopIteration):
        status = PlanStatus.STOPPED
    seconds = time.perf_counter() - begun
    return SiteChoice(search.sites, search.walk, min(search.lower_bound, search.walk), status, seconds)


def _checked_distances(distances: Any) -> Array:
    """Return the user's distances as a contiguous 2-D array of floats, or raise `InputError`."""
    try:
        matrix = np.asarray(distances, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            '"distances" must be a table of numbers: a row for each place, a column for each site.'
        )
    check_limit("distances", matrix.size, MAX_DISTANCES, "Merge nearby places, or thin out the sites.")
    if not (valid := (matrix >= 0) & ((matrix <= _MAX_FINITE_DISTANCE) | (matrix == math.inf))).all():
        place, site = np.unravel_index(valid.argmin(), valid.shape)
        raise InputError(
            f"distances[{place}, {site}] is {matrix[place, site]:g}. "
            f"Give distances from 0 to {_MAX_FINITE_DISTANCE:g}, and inf where there is no way."
        )
    return np.ascontiguousarray(matrix)


def _checked_shares(lower: Any, upper: Any, places: int) -> ShareBounds:
    """Return the user's bounds on the shares of this number of `places`, or raise `InputError`."""

    def shares(name: str, values: Any) -> Array:
        """Return the argument called `name` as an array with one share for each place."""
        found = given(name, [values] * places if isinstance(values, Real) else values)
        if len(found) != places:
            raise InputError(
                f'"{name}" has {counted(len(found), "share")}, but "distances" has {counted(places, "row")}. '
                "Give a share and a row for each place."
            )
        if not (valid := found >= 0).all():
            place = valid.argmin()
            raise InputError(f"{name}[{place}] is {found[place]:g}. Give shares from 0 to 1.")
        return found

    least = shares("lower", lower)
    most = shares("upper", upper)
    if (crossed := least > most).any():
        raise InputError(f"lower[{crossed.argmax()}] is above upper[{crossed.argmax()}]. Swap them.")
    if not least.sum() - ROUNDING <= 1 <= most.sum() + ROUNDING:
        raise InputError(
            f'"lower" adds up to {least.sum():.6g} and "upper" to {most.sum():.6g}, but shares add up to 1. '
            "Divide amounts by their total."
        )
    return ShareBounds(np.ones(places), least, np.minimum(most, 1.0), None)


def _checked_fixed(fixed: Any, count: Any, sites: int) -> Indices:
    """Return the `fixed` column indices in order, after checking them and `count` against `sites`.

    `sites` is the number of sites. Repeated indices are dropped. An `InputError` is raised for an index that
    is no column, and for a `count` below 1, below the number of fixed sites or above `sites`.
    """
    columns = np.unique(given("fixed", sorted(fixed) if isinstance(fixed, set | frozenset) else fixed))
    if np.asarray(fixed).dtype == bool or not np.isin(columns, np.arange(sites)).all():
        raise InputError(f'"fixed" must hold column numbers from 0 to {sites - 1}, not {fixed!r:.60}.')
    fewest = max(1, len(columns))
    if isinstance(count, bool) or not isinstance(count, Integral) or not fewest <= int(count) <= sites:
        raise InputError(
            f'"count" must be a whole number from {fewest} to {sites}, not {count!r:.40}. '
            "It includes the fixed sites."
        )
    return columns.astype(np.intp)


def _limited_to_longest(matrix: Array, places: Indices, longest: Any) -> Array:
    """Return the distances with those above `longest` made infinite, or raise if a place has no site left.

    `places` holds each row's index in the user's matrix, for messages. With `longest` None, the distances are
    returned unchanged. The error is an `InputError`, which is also raised if `longest` is no distance.
    """
    nearest = matrix.min(axis=1)
    place = places[nearest.argmax()]
    if not np.isfinite(nearest).all():
        raise InputError(f"Place {place} has no way to any site. Add a site, or leave it out.")
    if longest is None:
        return matrix
    if not (isinstance(longest, Real) and float(longest) >= 0):
        raise InputError(f'"longest" must be a distance, or None, not {longest!r:.40}.')
    if nearest.max() > longest:
        raise InputError(
            f"No number of sites keeps every walk within {longest:g}: place {place} is "
            f"{nearest.max():g} from its nearest. Allow a longer walk, or add sites."
        )
    return np.where(matrix <= float(longest), matrix, np.inf)
