"""The areas of a map file, by name, and the outline of those that are chosen."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.plane.allowed import rings_of
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import file_name, read_bytes
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import MAX_CORNERS, check_limit
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_MAP_BYTES, MAX_PIECES
from mgs_gui.survey.maps.geodesy import FlatMap, in_degrees, legs
from mgs_gui.survey.maps.layers import Layer, read_layers
from mgs_gui.survey.maps.lines import Lines, read_lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, Question, each_of, quoted
from mgs_gui.survey.tables.sources import naming
from mgs_gui.survey.tables.table import is_numeric
from mgs_gui.survey.tables.text import plain

_RIVER_LIKE = 12.0
"""Times as long as wide."""
_OPEN = 0.15
"""Of a line's length. With its ends farther apart, it does not go round anything."""


@dataclass(frozen=True, eq=False)
class Districts:
    source: str
    names: list[str]
    shapes: Any
    """Shapely's polygons in degrees, one for each entry of `names`."""
    beside_lines: bool = False
    """Whether the file has lines too."""

    @cached_property
    def choosable(self) -> list[str]:
        """The names, if there are several."""
        names = sorted(set(self.names) - {""}, key=plain)
        return names if len(names) > 1 else []

    def names_at(self, places: Array) -> list[str]:
        """The name of each area that holds one of these longitudes and latitudes, as often as it does."""
        owners = shapely.STRtree(shapely.points(places)).query(self.shapes, "intersects")[0]
        return [self.names[owner] for owner in owners.tolist()]

    def are_like_a_river(self) -> bool:
        """Whether the largest of them, with those that it touches, is long and narrow."""
        chart = FlatMap.around(shapely.get_coordinates(self.shapes))
        shapes = shapely.make_valid(shapely.transform(self.shapes, chart.flat))
        whole = max(shapely.get_parts(shapely.union_all(shapes)), key=shapely.area)
        across = 2 * shapely.minimum_bounding_radius(whole)
        return bool(across**2 > _RIVER_LIKE * whole.area)

    def spelled(self, name: str) -> str:
        """As the file writes it."""
        return (
            name
            if name in self.names
            else next((own for own in self.names if plain(own) == plain(name)), name)
        )

    def chosen(self, names: str | tuple[str, ...] | None) -> "Districts":
        """Those with these names, or all if none is given."""
        wanted = [name for name in ([names] if isinstance(names, str) else names or ()) if name]
        kept = np.full(len(self.names), not wanted)
        for name in wanted:
            named = np.array(self.names) == self.spelled(name)
            if not named.any():
                choices = each_of("river_name", filter(None, dict.fromkeys(self.names)))
                raise Question(f"There is no area {quoted(name)}.", "river_name", choices)
            kept |= named
        return Districts(self.source, np.array(self.names)[kept].tolist(), self.shapes[kept])

    def question(self, places: Array) -> Question | None:
        """If the places lie in several."""
        visited = set(self.names_at(places))
        if len(names := [name for name in self.choosable if name in visited]) < 2:
            return None
        return Question(
            f"The rows lie in {counted(len(names), 'area')} of {self.source}. Which is the plan for? With "
            "all together, containers go to the areas that gain most.",
            "river_name",
            [Choice("all together", "river_name", ""), *each_of("river_name", names)],
        )


def read_districts(path: Path, options: ImportOptions, progress: Progress = silent) -> Districts:
    """There are none in a table, or in a file of lines."""
    content = read_bytes(path, MAX_MAP_BYTES)
    source = file_name(path)
    with naming(source):
        layers = read_layers(
            path, content, "area", ("areas", "lines"), options.river_layer, progress, MAX_PIECES
        )
        if layers == []:
            raise InputError(
                "It holds no area and no line. Export the outline as a polygon or a closed line."
            )
        names = list[str]()
        found = [np.empty(0, dtype=object)]
        for layer in layers or ():
            shapes, owners = layer.parts("areas")
            if len(shapes):
                system = layer.crs if layer.in_degrees else options.crs or layer.crs
                points = shapely.get_coordinates(shapes)[:, :: -1 if options.river_swap else 1]
                points = in_degrees(points, system, "crs", "river_swap")
                found.append(shapely.make_valid(shapely.set_coordinates(shapes.copy(), points)))
                names += np.array(_names(layer))[owners].tolist()
        has_lines = any(len(layer.parts("lines")[0]) for layer in layers or ())
    return Districts(source, names, np.concatenate(found), has_lines)


def _names(layer: Layer) -> list[str]:
    """If no header promises names, or only numbers, any column of words that tells the areas apart."""

    def are_names(cells: list[str]) -> bool:
        return len(set(cells)) > 0.8 * len(cells) and not any(
            any(map(str.isdigit, cell[:4])) for cell in cells
        )

    if any(name and not is_numeric(name) for name in layer.names):
        return layer.names
    worded = filter(are_names, layer.fields.values()) if len(layer.shapes) > 1 else ()
    return [" ".join(name.split())[:200] for name in next(iter(worded), layer.names)]


def outline_in(
    path: Path, districts: Districts, options: ImportOptions, progress: Progress = silent
) -> Lines:
    """The borders of the chosen areas or, if the file has none, its closed lines."""
    if districts.names:
        with naming(districts.source):
            return borders_of(districts.chosen(options.river_name))
    pieces = read_lines(path, options, progress).pieces
    closed = [each for each in pieces if legs(each.points[[0, -1]])[0] <= _OPEN * legs(each.points).sum()]
    if not closed:
        raise Question(
            f"{districts.source} holds no area, and its lines do not close. Give a polygon, or plan along "
            "them.",
            "ground",
            [Choice("along the line", "ground", "line"), Choice("on the paths", "ground", "paths")],
        )
    return Lines(districts.source, closed)


def borders_of(districts: Districts) -> Lines:
    """Areas that touch or overlap become one, since a ring within a ring is a hole."""
    parts = shapely.get_parts(shapely.union_all(districts.shapes))
    corners = int(shapely.get_num_coordinates(parts).sum())
    check_limit("corners in the outline", corners, MAX_CORNERS, "Simplify it, or keep one area.")
    parts = parts[shapely.area(parts) > 0]
    owners = shapely.STRtree(districts.shapes).nearest(shapely.point_on_surface(parts))
    rings = [
        (districts.names[owner], ring)
        for owner, part in zip(owners, parts, strict=True)
        for ring in rings_of(part)
    ]
    return Lines(districts.source, [Piece(name, np.array([*ring, ring[0]])) for name, ring in rings])
