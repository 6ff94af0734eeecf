"""How many containers: the walk for each number, and the fewest that meet a target.

A count is that of today's containers and the added ones. Others may be moved and removed `besides`.
"""

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import Plan, begin, find_plan, for_certain, request_of
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import PlanStatus, Search
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.lengths import format_length
from mgs_gui.support.progress import Cancelled, Progress, part, silent

_CURVE_POINTS = 30
_ROUNDING = 1e-6
"""A walk above the target by less than this share meets it: no plan is polished more finely."""
_NOTHING = Request()


@dataclass(frozen=True, eq=False)
class Fewest:
    """The plan with the fewest containers found to meet a target walk."""

    plan: Plan
    proven: bool
    """Whether it is proven that one container fewer cannot meet the target."""


class Curve(NamedTuple):
    """The walk for each number of added containers, in the figures that are saved and printed."""

    besides: Request
    """The moves and removals that go with every number."""
    points: tuple[tuple[int, float, float], ...]
    """The number added, the expected walk and the worst-case walk, by ascending number."""

    def with_point(self, placement: Placement) -> "Curve":
        """The better point stays where the curve has one for the same number."""
        point = request_of(placement).add, placement.expected_walk, placement.worst_walk
        worst_first = sorted((*self.points, point), key=lambda each: -each[2])
        return self._replace(points=tuple(sorted({each[0]: each for each in worst_first}.values())))


def curve_counts(ground: Ground, around: int) -> list[int]:
    """Numbers worth showing beside a plan of `around` containers: up to twice as many, thinned if many."""
    possible = ground.possible_counts()
    last = min(max(2 * around - possible[0] + 1, possible[0] + 11), possible[-1])
    counts = {round(count) for count in np.linspace(possible[0], last, _CURVE_POINTS).tolist()}
    return sorted(counts | ({around} if around in possible else set()))


def walk_curve(
    ground: Ground,
    counts: Iterable[int],
    seed: int = 0,
    known: Sequence[Placement] = (),
    progress: Progress = silent,
    on_point: Callable[[Placement], None] | None = None,
    besides: Request = _NOTHING,
) -> tuple[Placement, ...]:
    """A good placement for each of `counts`, ascending, without proof.

    If containers are only added, the walk never rises along them, and no point is worse than a `known` plan
    of its count. `on_point` receives each as it is found. After `Cancelled`, those so far are returned.
    """
    counts = sorted(set(counts))
    curve = list[Placement]()
    shares = np.cumsum([1, *(count + 10 for count in counts)])
    for count, first, last in zip(counts, shares[:-1] / shares[-1], shares[1:] / shares[-1], strict=True):
        try:
            search = begin(
                ground, _wanted(ground, count, besides), (), _part(progress, first, last, ground, count)
            )
            for other in (*curve[-1:], *known):
                search.consider(other.movable)
            search.sketch(seed)
        except Cancelled:
            break
        except InputError:  # so few cannot make up for the removals
            continue
        curve.append(search.best)
        if on_point:
            on_point(search.best)
    return tuple(curve)


def fewest_containers(
    ground: Ground,
    walk: float,
    seed: int = 0,
    progress: Progress = silent,
    unit: str = "",
    *,
    expected: bool = False,
    besides: Request = _NOTHING,
) -> Fewest:
    """The fewest containers whose worst-case, or `expected`, average walk is at most `walk`.

    It says why if none will do. Once some number is known to be enough,
    `Cancelled` or Ctrl+C returns that as a stopped plan.
    """
    begun = time.perf_counter()
    possible = ground.possible_counts(part(progress, 0.0, 0.0))
    possible = range(max(possible.start, len(ground.fixed) + len(ground.restrictions.pinned)), possible.stop)
    impossible = possible[0] - 1
    if any(besides):  # for the longest walk, moves may need fewer to be added, and removals more
        impossible = len(ground.fixed) - 1
        counts = range(impossible + 1, min(possible[0] + besides.remove, possible[-1]))
        works = partial(_can_be_met, ground, besides, part(progress, 0.0, 0.0))
        possible = range(counts.start + bisect_left(counts, True, key=works), possible.stop)

    def begun_with(count: int, first: float, last: float) -> Search:
        return begin(ground, _wanted(ground, count, besides), (), _part(progress, first, last, ground, count))

    def count_of(placement: Placement) -> int:
        return len(ground.fixed) + request_of(placement).add

    _check_reachable(for_certain(ground, ground.bounds.expected) if expected else ground, walk, unit)
    walk_of = attrgetter("expected_walk" if expected else "worst_walk")
    limit = walk * (1 + _ROUNDING)
    done = 0.0
    too_few = possible[0] - 1
    count = possible[0]
    enough = None
    try:
        while enough is None or count_of(enough) > too_few + 1:
            first = done
            done = done + (0.3 - done) / 5
            search = begun_with(count, first, done)
            search.sketch(seed)
            if walk_of(search.best) <= limit:
                enough = search.best
            elif (too_few := count) == possible[-1]:
                raise InputError(
                    f"Even {count:,} containers, the most that can be planned, leave a walk of "
                    f"{format_length(walk_of(search.best), unit)}. Allow a longer walk."
                )
            guess = math.ceil(count * min(walk_of(search.best) / limit, 8))  # walks fall as 1 / count
            most = possible[-1] + 1 if enough is None else count_of(enough)
            inward = 1 + (count if enough is None else most - too_few) // 8
            count = min(max(guess, too_few + inward), most - (1 if enough is None else inward))
        while (count := count_of(enough) - 1) in possible:  # the full search may manage with fewer
            first = done
            done = (done + 0.7) / 2
            search = begun_with(count, first, done)
            search.run(seed, enough=0.0 if expected else search.best.cost_of(limit))
            if walk_of(search.best) > limit:
                break
            enough = search.best
    except (Cancelled, KeyboardInterrupt):
        if enough is None:
            raise
        return Fewest(Plan(enough, 0.0, PlanStatus.STOPPED, time.perf_counter() - begun), proven=False)
    bounded = count in possible and not expected and search.lower_bound > search.best.cost_of(walk)
    proven = count == impossible or bounded
    wanted = _wanted(ground, count + 1, besides)
    ending = _part(progress, done, 1, ground, count + 1)
    plan = find_plan(ground, wanted, seed, enough.movable, ending)
    if walk_of(plan.placement) > limit:  # its worst case is better, but it misses the target
        plan = replace(plan, placement=enough)
    return Fewest(replace(plan, seconds=time.perf_counter() - begun), proven)


def _wanted(ground: Ground, count: int, besides: Request) -> int | Request:
    return besides._replace(add=count - len(ground.fixed)) if any(besides) else count


def _can_be_met(ground: Ground, besides: Request, progress: Progress, count: int) -> bool:
    try:
        begin(ground, _wanted(ground, count, besides), (), progress)
    except InputError:
        return False
    return True


def _part(progress: Progress, first: float, last: float, ground: Ground, count: int) -> Progress:
    new = counted(count - len(ground.fixed), "new container" if len(ground.fixed) else "container")
    return part(progress, first, last, f"Trying {new}")


def _check_reachable(ground: Ground, walk: float, unit: str) -> None:
    if not 0 < walk < math.inf:
        raise InputError(f"The target walk must be a length above 0, not {walk:g}.")
    least, remedy = ground.shortest_walk()
    if least > walk * (1 + _ROUNDING):
        raise InputError(
            "No number of containers meets this target: with one at every permitted position the walk is "
            f"still {format_length(least, unit)}. Allow a longer walk, or {remedy}."
        )
