"""Planning for single densities of the band, which gives starts and a lower bound when bins are wide.

Without uncertainty, wide bins neither mislead the search nor weaken the bound. By weak duality, the best cost
under any one density is a lower bound on the best worst case. The higher a density's best cost, the tighter
that bound, and the more its plans resemble the best robust ones.
"""

import numpy as np

from mgs_gui.coverage.line.planner.proof import prove
from mgs_gui.coverage.line.planner.search import search
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Array

_ROUNDS_PER_DENSITY = 2
"""The rounds of coarse-to-fine search when planning for one trial density, taken as certain.

More find better plans, more slowly.
"""
_ROUNDS_BEFORE_PROOF = 3
"""The rounds of coarse-to-fine search before a lower bound is proven for one density, taken as certain.

The search's plan gives branch and bound its first upper bound.
"""


def hard_density(task: LineTask, rounds: int) -> tuple[Array, Array]:
    """Search the band for a density whose best plan is as costly as possible, as in fictitious play.

    Each of up to `rounds` rounds plans for the present masses, and then moves them towards the worst case of
    that plan. Return the bin masses whose plan cost most, and a row of new containers for each plan that was
    tried, in order of rising worst-case cost.
    """
    band = task.band
    tried = []
    masses = (band.expected + task.best.worst_density * band.widths) / 2
    for done in range(rounds):
        simpler = task.for_masses(masses)
        search(simpler, rounds=_ROUNDS_PER_DENSITY)
        placement = task.offer(simpler.best.movable)
        tried.append((simpler.best.cost, masses, placement))
        masses = masses + (placement.worst_density * band.widths - masses) / (done + 3)
        if task.meter.exhausted:
            break
    placements = sorted((placement for _, _, placement in tried), key=lambda placement: placement.cost)
    return max(tried, key=lambda entry: entry[0])[1], np.array([other.movable for other in placements])


def prove_for_density(task: LineTask, masses: Array) -> None:
    """Raise the task's lower bound to one proven for the density with these bin `masses`, taken as certain.

    No plan's worst case can cost less than the best plan for one density of the band.
    """
    simpler = task.for_masses(masses)
    search(simpler, rounds=_ROUNDS_BEFORE_PROOF)
    prove(simpler)
    task.lower_bound = max(task.lower_bound, simpler.lower_bound * (1 - 1e-12))
