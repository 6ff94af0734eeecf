"""Plan for the most litter within a given walk of a container (the maximal covering problem).

That walk is the reach. The shared search minimises the share of the litter beyond it, with the step at the
reach softened into a logistic edge. Placements are judged, and the bound is proven, with the true step.
"""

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
"""The width over which the search blurs the step from "within reach" to "beyond reach", where litter lies at
single finds. It is the scale of a logistic curve, as a fraction of the reach (the walk within which litter
counts as covered). Later finds lie near the earlier ones, but not on them.
"""
_SOFTNESS = 0.015
"""The width over which the search blurs the step from "within reach" to "beyond reach", where litter is
spread over whole cells. It is the scale of a logistic curve, as a fraction of the reach (the walk within
which litter counts as covered). It is small, since it need only hide the spacing of the demand points.
"""
_TIE_BREAK_COST = 1e-3
"""The extra cost of a walk as long as the reach, where uncovered litter costs 1. It lets shorter walks win
among sites that cover the same litter.
"""
_COMPASS_STEPS = 0.125 * 0.5 ** np.arange(8)
"""The step lengths with which a plan for the most litter within reach is finally improved, one coordinate at
a time (compass search), as fractions of the reach.
"""
_POLISH_BUDGET = 5e8
"""The computing effort, in work steps, for finally improving a plan for the most litter within reach by small
moves along each coordinate.
"""
_BOUND_BUDGET = 6e8
"""The computing effort, in work steps, for the upper bound on the share of the litter that any plan brings
within reach.
"""
_MIN_WORK_IN_THE_PLANE = 3e6
"""The least computing effort, in work steps, that is charged for measuring one placement's share of the
litter within reach, in the plane.
"""
_MIN_WORK_ON_A_LINE = 1e5
"""The least computing effort, in work steps, that is charged for measuring one placement's share of the
litter within reach, on a line or on paths.
"""


