"""Read the named areas (districts) of a map file, and build the outline of those that the user chooses."""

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

_RIVER_ASPECT_RATIO = 12.0
"""An area is taken for a river if it is more than this many times as long as wide (diameter² / area)."""
_MAX_RING_GAP_SHARE = 0.15
"""A line counts as a closed outline if the gap between its ends is at most this share of its length."""
_MIN_DISTINCT_NAME_SHARE = 0.8
"""A column can serve as the areas' names only if more than this share of its values are distinct."""


@dataclass(frozen=True, eq=False)
class Districts:
    """The polygons of the map file `source`, with their names. Several may share a name, and a name may be
    empty.
    """

    source: str
    names: list[str]
    shapes: Any
    """An array of Shapely polygons in degrees, one for each entry of `names`."""
    beside_lines: bool = False
    """Whether the file also has lines."""

    @cached_property
    def choosable(self) -> list[str]:
        """The distinct names in alphabetical order, or an empty list if there are fewer than two."""
        names = sorted(set(self.names) - {""}, key=plain)
        return names if len(names) > 1 else []

    def names_at(self, places: Array) -> list[str]:
        """Return each district's name as many times as there are `places` in it.

        `places` are rows of longitude and latitude. The list is not parallel to them: it goes by district,
        and a place outside all districts adds nothing.
        """
        owners = shapely.STRtree(shapely.points(places)).query(self.shapes, "intersects")[0]
        return [self.names[owner] for owner in owners.tolist()]

    def are_like_a_river(self) -> bool:
        """Return whether the largest area, merged with those that it touches, is long and narrow."""
        chart = FlatMap.around(shapely.get_coordinates(self.shapes))
        shapes = shapely.make_valid(shapely.transform(self.shapes, chart.flat))
        whole = max(shapely.get_parts(shapely.union_all(shapes)), key=shapely.area)
        across = 2 * shapely.minimum_bounding_radius(whole)
        return bool(across**2 > _RIVER_ASPECT_RATIO * whole.area)

    def spelled(self, name: str) -> str:
        """Return the file's own spelling of `name`, ignoring case and spacing. An unknown name is returned as
        it is.
        """
        return (
            name
            if name in self.names
            else next((own for own in self.names if plain(own) == plain(name)), name)
        )

    def chosen(self, names: str | tuple[str, ...] | None) -> "Districts":
        """Return the districts with these names, or all if none is given. An unknown name raises a
        `Question`.
        """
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
        """Return a question about which district to plan for if the `places` lie in several, or None."""
        visited = set(self.names_at(places))
        if len(names := [name for name in self.choosable if name in visited]) < 2:
            return None
        return Question(
            f"The rows lie in {counted(len(names), 'area')} of {self.source}. Which is the plan for? If you "
            "plan for all together, containers go to the areas that gain most.",
            "river_name",
            [Choice("all together", "river_name", ""), *each_of("river_name", names)],
        )


def read_districts(path: Path, options: ImportOptions, progress: Progress = silent) -> Districts:
    """Read the polygons of a map file with their names. A table or a file of lines gives no districts.

    Raise `InputError` if a map file has neither areas nor lines.
    """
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
                names += np.array(_area_names(layer))[owners].tolist()
        has_lines = any(len(layer.parts("lines")[0]) for layer in layers or ())
    return Districts(source, names, np.concatenate(found), has_lines)


def _area_names(layer: Layer) -> list[str]:
    """Return a name for each of the layer's shapes.

    If the layer's own names are missing or numeric, the first column of words that tells the areas apart is
    used.
    """

    def are_names(cells: list[str]) -> bool:
        """Return whether a column's cells are mostly distinct, and none has a digit near its start."""
        return len(set(cells)) > _MIN_DISTINCT_NAME_SHARE * len(cells) and not any(
            any(map(str.isdigit, cell[:4])) for cell in cells
        )

    if any(name and not is_numeric(name) for name in layer.names):
        return layer.names
    worded = filter(are_names, layer.fields.values()) if len(layer.shapes) > 1 else ()
    return [" ".join(name.split())[:200] for name in next(iter(worded), layer.names)]


def outline_in(
    path: Path, districts: Districts, options: ImportOptions, progress: Progress = silent
) -> Lines:
    """Return the borders of the chosen `districts` or, if the file `path` has no areas, its closed lines.

    A line counts as closed if its ends lie near each other. Raise a `Question` if none does.
    """
    if districts.names:
        with naming(districts.source):
            return borders_of(districts.chosen(options.river_name))
    pieces = read_lines(path, options, progress).pieces
    closed = [
        each
        for each in pieces
        if legs(each.points[[0, -1]])[0] <= _MAX_RING_GAP_SHARE * legs(each.points).sum()
    ]
    if not closed:
        raise Question(
            f"{districts.source} holds no area, and its lines do not close. Give a polygon, or plan along "
            "them.",
            "ground",
            [Choice("along the line", "ground", "line"), Choice("on the paths", "ground", "paths")],
        )
    return Lines(districts.source, closed)


def borders_of(districts: Districts) -> Lines:
    """Return the rings that bound the union of the districts, as closed lines in degrees.

    Areas that touch or overlap are merged first, since a ring within a ring would be read as a hole. Raise
    `InputError` if the rings have too many corners.
    """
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
