"""Derive a scenario afresh from its saved rows and facts, on other lines or ground, or with more rows.

`redrawn` imports the saved rows again, and `carried_over` then moves the user's work onto the result.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import shapely

from mgs_gui.coverage.facts import Facts, Known, with_positions_shifted
from mgs_gui.coverage.project import facts_with_hand_edits
from mgs_gui.coverage.provenance import HEAPS_KEPT, MAX_KEPT_ROWS, KeptRows, Provenance
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.scenario import GROUND_FIELDS, Scenario
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.assemble import LINE_DEPENDENT_ENTRIES, with_start
from mgs_gui.survey.grounds import IMPORTS, marks_of
from mgs_gui.survey.guessed_line import with_guesses_forbidden
from mgs_gui.survey.importer import Imported, Importer, ImportRequest
from mgs_gui.survey.kept_rows import options_of, rows_of
from mgs_gui.survey.known import geometries, lines_as_shapes, region_of, shapes_as_lines, shapes_of
from mgs_gui.survey.maps.geodesy import are_degrees
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.marks import Marks
from mgs_gui.survey.meaning.bank_words import UNKNOWN
from mgs_gui.survey.options import USUAL_OFFSET

_ERASED_MARGIN_DEGREES = 5e-4
"""The distance in degrees (about 50 m) within which a saved forbidden shape may be what forbade a place.

