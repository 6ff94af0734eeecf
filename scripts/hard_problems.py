"""Random fitting problems on which a method may wrongly report success, with their minima from `linprog`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from mgs_gui import minimize
from mgs_gui.support.arrays import Array

KINDS = ("steep", "float32", "no gradient", "steep, no gradient", "float32, no gradient")
TOLERANCES = dict.fromkeys(KINDS, 1e-6) | {"float32": 1e-5, "float32, no gradient": 1e-4}
"""The relative error that counts as solved, for each kind of problem.

Single precision has only seven digits, and finite differences lose some of them.
"""


class Fit(NamedTuple):
    """A nonsmooth linear fit: the sum of the residuals' quantile losses, or the largest absolute residual.

    The penalty `weight` × ‖`rows` x − `levels`‖₁ is added to it.
    """

    matrix: Array
    values: Array
    quantile: float | None
    rows: Array
    levels: Array
    weight: float = 0.0

    def function(self, precision: Any = np.float64, gradient: bool = True) -> Callable[[Array], Any]:
        matrix, values = self.matrix.astype(precision), self.values.astype(precision)

        def answer(x: Array) -> Any:
            errors = matrix @ x.astype(precision) - values
            if self.quantile is None:
                slopes = np.zeros_like(errors)
                worst = np.abs(errors).argmax()
                slopes[worst] = np.sign(errors[worst])
            else:
                slopes = (errors > 0).astype(precision) - precision(self.quantile)
            value, pull = float(slopes @ errors), np.zeros(len(x))
            if self.weight:
                misses = self.rows @ x - self.levels
                value += self.weight * np.abs(misses).sum()
                pull = self.weight * np.sign(misses) @ self.rows
            return (value, slopes @ matrix + pull) if gradient else value

        return answer

    def least(self) -> float:
        """Return the fit's minimum, from the dual linear programme.

        That treats the penalty as a constraint, which is exact because the weights are large enough.
        """
        basis, triangle = np.linalg.qr(self.matrix)  # so that `linprog` sees no ill-conditioning
        rows = np.linalg.solve(triangle.T, self.rows.T)
        count, free = len(self.values), [(None, None)] * len(self.levels)
        if self.quantile is None:
            costs, equal = np.r_[self.values, -self.values, self.levels], np.c_[basis.T, -basis.T, rows]
            total = [np.r_[np.ones(2 * count), 0 * self.levels]]
            found = linprog(costs, total, [1], equal, np.zeros(len(equal)), [(0, None)] * 2 * count + free)
        else:
            costs, equal = np.r_[self.values, self.levels], np.c_[basis.T, rows]
            ranges = [(-self.quantile, 1 - self.quantile)] * count + free
            found = linprog(costs, A_eq=equal, b_eq=np.zeros(len(equal)), bounds=ranges)
        return float(-found.fun)


def plain_fit(matrix: Array, values: Array, quantile: float | None = 0.5) -> Fit:
    return Fit(matrix, values, quantile, np.empty((0, matrix.shape[1])), np.empty(0))


def random_fit(kind: str, size: int, random: np.random.Generator) -> Fit:
    count = 3 * size + 10
    matrix, values = random.normal(size=(count, size)), random.normal(size=count)
    fit = plain_fit(matrix, values, (None, 0.5, 0.9)[random.integers(3)])
    if kind == "no gradient":
        return fit._replace(matrix=(matrix + random.uniform(0, 5, size)) * 10 ** random.uniform(-1, 2, size))
    if "steep" in kind:
        rows = np.vstack([np.ones(size), random.normal(size=(random.integers(min(size - 1, 3)), size))])
        steepest = 6 if "no gradient" in kind else 8
        return fit._replace(rows=rows, levels=np.ones(len(rows)), weight=10 ** random.uniform(4, steepest))
    return fit


def ill_conditioned_fit(size: int, condition: float, seed: int) -> Fit:
    random = np.random.default_rng(seed)
    left, _, right = np.linalg.svd(random.normal(size=(3 * size, size)), full_matrices=False)
    return plain_fit(left * np.geomspace(1, 1 / condition, size) @ right, random.normal(size=3 * size))


def minimax_filter() -> Fit:
    """Return the minimax design of a filter with 100 cosine terms, and a pass band between two stop bands."""
    bands = ((0, 0.29, 0), (0.301, 0.36, 1), (0.402, 0.5, 0))
    grids = [np.linspace(low, high, round(1600 * (high - low))) for low, high, _ in bands]
    wanted = np.repeat([level for *_, level in bands], list(map(len, grids))).astype(float)
    return plain_fit(np.cos(2 * np.pi * np.outer(np.concatenate(grids), np.arange(100) + 0.5)), wanted, None)


def attempt(kind: str, size: int, seed: int, method: str = "fast", **options: Any) -> tuple[Any, float]:
    """Minimise a random fit of this `kind` in `size` variables, and return the result and its error.

    The error is relative to the true minimum, and is computed in double precision.
    """
    random = np.random.default_rng(seed)
    fit, gradient = random_fit(kind, size, random), "no gradient" not in kind
    function = fit.function(np.float32 if "float32" in kind else np.float64, gradient)
    start = random.normal(size=size) * random.integers(2)
    result = minimize(function, start, method, jac=gradient, rng=seed, **options)
    return result, fit.function(gradient=False)(result.x) / fit.least() - 1
