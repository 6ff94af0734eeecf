"""Answer "how many containers?" with the walk for each number, or the fewest that meet a target walk.

A `count` here is the number of existing containers plus the added ones. The request `besides` holds moves and
removals that are made with every count.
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
from mgs_gui.coverage.planning.plan import Plan, begin, find_plan, request_of, with_exact_shares
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import PlanStatus, Search
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.lengths import format_length
from mgs_gui.support.progress import Cancelled, Progress, part, silent

_MAX_CURVE_POINTS = 30
"""The most container counts, evenly spaced, on the curve of the average walk against the number of
containers. Each takes one shortened search.
"""
_TARGET_TOLERANCE = 1e-6
"""The fraction by which a plan's average walk may exceed the user's target and still meet it, in the search
for the fewest containers. No plan is optimised more finely.
"""
_NO_CHANGES = Request()
"""The request to add, move and remove nothing."""
_MIN_CURVE_SPAN = 11
"""The least number of containers by which the curve of the average walk against the number of containers
extends beyond the smallest count known to be feasible.
"""
_MAX_COUNT_GROWTH = 8
"""The largest factor by which the search for the fewest containers that meet a target average walk raises its
guess, after a number that was too few.
"""


@dataclass(frozen=True, eq=False)
class Fewest:
    """The plan with the fewest containers found to meet a target for the average walk."""

    plan: Plan
    proven: bool
    """Whether it is proven that one container fewer cannot meet the target."""


class Curve(NamedTuple):
    """The average walk as a function of the number of added containers, as it is saved and printed."""

    besides: Request
    """The moves and removals that go with every number."""
    points: tuple[tuple[int, float, float], ...]
    """Triples of the number added, the expected average walk and the worst-case average walk, by ascending
    number.
    """

    def with_point(self, placement: Placement) -> "Curve":
        """Return the curve with a point for this placement's number of additions and average walks.

        Of two points for one number, that with the shorter worst-case average walk stays.
        """
        point = request_of(placement).add, placement.expected_walk, placement.worst_walk
        worst_first = sorted((*self.points, point), key=lambda each: -each[2])
        return self._replace(points=tuple(sorted({each[0]: each for each in worst_first}.values())))


def curve_counts(ground: Ground, around: int) -> list[int]:
    """Return the container counts to show beside a plan of `around` containers, ascending.

    They run from the smallest count known to be feasible to about twice as far beyond it as `around` is. They
    span at least `_MIN_CURVE_SPAN` if there is room, and are thinned out if they are many. `around` is among
    them if it is feasible. All counts include the fixed containers.
    """
    possible = ground.possible_counts()
    last = min(max(2 * around - possible[0] + 1, possible[0] + _MIN_CURVE_SPAN), possible[-1])
    counts = {round(count) for count in np.linspace(possible[0], last, _MAX_CURVE_POINTS).tolist()}
    return sorted(counts | ({around} if around in possible else set()))


def walk_curve(
    ground: Ground,
    counts: Iterable[int],
    seed: int = 0,
    known: Sequence[Placement] = (),
    progress: Progress = silent,
    on_point: Callable[[Placement], None] | None = None,
    besides: Request = _NO_CHANGES,
) -> tuple[Placement, ...]:
    """Return a good placement for each of `counts` in ascending order, without lower bounds.

    A count is the number of existing containers plus the added ones, and `besides` holds the moves and
    removals that go with every count. If containers are only added, the worst-case average walk never rises
    with the count, and no placement is worse than a `known` one of its count. A count that cannot meet the
    restrictions is left out. `on_point` receives each placement as it is found. After `Cancelled`, the
    placements so far are returned.
    """
    counts = sorted(set(counts))
    curve = list[Placement]()
    shares = np.cumsum([1, *(count + 10 for count in counts)])
    for count, first, last in zip(counts, shares[:-1] / shares[-1], shares[1:] / shares[-1], strict=True):
        try:
            search = begin(
                ground,
                _request_for_count(ground, count, besides),
                (),
                _progress_for_count(progress, first, last, ground, count),
            )
            for other in (*curve[-1:], *known):
                search.consider(other.movable)
            search.sketch(seed)
        except Cancelled:
            break
        # This count is too small to make up for the removals.
        except InputError:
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
    besides: Request = _NO_CHANGES,
) -> Fewest:
    """Return the plan with the fewest containers whose average walk is at most `walk`.

    The target applies to the worst-case average walk, or with `expected` to the expected one. `besides` holds
    the moves and removals that go with every number. Shortened searches bracket the number, and the full
    search then tries one container fewer. `unit` is the unit of length for messages. An `InputError` says why
    if no number will do. Once some number is known to be enough, `Cancelled` or Ctrl+C returns its placement
    as a stopped plan.
    """
    begun = time.perf_counter()
    possible = ground.possible_counts(part(progress, 0.0, 0.0))
    possible = range(max(possible.start, len(ground.fixed) + len(ground.restrictions.pinned)), possible.stop)
    impossible = possible[0] - 1
    # Under a limit on the longest walk, moves may lower the number that must be added, and removals may raise
    # it.
    if any(besides):
        impossible = len(ground.fixed) - 1
        counts = range(impossible + 1, min(possible[0] + besides.remove, possible[-1]))
        works = partial(_can_be_met, ground, besides, part(progress, 0.0, 0.0))
        possible = range(counts.start + bisect_left(counts, True, key=works), possible.stop)

    def search_for(count: int, first: float, last: float) -> Search:
        """Return a new search for `count` containers, whose progress runs from `first` to `last`."""
        return begin(
            ground,
            _request_for_count(ground, count, besides),
            (),
            _progress_for_count(progress, first, last, ground, count),
        )

    def count_of(placement: Placement) -> int:
        """Return the number of existing containers plus those that the placement adds."""
        return len(ground.fixed) + request_of(placement).add

    _check_reachable(with_exact_shares(ground, ground.bounds.expected) if expected else ground, walk, unit)
    walk_of = attrgetter("expected_walk" if expected else "worst_walk")
    limit = walk * (1 + _TARGET_TOLERANCE)
    done = 0.0
    too_few = possible[0] - 1
    count = possible[0]
    enough = None
    try:
        while enough is None or count_of(enough) > too_few + 1:
            first = done
            done = done + (0.3 - done) / 5
            search = search_for(count, first, done)
            search.sketch(seed)
            if walk_of(search.best) <= limit:
                enough = search.best
            elif (too_few := count) == possible[-1]:
                raise InputError(
                    f"Even {count:,} containers, the most that can be planned, leave a walk of "
                    f"{format_length(walk_of(search.best), unit)}. Allow a longer walk."
                )
            # The guess assumes that the walk falls as 1 / count.
            guess = math.ceil(count * min(walk_of(search.best) / limit, _MAX_COUNT_GROWTH))
            most = possible[-1] + 1 if enough is None else count_of(enough)
            inward = 1 + (count if enough is None else most - too_few) // 8
            count = min(max(guess, too_few + inward), most - (1 if enough is None else inward))
        while (count := count_of(enough) - 1) in possible:  # the full search may manage with fewer
            first = done
            done = (done + 0.7) / 2
            search = search_for(count, first, done)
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
    wanted = _request_for_count(ground, count + 1, besides)
    ending = _progress_for_count(progress, done, 1, ground, count + 1)
    plan = find_plan(ground, wanted, seed, enough.movable, ending)
    # The full plan has a better worst case, but its expected walk misses the target.
    if walk_of(plan.placement) > limit:
        plan = replace(plan, placement=enough)
    return Fewest(replace(plan, seconds=time.perf_counter() - begun), proven)


def _request_for_count(ground: Ground, count: int, besides: Request) -> int | Request:
    """Return what to ask the planner for: `count` itself, or `besides` with the additions that it implies.

    `count` is the number of existing containers plus the added ones. `besides` holds the moves and removals
    to make as well, and `count` itself is returned if there are none.
    """
    return besides._replace(add=count - len(ground.fixed)) if any(besides) else count


def _can_be_met(ground: Ground, besides: Request, progress: Progress, count: int) -> bool:
    """Return whether a permitted placement is found for `count` containers with the changes `besides`.

    `count` is the number of existing containers plus the added ones, and `besides` holds moves and removals.
    """
    try:
        begin(ground, _request_for_count(ground, count, besides), (), progress)
    except InputError:
        return False
    return True


def _progress_for_count(
    progress: Progress, first: float, last: float, ground: Ground, count: int
) -> Progress:
    """Return a callback that reports to `progress` between the fractions `first` and `last` of the whole job.

    Its label names the number of new containers, which is `count` less the existing ones.
    """
    added = count - len(ground.fixed)
    new = counted(added, "new container" if len(ground.fixed) else "container")
    return part(progress, first, last, f"Planning with {new if added else 'no new containers'}")


def _check_reachable(ground: Ground, walk: float, unit: str) -> None:
    """Raise `InputError` if a lower bound shows that no plan has a worst-case average walk of at most `walk`.

    The bound puts a container at every permitted position, and passing it proves nothing. A target that is
    not a positive, finite length is refused too. `unit` is the unit of length for the message.
    """
    if not 0 < walk < math.inf:
        raise InputError(f"The target walk must be a length above 0, not {walk:g}.")
    least, remedy = ground.shortest_walk()
    if least > walk * (1 + _TARGET_TOLERANCE):
        raise InputError(
            "No number of containers meets this target: with one at every permitted position the walk is "
            f"still {format_length(least, unit)}. Allow a longer walk, or {remedy}."
        )
