"""Local descent on continuous positions: BFGS from many starts at once, and a final polish.

The polish runs the solver's "fast" gradient sampling method, which can pass the kinks at which BFGS stalls.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.search import Meter
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.run import prepare, steps
from mgs_gui.support.arrays import Array

Work = Callable[[int], float]
"""A function from a number of placements to the computing effort, in work steps, of finding their worst-case
costs.
"""
_MAX_POLISHED_VARIABLES = 300
"""The most coordinates of new containers for which a plan gets its final polish by gradient sampling. With
more, one gradient sampling step would take seconds.
"""
_ARMIJO_FRACTION = 1e-4
"""The fraction of the predicted decrease in cost that a BFGS step must achieve (the first Wolfe
condition).
"""
_MIN_SLOPE_CHANGE = 0.1
"""The fraction by which the slope along a BFGS step must flatten (the weak Wolfe condition with c2 = 0.9)."""
_BASE_ROUNDS = 60
"""The number of trial steps that BFGS may take by default, before `_ROUNDS_PER_VARIABLE` is added."""
_ROUNDS_PER_VARIABLE = 6
"""The further trial steps for each variable, since BFGS learns the curvature one direction at a time."""
_MAX_MOVE_IN_EXTENTS = 10
"""A BFGS descent ends if its next move would be this many times the ground's length or diagonal."""
_WORK_PER_CALL = 3e4
"""The computing effort, in work steps, that is charged for the overhead of one batch of cost evaluations."""
_POLISH_RADIUS = 1e-3
"""The first sampling radius of a plan's final polish by gradient sampling, as a fraction of the spacing of
the containers.
"""
_POLISH_FIRST_STEP = 1e-2
"""The first step length of a plan's final polish by gradient sampling, as a fraction of the spacing of the
containers.
"""
_POLISH_STOP_RADIUS = 1e-5
"""The sampling radius at which a plan's final polish by gradient sampling may stop, as a fraction of the
spacing of the containers.
"""


class Sizes(NamedTuple):
    """The scales of a problem, from which BFGS takes its first step and its stopping test."""

    inverse: float
    """A guess at the inverse of the cost's curvature. It scales the first inverse Hessian."""
    finest: float
    """The length of a move below which a descent ends."""
    extent: float
    """The length of the ground, or its diagonal."""


def quasi_newton(
    problem: Problem, starts: Array, sizes: Sizes, meter: Meter, work: Work, rounds: int = 0
) -> tuple[Array, Array]:
    """Run BFGS with a weak Wolfe line search from each row of `starts`, and return the ends and their costs.

    The descents advance together, so that one batch evaluates all their trial steps. `rounds` limits the
    number of trial steps, and 0 chooses a limit from the number of variables. The descents also end once the
    budget of `meter` is spent. `work(n)` gives the work steps to charge for evaluating n placements. `sizes`
    holds the scales that set the first step and the shortest and longest move.
    """
    rows, size = starts.shape
    exact = np.zeros(rows)
    x = starts.copy()
    costs, slopes, _ = problem.evaluate(x, exact)
    inverses = np.tile(np.eye(size) * sizes.inverse, (rows, 1, 1))
    low = np.zeros(rows)
    high = np.full(rows, np.inf)
    step = np.ones(rows)
    for _ in range(rounds or _BASE_ROUNDS + _ROUNDS_PER_VARIABLE * size):
        moves = -step[:, None] * (inverses @ slopes[:, :, None])[:, :, 0]
        move_length = np.abs(moves).max(axis=1)
        moving = (move_length > sizes.finest) & (move_length < _MAX_MOVE_IN_EXTENTS * sizes.extent)
        if not moving.any() or meter.exhausted:
            break
        moves[~moving] = 0.0
        new_costs = costs.copy()
        new_slopes = slopes.copy()
        new_costs[moving], new_slopes[moving], _ = problem.evaluate((x + moves)[moving], exact[moving])
        predicted = np.vecdot(moves, slopes)
        changes = new_slopes - slopes
        curvatures = np.vecdot(moves, changes)
        lower = new_costs < costs + _ARMIJO_FRACTION * predicted
        taken = lower & (curvatures > -_MIN_SLOPE_CHANGE * predicted) & (predicted < 0)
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
        meter.spend(work(rows) + _WORK_PER_CALL + rows * size**2)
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
    """Run the solver's "fast" gradient sampling on `problem` until it stops or `meter` is exhausted.

    `start` is the solver's flat vector of the containers' coordinates. `keep` is called with the last point,
    also after cancelling. `spacing` is the typical distance between containers, and `work(n)` the effort to
    charge for evaluating n placements. With more than `_MAX_POLISHED_VARIABLES` coordinates nothing is done,
    and `keep` is not called.
    """
    if len(start) > _MAX_POLISHED_VARIABLES:
        return
    options = {
        "radius": _POLISH_RADIUS * spacing,
        "first_step": _POLISH_FIRST_STEP * spacing,
        "stop_radius": _POLISH_STOP_RADIUS * spacing,
    }
    setup, state = prepare(problem, start, "fast", seed, options)
    try:
        for step, after in steps(setup, state):
            calls = after.nfev - state.nfev
            state = after
            hull = len(step.points) * len(start) ** 2 / 2
            meter.spend(work(calls) + (1 + len(step.trials)) * _WORK_PER_CALL + hull)
            if meter.exhausted:
                break
    finally:  # a cancelled polish keeps what it has gained
        keep(state.x)
