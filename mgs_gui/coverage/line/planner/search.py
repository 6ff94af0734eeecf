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
"""The number of position cells for each new container in the first round. More are finer and slower."""
_MAX_LINKS = 400_000
"""About the most links in the first round, which limits the number of cells for time and memory."""
_FIRST_LEVEL_FACTORS = 1.15 ** np.arange(-4, 4)
"""The levels λ that the first round tries, as multiples of the best plan's level so far."""
_MIN_KEPT_LINKS = 3000
"""The lower limit on the number of links that a round may keep. More links search more widely."""
_KEPT_LINKS_PER_CONTAINER = 100
"""The number of links for each new container that a round may keep. More links search more widely."""
_FIRST_LEVEL_STEP = 0.07
"""The relative step up and down from the best level λ that the second round tries. It halves each round."""
_FIRST_MARGIN = 0.2
"""The first margin above the cheapest path within which links are kept, in units of cost / (4 √new)."""
_MARGIN_SHRINK = 2.5
"""The factor by which the margin for keeping links shrinks from one round to the next."""
_LEVELS_KEPT = 3
"""The number of levels λ, those with the best plans, whose links go on to the next round."""
_MAX_TIE_FACTOR = 4
"""The search ends if ties in cost would keep more than this multiple of the links allowed."""
_MIN_CELLS = 120
"""The number of position cells that the first round asks for, however few the containers."""
_CELLS_PER_FIXED = 4
"""The number of position cells that the first round adds for each fixed container."""
_LINK_SPACINGS = 4
"""The length of the longest plain link in the first round, in mean spacings of the new containers."""
_LINK_FACTOR_WITH_LIMIT = 3
"""The factor by which the first round's links are longer under a longest walk."""
_BASE_WINDOW = 10
"""The least number of ranks by which a container may stray from its place in an even spread."""
_CONTAINERS_PER_WINDOW_RANK = 12
"""A container may stray one rank further from an even spread for each such number of new containers."""
_CONTAINERS_PER_WINDOW_RANK_WITH_LIMIT = 2
"""The value of `_CONTAINERS_PER_WINDOW_RANK` under a longest walk, which pulls plans far from even."""


def search(task: LineTask, rounds: int) -> list[Placement]:
    """Run up to `rounds` rounds, offer each cheapest path to the task, and return them all, best first."""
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
    """Return the indices of one non-fixed cell for each new container, evenly spread among the cells."""
    open_cells = np.flatnonzero(~cells.fixed)
    return open_cells[((np.arange(task.new) + 0.5) * len(open_cells) / task.new).astype(np.intp)]


def _first_trellis(task: LineTask) -> tuple[Trellis, Mask | None]:
    """Return the trellis of the first round, and the mask of wide bins or None if no link skips a run.

    Links are a few spacings long, and each container stays near its place in an even spread over the cells.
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
