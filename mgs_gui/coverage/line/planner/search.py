"""The global search: cheapest paths at several levels, on cells that are thinned out and halved in turn."""

from dataclasses import replace

import numpy as np

from mgs_gui.coverage.line.planner import wide_bins
from mgs_gui.coverage.line.planner.cells import Cells
from mgs_gui.coverage.line.planner.links import LinkCosts, best_level
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.line.planner.trellis import Trellis, widest
from mgs_gui.coverage.placement import Placement
from mgs_gui.support.arrays import Indices, Mask

_CELLS_PER_CONTAINER = 10
_MOST_LINKS = 400_000
_FIRST_LEVELS = 1.15 ** np.arange(-4, 4)


def search(task: LineTask, rounds: int) -> list[Placement]:
    """Offer the task the cheapest paths of up to so many `rounds`, and return them all, the best first."""
    links, (trellis, wide) = LinkCosts(task), _first_network(task)
    most_links = max(3000, 100 * task.new)
    even = trellis.cells.spots(task)[_even_cells(task, trellis.cells)]
    task.offer(even)
    uncertain = task.band.uncertain
    levels = best_level(task.band, task.best.positions) * _FIRST_LEVELS * uncertain
    step = 0.07
    share = 0.2
    found = list[Placement]()
    for _ in range(rounds):
        spots = trellis.cells.spots(task)
        margin = share * task.best.cost / np.sqrt(task.new) / 4
        tried = []
        barred = np.zeros(trellis.size, dtype=bool)
        clashes = None
        if wide is not None:
            points = Cells(spots, spots, trellis.cells.fixed)
            barred = ~wide_bins.possible(task, points, trellis.links)
            clashes = wide_bins.clashes(task, wide, points, trellis.links)
        for level in np.unique(levels):
            costs = links.at_points(spots, trellis.links, level)
            costs[barred] = np.inf
            routes = trellis.routes(costs, task.meter, margin=margin, clashes=clashes)
            if not len(routes.path):  # the runs that are left do not fit these spots, at any level
                return sorted(found, key=lambda placement: placement.cost)
            found.append(task.offer(trellis.new_positions(routes.path, spots[trellis.cells_on(routes.path)])))
            tried.append((found[-1].cost, level, routes, found[-1]))
        if task.meter.exhausted:
            break
        tried = sorted(tried, key=lambda entry: entry[0])[:3]
        excess = np.min([routes.through - routes.cost for _, _, routes, _ in tried], axis=0)
        if len(excess) > most_links:
            margin = min(margin, np.partition(excess, most_links)[most_links])
        kept = excess <= margin + 1e-9 * task.best.cost
        if kept.sum() > 4 * most_links:  # countless placements tie, so finer cells would only multiply them
            break
        trellis = trellis.narrowed(kept, widest([entry[2].windows for entry in tried])).refined(task)
        if uncertain:
            own = [best_level(task.band, placement.positions) for _, _, _, placement in tried]
            levels = np.append(own, tried[0][1] * np.array([1 - step, 1, 1 + step]))
        step = step / 2
        share = share / 2.5
    return sorted(found, key=lambda placement: placement.cost)


def _even_cells(task: LineTask, cells: Cells) -> Indices:
    """As many open cells as there are new containers, evenly spread among the cells."""
    open_cells = np.flatnonzero(~cells.fixed)
    return open_cells[((np.arange(task.new) + 0.5) * len(open_cells) / task.new).astype(np.intp)]


def _first_network(task: LineTask) -> tuple[Trellis, Mask | None]:
    """Links a few spacings long, each container near its place in an even spread, and the bins with runs."""
    wanted = max(120, _CELLS_PER_CONTAINER * task.new + 4 * len(task.fixed))
    wanted = min(wanted, int(np.sqrt(_MOST_LINKS * task.new / 4)))
    cells = Cells.covering(task, wanted)
    wide = wide_bins.find(task)
    spacing = (3 if task.limit else 1) * len(cells.left) // task.new + 1
    widest_bin = np.diff(cells.middles.searchsorted(task.band.edges))[wide].max(initial=0)
    runs = None
    if 0 < widest_bin * len(cells.left) < _MOST_LINKS:
        links = cells.links(max(4 * spacing, widest_bin + 2 * spacing))
        runs = wide_bins.with_runs(task, wide, cells, links, 1 + 2 * (links.target - links.source) // spacing)
    trellis = Trellis.over(task, cells, runs or cells.links(4 * spacing))
    even = np.sort(np.concatenate([_even_cells(task, cells), np.flatnonzero(cells.fixed)]))
    rank = np.arange(len(even))
    spread = 10 + task.new // (2 if task.limit else 12) + len(task.fixed)
    first = np.maximum(trellis.windows[:, 0], even[np.maximum(rank - spread, 0)])
    last = np.minimum(trellis.windows[:, 1], even[np.minimum(rank + spread, len(even) - 1)] + 1)
    return replace(trellis, windows=np.stack([first, last], axis=1)), wide if runs else None
