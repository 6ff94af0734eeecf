"""The planner's entry points, `find_plan` and `sketch`, and its result, `Plan`."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import NamedTuple

from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.changes import Change
from mgs_gui.coverage.planning.longest import TooFew
from mgs_gui.coverage.planning.pins import PinnedSearch
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter, PlanStatus, Search
from mgs_gui.solver.run import check_seed
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS, check_limit
from mgs_gui.support.progress import Cancelled, Progress, silent


class Within(NamedTuple):
    """The shares of the scenario's litter, from 0 to 1, that a plan brings within reach of a container.

    Attributes
    ----------
    distance : float
        The reach, which is a walk in the scenario's unit.
    expected : float
        The share within reach under the expected density.
    least : float
        The share within reach in the worst case. The plan maximises it.
    most : float
        A proven upper bound on `least` for any plan among the search's candidate sites.
    anywhere : bool
        Whether `most` holds for all permitted positions, as it does when the sites are listed.
    """

    distance: float
    expected: float
    least: float
    most: float
    anywhere: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """The best placement that was found, with a proven lower bound. `best_plan` returns it.

    Positions and walks are in the scenario's unit. A walk is the distance to the nearest container.

    Attributes
    ----------
    positions : ndarray
        All containers in ascending order, fixed ones included. The shape is (count,), or (count, 2) in the
        plane.
    count : int
        The number of containers, fixed ones included.
    walk : float
        The average walk under the worst density that the scenario allows.
    expected_walk : float
        The average walk under the expected density.
    cost : float
        The worst-case cost, which is the paper's f. It is `walk` to the power of the scenario's exponent,
        doubled on a single line as in the paper.
    lower_bound : float
        No permitted plan for the same request has a lower `cost`. It is 0 while nothing is proven, and also
        for a plan with a reach, whose bound is `within.most`.
    least_walk : float
        `lower_bound` expressed as a worst-case average walk.
    gap : float
        The largest fraction of `cost` that a better plan could save.
    status : PlanStatus
        The string "finished", or "stopped" if planning was interrupted.
    success : bool
        Whether planning ran to its end. A stopped plan obeys the restrictions too.
    seconds : float
        The time that planning took.
    today_walk : float or None
        The expected walk with the existing containers alone, or None if there are none.
    changes : tuple of Change
        What to add, move and remove, in the order in which to do it. Each change has an `action`, an
        `origin`, a `destination`, the `expected_walk` after it and its `gain`. The tuple is empty if there
        are no existing containers.
    within : Within or None
        For a plan with a reach: the `expected` and the `least` share of the litter within reach, and the
        upper bound `most` on any plan's least share.
    placement : Placement
        The plan in full. `scenario.placed(plan.placement)` is the scenario after the plan.

    Notes
    -----
    Only `best_plan` fills in `today_walk`, `changes` and `within`. The internal `find_plan` does not.
    """

    placement: Placement
    lower_bound: float
    status: PlanStatus
    seconds: float
    today_walk: float | None = None
    changes: tuple[Change, ...] = ()
    within: Within | None = None

    @property
    def positions(self) -> Array:
        """The positions of all containers in ascending order, fixed ones included."""
        return self.placement.positions

    @property
    def cost(self) -> float:
        """The worst-case cost, which is the paper's f.

        It is `walk`, the worst-case average walk, to the power of the scenario's exponent. On a single line
        it is doubled, as in the paper.
        """
        return self.placement.cost

    @property
    def walk(self) -> float:
        """The worst-case average walk."""
        return self.placement.worst_walk

    @property
    def expected_walk(self) -> float:
        """The average walk under the expected density."""
        return self.placement.expected_walk

    @property
    def count(self) -> int:
        """The number of containers, fixed ones included."""
        return len(self.placement.positions)

    @property
    def success(self) -> bool:
        """Whether planning ran to its end without being stopped."""
        return self.status is PlanStatus.FINISHED

    @property
    def least_walk(self) -> float:
        """The lower bound as a worst-case average walk."""
        return self.placement.walk_of(self.lower_bound)

    @property
    def gap(self) -> float:
        """The largest share of the worst-case cost that a better plan could save."""
        return 1 - self.lower_bound / self.placement.cost if self.placement.cost else 0.0


def find_plan(
    ground: Ground,
    wanted: int | Request,
    seed: int = 0,
    start: ArrayLike = (),
    progress: Progress = silent,
    on_improvement: Callable[[Placement], None] | None = None,
) -> Plan:
    """Return the best placement that the full search finds, with a lower bound.

    `wanted` is a number of containers, fixed ones included, or a request for changes. The plan is never worse
    than the movable containers `start`, if they are permitted and not too many. `on_improvement` receives
    each better placement at once. After `Cancelled` or Ctrl+C the best so far is returned as a stopped plan,
    but before there is a first placement the interruption is raised. An `InputError` says why if `wanted`
    cannot be met. A request with removals may ignore `start`.
    """
    begun = time.perf_counter()
    status = PlanStatus.FINISHED
    search = begin(ground, wanted, start, progress)
    check_seed(seed)
    search.on_improvement = on_improvement
    try:
        if on_improvement:
            on_improvement(search.best)
        search.run(seed)
    except (Cancelled, KeyboardInterrupt):
        status = PlanStatus.STOPPED
    return Plan(search.best, min(search.lower_bound, search.best.cost), status, time.perf_counter() - begun)


def begin(ground: Ground, wanted: int | Request, start: ArrayLike, progress: Progress) -> Search:
    """Return a search that holds a first permitted placement, at least as good as `start`, but has not run.

    `wanted` is a number of containers, fixed ones included, or a request for changes. If it cannot be met, an
    `InputError` says what would work. `start` holds movable containers. They may be ignored if they are not
    permitted, if they are more than the request adds, or if it removes any.
    """
    if not isinstance(wanted, Request):
        return _make_search(ground, Request(add=_new_count(wanted, len(ground.fixed))), start, progress)
    request = wanted.checked(ground.restrictions)
    try:
        return _make_search(ground, request, start, progress)
    except TooFew as error:
        if not len(ground.fixed):
            raise
        add = _additions_needed(ground, request, error, progress)
        raise request.refused(error, add, _most_removals(ground, request, progress)) from None


def _new_count(count: int, fixed: int) -> int:
    """Return `count` less the number of `fixed` containers, which is the number of new ones.

    Raise `InputError` if `count` is not a whole number of at least 1 and at least `fixed`, or if the new
    containers are more than `MAX_AGENTS`.
    """
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"A plan needs a whole number of containers, 1 or more, not {count!r:.40}.")
    check_limit(
        "new containers" if fixed else "containers",
        count - fixed,
        MAX_AGENTS,
        "Plan for a smaller part at a time.",
    )
    if count < fixed:
        raise InputError(
            f"The number of containers ({count}) includes the {fixed} fixed ones. "
            f"Ask for {fixed} or more, or say how many to add (--add {count}) or to remove."
        )
    return count - fixed


def _make_search(ground: Ground, request: Request, start: ArrayLike, progress: Progress) -> Search:
    """Return the ground's search for the request, after offering it the new containers `start` as a plan.

    Any containers that the user has pinned stay in place. The search has a first placement but has not run.
    `TooFew` is raised if none is found with so few containers.
    """
    if ground.restrictions.pinned:
        return PinnedSearch(ground, request, start, partial(_make_search, progress=progress))
    search = ground.search(request, Meter(progress), start)
    search.consider(start)
    return search


def _additions_needed(ground: Ground, request: Request, error: TooFew, progress: Progress) -> int:
    """Return a number of additions with which the request, which failed with `error`, can be met.

    The error's own number is only a first guess, since other containers may be taken away once more are new.
    The result includes the request's own additions, and need not be the smallest that works.
    """
    while True:
        request = request._replace(add=request.add + max(error.enough - error.count, 1))
        try:
            _make_search(ground, request.checked(ground.restrictions), (), progress)
        except TooFew as again:
            error = again
        else:
            return request.add


def _most_removals(ground: Ground, request: Request, progress: Progress) -> int | None:
    """Return the largest number below `request.remove` with which the request no longer raises `TooFew`.

    The request has failed as it stands, and the number is found by bisection. The result is None if the
    request fails even without removals.
    """
    enough = -1
    too_many = request.remove
    while too_many - enough > 1:
        middle = (enough + too_many) // 2
        try:
            _make_search(ground, request._replace(remove=middle), (), progress)
            enough = middle
        except TooFew:
            too_many = middle
    return enough if enough >= 0 else None


def sketch(ground: Ground, wanted: int | Request, progress: Progress, *, polished: bool = False) -> Placement:
    """Return a good placement from a shortened search, without a lower bound.

    `wanted` is a number of containers or a request for changes. `polished` spends more work on improving the
    result. The seed is always 0. An `InputError` says why if `wanted` cannot be met.
    """
    search = begin(ground, wanted, (), progress)
    search.sketch(seed=0, polished=polished)
    return search.best


def request_of(placement: Placement) -> Request:
    """Return the `Request` that the placement fulfils: how many containers it adds, moves and removes."""
    new = len(placement.movable)
    return Request.of(placement.restrictions, new) if placement.restrictions else Request(new)


def after_plan(ground: Ground, plan: Placement) -> Ground:
    """Return the ground without the existing containers that the plan moves or removes.

    The plan's new containers are not added to it.
    """
    rules = plan.restrictions
    return ground if rules is None or rules == ground.restrictions else ground.restricted_by(rules)


def with_exact_shares(ground: Ground, shares: Array) -> Ground:
    """Return the ground with each cell's share of the litter fixed at `shares`, without uncertainty."""
    return ground.with_bounds(ground.bounds.with_shares(shares, shares))
