"""Read places in local notations: an "O" for west or east, British grid references, and unknown headers."""

import re
from dataclasses import replace

import numpy as np

from mgs_gui.survey.maps.geodesy import in_degrees
from mgs_gui.survey.maps.towns import people_near
from mgs_gui.survey.meaning.paired_places import as_cells
from mgs_gui.survey.questions import quoted
from mgs_gui.survey.tables.numbers import NumberReader
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import roles

_HEMISPHERE_O = re.compile(r"^O(?= ?\d)|(?<=[\d°º'′’\"″” ])O$")
"""The pattern of the hemisphere letter "O" before or after a longitude.

It means west in French or Spanish but east in German or Dutch, so it is replaced by whichever of "W" and "E"
puts the survey near more people.
"""
_GRID_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
"""The letters of the British National Grid's 5 × 5 squares, row by row from the north-west. There is no I."""
_GRID_REFERENCE = re.compile(r"([HNOST])([A-HJ-Z]) ?(\d{3,5} \d{3,5}|\d{6,10})")
"""Matches a British grid reference such as "TQ 3008 8041", and captures its two letters and its digits."""
_GRID_HEADER = re.compile("grid|ngr|osgb|os.?ref|location", re.IGNORECASE)
"""Matches a header that may stand above British grid references."""
_PRECISE_DEGREES = re.compile(r"-?\d{1,3}[.,]\d{4,}")
"""Matches a number that looks like a coordinate in degrees, because it has at least four decimals."""
_MIN_MATCHING_SHARE = 0.8
"""The share of a column's sampled cells that must match a notation for the column to be read in it."""
_MAX_SPREAD_DEGREES = 5.0
"""The limit on the spread of a column that is taken for a coordinate by its numbers alone.

The spread is the range from the 10th to the 90th percentile, in degrees. In a table without a header, the
median of at least one of the two columns must also exceed this in magnitude.
"""


def with_west_or_east(table: Table) -> Table:
    """Return the table with an "O" in its longitudes replaced by "W" or "E", whichever is more populous.

    "O" is west in French, Spanish, Italian and Portuguese, but east in German and Dutch. The letter is chosen
    that puts the survey near more people, and a warning says so.
    """
    lats, lons = ([name for name in table.names if role in roles(name)] for role in ("lat", "lon"))
    if not (lats and lons and any(map(_HEMISPHERE_O.search, table.sample(lons[0], 50)))):
        return table
    readings = {}
    for letter in "WE":
        reading = table.rewritten(lons[0], [_HEMISPHERE_O.sub(letter, cell) for cell in table.cells(lons[0])])
        reader = NumberReader(reading, None, lambda: None)
        places = np.column_stack([reader.degrees(lons[0]), reader.degrees(lats[0])])
        places = places[np.isfinite(places).all(axis=1)]
        readings[letter] = people_near(np.median(places, axis=0)) if len(places) else 0.0, reading
    letter = max(readings, key=lambda each: readings[each][0])
    note = f'"O" is taken for {"west" if letter == "W" else "east"}, since more people live there.'
    return replace(readings[letter][1], warnings=(*table.warnings, note))


def with_unnamed_places(table: Table) -> Table:
    """Return the table with a latitude and a longitude added if its cells show a place, or else unchanged.

    Call it for a table whose headers name no coordinates. They come from British grid references under a
    header that matches `_GRID_HEADER`, or from the only two columns that look like degrees. Of those, the
    left one is taken for the latitude, and `Table.axes_guessed` is set.
    """
    for name in table.names:
        if _mostly_matches(_GRID_REFERENCE, table, name) and _GRID_HEADER.search(name):
            metres = np.array([_on_the_british_grid(cell) for cell in table.cells(name)])
            lon, lat = np.full((2, len(metres)), np.nan)
            known = np.isfinite(metres[:, 0])
            lon[known], lat[known] = in_degrees(metres[known], "EPSG:27700", "survey_crs").T
            table = table.with_places({"Latitude": as_cells(lat), "Longitude": as_cells(lon)})
            note = f"{quoted(name)} is read as references to the British National Grid."
            return replace(table, in_degrees=True, warnings=(*table.warnings, note))
    precise = [
        name for name in table.names if not roles(name) and _mostly_matches(_PRECISE_DEGREES, table, name)
    ]
    reader = NumberReader(table, None, lambda: None)
    near = [
        name
        for name in precise
        if np.ptp(np.nanquantile(reader.degrees(name), [0.1, 0.9])) < _MAX_SPREAD_DEGREES
    ]
    if len(near) != 2:
        return table
    middle = np.nanmedian([reader.degrees(name) for name in near], axis=1)
    if not (
        table.header_line or np.abs(middle).max() > _MAX_SPREAD_DEGREES
    ):  # small bare numbers may be km and rates
        return table
    table = table.with_places({"Latitude": table.cells(near[0]), "Longitude": table.cells(near[1])})
    note = f"{quoted(near[0])} and {quoted(near[1])} look like coordinates, and are taken for the place."
    return replace(table, axes_guessed=True, warnings=(*table.warnings, note))


def _mostly_matches(pattern: re.Pattern[str], table: Table, name: str) -> bool:
    """Return whether over `_MIN_MATCHING_SHARE` of the column's first filled cells match in full."""
    cells = table.sample(name, 50)
    return sum(bool(pattern.fullmatch(cell)) for cell in cells) > _MIN_MATCHING_SHARE * len(cells)


def _on_the_british_grid(cell: str) -> tuple[float, float]:
    """Return the easting and northing in metres of the middle of a grid reference's square; NaN if invalid.

    The first letter picks one of 5 × 5 squares of 500 km, and the second one of 5 × 5 squares of 100 km
    within that.
    """
    found = _GRID_REFERENCE.fullmatch(cell)
    digits = found[3].replace(" ", "") if found else ""
    if not found or len(digits) % 2:
        return np.nan, np.nan
    (large_row, large_column), (row, column) = (divmod(_GRID_LETTERS.index(found[at]), 5) for at in (1, 2))
    half = len(digits) // 2
    step = 10 ** (5 - half)
    east = 500_000 * (large_column - 2) + 100_000 * column + step * (int(digits[:half]) + 0.5)
    north = 500_000 * (3 - large_row) + 100_000 * (4 - row) + step * (int(digits[half:]) + 0.5)
    return east, north
