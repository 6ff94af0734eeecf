"""The lower bound: branch and bound over the level λ and the cells in which containers may stand."""

import heapq
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.planner import wide_bins
from mgs_gui.coverage.line.planner.cells import Cells, Links
from mgs_gui.coverage.line.planner.links import Levels, LinkCosts, Litter
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.line.planner.trellis import Routes, Trellis, widest
from mgs_gui.support.arrays import Mask

_AIM = 4e-4
"""The proof ends when no plan can be better than the best one by more than this share."""

_WORTH = ((0.003, 1e8), (0.009, 5e8))
"""Gaps, and the work after which each is no longer worth narrowing."""

_MOST_LINKS = 400_000
_MOST_WAITING_LINKS = 6_000_000


class _Branch(NamedTuple):
    """Levels and placements that are not yet ruled out. Those with the lowest `bound` come first."""

    bound: float
    serial: int
    levels: Levels
    trellis: Trellis
    refine: bool = False


def prove(task: LineTask, enough: float = np.inf) -> None:
    """Raise the task's lower bound until it is near the best cost or at `enough`, or the budget is spent.

    Better placements met on the way are offered to the task.
    """
    band = task.band
    meter = task.meter
    costs = LinkCosts(task)
    serials = count(1)
    rounding = _rounding(task)
    trellis, wide = _first_trellis(task)
    highest = min(2 * band.length, task.best.cost / band.free) if task.band.uncertain else 0.0
    waiting = [_Branch(0.0, 0, (0.0, highest), trellis)]
    while True:
        # Whatever was ruled out costs more than the ceiling of its time, and ceilings only fall.
        ceiling = min(enough + rounding, task.best.cost * (1 - _AIM))
        bound = min(ceiling, waiting[0].bound) if waiting else ceiling
        task.lower_bound = max(task.lower_bound, float(bound - rounding))
        gap = 1 - task.lower_bound / task.best.cost
        work = meter.share_spent * meter.budget
        close = enough == np.inf and any(gap <= small and work >= most for small, most in _WORTH)
        if max(bound, task.lower_bound) >= ceiling or close or meter.exhausted:
            return
        before, _, levels, trellis, refine = heapq.heappop(waiting)
        if refine:
            stored = {id(branch.trellis): branch.trellis.size for branch in waiting}
            if trellis.size > _MOST_LINKS or sum(stored.values()) > _MOST_WAITING_LINKS:
                return
            trellis = trellis.refined(task)
        if 10 * trellis.steps > meter.budget:  # this branch alone would overrun the budget
            return
        clashes = None
        if wide is not None:
            possible = wide_bins.possible(task, trellis.cells, trellis.links)
            trellis = replace(trellis, links=trellis.links.take(possible))
            clashes = wide_bins.clashes(task, wide, trellis.cells, trellis.links)
        ends = []
        priced = (levels[1], levels[1]) if costs.steep else levels
        for level, corners in costs.at_corners(trellis.cells, trellis.links, priced):
            base = (levels[0] if costs.steep else level) * band.free
            routes = trellis.routes(corners, meter, limit=ceiling - base, clashes=clashes)
            ends.append(routes._replace(cost=routes.cost + base, through=routes.through + base))
        cheapest = min(ends, key=lambda routes: routes.cost)
        if cheapest.cost >= ceiling or not len(cheapest.path):
            continue
        by_levels, by_cells = _gains(task, costs, trellis, cheapest, levels)
        kept = np.min([routes.through for routes in ends], axis=0) <= ceiling + rounding
        trellis = trellis.narrowed(kept, widest([routes.windows for routes in ends]))
        # Finer cells cost four times the work, and one path shows only part of what halving levels gains.
        little = 0.2 * (ceiling - cheapest.cost)
        in_vain = refine and cheapest.cost - before < little
        halve = by_levels > max(by_cells / 3, little / 4) or in_vain or not trellis.cells.divisible.any()
        halve |= trellis.size > _MOST_LINKS and by_levels > little / 4
        if costs.steep:  # the range costs the bound at most its width times the free mass
            wide_range = (levels[1] - levels[0]) * band.free > (ceiling - cheapest.cost) / 2
            halve = wide_range or not trellis.cells.divisible.any()
        middle = sum(levels) / 2
        halves = [(levels[0], middle), (middle, levels[1])] if halve and middle not in levels else [levels]
        for half in halves:
            branch = _Branch(max(cheapest.cost, bound), next(serials), half, trellis, half == levels)
            heapq.heappush(waiting, branch)


def _gains(
    task: LineTask, costs: LinkCosts, trellis: Trellis, routes: Routes, levels: Levels
) -> tuple[float, float]:
    """Offer the path as a plan. Return what its bound gains from one level, and from exact positions."""
    used, index = np.unique(trellis.cells_on(routes.path), return_inverse=True)
    cells = trellis.cells.take(used)
    path = trellis.links.take(routes.path)
    positions = np.sort(np.where(routes.sides, cells.right[index], cells.left[index]))
    task.offer(trellis.new_positions(routes.path, positions))
    middle = sum(levels) / 2
    rank = np.arange(len(positions))

    def bound(cells: Cells, links: Links, levels: Levels) -> float:
        return min(
            level * task.band.free + corners[rank[:-1], routes.sides[:-1], routes.sides[1:]].sum()
            for level, corners in costs.at_corners(cells, links, levels)
        )

    links = path.between(index[:-1], index[1:])
    by_levels = min(bound(cells, links, (level, level)) for level in (*levels, middle))
    points = Cells(positions, positions, cells.fixed[index])
    by_cells = bound(points, path.between(rank[:-1], rank[1:]), levels)
    return by_levels - routes.cost, by_cells - routes.cost


def _first_trellis(task: LineTask) -> tuple[Trellis, Mask | None]:
    """All links but those that alone cost more than the best plan, and the wide bins that have runs."""
    band = task.band
    cells = Cells.covering(task, min(3 * task.new + len(task.fixed) + 16, 1200))
    links = cells.links(len(cells.left))
    wide = wide_bins.find(task)
    masses = band.expected * ~wide
    least = Litter(band, masses).between(cells.left - band.start, cells.right - band.start, links)
    links = links.take(least <= task.best.cost + _rounding(task))
    runs = wide_bins.with_runs(task, wide, cells, links, task.new)
    return Trellis.over(task, cells, runs or links), wide if runs else None


def _rounding(task: LineTask) -> float:
    """A generous allowance for floating point: each link is a difference of running sums over the bins."""
    band = task.band
    total = 1 + float(np.minimum(band.room, band.free).sum())
    return 1e-14 * band.length * total * band.bins**0.5 * (task.count + 1)
