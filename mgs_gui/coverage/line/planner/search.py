"""The global search on a line: shortest paths by dynamic programming, from coarse cells to fine ones.

Each round finds the cheapest path at several levels λ, keeps the links of nearly cheapest paths, and halves
their cells.
"""

from dataclasses import replace

import numpy as np

from mgs_gui.coverage.line.planner import wide_bins
from mgs_gui.coverage.line.planner.cells import Cells
from mgs_gui.coverage.line.planner.links import LinkCosts, best_level
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.line.planner.trellis import Trellis, union_of_windows
from mgs_gui.coverage.placement import Placement
from mgs_gui.support.arrays import Indices, Mask

_CELLS_PER_CONTAINER = 10
"""The number of position intervals per new container into which the global search first cuts the line.

More are finer and slower.
"""
_MAX_LINKS = 400_000
"""About the most pairs of position intervals for neighbouring containers in the search's first round.

This limits the number of intervals, for time and memory.
"""
_FIRST_LEVEL_FACTORS = 1.15 ** np.arange(-4, 4)
"""The values of the dual variable λ that the search's first round tries, as multiples of the best plan's λ.

λ is the bin cost above which the worst case fills a bin to its upper bound.
"""
_MIN_KEPT_LINKS = 3000
"""The number of links that a round of the global search may pass to the next, however few the containers.

A link is a pair of position intervals for neighbouring containers. More links search more widely.
"""
_KEPT_LINKS_PER_CONTAINER = 100
"""The number of links per new container that a round of the global search may pass to the next.

A link is a pair of position intervals for neighbouring containers. More links search more widely.
"""
_FIRST_LEVEL_STEP = 0.07
"""The relative step up and down from the best dual variable λ that the search's second round tries.

λ is the bin cost above which the worst case fills a bin. The step halves each round.
"""
_FIRST_MARGIN = 0.2
"""How much costlier than the cheapest a placement may be to survive the global search's first round.

The unit is the best plan's cost divided by 4 √(the number of new containers).
"""
_MARGIN_SHRINK = 2.5
"""The factor by which the cost margin for surviving placements shrinks in each round of the search."""
_LEVELS_KEPT = 3
"""The number of trial values of the worst case's dual variable λ that survive a round of the search.

Those that gave the best plans are kept, and their nearly cheapest placements are refined.
"""
_MAX_TIE_FACTOR = 4
"""The global search ends if ties in cost would keep more than this multiple of the links allowed.

A link is a pair of position intervals for neighbouring containers. Refining would only multiply the ties.
"""
_MIN_CELLS = 120
"""The number of position intervals that the search's first round asks for, however few the containers."""
_CELLS_PER_FIXED = 4
"""The number of position intervals that the search's first round adds for each fixed container."""
_LINK_SPACINGS = 4
"""The largest gap between neighbouring containers that the search's first round tries.

The unit is the mean spacing of the new containers, counted in position intervals. Gaps across very wide bins
may be larger.
"""
_LINK_FACTOR_WITH_LIMIT = 3
"""The factor by which the search tries larger gaps between containers if the longest walk is limited."""
_BASE_WINDOW = 10
"""The least half-width of the stretch in which the global search looks for each container.

It is counted in containers. With a half-width of w, the k-th container from the left must stand between the
places that containers k - w and k + w have in an even spread over the position intervals.
"""
_CONTAINERS_PER_WINDOW_RANK = 12
"""The number of new containers that widens by one the stretch in which each container is looked for.

To save work, the global search keeps the k-th container from the left between the places that containers k -
w and k + w have in an even spread over the position intervals. The half-width w grows by 1 for each such
number of new containers.
"""
_CONTAINERS_PER_WINDOW_RANK_WITH_LIMIT = 2
"""The value that replaces `_CONTAINERS_PER_WINDOW_RANK` if the longest walk is limited.

For each such number of new containers, the global search lets every container stray by one more neighbour's
place from an even spread. The value is low because such a limit pulls plans far from that spread.
"""


