"""The lower bound on a line: best-first branch and bound over the level λ and the containers' cells.

A branch is a range of levels with a trellis of cells, and its bound is the cheapest path. Links that lie on
no path cheaper than the best plan are dropped. Branching halves the range of levels or the cells.
"""

import heapq
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.planner import wide_bins
from mgs_gui.coverage.line.planner.cells import Cells, Links
from mgs_gui.coverage.line.planner.links import CumulativeMass, Levels, LinkCosts
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.line.planner.trellis import Routes, Trellis, union_of_windows
from mgs_gui.support.arrays import Mask

_TARGET_GAP = 4e-4
"""Branch and bound ends when no plan can beat the best one by more than this fraction of its cost."""


_MAX_LINKS = 400_000
"""The most links in a branch whose position intervals branch and bound may still halve.

A link is a pair of intervals for neighbouring containers. The limit bounds time and memory.
"""
_MAX_QUEUED_LINKS = 6_000_000
"""The most links in all waiting branches at which branch and bound may still halve position intervals.

A link is a pair of intervals for neighbouring containers. The limit bounds memory.
"""
_SMALL_GAP = 0.003
"""The relative gap between lower bound and best cost at which branch and bound stops after a little work.

That work is `_MAX_WORK_ON_SMALL_GAP`.
"""
_MAX_WORK_ON_SMALL_GAP = 1e8
"""The work units after which branch and bound stops, if its bound is within `_SMALL_GAP` of the best cost."""
_MODERATE_GAP = 0.009
"""The relative gap between lower bound and best cost at which branch and bound stops after much work.

That work is `_MAX_WORK_ON_MODERATE_GAP`.
"""
_MAX_WORK_ON_MODERATE_GAP = 5e8
"""The work units after which branch and bound stops, if its bound is within `_MODERATE_GAP` of the best."""
_WORK_PER_LINK_VISIT = 10
"""The work units expected for each pair of position intervals that one pass of the dynamic programme tries.

Branch and bound uses this to stop before a branch that would overrun its budget.
"""
_SMALL_GAIN = 0.2
"""The fraction of a branch's gap to the best cost below which a rise of its lower bound counts as small.

If halving the position intervals gained only that much, branch and bound halves the range of the dual
variable λ next.
"""
_LEVEL_SPLIT_PREFERENCE = 3
"""The factor by which branch and bound favours halving the range of the dual variable λ.

The alternative is to halve the containers' position intervals. λ is split if this multiple of its estimated
gain in the lower bound beats theirs. Finer intervals cost four times the work, and the estimate, from one
placement, shows only part of what splitting λ gains.
"""
_MIN_LEVEL_GAIN = 0.25
"""The least estimated rise of a branch's lower bound that justifies halving its range of the dual λ.

It is a fraction of a small gain, which is `_SMALL_GAIN` times the branch's gap to the best cost.
"""
_FIRST_CELLS_PER_CONTAINER = 3
"""The number of position intervals per new container into which branch and bound first cuts the line."""
_FIRST_EXTRA_CELLS = 16
"""The number of position intervals with which branch and bound starts, beyond those for the containers."""
_MAX_FIRST_CELLS = 1200
"""The most position intervals into which branch and bound first cuts the line.

All pairs of intervals are tried for neighbouring containers, so the work grows with the square.
"""


class _Branch(NamedTuple):
    """A node of branch and bound: placements that are not yet ruled out, and a range of the dual variable λ.

    The lowest `bound` sorts first.
    """

    bound: float
    serial: int
    """A running number that breaks ties in the heap."""
    levels: Levels
    trellis: Trellis
    refine: bool = False
    """Whether the cells must be halved before the branch is bounded again."""


