"""Containers that serve only part of one bin, which a sum over plain links would underrate.

Such a container changes the cost of that bin alone. So in some best plan it stands midway between its
neighbours, unless it is fixed or at the end of a forbidden stretch. In the bins called wide here, one
link skips each evenly spaced run of them, and no path may hold one of them as a cell of its own.
"""

import numpy as np

from mgs_gui.coverage.line.planner.cells import Cells, Links, permitted_around
from mgs_gui.coverage.line.planner.links import best_level
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Indices, Mask, ranges

_MOST_CANDIDATES = 1_500_000


def find(task: LineTask) -> Mask:
    """The uncertain bins that are wide enough to cost more than the level with a container in them."""
    band = task.band
    level = min(best_level(band, task.best.positions), task.best.cost)
    return (band.room > 0) & (band.widths > 0.8 * level) & task.band.uncertain


def with_runs(task: LineTask, wide: Mask, cells: Cells, links: Links, most: Indices | int) -> Links | None:
    """These plain links, and each run of up to `most` that fits them. None if runs do not suit the task."""
    if not wide.any() or task.allowed.sites is not None:
        return None
    bins = np.flatnonzero(wide)
    edges = task.band.edges
    lowest = (cells.left[links.source] + cells.left[links.target]) / 2
    highest = (cells.right[links.source] + cells.right[links.target]) / 2
    first = edges[bins + 1].searchsorted(lowest)
    homes = np.maximum(edges[bins].searchsorted(highest, "right") - first, 0)
    most = np.minimum(np.broadcast_to(most, homes.shape), task.new)
    if homes @ most > _MOST_CANDIDATES:
        return None
    link, step = ranges(1 + homes * most)
    home, skipped = np.divmod(step - 1, most[link])
    home = bins[np.clip(first[link] + home, 0, len(bins) - 1)]
    links = Links(links.source[link], links.target[link], (skipped + 1) * (step > 0), home)
    return links.take(possible(task, cells, links))


def possible(task: LineTask, cells: Cells, links: Links) -> Mask:
    """Which links may have their skipped containers inside their bin, at permitted positions."""
    edges = task.band.edges
    share = 0.5 / (1 + links.skipped)
    slack = 8 * np.spacing(np.abs(edges).max() + 2 * task.band.length)
    left = cells.left[links.source]
    right = cells.right[links.source]
    left_span = cells.left[links.target] - left
    right_span = cells.right[links.target] - right
    fits = right + share * right_span + slack >= edges[links.home]
    fits &= left + (1 - share) * left_span - slack <= edges[links.home + 1]
    if task.allowed.intervals.tolist() != [[task.band.start, task.band.end]]:
        for step in range(1, 1 + links.skipped.max(initial=0)):
            link = np.flatnonzero(fits & (links.skipped >= step))
            along = 2 * step * share[link]
            nearest = permitted_around(task, left[link] + along * left_span[link] - slack)[1]
            fits[link] = nearest <= right[link] + along * right_span[link] + slack
    task.meter.spend(10 * len(fits))
    return fits | (links.skipped == 0)


def clashes(task: LineTask, wide: Mask, cells: Cells, links: Links) -> tuple[Mask, Mask]:
    """The links whose border surely lies in the wide bin of their target, and of their source.

    A container between one of each would serve only part of that bin, so it belongs in a run.
    """
    edges, (starts, ends) = task.band.edges, task.allowed.intervals.T
    own = edges[1:-1].searchsorted(cells.middles)
    low = edges[own]
    high = edges[own + 1]
    stops = np.sort(np.append(starts[starts > edges[0]], ends[ends < edges[-1]]))
    free = stops.searchsorted(cells.left) == stops.searchsorted(cells.right, "right")
    free &= wide[own] & ~cells.fixed
    lowest = (cells.left[links.source] + cells.left[links.target]) / 2
    highest = (cells.right[links.source] + cells.right[links.target]) / 2

    def surely_in(cell: Indices) -> Mask:
        inside = (low[cell] < lowest) & (highest < high[cell])
        return free[cell] & np.where(links.skipped > 0, links.home == own[cell], inside)

    return surely_in(links.target), surely_in(links.source)
