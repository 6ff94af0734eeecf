"""The scenario of an import: the band, the river line and the record of what went into them."""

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
from mgs_gui.survey.guessed_line import BESIDE_THE_PLACES, with_guesses_forbidden
from mgs_gui.survey.kept_rows import TOO_LARGE, keep_rows
from mgs_gui.survey.marks import Marks
from mgs_gui.survey.meaning.columns import Columns
from mgs_gui.survey.options import OPTIONS, ImportOptions
from mgs_gui.survey.placing.doubts import coarse_line
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import listing

_ROW_KINDS = {
    "items": "single finds",
    "visits": "visits with a count",
    "stretches": "stretches with a count",
    "bounds": "ready lower and upper bounds",
}
_TOLD_ELSEWHERE = {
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
LINE_SETTINGS = ("distance", "farthest from the line", "farthest from the area", "range")
"""What the record of an import says that changes with the line."""
_LONGEST_TEXT = 2000


def build_scenario(
    located: Located, banding: Banding, marks: list[Marks], options: ImportOptions, progress: Progress
) -> Scenario:
    band = banding.band
    table = located.rows.table
    ground = located.ground
    changes = np.flatnonzero(np.diff(np.concatenate([[True], banding.surveyed, [True]])))
    warnings = [*located.warnings, *located.rows.warnings, *ground.warnings, *banding.warnings]
    if coarse := coarse_line(located):
        warnings.insert(0, coarse.cause)
    kept = keep_rows(located, options)
    if kept is None and located.rows.kind != "bounds":
        warnings.append(TOO_LARGE)
    survey = Provenance(
        source=table.source,
        rows_used=int(located.used.sum()),
        river_source=ground.source,
        options=_described(located, options),
        confidence=None if located.rows.kind == "bounds" else options.confidence,
        left_out=located.left_out(),
        unsurveyed=tuple((first, last) for first, last in band.axis[changes].reshape(-1, 2).tolist()),
        points=_points(located),
        warnings=tuple(warning[:_LONGEST_TEXT] for warning in warnings[:100]),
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
        scenario, account = _marked(scenario, each, located, options, progress)
        scenario = noted(scenario, account) if each.source else scenario
    if marks_of(scenario).unconfirmed_stretches():
        scenario = noted(with_guesses_forbidden(scenario), BESIDE_THE_PLACES)
    final = ground.start_is_final and not (marks or scenario.restrictions.forbidden)
    return scenario if final else with_start(scenario, options.containers)


def noted(scenario: Scenario, note: str) -> Scenario:
    """With one more note in the record of its import."""
    assert scenario.survey is not None
    return replace(scenario, survey=replace(scenario.survey, warnings=(*scenario.survey.warnings, note)))


def _marked(
    scenario: Scenario, marks: Marks, located: Located, options: ImportOptions, progress: Progress
) -> tuple[Scenario, str]:
    in_its_unit = marks._replace(unit=marks.unit or located.written_unit)
    return marks_of(scenario).restricted(in_its_unit, options.nearby or options.max_offset, progress)


def existing_places(
    located: Located, marks: list[Marks], options: ImportOptions, progress: Progress
) -> tuple[tuple[Position, ...], Array | None]:
    """Where the existing containers stand, on the ground and on Earth. The estimate follows them."""
    existing = [each for each in marks if each.role == "existing"]
    if not (existing and located.used.any()) or uses_bins(located, options):
        return (), None
    ground = located.ground
    survey = Provenance("", 0, points=_points(located))
    bare = Scenario(ground.cells(located, options, 0), unit=located.unit, survey=survey, **ground.fields())
    fixed = _marked(bare, existing[0], located, options, progress)[0].restrictions.fixed
    on_earth = bare.ground.coordinates(np.array(fixed)) if fixed else None
    return fixed, np.column_stack(on_earth) if on_earth else np.array(fixed)


def with_start(scenario: Scenario, count: int) -> Scenario:
    """With about so many new containers at permitted places, and enough for all parts of the paths."""
    free = replace(scenario, restrictions=replace(scenario.restrictions, longest=None)).ground
    possible = free.possible_counts()
    fixed = len(free.fixed)
    count = min(max(count + fixed, possible[0]), possible[-1]) - fixed
    return scenario.starting_at(free.start(count))


def _described(located: Located, options: ImportOptions) -> tuple[tuple[str, str], ...]:
    rows = located.rows
    told = {"rows": _ROW_KINDS[rows.kind], "sheet": rows.table.sheet}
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
        elsewhere = field.name in _TOLD_ELSEWHERE or hasattr(rows.columns, field.name)
        if value != field.default and not elsewhere:
            told[_label(field.name)] = _words(value)
    return tuple((name, value[:_LONGEST_TEXT]) for name, value in told.items() if value)


def _label(option: str) -> str:
    return OPTIONS[option].label.lower()


def _words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return (" to " if value and isinstance(value[0], int | float) else ", ").join(map(_words, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _points(located: Located) -> tuple[SurveyPoint, ...]:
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
