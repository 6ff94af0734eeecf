"""Places that are not one column of latitudes and one of longitudes.

Both may stand in one column, as in "50.1, 5.2", "50°6'N 5°12'E" or "POINT (5.2 50.1)", or each in two.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from mgs_gui.survey.questions import quoted
from mgs_gui.survey.tables.numbers import DEGREE_SIGN, MINUTE_SIGN, SECOND_SIGN, NumberReader
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import lon_comes_first, roles, speaks_of

_DECIMAL = r"[-+−]?\d{1,8}(?:[.,]\d+)?"
_DEGREES = rf"{DEGREE_SIGN} ?(?:[\d.,]+ ?{MINUTE_SIGN} ?(?:[\d.,]+ ?{SECOND_SIGN})?)?"
_ANGLE = rf"[NSEW] ?{_DECIMAL} ?(?:{_DEGREES})?|{_DECIMAL} ?(?:{_DEGREES})? ?[NSEW]?"
_PAIR = re.compile(
    rf"(point ?z? ?)?[(\[]? ?({_ANGLE})(?: ?[/;|,] ?| )({_ANGLE})(?:[ ,]+[-\d.]+){{0,2}} ?[)\]]?",
    re.IGNORECASE,
)
_PRECISE = re.compile(rf"[.,]\d{{3}}|{DEGREE_SIGN}")
"""What tells coordinates from dates, fractions and numbers with a decimal comma."""
_AFTER_AN_ADDRESS = re.compile(r"^[^()]+ (?=\(-?\d+\.\d+, ?-?\d+\.\d+\)$)")
_IN_AN_OBJECT = [
    re.compile(rf"""\b(?:{names})["']? ?[:=] ?["']?(-?[\d.]+)""", re.IGNORECASE)
    for names in ("lon|lng|long|longitude|x", "lat|latitude|y")
]
_GEOJSON_POINT = re.compile(r"""coordinates["']? ?: ?[\[(] ?(-?[\d.]+), ?(-?[\d.]+)""")
_GEOJSON_SHAPE = re.compile(r'\{.*"coordinates" ?: ?\[ ?\[')
_WRITTEN_SHAPES = ("POLYGON", "MULTIPOLYGON", "LINESTRING", "MULTILINESTRING", "MULTIPOINT")


def with_split_places(table: Table) -> Table:
    """With a column each for latitude and longitude, unless it has them already."""
    paired = [name for name in table.names if holds_pairs(table, name)]
    apart = [name for name in table.names if name not in paired and table.sample(name, 1)]
    lats, lons = ([name for name in apart if role in roles(name)] for role in ("lat", "lon"))
    if lats and lons:
        return _with_middles(table, lats, lons)
    if not paired:
        return table
    name = paired[0]
    pairs = [_split(_bare(cell), lon_comes_first(name)) for cell in table.cells(name)]
    columns = {"Latitude": (pair[0] for pair in pairs), "Longitude": (pair[1] for pair in pairs)}
    said = {"lat", "lon"} <= roles(name).keys() or re.search("[A-Z]", _bare(table.sample(name, 1)[0])[-60:])
    return replace(table.with_places(columns), axes_guessed=not said)


def _with_middles(table: Table, lats: list[str], lons: list[str]) -> Table:
    """A row that has only its start or only its end lies there."""
    for names in (lats, lons):
        says = [[speaks_of(name, end) for end in ("start", "end")] for name in names]
        if sorted(says) != [[False, True], [True, False]]:
            return table
    reader = NumberReader(table, None, lambda: None)
    ends = np.array([[reader.degrees(name) for name in names] for names in (lats, lons)])
    known = (np.abs(ends) < 1e9).all(axis=0) & ends.any(axis=0)
    with np.errstate(invalid="ignore"):
        lat, lon = np.where(known, ends, 0.0).sum(axis=1) / known.sum(axis=0)
    note = f"Each place is the middle between its start and its end, as in {' and '.join(map(quoted, lats))}."
    table = table.with_places({"Latitude": as_cells(lat), "Longitude": as_cells(lon)})
    return replace(table, warnings=(*table.warnings, note))


def _bare(cell: str) -> str:
    """The coordinates alone, if the cell has an address before them or is an object as JSON writes it."""
    if not cell.startswith("{"):
        return _AFTER_AN_ADDRESS.sub("", cell)
    if point := _GEOJSON_POINT.search(cell):
        return f"POINT ({point[1]} {point[2]})"
    lon, lat = (pattern.search(cell) for pattern in _IN_AN_OBJECT)
    return f"POINT ({lon[1]} {lat[1]})" if lon and lat else cell


def as_cells(coordinates: Array) -> list[str]:
    return [f"{value:.7f}" if value == value else "" for value in coordinates.tolist()]


def written_shapes(table: Table) -> tuple[str, Any] | None:
    """The name of a column of lines or areas in well-known text or GeoJSON, and its shapes."""
    for name in table.names:
        cells = table.sample(name, 5)
        in_json = any(_GEOJSON_SHAPE.match(cell[:300]) for cell in cells)
        if in_json or any(cell.upper().startswith(_WRITTEN_SHAPES) for cell in cells):
            parse = shapely.from_geojson if in_json else shapely.from_wkt
            with np.errstate(invalid="ignore"):
                return name, parse(list(table.cells(name)), on_invalid="ignore")
    return None


def holds_pairs(table: Table, name: str) -> bool:
    cells = [_bare(cell[:1000]) for cell in table.sample(name, 50)]
    found = [pair for cell in cells if len(cell) < 100 and (pair := _PAIR.fullmatch(cell))]
    named = {"lat", "lon"} <= roles(name).keys()

    def telling(pair: re.Match[str]) -> bool:
        precise = [bool(_PRECISE.search(pair[part])) for part in (2, 3)]
        return named or bool(pair[1]) or all(precise) or (any(precise) and "." in pair[2] and "." in pair[3])

    return len(found) > len(cells) / 2 and sum(map(telling, found)) > len(found) / 2


def _split(cell: str, lon_first: bool) -> tuple[str, str]:
    """Latitude and longitude. A cell that is no pair stays in both, to be reported as unreadable."""
    if len(cell) >= 100 or not (pair := _PAIR.fullmatch(cell)):
        return cell, cell
    first = pair[2].strip()
    second = pair[3].strip()
    if letter := re.search("[NSEW]", first.upper()):
        lon_first = letter[0] in "EW"
    return (second, first) if lon_first or pair[1] else (first, second)
