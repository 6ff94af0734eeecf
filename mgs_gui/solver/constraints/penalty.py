"""The exact ℓ₁ penalty function: f plus a weight times the sum of the constraints' violations.

Each violation is divided by its row's typical slope, which makes it roughly a distance in the unit of x. Once
the weight exceeds every Lagrange multiplier, the penalised function has the minima of the constrained
problem.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from mgs_gui.solver.constraints.restoring import restore_feasibility
from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.cuts import nan_where_undefined
from mgs_gui.solver.noise import oblique_direction
from mgs_gui.solver.problem import Evaluation, Problem, Wrapper, function_of
from mgs_gui.solver.records import Penalty
from mgs_gui.solver.scales import hidden_noise
from mgs_gui.support.arrays import Array

_MAX_OUTSIDE_LENGTHS = 1e6
"""The distance outside the constraints, in typical lengths, beyond which the penalty is infinite.

Far outside, the penalised function may fall for ever at any weight. A distance under |x| divided by this
number is exempt.
"""
_ROUGH_VIOLATION_SHARE = 1e-6
"""The share of the start's violation that a roughly feasible point may keep.

Such a point is near enough to measure the constraints' slopes where they are active.
"""
_FIRST_WEIGHT_FACTOR = 1.5
"""The first penalty weight, as a multiple of f's slope.

With one constraint the multiplier equals f's slope, and exactly that weight would leave a level way out.
"""
_SLOPE_OFFSET_SHARE = 1e-2
"""The distance to a second point where slopes are measured, as a share of the problem's typical length.

The first point alone may be stationary.
"""
_EXTENSION_SHARE = 0.1
"""How far outside the constraints an undefined f is extended, as a share of the problem's typical length."""


class TangentExtension(Wrapper):
    """A problem whose f is continued by a tangent plane where it is undefined just outside the constraints.

    Otherwise a minimum on such an edge would have no gradients from beyond it, and so none that cancel.
    """

    def __init__(self, problem: Problem, penalty: Penalty) -> None:
        super().__init__(problem)
        self._penalty = penalty

    def value(self, x: Array, theta: Any) -> float:
        """Return the inner problem's F(x, θ). Only `evaluate` extends it by tangent planes."""
        return self.problem.value(x, theta)

    def gradient(self, x: Array, theta: Any) -> Any:
        """Return the inner problem's gradient of F(x, θ) in x. Only `evaluate` extends it."""
        return self.problem.gradient(x, theta)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Evaluate f at `points`. Where it is undefined, use the tangent plane at the mirror image."""
        answer = self.problem.evaluate(points, accuracies, gradients=gradients)
        values = answer.values.copy()
        slopes = answer.gradients.copy()
        for row in np.flatnonzero(~np.isfinite(values)):
            if (image := mirrored_inside(self._penalty, points[row])) is not None:
                inner = self.problem.evaluate(image[None], accuracies[row, None])
                values[row] = inner.values[0] + inner.gradients[0] @ (points[row] - image)
                slopes[row] = inner.gradients[0, : slopes.shape[1]]
        return Evaluation(values, slopes, answer.errors)


def mirrored_inside(penalty: Penalty, x: Array) -> Array | None:
    """Return the mirror image, inside the constraints, of an x just outside them, or None for any other x."""
    violations = penalty.constraints.violations(x)
    if not 0 < distance_outside(penalty, violations) < _EXTENSION_SHARE * penalty.typical_length:
        return None
    way = restore_feasibility(penalty.constraints, x, violations.max() / 4) - x
    return penalty.constraints.region.inside(x + 2 * way)


class Penalised(Wrapper):
    """The problem of minimising f plus `weight` times the sum of the distances outside the constraints.

    The same accuracy in θ is asked of the oracles of f and of the constraints, so their Lipschitz constants
    in θ add up.
    """

    def __init__(self, problem: Problem, penalty: Penalty, weight: float) -> None:
        super().__init__(problem)
        self._extended = TangentExtension(problem, penalty)
        self._constraints: Constraints = penalty.constraints
        self._inverse_slopes = 1 / np.array(penalty.slopes)
        self._weight = weight
        self._max_distance = _MAX_OUTSIDE_LENGTHS * penalty.typical_length
        self.exact = problem.exact and not self._constraints.inexact

    def term(self, x: Array, with_gradient: bool = False, accuracy: float | None = None) -> tuple[float, Any]:
        """Return the weighted penalty at x, and its gradient if `with_gradient` is set, or else 0.

        `accuracy` is the accuracy in θ that is asked of constraints with an oracle.
        """
        values = self._constraints.values(x, accuracy)
        excess = self._constraints.excess(values)
        distance = float(np.abs(excess) @ self._inverse_slopes)
        if not (distance <= self._max_distance or distance <= np.abs(x).max() / _MAX_OUTSIDE_LENGTHS):
            return np.inf, 0.0
        if not (with_gradient and distance):
            return self._weight * distance, 0.0
        factors = self._weight * np.sign(excess) * self._inverse_slopes
        return self._weight * distance, self._constraints.combined_gradient(x, values, factors, accuracy)

    def _lipschitz(self, name: str, points: Array) -> Array:
        """Return the Lipschitz constants of f plus the penalty, from each problem's method `name`."""
        constants = getattr(self.problem, name)(points)
        for row, problem in self._constraints.inexact:
            with self._constraints.guard():
                own = getattr(problem, name)(self._constraints.region.inside(points))
            constants = constants + self._weight * self._inverse_slopes[row] * own
        return constants

    def value_lipschitz(self, points: Array) -> Array:
        """Return a Lipschitz constant in θ of F plus the penalty, for each row of `points`."""
        return self._lipschitz("value_lipschitz", points)

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return a Lipschitz constant in θ of the penalised gradient, for each row of `points`."""
        return self._lipschitz("gradient_lipschitz", points)

    def value(self, x: Array, theta: Any) -> float:
        """Return the inner problem's F(x, θ) plus the weighted penalty at x."""
        return self.problem.value(x, theta) + self.term(x)[0]

    def gradient(self, x: Array, theta: Any) -> Array:
        """Return the gradient in x of the inner problem's F(x, θ) plus the weighted penalty."""
        return np.asarray(self.problem.gradient(x, theta)) + self.term(x, True)[1]

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Evaluate f plus the penalty at `points`. The errors in θ are NaN if a constraint is inexact."""
        values, slopes, errors = self._extended.evaluate(points, accuracies, gradients=gradients)
        with np.errstate(all="ignore"):
            for row in np.flatnonzero(np.isfinite(values)):
                term, gradient = self.term(points[row], gradients, float(accuracies[row]))
                values[row] += term
                slopes[row] += gradient if term < np.inf else np.nan
        return Evaluation(values, slopes, np.nan * errors if self._constraints.inexact else errors)

    def piece(self, x: Array) -> Hashable:
        """Return the inner problem's label of the smooth piece at x. The penalty's kinks are ignored."""
        return self.problem.piece(x)

    @np.errstate(all="ignore")
    def _noise_nearby(self, x: Array, reach: Array) -> float:
        """Return the noise that the penalty would have if all rows within ‖`reach`‖ of x were violated."""
        constraints = self._constraints
        x = constraints.region.inside(x)
        room = np.minimum(*np.split(constraints.room(constraints.values(x)), 2))
        factors = self._weight * self._inverse_slopes * (room * self._inverse_slopes < np.linalg.norm(reach))
        factors *= 2 + oblique_direction(len(factors))  # uneven, so that opposite rows do not cancel

        def value(x: Array) -> float:
            return float(factors @ constraints.values(x))

        def function(x: Array) -> tuple[float, Array]:
            return value(x), constraints.combined_gradient(x, constraints.values(x), factors, None)

        reach = constraints.region.inwards(x, reach)
        return hidden_noise(nan_where_undefined(function), x, reach, value) / 2 if factors.any() else 0.0

    def _difference_steps(self, x: Array) -> Array | None:
        """Return each variable's largest finite-difference step in f or the constraints, or None if exact."""
        blurs = [
            each
            for each in (self.problem._difference_steps(x), self._constraints.blur(x))
            if each is not None
        ]
        return np.max(blurs, axis=0) if blurs else None


