"""Robust coverage on a line as a min-max `Problem`, which is the paper's example.

x holds the positions of the movable agents, and θ the mass of each bin. `points` always holds rows of x.
"""

import math
from collections.abc import Hashable

import numpy as np

from mgs_gui.coverage import general_problem as general
from mgs_gui.coverage.line import cost
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.uncertainty.forms import fill_pattern, oracle_masses
from mgs_gui.solver.problem import Evaluation, Problem
from mgs_gui.support.arrays import Array, Mask

FORBIDDEN_SLOPE = 3.0
"""The penalty on the line's cost per unit of distance by which an agent is inside a forbidden stretch.

The cost, twice the worst-case average walk, never has a slope above 2 for one agent, so this is an exact
penalty.
"""

_BATCH_NUMBERS = 500_000
"""The most array entries in one batch of placements, which limits memory."""


class CoverageProblem(Problem):
    """Twice the worst-case mean walk, plus penalties for agents out of range or in forbidden stretches.

    Listed sites are not part of the cost. A run moves freely, and `allowed.settle` rounds its result to
    sites.
    """

    exact = True

    def __init__(self, band: Band, restrictions: Restrictions | None = None) -> None:
        restrictions = restrictions or Restrictions()
        self.band = band
        self.fixed = np.array(restrictions.fixed, dtype=float)
        self.allowed = Allowed(band, restrictions)
        self._penalise_forbidden = bool(restrictions.forbidden) and len(self.allowed.intervals) > 0

    def maximize(self, x: Array, accuracy: float) -> Array:
        """Return the worst-case mass of each bin for the agents `x`.

        Only an inexact subclass uses `accuracy`, the Euclidean distance by which the masses may be wrong.
        """
        return self.worst_masses(self.bin_costs(x[None]), np.array([accuracy]))[0][0]

    def value(self, x: Array, theta: Array) -> float:
        """Return F(x, θ), the cost of the agents `x` under the bin masses `theta`, penalties included."""
        return float(self.bin_costs(x[None])[0] @ theta + self._penalty(x[None])[0][0])

    def gradient(self, x: Array, theta: Array) -> Array:
        """Return the gradient of F(x, θ) in `x`, penalties included."""
        slopes = self._gradients(x[None], theta[None])
        return (slopes + self._penalty(x[None])[1])[0]

    def bin_costs(self, points: Array) -> Array:
        """Return each bin's mean of twice the walk, for each row of movable agents in any order."""
        return cost.bin_costs(self.band, np.sort(self._with_fixed(points), axis=1))

    def worst_masses(self, costs: Array, accuracies: Array) -> tuple[Array, Array]:
        """Return the exact worst-case masses for each row of bin `costs`, and an error of 0 for each row.

        `accuracies`, the error allowed in each row, is used only by an inexact subclass.
        """
        return self.band.worst_masses(costs), np.zeros(len(costs))

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Return the worst-case cost, its gradient and the oracle's error at each row of `points`.

        `accuracies` holds the error that an inexact oracle may make in each row. Without `gradients`, the
        array of gradients has no columns.
        """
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
        """Return `points` with the fixed agents appended to each row."""
        if not len(self.fixed):
            return points
        return np.concatenate([points, np.broadcast_to(self.fixed, (len(points), len(self.fixed)))], axis=1)

    def _gradients(self, points: Array, masses: Array) -> Array:
        """Return the gradient without penalties at each row of `points`, under that row of bin `masses`."""
        placements = self._with_fixed(points)
        order = np.arange(len(placements))[:, None], placements.argsort(axis=1, kind="stable")
        slopes = np.empty_like(placements)
        slopes[order] = cost.gradients(self.band, placements[order], masses)
        return slopes[:, : points.shape[1]]

    def _penalty(self, points: Array) -> tuple[Array, Array]:
        """Return each row's penalty for agents out of range or in forbidden stretches, and its gradient."""
        inside = np.minimum(np.maximum(points, self.band.start), self.band.end)
        beyond = points - inside
        values = np.abs(beyond).sum(axis=1)
        slopes = np.sign(beyond)
        if self._penalise_forbidden:
            depth = inside - self.allowed.nearest(inside)
            values += FORBIDDEN_SLOPE * np.abs(depth).sum(axis=1)
            slopes += FORBIDDEN_SLOPE * np.sign(depth) * (beyond == 0)
        return values, slopes

    def value_lipschitz(self, points: Array) -> Array:
        """Return, for each row of `points`, a Lipschitz constant of the cost in the bin masses θ.

        No bin costs more than twice the distance from any one agent to the farther end of the range. The
        row's first entry serves as that agent.
        """
        first = points[:, 0]
        return 2 * math.sqrt(self.band.bins) * np.maximum(first - self.band.start, self.band.end - first)

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return, for each row of x, a Lipschitz constant of the gradient as a function of θ.

        A unit of mass adds at most 2 to the 1-norm of the gradient.
        """
        return np.full(len(points), 2 * math.sqrt(self.band.bins))

    def in_domain(self, points: Array) -> Mask:
        """Return which rows of `points` lie in the paper's set D, where the cost is smooth for any masses.

        There the agents are distinct, no agent or midpoint between neighbours lies on a bin's edge, and no
        agent lies on the end of a forbidden stretch. Fixed agents matter only together with a movable one.
        """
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
        if self._penalise_forbidden:
            rough |= np.isin(points, self.allowed.intervals)
        return ~(rough.any(axis=1) | rough_pairs.any(axis=1))

    def _on_edge(self, positions: Array) -> Mask:
        """Return which of `positions` lie exactly on an edge of a bin."""
        edges = self.band.edges
        return edges[edges[:-1].searchsorted(positions)] == positions

    def piece(self, x: Array) -> Hashable:
        """Return a label of the smooth piece of the cost that holds `x`: which bins the worst case fills."""
        return fill_pattern(self.band, self.band.worst_masses(self.bin_costs(x[None]))[0])

    def first_point(self, start: Array) -> Array:
        """Return `start` with coinciding agents set a hundredth of the mean spacing apart.

        Two agents on the median of what they serve sit on a ridge. Parting lowers the cost either way round,
        so the sampled gradients cancel and the point is Clarke stationary.
        """
        gap = general.SEPARATION_PER_SPACING * self.band.length / (len(start) + len(self.fixed))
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
        """Return the default parameters of gradient sampling, by name, for a run from `start`.

        Lengths are scaled by the agents' mean spacing. Gradients have no unit, so a typical slope is 1.
        """
        spacing = self.band.length / (len(start) + len(self.fixed))
        distance_to_range = float(np.linalg.norm(cost.distance_outside(self.band, start)))
        return {
            "radius": general.RADIUS_PER_SPACING * spacing,
            "first_step": general.FIRST_STEP_PER_LENGTH
            * max(spacing * math.sqrt(len(start) / 2), distance_to_range),
            "stop_radius": general.STOP_RADIUS_PER_SPACING * spacing,
            "tolerance": general.TOLERANCE_PER_SLOPE,
            "accuracy": general.ACCURACY_PER_SLOPE,
            "stop_norm": general.STOP_NORM_PER_SLOPE,
            "armijo": general.ARMIJO,
        }


class InexactCoverage(CoverageProblem):
    """The same problem with an oracle that answers as far from the worst case as its accuracy allows.

    Every answer still lies within the band.
    """

    exact = False

    def worst_masses(self, costs: Array, accuracies: Array) -> tuple[Array, Array]:
        """Return deliberately wrong worst-case masses for each row of bin `costs`, and each row's error.

        They move from the worst case towards the best, by up to almost that row's Euclidean distance in
        `accuracies`.
        """
        return oracle_masses(self.band, costs, accuracies)

    def error(self, x: Array, theta: Array) -> float:
        """Return the Euclidean distance from the masses `theta` to the true worst case at `x`."""
        return float(np.linalg.norm(theta - self.band.worst_masses(self.bin_costs(x[None]))[0]))

    def value_lipschitz(self, points: Array) -> Array:
        """Return, for each row of x, a Lipschitz constant of the cost as a function of θ.

        Mass only moves between uncertain bins, so only the differences between their costs matter.
        """
        uncertain = self.band.room > 0
        if not uncertain.any():
            return np.full(len(points), self.band.length)
        costs = self.bin_costs(points)[:, uncertain]
        spread = np.linalg.norm(costs - costs.mean(axis=1, keepdims=True), axis=1)
        return spread + 1e-12 * costs.max(axis=1)

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return, for each row of x, a Lipschitz constant of the gradient as a function of θ.

        It is 2 √(the most bins that one agent serves), since ‖J‖₂² ≤ ‖J‖₁ ‖J‖∞ for the Jacobian J of the bin
        costs. A bin's slopes for all agents sum to at most 2 in size, and its slope for one agent is at most
        twice the fraction of the bin that this agent serves.
        """
        placements = np.sort(self._with_fixed(points), axis=1)
        middles = (placements[:, 1:] + placements[:, :-1]) / 2
        bins_below = np.interp(middles, self.band.edges, np.arange(self.band.bins + 1))
        return 2 * np.sqrt(np.diff(bins_below, axis=1, prepend=0, append=self.band.bins).max(axis=1))
