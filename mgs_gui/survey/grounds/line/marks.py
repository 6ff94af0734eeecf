"""Place existing containers, candidate sites and forbidden places on a line.

`LineMarks` is also the base for paths and banks, where a position is one number too. Marks that lie far from
the ground are not placed, but are counted in the note to the user.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.restrictions import merged, open_stretches
from mgs_gui.coverage.provenance import LAID_LINE_SOURCE
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.grounds.line.nearest import Nearest, points_beside, stretches_beside
from mgs_gui.survey.grounds.protocol import GroundMarks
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
from mgs_gui.survey.options import KILOMETRES

FORBIDDEN_MARGIN_METRES = 30.0
"""The distance within which a forbidden area closes a river line that it does not cover. An area that ends at
the water's edge never touches the line in the river's middle.
"""
_CARRY_OVER_METRES = 30.0
"""When the line is redrawn, its parts within this distance of a former forbidden stretch remain forbidden."""
_SAMPLES_ALONG_LINE = 20_000
"""The number of evenly spaced points at which the line is tested to find its forbidden stretches."""
SITE_RADIUS_METRES = 100.0
"""On a guessed line, new containers stay within this distance of a surveyed place. A survey's site is
commonly this long, so people can stand about this far from its coordinates.
"""
_END_OVERHANG_KM = 0.001
"""The distance by which a forbidden stretch extends beyond an end of the line. A forbidden stretch excludes
its own ends, so the line's end would otherwise stay open.
"""

Placed = tuple[Indices, Array, dict[str, int]]
"""The row numbers of the marks that were placed, a (from, to) row of positions for each, and the number of
marks left out for each reason.
"""
_NEARBY_FACTOR = 1.2
"""The factor in the default distance from the line within which containers and candidate sites are used.

