"""The paper's general coverage problem, for the methods. x holds the movable agents' coordinates in turn."""

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.forms import Form, OnCells, piece_of
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.solver.problem import Evaluation, Problem
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError

_BATCH_NUMBERS = 30_000
"""Larger batches leave the processor's cache, and keep the window waiting."""
_FORBIDDEN_PULLS = 1.5
"""The penalty's slope in a forbidden place, over the pull of all litter at a usual distance."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class GeneralProblem(Problem):
    """The worst-case cost, doubled on a line, plus each agent's distance from the range.

    `nearest` gives the nearest permitted places, if some are forbidden. As on the line, listed sites are no
    part of the cost.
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
        self.exact = not (inexact and isinstance(form, OnCells))
        self.box = cells.box
        """The lowest and the highest coordinates."""
        self.dimensions = len(cells.sides)
        self.fixed = fixed.reshape(-1, self.dimensions)
        self.factor = 2.0 if self.dimensions == 1 else 1.0
        self.extent = float(np.linalg.norm(self.box[1] - self.box[0]))
        self._cells = len(cells.sizes)
        self._littered = float(np.sqrt(cells.expected * cells.sizes).sum() ** 2)

    def spacing(self, movable: int) -> float:
        """About the distance between neighbours, where the litter is."""
        return float((self._littered / (movable + len(self.fixed))) ** (1 / self.dimensions))

    def _pull(self, distance: float) -> float:
        return float(self.factor * self.form.exponent * distance ** (self.form.exponent - 1))

    def agents(self, points: Array) -> Array:
        """Rows of x as placements, with the fixed agents last."""
        movable = points.reshape(len(points), -1, self.dimensions)
        fixed = np.broadcast_to(self.fixed, (len(points), *self.fixed.shape))
        return np.concatenate([movable, fixed], axis=1)

    def _flat(self, start: ArrayLike) -> ArrayLike:
        with suppress(TypeError, ValueError):
            if self.dimensions == 2 and np.shape(start)[1:] == (2,):
                return np.ravel(start)
        return start

    def maximize(self, x: Array, accuracy: float) -> Any:
        accuracies = None if self.exact else np.array([accuracy])
        return self.form.worst(self.agents(np.reshape(x, (1, -1))), accuracies)

    def value(self, x: Array, theta: Any) -> float:
        points = np.reshape(x, (1, -1))
        cost = self.form.under(self.agents(points), theta)[0]
        return self.factor * cost + float(self.penalty(points)[0][0])

    def gradient(self, x: Array, theta: Any) -> Array:
        points = np.reshape(x, (1, -1))
        slopes = self.form.under(self.agents(points), theta)[1].ravel()[: points.size]
        return self.factor * slopes + self.penalty(points)[1][0]

    def error(self, x: Array, theta: Any) -> float:
        if self.exact:
            return 0.0
        return float(np.linalg.norm(theta - self.form.worst(self.agents(x[None]), None)))

    def batches(self, placements: int, agents: int) -> list[slice]:
        rows = max(1, _BATCH_NUMBERS // (self.form.size + agents * agents))
        return [slice(first, first + rows) for first in range(0, placements, rows)]

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        count = points.shape[1] // self.dimensions + len(self.fixed)
        values = np.empty(len(points))
        errors = np.empty(len(points))
        slopes = np.empty(points.shape)
        with np.errstate(all="ignore"):  # a far trial step may overflow a high power
            for own in self.batches(len(points), count):
                allowance = None if self.exact else accuracies[own]
                priced = self.form.price(self.agents(points[own]), allowance, gradients)
                values[own], errors[own] = self.factor * priced.values, priced.errors
                if priced.slopes is not None:
                    rows = priced.slopes.reshape(len(priced.values), -1)
                    slopes[own] = self.factor * rows[:, : points.shape[1]]
            penalties, pull = self.penalty(points)
            values = np.where(np.isnan(values), np.inf, values + penalties)
            return Evaluation(values, slopes + pull if gradients else points[:, :0], errors)

    def outside(self, movable: Array) -> Array:
        """The way from the range to each row of coordinates."""
        return movable - np.minimum(np.maximum(movable, self.box[0]), self.box[1])

    def penalty(self, points: Array) -> tuple[Array, Array]:
        """Of each row, and its gradient."""
        movable = points.reshape(-1, self.dimensions)
        values, slopes = _lengths(beyond := self.outside(movable))
        if self._nearest:
            slope = _FORBIDDEN_PULLS * self._pull(self.spacing(points.shape[1] // self.dimensions))
            inside = movable - beyond
            depths, ways = _lengths(inside - self._nearest(inside).reshape(inside.shape))
            values = values + slope * depths
            slopes = slopes + slope * ways * (beyond == 0)
        return values.reshape(len(points), -1).sum(axis=1), slopes.reshape(points.shape)

    def _farthest(self, points: Array) -> Array:
        """No litter lies farther from its nearest agent."""
        beyond = np.linalg.norm(self.outside(self.agents(points)), axis=2)
        return self.extent + beyond.min(axis=1)

    def value_lipschitz(self, points: Array) -> Array:
        if self.exact or not isinstance(self.form, OnCells):
            with np.errstate(over="ignore"):
                most = self.factor * math.sqrt(self._cells) * self._farthest(points) ** self.form.exponent
            return np.minimum(most, 1e300)
        # Mass only moves, so the spread of the costs counts.
        costs = self.factor * self.form.cells(self.agents(points)).costs
        return np.linalg.norm(costs - costs.mean(axis=1, keepdims=True), axis=1) + 1e-12 * costs.max(axis=1)

    def gradient_lipschitz(self, points: Array) -> Array:
        """A unit of mass pulls no harder than it would from the farthest place."""
        with np.errstate(over="ignore"):
            reach = self._farthest(points) ** (self.form.exponent - 1)
            return np.minimum(self.factor * self.form.exponent * math.sqrt(self._cells) * reach, 1e300)

    def in_domain(self, points: Array) -> Mask:
        """D: no movable agent coincides with another agent."""
        agents = self.agents(points)
        movable = points.shape[1] // self.dimensions
        coinciding = [np.count_nonzero(squared_distances(each[:movable], each) == 0) for each in agents]
        return np.array(coinciding) == movable

    def piece(self, x: Array) -> Hashable:
        if not isinstance(self.form, OnCells):
            return None
        return piece_of(self.form.bounds, self.form.worst(self.agents(x[None]), None))

    def first_point(self, start: Array) -> Array:
        """Agents that coincide sit on a ridge, so they are set a hundredth of the spacing apart."""
        if len(start) % self.dimensions:
            raise InputError(
                f"The start has {len(start)} numbers. In the plane, give an x and a y for each agent."
            )
        agents = self.agents(start[None])[0].copy()
        movable = len(start) // self.dimensions
        gap = 0.01 * self.spacing(movable)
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
        """Lengths follow the spacing of the agents, and slopes the pull of litter at a usual distance."""
        movable = len(start) // self.dimensions
        spacing = self.spacing(movable)
        slope = self._pull(spacing * (0.25 if self.dimensions == 1 else 0.38)) / 2
        way_in = float(np.linalg.norm(self.outside(start.reshape(-1, self.dimensions))))
        return {
            "radius": 0.05 * spacing,
            "first_step": 0.05 * max(spacing * math.sqrt(len(start) / 2), way_in),
            "stop_radius": 1e-4 * spacing,
            "tolerance": 0.05 * slope,
            "accuracy": 0.05 * slope,
            # The penalty's slope is 1 in any unit.
            "stop_norm": min(1e-4 * slope, 0.1 if way_in else math.inf),
            "armijo": 0.6,
        }


def _lengths(ways: Array) -> tuple[Array, Array]:
    """Of each row, and their gradients."""
    lengths = np.sqrt((ways * ways).sum(axis=1))
    return lengths, ways / np.maximum(lengths, 1e-300)[:, None]
