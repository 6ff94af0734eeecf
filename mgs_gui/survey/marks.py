"""Read files of marks, and record placed marks in a scenario.

Marks are existing containers, candidate sites, forbidden areas or bridges. Each ground's `GroundMarks` finds
their positions; the steps before and after that are the same for all grounds, and are here.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import shapely

from mgs_gui.coverage.facts import Known
from mgs_gui.coverage.provenance import Reading
from mgs_gui.coverage.restrictions import NUMBER_MARK, Position, Restrictions
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, Mask, as_positions
from mgs_gui.support.disk import file_name, read_bytes
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import MAX_EXISTING
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.files import has_places, map_layers, read_places, shapes_in_degrees, written_layer
from mgs_gui.survey.known import container_records, shapes_of
from mgs_gui.survey.limits import MAX_TABLE_BYTES
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS, are_degrees, in_degrees
from mgs_gui.survey.maps.layers import Layer
from mgs_gui.survey.meaning.bank_words import UNKNOWN, bank_codes, bank_column
from mgs_gui.survey.meaning.locks import locked_rows, rows_taken_away
from mgs_gui.survey.meaning.totals import labelled_totals
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, quoted
from mgs_gui.survey.readings import inventory_reading
from mgs_gui.survey.selection import matching
from mgs_gui.survey.tables.numbers import NumberReader, require_decimal_marks
from mgs_gui.survey.tables.sources import fitting_table, naming
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import (
    unit_in,
    words,
)

MARK_ROLES = ("bridges", "existing", "sites", "forbidden")
"""The things that a file of `Marks` can list, in the order in which an import places them.

They are bridges, existing containers, candidate sites and forbidden areas. Each is a field of
`ImportRequest`.
"""
_NOUNS = {"existing": "existing container", "sites": "permitted site", "forbidden": "forbidden area"}
"""The noun by which messages call one entry of a file of `Marks`, for each role but "bridges"."""
DEFAULT_NEARBY_METRES = 150.0
"""The default distance from the river, paths or area within which containers and sites of a file are used.

On a river or paths, it is raised if the survey's own places lie farther. A container several streets away
does not serve a river bank.
"""
_DUPLICATE_SHIFT = 1e-8
"""The shift, in the scenario's unit, that separates containers at the same position. It is needed because a
container is identified by its position.
"""
BRIDGES_NEED_BANKS = "Bridges join two banks. First choose that people walk along two banks."
"""The error message for a file of bridges, if the scenario is not one of a river with two banks."""


class Marks(NamedTuple):
    """The contents of a file of marks, before they are placed on a ground. Lists and arrays have an entry per
    row.
    """

    source: str
    """The file's name. It is empty for marks that come from a scenario's own facts."""
    role: str
    """What the marks are: "existing", "sites", "forbidden" or "bridges"."""
    names: list[str]
    shapes: Any = None
    """An array of Shapely geometries in degrees, with None where a row has no place. It is None if `along` is
    given.
    """
    along: Array | None = None
    """Rows (from, to) of distances along the river, in `unit`, if the file has no coordinates."""
    unit: str | None = None
    warnings: tuple[str, ...] = ()
    bank: Indices | None = None
    """Each mark's bank as a code of `bank_words`, if a column gives it."""
    locked: Mask | None = None
    """Whether each existing container must stay, if a column says so."""
    details: Sequence[Known] = ()
    """Each row's saved record, with its id, its other columns and its dates; empty if there are none."""


def read_marks(path: Path, role: str, options: ImportOptions, progress: Progress = silent) -> Marks:
    """Read a table file or a map file of bridges, existing containers, candidate sites or forbidden areas.

    `role`, one of `MARK_ROLES`, says which. The result holds their names, and their shapes in degrees or
    their distances along the river.
    """
    if role == "bridges" and (lines := _bridge_lines(path, options, progress)):
        return lines
    if role != "forbidden":
        table = read_places(path, role, options, progress)
    else:
        content = read_bytes(path, MAX_TABLE_BYTES)
        with naming(name := file_name(path)):
            chosen = options.forbidden_layer
            layers = map_layers(path, content, role, ("areas", "lines"), chosen, progress)
            if layers is not None:
                return _forbidden_marks(layers, name, options)
            table = fitting_table(content, name, "forbidden_layer", chosen, has_places, progress)
            if layer := written_layer(table):
                return _forbidden_marks([layer], name, options)
    return marks_in(table, role, options)