def prove(task: LineTask, enough: float = np.inf) -> None:
    """Raise `task.lower_bound`, the proven least cost of any plan, by branch and bound.

    This ends when the bound is near the best plan's cost or reaches the cost `enough`, when the budget is
    spent, or when the branches grow too large to refine. Better placements that turn up on the way become the
    task's best.
    """
    band = task.band
    meter = task.meter
    costs = LinkCosts(task)
    serials = count(1)
    rounding = _rounding_allowance(task)
    trellis, wide = _first_trellis(task)
    highest = min(2 * band.length, task.best.cost / band.free) if task.band.uncertain else 0.0
    waiting = [_Branch(0.0, 0, (0.0, highest), trellis)]
    while True:
        # A branch is ruled out if it costs more than the ceiling. The ceiling only falls, so it stays ruled
        # out.
        ceiling = min(enough + rounding, task.best.cost * (1 - _TARGET_GAP))
        bound = min(ceiling, waiting[0].bound) if waiting else ceiling
        task.lower_bound = max(task.lower_bound, float(bound - rounding))
        gap = 1 - task.lower_bound / task.best.cost
        work = meter.share_spent * meter.budget
        close = enough == np.inf and (
            (gap <= _SMALL_GAP and work >= _MAX_WORK_ON_SMALL_GAP)
            or (gap <= _MODERATE_GAP and work >= _MAX_WORK_ON_MODERATE_GAP)
        )
        if max(bound, task.lower_bound) >= ceiling or close or meter.exhausted:
            return
        before, _, levels, trellis, refine = heapq.heappop(waiting)
        if refine:
            stored = {id(branch.trellis): branch.trellis.size for branch in waiting}
            if trellis.size > _MAX_LINKS or sum(stored.values()) > _MAX_QUEUED_LINKS:
                return
            trellis = trellis.refined(task)
        # Stop if this branch alone would overrun the budget.
        if _WORK_PER_LINK_VISIT * trellis.link_visits > meter.budget:
            return
        clashes = None
        if wide is not None:
            possible = wide_bins.runs_fit(task, trellis.cells, trellis.links)
            trellis = replace(trellis, links=trellis.links.take(possible))
            clashes = wide_bins.clashes(task, wide, trellis.cells, trellis.links)
        ends = []
        priced = (levels[1], levels[1]) if costs.top_level_only else levels
        for level, corners in costs.at_corners(trellis.cells, trellis.links, priced):
            base = (levels[0] if costs.top_level_only else level) * band.free
            routes = trellis.routes(corners, meter, limit=ceiling - base, clashes=clashes)
            ends.append(routes._replace(cost=routes.cost + base, through=routes.through + base))
        cheapest = min(ends, key=lambda routes: routes.cost)
        if cheapest.cost >= ceiling or not len(cheapest.path):
            continue
        by_levels, by_cells = _branching_gains(task, costs, trellis, cheapest, levels)
        kept = np.min([routes.through for routes in ends], axis=0) <= ceiling + rounding
        trellis = trellis.narrowed(kept, union_of_windows([routes.windows for routes in ends]))
        # Choose how to branch: halve the range of levels, or else halve the cells.
        small_gain = _SMALL_GAIN * (ceiling - cheapest.cost)
        refining_failed = refine and cheapest.cost - before < small_gain
        halve = (
            by_levels > max(by_cells / _LEVEL_SPLIT_PREFERENCE, _MIN_LEVEL_GAIN * small_gain)
            or refining_failed
            or not trellis.cells.divisible.any()
        )
        halve |= trellis.size > _MAX_LINKS and by_levels > _MIN_LEVEL_GAIN * small_gain
        # Pricing only the top lowers the bound by at most the range's width times the free mass.
        if costs.top_level_only:
            wide_range = (levels[1] - levels[0]) * band.free > (ceiling - cheapest.cost) / 2
            halve = wide_range or not trellis.cells.divisible.any()
        middle = sum(levels) / 2
        halves = [(levels[0], middle), (middle, levels[1])] if halve and middle not in levels else [levels]
        for half in halves:
            branch = _Branch(max(cheapest.cost, bound), next(serials), half, trellis, half == levels)
            heapq.heappush(waiting, branch)


def _branching_gains(
    task: LineTask, costs: LinkCosts, trellis: Trellis, routes: Routes, levels: Levels
) -> tuple[float, float]:
    """Return how much a branch's lower bound would rise with a single dual λ, and with exact positions.

    Both gains are estimated on the branch's cheapest placement, the path in `routes`. They decide whether to
    halve the range `levels` of λ or the position intervals. That placement is also tried as the task's best
    plan.
    """
    used, index = np.unique(trellis.cells_on(routes.path), return_inverse=True)
    cells = trellis.cells.take(used)
    path = trellis.links.take(routes.path)
    positions = np.sort(np.where(routes.sides, cells.right[index], cells.left[index]))
    task.offer(trellis.new_positions(routes.path, positions))
    middle = sum(levels) / 2
    rank = np.arange(len(positions))

    def bound(cells: Cells, links: Links, levels: Levels) -> float:
        """Return the lower bound of the path along `links`, with its containers at the same cell ends."""
        return min(
            level * task.band.free + corners[rank[:-1], routes.sides[:-1], routes.sides[1:]].sum()
            for level, corners in costs.at_corners(cells, links, levels)
        )

    links = path.renumbered(index[:-1], index[1:])
    by_levels = min(bound(cells, links, (level, level)) for level in (*levels, middle))
    points = Cells(positions, positions, cells.fixed[index])
    by_cells = bound(points, path.renumbered(rank[:-1], rank[1:]), levels)
    return by_levels - routes.cost, by_cells - routes.cost


def _first_trellis(task: LineTask) -> tuple[Trellis, Mask | None]:
    """Return the graph of possible placements at the root of branch and bound, and the mask of wide bins.

    The graph links all pairs of position intervals for neighbouring containers, except pairs that alone cost
    more than the best plan. Wide bins get extra links that skip a row of evenly spaced containers inside
    them. The mask is None if no such links were made.
    """
    band = task.band
    cells = Cells.covering(
        task,
        min(_FIRST_CELLS_PER_CONTAINER * task.new + len(task.fixed) + _FIRST_EXTRA_CELLS, _MAX_FIRST_CELLS),
    )
    links = cells.links(len(cells.left))
    wide = wide_bins.find_wide(task)
    masses = band.expected * ~wide
    least = CumulativeMass(band, masses).cost_between(
        cells.left - band.start, cells.right - band.start, links
    )
    links = links.take(least <= task.best.cost + _rounding_allowance(task))
    runs = wide_bins.with_runs(task, wide, cells, links, task.new)
    return Trellis.over(task, cells, runs or links), wide if runs else None


def _rounding_allowance(task: LineTask) -> float:
    """Return a generous bound on the rounding error in a placement's cost, to subtract from lower bounds.

    The error arises because the cost between two neighbouring containers is a difference of running sums over
    the bins.
    """
    band = task.band
    total = 1 + float(np.minimum(band.room, band.free).sum())
    return 1e-14 * band.length * total * band.bins**0.5 * (task.count + 1)
