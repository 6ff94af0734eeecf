"""Turn a plan into an ordered list of additions, moves and removals, the most useful first.

Moved containers are matched to their new places by a linear assignment. The changes are then ordered by the
lazy greedy algorithm (M. Minoux).
"""

import heapq
import math
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.support.arrays import ascending
from mgs_gui.support.progress import Progress, silent

Pair = tuple[Position | None, Position | None]
"""One change as (origin, destination). An addition has no origin, and a removal has no destination."""


class Change(NamedTuple):
    """One step from the existing containers towards a plan.

    Attributes
    ----------
    action : {"add", "move", "remove"}
        The kind of change.
    origin : float, pair of floats or None
        Where the container stands today. It is None for an addition.
    destination : float, pair of floats or None
        Where the container is set up. It is None for a removal.
    expected_walk : float
        The expected average walk after this change and all changes before it, in the scenario's unit.
    gain : float
        The length by which this change shortens the expected walk. It is below 0 for a removal.
    """

    action: Literal["add", "move", "remove"]
    origin: Position | None
    destination: Position | None
    expected_walk: float
    gain: float


class Changes(NamedTuple):
    """A plan's changes in the order in which to make them, with today's expected average walk."""

    today_walk: float
    """The expected average walk with the existing containers alone."""
    steps: tuple[Change, ...]


def ordered_changes(ground: Ground, pairs: Sequence[Pair], progress: Progress = silent) -> Changes | None:
    """Return the changes, the most useful first, each with the expected average walk after it.

    `pairs` holds each change as (origin, destination), with None for an addition's origin and a removal's
    destination. `ground` is the ground after the plan. The containers that it has taken away count as
    standing until their own change is made. The result is None if there are no existing containers.
    """
    rules = ground.restrictions
    if not rules.existing:
        return None
    standing = list(rules.taken_away)
    steps = list[Change]()
    today = walk = ground.assess(standing).expected_walk

    def after(change: Pair) -> list[Position]:
        """Return the containers that stand beside the fixed ones if this change is made next."""
        (origin, destination), others = change, standing.copy()
        if origin is not None:
            others.remove(origin)
        return others if destination is None else [*others, destination]

    # Lazy greedy order: a change's gain seldom grows as other changes are made, so only the change with the
    # best outdated gain is evaluated again.
    waiting = [(-math.inf, rank, -1, 0.0, change) for rank, change in enumerate(pairs)]
    count = len(waiting)
    exponent = ground.exponent
    while waiting:
        progress(len(steps) / count, "Putting the changes in order")
        _, rank, checked, reached, change = heapq.heappop(waiting)
        if checked < len(steps):
            others = after(change)
            reached = ground.assess(others).expected_walk if others or rules.fixed else math.inf
            growth = reached**exponent - walk**exponent if reached != walk else 0.0
            heapq.heappush(waiting, (max(growth, -sys.float_info.max), rank, len(steps), reached, change))
            continue
        steps.append(Change(_action(*change), *change, reached, walk - reached if reached != walk else 0.0))
        standing = after(change)
        walk = reached
    return Changes(today, tuple(steps))


def remeasured_changes(ground: Ground, changes: Changes) -> Changes:
    """Return the same ordered changes, with their expected average walks and gains measured on `ground`."""
    standing = list(ground.restrictions.taken_away)
    walks = [ground.assess(standing).expected_walk]
    for step in changes.steps:
        if step.origin is not None:
            standing.remove(step.origin)
        standing += [] if step.destination is None else [step.destination]
        walks.append(ground.assess(standing).expected_walk if standing or len(ground.fixed) else math.inf)
    steps = (
        step._replace(expected_walk=after, gain=before - after if after != before else 0.0)
        for step, before, after in zip(changes.steps, walks, walks[1:], strict=False)
    )
    return Changes(walks[0], tuple(steps))


def _action(origin: Position | None, destination: Position | None) -> Literal["add", "move", "remove"]:
    """Return "add" if there is no `origin`, "remove" if there is no `destination`, and otherwise "move"."""
    if origin is None:
        return "add"
    return "remove" if destination is None else "move"


def paired(rules: Restrictions, new: Sequence[Position], origins: Sequence[Position | None]) -> list[Pair]:
    """Return an (origin, destination) pair for each `new` position in order, and then one for each removal.

    An addition's origin and a removal's destination are None. `origins[i]` is taken as the origin of `new[i]`
    if `rules` lists it as moved, and `origins` may be shorter than `new`. The other moved containers are
    matched to nearby new positions, so that a small shift stays one change.
    """
    comes_from = {}
    leaving = list(rules.moved)
    for at, origin in enumerate(origins):
        if origin in leaving:
            leaving.remove(origin)
            comes_from[at] = origin
    free = [at for at in range(len(new)) if at not in comes_from]
    unpinned = [at for at in free if new[at] not in rules.pinned]
    free = unpinned if len(unpinned) >= len(leaving) else free
    if leaving and free:
        from scipy.optimize import linear_sum_assignment  # slow to load, and every map asks here

        ends = leaving, [new[at] for at in free]
        apart = squared_distances(*(np.reshape(each, (len(each), -1)) for each in ends))
        # The square root of the distance favours very short moves over several of middling length.
        for row, column in zip(*linear_sum_assignment(apart**0.25), strict=True):
            comes_from[free[column]] = leaving[row]
    unpaired = (Counter(rules.taken_away) - Counter(comes_from.values())).elements()
    return [*((comes_from.get(at), place) for at, place in enumerate(new)), *((at, None) for at in unpaired)]


def in_order_of_changes(placement: Placement, changes: Changes | None) -> Placement:
    """Return the placement with its new and its removed containers in the order of `changes`.

    The containers' numbers follow that order. If `changes` is None, the new containers are sorted by
    position.
    """
    if changes is None:
        return replace(placement, movable=placement.movable[ascending(placement.movable)])
    ordered = [step.destination for step in changes.steps if step.destination is not None]
    movable = np.reshape(np.array(ordered, dtype=float), placement.movable.shape)
    rules = placement.restrictions
    if rules and rules.removed:
        rank = {step.origin: at for at, step in enumerate(changes.steps)}
        rules = replace(rules, removed=tuple(sorted(rules.removed, key=rank.__getitem__)))
    return replace(placement, movable=movable, restrictions=rules)
