"""The line with another exponent, Haar bounds or a Wasserstein ball. The line's proof covers none of them."""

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


class GeneralLine(GeneralGround, LineGround):
    def __init__(
        self, band: Band, restrictions: Restrictions, variant: Variant, river: Course | None, unit: str
    ) -> None:
        LineGround.__init__(self, band, restrictions, river, unit)
        self.sites = None if self.allowed.sites is None else self.allowed.sites[:, None]
        self._corners = np.array([band.edges[:-1], band.edges[1:]])[..., None]
        fenced = bool(restrictions.forbidden) and len(self.allowed.intervals) > 0
        self._settle_form(band, variant, 20 + band.bins // 3, fenced=fenced)

    within = LineGround.within

    def _cell_costs(self, agents: Array) -> CellCosts:
        return bin_powers(self.bounds, self.exponent, agents)

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        return point_moves(self.bounds, ball, self.exponent, agents)

    def _leeway_walks(self, placements: Array) -> Array:
        return self.both_walks(placements[..., None])

    def nearest(self, places: Array) -> Array:
        return self.allowed.nearest(places)

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """With Haar bounds, the largest shares are those of the band alone, which are no smaller."""
        rows = super().containers(movable)
        if self.variant.haar:
            expected = self.shares.expected
            certain = LineGround(self.bounds.with_shares(expected, expected), self.restrictions)
            pairs = zip(rows, certain.containers(movable), strict=True)
            return tuple(replace(row, expected_share=own.expected_share) for row, own in pairs)
        if not (rows and self.in_ball):
            return rows
        means, most = self.in_ball.served(np.array([row.position for row in rows]))
        shares = zip(rows, means.tolist(), most.tolist(), strict=True)
        return tuple(replace(row, expected_share=a, largest_share=b) for row, a, b in shares)

    def with_bounds(self, bounds: Any) -> "GeneralLine":
        return GeneralLine(bounds, self.restrictions, self._for_certain, self.river, self.unit)

    def restricted_by(self, restrictions: Restrictions) -> "GeneralLine":
        return GeneralLine(self.bounds, restrictions, self.variant, self.river, self.unit)
