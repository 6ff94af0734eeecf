"""Step 4 of the paper: the limited Armijo line search.

It is a backtracking line search that allows for the oracle's error, and gives up at a step of about a third
of the sampling radius. The comments (i) to (v) are the paper's numbers for the parts of this step.
"""

import math
from typing import NamedTuple

from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import State, Trial
from mgs_gui.support.arrays import Array


class LineSearch(NamedTuple):
    """The result of a backtracking line search."""

    value: float
    """F at the point where the search started."""
    slack: float
    """The paper's cₖ, in the unit of f, which relaxes the Armijo condition for the oracle's error."""
    min_step: float
    """The shortest step that the search was allowed to try, γε/3."""
    trials: tuple[Trial, ...]
    """The steps that were tried, in order. Only the last one can be accepted."""
    evaluations: int
    """The number of calls of the oracle."""


def limited_armijo(
    problem: Problem,
    parameters: Parameters,
    state: State,
    direction: Array,
    norm: float,
    first_step: float | None = None,
) -> LineSearch:
    """Shorten a step from `state.x` until f falls by enough, or until it would be shorter than γε/3.

    `direction` is the unit vector −g/‖g‖, and `norm` is ‖g‖. `first_step`, if given, replaces the parameter
    of that name as the length of the first trial.
    """
    # (i)
    min_step = parameters.backtrack * state.radius / 3
    step = max(first_step or parameters.first_step, min_step)
    # (ii)
    slack = (1 - parameters.guarantee) * parameters.armijo * norm * min_step
    value = state.value if problem.exact else value_at(problem, state.x, slack / 4)[0]
    trials: list[Trial] = []
    while True:
        reached, accuracy, error = value_at(problem, state.x + step * direction, slack / 4)
        # (iii)
        bound = value - parameters.armijo * step * norm + slack / 2
        accepted = math.isfinite(reached) and reached <= bound and reached < value
        trials.append(Trial(step, reached, bound, accuracy, error, accepted))
        # (iv)
        if accepted or parameters.backtrack * step < min_step:
            return LineSearch(value, slack, min_step, tuple(trials), len(trials) + (not problem.exact))
        # (v)
        step *= parameters.backtrack


def value_at(problem: Problem, x: Array, allowance: float) -> tuple[float, float, float]:
    """Return F at x to within `allowance` of f, the accuracy in θ asked for, and the oracle's error in θ."""
    accuracies = allowance / problem.value_lipschitz(x[None])
    answer = problem.evaluate(x[None], accuracies, gradients=False)
    return float(answer.values[0]), float(accuracies[0]), float(answer.errors[0])
