"""Prices, a budget, and the search for the best mix of additions and moves that the budget buys."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.facts import Record
from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import Plan, find_plan, sketch
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part, silent

MAX_AMOUNT = 1e12
"""The largest price or budget that is accepted, in the user's currency."""
_MIXES_PER_ROUND = 5
"""The number of mixes (ways to split the budget between additions and moves), evenly spaced in their list,
that get a shortened search before the range narrows on the best.
"""
_SKETCH_ERROR = 0.01
"""The fraction by which the worst-case cost of a shortened search's plan may exceed that of a full search.
Ways to spend the budget that come this close to the best are planned in full too.
"""
_MAX_FULL_PLANS = 3
"""The most ways to split the budget between additions and moves that are planned in full. Each takes the time
of a whole plan.
"""
_BUDGET_ROUNDING = 1e-12
"""The fraction by which spending may exceed the budget, as an allowance for floating point."""


@dataclass(frozen=True)
class Money(Record):
    """The price of each kind of change, and the most that a plan may spend. None means not given."""

    add: float | None = None
    move: float | None = None
    remove: float | None = None
    budget: float | None = None
    currency: str = ""

    def __post_init__(self) -> None:
        for name in (*Request._fields, "budget"):
            if not 0 <= (getattr(self, name) or 0) <= MAX_AMOUNT:
                what = "The budget" if name == "budget" else f"The price to {name} a container"
                raise InputError(f"{what} must be from 0 to {MAX_AMOUNT:,.0f}, not {getattr(self, name):g}.")

    def __bool__(self) -> bool:
        """Return whether any field differs from its default."""
        return any(getattr(self, each.name) != each.default for each in fields(self))

    @property
    def priced(self) -> bool:
        """Whether at least one kind of change has a price."""
        return (self.add, self.move, self.remove) != (None, None, None)

    @property
    def chooses(self) -> tuple[str, ...]:
        """The names of the `Request` fields that the budget decides: those of "add" and "move" with a price.

        A removal never shortens the walk, so a budget never chooses one. The tuple is empty if there is no
        budget.
        """
        priced = (name for name in ("add", "move") if getattr(self, name) is not None)
        return () if self.budget is None else tuple(priced)

    def spent(self, request: Request) -> float:
        """Return the total price of the request's changes. A change without a price costs nothing."""
        return float(sum(count * (getattr(self, name) or 0) for name, count in request._asdict().items()))


def affordable_mixes(ground: Ground, money: Money, given: Request, chosen: tuple[str, ...]) -> list[Request]:
    """Return the requests within the budget that no other one dominates, by falling number of additions.

    The fields named in `chosen` vary, and the others are as in `given`. An addition counts as at least as
    good as a move. An `InputError` is raised if `money` lacks a budget or a price for adding or moving, or if
    the budget does not pay for the given changes, for the pinned containers, or for any change at all.
    """
    if not money.chooses:
        raise InputError("A budget needs the price to add a container, or the price to move one. Give one.")
    rules = ground.restrictions
    least = given._replace(**dict.fromkeys(chosen, 0))
    room = ground.room()
    movable = max(0, int(np.count_nonzero(~locked_among(rules))) - given.remove)

    def most(request: Request, name: str, limit: int) -> int:
        """Return how many changes of the kind `name` the budget buys beside `request`, up to `limit`."""
        if name not in chosen:
            return int(getattr(request, name))
        left = (money.budget or 0) * (1 + _BUDGET_ROUNDING) - money.spent(request)
        price = getattr(money, name)
        return min(math.floor(left / price), limit) if price else limit

    mixes: list[Request] = []
    if money.spent(least) <= (money.budget or 0) * (1 + _BUDGET_ROUNDING):
        for add in range(most(least, "add", room), least.add - 1, -1):
            move = most(least._replace(add=add), "move", min(movable, room - add))
            if not mixes or add + move > mixes[-1].add + mixes[-1].move:
                mixes.append(Request(add, move, given.remove))
    needed = max(len(rules.pinned), 0 if least.remove or least.add or least.move else 1)
    if not (mixes := [mix for mix in mixes if mix.add + mix.move >= needed]):
        what = "the pinned containers" if rules.pinned else "these changes" if any(least) else "any change"
        raise InputError(f"A budget of {money.budget:,g} does not pay for {what}. Raise it.")
    return mixes


def best_within_budget(
    ground: Ground,
    mixes: list[Request],
    seed: int = 0,
    start: ArrayLike = (),
    progress: Progress = silent,
    on_improvement: Callable[[Placement], None] | None = None,
) -> Plan:
    """Return the plan for the best of the requests `mixes`. Its lower bound holds for that mix alone.

    Each mix is one way to split a budget between additions and moves. The other parameters are those of
    `find_plan`. Shortened searches rank the mixes, and only the best few are planned in full. An `InputError`
    is raised if none of those that were tried can meet the restrictions.
    """
    if len(mixes) == 1:
        return find_plan(ground, mixes[0], seed, start, progress, on_improvement)
    costs = _sketched_costs(ground, mixes, part(progress, 0.0, 0.4, "Comparing ways to spend the budget"))
    ranked = sorted(costs, key=costs.__getitem__)
    close = [at for at in ranked if costs[at] <= (1 + _SKETCH_ERROR) * costs[ranked[0]]]
    finalists = close[: _MAX_FULL_PLANS if math.isfinite(costs[ranked[0]]) else 1]
    least_shown = math.inf

    def show(placement: Placement) -> None:
        """Pass the placement to `on_improvement` if it beats those of all mixes so far."""
        nonlocal least_shown
        if on_improvement and placement.cost < least_shown:
            least_shown = placement.cost
            on_improvement(placement)

    plans = []
    for done, at in enumerate(finalists):
        share = 0.6 / len(finalists)
        step = part(progress, 0.4 + done * share, 0.4 + (done + 1) * share)
        plans.append(find_plan(ground, mixes[at], seed, start, step, show))
        if not plans[-1].success:
            break
    best = min(plans, key=lambda plan: plan.cost)
    return Plan(best.placement, best.lower_bound, plans[-1].status, sum(plan.seconds for plan in plans))


def _sketched_costs(ground: Ground, mixes: list[Request], progress: Progress) -> dict[int, float]:
    """Return the worst-case costs that shortened searches find for some `mixes`, keyed by index.

    A mix is one way to split a budget between additions and moves. The cost measures walking, not money. It
    is roughly convex along the list, so the range that is tried narrows on the best mix. A mix that cannot
    meet the restrictions has an infinite cost.
    """
    costs: dict[int, float] = {}
    first = 0
    last = len(mixes) - 1
    while untried := sorted({round(at) for at in np.linspace(first, last, _MIXES_PER_ROUND)} - set(costs)):
        for at in untried:
            done = len(costs) / (len(costs) + _MIXES_PER_ROUND)
            try:
                costs[at] = sketch(ground, mixes[at], part(progress, done, done), polished=True).cost
            except InputError:  # this mix cannot keep to the longest walk
                costs[at] = math.inf
        best = min(costs, key=costs.__getitem__)
        first = max((at for at in costs if at < best), default=best)
        last = min((at for at in costs if at > best), default=best)
    return costs
