"""Sentences and tables on which containers a plan adds, moves and removes, and on what that gains."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.planning.changes import Changes, Pair
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, percent
from mgs_gui.wording.places import place_names
from mgs_gui.wording.promise import new_containers
from mgs_gui.wording.reasons import reasons_for
from mgs_gui.wording.scales import Scale
from mgs_gui.wording.tables import TextTable

CAUGHT_LITTER_CAUTION = (
    "The survey cannot see the litter that a container catches. A spot may be clean because of its "
    "container, so check how full that gets before you move or remove it."
)
"""The caution that is shown whenever a plan moves or removes an existing container."""


def request_phrase(request: Request) -> str:
    """Return a phrase such as "Adding 10 containers and moving 2", or "" if the request changes nothing."""
    verbs = zip(("adding", "moving", "removing"), request, strict=True)
    if not (asked := [(verb, count) for verb, count in verbs if count]):
        return ""
    (verb, count), *others = asked
    parts = [
        f"{verb.capitalize()} {counted(count, 'container')}",
        *(f"{verb} {count:,}" for verb, count in others),
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def describe_gain(request: Request, today: float, after: float, format_walk: Callable[[float], str]) -> str:
    """Return a sentence on how the request changes the expected walk from `today` to `after`.

    `format_walk` turns a walk into text with its unit.
    """
    then = format_walk(after)
    if not (changes := request_phrase(request)):
        return f"With today's containers, the average walk is {then}."
    if math.isinf(today):
        return f"{changes} lets people reach a container from everywhere, with an average walk of {then}."
    if (now := format_walk(today)) == then:
        return f"{changes} leaves the average walk at about {then}."
    verb = "shortens" if after < today else "lengthens"
    return f"{changes} {verb} the average walk from {now} to {then}."


class CrewJob(NamedTuple):
    """One addition, move or removal of a container, with the texts for its row in the list of changes."""

    number: int
    """The number of the change on the map and in the report, from 1."""
    origin: Position | None
    """The position from which the container is taken, or None for an addition."""
    destination: Position | None
    """The position at which the container is set up, or None for a removal."""
    origin_name: str
    destination_name: str
    gain: str
    """The walk that the change saves or, without existing containers, the share of the litter
    that it serves.
    """
    walk: str = ""
    """The average walk, or the share within reach, after this change and all earlier ones."""
    reason: str = ""

    @property
    def action(self) -> str:
        """The verb for the change: "Add", "Move" or "Remove"."""
        if self.origin is None:
            return "Add"
        return "Remove" if self.destination is None else "Move"

    @property
    def where(self) -> str:
        """The name of the place or, for a move, of both places with an arrow between them."""
        if self.action == "Move":
            return f"{self.origin_name} → {self.destination_name}"
        return self.origin_name or self.destination_name


def named_jobs(scenario: Scenario, walk: float) -> list[CrewJob]:
    """Return the scenario's changes in the order of their numbers, with place names but without any figures.

    The average `walk` sets the decimals of distances in the names.
    """
    places = list({place for pair in scenario.pairs for place in pair if place is not None})
    names = dict(zip(places, place_names(scenario, places, walk), strict=True))
    return [
        CrewJob(number, origin, destination, names.get(origin, ""), names.get(destination, ""), "")
        for number, (origin, destination) in enumerate(scenario.pairs, start=1)
    ]


def jobs_of(
    scenario: Scenario, changes: Changes, rows: Sequence[Container], walk: float, unit: WalkUnit, scale: Scale
) -> list[CrewJob]:
    """Return the changes in the order in which to make them, each with its gain and its reason.

    `rows` are the plan's containers, `walk` and `unit` set how lengths are shown, and `scale` formats gains.
    """
    reasons = reasons_for(scenario, new_containers(rows), walk, unit)
    unlisted = defaultdict[Pair, list[CrewJob]](list)  # two containers at one position give equal pairs
    for job in named_jobs(scenario, walk):
        unlisted[job.origin, job.destination].append(job)
    jobs = []
    for _, origin, destination, after, gain in changes.steps:
        job = unlisted[origin, destination].pop(0)
        jobs.append(
            job._replace(gain=scale.step(gain), walk=scale.level(after), reason=reasons[origin, destination])
        )
    return jobs


def jobs_on_empty_ground(
    scenario: Scenario, rows: Sequence[Container], walk: float, unit: WalkUnit
) -> list[CrewJob]:
    """Return an addition for each new container in `rows`, for a scenario without existing containers.

    Each job's `gain` is the share of the litter that its container serves.
    """
    rows = new_containers(rows)
    names = place_names(scenario, [row.position for row in rows], walk)
    finds = scenario.survey and scenario.survey.rows and scenario.survey.rows.form == "items"
    reasons = reasons_for(scenario, rows, walk, unit) if finds else {}  # the share is in the table anyway
    return [
        CrewJob(row.change or 0, None, row.position, "", name, percent(row.expected_share))._replace(
            reason=reasons.get((None, row.position), "pinned by you" * row.pinned)
        )
        for row, name in zip(rows, names, strict=True)
    ]


def jobs_table(jobs: Sequence[CrewJob], *, brief: bool = False) -> TextTable:
    """Return a table with a row for each of the `jobs`, of which there must be at least one.

    A `brief` table suits a narrow panel: it has fewer columns, and each reason stands below its place.
    """
    columns = {"No.": [str(job.number) for job in jobs]}
    below = [f"\n{job.reason[:1].upper()}{job.reason[1:]}".rstrip() if brief else "" for job in jobs]
    if jobs[0].walk:
        columns["What to do"] = [
            f"{job.action}: {job.where}{why}" for job, why in zip(jobs, below, strict=True)
        ]
        columns["Gain"] = [job.gain for job in jobs]
    else:
        columns["Where"] = [job.destination_name + why for job, why in zip(jobs, below, strict=True)]
        columns["Share of litter"] = [job.gain for job in jobs]
    if jobs[0].walk and not brief:
        columns["Afterwards"] = [job.walk for job in jobs]
    if not brief and any(job.reason for job in jobs):
        columns["Why"] = [job.reason for job in jobs]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
