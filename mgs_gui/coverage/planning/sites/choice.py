"""`choose_sites`: the public call, with its checks."""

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

_FARTHEST = 1e100


@dataclass(frozen=True, eq=False)
class SiteChoice:
    sites: Indices
    """Column numbers, ascending, fixed ones included."""
    walk: float
    """The mean distance to the nearest of them, under the worst shares."""
    lower_bound: float
    """No permitted choice of as many sites has a shorter walk. It is 0 while nothing is proven."""
    status: PlanStatus
    seconds: float

    @property
    def success(self) -> bool:
        return self.status is PlanStatus.FINISHED

    @property
    def gap(self) -> float:
        """The largest share of the walk that a better choice could save."""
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
    """The `count` sites, the `fixed` ones among them, with the shortest worst-case average walk.

    `distances` has a row for each place and a column for each site, and is infinite where there is no way.
    `lower` and `upper` bound each place's share of the litter. No place that can hold litter is left farther
    than `longest` from a chosen site. `progress(fraction, activity)` is called often. If it raises
    StopIteration, or after Ctrl+C, the best choice so far is returned, without `success`. The search
    draws no random numbers, so `seed` changes nothing.
    """
    begun = time.perf_counter()
    status = PlanStatus.FINISHED
    progress = progress or silent
    matrix = _matrix(distances)
    bounds = _shares(lower, upper, len(matrix))
    staying = _columns(fixed, count, matrix.shape[1])
    check_seed(seed)
    places = np.flatnonzero(bounds.upper > 0)
    matrix = _within(matrix if len(places) == len(matrix) else matrix[places], places, longest)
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


def _matrix(distances: Any) -> Array:
    try:
        matrix = np.asarray(distances, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            '"distances" must be a table of numbers: a row for each place, a column for each site.'
        )
    check_limit("distances", matrix.size, MAX_DISTANCES, "Merge nearby places, or thin out the sites.")
    if not (valid := (matrix >= 0) & ((matrix <= _FARTHEST) | (matrix == math.inf))).all():
        place, site = np.unravel_index(valid.argmin(), valid.shape)
        raise InputError(
            f"distances[{place}, {site}] is {matrix[place, site]:g}. Give distances from 0 to {_FARTHEST:g}, "
            "and inf where there is no way."
        )
    return np.ascontiguousarray(matrix)


def _shares(lower: Any, upper: Any, places: int) -> ShareBounds:
    def shares(name: str, values: Any) -> Array:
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


def _columns(fixed: Any, count: Any, sites: int) -> Indices:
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


def _within(matrix: Array, places: Indices, longest: Any) -> Array:
    """The distances, infinite where they are too long."""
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
