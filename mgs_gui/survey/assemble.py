"""Assemble an import's scenario from its band, its ground and its marks, with a record of how it was made."""

from dataclasses import fields, replace
from pathlib import PurePath

import numpy as np

from mgs_gui.coverage.provenance import MAX_POINTS, Provenance, SurveyPoint
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario, surveyed_only
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress
from mgs_gui.survey.estimate.banding import Banding, uses_bins
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.guessed_line import GUESSED_LINE_NOTE, with_guesses_forbidden
from mgs_gui.survey.kept_rows import TOO_MANY_ROWS_WARNING, keep_rows
from mgs_gui.survey.marks import Marks
from mgs_gui.survey.meaning.columns import Columns
from mgs_gui.survey.options import OPTIONS, ImportOptions
from mgs_gui.survey.placing.doubts import coarse_line_question
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import listing

_ROW_KIND_PHRASES = {
    "items": "single finds",
    "visits": "visits with a count",
    "stretches": "stretches with a count",
    "bounds": "ready lower and upper bounds",
}
"""The phrase in the import's record for each kind of row."""
_OPTIONS_NOT_LISTED = {
    "where",
    "visit_by",
    "existing_column",
    "sheet",
    "max_offset",
    "confidence",
    "containers",
    "items",
    "visits",
    "through_points",
    "bins",
    "as_counted",
    "surveyed_only",
    "ground",
    "along_streets",
    "bank",
    "bridge",
    "width",
    "upstream",
}
"""The `ImportOptions` fields left out when the import's record lists the options that were changed.

Their effect shows elsewhere: in another entry of the record, or in the scenario itself.
"""
LINE_DEPENDENT_ENTRIES = ("distance", "farthest from the line", "farthest from the area", "range")
"""The names of the recorded settings (`Provenance.options`) that change if a river or paths are redrawn."""
_MAX_TEXT_CHARACTERS = 2000
"""The length to which a warning or a setting is cut in the import's record."""


def build_scenario(
    located: Located, banding: Banding, marks: list[Marks], options: ImportOptions, progress: Progress
) -> Scenario:
    """Return the scenario for the `located` rows and their band, with the `marks` and a starting placement.

    Its `survey` records the source, the options, the warnings and the rows.
    """
    band = banding.band
    table = located.rows.table
    ground = located.ground
    changes = np.flatnonzero(np.diff(np.concatenate([[True], banding.surveyed, [True]])))
    warnings = [*located.warnings, *located.rows.warnings, *ground.warnings, *banding.warnings]
    if coarse := coarse_line_question(located):
        warnings.insert(0, coarse.cause)
    kept = keep_rows(located, options)
    if kept is None and located.rows.kind != "bounds":
        warnings.append(TOO_MANY_ROWS_WARNING)
    survey = Provenance(
        source=table.source,
        rows_used=int(located.used.sum()),
        river_source=ground.source,
        options=_recorded_settings(located, options),
        confidence=None if located.rows.kind == "bounds" else options.confidence,
        left_out=located.left_out(),
        unsurveyed=tuple((first, last) for first, last in band.axis[changes].reshape(-1, 2).tolist()),
        points=_survey_points(located),
        warnings=tuple(warning[:_MAX_TEXT_CHARACTERS] for warning in warnings[:100]),
        estimate=banding.estimate,
        rows=kept,
    )
    chosen = [options.river_name] if isinstance(options.river_name, str) else options.river_name or ()
    title = (", ".join(filter(None, chosen)) or PurePath(table.source).stem)[:200]
    scenario = Scenario(band, unit=located.unit, title=title, survey=survey, **ground.fields())
    if options.surveyed_only:
        scenario = surveyed_only(scenario)
    scenario = ground.with_agents(scenario, options.containers)
    for each in marks:
        scenario, account = _with_marks(scenario, each, located, options, progress)
        scenario = with_note(scenario, account) if each.source else scenario
    if marks_of(scenario).unconfirmed_stretches():
        scenario = with_note(with_guesses_forbidden(scenario), GUESSED_LINE_NOTE)
    final = ground.start_is_final and not (marks or scenario.restrictions.forbidden)
    return scenario if final else with_start(scenario, options.containers)


def with_note(scenario: Scenario, note: str) -> Scenario:
    """Return the scenario with `note` appended to the warnings in the record of its import."""
    assert scenario.survey is not None
    return replace(scenario, survey=replace(scenario.survey, warnings=(*scenario.survey.warnings, note)))


