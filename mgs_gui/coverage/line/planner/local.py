"""Local improvement: many rough descents at once, random relocations, and the final polish."""

import numpy as np

from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.planning import descent
from mgs_gui.support.arrays import Array

_MOST_STARTS = 48
_PATIENCE = 4


def descend(task: LineTask, starts: Array) -> None:
    """Offer the task where the best of these starts lead."""
    sizes = descent.Sizes(task.best.cost * starts.shape[1] / 4, 1e-7 * task.best.cost, task.band.length)
    starts = starts[: _starts_at_once(task)]
    ends, costs = descent.quasi_newton(task.problem, starts, sizes, task.meter, task.evaluation_work)
    for row in costs.argsort()[:2]:
        task.offer(ends[row])


def relocate(task: LineTask, rng: np.random.Generator) -> None:
    """Move a few containers of the best plan elsewhere and descend, until that keeps failing."""
    band = task.band
    failures = 0
    shares = np.append(0, np.sqrt(band.expected * band.widths).cumsum())
    rows = _starts_at_once(task)
    while failures < _PATIENCE and not task.meter.exhausted:
        before = task.best.cost
        starts = np.tile(task.best.movable, (rows, 1))
        gaps = np.gradient(task.best.movable) if task.new > 1 else band.length
        starts += rng.normal(size=starts.shape) * gaps * rng.choice([0.01, 0.1, 0.4], (rows, 1))
        moved = rng.random(starts.shape).argsort(axis=1) < rng.choice([0, 1, 1, 1, 2, 3], (rows, 1))
        starts[moved] = np.interp(rng.uniform(0, shares[-1], moved.sum()), shares, band.edges)
        descend(task, task.allowed.nearest(starts))
        failures = 0 if task.best.cost < before * (1 - 1e-4) else failures + 1


def polish(task: LineTask, seed: int) -> None:
    def keep(x: Array) -> None:
        task.keep(task.permitted(x))

    if task.allowed.sites is None:
        spacing = min(2 * task.best.cost, task.band.length / task.new)
        descent.polish(task.problem, task.best.movable, spacing, seed, task.meter, task.evaluation_work, keep)


def _starts_at_once(task: LineTask) -> int:
    return int(np.clip(1e5 / (task.band.bins + task.new**2 / 4 + len(task.fixed)), 1, _MOST_STARTS))
