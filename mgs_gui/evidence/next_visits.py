"""Where more visits would help the plan most.

A visit helps if its count tells which plan is best. So plans are made for several draws of the litter, and
each visit goes to the cell that says most about the differences between their walks, given the visits before.
"""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.planning.plan import for_certain, sketch
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, part

VISITS = 15
_RIVAL_PLANS = 16
_RIVALS_IN_A_TOWN = 6
"""Among many existing containers, plans for different draws have most places in common."""
_TOWN = 12
"""With more existing containers than this, the ground counts as a town."""
_APART = 0.015
"""Of the extent. Visits nearer each other share their site's quirks, and so tell less than it seems."""
_SCATTER = 0.8
"""The usual variance of the logarithm of one visit's count."""


def next_visits(ground: Ground, estimate: Estimate, count: int, progress: Progress) -> Array:
    """Positions, the most useful first. `ground` has the estimate's cells."""
    draws = estimate.draws
    rivals = []
    plans = _RIVALS_IN_A_TOWN if len(ground.fixed) > _TOWN else _RIVAL_PLANS
    for done, shares in enumerate(draws[:plans]):
        step = part(progress, done / plans, (done + 1) / plans, "Choosing where to survey next")
        rivals.append(ground.walks(sketch(for_certain(ground, shares), count, step).movable))
    walks = (draws @ np.transpose(rivals)) ** (1 / ground.exponent)
    if np.ptp(walks, axis=1).max() <= 1e-6 * walks.mean():  # no litter would change the plan
        return ground.places()[:0]
    cells = np.flatnonzero(draws.all(axis=0))
    logs, regrets = (_centred(each) for each in (np.log(draws[:, cells]), walks))
    graph = estimate.bounds.graph
    chosen = list[int]()
    untaken = np.ones(len(cells), dtype=bool)
    apart = _APART * graph.extent * len(cells) / len(graph)
    while len(chosen) < VISITS and untaken.any():
        variances = (logs * logs).sum(axis=0) + _SCATTER
        best = int(np.where(untaken, ((regrets.T @ logs) ** 2).sum(axis=0) / variances, -1).argmax())
        chosen.append(cells[best])
        untaken = graph.nearest(np.array(chosen))[0][cells] > apart
        # The square-root Kalman update: the draws spread as they would once that count is known.
        gain = logs[:, best] / (variances[best] + np.sqrt(variances[best] * _SCATTER))
        logs, regrets = (each - np.outer(gain, logs[:, best] @ each) for each in (logs, regrets))
    return ground.places()[chosen]


def _centred(draws: Array) -> Array:
    """Differences within each draw, scaled so that products of columns are covariances."""
    draws = draws - draws.mean(axis=1, keepdims=True)
    return (draws - draws.mean(axis=0)) / np.sqrt(len(draws))
