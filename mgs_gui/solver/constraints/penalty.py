"""The exact penalty: f plus a weight times the sum of the rows' distances from their ranges.

Once the weight exceeds every Lagrange multiplier, that sum has the minima of the constrained problem.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from mgs_gui.solver.constraints.restoring import restored
from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.cuts import forgiving
from mgs_gui.solver.noise import askew
from mgs_gui.solver.problem import Evaluation, Problem, Wrapper, function_of
from mgs_gui.solver.records import Penalty
from mgs_gui.solver.scales import hidden_noise
from mgs_gui.support.arrays import Array

_WALL = 1e6
"""So many leashes outside, the function counts as infinite. There it may fall for ever, at any weight."""
_ROUGHLY = 1e-6
"""Of the violation at the start: near enough to measure the constraints where they bind."""
_HEADROOM = 1.5
"""With one constraint the multiplier is f's slope, and that weight would leave a flat way out."""
_ASIDE = 1e-2
"""Of the leash. Slopes are measured there too, since the point itself may be stationary."""
_FRINGE = 0.1
"""Of the leash: how far outside the constraints an undefined f is extended."""


class Extended(Wrapper):
    """f, continued by its tangent plane where it is undefined just outside the constraints.

    Otherwise a minimum on such an edge would have no gradients from beyond it, and none that cancel.
    """

    def __init__(self, problem: Problem, penalty: Penalty) -> None:
        super().__init__(problem)
        self._penalty = penalty

    def value(self, x: Array, theta: Any) -> float:
        return self.problem.value(x, theta)

    def gradient(self, x: Array, theta: Any) -> Any:
        return self.problem.gradient(x, theta)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        answer = self.problem.evaluate(points, accuracies, gradients=gradients)
        values = answer.values.copy()
        slopes = answer.gradients.copy()
        for row in np.flatnonzero(~np.isfinite(values)):
            if (image := mirrored(self._penalty, points[row])) is not None:
                inner = self.problem.evaluate(image[None], accuracies[row, None])
                values[row] = inner.values[0] + inner.gradients[0] @ (points[row] - image)
                slopes[row] = inner.gradients[0, : slopes.shape[1]]
        return Evaluation(values, slopes, answer.errors)


def mirrored(penalty: Penalty, x: Array) -> Array | None:
    """For a point just outside the constraints, one that lies as far inside."""
    violations = penalty.constraints.violations(x)
    if not 0 < distance_outside(penalty, violations) < _FRINGE * penalty.leash:
        return None
    way = restored(penalty.constraints, x, violations.max() / 4) - x
    return penalty.constraints.region.inside(x + 2 * way)


class Penalised(Wrapper):
    """One accuracy in θ is asked of all oracles, so their Lipschitz constants in θ add up."""

    def __init__(self, problem: Problem, penalty: Penalty, weight: float) -> None:
        super().__init__(problem)
        self._extended = Extended(problem, penalty)
        self._constraints: Constraints = penalty.constraints
        self._inverse_slopes = 1 / np.array(penalty.slopes)
        self._weight = weight
        self._wall = _WALL * penalty.leash
        self.exact = problem.exact and not self._constraints.inexact

    def term(self, x: Array, with_gradient: bool = False, accuracy: float | None = None) -> tuple[float, Any]:
        """The penalty, and its gradient or else 0."""
        values = self._constraints.values(x, accuracy)
        excess = self._constraints.excess(values)
        distance = float(np.abs(excess) @ self._inverse_slopes)
        if not (distance <= self._wall or distance <= np.abs(x).max() / _WALL):
            return np.inf, 0.0
        if not (with_gradient and distance):
            return self._weight * distance, 0.0
        factors = self._weight * np.sign(excess) * self._inverse_slopes
        return self._weight * distance, self._constraints.combined_gradient(x, values, factors, accuracy)

    def _lipschitz(self, name: str, points: Array) -> Array:
        constants = getattr(self.problem, name)(points)
        for row, problem in self._constraints.inexact:
            with self._constraints.guard():
                own = getattr(problem, name)(self._constraints.region.inside(points))
            constants = constants + self._weight * self._inverse_slopes[row] * own
        return constants

    def value_lipschitz(self, points: Array) -> Array:
        return self._lipschitz("value_lipschitz", points)

    def gradient_lipschitz(self, points: Array) -> Array:
        return self._lipschitz("gradient_lipschitz", points)

    def value(self, x: Array, theta: Any) -> float:
        return self.problem.value(x, theta) + self.term(x)[0]

    def gradient(self, x: Array, theta: Any) -> Array:
        return np.asarray(self.problem.gradient(x, theta)) + self.term(x, True)[1]

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        values, slopes, errors = self._extended.evaluate(points, accuracies, gradients=gradients)
        with np.errstate(all="ignore"):
            for row in np.flatnonzero(np.isfinite(values)):
                term, gradient = self.term(points[row], gradients, float(accuracies[row]))
                values[row] += term
                slopes[row] += gradient if term < np.inf else np.nan
        return Evaluation(values, slopes, np.nan * errors if self._constraints.inexact else errors)

    def piece(self, x: Array) -> Hashable:
        return self.problem.piece(x)

    @np.errstate(all="ignore")
    def _noise_nearby(self, x: Array, reach: Array) -> float:
        """That of the penalty, were all the rows nearby violated."""
        constraints = self._constraints
        x = constraints.region.inside(x)
        room = np.minimum(*np.split(constraints.room(constraints.values(x)), 2))
        factors = self._weight * self._inverse_slopes * (room * self._inverse_slopes < np.linalg.norm(reach))
        factors *= 2 + askew(len(factors))  # uneven, so that opposite rows do not cancel

        def value(x: Array) -> float:
            return float(factors @ constraints.values(x))

        def function(x: Array) -> tuple[float, Array]:
            return value(x), constraints.combined_gradient(x, constraints.values(x), factors, None)

        reach = constraints.region.inwards(x, reach)
        return hidden_noise(forgiving(function), x, reach, value) / 2 if factors.any() else 0.0

    def _blur(self, x: Array) -> Array | None:
        blurs = [each for each in (self.problem._blur(x), self._constraints.blur(x)) if each is not None]
        return np.max(blurs, axis=0) if blurs else None


def distance_outside(penalty: Penalty, violations: Array) -> float:
    """Roughly how far the most violated row's range is, in the unit of x."""
    return float((violations / penalty.slopes).max(initial=0.0))


def roughly_feasible(constraints: Constraints, x: Array) -> Array:
    return restored(constraints, x, _ROUGHLY * constraints.violations(x).max(initial=0.0))


@np.errstate(all="ignore")
def penalty_near(problem: Problem, constraints: Constraints, start: Array, near: Array) -> Penalty:
    """With the slopes of the rows and of f at `near`, which is roughly feasible."""
    length = float(max(np.linalg.norm(start), np.linalg.norm(near))) or 1.0
    aside = constraints.region.inwards(near, _ASIDE * length * askew(len(near)))
    points = (near, constraints.region.inside(near + aside))
    slopes = _largest([np.linalg.norm(constraints.jacobian(point), axis=1) for point in points])
    weight = _largest([np.linalg.norm(function_of(problem)(point)[1]) for point in points])
    outside = float((constraints.violations(start) / slopes).max(initial=0.0))
    return Penalty(constraints, tuple(slopes.tolist()), max(length, 2 * outside), _HEADROOM * float(weight))


def _largest(sizes: list[Any]) -> Array:
    """Or 1 where none is known."""
    largest = np.nan_to_num(sizes, posinf=0.0).max(axis=0)
    return np.where(largest > 0, largest, 1.0)
