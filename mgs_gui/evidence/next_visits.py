"""Choose where more visits would help the plan most, by greedy Bayesian experimental design.

A visit helps if its count tells which plan is best. So plans are made for several posterior draws of the
litter. Each visit goes to the cell whose count explains the most variance in the differences between those
plans' walks. An ensemble Kalman update then accounts for that visit before the next is chosen.
"""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.planning.plan import sketch, with_exact_shares
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, part

VISITS = 15
"""The most visits that are suggested."""
_RIVAL_PLANS = 16
"""The number of draws of the litter that each get a plan of their own. Each costs a shortened search."""
_RIVAL_PLANS_IN_A_TOWN = 6
"""The number of draws that get a plan in a town. Fewer suffice, since among many existing containers the
plans have most places in common.
"""
_MAX_EXISTING_OUTSIDE_A_TOWN = 12
"""The number of existing containers above which the ground counts as a town."""
_MIN_VISIT_SPACING = 0.015
"""The least distance between suggested visits, as a fraction of the ground's extent. Nearer visits share
their site's own effect, and so tell less than the model expects.
"""
_LOG_COUNT_VARIANCE = 0.8
"""The typical variance of the logarithm of one visit's count, which is the noise of an observation."""


def next_visits(ground: Ground, estimate: Estimate, count: int, progress: Progress) -> Array:
    """Return the positions at which to count litter next, the most useful first.

    `ground` has the estimate's cells, and `count` is the number of containers planned. The result is empty if
    every draw of the litter leads to equally good plans.
    """
    draws = estimate.draws
    rivals = []
    plans = _RIVAL_PLANS_IN_A_TOWN if len(ground.fixed) > _MAX_EXISTING_OUTSIDE_A_TOWN else _RIVAL_PLANS
    for done, shares in enumerate(draws[:plans]):
        step = part(progress, done / plans, (done + 1) / plans, "Choosing where to survey next")
        rivals.append(ground.walks(sketch(with_exact_shares(ground, shares), count, step).movable))
    walks = (draws @ np.transpose(rivals)) ** (1 / ground.exponent)
    # No count could change the plan.
    if np.ptp(walks, axis=1).max() <= 1e-6 * walks.mean():
        return ground.places()[:0]
    cells = np.flatnonzero(draws.all(axis=0))
    logs, regrets = (_centred(each) for each in (np.log(draws[:, cells]), walks))
    graph = estimate.bounds.graph
    chosen = list[int]()
    untaken = np.ones(len(cells), dtype=bool)
    apart = _MIN_VISIT_SPACING * graph.extent * len(cells) / len(graph)
    while len(chosen) < VISITS and untaken.any():
        variances = (logs * logs).sum(axis=0) + _LOG_COUNT_VARIANCE
        best = int(np.where(untaken, ((regrets.T @ logs) ** 2).sum(axis=0) / variances, -1).argmax())
        chosen.append(cells[best])
        untaken = graph.nearest(np.array(chosen))[0][cells] > apart
        # The square-root Kalman update: the draws spread as they would once that count is known.
        gain = logs[:, best] / (variances[best] + np.sqrt(variances[best] * _LOG_COUNT_VARIANCE))
        logs, regrets = (each - np.outer(gain, logs[:, best] @ each) for each in (logs, regrets))
    return ground.places()[chosen]


def _centred(draws: Array) -> Array:
    """Return `draws`, shape (draws, variables), with the means of the rows and then of the columns removed.

    The result is scaled so that the dot product of two columns is their covariance.
    """
    draws = draws - draws.mean(axis=1, keepdims=True)
    return (draws - draws.mean(axis=0)) / np.sqrt(len(draws))