def marks_in(table: Table, role: str, options: ImportOptions, _: Progress = silent) -> Marks:
    """Return a table's rows as `Marks` of this `role`: bridges, containers, sites or forbidden stretches.

    Raise `InputError` if no columns give their places. The options that choose columns apply only to existing
    containers. Of those, rows are dropped if they fail the user's filter or are listed as moved or removed.
    """
    with naming(table.source):
        reading = inventory_reading(table, options if role == "existing" else ImportOptions())
        bank = bank_codes(table, name, lambda: None) if (name := bank_column(table)) else None
        marks = _from_table(table, reading, role, options)
        marks = marks._replace(warnings=table.warnings, bank=bank if marks.shapes is None else None)
        return _as_existing(marks, table, reading) if role == "existing" else marks


def _as_existing(marks: Marks, table: Table, reading: Reading) -> Marks:
    """Return `marks`, the containers in the table's rows, completed from its other columns.

    Each gets a `Known` record, its id added to an unclear name, and whether it is locked, so that no plan may
    move it. `reading` says what each column holds, and which rows the user's filter keeps. Rows are dropped,
    with a warning, if they fail the filter or are listed as moved or removed.
    """
    wanted = matching(table, reading.keep, "existing_where")
    gone = wanted & rows_taken_away(table)
    standing = wanted & ~gone
    remarks = list(marks.warnings)
    locked = None
    if name := reading.column("locked"):
        locked = locked_rows(table, name)
        remarks.append(f"The column {quoted(name)} locks {(locked & standing).sum():,} of them.")
    if not wanted.all():
        remarks.append(f"Left out {(~wanted).sum():,} more that do not match the filter.")
    if gone.any():
        remarks.append(f"Left out {gone.sum():,} more that the file lists as moved or removed.")
    columns = {"shapes": marks.shapes, "along": marks.along, "bank": marks.bank, "locked": locked}
    kept: dict[str, Any] = {
        name: None if values is None else values[standing] for name, values in columns.items()
    }
    names = list(compress(_distinct_names(marks.names, table, reading.column("id")), standing))
    details = list(compress(container_records(table, reading), standing))
    return marks._replace(names=names, warnings=tuple(remarks), details=details, **kept)


def _distinct_names(names: list[str], table: Table, column: str) -> list[str]:
    """Return the names of the table's rows, with the id from `column` appended to each empty or repeated one.

    A crew can then tell which container to take away. A name stays as it is if `column` is "" or the row has
    no id.
    """
    if not column:
        return names
    numbers = [cell[:40].removesuffix(".0") for cell in table.cells(column)]
    said = [tuple(words(name)) for name in names]
    uses = Counter(said)
    told = []
    for name, spelt, number in zip(names, said, numbers, strict=True):
        unclear = uses[spelt] > 1 or not name
        told.append(
            f"{name[:150]}{NUMBER_MARK}{number}".strip() if unclear and number and number != name else name
        )
    return told


def _bridge_lines(path: Path, options: ImportOptions, progress: Progress) -> Marks | None:
    """Return all lines of a map file as `Marks` with the role "bridges", or None if it is no map or has none.

    The lines may be whole roads or paths. Where they cross the river is found later.
    """
    content = read_bytes(path, MAX_TABLE_BYTES)
    with naming(name := file_name(path)):
        layers = map_layers(path, content, "bridges", ("lines",), options.bridges_layer, progress)
        return _forbidden_marks(layers, name, options)._replace(role="bridges") if layers else None


def _from_table(table: Table, reading: Reading, role: str, options: ImportOptions) -> Marks:
    """Return `Marks` with each row's name, and its point in degrees or else its distances along the river.

    `reading` says which columns hold these. A last row that is labelled as a total gets no place. Raise
    `InputError` if columns for the place are missing, or if forbidden places are given as points.
    """
    columns = list(
        filter(None, map(reading.column, ("lon", "lat", "position", "stretch_from", "stretch_to")))
    )
    located = bool(reading.column("lat") or reading.column("lon"))
    if len(columns) < 1 + located:
        raise InputError("It has no columns for latitude and longitude, or for km. Add them, or rename them.")
    column = reading.column("name") or reading.column("id")
    reader = NumberReader(table, options.decimal, lambda: None)
    names = [name[:200] for name in table.cells(column)] if column else [""] * len(table)
    if role == "forbidden" and (located or len(columns) < 2):
        raise InputError(
            "It holds points, not areas. Give a map file with areas, or a table with from and to in km."
        )
    totals = labelled_totals(table, lambda: None)
    totals[:-1] = False  # elsewhere, "Total" may be the name of a filling station
    if not located:
        along = np.column_stack([reader.numbers(name) for name in (columns[0], columns[-1])])
        along[totals] = np.nan
        unit = unit_in(columns[0]) or unit_in(reader.units.get(columns[0], ""))
        return Marks(table.source, role, names, along=along, unit=unit)
    points = np.column_stack([reader.degrees(name) for name in columns])
    known = np.isfinite(points).all(axis=1) & ~totals
    shapes = np.full(len(table), None)
    if table.in_degrees or (are_degrees(*points[known].T).sum() > known.sum() / 2):
        known &= are_degrees(*points.T)
        shapes[known] = shapely.points(points[known])
    elif known.any():
        if not (system := options.other_crs or options.survey_crs or options.crs):
            require_decimal_marks(table, columns[1], points[:, 1])
        shapes[known] = shapely.points(in_degrees(points[known], system, "other_crs"))
    return Marks(table.source, role, names, shapes)