class ReachGround:
    """A `Ground` on which litter costs 1 if it lies beyond the `reach` of every container, and 0 otherwise.

    A placement's "walks" are therefore shares of the litter beyond the reach. Everything else is delegated to
    `walked`, the ordinary ground.
    """

    no_runs = "A reach has no gradients."
    """The sentence that says why mGS cannot run on this ground."""

    def __init__(self, walked: Ground, reach: float) -> None:
        self.walked = walked
        self.reach = reach

    def __getattr__(self, name: str) -> Any:
        return getattr(self.walked, name)

    def walks(self, movable: ArrayLike) -> Array:
        """Return the fraction of each cell's litter that is beyond the reach of all containers.

        These are the new ones at the positions `movable`, and the fixed ones.
        """
        if not np.size(movable) + len(self.fixed):
            return np.ones(len(self.bounds.sizes))
        return 1 - self.walked.within(movable, self.reach)

    def assess(self, movable: ArrayLike) -> Placement:
        """Return the placement, with the shares of the litter beyond the reach in place of its walks."""
        movable = frozen(movable).reshape(-1, *self.fixed.shape[1:])
        everyone = np.concatenate([movable, self.fixed])
        placement = Placement.under(
            self.bounds, self.walks(movable), movable, everyone[ascending(everyone)], 0.0
        )
        return replace(placement, cost_per_walk=1.0)

    def worst_walks(self, placements: Array) -> Array:
        """Return the worst-case share of the litter beyond the reach, for each row of movable containers."""
        return np.array([self.assess(movable).worst_walk for movable in placements])

    def work(self, placements: int, movable: int) -> float:
        """Return the work steps of assessing this number of placements, each of `movable` new containers."""
        return placements * max(
            self.walked.work(1, movable),
            _MIN_WORK_IN_THE_PLANE if self.fixed.ndim > 1 else _MIN_WORK_ON_A_LINE,
        )

    def with_bounds(self, bounds: ShareBounds) -> Ground:
        """Return the same ground and reach with other `bounds` on the cells' litter."""
        return within_reach(self.walked.with_bounds(bounds), self.reach)

    def restricted_by(self, restrictions: Restrictions) -> Ground:
        """Return the same ground and reach under other restrictions."""
        return within_reach(self.walked.restricted_by(restrictions), self.reach)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the `WalkMatrix` of the size that `scope` asks for, with only the walks up to about the
        reach.
        """
        return self.walked.walk_matrix(scope._replace(within=self.reach), progress)

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        """Return a `ReachSearch` for the plan that meets `request` with the most litter within reach.

        `own` holds the positions of new containers that the user placed. They are a fallback for meeting a
        limit on the longest walk.
        """
        return ReachSearch(self, request, meter, own)


def within_reach(ground: Ground, reach: float) -> Ground:
    """Return a view of the ground whose cost is the share of litter beyond `reach` of any container."""
    return cast(Ground, ReachGround(ground, reach))


class ReachSearch(SharedSearch):
    """The shared search for the most litter within reach.

    Its lower bound holds only among the candidate sites of its matrix. Listed sites are all candidates.
    """

    def __init__(self, ground: ReachGround, request: Request, meter: Meter, own: ArrayLike) -> None:
        reach = self._reach = ground.reach
        self._has_finds = ground.bounds.detail is not None
        self._continuous_positions = (
            not (ground.walked.no_runs or self._has_finds) and ground.allowed.sites is None
        )
        softness = _SOFTNESS_FOR_FINDS if self._has_finds else _SOFTNESS

        def beyond(walks: Array) -> Array:
            """Return each walk's cost: a logistic step from 0 to 1 at the reach, plus a tie-break."""
            reaches = np.minimum(walks / reach, SOFT_EDGE_END)
            return 0.5 + 0.5 * np.tanh((reaches - 1) / (2 * softness)) + _TIE_BREAK_COST * reaches

        self._walk_cost = beyond
        super().__init__(cast(Ground, ground), request, meter, own)

    def prove(self, seed: int, enough: float) -> None:
        """Polish the positions if they are continuous, and then bound the share beyond reach from below.

        The bound is stored in `lower_bound`, and holds only among the candidate sites. `seed` and `enough`
        are not used.
        """
        if self._continuous_positions:
            self._meter.begin("Polishing the plan", 0.65, 0.7, _POLISH_BUDGET)
            self._compass_search()
        self._meter.begin("Proving how good the plan is", 0.7, 1.0, _BOUND_BUDGET)
        locked = locked_among(self._ground.restrictions)
        masses = self._local.mean_worst_case
        known = 1 - self.best.cost
        covered = most_covered(
            self._local.matrix, self._reach, masses, self._request, locked, known, self._meter
        )
        self.lower_bound = max(1 - covered, 0.0)

    def _compass_search(self) -> None:
        """Improve the best plan on its exact cost, by trying ever smaller moves along each coordinate."""
        for step in self._reach * _COMPASS_STEPS:
            improved = True
            while improved and not self._meter.exhausted:
                improved = False
                for coordinate in range(self.best.movable.size):
                    closed, new = self._chosen
                    way = step * (np.arange(new.size) == coordinate).reshape(new.shape)
                    if not self._meter.exhausted:
                        improved |= self._offer((closed, new + way)) or self._offer((closed, new - way))


def reach_plan_with_walks(plan: Plan, ground: Ground, reach: float) -> Plan:
    """Convert a plan for the most litter within `reach` into an ordinary plan with average walks.

    The given plan holds shares of the litter beyond the reach in place of walks. The result has the shares
    within reach in `within`. `ground` is today's ordinary ground. The lower bound becomes 0, since nothing is
    proven about the average walk.
    """
    aimed = plan.placement
    placement = replace(after_plan(ground, aimed).assess(aimed.movable), restrictions=aimed.restrictions)
    anywhere = ground.allowed.sites is not None or not len(aimed.movable)
    within = Within(reach, 1 - aimed.expected_walk, 1 - aimed.worst_walk, 1 - plan.lower_bound, anywhere)
    return replace(plan, placement=placement, lower_bound=0.0, within=within)
