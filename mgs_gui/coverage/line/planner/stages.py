"""The stages of planning on a line, in order, and the work that each stage may spend.

A full plan runs the global search, descends from its results, polishes the best, and computes a lower bound.
A sketch is a quick version without the bound.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.planner import wide_bins
from mgs_gui.coverage.line.planner.local import descend, polish, relocate
from mgs_gui.coverage.line.planner.one_density import hard_density, prove_for_density
from mgs_gui.coverage.line.planner.proof import prove
from mgs_gui.coverage.line.planner.search import search
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning import enumeration
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.shared_search import SKETCH_SHARE, local_search
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array


class Budget(NamedTuple):
    """The work that one stage may spend, in the work units of `Meter`; 1e8 take a few tenths of a second."""

    activity: str
    """The description of the stage that the user sees."""
    work: float
    per_container: float = 0.0
    """The work that is added to `work` for each container."""
    most_containers: float = math.inf
    """The most containers that add work. With more, the stage helps too little to deserve more time."""


_EVERY_CHOICE_BUDGET = Budget("Trying every choice of sites", enumeration.BUDGET)
"""The work allowed for enumerating all choices among a few listed sites."""
# The search's budget grows with the containers, because it must finish. The descent only refines, so it is
# cut off.
_SEARCH_BUDGET = Budget("Searching the whole line", 1e8, 2e6)
"""The work allowed for the global search by dynamic programming."""
_DESCENT_BUDGET = Budget("Improving the best placements", 1e8)
"""The work allowed for local descents from the results of the global search."""
_HARD_DENSITY_BUDGET = Budget("Trying other arrangements", 1e8, 1e6)
"""The work allowed for planning under trial densities from the band, each taken as certain.

This gives further starts, and is done only if some bins are wide compared with the walks.
"""
_RELOCATION_BUDGET = Budget("Trying other arrangements", 4e8, 1e7, 100)
"""The work allowed for random restarts around the best plan.

They run only if some bins are wide compared with the walks, since such bins mislead the global search.
"""
_POLISH_BUDGET = Budget("Polishing the plan", 3e8)
"""The work allowed for polishing the best plan by gradient sampling, before the lower bound."""
_LAST_POLISH_BUDGET = Budget("Polishing the plan", 2e8)
"""The work allowed for polishing again if branch and bound has found a better plan."""
_ONE_DENSITY_PROOF_BUDGET = Budget("Proving how good the plan is", 1e8, 3e6, 300)
"""The work allowed for the lower bound from one density of the band, taken as certain.

It is used only if some bins are wide compared with the walks, which weakens the usual bound.
"""
_FINE_PROOF_BUDGET = Budget("Proving how good the plan is", 3e9)
"""The work allowed for branch and bound with at least `_FINE_BINS_PER_CONTAINER` bins per container."""
_COARSE_PROOF_BUDGET = Budget("Proving how good the plan is", 7e8)
"""The work allowed for branch and bound with fewer than `_FINE_BINS_PER_CONTAINER` bins per container."""
_CHOICES_OFFERED = 10
"""The number of the swap search's best choices of listed sites whose exact cost is computed."""
_FINE_BINS_PER_CONTAINER = 10
"""The bins per container from which branch and bound gets its larger budget.

With fewer bins, more work seldom raises the lower bound much.
"""
# Sketches get small budgets, because a curve of walk against number of containers needs some thirty of them.
_SKETCH_SEARCH_BUDGET = Budget("Searching the whole line", 3e7, 1e6)
"""The work allowed for the global search in a sketch, which is a quick plan without a lower bound."""
_SKETCH_DESCENT_BUDGET = Budget("Searching the whole line", 3e7)
"""The work allowed for the local descents in a sketch, which is a quick plan without a lower bound."""
_SKETCH_POLISH_BUDGET = Budget("Polishing the plan", 1e8)
"""The work allowed for polishing a quick plan (a sketch) by gradient sampling, if that is asked for."""
_SEARCH_ROUNDS = 7
"""The most rounds of the global search in a full plan.

Each round halves the intervals in which containers are tried.
"""
_SKETCH_SEARCH_ROUNDS = 4
"""The most rounds of the global search in a sketch, which is a quick plan without a lower bound.

Each round halves the intervals in which containers are tried.
"""
_HARD_DENSITY_ROUNDS = 24
"""The most trial densities from the band for which a full plan solves the problem without uncertainty.

Bins that are wide compared with the walks mislead the global search and weaken its lower bound, but only
under uncertainty. So the planner then takes one density at a time as certain, each nearer to the last plan's
worst case. Their plans become starts for descent, and the density with the costliest plan gives a lower
bound.
"""
_SKETCH_HARD_DENSITY_ROUNDS = 3
"""The most trial densities from the band for which a quick plan solves the problem without uncertainty.

Their plans become starts for descent. They are tried only if some bins are wide compared with the walks,
which misleads the global search.
"""
_SKETCH_STARTS = 8
"""The most results of the global search from which a quick plan (a sketch) starts local descents."""
_MIN_DIFFERENCE = 0.1
"""The shift of one container above which two placements count as different starts for descent.

It is a fraction of the best plan's cost, which is twice its worst-case average walk.
"""


