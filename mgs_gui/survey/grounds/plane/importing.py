"""Place a survey's rows and marks in an area, by their coordinates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mgs_gui.coverage.plane.allowed import enclosed, rings_of
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.restrictions import Ring
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, as_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.grounds.plane.districts import Districts, borders_of, outline_in, read_districts
from mgs_gui.survey.grounds.plane.laid import flattened
from mgs_gui.survey.grounds.plane.outline import MAX_WIDTH_KM, area_around, area_within
from mgs_gui.survey.grounds.protocol import GroundImport, GroundMarks
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.marks import (
    BRIDGES_NEED_BANKS,
    DEFAULT_NEARBY_METRES,
    Marks,
    usage_note,
    with_axes_swapped,
    with_forbidden_shapes,
    with_places,
)
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.groups import extent_of, in_kilometres
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.placing.projecting import projected
from mgs_gui.survey.placing.sites import many_towns, places_in_use, places_of_one_area
from mgs_gui.survey.placing.stages import Stages
from mgs_gui.survey.questions import Choice, Question

_FORBIDDEN_LINE_MARGIN_KM = 0.003
"""The distance on each side of a forbidden line by which it is widened into an area."""
_MAX_SERVING_KM = 0.5
"""The largest distance from litter at which its nearest container outside the area is still used. Nobody
carries litter farther.
"""
_DEFAULT_OFFSET_METRES = 15.0
"""The distance outside the outline within which a row still counts, since a phone may err that much."""
_FORBIDDEN_CLIP_MARGIN_KM = 0.05
"""The distance beyond the outline's bounding box at which forbidden areas are cut off."""


