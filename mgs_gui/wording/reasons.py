"""The reason given for each change in a plan, and the caution about taking containers from the border."""

import numpy as np

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.planning.changes import Pair
from mgs_gui.coverage.point_walks import nearest_containers
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.reasons import Served, distances_to_the_border, finds_served
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, percent
from mgs_gui.survey.questions import listing

_ONE_ADDRESS_SHARE = 0.25
"""The share of a container's finds at a single point from which the reason mentions that point.

The operator should know, because a single source of litter may come to an end.
"""
_LEAST_AT_ONE_ADDRESS = 3
"""The smallest number of finds at a single point for which the reason mentions that point."""


def finds_noun(scenario: Scenario) -> str:
    """Return the user's word for one row: "report" for reports from the public, and otherwise "find"."""
    return "report" if scenario.survey and scenario.survey.of_reports else "find"


def reasons_for(scenario: Scenario, rows: list[Container], walk: float, unit: WalkUnit) -> dict[Pair, str]:
    """Return a phrase such as "nearest to 14 reports" for each (origin, destination) among the changes.

    `rows` are the scenario's new containers. The average `walk` and `unit` set how distances are shown.
    """
    rules = scenario.restrictions
    noun = finds_noun(scenario)
    standing = rules.fixed + scenario.agents
    afterwards = finds_served(scenario, standing)
    today = finds_served(scenario, rules.existing) if rules.taken_away else None
    reached = (
        finds_served(scenario, standing, newly_reached=True) if scenario.reach and rules.existing else None
    )
    shares = {row.position: row.expected_share for row in rows}
    nearest_other = nearest_containers(scenario, np.array(rules.taken_away), standing)[1]
    others = dict(zip(rules.taken_away, nearest_other.tolist(), strict=True))
    reasons = {}
    for origin, destination in scenario.pairs:
        if destination is None:
            few = f"nearest to {counted(today[origin].finds, noun)}, and " if today else ""
            reason = f"{few}another container stands {unit.format(others[origin], 10 * walk)} away"
        elif reached and origin is None and reached[destination].finds:
            reason = f"brings within reach {_finds(reached[destination], noun)}"
        elif afterwards:
            reason = f"nearest to {_finds(afterwards[destination], noun)}"
            if today and origin is not None:
                reason += f", against {today[origin].finds:,} at its old place"
        else:
            reason = f"nearest to {percent(shares[destination], 1)} of the litter"
        reasons[origin, destination] = f"pinned by you; {reason}" if destination in rules.pinned else reason
    return reasons


def _finds(served: Served, noun: str) -> str:
    """Return the number of finds that a container serves, with a remark if many come from a single point."""
    finds, most = served
    if most < max(_ONE_ADDRESS_SHARE * finds, _LEAST_AT_ONE_ADDRESS):
        return counted(finds, noun)
    place = "address" if noun == "report" else "spot"
    return f"{counted(finds, noun)}, {'all' if most == finds else f'{most:,}'} of them from one {place}"


def border_warning(scenario: Scenario, walk: float) -> str:
    """Return a caution if the plan takes away containers that are within today's average `walk` of the
    border.
    """
    leaving = {number: pair[0] for number, pair in enumerate(scenario.pairs, start=1) if pair[0] is not None}
    if not (leaving and scenario.survey):
        return ""
    near = distances_to_the_border(scenario, list(leaving.values())) < walk
    if not (numbers := [str(number) for number, close in zip(leaving, near, strict=True) if close]):
        return ""
    which = (
        f"No. {numbers[0]} takes a container"
        if len(numbers) == 1
        else f"Nos. {listing(numbers)} take containers"
    )
    return (
        f"{which} from the border, and the survey does not see the litter beyond it. Check first, or lock "
        f"{'it' if len(numbers) == 1 else 'them'}."
    )
