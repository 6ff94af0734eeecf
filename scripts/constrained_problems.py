"""Random convex test problems with constraints, whose minima are known from another method or a formula.

Each generator takes the number of variables as `size`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import quadprog
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog

from mgs_gui.support.arrays import Array

Random = np.random.Generator


class Constrained(NamedTuple):
    function: Callable[[Array], tuple[Any, Array]]
    start: Array
    constraints: list[Any]
    bounds: Any
    least: Any

    def error(self, x: Array) -> float:
        return float(abs(self.function(x)[0] / self.least - 1))

    def violation(self, x: Array) -> float:
        rows = [(each, each.A @ x if hasattr(each, "A") else each.fun(x)) for each in self.constraints]
        rows += [(self.bounds, x)] if self.bounds else []
        return float(max(np.max([each.lb - at, at - each.ub], initial=0) for each, at in rows))


def _absolute_fit(matrix: Array, values: Array) -> Callable[[Array], tuple[float, Array]]:
    return lambda x: (np.abs(matrix @ x - values).sum(), np.sign(matrix @ x - values) @ matrix)


def _largest(matrix: Array, values: Array) -> Callable[[Array], tuple[float, Array]]:
    return lambda x: ((matrix @ x - values).max(), matrix[(matrix @ x - values).argmax()])


def _budget(size: int) -> Any:
    return LinearConstraint(np.ones((1, size)), 1, 1)


def fit_with_equalities(size: int, random: Random) -> Constrained:
    """Return a least-absolute-errors fit with equalities in very different units, solved by `linprog`."""
    count, fixed = 3 * size, 1 + size // 5
    matrix, values = random.normal(size=(count, size)), random.normal(size=count)
    rows = random.normal(size=(fixed, size)) * 10 ** random.uniform(-2, 2, (fixed, 1))
    levels = rows @ random.normal(size=size)
    equal = np.block([[matrix, np.eye(count), -np.eye(count)], [rows, np.zeros((fixed, 2 * count))]])
    costs, ranges = np.r_[np.zeros(size), np.ones(2 * count)], [(None, None)] * size + [(0, None)] * 2 * count
    least = linprog(costs, A_eq=equal, b_eq=np.r_[values, levels], bounds=ranges).fun
    return Constrained(
        _absolute_fit(matrix, values), np.zeros(size), [LinearConstraint(rows, levels, levels)], None, least
    )


def minimax_with_inequalities(size: int, random: Random) -> Constrained:
    """Return a Chebyshev (minimax) fit within a polytope that excludes the start, solved by `linprog`."""
    matrix, values = random.normal(size=(3 * size, size)), random.normal(size=3 * size)
    matrix, values = np.r_[matrix, -matrix], np.r_[values, -values]
    rows = random.normal(size=(size, size))
    levels = rows @ random.normal(size=size) + random.random(size)
    below = np.block([[matrix, -np.ones((6 * size, 1))], [rows, np.zeros((size, 1))]])
    least = linprog(np.eye(size + 1)[-1], below, np.r_[values, levels], bounds=(None, None)).fun
    return Constrained(
        _largest(matrix, values), np.zeros(size), [LinearConstraint(rows, ub=levels)], None, least
    )


def _losses(size: int, random: Random) -> Array:
    market = random.normal(size=(4 * size, 1)) * random.uniform(0.5, 1.5, size)
    return 0.02 * (market + random.normal(size=(4 * size, size))) - random.uniform(0, 0.005, size)


def worst_case_portfolio(size: int, random: Random) -> Constrained:
    """Return a portfolio problem that minimises the largest loss without short sales, solved by `linprog`."""
    losses = _losses(size, random)
    below, total = np.c_[losses, -np.ones(len(losses))], [np.r_[np.ones(size), 0]]
    ranges = [(0, None)] * size + [(None, None)]
    least = linprog(np.eye(size + 1)[-1], below, np.zeros(len(losses)), total, [1], ranges).fun
    start = np.full(size, 1 / size)
    return Constrained(
        _largest(losses, np.zeros(len(losses))), start, [_budget(size)], Bounds(0, np.inf), least
    )


def value_at_risk(size: int, random: Random) -> Constrained:
    """Return a portfolio problem that minimises the conditional value at risk, solved by `linprog`.

    That is the mean of the worst tenth of the losses. Each asset's share has a cap.
    """
    losses, cap = _losses(size, random), 3 / size
    count, tail = len(losses), len(losses) // 10

    def function(x: Array) -> tuple[float, Array]:
        gradient = losses[np.argsort(losses @ x)[-tail:]].mean(axis=0)
        return gradient @ x, gradient

    costs, below = (
        np.r_[np.zeros(size), 1, np.full(count, 1 / tail)],
        np.c_[losses, -np.ones(count), -np.eye(count)],
    )
    ranges = [(0, cap)] * size + [(None, None)] + [(0, None)] * count
    least = linprog(
        costs, below, np.zeros(count), [np.r_[np.ones(size), np.zeros(count + 1)]], [1], ranges
    ).fun
    return Constrained(function, np.zeros(size), [_budget(size)], Bounds(0, cap), least)


def quadratic_programme(size: int, random: Random) -> Constrained:
    """Return a quadratic programme with one equality and several inequalities, solved by quadprog."""
    root, pull = random.normal(size=(2 * size, size)), 10 * random.normal(size=size)
    hessian, rows = root.T @ root, random.normal(size=(size, size))
    levels = rows @ random.normal(size=size)
    least = quadprog.solve_qp(hessian, pull, rows.T, levels, 1)[1]
    constraints = [LinearConstraint(rows[:1], levels[0], levels[0]), LinearConstraint(rows[1:], levels[1:])]
    return Constrained(
        lambda x: (x @ hessian @ x / 2 - pull @ x, hessian @ x - pull),
        np.zeros(size),
        constraints,
        None,
        least,
    )


def plane_on_an_ellipsoid(size: int, random: Random) -> Constrained:
    """Return a linear function on an ellipsoid that has no Jacobian given, solved by a formula."""
    root, costs = random.normal(size=(2 * size, size)), random.normal(size=size)
    shape = root.T @ root
    inside = NonlinearConstraint(lambda x: x @ shape @ x, -np.inf, 1)
    least = -np.sqrt(costs @ np.linalg.solve(shape, costs))
    return Constrained(lambda x: (costs @ x, costs), np.zeros(size), [inside], None, least)


def fit_within_balls(size: int, random: Random) -> Constrained:
    """Return a least-absolute-errors fit in three balls, built so that a chosen point is a KKT point."""
    matrix, best = random.normal(size=(3 * size, size)), random.normal(size=size)
    errors = random.normal(size=3 * size) * (np.arange(3 * size) >= size // 2)
    subgradient = np.where(errors, np.sign(errors), random.uniform(-0.9, 0.9, 3 * size)) @ matrix
    spread = random.normal(size=(3, size))
    centres = best + subgradient / np.linalg.norm(subgradient) * np.sqrt(size) + spread - spread.mean(axis=0)
    balls = NonlinearConstraint(
        lambda x: ((x - centres) ** 2).sum(axis=1),
        -np.inf,
        ((best - centres) ** 2).sum(axis=1),
        lambda x: 2 * (x - centres),
    )
    return Constrained(
        _absolute_fit(matrix, matrix @ best - errors), np.zeros(size), [balls], None, np.abs(errors).sum()
    )


def nearest_in_a_diamond(size: int, random: Random) -> Constrained:
    """Return a projection onto ‖x‖₁ ≤ r, a constraint with kinks, solved by soft thresholding."""
    point = random.normal(size=size)
    best = np.sign(point) * np.maximum(np.abs(point) - np.median(np.abs(point)), 0)
    diamond = NonlinearConstraint(lambda x: np.abs(x).sum(), -np.inf, np.abs(best).sum(), np.sign)
    least = (best - point) @ (best - point)
    return Constrained(lambda x: ((x - point) @ (x - point), 2 * (x - point)), point, [diamond], None, least)


def most_entropy(size: int, random: Random) -> Constrained:
    """Return a maximum-entropy problem with given moments, whose solution is a Gibbs distribution.

    Its objective is undefined outside its bounds.
    """
    rows = np.r_[np.ones((1, size)), random.normal(size=(2, size))]
    best = np.exp(0.5 * random.normal(size=3) @ rows)
    best /= best.sum()
    moments = LinearConstraint(rows, rows @ best, rows @ best)
    return Constrained(
        lambda x: (x @ np.log(x), np.log(x) + 1),
        np.ones(size),
        [moments],
        Bounds(1e-9, 1),
        best @ np.log(best),
    )


MAKERS = (
    fit_with_equalities,
    minimax_with_inequalities,
    worst_case_portfolio,
    value_at_risk,
    quadratic_programme,
    plane_on_an_ellipsoid,
    fit_within_balls,
    nearest_in_a_diamond,
    most_entropy,
)
