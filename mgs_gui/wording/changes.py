"""What to change about today's containers, and what that gains."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.planning.changes import Changes, change_numbers
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, percent
from mgs_gui.wording.places import place_names
from mgs_gui.wording.promise import new_among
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


def jobs_of(scenario: Scenario, changes: Changes, walk: float, unit: WalkUnit) -> list[CrewJob]:
    """In the order in which to make them."""
    numbers = change_numbers(scenario.pairs)
    names = dict(zip(numbers, place_names(scenario, list(numbers), walk), strict=True))
    jobs = []
    for _, origin, destination, after, gain in changes.steps:
        number = numbers[origin if destination is None else destination]
        saved = "a way" if gain == math.inf else unit.format(gain, walk)
        places = origin, destination, names.get(origin, ""), names.get(destination, "")
        jobs.append(CrewJob(number, *places, saved, unit.format(after, walk)))
    return jobs


def jobs_on_empty_ground(scenario: Scenario, rows: Sequence[Container], walk: float) -> list[CrewJob]:
    rows = new_among(rows)
    names = place_names(scenario, [row.position for row in rows], walk)
    return [
        CrewJob(row.change or 0, None, row.position, "", name, percent(row.expected_share))
        for row, name in zip(rows, names, strict=True)
    ]


def jobs_table(jobs: Sequence[CrewJob], *, brief: bool = False) -> TextTable:
    if not jobs[0].walk:
        return [
            ["No.", "Where", "Litter"],
            *([str(job.number), job.destination_name, job.gain] for job in jobs),
        ]
    rows = ([str(job.number), f"{job.action}: {job.where}", job.gain, job.walk] for job in jobs)
    return [row[:3] if brief else row for row in (["No.", "What to do", "Gain", "Walk afterwards"], *rows)]
