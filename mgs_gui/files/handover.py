"""A plan for the crew: CSV for a spreadsheet, GeoJSON for a map, GPX for a GPS receiver."""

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
from mgs_gui.files.grounds.keys import Row, inert_text
from mgs_gui.support.disk import known_suffix, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.wording.streets import street_names

_DEGREE_DIGITS = 7
_GPX_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def check_plan_target(path: Path, scenario: Scenario) -> None:
    """Refuse a file that `write_plan` could not write, before any time is spent on planning."""
    suffix = known_suffix(path, _WRITERS)
    if suffix != ".csv" and not scenario.mapped:
        raise InputError(
            f"A {suffix} file needs coordinates, but the scenario has no place on the map. "
            "Import the survey with a river line, paths or an area, or save the plan as .csv."
        )
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Choose another place.")


def write_plan(path: Path, scenario: Scenario, containers: Sequence[Container]) -> None:
    """Write the containers, and then those to take away, in the format that the suffix names."""
    check_plan_target(path, scenario)
    rows = _rows(scenario, [*containers, *containers_taken_away(scenario)])
    write_bytes(path, _WRITERS[path.suffix.lower()](scenario, rows))


def _rows(scenario: Scenario, containers: Sequence[Container]) -> list[Row]:
    places: list[Row] = [{} for _ in containers]
    positions = [container.position for container in containers]
    if on_earth := scenario.coordinates(positions):
        places = [{"latitude": _degrees(y), "longitude": _degrees(x)} for x, y in zip(*on_earth, strict=True)]
    keys = keys_of(scenario)
    rows = [keys.row(container, place) for container, place in zip(containers, places, strict=True)]
    for row, container, name in zip(rows, containers, street_names(scenario, positions), strict=True):
        row["change"] = container.change
        if scenario.streets:
            row["street"] = inert_text(name)
    _add_own_columns(rows, containers)
    return rows


def _add_own_columns(rows: list[Row], containers: Sequence[Container]) -> None:
    """Append each container's identity, its date and the columns of the user's file, if any has them."""
    owned: list[Row] = [{} for _ in rows]
    for own, container in zip(owned, containers, strict=True):
        if container.pinned:
            own["pinned"] = True
        if known := container.known:
            own |= {"id": inert_text(known.id)} | ({"since": inert_text(known.since)} if known.since else {})
            own |= _beside(known.columns, rows[0].keys() | {"name"}, own)
    names = dict.fromkeys(name for own in owned for name in own)
    for row, own in zip(rows, owned, strict=True):
        row |= names | own


def _beside(columns: Mapping[str, str], ours: Set[str], given: Row) -> Row:
    """The user's columns under names that clash with none of ours. An earlier export's figures are stale."""
    exported_before = "expected_share" in columns
    result = {}
    for header, cell in columns.items():
        name = inert_text(header)
        text = inert_text(cell)
        clashes = name in ours or given.get(name, text) != text
        if not (clashes and exported_before):
            result[f"own_{name}" if clashes else name] = text
    return result


def _title(row: Row) -> str:
    """It has the number of the map and the report."""
    title = f"Container {row['change']}" if row["change"] else "Existing container"
    if row["status"] in ("moved", "removed"):
        title = f"Take away (no. {row['change']})"
    place = row["place"] or row.get("street")
    return f"{title}: {place}" if place else title


def _degrees(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), _DEGREE_DIGITS)


def _require_coordinates(rows: list[Row]) -> None:
    for row in rows:
        if row["latitude"] is None:
            raise InputError(
                f"Container {row['container']}, at {row.get('position', row.get('x')):g}, lies beyond the "
                "river line, so it has no coordinates. Move it, use a longer line, or save the plan as .csv."
            )


def _inert(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula, even if it splits at semicolons."""
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", cell) if isinstance(cell, str) else cell


def _csv(scenario: Scenario, rows: list[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, cells) for cells in [*rows[:1], *(row.values() for row in rows)])
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark


def _geojson(scenario: Scenario, rows: list[Row]) -> bytes:
    _require_coordinates(rows)
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]},
            "properties": {"name": _title(row), **row},
        }
        for row in rows
    ]
    name = {"name": inert_text(scenario.title)} if scenario.title else {}
    text = json.dumps({"type": "FeatureCollection", **name, "features": features}, indent=1)
    return (text.replace("<", "\\u003c").replace(">", "\\u003e") + "\n").encode()


def _gpx(scenario: Scenario, rows: list[Row]) -> bytes:
    _require_coordinates(rows)
    add = ElementTree.SubElement
    root = ElementTree.Element("gpx", version="1.1", creator="mgs-gui", xmlns=_GPX_NAMESPACE)
    if scenario.title:
        add(add(root, "metadata"), "name").text = inert_text(scenario.title)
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
PLAN_SUFFIXES = tuple(_WRITERS)
