"""Coverage with an oracle that errs on purpose, to show that the method needs no more than it asks for."""

import numpy as np

from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.support.arrays import Array

_SHARE_USED = 0.999
"""The paper asks for an error strictly below the accuracy."""


class InexactCoverage(CoverageProblem):
    """The same f, but each answer is an admissible density as far from the worst case as is allowed.

    The oracle leaves the worst case in a straight line for the best case, so it understates the cost. The
    error it reports is the distance from that worst case. This is the distance to the set of maximisers,
    or a bound on it where bins tie in cost.
    """

    exact = False

    def worst_masses(self, costs: Array, accuracies: Array) -> tuple[Array, Array]:
        worst = self.band.worst_masses(costs)
        way = self.band.worst_masses(-costs) - worst
        length = np.linalg.norm(way, axis=1)
        share = np.minimum(_SHARE_USED * accuracies, length) / np.where(length > 0, length, 1.0)
        masses = worst + share[:, None] * way
        errors = np.linalg.norm(masses - worst, axis=1)
        too_far = errors >= accuracies  # rounding, at an accuracy near the last digit of a mass
        masses[too_far], errors[too_far] = worst[too_far], 0.0
        return masses, errors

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
