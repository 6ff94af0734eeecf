"""Local descent for planners: many rough descents at once, and the final polish."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.search import Meter
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.run import prepare, steps
from mgs_gui.support.arrays import Array

Work = Callable[[int], float]
"""What it takes, in the meter's steps, to find the worst case of so many placements at once."""
_MOST_POLISHED = 300
"""With more variables, a single gradient sampling step would keep the user waiting for seconds."""


class Sizes(NamedTuple):
    inverse: float
    """A guess at the inverse of the cost's curvature."""
    finest: float
    """A descent ends when its moves are shorter."""
    extent: float


def quasi_newton(
    problem: Problem, starts: Array, sizes: Sizes, meter: Meter, work: Work, rounds: int = 0
) -> tuple[Array, Array]:
    """BFGS with a weak Wolfe search from every row, in step, so that one batch evaluates all their trials."""
    rows, size = starts.shape
    exact = np.zeros(rows)
    x = starts.copy()
    costs, slopes, _ = problem.evaluate(x, exact)
    inverses = np.tile(np.eye(size) * sizes.inverse, (rows, 1, 1))
    low = np.zeros(rows)
    high = np.full(rows, np.inf)
    step = np.ones(rows)
    for _ in range(rounds or 60 + 6 * size):
        moves = -step[:, None] * (inverses @ slopes[:, :, None])[:, :, 0]
        reach = np.abs(moves).max(axis=1)
        moving = (reach > sizes.finest) & (reach < 10 * sizes.extent)
        if not moving.any() or meter.exhausted:
            break
        moves[~moving] = 0.0
        new_costs = costs.copy()
        new_slopes = slopes.copy()
        new_costs[moving], new_slopes[moving], _ = problem.evaluate((x + moves)[moving], exact[moving])
        promised = np.vecdot(moves, slopes)
        changes = new_slopes - slopes
        curvatures = np.vecdot(moves, changes)
        lower = new_costs < costs + 1e-4 * promised
        taken = lower & (curvatures > -0.1 * promised) & (promised < 0)
        low = np.where(lower, step, low)
        high = np.where(lower, high, step)
        step = np.where(moving, np.where(high < np.inf, (low + high) / 2, 2 * step), step)
        low[taken], high[taken], step[taken] = 0.0, np.inf, 1.0
        moves = moves[taken]
        changes = changes[taken]
        curvatures = curvatures[taken, None]
        x[taken] += moves
        costs[taken], slopes[taken] = new_costs[taken], new_slopes[taken]
        mapped = (inverses[taken] @ changes[:, :, None])[:, :, 0] / curvatures
        factors = (1 + np.vecdot(mapped, changes)[:, None]) / (2 * curvatures)
        half = moves[:, :, None] * (factors * moves - mapped)[:, None, :]
        inverses[taken] += half + half.transpose(0, 2, 1)
        meter.spend(work(rows) + 3e4 + rows * size**2)
    return x, costs


def polish(
    problem: Problem,
    start: Array,
    spacing: float,
    seed: int,
    meter: Meter,
    work: Work,
    keep: Callable[[Array], object],
) -> None:
    """Run the fast method until it is stationary or the budget is spent, and `keep` where it ends."""
    if len(start) > _MOST_POLISHED:
        return
    options = {"radius": 1e-3 * spacing, "first_step": 1e-2 * spacing, "stop_radius": 1e-5 * spacing}
    setup, state = prepare(problem, start, "fast", seed, options)
    try:
        for step, after in steps(setup, state):
            calls = after.nfev - state.nfev
            state = after
            hull = len(step.points) * len(start) ** 2 / 2
            meter.spend(work(calls) + (1 + len(step.trials)) * 3e4 + hull)
            if meter.exhausted:
                break
    finally:  # a cancelled polish keeps what it has gained
        keep(state.x)
