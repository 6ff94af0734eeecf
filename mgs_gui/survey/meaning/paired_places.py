"""Read places that are not written as one column of latitudes and one of longitudes.

Both coordinates may stand in one column, as in "50.1, 5.2", "50°6'N 5°12'E" or "POINT (5.2 50.1)". Each may
also have two columns, for a start and an end.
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
"""The pattern of a signed number with either decimal mark."""
_DEGREES = rf"{DEGREE_SIGN} ?(?:[\d.,]+ ?{MINUTE_SIGN} ?(?:[\d.,]+ ?{SECOND_SIGN})?)?"
"""The pattern of a degree sign, with the minutes and the seconds that may follow it."""
_ANGLE = rf"[NSEW] ?{_DECIMAL} ?(?:{_DEGREES})?|{_DECIMAL} ?(?:{_DEGREES})? ?[NSEW]?"
"""The pattern of one coordinate, perhaps with N, S, E or W before or after it."""
_PAIR = re.compile(
    rf"(point ?z? ?)?[(\[]? ?({_ANGLE})(?: ?[/;|,] ?| )({_ANGLE})(?:[ ,]+[-\d.]+){{0,2}} ?[)\]]?",
    re.IGNORECASE,
)
"""Matches two coordinates in one cell. It captures the word "POINT", if present, and then each coordinate."""
_PRECISE = re.compile(rf"[.,]\d{{3}}|{DEGREE_SIGN}")
"""Matches three decimals or a degree sign, telling coordinates from dates, fractions and decimal commas."""
_LEADING_ADDRESS = re.compile(r"^[^()]+ (?=\(-?\d+\.\d+, ?-?\d+\.\d+\)$)")
"""Matches an address that stands before coordinates in brackets."""
_OBJECT_COORDINATES = [
    re.compile(rf"""\b(?:{names})["']? ?[:=] ?["']?(-?[\d.]+)""", re.IGNORECASE)
    for names in ("lon|lng|long|longitude|x", "lat|latitude|y")
]
"""The patterns that capture the longitude and the latitude, in this order, from the text of a JSON object."""
_GEOJSON_POINT = re.compile(r"""coordinates["']? ?: ?[\[(] ?(-?[\d.]+), ?(-?[\d.]+)""")
"""Captures the longitude and the latitude from the text of a GeoJSON point."""
_GEOJSON_SHAPE = re.compile(r'\{.*"coordinates" ?: ?\[ ?\[')
"""Matches the start of a GeoJSON geometry that has more than one point."""
_WKT_SHAPE_PREFIXES = ("POLYGON", "MULTIPOLYGON", "LINESTRING", "MULTILINESTRING", "MULTIPOINT")
"""The words with which a geometry of more than one point starts in well-known text."""


def with_split_places(table: Table) -> Table:
    """Return the table with one column each for latitude and longitude, made from pairs or starts and ends.

    The table is unchanged if it has those columns already, or has no coordinates. The new columns are
    appended and marked as `added`. A start and an end give their midpoint.
    """
    paired = [name for name in table.names if holds_pairs(table, name)]
    apart = [name for name in table.names if name not in paired and table.sample(name, 1)]
    lats, lons = ([name for name in apart if role in roles(name)] for role in ("lat", "lon"))
    if lats and lons:
        return _with_middles(table, lats, lons)
    if not paired:
        return table
    name = paired[0]
    pairs = [_split_pair(_coordinates_only(cell), lon_comes_first(name)) for cell in table.cells(name)]
    columns = {"Latitude": (pair[0] for pair in pairs), "Longitude": (pair[1] for pair in pairs)}
    said = {"lat", "lon"} <= roles(name).keys() or re.search(
        "[A-Z]", _coordinates_only(table.sample(name, 1)[0])[-60:]
    )
    return replace(table.with_places(columns), axes_guessed=not said)


def _with_middles(table: Table, lats: list[str], lons: list[str]) -> Table:
    """Add each row's midpoint as its place, if the columns `lats` and `lons` each are a start and an end.

    A row that has only its start or only its end lies there.
    """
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


def _coordinates_only(cell: str) -> str:
    """Return only the coordinates' text, if the cell has an address before them or is a JSON object."""
    if not cell.startswith("{"):
        return _LEADING_ADDRESS.sub("", cell)
    if point := _GEOJSON_POINT.search(cell):
        return f"POINT ({point[1]} {point[2]})"
    lon, lat = (pattern.search(cell) for pattern in _OBJECT_COORDINATES)
    return f"POINT ({lon[1]} {lat[1]})" if lon and lat else cell


def as_cells(coordinates: Array) -> list[str]:
    """Return coordinates as the text of cells, with seven decimals, and "" for NaN."""
    return [f"{value:.7f}" if value == value else "" for value in coordinates.tolist()]


def written_shapes(table: Table) -> tuple[str, Any] | None:
    """Return the name and the shapes of the first column of lines, areas or multipoints in WKT or GeoJSON.

    The shapes are an array with a Shapely geometry for each row, in which an unreadable cell is None. Without
    such a column, the whole result is None.
    """
    for name in table.names:
        cells = table.sample(name, 5)
        in_json = any(_GEOJSON_SHAPE.match(cell[:300]) for cell in cells)
        if in_json or any(cell.upper().startswith(_WKT_SHAPE_PREFIXES) for cell in cells):
            parse = shapely.from_geojson if in_json else shapely.from_wkt
            with np.errstate(invalid="ignore"):
                return name, parse(list(table.cells(name)), on_invalid="ignore")
    return None


def holds_pairs(table: Table, name: str) -> bool:
    """Return whether most cells of the column `name` hold both coordinates of a place."""
    cells = [_coordinates_only(cell[:1000]) for cell in table.sample(name, 50)]
    found = [pair for cell in cells if len(cell) < 100 and (pair := _PAIR.fullmatch(cell))]
    named = {"lat", "lon"} <= roles(name).keys()

    def telling(pair: re.Match[str]) -> bool:
        """Return whether the header or the notation shows a matched pair to be coordinates."""
        precise = [bool(_PRECISE.search(pair[part])) for part in (2, 3)]
        return named or bool(pair[1]) or all(precise) or (any(precise) and "." in pair[2] and "." in pair[3])

    return len(found) > len(cells) / 2 and sum(map(telling, found)) > len(found) / 2


def _split_pair(cell: str, lon_first: bool) -> tuple[str, str]:
    """Return the text of the latitude and of the longitude in a cell.

    `lon_first` gives their order unless the cell itself shows it. A cell that is not a pair is returned for
    both, so that it is reported as unreadable.
    """
    if len(cell) >= 100 or not (pair := _PAIR.fullmatch(cell)):
        return cell, cell
    first = pair[2].strip()
    second = pair[3].strip()
    if letter := re.search("[NSEW]", first.upper()):
        lon_first = letter[0] in "EW"
    return (second, first) if lon_first or pair[1] else (first, second)