If the user has allowed that place again, the whole shape is dropped when the ground is redrawn.
"""
_CHECK_BANKS_NOTE = "Some containers were marked on the line, so check that each stands on its own bank."
"""The note shown when containers marked on one line are moved to two banks, where their side is a guess."""


def kept_rows_of(scenario: Scenario) -> tuple[Provenance, KeptRows]:
    """Return the `Provenance` of the scenario's survey and the survey's rows that are saved in it.

    Raise `InputError` if the scenario has no saved rows.
    """
    if not (scenario.survey and scenario.survey.rows):
        raise InputError(
            f"This scenario does not hold its survey's rows: an import keeps up to {MAX_KEPT_ROWS:,} finds "
            "or visits, and older releases kept fewer kinds. Import all of the survey's files again."
        )
    return scenario.survey, scenario.survey.rows


def places_of(scenario: Scenario) -> Array:
    """Return rows of longitude and latitude for the survey's saved rows, also those far from the ground.

    Rows without valid coordinates are left out. If the rows give only distances along the river, the
    coordinates of `scenario.survey.points` are returned instead, which are NaN without a map. Raise
    `InputError` if no rows are saved.
    """
    survey, kept = kept_rows_of(scenario)
    if not kept.located:
        return np.array([(point.longitude, point.latitude) for point in survey.points], dtype=float)
    places = np.column_stack([kept.first, kept.second])
    return places[are_degrees(*places.T)]


def lines_for(scenario: Scenario, ground: str) -> Lines | None:
    """Return the lines on which the scenario can be laid out as this kind of `ground`, or None without any.

    `ground` is "line", "banks", "paths" or "area". Lines saved for that ground in the scenario's facts come
    first, and then the present ground's, unless only one of the two is an area. The last resort for paths is
    a saved river line.
    """
    old = IMPORTS[scenario.ground_kind]
    new = IMPORTS[ground]
    kept = None if old.kept_as == new.kept_as else shapes_as_lines(scenario.facts.shapes_for(new.kept_as))
    if kept and ground == "paths":
        margin = dict(kept_rows_of(scenario)[1].settings).get("max_offset", USUAL_OFFSET)
        return replace(
            kept, within=region_of(marks_of(scenario).lines(), closed=bool(scenario.area), margin=margin)
        )
    if not kept and old.lines_are == new.lines_are:
        return marks_of(scenario).lines()
    return kept or (shapes_as_lines(scenario.facts.shapes_for("line")) if ground == "paths" else None)


def redrawn(
    scenario: Scenario, lines: Lines | None, ground: str, progress: Progress = silent
) -> tuple[Scenario, str]:
    """Return the scenario estimated anew on this kind of `ground` with these `lines`, and a note for the
    user.

    `lines` may be None for an area. `ground` is "line", "banks", "paths" or "area". Containers, candidate
    sites, forbidden places, bridges and plans are carried over, but manual edits of the litter are lost.
    Raise `InputError` if the scenario has no saved rows.
    """
    old, kept = kept_rows_of(scenario)
    chosen: dict[str, Any] = {"ground": ground}
    if IMPORTS[ground].has_kilometres:
        chosen |= marks_of(scenario).kilometres(lines)
    fresh = imported_again(scenario, kept, lines, chosen, part(progress, 0.0, 0.9)).scenario
    assert fresh.survey is not None
    told = {name: value for name, value in old.options if name not in LINE_DEPENDENT_ENTRIES}
    told |= {name: value for name, value in fresh.survey.options if name in LINE_DEPENDENT_ENTRIES}
    if lines and lines.marks is not None and "distance" in told:
        # The lines carry the old kilometres, so the record keeps saying where those came from.
        told["distance"] = dict(old.options).get("distance", told["distance"])
    survey = replace(fresh.survey, options=tuple(told.items()))
    notes = [f"The litter is estimated anew, from {survey.rows_used:,} rows (before: {old.rows_used:,})."]
    if scenario.estimate and not scenario.estimated:
        notes.append("Your manual edits of the litter were replaced.")
    on_the_line = (
        known.longitude is None and known.bank is None for known in facts_with_hand_edits(scenario).containers
    )
    if (scenario.ground_kind, ground) == ("line", "banks") and any(on_the_line):
        notes.append(_CHECK_BANKS_NOTE)
    if lines and lines.within and not scenario.facts.shapes_for("district"):
        scenario = replace(
            scenario, facts=scenario.facts.with_shapes("district", fresh.facts.shapes_for("district"))
        )
    return carried_over(scenario, replace(fresh, survey=survey)), " ".join(notes)


def imported_again(
    scenario: Scenario, kept: KeptRows, lines: Lines | None, chosen: dict[str, Any], progress: Progress
) -> Imported:
    """Import the `kept` rows onto these `lines`, with the scenario's saved settings and existing containers.

    `chosen` holds further import options, by name. The result lacks the user's other work, such as sites and
    plans; see `carried_over`.
    """
    old = cast(Provenance, scenario.survey)
    chosen = chosen | {"surveyed_only": old.surveyed_only, "keep_heaps": HEAPS_KEPT in old.options}
    options = options_of(kept, fold=False, river_name="", nearby=scenario.facts.nearby, **chosen)
    rows = rows_of(kept, old.source, "km" if scenario.mapped else scenario.unit)
    existing = _as_marks(scenario, facts_with_hand_edits(scenario).containers, "existing")
    imported = Importer().run(ImportRequest(rows, lines, options, existing=existing), progress, ask=False)
    new = cast(Provenance, imported.scenario.survey)
    survey = replace(
        new,
        rows=kept if len(kept.lines) <= MAX_KEPT_ROWS else new.rows,
        left_out=(*kept.left_out, *new.left_out),
        reading=old.reading,
        inventory_reading=old.inventory_reading,
    )
    return replace(imported, scenario=replace(imported.scenario, survey=survey))


def carried_over(old: Scenario, fresh: Scenario) -> Scenario:
    """Return a scenario with the litter, ground and existing containers of `fresh`, and the rest of `old`.

    Candidate sites, forbidden places, bridges and plans are moved to the new ground if it differs. If it does
    not, only the litter and the record of the survey are taken from `fresh`.
    """
    old = with_guesses_forbidden(old, forbidden=False)
    same_range = old.grid or np.array_equal(fresh.band.box, old.band.box)
    if same_range and (fresh.river, fresh.paths, fresh.area) == (old.river, old.paths, old.area):
        return with_guesses_forbidden(replace(old, band=fresh.band, survey=fresh.survey))
    facts = facts_with_hand_edits(old)
    rules = fresh.restrictions
    new = replace(
        old,
        **{name: getattr(fresh, name) for name in (*GROUND_FIELDS, "survey", "place_names")},
        agents=(),
        restrictions=Restrictions(rules.fixed, locked=rules.locked, longest=old.restrictions.longest),
        facts=replace(_with_ground_saved(old, facts), containers=fresh.facts.containers),
    )
    bridges = new.facts.shapes_for("bridges")
    if bridges and marks_of(new).bridges() is not None:
        new = marks_of(new).restricted(Marks("", "bridges", [""] * len(bridges), geometries(bridges)), None)[
            0
        ]
    if sites := _as_marks(old, facts.sites, "sites"):
        new = marks_of(new).restricted(sites, facts.nearby)[0]
    return _with_plans_moved(old, facts, with_guesses_forbidden(_with_forbidden(old, new)))


def _with_ground_saved(scenario: Scenario, facts: Facts) -> Facts:
    """Return the facts with the scenario's lines and bridges saved, for a return to that kind of ground."""
    marks = marks_of(scenario)
    role = IMPORTS[scenario.ground_kind].kept_as
    if (bridges := marks.bridges()) is not None:
        facts = facts.with_shapes("bridges", shapes_of("bridges", [""] * len(bridges), bridges))
    if role == "paths" and facts.shapes_for(role):  # the streets as given reach farther than the ground
        return facts
    return facts.with_shapes(role, lines_as_shapes(role, marks.lines()))


