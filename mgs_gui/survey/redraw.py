"""A scenario on another ground: its kept rows are placed and estimated anew, and its marks move along."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mgs_gui.coverage.provenance import HEAPS_KEPT, MAX_KEPT_ROWS, KeptRows, Provenance
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.scenario import GROUND_FIELDS, Scenario
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.assemble import LINE_SETTINGS, with_start
from mgs_gui.survey.grounds import IMPORTS, marks_of
from mgs_gui.survey.grounds.protocol import GroundMarks
from mgs_gui.survey.guessed_line import with_guesses_forbidden
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.kept_rows import options_of, rows_of
from mgs_gui.survey.maps.geodesy import are_degrees
from mgs_gui.survey.maps.lines import Lines


def kept_rows_of(scenario: Scenario) -> tuple[Provenance, KeptRows]:
    if not (scenario.survey and scenario.survey.rows):
        raise InputError(
            "This scenario does not hold its survey's rows: they are kept with a map and the smooth "
            f"estimate, up to {MAX_KEPT_ROWS:,}. Import the survey again, and choose or draw the ground "
            "there."
        )
    return scenario.survey, scenario.survey.rows


def places_of(scenario: Scenario) -> Array:
    """Rows of longitude and latitude of the kept rows, also of those that lie too far from the line."""
    survey, kept = kept_rows_of(scenario)
    if not kept.located:
        return np.array([(point.longitude, point.latitude) for point in survey.points], dtype=float)
    places = np.column_stack([kept.first, kept.second])
    return places[are_degrees(*places.T)]


def redrawn(
    scenario: Scenario, lines: Lines | None, ground: str, progress: Progress = silent
) -> tuple[Scenario, str]:
    """The scenario on these lines, and an account of what changed. An area needs none."""
    old, kept = kept_rows_of(scenario)
    scenario = with_guesses_forbidden(scenario, forbidden=False)
    chosen = {"surveyed_only": old.surveyed_only, "keep_heaps": HEAPS_KEPT in old.options}
    options = options_of(kept, ground=ground, fold=False, river_name="", **chosen)
    before, marked = marks_of(scenario), lines is not None and lines.marks is not None
    if IMPORTS[ground].has_kilometres:
        options = replace(options, **before.kilometres(lines))
    request = ImportRequest(rows_of(kept, old.source), lines, options)
    new = Importer().run(request, part(progress, 0.0, 0.9), ask=False).scenario
    assert new.survey is not None
    told = {name: value for name, value in old.options if name not in LINE_SETTINGS}
    told |= {name: value for name, value in new.survey.options if name in LINE_SETTINGS}
    if marked and "distance" in told:  # kept kilometres are as much the file's own as before
        told["distance"] = dict(old.options).get("distance", told["distance"])
    left_out = (*kept.left_out, *new.survey.left_out)
    survey = replace(new.survey, rows=kept, options=tuple(told.items()), left_out=left_out)
    survey = replace(survey, reading=old.reading, inventory_reading=old.inventory_reading)
    laid = {name: getattr(new, name) for name in GROUND_FIELDS}
    bare = replace(scenario, agents=(), restrictions=Restrictions(), place_names=(), survey=survey, **laid)
    after = marks_of(bare)
    forbidden = after.forbidden_from(before)
    new = _with_marks(before, after, forbidden or ())
    notes = [f"The litter is estimated anew, from {survey.rows_used:,} rows (before: {old.rows_used:,})."]
    if not scenario.estimated:
        notes.append("Your edits of the litter are gone.")
    if scenario.restrictions.forbidden and forbidden is None:
        notes.append("Mark the forbidden places again; Undo brings the old ones back.")
    return new, " ".join([*notes, marks_of(new).to_check(before)]).strip()


def _with_marks(old: GroundMarks, new: GroundMarks, forbidden: tuple[Any, ...]) -> Scenario:
    """Each mark goes to the nearest place of the new ground."""

    def moved(positions: Sequence[Position]) -> tuple[Position, ...]:
        return as_positions(new.moved_from(old, positions))

    rules, named = old.scenario.today.restrictions, old.scenario.place_names
    names = zip(moved([at for at, _ in named]), (name for _, name in named), strict=True)
    rules = rules.shifted(moved, forbidden=forbidden)
    marked = replace(new.inheriting(old), restrictions=rules, place_names=tuple(sorted(names)))
    return with_start(with_guesses_forbidden(marked), len(old.scenario.agents))
