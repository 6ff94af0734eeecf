"""Export of a plan for the crew: CSV for a spreadsheet, GeoJSON for a map, and GPX for a GPS receiver."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence, Set
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.gather import containers_taken_away
from mgs_gui.files.grounds import keys_of
from mgs_gui.files.grounds.keys import Row, without_control_characters
from mgs_gui.support.disk import known_suffix, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.wording.streets import street_names

_DEGREE_DIGITS = 7
"""The number of decimals of an exported latitude or longitude, which is about a centimetre."""
_GPX_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def check_plan_target(path: Path, scenario: Scenario) -> None:
    """Raise `InputError` if `write_plan` could not write `path`. Call this before time is spent
    on planning.
    """
    suffix = known_suffix(path, _WRITERS)
    if suffix != ".csv" and not scenario.mapped:
        raise InputError(
            f"A {suffix} file needs coordinates, but the scenario has no place on the map. "
            "Import the survey with a line, paths or an area, or save the plan as .csv."
        )
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Choose another place.")


def write_plan(path: Path, scenario: Scenario, containers: Sequence[Container]) -> None:
    """Write the `containers`, and then those that the plan takes away, in the format of the path's suffix."""
    check_plan_target(path, scenario)
    rows = _rows(scenario, [*containers, *containers_taken_away(scenario)])
    write_bytes(path, _WRITERS[path.suffix.lower()](scenario, rows))


def _rows(scenario: Scenario, containers: Sequence[Container]) -> list[Row]:
    """Return the exported columns of each container. All rows have the same keys in the same order."""
    places: list[Row] = [{} for _ in containers]
    positions = [container.position for container in containers]
    if on_earth := scenario.coordinates(positions):
        places = [{"latitude": _degrees(y), "longitude": _degrees(x)} for x, y in zip(*on_earth, strict=True)]
    keys = keys_of(scenario)
    rows = [keys.row(container, place) for container, place in zip(containers, places, strict=True)]
    for row, container, name in zip(rows, containers, street_names(scenario, positions), strict=True):
        row["change"] = container.change
        if scenario.streets:
            row["street"] = without_control_characters(name)
    _add_own_columns(rows, containers)
    return rows


def _add_own_columns(rows: list[Row], containers: Sequence[Container]) -> None:
    """Extend `rows` in place with "pinned", "id", "since" and the user's columns, where any container has
    them.
    """
    owned: list[Row] = [{} for _ in rows]
    for own, container in zip(owned, containers, strict=True):
        if container.pinned:
            own["pinned"] = True
        if known := container.known:
            own |= {"id": without_control_characters(known.id)} | (
                {"since": without_control_characters(known.since)} if known.since else {}
            )
            own |= _user_columns(known.columns, rows[0].keys() | {"name"}, own)
    names = dict.fromkeys(name for own in owned for name in own)
    for row, own in zip(rows, owned, strict=True):
        row |= names | own


def _user_columns(columns: Mapping[str, str], ours: Set[str], given: Row) -> Row:
    """Return a container's `columns` from the user's file, with "own_" before each name that would clash.

    A name clashes if it is in `ours`, the standard columns, or has another value in `given`. If the user's
    file was itself one of our exports, clashing columns hold stale figures and are dropped.
    """
    exported_before = "expected_share" in columns
    result = {}
    for header, cell in columns.items():
        name = without_control_characters(header)
        text = without_control_characters(cell)
        clashes = name in ours or given.get(name, text) != text
        if not (clashes and exported_before):
            result[f"own_{name}" if clashes else name] = text
    return result


def _title(row: Row) -> str:
    """Return a container's name in GeoJSON and GPX, with the number that it has on the map and in
    the report.
    """
    title = f"Container {row['change']}" if row["change"] else "Existing container"
    if row["status"] in ("moved", "removed"):
        title = f"Take away (no. {row['change']})"
    place = row["place"] or row.get("street")
    return f"{title}: {place}" if place else title


def _degrees(value: float) -> float | None:
    """Return a latitude or longitude rounded for export, or None for NaN."""
    return None if math.isnan(value) else round(float(value), _DEGREE_DIGITS)


def _require_coordinates(rows: list[Row]) -> None:
    """Raise `InputError` if a container has no coordinates, because it lies beyond the end of the line."""
    for row in rows:
        if row["latitude"] is None:
            raise InputError(
                f"Container {row['container']}, at {row.get('position', row.get('x')):g}, lies beyond the "
                "line, so it has no coordinates. Move it, use a longer line, or save the plan as .csv."
            )


def _formula_escaped(cell: Any) -> Any:
    """Return a CSV cell with an apostrophe before any text that a spreadsheet would run as a formula.

    Text after a semicolon is escaped too, since some spreadsheets split cells there.
    """
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", cell) if isinstance(cell, str) else cell


def _csv(scenario: Scenario, rows: list[Row]) -> bytes:
    """Return the content of a CSV file of the `rows`, with a header line."""
    text = io.StringIO()
    csv.writer(text).writerows(
        map(_formula_escaped, cells) for cells in [*rows[:1], *(row.values() for row in rows)]
    )
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark


def _geojson(scenario: Scenario, rows: list[Row]) -> bytes:
    """Return the content of a GeoJSON file with a point for each row, whose properties are its columns."""
    _require_coordinates(rows)
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]},
            "properties": {"name": _title(row), **row},
        }
        for row in rows
    ]
    name = {"name": without_control_characters(scenario.title)} if scenario.title else {}
    text = json.dumps({"type": "FeatureCollection", **name, "features": features}, indent=1)
    return (text.replace("<", "\\u003c").replace(">", "\\u003e") + "\n").encode()


def _gpx(scenario: Scenario, rows: list[Row]) -> bytes:
    """Return the content of a GPX file with a waypoint for each row."""
    _require_coordinates(rows)
    add = ElementTree.SubElement
    root = ElementTree.Element("gpx", version="1.1", creator="mgs-gui", xmlns=_GPX_NAMESPACE)
    if scenario.title:
        add(add(root, "metadata"), "name").text = without_control_characters(scenario.title)
    for row in rows:
        point = add(root, "wpt", lat=f"{row['latitude']:.7f}", lon=f"{row['longitude']:.7f}")
        add(point, "name").text = _title(row)
        unknown = " Nobody surveyed here." if row["surveyed"] is False else ""
        names = list(row)
        own = names[names.index("id") :] if "id" in row else []
        listed = "".join(f" {name}: {row[name]}." for name in own if row[name])
        add(point, "desc").text = keys_of(scenario).described(row) + unknown + listed
        add(point, "type").text = row["status"]
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


_WRITERS: dict[str, Callable[[Scenario, list[Row]], bytes]] = {
    ".csv": _csv,
    ".geojson": _geojson,
    ".gpx": _gpx,
}
"""For each suffix, the function that turns a scenario and its rows into the file's content."""
PLAN_SUFFIXES = tuple(_WRITERS)
"""The file suffixes that `write_plan` accepts."""
