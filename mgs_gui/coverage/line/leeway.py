"""How far each container on a line can move, while the others stay, before the walk grows noticeably."""

from collections.abc import Callable

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.longest import WalkLimit
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.progress import Progress

_SCAN_STEPS = 12
"""The number of equal steps in which a container is moved towards each neighbour, to see how far it may go.

The scan finds the first place where the average walk has grown too much, and bisection refines it. Bisection
alone could miss that place, since the average may fall again farther on.
"""
_BISECTIONS = 9
"""The least number of bisections that refine how far a container may move, after a coarse scan."""
_BATCH_NUMBERS = 300_000
"""The most array entries in one batch of trial placements, which limits memory."""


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
    """Return a row (start, end) for each container: the stretch within which it can move alone.

    The rows are the `fixed` and the `movable` containers, in order of position. Within its stretch, both the
    expected and the worst-case average walk grow by less than the fraction `more`. A stretch also ends at a
    neighbour, at a forbidden stretch, and where the `limit` on the longest walk would be broken. With listed
    sites, it runs from site to site. A container that is fixed, out of range or in a forbidden stretch gets
    its position twice.

    `walks` maps rows of all agents to rows of those two average walks.
    """
    everyone = np.append(fixed, movable)
    order = np.argsort(everyone, kind="stable")
    positions = everyone[order]
    permitted = allowed.nearest(positions) == positions if len(allowed.intervals) else False
    free = (order >= len(fixed)) & permitted
    index = np.flatnonzero(free).repeat(2)
    limits = (1 + more) * walks(positions[None])[0]

    def short_enough(places: Array) -> Mask:
        """Return whether the walks stay acceptable when each container in `index` moves to its place."""
        answers = [np.empty(0, dtype=bool)]
        rows = max(1, _BATCH_NUMBERS // (band.bins + len(positions)))
        for first in range(0, len(index), rows):
            progress(done / (_SCAN_STEPS + _BISECTIONS), "Finding how far containers can move")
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
    for done in range(_SCAN_STEPS + _BISECTIONS):
        share = np.where(bad < np.inf, (good + bad) / 2, min(1.0, (done + 1) / _SCAN_STEPS))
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
