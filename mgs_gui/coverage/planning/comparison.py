"""A plan beside the placements that one might choose without it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.coverage.band import Band
from mgs_gui.coverage.editing import equal_shares, evenly_spread
from mgs_gui.coverage.placement import Placement, assess
from mgs_gui.coverage.planning.local import polish
from mgs_gui.coverage.planning.plan import begin, sketch
from mgs_gui.coverage.restrictions import Allowed, Restrictions
from mgs_gui.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Alternative:
    """A named placement. It carries its walk under both the expected and the worst-case density."""

    name: str
    placement: Placement
    permitted: bool = True
    """False if it breaks a restriction, as only the user's own placement can."""


def compare(
    band: Band,
    restrictions: Restrictions,
    plan: Placement,
    own: Sequence[float] | Array = (),
    progress: Progress = silent,
) -> tuple[Alternative, ...]:
    """The plan, the user's `own` movable containers if there are any, even spacing, and the best plan for
    the expected density alone. All keep the fixed containers; all but the user's have the plan's count.
    """
    allowed, fixed = Allowed(band, restrictions), restrictions.fixed
    rows = [Alternative("Best plan", plan)]
    # An import starts with equal shares, which are not the user's own choice.
    if not np.allclose(own, equal_shares(band, len(own)), rtol=0, atol=1e-6 * band.length):
        placement = assess(band, own, fixed)
        rows.append(Alternative("Your placement", placement, allowed.obeyed_by(placement.movable)))
    rows.append(Alternative("Even spacing", assess(band, _evenly(band, allowed, plan, fixed), fixed)))

    density = band.expected / band.widths
    certain = Band(band.edges, density, density)
    start = min((row.placement for row in rows if _rivals(row, plan)), key=lambda other: other.expected_walk)
    task = begin(certain, restrictions, len(plan.positions), start.movable, progress)
    if not task.has_no_choice:
        sketch(task, seed=0, share=0.8)
        task.meter.begin("Polishing the plan", 0.8, 1.0, 1e8)
        polish(task, seed=0)
    return (*rows, Alternative("Ignoring uncertainty", assess(band, task.best.movable, fixed)))


def _rivals(row: Alternative, plan: Placement) -> bool:
    return row.permitted and len(row.placement.movable) == len(plan.movable)


def _evenly(band: Band, allowed: Allowed, plan: Placement, fixed: tuple[float, ...]) -> Array:
    """The middles of equal stretches, less the one nearest each fixed container, moved to obey the rules."""
    slots = evenly_spread(band, len(plan.positions))
    taken = Allowed(band, Restrictions(sites=slots)).settle(np.array(fixed, dtype=float))
    return allowed.settle(np.setdiff1d(slots, taken))