def _as_marks(scenario: Scenario, records: Sequence[Known], role: str) -> Marks | None:
    """Return saved containers or candidate sites as `Marks`, the form in which a file of them is read.

    `role` says which the `records` are: "existing" or "sites". Those that were taken away are skipped, and
    the result is None if none is left. Those without coordinates of their own take them from the ground.
    """
    if not (standing := [known for known in records if not known.until]):
        return None
    marks = Marks(
        "",
        role,
        [known.name for known in standing],
        bank=np.array([UNKNOWN if known.bank is None else known.bank for known in standing]),
        locked=np.array([known.locked for known in standing]),
        details=standing,
    )
    if not scenario.mapped:
        return marks._replace(along=np.array([[known.position] * 2 for known in standing], dtype=float))
    places = np.array([(known.longitude, known.latitude) for known in standing], dtype=float)
    if (unknown := np.isnan(places[:, 0])).any():
        positions: Any = [known.position for known in standing if known.longitude is None]
        places[unknown] = np.column_stack(marks_of(scenario).to_earth(positions))
    return marks._replace(shapes=shapely.points(places))


def _forbidden_by_shapes(scenario: Scenario, shapes: Sequence[Any]) -> Scenario:
    """Return the scenario with its forbidden places replaced by those that the `shapes` forbid on its ground.

    `shapes` are named `Shape` records in degrees, as the scenario's facts save them.
    """
    marks = Marks("", "forbidden", [shape.name for shape in shapes], geometries(shapes))
    return marks_of(scenario).restricted(marks, None)[0]


def _with_forbidden(old: Scenario, new: Scenario) -> Scenario:
    """Return `new` with the forbidden places of `old`.

    Shapes from files are applied to the new ground afresh. Places that the user drew or edited are moved to
    it.
    """
    before = marks_of(old)
    closed = set(old.restrictions.forbidden)
    shapes = old.facts.shapes_for("forbidden")
    derived = set(_forbidden_by_shapes(old, shapes).restrictions.forbidden)
    if erased := before.forbidden_on_earth(list(derived - closed)):
        touched = shapely.dwithin(
            geometries(shapes), shapely.GeometryCollection(erased), _ERASED_MARGIN_DEGREES
        )
        shapes = tuple(shape for shape, gone in zip(shapes, touched, strict=True) if not gone)
        derived = set(_forbidden_by_shapes(old, shapes).restrictions.forbidden)
    by_hand = tuple(sorted(closed - derived))
    drawn = marks_of(replace(old, restrictions=Restrictions(forbidden=by_hand)))
    if (moved := marks_of(new).forbidden_from(drawn)) is None:
        on_earth = np.array(before.forbidden_on_earth(by_hand), dtype=object)
        shapes += shapes_of("forbidden", [""] * len(on_earth), on_earth)
    new = _forbidden_by_shapes(new, shapes)
    forbidden = (*new.restrictions.forbidden, *(moved or ()))
    return replace(new, restrictions=replace(new.restrictions, forbidden=forbidden))


def _with_plans_moved(old: Scenario, facts: Facts, new: Scenario) -> Scenario:
    """Return `new` with the planned containers of `old`, pinned ones included, moved onto its ground.

    The saved alternative plans (`options`) and the record of past changes are moved too. All refer to the
    same existing containers as before, or else to the nearest places on Earth. A plan that still stands where
    the import put it is placed afresh. `facts` are those of `old`, with the user's manual edits.
    """
    now = {known.id: known.position for known in new.facts.containers}
    goes_to = {known.position: now.get(known.id) for known in facts.containers if not known.until}
    before = marks_of(old)
    after = marks_of(new)

    def shift(positions: Sequence[Position]) -> tuple[Position, ...]:
        """Map old positions to new ones: a known container's new position, or else the nearest on Earth."""
        if not positions:
            return ()
        own = np.array(old.coordinates(positions))
        nearest = after.from_earth(*np.where(np.isnan(own), before.to_earth(positions), own)).round(6)
        return tuple(
            place if goes_to.get(at) is None else goes_to[at]
            for at, place in zip(positions, as_positions(nearest), strict=True)
        )

    history = with_positions_shifted([known for known in facts.containers if known.until], shift)
    new = replace(
        new,
        facts=replace(new.facts.with_changes_shifted(shift), containers=new.facts.containers + history),
        options=tuple(option.shifted(shift) for option in old.options),
    )
    if old.agents and old.ground.untouched(old.agents) and not old.restrictions.pinned:
        return with_start(new, len(old.agents))
    moved = shift(old.restrictions.moved)
    removed = shift(old.restrictions.removed)
    # A container that now lies outside was locked by the import. The plan may still take it away.
    locked = tuple(at for at in new.restrictions.locked if at not in moved + removed)
    rules = replace(new.restrictions, locked=locked).taking_away(moved, removed)
    new = replace(new, restrictions=rules)
    agents: list[Position] = []
    for position in shift(old.agents):
        agents.append(new.ground.nearest_free(position, agents))
    pinned = tuple(at for at, was in zip(agents, old.agents, strict=True) if was in old.restrictions.pinned)
    origins = tuple(goes_to.get(origin) if origin is not None else None for origin, _ in old.pairs)
    return replace(new, agents=tuple(agents), comes_from=origins, restrictions=replace(rules, pinned=pinned))
