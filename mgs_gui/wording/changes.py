"""What to change about today's containers, and what that gains."""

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
from mgs_gui.wording.promise import new_among
from mgs_gui.wording.reasons import reasons_for
from mgs_gui.wording.scales import Scale
from mgs_gui.wording.tables import TextTable

UNSEEN = (
    "The survey cannot see the litter that a container catches. One with little litter around it may be the "
    "reason for that, so check how full it gets before you move or remove it."
)


def what_changes(request: Request) -> str:
    """As in "Adding 10 containers and moving 2"; empty if nothing does."""
    verbs = zip(("adding", "moving", "removing"), request, strict=True)
    if not (asked := [(verb, count) for verb, count in verbs if count]):
        return ""
    (verb, count), *others = asked
    parts = [
        f"{verb.capitalize()} {counted(count, 'container')}",
        *(f"{verb} {count:,}" for verb, count in others),
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def describe_gain(request: Request, today: float, after: float, told: Callable[[float], str]) -> str:
    """Of the expected walk, whose length is `told`."""
    then = told(after)
    if not (changes := what_changes(request)):
        return f"With today's containers, the average walk is {then}."
    if math.isinf(today):
        return f"{changes} gives all litter a way to a container, and an average walk of {then}."
    if (now := told(today)) == then:
        return f"{changes} leaves the average walk at about {then}."
    verb = "shortens" if after < today else "lengthens"
    return f"{changes} {verb} the average walk from {now} to {then}."


class CrewJob(NamedTuple):
    """One change, as the crew makes it."""

    number: int
    origin: Position | None
    destination: Position | None
    origin_name: str
    destination_name: str
    gain: str
    """By how much it shortens the walk or, on empty ground, the share of the litter that it serves."""
    walk: str = ""
    """After it and those before it."""
    reason: str = ""

    @property
    def action(self) -> str:
        if self.origin is None:
            return "Add"
        return "Remove" if self.destination is None else "Move"

    @property
    def where(self) -> str:
        if self.action == "Move":
            return f"{self.origin_name} → {self.destination_name}"
        return self.origin_name or self.destination_name


def named_jobs(scenario: Scenario, walk: float) -> list[CrewJob]:
    """The changes by their numbers, with the names of their places but without any figures."""
    places = list({place for pair in scenario.pairs for place in pair if place is not None})
    names = dict(zip(places, place_names(scenario, places, walk), strict=True))
    return [
        CrewJob(number, origin, destination, names.get(origin, ""), names.get(destination, ""), "")
        for number, (origin, destination) in enumerate(scenario.pairs, start=1)
    ]


def jobs_of(
    scenario: Scenario, changes: Changes, rows: Sequence[Container], walk: float, unit: WalkUnit, scale: Scale
) -> list[CrewJob]:
    """In the order in which to make them."""
    reasons = reasons_for(scenario, new_among(rows), walk, unit)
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
    rows = new_among(rows)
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
    """A `brief` table has each reason on a line of its own below the place."""
    columns = {"No.": [str(job.number) for job in jobs]}
    below = [f"\n{job.reason[:1].upper()}{job.reason[1:]}".rstrip() if brief else "" for job in jobs]
    if jobs[0].walk:
        columns["What to do"] = [
            f"{job.action}: {job.where}{why}" for job, why in zip(jobs, below, strict=True)
        ]
        columns["Gain"] = [job.gain for job in jobs]
    else:
        columns["Where"] = [job.destination_name + why for job, why in zip(jobs, below, strict=True)]
        columns["Litter"] = [job.gain for job in jobs]
    if jobs[0].walk and not brief:
        columns["Afterwards"] = [job.walk for job in jobs]
    if not brief and any(job.reason for job in jobs):
        columns["Why"] = [job.reason for job in jobs]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
