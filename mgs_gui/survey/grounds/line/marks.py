"""Marks on a line, and on any ground where a position is one number. Those far from it are only counted."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.restrictions import merged, open_stretches
from mgs_gui.coverage.provenance import LAID
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.grounds.line.nearest import Nearest, points_beside, stretches_beside
from mgs_gui.survey.grounds.protocol import GroundMarks
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.marks import (
    NEARBY,
    NO_BANKS,
    Marks,
    account_of,
    exchanged,
    with_forbidden_shapes,
    with_places,
)
from mgs_gui.survey.options import KILOMETRES

BESIDE = 30.0
"""Metres. An area that ends at the water's edge never touches the line in the river's middle."""
_STILL_CLOSED = 30.0
"""Metres. A path that was moved farther than this from a forbidden stretch is open again."""
_SAMPLES = 20_000
BESIDE_A_PLACE = 100.0
"""Metres. A survey's site is commonly this long, so people can stand about so far from its coordinates."""
_PAST_THE_END = 0.001
"""Kilometres. A forbidden stretch leaves its own ends open, so it must reach beyond the line's."""

Placed = tuple[Indices, Array, dict[str, int]]
"""The rows of a file that have a place, rows of their two ends, and how many were lost for each reason."""


class LineMarks(GroundMarks):
    noun = "river line"
    beside = BESIDE
    width = 0.0
    """In messages; the metres within which an area closes it; and the metres between its banks."""

    @cached_property
    def nearest(self) -> Nearest:
        return Nearest(cast(Course, self.scenario.course), self.scenario.paths)

    def _placed(
        self, marks: Marks, nearby: float | None, progress: Progress = silent
    ) -> tuple[Scenario, str]:
        scenario = self.scenario
        band = self.scenario.line
        if marks.role == "bridges":
            raise InputError(NO_BANKS)
        if marks.along is None:
            owners, ends, lost = self._by_coordinates(marks, nearby, progress)
        else:
            owners, ends, lost = self._by_distance(marks)
        ends = ends.round(6)
        kept = (ends[:, 1] >= band.start) & (ends[:, 0] <= band.end)
        if marks.role == "existing":
            kept |= self._may_serve(ends[:, 0])
        lost["outside the range"] = len(set(owners)) - len(set(owners[kept]))
        account = account_of(marks, len(set(owners[kept])), lost)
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
        """Of containers beyond the range: the nearest at each end."""
        band = self.scenario.line
        gaps = np.array([band.start - positions, positions - band.end])
        least = gaps.min(axis=1, where=gaps > 0, initial=np.inf, keepdims=True)
        return np.any((gaps == least) & (gaps < band.length), axis=0)

    def _by_distance(self, marks: Marks) -> Placed:
        along = cast(Array, marks.along)
        unit = self.scenario.unit
        scale = KILOMETRES[marks.unit] / KILOMETRES[unit] if marks.unit and unit in KILOMETRES else 1.0
        owners = np.flatnonzero((np.abs(along) < 1e12).all(axis=1))
        return owners, np.sort(along[owners] * scale), {"without a position": len(along) - len(owners)}

    def _by_coordinates(self, marks: Marks, nearby: float | None, progress: Progress) -> Placed:
        if not self.scenario.mapped:
            raise InputError(
                f"{marks.source} has coordinates, so a river line is needed. Or give its places in km."
            )
        if marks.role == "forbidden":
            place = stretches_beside
            reach = self.beside
        else:
            place = points_beside
            reach = self._usual_reach() if nearby is None else nearby
        owners, ends = place(marks.shapes, self.nearest, reach, progress)
        if not len(owners) and len(place(exchanged(marks.shapes), self.nearest, reach, silent)[0]):
            raise InputError(
                f"{marks.source}: Latitude and longitude seem swapped, since only then is anything near "
                "the river. Exchange them in the file."
            )
        blank = sum(shape is None for shape in marks.shapes)
        far = len(marks.names) - blank - len(set(owners))
        lost = {"without a place": blank, f"farther than {reach:,.0f} m from the {self.noun}": far}
        return owners, ends, lost

    def _usual_reach(self) -> float:
        surveyed = self.scenario.survey.points if self.scenario.survey else ()
        points = [(point.longitude, point.latitude) for point in surveyed]
        points = [point for point in points if None not in point]
        usual = np.quantile(self.nearest(*np.array(points).T)[1], 0.9) if points else 0.0
        return max(NEARBY, float(f"{1.2 * usual:.2g}"))

    def _river(self) -> tuple[Course, float, float]:
        """And the range along it."""
        return cast(Course, self.scenario.river), self.scenario.line.start, self.scenario.line.end

    def lines(self) -> Lines:
        river = self._river()[0]
        points = np.column_stack([river.longitude, river.latitude])
        return Lines(self.source, [Piece("", points)], river.chainage, "km")

    def same_ground(self) -> dict[str, Any]:
        return {"range": self._river()[1:]}

    def kilometres(self, lines: Lines | None) -> dict[str, Any]:
        river, start, end = self._river()
        if lines is None or lines.marks is None:
            return {"start_km": river.start or None}
        chosen = self.scenario.survey and "range" in dict(self.scenario.survey.options)
        return {"range": (start, end)} if chosen else {}

    def to_earth(self, positions: ArrayLike) -> tuple[Array, Array]:
        return self.nearest.coordinates(np.clip(positions, *self.nearest.chainage[[0, -1]]))

    def from_earth(self, longitudes: Array, latitudes: Array) -> Array:
        return self.nearest(longitudes, latitudes)[0]

    def forbidden_from(self, old: GroundMarks) -> tuple[Any, ...] | None:
        """The stretches that lie beside the old ones."""
        if not isinstance(old, LineMarks):
            return None
        if not (closed := old.scenario.restrictions.forbidden):
            return ()
        band = self.scenario.line
        before = old.scenario.line
        ends = self.moved_from(old, np.ravel(closed))
        cuts = np.concatenate([np.linspace(band.start, band.end, _SAMPLES), ends, band.edges])
        cuts = np.unique(cuts.clip(band.start, band.end).round(6))
        there, apart, _ = old.nearest(*self.nearest.coordinates((cuts[1:] + cuts[:-1]) / 2))
        there = there[None] if self.width else old.across(there)
        inside = open_stretches(before, closed).ravel().searchsorted(there) % 2 == 0
        beside = (inside & (there > before.start) & (there < before.end)).any(axis=0)
        beside &= apart <= _STILL_CLOSED + max(old.width, self.width)
        runs = cuts[np.flatnonzero(np.diff(beside, prepend=False, append=False))].reshape(-1, 2)
        return tuple((low, high) for low, high in runs.tolist())

    def forbidden_on_earth(self, closed: Sequence[Any]) -> list[Any]:
        """Each stretch is a line, or several where it runs over the ends of paths."""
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
        """There are none if the user has listed sites, which say better where a container can stand."""
        from scipy.spatial import KDTree

        survey = self.scenario.survey
        if not survey or self.source != LAID or self.scenario.restrictions.sites is not None:
            return ()
        places = np.array([(point.longitude, point.latitude) for point in survey.points])
        first, last = self.nearest.chainage[[0, -1]]
        cuts = np.union1d(np.linspace(first, last, _SAMPLES), [point.position for point in survey.points])
        flat = self.nearest.map.flat
        metres = KDTree(flat(places)).query(flat(np.column_stack(self.nearest.coordinates(cuts))))[0]
        far = metres > BESIDE_A_PLACE + metres.min()  # even banks that miss every place stay open somewhere
        ends = np.concatenate([[first - _PAST_THE_END], cuts, [last + _PAST_THE_END]])
        runs = np.flatnonzero(np.diff(far, prepend=False, append=False)).reshape(-1, 2)
        return tuple(map(tuple, ends[runs + np.array([0, 1])].round(3).tolist()))

    def across(self, positions: Array) -> Array:
        """A row for each bank, where a single line stands for them all."""
        return positions[None]
