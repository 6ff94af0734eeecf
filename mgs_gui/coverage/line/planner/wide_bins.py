"""Exact costs for containers that serve only part of one bin, which plain links would underestimate.

Such a container changes the cost of that bin alone. So in some best plan it stands midway between its
neighbours, unless it is fixed or at the end of a forbidden stretch. In the bins that are called wide here,
one link skips each evenly spaced run of such containers, and no path may hold one of them as a cell of its
own.
"""

import numpy as np

from mgs_gui.coverage.line.planner.cells import Cells, Links, permitted_around
from mgs_gui.coverage.line.planner.links import best_level
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Indices, Mask, ranges

_MAX_CANDIDATE_RUNS = 1_500_000
"""The most links that are generated to stand for rows of evenly spaced containers inside one wide bin.

A link is a step of the dynamic programme from one container to a later one. Beyond this number, only links
between direct neighbours are used.
"""
_MIN_WIDTH_PER_LEVEL = 0.8
"""The width above which a bin counts as wide, so that rows of containers inside it are costed exactly.

It is a multiple of the level λ, or of the best plan's cost if that is less. λ is the bin cost (twice the mean
walk) above which the worst case fills a bin. A bin with a container in it costs at most its width. A lower
value costs more bins exactly, with more work.
"""
_WORK_PER_LINK = 10
"""The work units (see `Meter`) of testing whether one row of evenly spaced containers fits its bin."""


def find_wide(task: LineTask) -> Mask:
    """Return a mask of the uncertain bins so wide that the worst case may fill them despite a container.

    The worst case fills a bin to its upper bound if twice its mean walk exceeds the dual variable λ.
    """
    band = task.band
    level = min(best_level(band, task.best.positions), task.best.cost)
    return (band.room > 0) & (band.widths > _MIN_WIDTH_PER_LEVEL * level) & task.band.uncertain


def with_runs(task: LineTask, wide: Mask, cells: Cells, links: Links, most: Indices | int) -> Links | None:
    """Return `links` together with copies that skip a run: evenly spaced containers inside one `wide` bin.

    A link pairs two of the position intervals `cells`, for the containers at its ends.

    `most` limits the containers in a run, for all links or for each. The result is None if no bin is wide,
    sites are listed, or there would be too many runs.
    """
    if not wide.any() or task.allowed.sites is not None:
        return None
    bins = np.flatnonzero(wide)
    edges = task.band.edges
    lowest = (cells.left[links.source] + cells.left[links.target]) / 2
    highest = (cells.right[links.source] + cells.right[links.target]) / 2
    first = edges[bins + 1].searchsorted(lowest)
    bin_counts = np.maximum(edges[bins].searchsorted(highest, "right") - first, 0)
    most = np.minimum(np.broadcast_to(most, bin_counts.shape), task.new)
    if bin_counts @ most > _MAX_CANDIDATE_RUNS:
        return None
    link, step = ranges(1 + bin_counts * most)
    run_bin, skipped = np.divmod(step - 1, most[link])
    run_bin = bins[np.clip(first[link] + run_bin, 0, len(bins) - 1)]
    links = Links(links.source[link], links.target[link], (skipped + 1) * (step > 0), run_bin)
    return links.take(runs_fit(task, cells, links))


def runs_fit(task: LineTask, cells: Cells, links: Links) -> Mask:
    """Return which `links` can have the containers that they skip inside their bin, at permitted positions.

    A link pairs two of the position intervals `cells`, and may skip evenly spaced containers between them
    that all serve one bin. A link that skips none always fits.
    """
    edges = task.band.edges
    share = 0.5 / (1 + links.skipped)
    slack = 8 * np.spacing(np.abs(edges).max() + 2 * task.band.length)
    left = cells.left[links.source]
    right = cells.right[links.source]
    left_span = cells.left[links.target] - left
    right_span = cells.right[links.target] - right
    fits = right + share * right_span + slack >= edges[links.run_bin]
    fits &= left + (1 - share) * left_span - slack <= edges[links.run_bin + 1]
    if task.allowed.intervals.tolist() != [[task.band.start, task.band.end]]:
        for step in range(1, 1 + links.skipped.max(initial=0)):
            link = np.flatnonzero(fits & (links.skipped >= step))
            along = 2 * step * share[link]
            nearest = permitted_around(task, left[link] + along * left_span[link] - slack)[1]
            fits[link] = nearest <= right[link] + along * right_span[link] + slack
    task.meter.spend(_WORK_PER_LINK * len(fits))
    return fits | (links.skipped == 0)


def clashes(task: LineTask, wide: Mask, cells: Cells, links: Links) -> tuple[Mask, Mask]:
    """Return two masks of `links`, such that no link of the first may be followed by one of the second.

    A link pairs the position intervals of two neighbouring containers, and its border is where their service
    meets. The first mask marks links whose border surely lies in the `wide` bin of their right container, and
    the second in that of their left one. A container between two such links would serve only part of that
    bin. Links that skip such containers already cover this case, at its exact cost.
    """
    edges = task.band.edges
    starts, ends = task.allowed.intervals.T
    own = edges[1:-1].searchsorted(cells.middles)
    low = edges[own]
    high = edges[own + 1]
    stops = np.sort(np.append(starts[starts > edges[0]], ends[ends < edges[-1]]))
    free = stops.searchsorted(cells.left) == stops.searchsorted(cells.right, "right")
    free &= wide[own] & ~cells.fixed
    lowest = (cells.left[links.source] + cells.left[links.target]) / 2
    highest = (cells.right[links.source] + cells.right[links.target]) / 2

    def surely_in(cell: Indices) -> Mask:
        """Return whether each link's border surely lies in the wide bin of its end `cell`."""
        inside = (low[cell] < lowest) & (highest < high[cell])
        return free[cell] & np.where(links.skipped > 0, links.run_bin == own[cell], inside)

    return surely_in(links.target), surely_in(links.source)