def _with_marks(
    scenario: Scenario, marks: Marks, located: Located, options: ImportOptions, progress: Progress
) -> tuple[Scenario, str]:
    """Return the scenario with these marks placed, and a note on what was used.

    Marks are existing containers, candidate sites, forbidden places or bridges. Distances that name no unit
    are taken to be in the unit of the survey's file.
    """
    in_its_unit = marks._replace(unit=marks.unit or located.written_unit)
    return marks_of(scenario).restricted(in_its_unit, options.nearby or options.max_offset, progress)


def existing_places(
    located: Located, marks: list[Marks], options: ImportOptions, progress: Progress
) -> tuple[tuple[Position, ...], Array | None]:
    """Return the existing containers' positions on the ground, and their rows of longitude and latitude.

    They come from the first of the `marks` whose role is "existing". The smooth estimate needs them before
    the scenario exists. Without a map, the second result repeats the positions. The result is ((), None) if
    there is no such file, no usable row or no smooth estimate.
    """
    existing = [each for each in marks if each.role == "existing"]
    if not (existing and located.used.any()) or uses_bins(located, options):
        return (), None
    ground = located.ground
    survey = Provenance("", 0, points=_survey_points(located))
    bare = Scenario(ground.cells(located, options, 0), unit=located.unit, survey=survey, **ground.fields())
    fixed = _with_marks(bare, existing[0], located, options, progress)[0].restrictions.fixed
    on_earth = bare.ground.coordinates(np.array(fixed)) if fixed else None
    return fixed, np.column_stack(on_earth) if on_earth else np.array(fixed)


def with_start(scenario: Scenario, count: int) -> Scenario:
    """Return the scenario with a starting placement of about `count` new containers at permitted places.

    The count is adjusted to what is possible, such as one container for each unconnected part of the paths.
    It counts only new containers, not the existing ones. Any limit on the longest walk is ignored.
    """
    free = replace(scenario, restrictions=replace(scenario.restrictions, longest=None)).ground
    possible = free.possible_counts()
    fixed = len(free.fixed)
    count = min(max(count + fixed, possible[0]), possible[-1]) - fixed
    return scenario.starting_at(free.start(count))


def _recorded_settings(located: Located, options: ImportOptions) -> tuple[tuple[str, str], ...]:
    """Return (name, value) texts for the import's record: the columns, the filter and non-default options."""
    rows = located.rows
    told = {"rows": _ROW_KIND_PHRASES[rows.kind], "sheet": rows.table.sheet}
    for field in fields(Columns):
        names = [name for role, name in rows.columns.used() if role == field.name]
        told[f"{_label(field.name)} column"] = listing(names, " + ")
    told["filter"] = "; ".join(f"{name} = {value}" for name, value in rows.keep)
    told["one visit"] = " + ".join(rows.visit_by)
    told["distance"] = located.ground.measured()
    if located.offset is not None:
        told[f"farthest from the {located.ground.noun}"] = f"{located.max_offset:.0f} m allowed"
    for field in fields(options):
        value = getattr(options, field.name)
        elsewhere = field.name in _OPTIONS_NOT_LISTED or hasattr(rows.columns, field.name)
        if value != field.default and not elsewhere:
            told[_label(field.name)] = _value_as_text(value)
    return tuple((name, value[:_MAX_TEXT_CHARACTERS]) for name, value in told.items() if value)


def _label(option: str) -> str:
    """Return the option's label in lower case, which is its name in the import's record."""
    return OPTIONS[option].label.lower()


def _value_as_text(value: object) -> str:
    """Return an option's value as text for the import's record, such as "yes" or "3 to 8"."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return (" to " if value and isinstance(value[0], int | float) else ", ").join(
            map(_value_as_text, value)
        )
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _survey_points(located: Located) -> tuple[SurveyPoint, ...]:
    """Return a point for each surveyed position, with its number of rows, total litter and any coordinates.

    Neighbouring positions are merged if there are more than `MAX_POINTS`. Ready bounds give no points.
    """
    if located.rows.kind == "bounds":
        return ()
    used = located.used
    position = (located.start[used] + located.end[used]) / 2
    places = np.unique(position)
    if len(places) > MAX_POINTS:
        places = np.linspace(places[0], places[-1], MAX_POINTS, endpoint=False)
    point = places.searchsorted(position, side="right") - 1
    first = np.full(len(places), len(position))
    np.minimum.at(first, point, np.arange(len(position)))
    filled = first < len(position)
    first = first[filled]
    rows = np.bincount(point)[filled]
    amount = np.bincount(point, located.rows.amount[used])[filled]
    columns = [position[first], rows, amount]
    if located.coordinates is not None:
        columns += list(located.coordinates[used][first].T.round(7))
    else:
        columns += [degrees.round(7) for degrees in located.ground.coordinates(position[first])]
    entries = zip(*(column.tolist() for column in columns), strict=True)
    return tuple(SurveyPoint(*values) for values in entries)
