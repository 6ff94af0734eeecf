"""The second aim: the most litter within a given walk of a container (the maximal covering problem)."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import Plan, Within, after_plan
from mgs_gui.coverage.planning.proof.covering import most_covered
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.coverage.planning.shared_search import SharedSearch
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.walk_matrix import SOFT_EDGE_END, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, ascending, frozen
from mgs_gui.support.progress import Progress

_SOFTNESS_FOR_FINDS = 0.1
"""The scale of the logistic edge, in reaches. Later finds lie near the earlier ones, but not on them."""
_SOFTNESS = 0.015
"""Otherwise the edge is only as soft as the demand points are coarse."""
_TIE_BREAK = 1e-3
"""Among places that cover the same litter, the one with shorter walks wins by this share."""
_STEPS = 0.125 * 0.5 ** np.arange(8)
"""The moves, in reaches, by which a plan's containers are polished."""
_POLISH = 5e8
_PROOF = 6e8
"""Budgets in the meter's steps."""


class ReachGround:
    """A `Ground` on which a piece of litter costs 1 beyond the reach, and nothing within it.

    So a placement's "walks" are the shares of the litter beyond the reach. All else is the walked ground's.
    """

    no_runs = "A reach has no gradients."

    def __init__(self, walked: Ground, reach: float) -> None:
        self.walked = walked
        self.reach = reach

    def __getattr__(self, name: str) -> Any:
        return getattr(self.walked, name)

    def walks(self, movable: ArrayLike) -> Array:
        if not np.size(movable) + len(self.fixed):
            return np.ones(len(self.bounds.sizes))
        return 1 - self.walked.within(movable, self.reach)

    def assess(self, movable: ArrayLike) -> Placement:
        movable = frozen(movable).reshape(-1, *self.fixed.shape[1:])
        everyone = np.concatenate([movable, self.fixed])
        placement = Placement.under(
            self.bounds, self.walks(movable), movable, everyone[ascending(everyone)], 0.0
        )
        return replace(placement, cost_per_walk=1.0)

    def worst_walks(self, placements: Array) -> Array:
        return np.array([self.assess(movable).worst_walk for movable in placements])

    def work(self, placements: int, movable: int) -> float:
        return placements * max(self.walked.work(1, movable), 3e6 if self.fixed.ndim > 1 else 1e5)

    def with_bounds(self, bounds: ShareBounds) -> Ground:
        return within_reach(self.walked.with_bounds(bounds), self.reach)

    def restricted_by(self, restrictions: Restrictions) -> Ground:
        return within_reach(self.walked.restricted_by(restrictions), self.reach)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        return self.walked.walk_matrix(scope._replace(within=self.reach), progress)

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        return ReachSearch(self, request, meter, own)


def within_reach(ground: Ground, reach: float) -> Ground:
    return cast(Ground, ReachGround(ground, reach))


class ReachSearch(SharedSearch):
    """Its lower bound holds among the candidate sites. Listed sites are all candidates."""

    def __init__(self, ground: ReachGround, request: Request, meter: Meter, own: ArrayLike) -> None:
        reach = self._reach = ground.reach
        self._has_finds = ground.bounds.detail is not None
        self._slides = not (ground.walked.no_runs or self._has_finds) and ground.allowed.sites is None
        softness = _SOFTNESS_FOR_FINDS if self._has_finds else _SOFTNESS

        def beyond(walks: Array) -> Array:
            reaches = np.minimum(walks / reach, SOFT_EDGE_END)
            return 0.5 + 0.5 * np.tanh((reaches - 1) / (2 * softness)) + _TIE_BREAK * reaches

        self._aim = beyond
        super().__init__(cast(Ground, ground), request, meter, own)

    def prove(self, seed: int, enough: float) -> None:
        if self._slides:
            self._meter.begin("Polishing the plan", 0.65, 0.7, _POLISH)
            self._slide()
        self._meter.begin("Proving how good the plan is", 0.7, 1.0, _PROOF)
        locked = locked_among(self._ground.restrictions)
        masses = self._local.mean_worst_case
        known = 1 - self.best.cost
        covered = most_covered(
            self._local.matrix, self._reach, masses, self._request, locked, known, self._meter
        )
        self.lower_bound = max(1 - covered, 0.0)

    def _slide(self) -> None:
        """A compass search on the exact cost: each container tries ever smaller moves along each axis."""
        for step in self._reach * _STEPS:
            improved = True
            while improved and not self._meter.exhausted:
                improved = False
                for coordinate in range(self.best.movable.size):
                    closed, new = self._chosen
                    way = step * (np.arange(new.size) == coordinate).reshape(new.shape)
                    if not self._meter.exhausted:
                        improved |= self._offer((closed, new + way)) or self._offer((closed, new - way))


def with_walks(plan: Plan, ground: Ground, reach: float) -> Plan:
    """A plan that was made for this reach on today's `ground`, with its walks in the usual fields."""
    aimed = plan.placement
    placement = replace(after_plan(ground, aimed).assess(aimed.movable), restrictions=aimed.restrictions)
    anywhere = ground.allowed.sites is not None or not len(aimed.movable)
    within = Within(reach, 1 - aimed.expected_walk, 1 - aimed.worst_walk, 1 - plan.lower_bound, anywhere)
    return replace(plan, placement=placement, lower_bound=0.0, within=within)
