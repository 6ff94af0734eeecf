"""The paper's general coverage cost as a min-max `Problem` that the solver's methods can run.

The variable x holds the coordinates of the movable agents, one agent after another. The defaults of the
method's parameters, which the line's own problem shares, are defined here.
"""

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.forms import CellMassForm, Form, fill_pattern
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.solver.problem import Evaluation, Problem
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError

_BATCH_NUMBERS = 30_000
"""The most array entries in one batch of placements.

Larger batches do not fit the processor's cache, and keep the window waiting.
"""
_FORBIDDEN_SLOPE_FACTOR = 1.5
"""The slope of the penalty in a forbidden place, relative to the cost's slope at one agent spacing.

It is above 1 so that the penalty outweighs the litter that draws an agent into the forbidden place.
"""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
"""The angle in radians between successive points of the spiral on which coinciding agents are set apart."""
_TYPICAL_WALK_ON_A_LINE = 0.25
"""The mean distance to the nearest of evenly spaced agents on a line, as a fraction of their spacing."""
_TYPICAL_WALK_IN_THE_PLANE = 0.38
"""The mean distance to the nearest agent of a regular lattice in the plane, as a fraction of its spacing."""
_MAX_STOP_NORM_FROM_OUTSIDE = 0.1
"""The largest default gradient norm at which a run may stop, if an agent starts outside the range.

It is well below the slope of 1 of the penalty for being outside, so that a run cannot converge with an agent
still there.
"""
SEPARATION_PER_SPACING = 0.01
"""How far apart coinciding agents are set before a run, as a fraction of the agents' spacing."""
RADIUS_PER_SPACING = 0.05
"""The default first radius ε₁ within which gradients are sampled, as a fraction of the agents' spacing."""
FIRST_STEP_PER_LENGTH = 0.05
"""The default first trial step of the line search, as a fraction of how far the start may have to move.

That distance is the agents' spacing times √(coordinates / 2), or the start's distance from the range if that
is more.
"""
STOP_RADIUS_PER_SPACING = 1e-4
"""The default sampling radius at which a run may stop, as a fraction of the agents' spacing."""
TOLERANCE_PER_SLOPE = 0.05
"""The default first tolerance ν₁ on the sampled gradient's norm, as a fraction of a typical slope.

That slope is half the cost's derivative with respect to the walk, at a typical walk. It is 1 on a plain line.
"""
ACCURACY_PER_SLOPE = 0.05
"""The default first bound δ₁ on the oracle's error in a gradient, as a fraction of a typical slope."""
STOP_NORM_PER_SLOPE = 1e-4
"""The default norm of the sampled gradient g at which a run may stop, as a fraction of a typical slope."""
ARMIJO = 0.6
"""The default Armijo parameter β: the fraction of the predicted decrease that a step must achieve."""


