"""How many containers: the walk for each number, and the fewest that meet a target."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.coverage.band import Band
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import Plan, PlanStatus, begin, find_plan, run_stages, sketch
from mgs_gui.coverage.planning.wording import format_length
from mgs_gui.coverage.restrictions import Allowed, Restrictions
from mgs_gui.errors import InputError
from mgs_gui.limits import MAX_AGENTS
from mgs_gui.progress import Cancelled, Progress, silent

_CURVE_POINTS = 30
_ROUNDING = 1e-6
"""A walk above the target by less than this share meets it: no plan is polished more finely."""


@dataclass(frozen=True, eq=False)
class Fewest:
    """The plan with the fewest containers found to meet a target walk."""

    plan: Plan
    proven: bool
    """Whether it is proven that one container fewer cannot meet the target."""


def possible_counts(band: Band, restrictions: Restrictions) -> range:
    """The numbers of containers, fixed ones included, that can be placed. It says why if there is none."""
    allowed, fixed = Allowed(band, restrictions), len(restrictions.fixed)
    if not fixed:
        allowed.require(1)
    room = len(allowed.sites) if allowed.sites is not None else MAX_AGENTS * len(allowed.intervals)
    return range(max(1, fixed), min(fixed + room, MAX_AGENTS) + 1)


def curve_counts(band: Band, restrictions: Restrictions, around: int) -> list[int]:
    """Numbers worth showing beside a plan of `around` containers: up to twice as many, thinned if many."""
    possible = possible_counts(band, restrictions)
    last = min(max(2 * around - possible[0] + 1, possible[0] + 11), possible[-1])
    counts = {round(count) for count in np.linspace(possible[0], last, _CURVE_POINTS).tolist()}
    return sorted(counts | ({around} if around in possible else set()))


def walk_curve(
    band: Band,
    restrictions: Restrictions,
    counts: Iterable[int],
    seed: int = 0,
    known: Sequence[Placement] = (),
    progress: Progress = silent,
    on_point: Callable[[Placement], None] | None = None,
) -> tuple[Placement, ...]:
    """A good placement for each of `counts`, ascending, without proof. The walk never rises along them.

    No point is worse than a `known` plan of its count. `on_point` receives each as it is found, and after
    `Cancelled` those found so far are returned.
    """
    counts, curve = sorted(set(counts)), list[Placement]()
    shares = np.cumsum([1, *(count + 10 for count in counts)])
    for count, first, last in zip(counts, shares[:-1] / shares[-1], shares[1:] / shares[-1], strict=True):
        task = begin(band, restrictions, count, (), _part(progress, first, last, count))
        for other in (*curve[-1:], *known):
            if len(other.movable) <= task.new:
                task.keep(task.permitted(other.movable))
        try:
            sketch(task, seed)
        except Cancelled:
            break
        curve.append(task.best)
        if on_point:
            on_point(task.best)
    return tuple(curve)


def fewest_containers(
    band: Band,
    restrictions: Restrictions,
    walk: float,
    seed: int = 0,
    progress: Progress = silent,
    unit: str = "",
) -> Fewest:
    """The fewest containers whose worst-case average walk is at most `walk`. It says why if none will do.

    Once some number is known to be enough, `Cancelled` or Ctrl+C returns that as a stopped plan.
    """
    begun, possible = time.perf_counter(), possible_counts(band, restrictions)
    _check_reachable(band, restrictions, walk, unit)
    cost, done = 2 * walk * (1 + _ROUNDING), 0.0
    too_few, count, enough = possible[0] - 1, possible[0], None
    try:
        while enough is None or len(enough.positions) > too_few + 1:
            first, done = done, done + (0.3 - done) / 5
            task = begin(band, restrictions, count, (), _part(progress, first, done, count))
            sketch(task, seed)
            if task.best.cost <= cost:
                enough = task.best
            elif (too_few := count) == possible[-1]:
                raise InputError(
                    f"Even {count:,} containers, the most that can be planned, leave a walk of "
                    f"{format_length(task.best.worst_walk, unit)}. Allow a longer walk."
                )
            guess = math.ceil(min(count * task.best.cost / cost, 8 * count))  # walks fall about as 1 / count
            most = possible[-1] + 1 if enough is None else len(enough.positions)
            inward = 1 + (count if enough is None else most - too_few) // 8
            count = min(max(guess, too_few + inward), most - (1 if enough is None else inward))
        while (count := len(enough.positions) - 1) in possible:  # the full search may manage with fewer
            first, done = done, (done + 0.7) / 2
            task = begin(band, restrictions, count, (), _part(progress, first, done, count))
            run_stages(task, seed, enough=cost)
            if task.best.cost > cost:
                break
            enough = task.best
    except (Cancelled, KeyboardInterrupt):
        if enough is None:
            raise
        return Fewest(Plan(enough, 0.0, PlanStatus.STOPPED, time.perf_counter() - begun), proven=False)
    proven = count not in possible or task.lower_bound > 2 * walk
    plan = find_plan(band, restrictions, count + 1, seed, enough.movable, _part(progress, done, 1, count + 1))
    return Fewest(replace(plan, seconds=time.perf_counter() - begun), proven)


def _part(progress: Progress, first: float, last: float, count: int) -> Progress:
    activity = f"Planning {count} container{'s' * (count != 1)}"
    return lambda fraction, _: progress(first + (last - first) * fraction, activity)


def _check_reachable(band: Band, restrictions: Restrictions, walk: float, unit: str) -> None:
    if not 0 < walk < math.inf:
        raise InputError(f"The target walk must be a length above 0, not {walk:g}.")
    least = _walk_with_containers_everywhere(band, restrictions)
    if least > walk * (1 + _ROUNDING):
        remedy = "add sites" if restrictions.sites is not None else "shorten the forbidden stretches"
        raise InputError(
            "No number of containers meets this target: with one at every permitted position the walk is "
            f"still {format_length(least, unit)}. Allow a longer walk, or {remedy}."
        )


def _walk_with_containers_everywhere(band: Band, restrictions: Restrictions) -> float:
    """The distance to the nearest permitted position is linear between the marks, so trapezoids are exact."""
    allowed = Allowed(band, restrictions)
    points = np.concatenate([restrictions.fixed, () if allowed.sites is None else allowed.sites])
    intervals = allowed.intervals if allowed.sites is None else np.empty((0, 2))
    ends = np.unique(np.append(points, intervals))
    marks = np.concatenate([band.edges, ends, (ends[1:] + ends[:-1]) / 2])
    marks = np.unique(np.clip(marks, band.start, band.end))
    distances: Array = np.abs(marks - ends[((ends[1:] + ends[:-1]) / 2).searchsorted(marks)])
    if len(intervals):
        distances = np.minimum(distances, np.abs(marks - allowed.nearest(marks)))
    areas = np.diff(marks) * (distances[1:] + distances[:-1]) / 2
    walks = np.add.reduceat(areas, marks.searchsorted(band.edges[:-1])) / band.widths
    return float(band.worst_masses(walks[None])[0] @ walks)
