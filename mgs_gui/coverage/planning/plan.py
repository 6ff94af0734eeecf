"""The best plan on any ground, and what is proven about it."""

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
    """The shares of the scenario's litter that a plan brings within its reach."""

    distance: float
    expected: float
    least: float
    """The share in the worst case, which the plan maximises."""
    most: float
    """No plan among the candidate sites has a higher least share."""
    anywhere: bool
    """Whether the candidate sites are all permitted places, as listed sites are."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The best placement found, and what is proven about it."""

    placement: Placement
    lower_bound: float
    """No permitted placement of as many containers has a lower cost. It is 0 while nothing is proven."""
    status: PlanStatus
    seconds: float
    today_walk: float | None = None
    """From `best_plan`, if there are existing containers: the expected walk with them alone."""
    changes: tuple[Change, ...] = ()
    """Likewise: what to add, move and remove, in the order in which to do it."""
    within: Within | None = None
    """From `best_plan` with a reach. `lower_bound` is then 0, since nothing is proven about the walk."""

    @property
    def positions(self) -> Array:
        """Of all containers, fixed ones included."""
        return self.placement.positions

    @property
    def cost(self) -> float:
        """The paper's f, in the units of `lower_bound`."""
        return self.placement.cost

    @property
    def walk(self) -> float:
        """The worst-case average walk."""
        return self.placement.worst_walk

    @property
    def expected_walk(self) -> float:
        return self.placement.expected_walk

    @property
    def count(self) -> int:
        return len(self.placement.positions)

    @property
    def success(self) -> bool:
        return self.status is PlanStatus.FINISHED

    @property
    def least_walk(self) -> float:
        """The lower bound as a worst-case average walk."""
        return self.placement.walk_of(self.lower_bound)

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better plan could save."""
        return 1 - self.lower_bound / self.placement.cost if self.placement.cost else 0.0


def find_plan(
    ground: Ground,
    wanted: int | Request,
    seed: int = 0,
    start: ArrayLike = (),
    progress: Progress = silent,
    on_improvement: Callable[[Placement], None] | None = None,
) -> Plan:
    """The best placement of so many containers, fixed ones included, or the best changes, with a lower bound.

    The plan is never worse than the movable containers `start`, if they are permitted and not too many.
    `on_improvement` receives each better placement at once. After `Cancelled` or Ctrl+C the best so far is
    returned as a stopped plan.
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
    """A search whose best placement is at least as good as `start`."""
    if not isinstance(wanted, Request):
        return _search(ground, Request(add=_new_among(wanted, len(ground.fixed))), start, progress)
    request = wanted.checked(ground.restrictions)
    try:
        return _search(ground, request, start, progress)
    except TooFew as error:
        if not len(ground.fixed):
            raise
        add = _enough(ground, request, error, progress)
        raise request.refused(error, add, _removable(ground, request, progress)) from None


def _new_among(count: int, fixed: int) -> int:
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"A plan needs a whole number of containers, 1 or more, not {count!r:.40}.")
    check_limit(
        "new containers" if fixed else "containers", count - fixed, MAX_AGENTS, "Split the river into parts."
    )
    if count < fixed:
        raise InputError(
            f"The number of containers ({count}) includes the {fixed} fixed ones. "
            f"Ask for {fixed} or more, or say how many to remove."
        )
    return count - fixed


def _search(ground: Ground, request: Request, start: ArrayLike, progress: Progress) -> Search:
    if ground.restrictions.pinned:
        return PinnedSearch(ground, request, start, partial(_search, progress=progress))
    search = ground.search(request, Meter(progress), start)
    search.consider(start)
    return search


def _enough(ground: Ground, request: Request, error: TooFew, progress: Progress) -> int:
    """A number to add with which the request is met. With more new containers, others may be taken away."""
    while True:
        request = request._replace(add=request.add + max(error.enough - error.count, 1))
        try:
            _search(ground, request.checked(ground.restrictions), (), progress)
        except TooFew as again:
            error = again
        else:
            return request.add


def _removable(ground: Ground, request: Request, progress: Progress) -> int | None:
    """The most removals that were found to work, where those of the request do not."""
    enough = -1
    too_many = request.remove
    while too_many - enough > 1:
        middle = (enough + too_many) // 2
        try:
            _search(ground, request._replace(remove=middle), (), progress)
            enough = middle
        except TooFew:
            too_many = middle
    return enough if enough >= 0 else None


def sketch(ground: Ground, wanted: int | Request, progress: Progress, *, polished: bool = False) -> Placement:
    """A good placement in a small part of a plan's time, without proof."""
    search = begin(ground, wanted, (), progress)
    search.sketch(seed=0, polished=polished)
    return search.best


def request_of(placement: Placement) -> Request:
    """The changes that it makes to today's containers."""
    new = len(placement.movable)
    return Request.of(placement.restrictions, new) if placement.restrictions else Request(new)


def after_plan(ground: Ground, plan: Placement) -> Ground:
    """The ground without the existing containers that the plan takes away."""
    rules = plan.restrictions
    return ground if rules is None or rules == ground.restrictions else ground.restricted_by(rules)


def for_certain(ground: Ground, shares: Array) -> Ground:
    """The ground with these shares, and no uncertainty."""
    return ground.with_bounds(ground.bounds.with_shares(shares, shares))