class GeneralProblem(Problem):
    """The worst-case mean of distance^q, doubled on a line, plus each agent's distance from the range.

    `form` computes the worst case, `cells` gives the range, and `fixed` holds the agents that do not move. If
    some places are forbidden, `nearest` maps points to the nearest permitted ones, and the cost gains a
    penalty for the distance to those. Listed sites play no part in the cost. An `inexact` oracle errs as much
    as it is allowed to, except under a Wasserstein ball.
    """

    def __init__(
        self,
        form: Form,
        cells: ShareBounds,
        fixed: Array,
        nearest: Callable[[Array], Array] | None = None,
        *,
        inexact: bool = False,
    ) -> None:
        self.form = form
        self._nearest = nearest
        self.exact = not (inexact and isinstance(form, CellMassForm))
        self.box = cells.box
        """The lowest and the highest corner of the range, with shape (2, dimensions)."""
        self.dimensions = len(cells.sides)
        self.fixed = fixed.reshape(-1, self.dimensions)
        self.factor = 2.0 if self.dimensions == 1 else 1.0
        """The factor on the cost: 2 on a line, as in the paper's example, and 1 in the plane."""
        self.extent = float(np.linalg.norm(self.box[1] - self.box[0]))
        """The length of the range's diagonal."""
        self._cell_count = len(cells.sizes)
        self._effective_size = float(np.sqrt(cells.expected * cells.sizes).sum() ** 2)
        """The length or area that the litter effectively covers: (∫ √density)²."""

    def spacing(self, movable: int) -> float:
        """Return the typical distance between neighbouring agents, if they are spread over the litter.

        `movable` is the number of movable agents, to which the fixed ones are added.
        """
        return float((self._effective_size / (movable + len(self.fixed))) ** (1 / self.dimensions))

    def _slope_at(self, distance: float) -> float:
        """Return the derivative of the cost, `factor` × walk^exponent, at a walk of `distance`."""
        return float(self.factor * self.form.exponent * distance ** (self.form.exponent - 1))

    def agents(self, points: Array) -> Array:
        """Return the rows of x in `points` with shape (placements, agents, dimensions), fixed agents last."""
        movable = points.reshape(len(points), -1, self.dimensions)
        fixed = np.broadcast_to(self.fixed, (len(points), *self.fixed.shape))
        return np.concatenate([movable, fixed], axis=1)

    def _flat(self, start: ArrayLike) -> ArrayLike:
        """Return `start` as one vector if it is a list of (x, y) pairs in the plane, and else unchanged."""
        with suppress(TypeError, ValueError):
            if self.dimensions == 2 and np.shape(start)[1:] == (2,):
                return np.ravel(start)
        return start

    def maximize(self, x: Array, accuracy: float) -> Any:
        """Return the worst-case distribution θ of the litter for the agents `x`.

        It is the cells' masses, or a `WorstTransport` under a Wasserstein ball. Only an inexact problem uses
        `accuracy`, the distance by which the masses may be wrong.
        """
        accuracies = None if self.exact else np.array([accuracy])
        return self.form.worst_theta(self.agents(np.reshape(x, (1, -1))), accuracies)

    def value(self, x: Array, theta: Any) -> float:
        """Return F(x, θ), the cost of the agents `x` under the distribution `theta`, penalties included."""
        points = np.reshape(x, (1, -1))
        cost = self.form.cost_under(self.agents(points), theta)[0]
        return self.factor * cost + float(self.penalty(points)[0][0])

    def gradient(self, x: Array, theta: Any) -> Array:
        """Return the gradient of F(x, θ) in `x`, penalties included."""
        points = np.reshape(x, (1, -1))
        slopes = self.form.cost_under(self.agents(points), theta)[1].ravel()[: points.size]
        return self.factor * slopes + self.penalty(points)[1][0]

    def error(self, x: Array, theta: Any) -> float:
        """Return the Euclidean distance from the masses `theta` to the true worst case for the agents `x`.

        An `exact` problem returns 0 without looking at `theta`.
        """
        if self.exact:
            return 0.0
        return float(np.linalg.norm(theta - self.form.worst_theta(self.agents(x[None]), None)))

    def batches(self, placements: int, agents: int) -> list[slice]:
        """Return slices that divide `placements` rows of `agents` agents into batches that fit the cache."""
        rows = max(1, _BATCH_NUMBERS // (self.form.size + agents * agents))
        return [slice(first, first + rows) for first in range(0, placements, rows)]

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Return the worst-case cost, its gradient and the oracle's error at each row of `points`.

        `accuracies` holds the error that an inexact oracle may make in each row. A cost that overflows is
        infinite. Without `gradients`, the array of gradients has no columns.
        """
        count = points.shape[1] // self.dimensions + len(self.fixed)
        values = np.empty(len(points))
        errors = np.empty(len(points))
        slopes = np.empty(points.shape)
        with np.errstate(all="ignore"):  # a far trial step may overflow a high power
            for own in self.batches(len(points), count):
                allowance = None if self.exact else accuracies[own]
                worst_case = self.form.worst_costs(self.agents(points[own]), allowance, gradients)
                values[own], errors[own] = self.factor * worst_case.values, worst_case.errors
                if worst_case.slopes is not None:
                    rows = worst_case.slopes.reshape(len(worst_case.values), -1)
                    slopes[own] = self.factor * rows[:, : points.shape[1]]
            penalties, pull = self.penalty(points)
            values = np.where(np.isnan(values), np.inf, values + penalties)
            return Evaluation(values, slopes + pull if gradients else points[:, :0], errors)

    def outside(self, movable: Array) -> Array:
        """Return the vector to each agent from the nearest point of `box`, the range. It is 0 inside.

        The last axis of `movable` holds the coordinates, and the result has the same shape.
        """
        return movable - np.minimum(np.maximum(movable, self.box[0]), self.box[1])

    def penalty(self, points: Array) -> tuple[Array, Array]:
        """Return each row's penalty for agents out of range or in forbidden places, and its gradient."""
        movable = points.reshape(-1, self.dimensions)
        values, slopes = _norms_and_directions(beyond := self.outside(movable))
        if self._nearest:
            slope = _FORBIDDEN_SLOPE_FACTOR * self._slope_at(self.spacing(points.shape[1] // self.dimensions))
            inside = movable - beyond
            depths, vectors = _norms_and_directions(inside - self._nearest(inside).reshape(inside.shape))
            values = values + slope * depths
            slopes = slopes + slope * vectors * (beyond == 0)
        return values.reshape(len(points), -1).sum(axis=1), slopes.reshape(points.shape)

    def _walk_upper_bound(self, points: Array) -> Array:
        """Return, for each row of x, a distance that no litter's walk to its nearest agent exceeds."""
        beyond = np.linalg.norm(self.outside(self.agents(points)), axis=2)
        return self.extent + beyond.min(axis=1)

    def value_lipschitz(self, points: Array) -> Array:
        """Return, for each row of x, a Lipschitz constant of the cost as a function of θ."""
        if self.exact or not isinstance(self.form, CellMassForm):
            with np.errstate(over="ignore"):
                most = (
                    self.factor
                    * math.sqrt(self._cell_count)
                    * self._walk_upper_bound(points) ** self.form.exponent
                )
            return np.minimum(most, 1e300)
        # The total mass is fixed, so only the differences between the cells' costs matter.
        costs = self.factor * self.form.cells(self.agents(points)).costs
        return np.linalg.norm(costs - costs.mean(axis=1, keepdims=True), axis=1) + 1e-12 * costs.max(axis=1)

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return, for each row of `points`, a Lipschitz constant of the gradient in the litter's masses θ.

        A unit of mass adds no more to the gradient than it would at the greatest possible distance.
        """
        with np.errstate(over="ignore"):
            reach = self._walk_upper_bound(points) ** (self.form.exponent - 1)
            return np.minimum(self.factor * self.form.exponent * math.sqrt(self._cell_count) * reach, 1e300)

    def in_domain(self, points: Array) -> Mask:
        """Return which rows of x lie in the paper's set D: no movable agent coincides with another agent."""
        agents = self.agents(points)
        movable = points.shape[1] // self.dimensions
        coinciding = [np.count_nonzero(squared_distances(each[:movable], each) == 0) for each in agents]
        return np.array(coinciding) == movable

    def piece(self, x: Array) -> Hashable:
        """Return a label of the smooth piece of the cost that holds the agents `x`.

        The label says for each cell whether its worst-case mass is at its lower bound, at its upper bound or
        between. It is None under a Wasserstein ball.
        """
        if not isinstance(self.form, CellMassForm):
            return None
        return fill_pattern(self.form.bounds, self.form.worst_theta(self.agents(x[None]), None))

    def first_point(self, start: Array) -> Array:
        """Return `start` with coinciding agents set slightly apart.

        Coinciding agents sit on a ridge of the cost, where the sampled gradients can cancel. Raise an
        `InputError` if `start` has an odd number of coordinates in the plane.
        """
        if len(start) % self.dimensions:
            raise InputError(
                f"The start has {len(start)} numbers. In the plane, give an x and a y for each agent."
            )
        agents = self.agents(start[None])[0].copy()
        movable = len(start) // self.dimensions
        gap = SEPARATION_PER_SPACING * self.spacing(movable)
        turns = np.arange(1, 2 * len(agents) + 2)
        spiral = np.sqrt(turns) * np.array([np.cos(turns * _GOLDEN_ANGLE), np.sin(turns * _GOLDEN_ANGLE)])
        steps = gap * (spiral.T if self.dimensions == 2 else (turns * (-1) ** turns / 2)[:, None])
        for index in reversed(range(movable)):
            others = np.delete(agents, index, axis=0)
            if (squared_distances(agents[[index]], others) <= (gap / 10) ** 2).any():
                free = squared_distances(agents[index] + steps, others).min(axis=1) > (gap / 10) ** 2
                agents[index] += steps[free.argmax()]
        return agents[:movable].ravel()

    def defaults(self, start: Array) -> dict[str, float]:
        """Return the default parameters of gradient sampling, by name, for a run from `start`.

        Lengths are scaled by the agents' spacing, and slopes by the cost's slope at a typical walk.
        """
        movable = len(start) // self.dimensions
        spacing = self.spacing(movable)
        slope = (
            self._slope_at(
                spacing * (_TYPICAL_WALK_ON_A_LINE if self.dimensions == 1 else _TYPICAL_WALK_IN_THE_PLANE)
            )
            / 2
        )
        distance_to_range = float(np.linalg.norm(self.outside(start.reshape(-1, self.dimensions))))
        return {
            "radius": RADIUS_PER_SPACING * spacing,
            "first_step": FIRST_STEP_PER_LENGTH * max(spacing * math.sqrt(len(start) / 2), distance_to_range),
            "stop_radius": STOP_RADIUS_PER_SPACING * spacing,
            "tolerance": TOLERANCE_PER_SLOPE * slope,
            "accuracy": ACCURACY_PER_SLOPE * slope,
            # The penalty's slope is 1 in any unit.
            "stop_norm": min(
                STOP_NORM_PER_SLOPE * slope, _MAX_STOP_NORM_FROM_OUTSIDE if distance_to_range else math.inf
            ),
            "armijo": ARMIJO,
        }


def _norms_and_directions(vectors: Array) -> tuple[Array, Array]:
    """Return the length of each row of `vectors`, and its unit vector, which is 0 for a zero row."""
    lengths = np.sqrt((vectors * vectors).sum(axis=1))
    return lengths, vectors / np.maximum(lengths, 1e-300)[:, None]