def distance_outside(penalty: Penalty, violations: Array) -> float:
    """Return roughly how far a point with these `violations` is from its farthest row, in the unit of x."""
    return float((violations / penalty.slopes).max(initial=0.0))


def roughly_feasible(constraints: Constraints, x: Array) -> Array:
    """Return a point near x that has only a tiny share of x's violation, or the best one that was found."""
    return restore_feasibility(
        constraints, x, _ROUGH_VIOLATION_SHARE * constraints.violations(x).max(initial=0.0)
    )


@np.errstate(all="ignore")
def penalty_near(problem: Problem, constraints: Constraints, start: Array, near: Array) -> Penalty:
    """Return a first penalty for a run from `start`, scaled by the slopes of f and of the rows at `near`.

    `near` is a roughly feasible point.
    """
    length = float(max(np.linalg.norm(start), np.linalg.norm(near))) or 1.0
    aside = constraints.region.inwards(near, _SLOPE_OFFSET_SHARE * length * oblique_direction(len(near)))
    points = (near, constraints.region.inside(near + aside))
    slopes = _largest_or_one([np.linalg.norm(constraints.jacobian(point), axis=1) for point in points])
    weight = _largest_or_one([np.linalg.norm(function_of(problem)(point)[1]) for point in points])
    outside = float((constraints.violations(start) / slopes).max(initial=0.0))
    return Penalty(
        constraints, tuple(slopes.tolist()), max(length, 2 * outside), _FIRST_WEIGHT_FACTOR * float(weight)
    )


def _largest_or_one(sizes: list[Any]) -> Array:
    """Return the elementwise maximum of the equally long vectors in `sizes`.

    Entries that are not finite are ignored, and the result is 1 wherever none is positive.
    """
    largest = np.nan_to_num(sizes, posinf=0.0).max(axis=0)
    return np.where(largest > 0, largest, 1.0)
