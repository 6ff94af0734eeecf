"""The line as a ground with another exponent, Haar bounds or a Wasserstein ball.

The lower bound in `line.planner` covers none of these, so this ground uses the shared search.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.general_ground import GeneralGround
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.ground import LineGround
from mgs_gui.coverage.line.powers import bin_powers, point_moves
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.uncertainty.forms import CellCosts
from mgs_gui.coverage.uncertainty.variant import Variant
from mgs_gui.coverage.uncertainty.wasserstein import Moves, Wasserstein
from mgs_gui.support.arrays import Array

_BASE_ARRAY_SIZE = 20
"""The overhead of one placement, in array entries, for sizing batches and estimating work."""
_BINS_PER_ARRAY_ENTRY = 3
"""The number of bins that count as one array entry, for sizing batches and estimating work."""


class GeneralLine(GeneralGround, LineGround):
    """A `Ground` with the places of a `LineGround` and the costs of the paper's general problem."""

    def __init__(
        self, band: Band, restrictions: Restrictions, variant: Variant, river: Course | None, unit: str
    ) -> None:
        LineGround.__init__(self, band, restrictions, river, unit)
        self.sites = None if self.allowed.sites is None else self.allowed.sites[:, None]
        self._corners = np.array([band.edges[:-1], band.edges[1:]])[..., None]
        penalise_forbidden = bool(restrictions.forbidden) and len(self.allowed.intervals) > 0
        self._set_up_form(
            band,
            variant,
            _BASE_ARRAY_SIZE + band.bins // _BINS_PER_ARRAY_ENTRY,
            penalise_forbidden=penalise_forbidden,
        )

    within = LineGround.within

    def _cell_costs(self, agents: Array) -> CellCosts:
        """Return each bin's mean of walk^exponent, for `agents` of shape (placements, agents, 1)."""
        return bin_powers(self.bounds, self.exponent, agents)

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        """Return the function from transport prices to the sample points' worst-case destinations.

        A price is the Lagrange multiplier of the Wasserstein ball's limit on moving mass, one for each
        placement in `agents`, which has shape (placements, agents, 1). A destination maximises walk^exponent
        less the priced move.
        """
        return point_moves(self.bounds, ball, self.exponent, agents)

    def _scaled_walks(self, placements: Array) -> Array:
        """Return a row of the expected and the worst-case average walk for each row of all agents.

        Unlike those of `LineGround._scaled_walks`, they are not doubled.
        """
        return self.expected_and_worst_walks(placements[..., None])

    def nearest(self, places: Array) -> Array:
        """Return the nearest position outside the forbidden stretches to each of `places`."""
        return self.allowed.nearest(places)

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """Return a table row for each movable and fixed container that says what it serves.

        With Haar bounds, the largest shares are those of the band alone, which are upper bounds on the true
        ones.
        """
        rows = super().containers(movable)
        if self.variant.haar:
            expected = self.shares.expected
            certain = LineGround(self.bounds.with_shares(expected, expected), self.restrictions)
            pairs = zip(rows, certain.containers(movable), strict=True)
            return tuple(replace(row, expected_share=own.expected_share) for row, own in pairs)
        if not (rows and self.ball_form):
            return rows
        means, most = self.ball_form.served_shares(np.array([row.position for row in rows]))
        shares = zip(rows, means.tolist(), most.tolist(), strict=True)
        return tuple(replace(row, expected_share=a, largest_share=b) for row, a, b in shares)

    def with_bounds(self, bounds: Any) -> "GeneralLine":
        """Return this ground with the band `bounds`, no Haar bounds, and a radius of 0 for any ball."""
        return GeneralLine(
            bounds, self.restrictions, self._variant_without_uncertainty, self.river, self.unit
        )

    def restricted_by(self, restrictions: Restrictions) -> "GeneralLine":
        """Return this ground with the same litter and other `restrictions`."""
        return GeneralLine(self.bounds, restrictions, self.variant, self.river, self.unit)