def _forbidden_marks(layers: list[Layer], source: str, options: ImportOptions) -> Marks:
    """Return the layers' areas and lines, in degrees and with their names, as `Marks` of the role
    "forbidden".

    `source` is the file's name. Raise `InputError` if there are no layers.
    """
    if not layers:
        raise InputError("The file holds no areas or lines. Export the forbidden areas as polygons.")
    shapes = []
    names = []
    for layer in layers:
        own = np.isin(shapely.get_dimensions(layer.shapes), (1, 2))
        shapes.append(shapes_in_degrees(layer, options.other_crs, "other_crs")[own])
        names += np.array(layer.names)[own].tolist()
    return Marks(source, "forbidden", names, np.concatenate(shapes))


def usage_note(marks: Marks, kept: int, lost: dict[str, int]) -> str:
    """Return a note such as "Used 8 of the 10 permitted sites in a.csv", followed by the file's warnings.

    `kept` is the number of entries of `marks` that were used. `lost` counts the others by a phrase that gives
    the reason, such as "without a place".
    """
    left = "; ".join(f"{count:,} {why}" for why, count in lost.items() if count)
    used = f"Used {kept:,} of the {counted(len(marks.names), _NOUNS[marks.role])} in {marks.source}"
    return " ".join([f"{used}. Left out: {left}." if left else f"{used}.", *marks.warnings])


def with_forbidden_shapes(scenario: Scenario, marks: Marks, closed: tuple[Any, ...], near: Any) -> Scenario:
    """Return the scenario with `closed` as the places where no container may stand, replacing earlier ones.

    `closed` holds (from, to) stretches, or rings in an area. The shapes in degrees from which they came,
    those of `marks`, are saved in `scenario.facts`. If these have too many corners to save, only those that
    `near` selects, as a mask or indices, are saved.
    """
    shapes: Any = ()
    if marks.shapes is not None:
        shapes = shapes_of("forbidden", marks.names, marks.shapes)
        shapes = shapes or shapes_of("forbidden", np.array(marks.names)[near].tolist(), marks.shapes[near])
    rules = replace(scenario.restrictions, forbidden=closed)
    return replace(scenario, restrictions=rules, facts=scenario.facts.with_shapes("forbidden", shapes))


def with_places(
    scenario: Scenario, marks: Marks, places: Sequence[Position], rows: Indices, outside: Mask, account: str
) -> tuple[Scenario, str]:
    """Return the scenario with `places` as its existing containers or candidate sites, and the updated note.

    `marks.role` says which of the two are replaced. `rows` gives each place's row in `marks`, and `outside`
    says whether it lies beyond the planned range or area. Such containers are locked. The other rows are
    saved without a position, if they have coordinates and the file has at most `MAX_EXISTING` rows. `account`
    is the note for the user so far. Raise a `Question` if no candidate site is left, or if there are more
    than `MAX_EXISTING` containers.
    """
    rules = scenario.restrictions
    facts = scenario.facts
    if marks.role == "sites" and not places:
        raise Question(
            f"{account} With no site, no container could be placed. Allow a larger distance, or leave the "
            "file out.",
            "nearby",
        )
    if marks.role == "existing" and len(places) > MAX_EXISTING:
        raise Question(
            f"{account} A plan holds at most {MAX_EXISTING:,}. Allow a smaller distance, or a shorter range.",
            "nearby",
        )
    if marks.role == "existing":
        places = _made_distinct(scenario, places)
    far = np.setdiff1d(np.arange(len(marks.names)), rows)
    keeps_far = marks.shapes is not None and len(marks.names) <= MAX_EXISTING
    far = far[~shapely.is_missing(marks.shapes[far])] if keeps_far else far[:0]
    placed = [
        replace(known, position=place, outside=bool(beyond) and marks.role == "existing")
        for known, place, beyond in zip(_records(marks, rows), places, outside, strict=True)
    ]
    records = (*placed, *_records(marks, far))
    origins = scenario.comes_from
    if marks.role == "sites":
        rules = replace(rules, sites=tuple(sorted(set(places))))
        facts = replace(facts, sites=records)
    else:
        if beyond := int(outside.sum()):
            account += (
                f" Those outside what is planned for ({beyond:,}) are locked, since they serve other litter."
            )
        goes_to = _same_containers(scenario, placed)
        rules = _with_inventory(rules, placed, goes_to)
        origins = tuple(goes_to.get(origin) for origin, _ in scenario.pairs)
        history = (known for known in facts.containers if known.until)
        facts = replace(facts, containers=(*records, *history))
    marked = {*rules.existing, *(rules.sites or ())}
    named = dict(scenario.place_names) | {known.position: known.name for known in placed[::-1] if known.name}
    names = tuple(sorted(each for each in named.items() if each[0] in marked))
    return replace(scenario, restrictions=rules, place_names=names, facts=facts, comes_from=origins), account


