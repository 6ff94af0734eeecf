"""Read a river line from a table of coordinates, which may also give each vertex's kilometre."""

from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.geodesy import are_degrees
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, each_of
from mgs_gui.survey.tables.numbers import NumberReader
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import TOTALS_LABEL, roles, unit_in

_ROLES = {"x": "lon", "y": "lat", "lon": "lon", "lat": "lat", **dict.fromkeys(("km", "m", "mi"), "position")}
"""What a column holds, for each word that the option `river_columns` may use.

A "position" is a distance along the line.
"""
_MIN_METRES_PER_KM = 700
"""The lower limit on a line's length in metres, divided by a column's range, if that column is to be guessed
to hold kilometres. A perfect match gives 1,000.
"""
_MAX_METRES_PER_KM = 1400
"""The upper limit on a line's length in metres, divided by a column's range, if that column is to be guessed
to hold kilometres. A perfect match gives 1,000.
"""


class Vertices(NamedTuple):
    """The points of a line as a table gives them."""

    points: Array
    """Rows of x and y."""
    marks: Array | None
    """The file's own distance along the line at each vertex, or NaN. It is None if fewer than two
    have one.
    """
    unit: str | None
    """The unit of `marks`, if the header or the user states it."""


def has_coordinates(table: Table) -> bool:
    """Return whether the table's headers name both a latitude and a longitude."""
    return {"lat", "lon"} <= {role for name in table.names for role in roles(name)}


def table_vertices(table: Table, options: ImportOptions) -> Vertices:
    """Return the line's vertices from a table. Rows of totals, comments and units are skipped.

    The points stay in the table's own coordinate system. Any other row that is no point raises `InputError`,
    and an unclear order of columns raises a `Question`.
    """
    reader = NumberReader(table, None, lambda: None)
    columns = (
        _columns_from_order(table, options.river_columns)
        if options.river_columns
        else _guess_columns(table, reader)
    )
    points = np.column_stack([reader.degrees(columns["lon"]), reader.degrees(columns["lat"])])
    marks = reader.degrees(columns["position"]) if "position" in columns else np.full(len(table), np.nan)
    labels = (bool(TOTALS_LABEL.match(cell)) or cell.startswith("#") for cell in table.cells(table.names[0]))
    kept = ~np.fromiter(labels, dtype=bool)
    kept[: np.isfinite(points).any(axis=1).argmax()] = False  # a row of units below the header
    broken = kept & (~np.isfinite(points).all(axis=1) | np.isinf(marks) | table.overlong)
    if broken.any():
        line = table.lines[broken.argmax()]
        raise InputError(f"Line {line} is not a point of the line. Mend or delete it.")
    unit = unit_in(options.river_columns or columns.get("position", ""))
    return Vertices(points[kept], marks[kept] if np.isfinite(marks[kept]).sum() > 1 else None, unit)


def _columns_from_order(table: Table, order: str) -> dict[str, str]:
    """Return the column for each of "lon", "lat" and perhaps "position", from an `order` such as "km,x,y".

    A "-" skips a column. Raise a `Question` if x or y is missing, or if a word is unknown or repeats a role.
    """
    said = [word.strip() for word in order.lower().split(",")]
    columns = {_ROLES[word]: name for word, name in zip(said, table.names, strict=False) if word in _ROLES}
    if not {"lon", "lat"} <= columns.keys() or len(columns) != len(said) - said.count("-"):
        raise Question(
            f'Say what the {len(table.names)} columns hold, in order, with x, y, km or mi, and "-" for any '
            "other.",
            "river_columns",
        )
    return columns


def _guess_columns(table: Table, reader: NumberReader) -> dict[str, str]:
    """Return the name of the column for "lon", "lat" and perhaps "position", the distance along the line.

    The headers decide, or else the numbers, which `reader` parses. Raise a `Question` if the order of the
    columns is unclear, and `InputError` if the headers do not tell and fewer than two columns hold numbers.
    """
    columns = {}
    for role in ("lon", "lat", "position"):
        score, name = max((roles(name).get(role, 0), name) for name in table.names)
        if score:
            columns[role] = name
    if {"lon", "lat"} <= columns.keys():
        return columns
    numeric = [name for name in table.names if table.holds_numbers(name)]
    if len(numeric) < 2:
        raise InputError("There is no line or outline here. Give a map file or a table of coordinates.")
    orders = ["x,y", "y,x"]
    if len(table.names) > 2:
        orders = ["km,x,y", "x,y,km", "x,y", "-,x,y", "km,y,x", "y,x,km", "y,x"]
    if len(table.names) == len(numeric) <= 3:
        values = [np.nan_to_num(reader.degrees(name), posinf=0).clip(-1e9, 1e9) for name in numeric]
        fitting = [order for order in orders[:2] if _order_is_evident(order.split(","), values)]
        if len(fitting) == 1:
            return _columns_from_order(table, fitting[0])
    cause = "What do the columns hold? Here x is east or longitude, and y is north or latitude."
    raise Question(cause, "river_columns", each_of("river_columns", orders))


def _order_is_evident(order: list[str], values: list[Array]) -> bool:
    """Return whether `values`, one array for each column, show that the columns are in this `order`.

    An `order` is a list such as ["km", "x", "y"]. The coordinates must be those of a map grid, with x before
    y: degrees come in either order, so they never show it. The range of a "km" column must also roughly equal
    the length of the line through the points.
    """
    x = values[order.index("x")]
    y = values[order.index("y")]
    if (are_degrees(x, y) | are_degrees(y, x)).any() or order.index("y") < order.index("x"):
        return False
    if "km" not in order:
        return True
    km = values[order.index("km")]
    ascending = np.argsort(km)
    metres = np.hypot(np.diff(x[ascending]), np.diff(y[ascending])).sum()
    return bool(_MIN_METRES_PER_KM * np.ptp(km) < metres < _MAX_METRES_PER_KM * np.ptp(km))
