"""Find how far each container can move along its own path, the others staying, before the walk grows much."""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.paths.network import Network
from mgs_gui.coverage.shares import expected_and_worst
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress

_TRIALS_PER_BATCH = 8
"""The number of successive candidate sites along a path that are tried at once when finding how far a
container can move. A larger batch wastes more work beyond the first site that lengthens the walk too much.
"""


def leeway(
    band: Band, network: Network, candidates: Candidates, movable: Array, more: float, progress: Progress
) -> Array:
    """Return the lowest and the highest site to which each container can move, shape (containers, 2).

    The rows are the fixed and the `movable` containers, in order along the axis. A container moves from one
    candidate site to the next while both the expected and the worst-case average walk grow by less than the
    share `more`. It stops at another container, at a forbidden stretch and at the end of its line. A
    container that stands on no candidate site gets its own position twice, and so do all if some litter has
    no way to a container.
    """
    everyone = np.append(candidates.fixed, movable)
    order = np.argsort(everyone, kind="stable")
    ends = np.column_stack([everyone, everyone])
    bounds = band.take(candidates.cells)
    means = candidates.walks.means(everyone)[candidates.cells]
    if not np.isfinite(means.min(axis=1)).all():
        return ends[order]

    def averages(walks: Array) -> Array:
        """Return the expected and the worst-case average walk for each row of cells' mean walks.

        Both are infinite if a cell is unserved or breaks the limit on the longest walk.
        """
        served = np.all((walks <= candidates.max_mean_walk) & np.isfinite(walks), axis=1)
        walks = np.where(served[:, None], walks, 0.0) ** candidates.exponent
        both = expected_and_worst(bounds, walks)
        return np.where(served[:, None], both ** (1 / candidates.exponent), np.inf)

    limits = (1 + more) * averages(means.min(axis=1)[None])[0]
    spots = candidates.spots
    stretch_of = candidates.allowed.intervals[:, 1].searchsorted
    for at in np.flatnonzero(np.isin(everyone, spots)):
        progress(at / len(everyone), "Finding how far containers can move")
        here = everyone[at]
        others = np.delete(means, at, axis=1).min(axis=1, initial=np.inf)
        same_line = network.line_of(spots) == network.line_of(here)
        own = spots[same_line & (stretch_of(spots) == stretch_of(here))]
        for side, way in enumerate((own[own < here][::-1], own[own > here])):
            for first in range(0, len(way), _TRIALS_PER_BATCH):
                trials = way[first : first + _TRIALS_PER_BATCH]
                walks = np.minimum(candidates.walks.means(trials)[candidates.cells].T, others)
                short = (averages(walks) < limits).all(axis=1)
                fine = np.logical_and.accumulate(short & ~np.isin(trials, everyone))
                ends[at, side] = trials[fine][-1] if fine.any() else ends[at, side]
                if not fine.all():
                    break
    return ends[order]
