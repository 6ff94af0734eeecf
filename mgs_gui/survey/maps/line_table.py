"""A river line given as a table of coordinates, perhaps with its own kilometres."""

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


class Vertices(NamedTuple):
    points: Array
    """Rows of x and y."""
    marks: Array | None
    """The file's own distances; NaN where a vertex has none."""
    unit: str | None
    """Theirs, if it is stated."""


def has_coordinates(table: Table) -> bool:
    return {"lat", "lon"} <= {role for name in table.names for role in roles(name)}


def table_vertices(table: Table, options: ImportOptions) -> Vertices:
    reader = NumberReader(table, None, lambda: None)
    columns = _named(table, options.river_columns) if options.river_columns else _guessed(table, reader)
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


def _named(table: Table, order: str) -> dict[str, str]:
    said = [word.strip() for word in order.lower().split(",")]
    columns = {_ROLES[word]: name for word, name in zip(said, table.names, strict=False) if word in _ROLES}
    if not {"lon", "lat"} <= columns.keys() or len(columns) != len(said) - said.count("-"):
        raise Question(
            f'Say what the {len(table.names)} columns hold, in order, with x, y, km or mi, and "-" for any '
            "other.",
            "river_columns",
        )
    return columns


def _guessed(table: Table, reader: NumberReader) -> dict[str, str]:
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
        fitting = [order for order in orders[:2] if _fits(order.split(","), values)]
        if len(fitting) == 1:
            return _named(table, fitting[0])
    cause = "What do the columns hold? Here x is east or longitude, and y is north or latitude."
    raise Question(cause, "river_columns", each_of("river_columns", orders))


def _fits(order: list[str], values: list[Array]) -> bool:
    """Map coordinates come as x, y, and kilometres keep pace with them. Degrees come in either order."""
    x = values[order.index("x")]
    y = values[order.index("y")]
    if (are_degrees(x, y) | are_degrees(y, x)).any() or order.index("y") < order.index("x"):
        return False
    if "km" not in order:
        return True
    km = values[order.index("km")]
    ascending = np.argsort(km)
    metres = np.hypot(np.diff(x[ascending]), np.diff(y[ascending])).sum()
    return bool(700 * np.ptp(km) < metres < 1400 * np.ptp(km))
