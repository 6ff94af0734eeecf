"""Compare a plan with the placements that one might choose without it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.plan import after_plan, begin, with_exact_shares
from mgs_gui.support.progress import Progress, silent

OWN = "Your placement"
"""The name of the `Alternative`, among those that `compare` returns, for the containers that the
user placed.
"""
TODAY = "Today"
"""The name of the comparison's row for the existing containers alone."""


@dataclass(frozen=True, eq=False)
class Alternative:
    """One row of the comparison: a named placement, with its expected and worst-case average walks."""

    name: str
    placement: Placement
    permitted: bool = True
    """False if the placement breaks a restriction. The user's own placement can break any restriction, and
    the other placements can break the limit on the longest walk.
    """


def compare(
    ground: Ground, plan: Placement, own: ArrayLike = (), progress: Progress = silent
) -> tuple[Alternative, ...]:
    """Return the plan and other placements as named rows, so that their walks can be compared.

    The rows are the plan, the existing containers and the user's `own` new ones (each only if there are any),
    even spacing, and the result of a shortened search that takes the expected density as certain. The last
    two have as many containers as the plan, and keep the same existing ones. All are assessed under the
    ground's full uncertainty. The user's row is also left out while `own` is the ground's default placement.
    """

    def named(name: str, movable: ArrayLike, ground: Ground) -> Alternative:
        """Return the row for the `movable` containers, assessed on `ground`."""
        return Alternative(name, ground.assess(movable), not ground.objection(movable))

    rows = [Alternative("Best plan", plan)]
    count = len(plan.positions)
    after = after_plan(ground, plan)
    if not ground.untouched(own):
        rows.append(named(OWN, own, ground))
    rows.append(named("Even spacing", after.even_spacing(count), after))
    rivals = [row.placement for row in rows if row.permitted and len(row.placement.positions) == count]
    start = min(rivals, key=lambda other: other.expected_walk) if after is ground else plan
    search = begin(with_exact_shares(after, after.bounds.expected), count, start.movable, progress)
    search.sketch(seed=0, polished=True)
    rows.append(named("Best if the estimate is exact", search.best.movable, after))
    if after.restrictions.existing:
        rows.insert(1, Alternative(TODAY, after.assess(after.restrictions.taken_away)))
    return tuple(rows)
