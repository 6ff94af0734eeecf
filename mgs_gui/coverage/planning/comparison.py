"""A plan beside the placements that one might choose without it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import after_plan, begin, for_certain
from mgs_gui.support.progress import Progress, silent

OWN = "Your placement"
TODAY = "Today"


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
    """The plan, today's containers and the user's `own` if there are any, even spacing, and the best plan for
    the expected density alone. The last two keep the plan's existing containers, and have its count.
    """

    def named(name: str, movable: ArrayLike, ground: Ground) -> Alternative:
        return Alternative(name, ground.assess(movable), not ground.objection(movable))

    rows = [Alternative("Best plan", plan)]
    count = len(plan.positions)
    after = after_plan(ground, plan)
    if not ground.untouched(own):
        rows.append(named(OWN, own, ground))
    rows.append(named("Even spacing", after.even_spacing(count), after))
    rivals = [row.placement for row in rows if row.permitted and len(row.placement.positions) == count]
    start = min(rivals, key=lambda other: other.expected_walk) if after is ground else plan
    search = begin(for_certain(after, after.bounds.expected), count, start.movable, progress)
    search.sketch(seed=0, polished=True)
    rows.append(named("Ignoring uncertainty", search.best.movable, after))
    if after.restrictions.existing:
        rows.insert(1, Alternative(TODAY, after.assess(after.restrictions.taken_away)))
    return tuple(rows)