It multiplies the distance within which nine in ten of the survey's places lie. The default is never below
`DEFAULT_NEARBY_METRES`.
"""


class LineMarks(GroundMarks):
    """Places marks on a line, or on any ground where a position is one number."""

    noun = "river line"
    """The ground's name in messages."""
    beside = FORBIDDEN_MARGIN_METRES
    """The distance in metres within which a forbidden area closes the ground."""
    width = 0.0
    """The distance in metres between the banks; 0 on any other ground."""

    @cached_property
    def nearest(self) -> Nearest:
        """The projector from coordinates to positions on this ground."""
        return Nearest(cast(Course, self.scenario.course), self.scenario.paths)

    def _place_marks(
        self, marks: Marks, nearby: float | None, progress: Progress = silent
    ) -> tuple[Scenario, str]:
        """Return the scenario with the `Marks` (containers, sites or forbidden places), and a note on their
        use.

        Containers and sites with coordinates are used within `nearby` metres of the ground, or a default if
        that is None. Bridges raise `InputError`.
        """
        scenario = self.scenario
        band = self.scenario.line
        if marks.role == "bridges":
            raise InputError(BRIDGES_NEED_BANKS)
        if marks.along is None:
            owners, ends, lost = self._by_coordinates(marks, nearby, progress)
        else:
            owners, ends, lost = self._by_distance(marks)
        ends = ends.round(6)
        kept = (ends[:, 1] >= band.start) & (ends[:, 0] <= band.end)
        if marks.role == "existing":
            kept |= self._may_serve(ends[:, 0])
        lost["outside the range"] = len(set(owners)) - len(set(owners[kept]))
        account = usage_note(marks, len(set(owners[kept])), lost)
        if marks.role == "forbidden":
            closed = merged((low, high) for low, high in ends[kept].tolist() if high > low)
            closed = tuple(sorted((*closed, *self.unconfirmed_stretches())))
            return with_forbidden_shapes(scenario, marks, closed, np.unique(owners)), account
        places = ends[kept].mean(axis=1)
        outside = (places < band.start) | (places > band.end)
        if marks.along is None and len(places):  # one that lies past an end is put on that end
            middles = shapely.get_coordinates(shapely.centroid(marks.shapes[owners[kept]]))
            outside |= self.nearest(*middles.T)[2] | (places == band.end)
        return with_places(scenario, marks, places.tolist(), owners[kept], outside, account)

    def _may_serve(self, positions: Array) -> Mask:
        """Return a mask of the existing containers at `positions` that are outside the planned range but
        kept.

        Only the nearest beyond each end can serve the range, and only if it is nearer than the range is long.
        """
        band = self.scenario.line
        gaps = np.array([band.start - positions, positions - band.end])
        least = gaps.min(axis=1, where=gaps > 0, initial=np.inf, keepdims=True)
        return np.any((gaps == least) & (gaps < band.length), axis=0)

    def _by_distance(self, marks: Marks) -> Placed:
        """Return the positions, as `Placed` and in the scenario's unit, of `Marks` given by distance.

        Entries without a distance are left out. Those outside the planned range are kept.
        """
        along = cast(Array, marks.along)
        unit = self.scenario.unit
        scale = KILOMETRES[marks.unit] / KILOMETRES[unit] if marks.unit and unit in KILOMETRES else 1.0
        owners = np.flatnonzero((np.abs(along) < 1e12).all(axis=1))
        return owners, np.sort(along[owners] * scale), {"without a position": len(along) - len(owners)}

    def _by_coordinates(self, marks: Marks, nearby: float | None, progress: Progress) -> Placed:
        """Return the positions on the ground, as `Placed`, of `Marks` that are given by coordinates.

        Forbidden shapes give the stretches that they cover or lie beside. Containers and sites give the
        nearest position, if that is within `nearby` metres (None for the default). Raise `InputError` if the
        scenario has no map, or if latitude and longitude seem to be swapped.
        """
        if not self.scenario.mapped:
            raise InputError(
                f"{marks.source} has coordinates, so a river line is needed. Or give its places in km."
            )
        if marks.role == "forbidden":
            place = stretches_beside
            reach = self.beside
        else:
            place = points_beside
            reach = self._default_nearby() if nearby is None else nearby
        owners, ends = place(marks.shapes, self.nearest, reach, progress)
        if not len(owners) and len(place(with_axes_swapped(marks.shapes), self.nearest, reach, silent)[0]):
            raise InputError(
                f"{marks.source}: Latitude and longitude seem swapped, since only then is anything near "
                "the river. Exchange them in the file."
            )
        blank = sum(shape is None for shape in marks.shapes)
        far = len(marks.names) - blank - len(set(owners))
        lost = {"without a place": blank, f"farther than {reach:,.0f} m from the {self.noun}": far}
        return owners, ends, lost

    def _default_nearby(self) -> float:
        """Return the default distance in metres from the ground within which marks are used.

        It is `DEFAULT_NEARBY_METRES`, or more if the survey's own places lie farther.
        """
        surveyed = self.scenario.survey.points if self.scenario.survey else ()
        points = [(point.longitude, point.latitude) for point in surveyed]
        points = [point for point in points if None not in point]
        usual = np.quantile(self.nearest(*np.array(points).T)[1], 0.9) if points else 0.0
        return max(DEFAULT_NEARBY_METRES, float(f"{_NEARBY_FACTOR * usual:.2g}"))

    def _river_and_range(self) -> tuple[Course, float, float]:
        """Return the river's course, and the first and last kilometre of the planned range."""
        return cast(Course, self.scenario.river), self.scenario.line.start, self.scenario.line.end

    def lines(self) -> Lines:
        """Return the whole river as one line in degrees, with the kilometre of each vertex."""
        river = self._river_and_range()[0]
        points = np.column_stack([river.longitude, river.latitude])
        return Lines(self.source, [Piece("", points)], river.chainage, "km")

    def same_ground(self) -> dict[str, Any]:
        """Return the import option `range` that plans for the same kilometres again."""
        return {"range": self._river_and_range()[1:]}

    def kilometres(self, lines: Lines | None) -> dict[str, Any]:
        """Return the import options that keep the river's kilometres if it is imported again on `lines`.

        If `lines` is None or its vertices have no distances of their own, the option is the present
        `start_km`. Otherwise it is the present `range` if the user chose one, and else there is none.
        """
        river, start, end = self._river_and_range()
        if lines is None or lines.marks is None:
            return {"start_km": river.start or None}
        chosen = self.scenario.survey and "range" in dict(self.scenario.survey.options)
        return {"range": (start, end)} if chosen else {}

    def to_earth(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes of `positions` in km, clipped to the ground's ends."""
        return self.nearest.coordinates(np.clip(positions, *self.nearest.chainage[[0, -1]]))

    def from_earth(self, longitudes: Array, latitudes: Array) -> Array:
        """Return the position on the ground's axis, in km, nearest to each longitude and latitude."""
        return self.nearest(longitudes, latitudes)[0]

    def forbidden_from(self, old: GroundMarks) -> tuple[Any, ...] | None:
        """Carry the `old` ground's forbidden stretches over to this one, and return them as (from, to) pairs.

        A position is forbidden if the nearest point of the old ground was, and is within `_CARRY_OVER_METRES`
        plus the river's width. Return None if the old ground is an area.
        """
        if not isinstance(old, LineMarks):
            return None
        if not (closed := old.scenario.restrictions.forbidden):
            return ()
        band = self.scenario.line
        before = old.scenario.line
        ends = self.moved_from(old, np.ravel(closed))
        cuts = np.concatenate([np.linspace(band.start, band.end, _SAMPLES_ALONG_LINE), ends, band.edges])
        cuts = np.unique(cuts.clip(band.start, band.end).round(6))
        there, apart, _ = old.nearest(*self.nearest.coordinates((cuts[1:] + cuts[:-1]) / 2))
        there = there[None] if self.width else old.across(there)
        inside = open_stretches(before, closed).ravel().searchsorted(there) % 2 == 0
        beside = (inside & (there > before.start) & (there < before.end)).any(axis=0)
        beside &= apart <= _CARRY_OVER_METRES + max(old.width, self.width)
        runs = cuts[np.flatnonzero(np.diff(beside, prepend=False, append=False))].reshape(-1, 2)
        return tuple((low, high) for low, high in runs.tolist())

    def forbidden_on_earth(self, closed: Sequence[Any]) -> list[Any]:
        """Return the `closed` stretches as Shapely lines in degrees. A stretch over several paths gives
        several lines.
        """
        nearest = self.nearest
        shapes = []
        for low, high in np.clip(np.reshape(closed, (-1, 2)), *nearest.chainage[[0, -1]]):
            along = np.union1d(
                nearest.chainage[(nearest.chainage > low) & (nearest.chainage < high)], [low, high]
            )
            owners = nearest.owners[nearest.chainage.searchsorted(along, "right") - 1]
            parts = np.split(np.column_stack(nearest.coordinates(along)), np.flatnonzero(np.diff(owners)) + 1)
            shapes += [shapely.LineString(points) for points in parts if len(points) > 1]
        return shapes

    def unconfirmed_stretches(self) -> tuple[Any, ...]:
        """Return the (from, to) stretches of a guessed line that are far from every surveyed place.

        There are none if the user has listed candidate sites, which say better where a container can stand.
        """
        from scipy.spatial import KDTree

        survey = self.scenario.survey
        if not survey or self.source != LAID_LINE_SOURCE or self.scenario.restrictions.sites is not None:
            return ()
        places = np.array([(point.longitude, point.latitude) for point in survey.points])
        first, last = self.nearest.chainage[[0, -1]]
        cuts = np.union1d(
            np.linspace(first, last, _SAMPLES_ALONG_LINE), [point.position for point in survey.points]
        )
        flat = self.nearest.map.flat
        metres = KDTree(flat(places)).query(flat(np.column_stack(self.nearest.coordinates(cuts))))[0]
        # Adding the least distance keeps some part open even on banks that miss every place.
        far = metres > SITE_RADIUS_METRES + metres.min()
        ends = np.concatenate([[first - _END_OVERHANG_KM], cuts, [last + _END_OVERHANG_KM]])
        runs = np.flatnonzero(np.diff(far, prepend=False, append=False)).reshape(-1, 2)
        return tuple(map(tuple, ends[runs + np.array([0, 1])].round(3).tolist()))

    def across(self, positions: Array) -> Array:
        """Return the `positions` as an array (banks, positions), which on one line has a single row."""
        return positions[None]
