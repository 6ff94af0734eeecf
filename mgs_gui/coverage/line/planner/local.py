"""Local improvement on a line: BFGS descents from many starts, random restarts, and a final polish."""

import numpy as np

from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.planning import descent
from mgs_gui.support.arrays import Array

_MAX_STARTS = 48
"""The most BFGS descents that run side by side in one batch. More explore further, at more work per step."""
_MAX_FAILED_ROUNDS = 4
"""The number of rounds of random restarts in a row without improvement after which `relocate` stops."""
_SMALLEST_MOVE = 1e-7
"""A BFGS descent ends when its moves are shorter than this fraction of the best plan's cost.

That cost is a length: twice the worst-case average walk.
"""
_DESCENTS_OFFERED = 2
"""The number of the cheapest results of a batch of descents that are checked as a new best plan."""
_JITTER_SIZES = [0.01, 0.1, 0.4]
"""The standard deviations of the noise on a restart, as fractions of the gap between containers.

Each restart draws one of them.
"""
_RELOCATED_COUNTS = [0, 1, 1, 1, 2, 3]
"""Each restart draws from this list how many containers jump to a random place."""
_MIN_IMPROVEMENT = 1e-4
"""The fraction by which a batch of random restarts must lower the best cost to count as a success."""
_BATCH_NUMBERS = 1e5
"""About how many array entries one batch of descents may take. It limits the starts for large problems."""


def descend(task: LineTask, starts: Array) -> None:
    """Run BFGS from the first rows of `starts`, and keep the best result if it beats the task's best plan.

    Each row holds the new containers of one placement. Only as many rows are used as fit one batch.
    """
    sizes = descent.Sizes(
        task.best.cost * starts.shape[1] / 4, _SMALLEST_MOVE * task.best.cost, task.band.length
    )
    starts = starts[: _starts_at_once(task)]
    ends, costs = descent.quasi_newton(task.problem, starts, sizes, task.meter, task.evaluation_work)
    for row in costs.argsort()[:_DESCENTS_OFFERED]:
        task.offer(ends[row])


def relocate(task: LineTask, rng: np.random.Generator) -> None:
    """Improve the task's best plan by iterated local search, until that keeps failing or the budget ends.

    Each restart jitters the best plan, moves a few containers to random places, and descends.
    """
    band = task.band
    failures = 0
    shares = np.append(0, np.sqrt(band.expected * band.widths).cumsum())
    rows = _starts_at_once(task)
    while failures < _MAX_FAILED_ROUNDS and not task.meter.exhausted:
        before = task.best.cost
        starts = np.tile(task.best.movable, (rows, 1))
        gaps = np.gradient(task.best.movable) if task.new > 1 else band.length
        starts += rng.normal(size=starts.shape) * gaps * rng.choice(_JITTER_SIZES, (rows, 1))
        moved = rng.random(starts.shape).argsort(axis=1) < rng.choice(_RELOCATED_COUNTS, (rows, 1))
        starts[moved] = np.interp(rng.uniform(0, shares[-1], moved.sum()), shares, band.edges)
        descend(task, task.allowed.nearest(starts))
        failures = 0 if task.best.cost < before * (1 - _MIN_IMPROVEMENT) else failures + 1


def polish(task: LineTask, seed: int) -> None:
    """Refine the task's best plan with the `fast` gradient sampling method, unless sites are listed."""

    def keep(x: Array) -> None:
        """Make the positions `x` permitted, and keep them if they are the best so far."""
        task.keep(task.permitted(x))

    if task.allowed.sites is None:
        spacing = min(2 * task.best.cost, task.band.length / task.new)
        descent.polish(task.problem, task.best.movable, spacing, seed, task.meter, task.evaluation_work, keep)


def _starts_at_once(task: LineTask) -> int:
    """Return how many descents run in one batch, which is fewer for larger problems."""
    return int(np.clip(_BATCH_NUMBERS / (task.band.bins + task.new**2 / 4 + len(task.fixed)), 1, _MAX_STARTS))
