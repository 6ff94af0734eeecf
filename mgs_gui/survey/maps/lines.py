"""Read the lines for any ground from a map file or from a table of coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from mgs_gui.coverage.line.course import MAX_VERTICES
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import file_name, read_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import (
    LONGEST_RIVER_KILOMETRES,
    MAX_MAP_BYTES,
    MAX_MAP_TEXT_BYTES,
    MAX_PIECES,
    MAX_RIVER_KILOMETRES,
)
from mgs_gui.survey.maps.centre_line import centre_lines
from mgs_gui.survey.maps.formats import check_features
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS, in_degrees
from mgs_gui.survey.maps.layers import Layer, read_layers
from mgs_gui.survey.maps.line_table import has_coordinates, table_vertices
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, each_of, quoted
from mgs_gui.survey.tables.foreign import refuse_geodatabase
from mgs_gui.survey.tables.sources import fitting_table, naming
from mgs_gui.survey.tables.text import plain


@dataclass(frozen=True, eq=False)
class Lines:
    """The lines of a file, in degrees."""

    source: str
    """The name of the file, for messages."""
    pieces: list[Piece]
    marks: Array | None = None
    """A table's own distance along the line at each vertex, or NaN where a vertex has none."""
    marks_unit: str | None = None
    """The unit of `marks`, if it is stated."""
    warnings: tuple[str, ...] = ()
    within: Any = None
    """For paths, the Shapely polygon in degrees that is planned for. Paths outside it are only walked on."""

    @property
    def names(self) -> tuple[str, ...]:
        """The distinct names of the pieces that have one, in the file's order."""
        return tuple(dict.fromkeys(piece.name for piece in self.pieces if piece.name))


class LineReading(NamedTuple):
    """The rules by which one kind of ground takes lines from a file, also if the file has only outlines."""

    role: str
    """The role by which a layer is chosen, such as "river" or "paths"."""
    from_outlines: Callable[[Any, Any], list[Piece]]
    """The function that makes lines from an array of names and an array of polygons."""
    warning: str
    """The message for the user when outlines are used in place of lines."""


def _centre_lines(names: Any, shapes: Any) -> list[Piece]:
    """Return the centre lines of the polygons `shapes`, treating those with the same name as one water."""
    distinct = dict.fromkeys(names.tolist())
    return [Piece(name, line) for name in distinct for line in centre_lines(shapes[names == name])]


_RIVER = LineReading(
    "river",
    _centre_lines,
    "The river is given as an outline, so its centre line is used. Check which end is km 0.",
)
"""The rules for reading a river, whose outline is replaced by its centre line."""


def read_lines(
    path: Path, options: ImportOptions, progress: Progress = silent, reading: LineReading = _RIVER
) -> Lines:
    """Return the lines of a map file or of a table of coordinates, which are told apart by their content.

    The lines are converted to degrees, and those without length are dropped. `reading` gives the role by
    which a layer is chosen, and the function that makes lines if the file has only polygons. Raise
    `InputError` if no line remains, and a `Question` if the layer, the columns or the coordinate system are
    unclear.
    """
    refuse_geodatabase(path)
    content = read_bytes(path, MAX_MAP_BYTES)
    source = file_name(path)
    with naming(source):
        kinds = "lines", "areas"
        layers = read_layers(path, content, reading.role, kinds, options.river_layer, progress, MAX_PIECES)
        if layers is None:
            found = _from_table(content, source, options, progress)
        else:
            found = _from_layers(layers, source, options, reading)
        pieces = [piece for piece in found.pieces if (piece.points != piece.points[:1]).any()]
        if not pieces:
            raise InputError(
                "There is no line of two or more points. Give the river as a line, track, route or long "
                "outline."
            )
        return replace(found, pieces=pieces)


def _from_table(content: bytes, source: str, options: ImportOptions, progress: Progress) -> Lines:
    """Return the single line in a table of coordinates, with the table's own distances if it has them.

    `content` holds the file's bytes, and `source` is its name.
    """
    check_limit("bytes in the table", len(content), MAX_MAP_TEXT_BYTES, "Simplify the line.")
    table = fitting_table(
        content, source, "river_layer", options.river_layer, has_coordinates, progress, options.sheet
    )
    _check_points(len(table))
    points, marks, unit = table_vertices(table, options)
    return Lines(source, [Piece("", _in_degrees(points, options.crs, options))], marks, unit)


def _from_layers(layers: list[Layer], source: str, options: ImportOptions, reading: LineReading) -> Lines:
    """Return the layers' lines in degrees or, if none has lines, those made from their polygons.

    `reading.from_outlines` makes these, and `reading.warning` is then added. `source` is the file's name.
    """
    kind = "lines" if any(len(layer.parts("lines")[0]) for layer in layers) else "areas"
    parts = [layer.parts(kind) for layer in layers]
    check_features(sum(len(shapes) for shapes, _ in parts), MAX_PIECES)
    _check_points(sum(int(shapely.get_num_coordinates(shapes).sum()) for shapes, _ in parts))
    pieces: list[Piece] = []
    for layer, (shapes, owners) in zip(layers, parts, strict=True):
        if not len(shapes):
            continue
        system = layer.crs if layer.in_degrees else options.crs or layer.crs
        points = _in_degrees(shapely.get_coordinates(shapes), system, options)
        names = np.array(layer.names)[owners]
        if kind == "lines":
            starts = shapely.get_num_coordinates(shapes).cumsum()[:-1]
            pieces += map(Piece.noded if layer.noded else Piece, names.tolist(), np.split(points, starts))
        else:
            pieces += reading.from_outlines(names, shapely.set_coordinates(shapes.copy(), points))
    warnings = [note for layer in layers for note in layer.notes]
    if kind == "areas":
        warnings.append(reading.warning)
    return Lines(source, pieces, warnings=tuple(warnings))


def _check_points(count: int) -> None:
    """Raise `InputError` if the lines' number of vertices exceeds the limit."""
    check_limit("points", count, MAX_VERTICES, "Simplify the line.")


def _in_degrees(points: Array, system: str | None, options: ImportOptions) -> Array:
    """Convert a line's points from their coordinate system to rounded degrees, swapping x and y if the
    options say so.

    A `system` of None means degrees. Points that do not fit the system raise a `Question`.
    """
    points = points[:, :: -1 if options.river_swap else 1]
    return in_degrees(points, system, "crs", "river_swap").round(DEGREE_DIGITS)


def named_pieces(file: Lines, names: str | tuple[str, ...] | None) -> list[Piece]:
    """Return the pieces with one of these names, or all if no name is given. An unknown name raises a
    `Question`.
    """
    wanted = {plain(name): name for name in ([names] if isinstance(names, str) else names or ()) if name}
    for missing in sorted(wanted.keys() - set(map(plain, file.names))):
        choices = each_of("river_name", file.names)
        raise Question(f"No line is named {quoted(wanted[missing])}.", "river_name", choices)
    return [piece for piece in file.pieces if not wanted or plain(piece.name) in wanted]


def check_length(kilometres: float, warnings: list[str]) -> None:
    """Raise `InputError` for a line over the length limit, and add a warning if longer than any river."""
    remedy = "Check the order of its points and their coordinate system."
    if kilometres > MAX_RIVER_KILOMETRES:
        raise InputError(
            f"The line is {kilometres:,.0f} km long, and the limit is {MAX_RIVER_KILOMETRES:,} km. {remedy}"
        )
    if kilometres > LONGEST_RIVER_KILOMETRES:
        warnings.append(f"The line is {kilometres:,.0f} km long, which no river on Earth is. {remedy}")
