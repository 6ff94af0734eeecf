"""Robust coverage as a min-max problem. x holds the movable agents; θ holds the mass of each bin."""

import math
from collections.abc import Hashable

import numpy as np

from mgs_gui.coverage.line import cost
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.uncertainty.forms import answered, piece_of
from mgs_gui.solver.problem import Evaluation, Problem
from mgs_gui.support.arrays import Array, Mask

FORBIDDEN_SLOPE = 3.0
"""The penalty per unit of depth in a forbidden stretch. No agent feels a pull above 2, so it is exact."""

_BATCH_NUMBERS = 500_000


class CoverageProblem(Problem):
    """The paper's cost with its penalty outside the range, plus a penalty inside forbidden stretches.

    Listed sites are not part of the cost: a run moves freely, and `allowed.settle` rounds its result.
    """

    exact = True

    def __init__(self, band: Band, restrictions: Restrictions | None = None) -> None:
        restrictions = restrictions or Restrictions()
        self.band = band
        self.fixed = np.array(restrictions.fixed, dtype=float)
        self.allowed = Allowed(band, restrictions)
        self._fenced = bool(restrictions.forbidden) and len(self.allowed.intervals) > 0

    def maximize(self, x: Array, accuracy: float) -> Array:
        return self.worst_masses(self.bin_costs(x[None]), np.array([accuracy]))[0][0]

    def value(self, x: Array, theta: Array) -> float:
        return float(self.bin_costs(x[None])[0] @ theta + self._penalty(x[None])[0][0])

    def gradient(self, x: Array, theta: Array) -> Array:
        slopes = self._gradients(x[None], theta[None])
        return (slopes + self._penalty(x[None])[1])[0]

    def bin_costs(self, points: Array) -> Array:
        """The cost of each bin for each row of movable agents, in any order."""
        return cost.bin_costs(self.band, np.sort(self._with_fixed(points), axis=1))

    def worst_masses(self, costs: Array, accuracies: Array) -> tuple[Array, Array]:
        """The oracle for rows of bin costs: the masses, and their distance from the worst case."""
        return self.band.worst_masses(costs), np.zeros(len(costs))

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        rows = max(1, _BATCH_NUMBERS // (self.band.bins + points.shape[1]))
        if len(points) > rows:
            parts = [
                self.evaluate(points[at : at + rows], accuracies[at : at + rows], gradients=gradients)
                for at in range(0, len(points), rows)
            ]
            return Evaluation(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        costs = self.bin_costs(points)
        masses, errors = self.worst_masses(costs, accuracies)
        penalties, pull = self._penalty(points)
        values = np.vecdot(costs, masses) + penalties
        if not gradients:
            return Evaluation(values, points[:, :0], errors)
        return Evaluation(values, self._gradients(points, masses) + pull, errors)

    def _with_fixed(self, points: Array) -> Array:
        if not len(self.fixed):
            return points
        return np.concatenate([points, np.broadcast_to(self.fixed, (len(points), len(self.fixed)))], axis=1)

    def _gradients(self, points: Array, masses: Array) -> Array:
        placements = self._with_fixed(points)
        order = np.arange(len(placements))[:, None], placements.argsort(axis=1, kind="stable")
        slopes = np.empty_like(placements)
        slopes[order] = cost.gradients(self.band, placements[order], masses)
        return slopes[:, : points.shape[1]]

    def _penalty(self, points: Array) -> tuple[Array, Array]:
        """The penalty of each row, and its gradient."""
        inside = np.minimum(np.maximum(points, self.band.start), self.band.end)
        beyond = points - inside
        values = np.abs(beyond).sum(axis=1)
        slopes = np.sign(beyond)
        if self._fenced:
            depth = inside - self.allowed.nearest(inside)
            values += FORBIDDEN_SLOPE * np.abs(depth).sum(axis=1)
            slopes += FORBIDDEN_SLOPE * np.sign(depth) * (beyond == 0)
        return values, slopes

    def value_lipschitz(self, points: Array) -> Array:
        """No bin costs more than twice the way from the first agent to the far end of the range."""
        first = points[:, 0]
        return 2 * math.sqrt(self.band.bins) * np.maximum(first - self.band.start, self.band.end - first)

    def gradient_lipschitz(self, points: Array) -> Array:
        """A unit of mass pulls on the agents with a total strength of at most 2."""
        return np.full(len(points), 2 * math.sqrt(self.band.bins))

    def in_domain(self, points: Array) -> Mask:
        """D: agents are distinct, and neither an agent nor a border between cells lies on an edge."""
        placements = np.sort(self._with_fixed(points), axis=1)
        left = placements[:, :-1]
        right = placements[:, 1:]
        middles = (left + right) / 2
        rough_pairs = (left == right) | self._on_edge(middles)
        if len(self.fixed) > 1:  # two fixed neighbours never move, so they make no kink
            rough_pairs &= ~(np.isin(left, self.fixed) & np.isin(right, self.fixed))
        rough = self._on_edge(points)
        if len(self.fixed):
            rough |= np.isin(points, self.fixed)
        if self._fenced:
            rough |= np.isin(points, self.allowed.intervals)
        return ~(rough.any(axis=1) | rough_pairs.any(axis=1))

    def _on_edge(self, positions: Array) -> Mask:
        edges = self.band.edges
        return edges[edges[:-1].searchsorted(positions)] == positions

    def piece(self, x: Array) -> Hashable:
        return piece_of(self.band, self.band.worst_masses(self.bin_costs(x[None]))[0])

    def first_point(self, start: Array) -> Array:
        """Agents that coincide are set a hundredth of the spacing apart.

        Two agents on the median of what they serve sit on a ridge: parting lowers the cost either way round,
        so the sampled gradients cancel and the point is Clarke stationary.
        """
        gap = 0.01 * self.band.length / (len(start) + len(self.fixed))
        placements = self._with_fixed(start[None])[0]
        if (np.diff(np.sort(placements)) > gap / 10).all():
            return start
        for index in reversed(range(len(start))):
            inwards = gap if 2 * start[index] < self.band.start + self.band.end else -gap
            while np.count_nonzero(np.abs(placements - placements[index]) <= gap / 10) > 1:
                moved = placements[index] + inwards
                if moved == placements[index]:  # so far out that the gap is below rounding
                    break
                placements = np.where(np.arange(len(placements)) == index, moved, placements)
        return placements[: len(start)]

    def defaults(self, start: Array) -> dict[str, float]:
        """Lengths follow the mean spacing of the agents; gradients have no unit."""
        spacing = self.band.length / (len(start) + len(self.fixed))
        way_in = float(np.linalg.norm(cost.distance_outside(self.band, start)))
        return {
            "radius": 0.05 * spacing,
            "first_step": 0.05 * max(spacing * math.sqrt(len(start) / 2), way_in),
            "stop_radius": 1e-4 * spacing,
            "tolerance": 0.05,
            "accuracy": 0.05,
            "stop_norm": 1e-4,
            "armijo": 0.6,
        }


class InexactCoverage(CoverageProblem):
    """The same f, but each answer is an admissible density as far from the worst case as is allowed."""

    exact = False

    def worst_masses(self, costs: Array, accuracies: Array) -> tuple[Array, Array]:
        return answered(self.band, costs, accuracies)

    def error(self, x: Array, theta: Array) -> float:
        return float(np.linalg.norm(theta - self.band.worst_masses(self.bin_costs(x[None]))[0]))

    def value_lipschitz(self, points: Array) -> Array:
        """Mass only moves between uncertain bins, so only the spread of their costs counts."""
        uncertain = self.band.room > 0
        if not uncertain.any():
            return np.full(len(points), self.band.length)
        costs = self.bin_costs(points)[:, uncertain]
        spread = np.linalg.norm(costs - costs.mean(axis=1, keepdims=True), axis=1)
        return spread + 1e-12 * costs.max(axis=1)

    def gradient_lipschitz(self, points: Array) -> Array:
        """2 √(the most bins in one cell), since ‖J‖₂² ≤ ‖J‖₁ ‖J‖∞ for the Jacobian J of the bin costs.

        A bin pulls on all agents with a strength of at most 2, and on one agent with at most twice the share
        of the bin that lies in that agent's cell.
        """
        placements = np.sort(self._with_fixed(points), axis=1)
        middles = (placements[:, 1:] + placements[:, :-1]) / 2
        bins_below = np.interp(middles, self.band.edges, np.arange(self.band.bins + 1))
        return 2 * np.sqrt(np.diff(bins_below, axis=1, prepend=0, append=self.band.bins).max(axis=1))