class PlaneMarks(GroundMarks):
    """Places marks in an area, where a position is (x, y) in km on the area's flat map."""

    @property
    def _area(self) -> Area:
        """The scenario's area, with its outline and its map projection."""
        return cast(Area, self.scenario.area)

    def lines(self) -> Lines:
        """Return the rings of the area's outline as closed lines in degrees."""
        rings = (np.transpose(self.to_earth([*ring, ring[0]])) for ring in self._area.outline)
        pieces = [Piece("", ring.round(DEGREE_DIGITS)) for ring in rings]
        return Lines(self.source or "the survey's own extent", pieces)

    def to_earth(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes of `positions`, which are rows of (x, y) in km."""
        return self._area.coordinates(positions)

    def from_earth(self, longitudes: Array, latitudes: Array) -> Array:
        """Return a row of (x, y) in km on the area's flat map for each longitude and latitude."""
        return self._area.projection.of(longitudes, latitudes).T

    def forbidden_from(self, old: GroundMarks) -> tuple[Any, ...] | None:
        """Return the forbidden polygons of the ground `old` as rings of (x, y) in km on this area's flat map.

        Return None if `old` is a line or paths, and not an area.
        """
        if not isinstance(old, PlaneMarks):
            return None
        return tuple(self.moved_from(old, ring) for ring in old.scenario.restrictions.forbidden)

    def forbidden_on_earth(self, closed: Sequence[Any]) -> list[Any]:
        """Return the forbidden rings `closed`, of (x, y) in km, as Shapely polygons in degrees."""
        return [shapely.make_valid(shapely.Polygon(np.column_stack(self.to_earth(ring)))) for ring in closed]

    def _place_marks(
        self, marks: Marks, nearby: float | None, progress: Progress = silent
    ) -> tuple[Scenario, str]:
        """Return the scenario with these containers, sites or forbidden shapes, and a note on those used.

        An existing container may stand `nearby` metres outside the outline; candidate sites and forbidden
        shapes must touch the area. None means `DEFAULT_NEARBY_METRES`, and also keeps a container within 500
        m of surveyed litter to which it is the nearest. Bridges, marks given by distance along a line, and
        swapped coordinates raise `InputError`.
        """
        by_default = nearby is None
        scenario = self.scenario
        nearby = DEFAULT_NEARBY_METRES if nearby is None else nearby
        if marks.role == "bridges":
            raise InputError(BRIDGES_NEED_BANKS)
        if scenario.area is None or marks.along is not None:
            lacking = "The scenario has no place on Earth"
            if marks.along is not None:
                lacking = f"{marks.source} gives distances along a line"
            raise InputError(
                f"{lacking}, so the places cannot be found in the plane. Mark them with the tools."
            )
        outline = enclosed(scenario.area.outline)
        reach = nearby / 1000 if marks.role == "existing" else 0.0
        shapes = _projected_shapes(scenario.area, marks.shapes)
        near = shapely.dwithin(outline, shapes, reach)
        swapped = _projected_shapes(scenario.area, with_axes_swapped(marks.shapes))
        if not near.any() and shapely.dwithin(outline, swapped, reach).any():
            raise InputError(
                f"{marks.source}: Latitude and longitude seem swapped, since only then is anything in the "
                "area. Exchange them in the file."
            )
        if by_default and marks.role == "existing":
            near[self._nearest_to_litter(shapes)] = True
        blank = int(shapely.is_missing(shapes).sum())
        far = f"farther than {nearby:,.0f} m from the area" if reach else "outside the area"
        lost = {"without a place": blank, far: int((~near).sum()) - blank}
        account = usage_note(marks, int(near.sum()), lost)
        if marks.role == "forbidden":
            margins = np.where(shapely.area(shapes[near]) > 0, 0, _FORBIDDEN_LINE_MARGIN_KM)
            wide = shapely.buffer(shapes[near], margins, quad_segs=2)
            closed = shapely.union_all(wide).intersection(
                outline.envelope.buffer(_FORBIDDEN_CLIP_MARGIN_KM, join_style="mitre")
            )
            return with_forbidden_shapes(scenario, marks, without_holes(closed), near), account
        points, owners = shapely.get_coordinates(shapes[near], return_index=True)
        rows = np.flatnonzero(near)[owners]
        outside = ~shapely.intersects_xy(outline, *points.T)
        return with_places(scenario, marks, as_positions(points.round(6)), rows, outside, account)

    def _nearest_to_litter(self, shapes: Any) -> Indices:
        """Return the index of the nearest container within 500 m, if any, of each place with litter.

        `shapes` are the containers on the flat map, in km. Indices may repeat. Without these containers, a
        plan would add one for litter that has one just across the border.
        """
        points = self.scenario.survey.points if self.scenario.survey else ()
        found = [(at.longitude, at.latitude) for at in points if at.amount and at.longitude is not None]
        litter = shapely.points(self.from_earth(*np.reshape(np.array(found, dtype=float), (-1, 2)).T))
        return np.asarray(shapely.STRtree(shapes).query_nearest(litter, _MAX_SERVING_KM)[1])


def _projected_shapes(area: Area, shapes: Any) -> Any:
    """Return Shapely `shapes` in degrees projected onto the area's flat map, in km."""
    return shapely.make_valid(shapely.transform(shapes, lambda points: flattened(area.projection, points)))


def without_holes(shape: Any) -> tuple[Ring, ...]:
    """Return the rings of polygons without holes that together cover the Shapely `shape`.

    A polygon with a hole, such as a lake with an island, is cut in two through the hole.
    """
    waiting = list(shapely.get_parts(shapely.get_parts(shape)))
    whole = list[Ring]()
    while waiting:
        if not (polygon := waiting.pop()).area:
            continue
        if holes := [hole for hole in map(shapely.Polygon, polygon.interiors) if hole.area > 1e-9]:
            left, bottom, right, top = polygon.bounds
            cut = holes[len(holes) // 2].point_on_surface().x
            halves = shapely.intersection(polygon, shapely.box([left, cut], bottom, [cut, right], top))
            waiting += list(shapely.get_parts(halves))
        else:
            whole += rings_of(shapely.Polygon(polygon.exterior))
    return tuple(whole)


class PlaneImport(GroundImport):
    """Imports a survey into an area. Without a map file, the outline is drawn around the survey's places."""

    marks = PlaneMarks
    lines_are = "an outline"
    without_file = "around the places"
    has_districts = True
    kept_as = "outline"

    def read(self, path: Path, options: ImportOptions, progress: Progress) -> Lines:
        """Return the outline of the chosen areas in the map file at `path`, as closed lines in degrees."""
        return outline_in(path, read_districts(path, options, progress), options, progress)

    def lines_in(self, path: Path, stages: Stages) -> Lines:
        """Return the outline in the file at `path`, as `read` does, but cache it and the file's districts."""
        return stages.run("lines", outline_in, path, stages.run("districts", read_districts, path))

    def lay(self, rows: Rows, stages: Stages) -> Lines | None:
        """Return the outline of the polygons on which the rows were counted, or None if they have none."""
        return None if rows.table.outlines is None else stages.run("lines", _own_outline, rows)

    def locate(self, rows: Rows, lines: Lines | None, stages: Stages) -> Located:
        """Lay a grid within the outline `lines`, or else around the rows, and return the rows
        placed in it.
        """
        return stages.run("located", _locate_in_area, rows, lines, stages.results.get("districts"))


def _own_outline(rows: Rows, _: ImportOptions, __: Progress) -> Lines | None:
    """Return the outline of the polygons on which the rows were counted, or None if no row is usable."""
    shapes = shapely.make_valid(rows.table.outlines[rows.reasons == Reason.USED])
    return borders_of(Districts(rows.table.source, [""] * len(shapes), shapes)) if len(shapes) else None


def _locate_in_area(
    rows: Rows, outline: Lines | None, districts: Districts | None, options: ImportOptions, progress: Progress
) -> Located:
    """Lay out the area within the `outline`, or else around the rows, and return the rows placed in it.

    Rows more than `max_offset` (by default 15 m) outside are left out. `districts` serves only to propose a
    smaller area. Raise a `Question` if the rows have no coordinates, if the option `range` (of river
    kilometres) is set, or if there is no outline and the rows lie in towns too far apart for one map.
    """
    if not rows.columns.lat:
        cause = (
            "In an area, each row needs a latitude and a longitude, and these have a distance along a line."
        )
        raise Question(cause, "ground", [Choice("plan on one line", "ground", "line")])
    if options.range:
        raise Question("A range of kilometres has no meaning in an area. Leave it out.", "range")
    warnings: list[str] = []
    progress(0.0, "Finding the area")
    if outline:
        places = places_in_use(rows, options)
        area = area_within(outline, places, options, warnings)
        narrower = districts.question(places) if districts and options.river_name is None else None
    else:
        places = places_of_one_area(rows, options)
        if narrower := many_towns(places, options):
            if extent_of(in_kilometres(places)) > MAX_WIDTH_KM:
                raise narrower
            warnings.append(narrower.cause)
        area = area_around(places, options, warnings, finds=rows.kind == "items")
    area = replace(area, narrower=narrower)
    limit = _DEFAULT_OFFSET_METRES if options.max_offset is None else options.max_offset
    return replace(projected(rows, area, limit, options, part(progress, 0.3, 1.0)), warnings=tuple(warnings))
