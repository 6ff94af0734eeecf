"""The lower bound: branch and bound over the level λ and the cells in which containers may stand."""

import heapq
from itertools import count

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.coverage.band import Band
from mgs_gui.coverage.planning.links import LinkCosts, Litter
from mgs_gui.coverage.planning.network import Cells, Indices, Network, Routes, widest
from mgs_gui.coverage.planning.search import new_positions
from mgs_gui.coverage.planning.task import Task

AIM = 4e-4
"""The proof ends when no plan can be better than the best one by more than this share."""

_CLOSE = 3e-3
"""A gap this small is worth only a small part of the budget."""

_MOST_LINKS = 250_000
_MOST_WAITING_LINKS = 12_000_000

Levels = tuple[float, float]


def prove(task: Task, band: Band, enough: float = np.inf) -> None:
    """Raise the task's lower bound until it is within `AIM` or at `enough`, or the meter's budget is spent.

    `band` is the task's own, or any narrower one. Better placements met on the way are offered to the task.
    """
    links, order = LinkCosts(band, task.meter), count()
    rounding = _rounding(task, band)
    highest = min(2 * band.length, task.best.cost / band.free) if band.free else 0.0
    waiting = [(0.0, next(order), (0.0, highest), _first_network(task), False)]
    while True:
        ceiling = min(enough + rounding, task.best.cost * (1 - AIM))
        # Whatever was ruled out costs more than the ceiling of its time, and ceilings only fall.
        bound = min(ceiling, waiting[0][0]) if waiting else ceiling
        task.lower_bound = max(task.lower_bound, bound - rounding)
        close = bound >= (1 - _CLOSE) * task.best.cost and task.meter.share_spent > 0.15
        if bound >= ceiling or close or task.meter.exhausted:
            return
        _, _, levels, network, refine = heapq.heappop(waiting)
        if refine:
            stored = sum(len(entry[3].source) for entry in waiting)
            if len(network.source) > _MOST_LINKS or stored > _MOST_WAITING_LINKS:
                return
            network = network.refined(task)
        cells = network.cells
        corners = links.at_corners(cells.left, cells.right, network.source, network.target, levels)
        ends = [
            (level * band.free, network.routes(costs, task.meter, limit=ceiling - level * band.free))
            for level, costs in zip(levels, corners, strict=False)
        ]
        base, cheapest = min(ends, key=lambda end: end[0] + end[1].cost)
        value = base + cheapest.cost
        if value >= ceiling:
            continue
        kept = np.any([base + routes.through <= ceiling + rounding for base, routes in ends], axis=0)
        positions = np.where(cheapest.sides, cells.right[cheapest.cells], cells.left[cheapest.cells])
        task.offer(new_positions(cells, cheapest.cells, positions))
        one_level, points, both = _sharpened(links, cells, cheapest, positions, levels)
        enough = min(enough, both * (1 - AIM))  # no amount of splitting lifts this path above `both`
        network = network.narrowed(kept, widest([routes.windows for _, routes in ends]))
        middle = sum(levels) / 2
        halves = [(levels[0], middle), (middle, levels[1])] if one_level > points else [levels]
        for half in halves:
            heapq.heappush(waiting, (max(value, bound), next(order), half, network, len(halves) == 1))


def _sharpened(
    links: LinkCosts, cells: Cells, path: Routes, positions: Array, levels: Levels
) -> tuple[float, float, float]:
    """The bound of one path with a single level in place of a range, with points for cells, and with both."""
    rank = np.arange(len(positions))
    used, index = np.unique(path.cells, return_inverse=True)
    points = np.sort(positions)

    def bound(left: Array, right: Array, index: Indices, levels: Levels) -> float:
        corners = links.at_corners(left, right, index[:-1], index[1:], levels)
        return min(
            level * links.band.free + costs[rank[:-1], path.sides[:-1], path.sides[1:]].sum()
            for level, costs in zip(levels, corners, strict=False)
        )

    both, level = min(
        (level * links.band.free + links.at_points(points, rank[:-1], rank[1:], level).sum(), level)
        for level in {*levels, sum(levels) / 2}
    )
    if levels[0] == levels[1]:
        return -np.inf, both, both
    one_level = bound(cells.left[used], cells.right[used], index, (level, level))
    return one_level, bound(points, points, rank, levels), both


def _first_network(task: Task) -> Network:
    """All links but those that alone cost more than the best plan, even under the expected density."""
    band = task.band
    cells = Cells.covering(task, min(3 * task.new + len(task.fixed) + 16, 1200))
    source, target = cells.links(len(cells.left))
    costs = Litter(band, band.expected).between(
        cells.left - band.start, cells.right - band.start, source, target
    )
    kept = costs <= task.best.cost + _rounding(task, band)
    return Network.over(task, cells, source[kept], target[kept])


def _rounding(task: Task, band: Band) -> float:
    """A generous allowance for floating point: each link is a difference of running sums over the bins."""
    total = 1 + float(np.minimum(band.room, band.free).sum())
    return 1e-14 * band.length * total * np.sqrt(band.bins) * (task.new + len(task.fixed) + 1)
