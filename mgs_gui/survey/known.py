"""Convert between a scenario's `Facts` (saved shapes and containers) and an import's working types."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.facts import Facts, Known, Shape
from mgs_gui.coverage.plane.allowed import enclosed
from mgs_gui.coverage.provenance import Reading
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_CORNERS
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS, FlatMap, are_degrees
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.tables.table import Table

_MAX_CONTAINER_TABLE_CELLS = 500_000
"""The largest number of table cells that are saved from a file of containers. Further columns are dropped, so
that the scenario stays within its size limit.
"""
_MAX_CELL_CHARACTERS = 200
"""The length to which a saved name or table cell is cut."""
_MAX_PLACE_TABLE_CELLS = 100_000
"""The number of table cells above which a table of places is not saved in the scenario."""
_PLACE_ROLES = ("lat", "lon", "position")
"""The roles of the columns that give a container's place, which is saved apart from its other columns."""


def shapes_of(role: Any, names: Iterable[str], shapes: Any) -> tuple[Shape, ...]:
    """Return `shapes`, an array of Shapely geometries in degrees, as named `Shape` records to save.

    `role` says what they are, such as "district". Shapes with too many corners in all give no records.
    """
    if shapely.get_num_coordinates(shapes).sum() > MAX_CORNERS:
        return ()
    texts = shapely.to_wkt(shapes, rounding_precision=DEGREE_DIGITS)
    return tuple(
        Shape(role, name[:_MAX_CELL_CHARACTERS], text) for name, text in zip(names, texts, strict=True)
    )


def geometries(shapes: Sequence[Shape]) -> Any:
    """Return saved `Shape` records as an array of Shapely geometries in degrees. Raise `InputError` if one is
    damaged.
    """
    found = shapely.from_wkt(np.array([shape.wkt for shape in shapes], dtype=object), on_invalid="ignore")
    damaged = shapely.is_missing(found) | shapely.is_empty(found)
    if damaged.any() or not are_degrees(*shapely.get_coordinates(found).T).all():
        raise InputError('A "wkt" in "facts" is not a shape in degrees. Correct it, or remove that shape.')
    return found


def lines_as_shapes(role: Any, lines: Lines) -> tuple[Shape, ...]:
    """Return the lines as `Shape` records to save, or () if they have more than `MAX_CORNERS` vertices in
    all.

    `role` says what they are, such as "paths". A river's own kilometres are saved as its z coordinate.
    """
    names = [piece.name for piece in lines.pieces]
    points = [piece.points for piece in lines.pieces]
    if lines.marks is not None:
        points = [np.column_stack([points[0], lines.marks])]
    return shapes_of(role, names, np.array([*map(shapely.LineString, points)], dtype=object))


def shapes_as_lines(shapes: Sequence[Shape]) -> Lines | None:
    """Return saved `Shape` records as lines, reversing `lines_as_shapes`, or None if there are no shapes."""
    if not shapes:
        return None
    found = geometries(shapes)
    pieces = [
        Piece.noded(shape.name, shapely.get_coordinates(line))
        for shape, line in zip(shapes, found, strict=True)
    ]
    if len(found) == 1 and found[0].has_z:
        marks = shapely.get_coordinates(found[0], include_z=True)[:, 2]
        return Lines("the earlier map", [Piece("", pieces[0].points)], marks, "km")
    return Lines("the earlier map", pieces)


def container_records(table: Table, reading: Reading) -> list[Known]:
    """Return a record for each row of a table of containers, with a unique id and all columns but the place.

    `reading` gives the columns' roles. A row whose id is missing or repeats an earlier one gets "row-N",
    counted from 1. The list is empty if the table has no columns besides the place.
    """
    roles = dict(reading.roles)
    names = [name for name in table.names if roles[name] not in _PLACE_ROLES and name not in table.added]
    names = names[: _MAX_CONTAINER_TABLE_CELLS // len(table)]
    if not names:
        return []
    numbers = table.cells(reading.column("id")) if reading.column("id") else [""] * len(table)
    records: dict[str, Known] = {}
    for row, (number, *cells) in enumerate(zip(numbers, *map(table.cells, names), strict=True), start=1):
        identity = number[:40].removesuffix(".0")
        identity = (
            identity
            if identity and identity not in records and not identity.startswith("row-")
            else f"row-{row}"
        )
        columns = {name: cell[:_MAX_CELL_CHARACTERS] for name, cell in zip(names, cells, strict=True)}
        records[identity] = Known(identity, columns=columns)
    return list(records.values())


def kept_places(places: Table) -> tuple[tuple[str, ...], ...]:
    """Return the header and the rows of a table of places, for saving, or () if the table is too large."""
    if len(places) * len(places.names) > _MAX_PLACE_TABLE_CELLS:
        return ()
    return places.names, *places.head(len(places))


def planned_region(facts: Facts) -> Any:
    """Return the union of the districts saved in `facts` as a Shapely geometry in degrees, or None without
    any.
    """
    districts = facts.shapes_for("district")
    return shapely.union_all(shapely.make_valid(geometries(districts))) if districts else None


def region_of(lines: Lines, *, closed: bool, margin: float) -> Any:
    """Return a Shapely region in degrees: inside the lines if `closed`, or else within `margin` metres."""
    if closed:
        return enclosed(tuple(tuple(map(tuple, piece.points)) for piece in lines.pieces))
    chart = FlatMap.around(np.vstack([piece.points for piece in lines.pieces]))
    flat = shapely.MultiLineString([chart.flat(piece.points) for piece in lines.pieces])
    return shapely.transform(flat.simplify(margin / 20).buffer(margin), chart.degrees)
