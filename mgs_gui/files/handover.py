"""A plan for the crew: CSV for a spreadsheet, GeoJSON for a map, GPX for a GPS receiver."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.disk import known_suffix, write_bytes
from mgs_gui.support.errors import InputError

_Row = dict[str, Any]
_DEGREE_DIGITS = 7
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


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
    """Write the containers in the format that the suffix names."""
    check_plan_target(path, scenario)
    rows = _rows(scenario, containers)
    write_bytes(path, _WRITERS[path.suffix.lower()](scenario, rows))


def _rows(scenario: Scenario, containers: Sequence[Container]) -> list[_Row]:
    places: list[_Row] = [{} for _ in containers]
    if on_earth := scenario.ground.coordinates([container.position for container in containers]):
        places = [{"latitude": _degrees(y), "longitude": _degrees(x)} for x, y in zip(*on_earth, strict=True)]
    if scenario.grid:
        return [_in_the_plane(scenario, *each) for each in zip(containers, places, strict=True)]
    return [
        {
            "container": container.number,
            "position": _along(container, container.position, 12),
            "unit": _printable(scenario.unit),
            **place,
            "status": "fixed" if container.fixed else "new",
            "serves_from": _along(container, container.serves_from, 12),
            "serves_to": _along(container, container.serves_to, 12),
            **_figures(container),
            "move_from": container.leeway and _along(container, container.leeway[0], 9),
            "move_to": container.leeway and _along(container, container.leeway[1], 9),
            "surveyed": container.surveyed,
            "place": _printable(container.name),
            **(
                {"path": _printable(container.path), "served_length": _rounded(container.served or 0.0, 6)}
                if container.path
                else {}
            ),
        }
        for container, place in zip(containers, places, strict=True)
    ]


def _in_the_plane(scenario: Scenario, container: Container, place: _Row) -> _Row:
    x, y = (_rounded(each, 12) for each in container.position)
    return {
        "container": container.number,
        "x": x,
        "y": y,
        "unit": _printable(scenario.unit),
        **place,
        "status": "fixed" if container.fixed else "new",
        "served_area": _rounded(container.served or 0.0, 6),
        **_figures(container),
        "move_within": container.radius and _rounded(container.radius, 3),
        "surveyed": container.surveyed,
        "place": _printable(container.name),
    }


def _figures(container: Container) -> _Row:
    return {
        "expected_share": _rounded(container.expected_share, 4),
        "largest_share": _rounded(container.largest_share, 4),
        "longest_walk": _rounded(container.longest_walk, 6),
    }


def _title(row: _Row) -> str:
    return f"Container {row['container']}" + f": {row['place']}" * bool(row["place"])


def _along(container: Container, position: float | None, digits: int) -> float | None:
    """As people count along the container's path."""
    if position is None:
        return None
    return round(position - container.origin, 6) + 0.0 if container.path else _rounded(position, digits)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _degrees(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), _DEGREE_DIGITS)


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text).strip()


def _require_coordinates(rows: list[_Row]) -> None:
    for row in rows:
        if row["latitude"] is None:
            raise InputError(
                f"Container {row['container']}, at {row.get('position', row.get('x')):g}, lies beyond the "
                "river line, so it has no coordinates. Move it, use a longer line, or save the plan as .csv."
            )


def _inert(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula, even if it splits at semicolons."""
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", cell) if isinstance(cell, str) else cell


def _csv(scenario: Scenario, rows: list[_Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([*map(list, rows[:1]), *(map(_inert, row.values()) for row in rows)])
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark


def _geojson(scenario: Scenario, rows: list[_Row]) -> bytes:
    _require_coordinates(rows)
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]},
            "properties": {"name": _title(row), **row},
        }
        for row in rows
    ]
    name = {"name": _printable(scenario.title)} if scenario.title else {}
    text = json.dumps({"type": "FeatureCollection", **name, "features": features}, indent=1)
    return (text.replace("<", "\\u003c").replace(">", "\\u003e") + "\n").encode()


def _described(row: _Row) -> str:
    if "x" in row:
        room = f" Can move by up to {row['move_within']} {row['unit']}." * bool(row["move_within"])
        return f"Serves about {row['expected_share']:.0%} of the litter.{room}"
    return (
        f"At {row['position']:.7g} {row['unit']} along {row.get('path', 'the river')}"
        + ("." if "path" in row else f"; serves {row['serves_from']:.7g} to {row['serves_to']:.7g}.")
        + (
            ""
            if row["move_to"] is None
            else f" Can move from {row['move_from']:.7g} to {row['move_to']:.7g}."
        )
    )


def _gpx(scenario: Scenario, rows: list[_Row]) -> bytes:
    _require_coordinates(rows)
    add = ElementTree.SubElement
    root = ElementTree.Element(
        "gpx", version="1.1", creator="mgs-gui", xmlns="http://www.topografix.com/GPX/1/1"
    )
    if scenario.title:
        add(add(root, "metadata"), "name").text = _printable(scenario.title)
    for row in rows:
        point = add(root, "wpt", lat=f"{row['latitude']:.7f}", lon=f"{row['longitude']:.7f}")
        add(point, "name").text = _title(row)
        add(point, "desc").text = _described(row) + " Nobody surveyed here." * (row["surveyed"] is False)
        add(point, "type").text = row["status"]
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


_WRITERS: dict[str, Callable[[Scenario, list[_Row]], bytes]] = {
    ".csv": _csv,
    ".geojson": _geojson,
    ".gpx": _gpx,
}
PLAN_SUFFIXES = tuple(_WRITERS)
