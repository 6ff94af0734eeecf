"""From a file to a river line with a distance in kilometres at every vertex."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mgs_gui.coverage.line.river import MAX_VERTICES, RiverLine
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import read_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_PIECES, MAX_RIVER_BYTES, MAX_RIVER_KILOMETRES
from mgs_gui.survey.maps.geodesy import are_degrees, legs, to_degrees, transformed
from mgs_gui.survey.maps.main_stem import main_stem
from mgs_gui.survey.maps.river_files import Piece, geojson_pieces, xml_pieces
from mgs_gui.survey.maps.river_table import table_vertices
from mgs_gui.survey.options import KILOMETRES, ImportOptions
from mgs_gui.survey.questions import Question, each_of, quoted
from mgs_gui.survey.tables import archive
from mgs_gui.survey.tables.sources import naming, parse_table
from mgs_gui.survey.tables.text import decode, plain
from mgs_gui.survey.tables.workbook import is_workbook

_DEGREE_DIGITS = 7  # a centimetre
_KILOMETRE_DIGITS = 6


@dataclass(frozen=True, eq=False)
class River:
    source: str
    line: RiverLine
    own_kilometres: bool
    """Whether the distances are the file's own, not measured."""
    names: tuple[str, ...]
    """The names of the lines in the file."""
    warnings: tuple[str, ...]


def read_river(path: Path, options: ImportOptions, progress: Progress = silent) -> River:
    """The river in a GeoJSON, GPX, KML or KMZ file or a coordinate table, told apart by content."""
    content = read_bytes(path, MAX_RIVER_BYTES)
    with naming(path.name):
        pieces, marks, system = _parse(_unpacked(content), path.name, options, progress)
        check_limit("pieces of line", len(pieces), MAX_PIECES, "Export only the river.")
        check_limit("points", sum(len(piece.points) for piece in pieces), MAX_VERTICES, "Simplify the line.")
        names = tuple(dict.fromkeys(piece.name for piece in pieces if piece.name))
        pieces = _named(pieces, options.river_name, names)
        progress(0.6, "Joining the river line")
        pieces = _in_degrees(pieces, system)
        points, warnings = main_stem(pieces, options.max_gap, options.river_name is not None, progress)
        progress(0.9, "Measuring the river line")
        chainage = None
        if marks is not None:
            points, chainage = _own_kilometres(points, marks, warnings)
        if chainage is None or options.flip or options.start_km is not None:
            line = _line(points[::-1] if options.flip else points, None, options.start_km or 0.0)
            return River(path.name, line, False, names, tuple(warnings))
        return River(path.name, _line(points, chainage, 0.0), True, names, tuple(warnings))


def _unpacked(content: bytes) -> bytes:
    if content.startswith(archive.SIGNATURE):
        with archive.open_archive(content, MAX_RIVER_BYTES) as packed:
            for name in packed.namelist():
                if name.lower().endswith(".kml"):
                    with packed.open(name) as member:
                        return member.read(MAX_RIVER_BYTES)
    return content


def _parse(
    content: bytes, name: str, options: ImportOptions, progress: Progress
) -> tuple[list[Piece], Array | None, str | None]:
    """The pieces, the file's own distances, and the coordinate system."""
    text = "" if is_workbook(content) else decode(content)[0].lstrip()
    if text.startswith("<"):
        return xml_pieces(text, progress), None, None
    if text.startswith(("{", "[")):
        pieces, system = geojson_pieces(text)
        return pieces, None, options.crs or system
    table = parse_table(content, name, ImportOptions(), lambda done, what: progress(done / 2, what))
    vertices = table_vertices(table, options)
    return [Piece("", vertices.points)], vertices.marks, options.crs


def _named(pieces: list[Piece], name: str | None, names: tuple[str, ...]) -> list[Piece]:
    pieces = [piece for piece in pieces if (piece.points != piece.points[:1]).any()]
    if not pieces:
        raise InputError("There is no line of two or more points. Give the river as a line, track or route.")
    if name and not (pieces := [piece for piece in pieces if plain(piece.name) == plain(name)]):
        raise Question(f"No line is named {quoted(name)}.", "river_name", each_of("river_name", names))
    return pieces


def _in_degrees(pieces: list[Piece], system: str | None) -> list[Piece]:
    x, y = np.concatenate([piece.points for piece in pieces]).T
    if system:
        transformer = to_degrees(system, "crs")
        if transformer.source_crs.is_projected and are_degrees(x, y).all():
            raise Question(
                f"The coordinates look like degrees, which {quoted(system)} does not use. "
                "Leave out the coordinate system, or give EPSG:4326.",
                "crs",
            )
        x, y = transformed(transformer, x, y)
    if not are_degrees(x, y).all():
        if not system and are_degrees(y, x).all():
            raise InputError("The latitudes go beyond 90°, so they seem to be longitudes. Swap the two.")
        problem = f"do not fit {quoted(system)}" if system else "are not longitude and latitude"
        raise Question(f"The coordinates {problem}. Give their coordinate system, like EPSG:28992.", "crs")
    cuts = np.cumsum([len(piece.points) for piece in pieces])[:-1]
    parts = np.split(np.column_stack([x, y]).round(_DEGREE_DIGITS), cuts)
    return [Piece(piece.name, points) for piece, points in zip(pieces, parts, strict=True)]


def _measured(points: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(legs(points))]) / 1000


def _own_kilometres(points: Array, marks: Array, warnings: list[str]) -> tuple[Array, Array | None]:
    """The points in order of the file's distances, and those in km; None if they do not fit the ground."""
    known = np.isfinite(marks)
    if known.all():
        order = np.argsort(marks, kind="stable")
    else:
        order = np.arange(len(marks))[:: 1 if marks[known][0] < marks[known][-1] else -1]
    ground, marks, known = _measured(points[order]), marks[order], known[order]
    ground_known, marks = ground[known], marks[known].clip(-1e12, 1e12)
    length, span = np.ptp(ground_known), np.ptp(marks)
    scale = next((scale for scale in KILOMETRES.values() if 0.7 * length < scale * span < 1.4 * length), None)
    if scale is None or (np.diff(marks) < 0).any():
        warnings.append(
            "The file's own kilometres do not fit its line, so distance is measured along the line."
        )
        return points, None
    beyond = ground - ground.clip(ground_known[0], ground_known[-1])
    return points[order], np.interp(ground, ground_known, scale * marks) + beyond


def _line(points: Array, chainage: Array | None, start: float) -> RiverLine:
    ground = _measured(points)
    if ground[-1] > MAX_RIVER_KILOMETRES:
        raise InputError(
            f"The line is {ground[-1]:,.0f} km long, and the limit is {MAX_RIVER_KILOMETRES:,} km. "
            "Check the order of its points and their coordinate system."
        )
    chainage = (start + (ground if chainage is None else chainage)).round(_KILOMETRE_DIGITS)
    advancing = np.append(True, np.diff(chainage) > 0)
    if advancing.sum() < 2:
        raise InputError("The line has no length. Give at least two different points.")
    return RiverLine(points[advancing, 0], points[advancing, 1], chainage[advancing])
