"""Add later rows to a scenario's survey, and measure its plan on those new rows alone."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from mgs_gui.coverage.facts import MAX_CHECKED_REPORTS, ChangeSet, Check
from mgs_gui.coverage.point_walks import nearest_containers
from mgs_gui.coverage.project import before_building, changes_in
from mgs_gui.coverage.provenance import KeptRows, Provenance, Reading
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Mask, numbered
from mgs_gui.support.disk import file_name
from mgs_gui.support.errors import InputError
from mgs_gui.support.lengths import round_below
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.kept_rows import as_kept
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.options import KILOMETRES, OPTIONS, ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import Question, listing
from mgs_gui.survey.redraw import carried_over, imported_again, kept_rows_of
from mgs_gui.survey.selection import ISO_DAY, repeated
from mgs_gui.survey.tables.table import build_table

_POINTS_PER_STRETCH = 64
"""The number of evenly spaced points over which the walk from a counted stretch is averaged."""
_KIND_WORDS = {"items": "finds", "visits": "visits", "stretches": "stretches", "bounds": "ready bounds"}
"""The word in messages for each kind of survey row. "bounds" are rows that give the litter's lower and upper
bounds directly.
"""


class NoReading(InputError):
    """The scenario was saved by an older release, and does not record how its survey's table is read."""


def updated(
    scenario: Scenario, surveys: Sequence[Path], reading: Reading | None = None, progress: Progress = silent
) -> Scenario:
    """Return the scenario with the rows of the files `surveys` added, and a `Check` of its plan in its facts.

    `reading` gives the roles of the files' columns and the filters on their rows; by default, the `Reading`
    saved at the import does. The litter is estimated anew on the same ground. Rows that repeat saved ones in
    place, date and amount are dropped. Raise `NoReading` if there is no `Reading`, and `InputError` if the
    scenario has no saved rows or a file does not fit.
    """
    old, kept = kept_rows_of(scenario)
    if not (reading := reading or old.reading):
        raise NoReading(
            "This project was saved by an older release, and does not say how its survey is read."
        )
    first_new = len(kept.lines)
    repeats = np.zeros(0, dtype=np.intp)
    for done, path in enumerate(surveys):
        step = part(progress, 0.2 * done / len(surveys), 0.2 * (done + 1) / len(surveys))
        kept, again = _merged(kept, _read_later_rows(scenario, path, reading, step))
        repeats = np.append(repeats, again)
    ground = {"ground": scenario.ground_kind} | marks_of(scenario).same_ground()
    lines = marks_of(scenario).lines() if scenario.mapped else None
    imported = imported_again(scenario, kept, lines, ground, part(progress, 0.2, 0.95))
    source = listing([file_name(path) for path in surveys], " + ", most=3)
    survey = cast(Provenance, imported.scenario.survey)
    survey = replace(
        survey,
        left_out=tuple(group for group in survey.left_out if group.reason != Reason.OTHER_DATES.text),
        source=old.source if source in old.source else f"{old.source} + {source}"[-500:],
        options=tuple(each for each in old.options if each[0] != OPTIONS["until"].label.lower()),
        river_source=old.river_source,
        reading=reading,
    )
    new = carried_over(scenario, replace(imported.scenario, survey=survey, area=scenario.area))
    located = imported.located
    added = located.used & (np.arange(len(kept.lines)) >= first_new)
    check = _check_plan(scenario, new, located, added)
    check = replace(check, source=source, rows_repeated=int(located.used[repeats].sum()))
    built = ChangeSet() if check.rows_added else new.facts.built
    return replace(new, facts=replace(new.facts, built=built, check=check))


def _read_later_rows(scenario: Scenario, path: Path, reading: Reading, progress: Progress) -> KeptRows:
    """Return the rows of a later survey file, in the form that a scenario saves.

    `reading` gives the columns' roles and the filters. Rows before the original import's `since` date stay
    out. Raise `InputError` if no row can be used, or if the rows differ in kind from the saved ones: visits
    instead of finds, say, or distances instead of coordinates.
    """
    survey, kept = kept_rows_of(scenario)
    records = [(line, list(cells)) for line, cells in enumerate(scenario.facts.places, start=1)]
    request = ImportRequest(
        path,
        options=ImportOptions(since=dict(survey.options).get(OPTIONS["since"].label.lower())),
        places=build_table("the saved places", records, 1) if records else None,
        readings=(reading,),
        insists=True,
    )
    importer = Importer()
    try:
        rows = importer.rows(request, progress)
    except Question as question:
        raise InputError(
            f"{question.cause} Give it the columns of {survey.source}, or import both files together."
        ) from None
    if (rows.kind, bool(rows.columns.lat)) != (kept.form, kept.located):
        given, wanted = (
            f"{_KIND_WORDS[form]} by {'coordinates' if located else 'distance'}"
            for form, located in ((rows.kind, bool(rows.columns.lat)), (kept.form, kept.located))
        )
        raise InputError(f"{file_name(path)} holds {given}, and the survey {wanted}. Import it on its own.")
    if not (rows.reasons == Reason.USED).any():
        raise InputError(f"No row of {file_name(path)} can be used. Check that it is like {survey.source}.")
    scale = 1.0 if kept.located else _unit_factor(rows.unit, np.array(rows.place[0]), scenario)
    return as_kept(rows, importer.so_far.options, scale)


