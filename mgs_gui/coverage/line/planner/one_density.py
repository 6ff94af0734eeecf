"""Planning for one density of the band, where wide bins mislead no search and weaken no proof.

The best cost under any one density is a lower bound on the best worst case. The harder the density, the
higher that bound, and the more its plans resemble the best robust ones.
"""

import numpy as np

from mgs_gui.coverage.line.planner.proof import prove
from mgs_gui.coverage.line.planner.search import search
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Array


def hard_density(task: LineTask, rounds: int) -> tuple[Array, Array]:
    """The hardest masses found, and the plans met on the way, the best first.

    Each round plans for the masses, and then moves them towards the worst case of that plan.
    """
    band = task.band
    tried = []
    masses = (band.expected + task.best.worst_density * band.widths) / 2
    for done in range(rounds):
        simpler = task.for_masses(masses)
        search(simpler, rounds=2)
        placement = task.offer(simpler.best.movable)
        tried.append((simpler.best.cost, masses, placement))
        masses = masses + (placement.worst_density * band.widths - masses) / (done + 3)
        if task.meter.exhausted:
            break
    placements = sorted((placement for _, _, placement in tried), key=lambda placement: placement.cost)
    return max(tried, key=lambda entry: entry[0])[1], np.array([other.movable for other in placements])


def prove_for(task: LineTask, masses: Array) -> None:
    """Raise the task's lower bound to what holds for these masses."""
    simpler = task.for_masses(masses)
    search(simpler, rounds=3)
    prove(simpler)
    task.lower_bound = max(task.lower_bound, simpler.lower_bound * (1 - 1e-12))
