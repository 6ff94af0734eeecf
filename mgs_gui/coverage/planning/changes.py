"""From today's containers to a plan, one change at a time: the one that gains most comes first."""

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
"""Where a container is taken away, and where it is set up."""


class Change(NamedTuple):
    action: Literal["add", "move", "remove"]
    origin: Position | None
    destination: Position | None
    expected_walk: float
    """With this change and those before it."""
    gain: float
    """How much shorter this change makes that walk. It is below 0 for a removal."""


class Changes(NamedTuple):
    today_walk: float
    """The expected walk with the existing containers alone."""
    steps: tuple[Change, ...]


def changes_of(ground: Ground, pairs: Sequence[Pair], progress: Progress = silent) -> Changes | None:
    """None without existing containers. Those that the ground has taken away stand until their turn."""
    rules = ground.restrictions
    if not rules.existing:
        return None
    standing = list(rules.taken_away)
    steps = list[Change]()
    today = walk = ground.assess(standing).expected_walk

    def after(change: Pair) -> list[Position]:
        (origin, destination), others = change, standing.copy()
        if origin is not None:
            others.remove(origin)
        return others if destination is None else [*others, destination]

    # Gains seldom grow as other changes are made, so only the best of the old ones is checked (M. Minoux).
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


def walked_in_order(ground: Ground, changes: Changes) -> Changes:
    """The same changes in the same order, with the walks on this ground."""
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
    if origin is None:
        return "add"
    return "remove" if destination is None else "move"


def paired(rules: Restrictions, new: Sequence[Position], origins: Sequence[Position | None]) -> list[Pair]:
    """In the order of `new`, and then the removals. The first new ones may have their `origins` settled.

    Other moved containers go to new places nearby where there are some, so that a shift stays one change.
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
        for row, column in zip(*linear_sum_assignment(apart**0.25), strict=True):
            comes_from[free[column]] = leaving[row]
    unpaired = (Counter(rules.taken_away) - Counter(comes_from.values())).elements()
    return [*((comes_from.get(at), place) for at, place in enumerate(new)), *((at, None) for at in unpaired)]


def by_gain(placement: Placement, changes: Changes | None) -> Placement:
    """With the new and the removed containers in the order of the changes, which their numbers follow."""
    if changes is None:
        return replace(placement, movable=placement.movable[ascending(placement.movable)])
    ordered = [step.destination for step in changes.steps if step.destination is not None]
    movable = np.reshape(np.array(ordered, dtype=float), placement.movable.shape)
    rules = placement.restrictions
    if rules and rules.removed:
        rank = {step.origin: at for at, step in enumerate(changes.steps)}
        rules = replace(rules, removed=tuple(sorted(rules.removed, key=rank.__getitem__)))
    return replace(placement, movable=movable, restrictions=rules)
