"""A plan beside the placements that one might choose without it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import begin, for_certain
from mgs_gui.support.progress import Progress, silent

OWN = "Your placement"


@dataclass(frozen=True, eq=False)
class Alternative:
    """A named placement. It carries its walk under both the expected and the worst-case density."""

    name: str
    placement: Placement
    permitted: bool = True
    """False if it breaks a restriction, as the user's own placement can, and others the longest walk."""


def compare(
    ground: Ground, plan: Placement, own: ArrayLike = (), progress: Progress = silent
) -> tuple[Alternative, ...]:
    """The plan, the user's `own` movable containers if there are any, even spacing, and the best plan for
    the expected density alone. All keep the fixed containers; all but the user's have the plan's count.
    """

    def named(name: str, movable: ArrayLike) -> Alternative:
        return Alternative(name, ground.assess(movable), not ground.objection(movable))

    rows, count = [Alternative("Best plan", plan)], len(plan.positions)
    if not ground.untouched(own):
        rows.append(named(OWN, own))
    rows.append(named("Even spacing", ground.even_spacing(count)))
    rivals = (row.placement for row in rows if row.permitted and len(row.placement.positions) == count)
    start = min(rivals, key=lambda other: other.expected_walk)
    search = begin(for_certain(ground, ground.bounds.expected), count, start.movable, progress)
    search.sketch(seed=0, polished=True)
    return (*rows, named("Ignoring uncertainty", search.best.movable))
