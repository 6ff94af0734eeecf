"""The stages of a plan on a line, in order, and the work that each may spend."""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.planner import wide_bins
from mgs_gui.coverage.line.planner.local import descend, polish, relocate
from mgs_gui.coverage.line.planner.one_density import hard_density, prove_for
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
    """Work in the meter's steps, of which 1e8 take a few tenths of a second."""

    activity: str
    work: float
    per_container: float = 0.0
    most_containers: float = math.inf
    """Beyond so many, the stage helps too little to deserve more time."""


_EVERY_CHOICE = Budget("Trying every choice of sites", enumeration.BUDGET)
# Searching grows with the containers and must finish. Improving only refines, so it is cut off.
_SEARCH = Budget("Searching the whole line", 1e8, 2e6)
_DESCENT = Budget("Improving the best placements", 1e8)
_HARD_DENSITY = Budget("Trying other arrangements", 1e8, 1e6)
_RELOCATION = Budget("Trying other arrangements", 4e8, 1e7, 100)
_POLISH = Budget("Polishing the plan", 3e8)
_LAST_POLISH = Budget("Polishing the plan", 2e8)
_ONE_DENSITY_PROOF = Budget("Proving how good the plan is", 1e8, 3e6, 300)
_FINE_PROOF = Budget("Proving how good the plan is", 3e9)
_COARSE_PROOF = Budget("Proving how good the plan is", 7e8)
_OFFERED = 10
"""So many of the shared search's best choices are judged by the exact cost."""
_FINE_BINS = 10
"""With fewer bins per container, more work seldom proves much more."""
# A curve of walks needs some thirty sketches.
_SKETCH_SEARCH = Budget("Searching the whole line", 3e7, 1e6)
_SKETCH_DESCENT = Budget("Searching the whole line", 3e7)
_SKETCH_POLISH = Budget("Polishing the plan", 1e8)


class LinePlanner(LineTask):
    def __init__(self, ground: Ground, new: int, meter: Meter) -> None:
        super().__init__(cast(Band, ground.bounds), ground.restrictions, len(ground.fixed) + new, meter)
        self._ground = ground

    def consider(self, movable: ArrayLike) -> None:
        if 0 < len(positions := np.sort(np.asarray(movable, dtype=float))) <= self.new:
            self.keep(self.permitted(positions))

    def run(self, seed: int, enough: float = math.inf) -> None:
        self._begin(_EVERY_CHOICE, 0.0, 1.0)
        if self.has_no_choice or self._tried_every_choice():
            self.lower_bound = self.best.cost
            return
        masses = None
        self._begin(_SEARCH, 0.0, 0.15)
        found = search(self, rounds=7)
        self._begin(_DESCENT, 0.15, 0.2)
        self._improve(_distinct(self, found), seed, share=1.0)
        if wide_bins.find(self).any():
            self._begin(_HARD_DENSITY, 0.2, 0.22)
            masses, starts = hard_density(self, rounds=24)
            self._begin(_RELOCATION, 0.22, 0.3, self.new)
            self._improve(starts, seed, share=1.0, relocating=True)
        self._begin(_POLISH, 0.3, 0.4)
        polish(self, seed)
        polished = self.best
        if masses is not None:
            self._begin(_ONE_DENSITY_PROOF, 0.4, 0.45)
            prove_for(self, masses)
        self._begin(_FINE_PROOF if self.band.bins >= _FINE_BINS * self.count else _COARSE_PROOF, 0.45, 0.95)
        prove(self, enough)
        if self.best is not polished:
            self._begin(_LAST_POLISH, 0.95, 1.0)
            polish(self, seed)

    def sketch(self, seed: int, *, polished: bool = False) -> None:
        if self.has_no_choice:
            return
        share = 0.8 if polished else 1.0
        self._begin(_SKETCH_SEARCH, 0.0, 0.6 * share)
        found = search(self, rounds=4)
        self._begin(_SKETCH_DESCENT, 0.6 * share, share)
        starts = _distinct(self, found)[:8]
        wide = bool(wide_bins.find(self).any())
        if wide:
            starts = np.concatenate([starts, hard_density(self, rounds=3)[1]])
        self._improve(starts, seed, SKETCH_SHARE, relocating=wide)
        if polished:
            self._begin(_SKETCH_POLISH, share, 1.0)
            polish(self, seed)

    def _tried_every_choice(self) -> bool:
        ranked = enumeration.ranked_choices(self._ground, Request(self.new), self.allowed.sites, self.meter)
        if ranked is not None:
            self.offer(next((new for _, new in ranked if not self._ground.objection(new)), self.best.movable))
        return ranked is not None

    def _improve(self, starts: Array, seed: int, share: float, *, relocating: bool = False) -> None:
        """Descend from the starts. Among listed sites, the shared search exchanges instead."""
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
        for sites in local.choices()[:_OFFERED]:
            self.offer(local.matrix.positions[sites])

    def _begin(self, budget: Budget, first: float, last: float, containers: int = 0) -> None:
        more = budget.per_container * min(containers or self.count, budget.most_containers)
        self.meter.begin(budget.activity, first, last, budget.work + more)


def _distinct(task: LineTask, found: list[Placement]) -> Array:
    """The best placement, then those found that differ visibly from all better ones."""
    rows = [task.best.movable]
    for placement in found:
        if np.abs(np.array(rows) - placement.movable).max(axis=1).min() > 0.1 * task.best.cost:
            rows.append(placement.movable)
    return np.array(rows)
