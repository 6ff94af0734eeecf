"""How far each container can move, the others staying, before the walk grows noticeably."""

from collections.abc import Callable

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.longest import WalkLimit
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.progress import Progress

_STEPS = 12
"""Towards each neighbour, to meet the first place where the walk is too long: it may fall again later."""
_HALVINGS = 9
_BATCH_NUMBERS = 300_000


def leeway(
    band: Band,
    allowed: Allowed,
    limit: WalkLimit | None,
    movable: Array,
    fixed: Array,
    more: float,
    progress: Progress,
    walks: Callable[[Array], Array],
) -> Array:
    """For each container in ascending order, the ends of its stretch; for a fixed one, its position twice.

    Within it, both the expected and the worst-case walk are longer by less than the share `more`. It ends
    at the neighbours, at forbidden stretches and at the `limit`. With sites it runs from site to site.
    `walks` gives those two for rows of placements.
    """
    everyone = np.append(fixed, movable)
    order = np.argsort(everyone, kind="stable")
    positions = everyone[order]
    permitted = allowed.nearest(positions) == positions if len(allowed.intervals) else False
    free = (order >= len(fixed)) & permitted
    index = np.flatnonzero(free).repeat(2)
    limits = (1 + more) * walks(positions[None])[0]

    def short_enough(places: Array) -> Mask:
        answers = [np.empty(0, dtype=bool)]
        rows = max(1, _BATCH_NUMBERS // (band.bins + len(positions)))
        for first in range(0, len(index), rows):
            progress(done / (_STEPS + _HALVINGS), "Finding how far containers can move")
            trials = np.tile(positions, (len(own := index[first : first + rows]), 1))
            trials[np.arange(len(own)), own] = places[first : first + rows]
            near = limit.met_by(trials) if limit else True
            answers.append((walks(trials) < limits).all(axis=1) & near)
        return np.concatenate(answers)

    here = positions[index]
    stretch = allowed.intervals[allowed.intervals[:, 1].searchsorted(here)]
    neighbours = np.concatenate([[-np.inf], positions, [np.inf]])[index + np.resize([0, 2], len(index))]
    way = neighbours.clip(*stretch.T) - here
    good = np.zeros(len(index))
    bad = np.full(len(index), np.inf)
    for done in range(_STEPS + _HALVINGS):
        share = np.where(bad < np.inf, (good + bad) / 2, min(1.0, (done + 1) / _STEPS))
        fine = short_enough(here + share * way)
        good = np.where(fine, share, good)
        bad = np.where(fine, bad, share)
    ends = np.column_stack([positions, positions])
    ends[free] = (here + good * way).reshape(-1, 2)
    if allowed.sites is not None:
        sites = np.union1d(allowed.sites, positions)
        ends[:, 0] = sites[sites.searchsorted(ends[:, 0])]
        ends[:, 1] = sites[sites.searchsorted(ends[:, 1], "right") - 1]
    return ends
