"""The search on paths: the shared search, followed by branch and bound among the spots.

Branch and bound runs only for additions. It proves more than the shared lower bound where the band is wide.
"""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.shared_search import SharedSearch
from mgs_gui.coverage.planning.sites.search import BranchAndBound
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Indices

_MIN_GAIN_FOR_BRANCHING = 0.008
"""The fraction by which branch and bound must be able to raise the lower bound, for it to be run."""


class PathSearch(SharedSearch):
    """The shared search on a network, with a second lower bound from branch and bound."""

    def __init__(
        self, ground: Ground, candidates: Candidates, request: Request, meter: Meter, own: ArrayLike
    ) -> None:
        self._candidates = candidates
        super().__init__(ground, request, meter, own)

    def prove(self, seed: int, enough: float) -> None:
        """Raise `lower_bound` by Lagrangian relaxation, and then by branch and bound if that could help.

        Branch and bound runs only if the request neither moves nor removes, and the bound is still below the
        cost `enough`. It may also find a better plan. `seed` has no effect.
        """
        super().prove(seed, enough)
        provable = (1 - _MIN_GAIN_FOR_BRANCHING) * self._bound_anywhere(self.best.cost)
        if self.lower_bound < min(provable, enough) and not (self._request.move or self._request.remove):
            self._branch_and_bound(enough)

    def _branch_and_bound(self, enough: float) -> None:
        """Raise `lower_bound` by branch and bound among the candidate sites.

        The work may stop once the bound reaches the cost `enough`. All existing containers stay. Better plans
        are kept as they turn up.
        """
        spots = np.union1d(self._candidates.spots, self.best.movable)
        problem = self._candidates.problem(spots, self._meter.step(0.85, 0.85))
        start = np.append(spots.searchsorted(self.best.movable), problem.fixed)
        search = BranchAndBound(problem, len(start), start, self._meter)

        def improved(sites: Indices) -> None:
            """Offer the spots with these column indices as a plan."""
            self._offer((np.empty(0, dtype=np.intp), spots[sites[sites < len(spots)]]))

        search.on_improvement = improved
        try:
            if not search.tried_every_choice(0.85):
                search.run(enough, 0.85, 1.0)
        finally:
            self.lower_bound = max(self.lower_bound, self._bound_anywhere(search.lower_bound))

    def _bound_anywhere(self, among_spots: float) -> float:
        """Convert a lower bound on the cost among the candidate sites (spots) into one for any positions.

        Moving containers to their nearest spots lengthens a walk by at most
        `Candidates.max_distance_to_spot`. But it may break a limit on the longest walk, so under such a limit
        the result is 0, unless only spots are permitted. `among_spots` is the bound to convert.
        """
        max_distance_to_spot = self._candidates.max_distance_to_spot
        if not max_distance_to_spot:
            return self.best.cost if among_spots >= (1 - 1e-12) * self.best.cost else among_spots
        if self._ground.restrictions.longest:
            return 0.0
        return self.best.cost_of(max(self.best.walk_of(among_spots) - max_distance_to_spot, 0.0))