def _records(marks: Marks, rows: Indices) -> list[Known]:
    """Return a `Known` record for each of these `rows` of the containers or sites in `marks`.

    It has the longitude and latitude of the row's centroid, if the file gives shapes. Its `position` is still
    None.
    """
    places: Any = [(None, None)] * len(rows)
    if marks.shapes is not None:
        places = shapely.get_coordinates(shapely.centroid(marks.shapes[rows])).round(DEGREE_DIGITS).tolist()
    return [
        replace(
            marks.details[row] if marks.details else Known(f"row-{row + 1}"),
            name=marks.names[row],
            longitude=longitude,
            latitude=latitude,
            position=None,
            bank=None if marks.bank is None or marks.bank[row] == UNKNOWN else int(marks.bank[row]),
            locked=marks.locked is not None and bool(marks.locked[row]),
            outside=False,
        )
        for row, (longitude, latitude) in zip(rows.tolist(), places, strict=True)
    ]


def _made_distinct(scenario: Scenario, places: Sequence[Position]) -> list[Position]:
    """Return the places, with each one shifted by `_DUPLICATE_SHIFT` for every earlier one that it equals.

    On paths, the shift goes backwards where it would otherwise leave the place's own line.
    """
    earlier = Counter[Position]()
    apart = []
    for place in places:
        step = earlier[place] * _DUPLICATE_SHIFT
        earlier[place] += 1
        if step and scenario.paths and scenario.paths.on_lines(place + step) != place + step:
            step = -step
        apart.append(as_positions([np.add(place, step)])[0])
    return apart


def _same_containers(scenario: Scenario, placed: Sequence[Known]) -> dict[Position, Position]:
    """Map the old position of each of the scenario's containers to its new one, if it is among `placed`.

    `placed` holds the newly imported containers. One is the same as an old one if it has the same position,
    or else the same id from the user's file.
    """
    positions = {known.position for known in placed}
    numbered = {known.id: known.position for known in placed if not known.id.startswith("row-")}
    goes_to = {}
    for position in scenario.restrictions.existing:
        known = scenario.facts.by_position.get(position)
        if position in positions or (known and known.id in numbered):
            goes_to[position] = position if position in positions or not known else numbered[known.id]
    return goes_to


def _with_inventory(
    rules: Restrictions, placed: Sequence[Known], goes_to: dict[Position, Position]
) -> Restrictions:
    """Return the restrictions with the `placed` containers in place of the existing ones.

    `goes_to` maps the old position of each container that is listed again to its new one. If such a container
    was locked, or the plan had moved or removed it, that stays so. Those that `placed` gives as locked or
    outside are locked too.
    """
    moved, removed, locked = (
        [goes_to[at] for at in positions if at in goes_to]
        for positions in (rules.moved, rules.removed, rules.locked)
    )
    locked += [known.position for known in placed if known.locked or known.outside]
    fixed: Any = sorted(cast(Position, known.position) for known in placed)
    standing = replace(rules, fixed=fixed, locked=tuple(sorted(set(locked))), moved=(), removed=())
    return standing.taking_away(moved, removed)


def with_axes_swapped(shapes: Any) -> Any:
    """Return the Shapely shapes with longitude and latitude exchanged, clipped to valid degrees."""
    return shapely.transform(shapes, lambda points: points[:, ::-1].clip([-180, -90], [180, 90]))