def _unit_factor(unit: str | None, distances: Array, scenario: Scenario) -> float:
    """Return the factor that converts a file's `distances` along the river to the scenario's unit.

    If the file names no `unit`, the scenario's own or metres is taken, whichever puts more of them within the
    planned part of the river. Without a unit and without a map, the factor is 1.
    """
    own = KILOMETRES.get(scenario.unit, 1.0)
    if unit:
        return KILOMETRES[unit] / own
    first, last = marks_of(scenario).same_ground().get("range", (-np.inf, np.inf))

    def inside(scale: float) -> int:
        """Return how many of the distances lie in the planned range when multiplied by `scale`."""
        return int(((distances * scale >= first) & (distances * scale <= last)).sum())

    return max((1.0, KILOMETRES["m"] / own), key=inside) if scenario.mapped else 1.0


def _merged(old: KeptRows, new: KeptRows) -> tuple[KeptRows, Any]:
    """Return the `old` and `new` rows as one survey, without the new rows that repeat old ones.

    The second result is an array with, for each dropped row, the index of the first old row that equals it.
    Rows are matched one for one by place, date and amount, so equal rows within one file all count.
    """
    labels = tuple(dict.fromkeys(old.date_labels + new.date_labels))
    number_of = {label: number for number, label in enumerate(labels)}
    date = np.append(old.date, [number_of[new.date_labels[at]] for at in new.date])
    columns = {
        name: np.append(getattr(old, name), getattr(new, name)) for name in ("first", "second", "amount")
    }
    start = len(old.lines)
    key = numbered(date, *(values.round(9) for values in columns.values()))
    again = repeated(key, start)
    columns |= {"date": date, "lines": np.append(old.lines, np.add(new.lines, max(old.lines)))}
    for name, missing in (("effort", 0.0), ("bank", -1), ("litter_type", 0)):
        if getattr(old, name) or getattr(new, name):
            parts = (getattr(each, name) or [missing] * len(each.lines) for each in (old, new))
            columns[name] = np.concatenate(list(parts))
    kept = np.append(np.ones(start, dtype=bool), ~again)
    joined: dict[str, Any] = {name: tuple(values[kept].tolist()) for name, values in columns.items()}
    first_with_key = np.unique(key, return_index=True)[1]
    return replace(old, date_labels=labels, **joined), first_with_key[key[start:][again]]


def _check_plan(old: Scenario, new: Scenario, located: Located, added: Mask) -> Check:
    """Return a `Check` with the new litter's average distance to a container, without and with the changes.

    The changes are those of `_changes_to_check`. `located` holds all rows placed on the ground, and `added`
    masks the new ones. `old` and `new` are the scenario before and after the update. The `Check` also holds
    the promised walk of `old`, its upper confidence bound on that average.
    """
    changes, built = _changes_to_check(new)
    plan = before_building(new, changes) if built else new
    promise = old.promise(() if built else old.agents) if old.restrictions.fixed or old.agents else None
    days = sorted(
        filter(
            ISO_DAY.fullmatch,
            np.array(located.rows.date_labels)[np.unique(located.rows.date[added])].tolist(),
        )
    )
    check = Check(
        "",
        int(added.sum()),
        0,
        changes,
        built,
        None,
        None,
        promise and promise.promised,
        tuple(days[:1] + days[-1:]),
    )
    weights = located.rows.amount[added]
    if not weights.any():
        return check
    rules = plan.restrictions
    without, with_changes = (
        _walks(new, located, added, containers) for containers in (rules.existing, rules.fixed + plan.agents)
    )
    means = [_power_mean(walks, weights, new.exponent) for walks in (without, with_changes)]
    long_walk = new.reach or round_below(means[0] or means[1] or 1.0)
    check = replace(check, walk_without=means[0], walk_with=means[1], long_walk=long_walk)
    if new.reach:
        before, after = np.average(np.array([without, with_changes]) <= new.reach, axis=1, weights=weights)
        check = replace(check, shares=(float(before), float(after)))
    if located.coordinates is None:
        return check
    columns = (*located.coordinates[added].T.round(6), without > long_walk, with_changes > long_walk)
    rows = list(zip(*(column[weights > 0].tolist() for column in columns), strict=True))
    sample = rows[:: 1 + len(rows) // MAX_CHECKED_REPORTS]
    return replace(check, reports=tuple(sample))


def _changes_to_check(scenario: Scenario) -> tuple[ChangeSet, bool]:
    """Return the changes of containers to measure, and whether they were carried out or are only planned.

    They are the changes recorded as built since the last `Check` or, failing that, the present plan's. If the
    plan changes nothing, the last check's built changes are taken again.
    """
    facts = scenario.facts
    if facts.built:
        return facts.built, True
    if not scenario.pairs and facts.check and facts.check.built:
        return facts.check.changes, True
    return changes_in(scenario), False


def _walks(scenario: Scenario, located: Located, rows: Mask, containers: Sequence[Any]) -> Array:
    """Return the distance to the nearest container, in the scenario's unit, for each row in the mask `rows`.

    `located` holds the survey's rows placed on the ground, and `containers` positions on the ground. A
    counted stretch gets the average distance over its length.
    """
    if scenario.grid:
        points = marks_of(scenario).from_earth(*cast(Array, located.coordinates)[rows].T)
        return nearest_containers(scenario, points, containers)[1]
    count = _POINTS_PER_STRETCH if located.rows.kind == "stretches" else 1
    start = located.start[rows, None]
    end = located.end[rows, None]
    points = start + (end - start) * (np.arange(count) + 0.5) / count
    return nearest_containers(scenario, points.ravel(), containers)[1].reshape(points.shape).mean(axis=1)


def _power_mean(walks: Array, weights: Array, exponent: float) -> float | None:
    """Return the weighted power mean of the `walks` with this `exponent`, or None if it is not finite.

    `walks` and `weights` give each row's distance to its nearest container and its amount of litter.
    """
    littered = weights > 0
    mean = float(np.average(walks[littered] ** exponent, weights=weights[littered])) ** (1 / exponent)
    return mean if np.isfinite(mean) else None
