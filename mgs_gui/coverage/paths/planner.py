"""The shared search on paths. For additions, branch and bound proves more where the band is wide."""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.shared_search import SharedSearch
from mgs_gui.coverage.planning.sites.search import BranchAndBound
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Indices

_WORTH_BRANCHING = 0.008
"""Branch and bound runs only if it could raise the bound by this share."""


class PathSearch(SharedSearch):
    def __init__(
        self, ground: Ground, candidates: Candidates, request: Request, meter: Meter, own: ArrayLike
    ) -> None:
        self._candidates = candidates
        super().__init__(ground, request, meter, own)

    def prove(self, seed: int, enough: float) -> None:
        super().prove(seed, enough)
        provable = (1 - _WORTH_BRANCHING) * self._between_the_spots(self.best.cost)
        if self.lower_bound < min(provable, enough) and not (self._request.move or self._request.remove):
            self._branch_and_bound(enough)

    def _branch_and_bound(self, enough: float) -> None:
        """It has one column for all existing containers."""
        spots = np.union1d(self._candidates.spots, self.best.movable)
        problem = self._candidates.problem(spots, self._meter.step(0.85, 0.85))
        start = np.append(spots.searchsorted(self.best.movable), problem.fixed)
        search = BranchAndBound(problem, len(start), start, self._meter)

        def improved(sites: Indices) -> None:
            self._offer((np.empty(0, dtype=np.intp), spots[sites[sites < len(spots)]]))

        search.on_improvement = improved
        try:
            if not search.tried_every_choice(0.85):
                search.run(enough, 0.85, 1.0)
        finally:
            self.lower_bound = max(self.lower_bound, self._between_the_spots(search.lower_bound))

    def _between_the_spots(self, among_them: float) -> float:
        """Moving containers to the nearest spots adds at most the slack to a walk, but may break a limit."""
        slack = self._candidates.slack
        if not slack:
            return self.best.cost if among_them >= (1 - 1e-12) * self.best.cost else among_them
        if self._ground.restrictions.longest:
            return 0.0
        return self.best.cost_of(max(self.best.walk_of(among_them) - slack, 0.0))