def search(task: LineTask, rounds: int) -> list[Placement]:
    """Search the whole line by dynamic programming, in up to `rounds` rounds of ever finer positions.

    Return all placements that were found, lowest worst-case cost first. The task keeps the best.
    """
    links = LinkCosts(task)
    trellis, wide = _first_trellis(task)
    most_links = max(_MIN_KEPT_LINKS, _KEPT_LINKS_PER_CONTAINER * task.new)
    even = trellis.cells.representatives(task)[_even_cells(task, trellis.cells)]
    task.offer(even)
    uncertain = task.band.uncertain
    levels = best_level(task.band, task.best.positions) * _FIRST_LEVEL_FACTORS * uncertain
    step = _FIRST_LEVEL_STEP
    share = _FIRST_MARGIN
    found = list[Placement]()
    for _ in range(rounds):
        representatives = trellis.cells.representatives(task)
        margin = share * task.best.cost / np.sqrt(task.new) / 4
        tried = []
        barred = np.zeros(trellis.size, dtype=bool)
        clashes = None
        if wide is not None:
            points = Cells(representatives, representatives, trellis.cells.fixed)
            barred = ~wide_bins.runs_fit(task, points, trellis.links)
            clashes = wide_bins.clashes(task, wide, points, trellis.links)
        for level in np.unique(levels):
            costs = links.at_points(representatives, trellis.links, level)
            costs[barred] = np.inf
            routes = trellis.routes(costs, task.meter, margin=margin, clashes=clashes)
            # The remaining runs do not fit these positions, whatever the level.
            if not len(routes.path):
                return sorted(found, key=lambda placement: placement.cost)
            found.append(
                task.offer(trellis.new_positions(routes.path, representatives[trellis.cells_on(routes.path)]))
            )
            tried.append((found[-1].cost, level, routes, found[-1]))
        if task.meter.exhausted:
            break
        tried = sorted(tried, key=lambda entry: entry[0])[:_LEVELS_KEPT]
        excess = np.min([routes.through - routes.cost for _, _, routes, _ in tried], axis=0)
        if len(excess) > most_links:
            margin = min(margin, np.partition(excess, most_links)[most_links])
        kept = excess <= margin + 1e-9 * task.best.cost
        # Very many placements tie, so finer cells would only multiply them.
        if kept.sum() > _MAX_TIE_FACTOR * most_links:
            break
        trellis = trellis.narrowed(kept, union_of_windows([entry[2].windows for entry in tried])).refined(
            task
        )
        if uncertain:
            own = [best_level(task.band, placement.positions) for _, _, _, placement in tried]
            levels = np.append(own, tried[0][1] * np.array([1 - step, 1, 1 + step]))
        step = step / 2
        share = share / _MARGIN_SHRINK
    return sorted(found, key=lambda placement: placement.cost)


def _even_cells(task: LineTask, cells: Cells) -> Indices:
    """Return an index into the position intervals `cells` for each new container, evenly spread among them.

    The intervals of fixed containers are left out.
    """
    open_cells = np.flatnonzero(~cells.fixed)
    return open_cells[((np.arange(task.new) + 0.5) * len(open_cells) / task.new).astype(np.intp)]


def _first_trellis(task: LineTask) -> tuple[Trellis, Mask | None]:
    """Return the graph of the placements that the search's first round tries, and the mask of wide bins.

    Neighbouring containers are at most a few spacings apart, and each stays near its place in an even spread
    over the position intervals. Wide bins get extra links that skip a row of evenly spaced containers inside
    them. The mask is None if no such links were made.
    """
    wanted = max(_MIN_CELLS, _CELLS_PER_CONTAINER * task.new + _CELLS_PER_FIXED * len(task.fixed))
    wanted = min(wanted, int(np.sqrt(_MAX_LINKS * task.new / _LINK_SPACINGS)))
    cells = Cells.covering(task, wanted)
    wide = wide_bins.find_wide(task)
    spacing = (_LINK_FACTOR_WITH_LIMIT if task.limit else 1) * len(cells.left) // task.new + 1
    widest_bin = np.diff(cells.middles.searchsorted(task.band.edges))[wide].max(initial=0)
    runs = None
    if 0 < widest_bin * len(cells.left) < _MAX_LINKS:
        links = cells.links(max(_LINK_SPACINGS * spacing, widest_bin + 2 * spacing))
        runs = wide_bins.with_runs(task, wide, cells, links, 1 + 2 * (links.target - links.source) // spacing)
    trellis = Trellis.over(task, cells, runs or cells.links(_LINK_SPACINGS * spacing))
    even = np.sort(np.concatenate([_even_cells(task, cells), np.flatnonzero(cells.fixed)]))
    rank = np.arange(len(even))
    spread = (
        _BASE_WINDOW
        + task.new // (_CONTAINERS_PER_WINDOW_RANK_WITH_LIMIT if task.limit else _CONTAINERS_PER_WINDOW_RANK)
        + len(task.fixed)
    )
    first = np.maximum(trellis.windows[:, 0], even[np.maximum(rank - spread, 0)])
    last = np.minimum(trellis.windows[:, 1], even[np.minimum(rank + spread, len(even) - 1)] + 1)
    return replace(trellis, windows=np.stack([first, last], axis=1)), wide if runs else None
