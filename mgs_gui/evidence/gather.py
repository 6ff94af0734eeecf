"""Collect the evidence on a scenario's plan, and describe its containers for tables and maps."""

from dataclasses import replace
from typing import NamedTuple

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.back_test import BackTest, back_test
from mgs_gui.evidence.next_visits import next_visits
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, part, silent

LEEWAY = 0.01
"""The fraction by which the average walk may grow when a container is moved within its leeway."""
MAX_LEEWAY_WORK = 2_000_000
"""The most new containers times cells for which the leeway is computed. Beyond it, that would take longer
than the plan.
"""


class Evidence(NamedTuple):
    """What the survey says about plans with one number of containers, wherever the containers stand now."""

    test: BackTest | None
    """The test on held-out litter, or None if the survey is too small for one."""
    visits: Array
    """The positions to survey next, the most useful first."""


def gather_evidence(scenario: Scenario, progress: Progress = silent) -> Evidence | None:
    """Return the test on held-out litter and the places to survey next, or None without a smooth estimate.

    The scenario's restrictions apply, but the user's edits of the band are ignored.
    """
    if not (scenario.survey and (estimate := scenario.estimate) and (level := scenario.survey.confidence)):
        return None
    ground = scenario.aimed.with_bounds(estimate.bounds)
    count = scenario.count
    today = scenario.today.aimed.with_bounds(estimate.bounds)
    test = back_test(today, estimate, level, scenario.wanted, part(progress, 0.0, 0.7))
    # No visits are suggested for reports from the public, since nobody can send the public to a place.
    if scenario.survey.of_reports:
        return Evidence(test, ground.places()[:0])
    return Evidence(test, next_visits(ground, estimate, count, part(progress, 0.7, 1.0)))


def find_leeway(scenario: Scenario, progress: Progress = silent) -> Array | None:
    """Return how far each container can move before the walk grows by the fraction `LEEWAY`.

    Each row holds the two ends of a stretch, or in the plane a radius. The result is None if it would take
    too long, if the scenario has a reach, or if a restriction is broken.
    """
    too_large = len(scenario.agents) * len(scenario.band.sizes) > MAX_LEEWAY_WORK
    if too_large or scenario.reach or (scenario.count and scenario.ground.objection(scenario.agents)):
        return None
    return scenario.ground.leeway(scenario.agents, LEEWAY, progress)


def described_containers(scenario: Scenario, leeway: Array | None) -> tuple[Container, ...]:
    """Return a row for each container after the plan, with its name, its `leeway` and what the survey knows.

    `leeway` is the result of `find_leeway`.
    """
    rows = scenario.ground.containers(scenario.agents)
    survey = scenario.survey
    rules = scenario.restrictions
    known = scenario.facts.by_position
    arriving = {place: (number, origin) for number, (origin, place) in enumerate(scenario.pairs, start=1)}
    names = dict(scenario.place_names)
    locked = set(rules.locked)

    def described(row: Container) -> Container:
        """Return the row with the container's name and record, its number as a change, and its
        lock or pin.
        """
        at = row.position
        name = names.get(row.position, "")
        if row.fixed:
            return replace(row, name=name, locked=at in locked, known=known.get(at))
        number, origin = arriving[at]
        return replace(row, name=name, change=number, pinned=at in rules.pinned, known=known.get(origin))

    rows = tuple(map(described, rows))
    if leeway is not None:
        ends = leeway.tolist()
        rows = tuple(row if row.fixed else _with_leeway(row, ends[row.number - 1]) for row in rows)
    if not (survey and rows):
        return rows
    unknown = survey.unsurveyed_at(scenario.band.on_axis([row.position for row in rows])).tolist()
    trimmed = (_without_unsurveyed_ends(survey, row) for row in rows)
    return tuple(replace(row, surveyed=not each) for row, each in zip(trimmed, unknown, strict=True))


def containers_taken_away(scenario: Scenario) -> tuple[Container, ...]:
    """Return a row for each container that the plan moves or removes, as that container stands today.

    Their numbers follow those of the containers that stand after the plan.
    """
    rules = scenario.restrictions
    if not rules.taken_away:
        return ()
    rows = {row.position: row for row in described_containers(replace(scenario.today, agents=()), None)}
    gone = [
        replace(rows[origin], gone="removed" if destination is None else "moved", change=change)
        for change, (origin, destination) in enumerate(scenario.pairs, start=1)
        if origin is not None
    ]
    return tuple(replace(row, number=number) for number, row in enumerate(gone, start=scenario.count + 1))


def _with_leeway(row: Container, ends: list[float]) -> Container:
    """Return the row with its leeway: one number in `ends` is a radius, and two are the ends of a stretch."""
    return replace(row, radius=ends[0]) if len(ends) == 1 else replace(row, leeway=(ends[0], ends[1]))


def _without_unsurveyed_ends(survey: Provenance, row: Container) -> Container:
    """Return the row with unsurveyed stretches cut off the ends of the stretch that it serves.

    This applies only if unsurveyed stretches are not planned for, since nobody then walks from them.
    """
    start = row.serves_from
    end = row.serves_to
    if start is None or end is None:
        return row
    for low, high in survey.unsurveyed if survey.surveyed_only else ():
        start = high if low <= start < high else start
        end = low if low < end <= high else end
    if (start, end) != (row.serves_from, row.serves_to):
        longest = max(row.position - start, end - row.position) if start < end else 0.0
        row = replace(row, serves_from=start, serves_to=max(start, end), longest_walk=longest)
    return row