class LinePlanner(LineTask):
    """The `Search` that adds `new` containers to the fixed ones on a plain line."""

    def __init__(self, ground: Ground, new: int, meter: Meter) -> None:
        super().__init__(cast(Band, ground.bounds), ground.restrictions, len(ground.fixed) + new, meter)
        self._ground = ground

    def consider(self, movable: ArrayLike) -> None:
        """Complete `movable` to a permitted placement, and keep it as `best` if it is the cheapest so far.

        Nothing happens if `movable` is empty or holds more than `new` positions.
        """
        if 0 < len(positions := np.sort(np.asarray(movable, dtype=float))) <= self.new:
            self.keep(self.permitted(positions))

    def run(self, seed: int, enough: float = math.inf) -> None:
        """Search fully for the `best` placement, and raise the proven `lower_bound` on any placement's cost.

        The bound need not rise above the cost `enough`.
        """
        self._begin(_EVERY_CHOICE_BUDGET, 0.0, 1.0)
        if self.has_no_choice or self._tried_every_choice():
            self.lower_bound = self.best.cost
            return
        masses = None
        self._begin(_SEARCH_BUDGET, 0.0, 0.15)
        found = search(self, rounds=_SEARCH_ROUNDS)
        self._begin(_DESCENT_BUDGET, 0.15, 0.2)
        self._improve(_distinct_starts(self, found), seed, share=1.0)
        if wide_bins.find_wide(self).any():
            self._begin(_HARD_DENSITY_BUDGET, 0.2, 0.22)
            masses, starts = hard_density(self, rounds=_HARD_DENSITY_ROUNDS)
            self._begin(_RELOCATION_BUDGET, 0.22, 0.3, self.new)
            self._improve(starts, seed, share=1.0, relocating=True)
        self._begin(_POLISH_BUDGET, 0.3, 0.4)
        polish(self, seed)
        polished = self.best
        if masses is not None:
            self._begin(_ONE_DENSITY_PROOF_BUDGET, 0.4, 0.45)
            prove_for_density(self, masses)
        self._begin(
            _FINE_PROOF_BUDGET
            if self.band.bins >= _FINE_BINS_PER_CONTAINER * self.count
            else _COARSE_PROOF_BUDGET,
            0.45,
            0.95,
        )
        prove(self, enough)
        if self.best is not polished:
            self._begin(_LAST_POLISH_BUDGET, 0.95, 1.0)
            polish(self, seed)

    def sketch(self, seed: int, *, polished: bool = False) -> None:
        """Quickly find a good `best`, without a lower bound. `polished` adds the final polish."""
        if self.has_no_choice:
            return
        share = 0.8 if polished else 1.0
        self._begin(_SKETCH_SEARCH_BUDGET, 0.0, 0.6 * share)
        found = search(self, rounds=_SKETCH_SEARCH_ROUNDS)
        self._begin(_SKETCH_DESCENT_BUDGET, 0.6 * share, share)
        starts = _distinct_starts(self, found)[:_SKETCH_STARTS]
        wide = bool(wide_bins.find_wide(self).any())
        if wide:
            starts = np.concatenate([starts, hard_density(self, rounds=_SKETCH_HARD_DENSITY_ROUNDS)[1]])
        self._improve(starts, seed, SKETCH_SHARE, relocating=wide)
        if polished:
            self._begin(_SKETCH_POLISH_BUDGET, share, 1.0)
            polish(self, seed)

    def _tried_every_choice(self) -> bool:
        """Try every choice of listed sites and keep the best, and return True.

        Return False instead if no sites are listed, or there are too many choices to try.
        """
        ranked = enumeration.ranked_choices(self._ground, Request(self.new), self.allowed.sites, self.meter)
        if ranked is not None:
            self.offer(next((new for _, new in ranked if not self._ground.objection(new)), self.best.movable))
        return ranked is not None

    def _improve(self, starts: Array, seed: int, share: float, *, relocating: bool = False) -> None:
        """Improve `best` by local descent from `starts`, which holds rows of new containers.

        With listed sites, a search that swaps sites runs from the first row instead. Its matrix of walks gets
        the fraction `share` of the usual size. `relocating` adds random restarts.
        """
        random = np.random.default_rng(seed)
        if self.allowed.sites is None:
            descend(self, starts)
            if relocating:
                relocate(self, random)
            return
        budget = self.meter.budget
        local = local_search(
            self._ground, Request(self.new), self.offer(starts[0]).movable, share, self.meter
        )
        self.meter.renew(budget)
        if relocating:
            local.explore(random)
            self.meter.renew(budget)
        local.refine(local.choices()[0])
        for sites in local.choices()[:_CHOICES_OFFERED]:
            self.offer(local.matrix.positions[sites])

    def _begin(self, budget: Budget, first: float, last: float, containers: int = 0) -> None:
        """Start a stage on the meter, during which progress runs from the fraction `first` to `last`.

        The stage may spend `budget.work`, plus `budget.per_container` for each of `containers`, up to
        `budget.most_containers` of them. A `containers` of 0 means all containers, fixed ones included.
        """
        more = budget.per_container * min(containers or self.count, budget.most_containers)
        self.meter.begin(budget.activity, first, last, budget.work + more)


def _distinct_starts(task: LineTask, found: list[Placement]) -> Array:
    """Return rows of new containers: the task's best, then those `found` that differ from all rows before.

    Two rows differ if some container is shifted by more than `_MIN_DIFFERENCE` times the best cost.
    """
    rows = [task.best.movable]
    for placement in found:
        if np.abs(np.array(rows) - placement.movable).max(axis=1).min() > _MIN_DIFFERENCE * task.best.cost:
            rows.append(placement.movable)
    return np.array(rows)
