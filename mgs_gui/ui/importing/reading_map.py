"""The map of what an import has read, shown until the litter is estimated. A click on it picks a district."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QMouseEvent

from mgs_gui.coverage.plane.allowed import rings_of
from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array
from mgs_gui.survey.importer import SoFar
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.layers import draw_spaced, without_outliers
from mgs_gui.ui.maps.surroundings import draw_background, draw_margins
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame

_MAX_PLACES_WITH_LARGE_DOTS = 100
"""The most distinct places that are still drawn with large dots. More get small ones."""
_LETTER_PIXELS = 5
"""The width in pixels that a district needs on the screen for each letter of its name, for the name to be
drawn.
"""


class ReadingMap(BaseMap):
    """A map of the survey's rows, the lines or districts and the existing containers, as read
    from the files.
    """

    district_chosen = Signal(str)
    """The signal that carries the name of a clicked district."""

    def __init__(self, background: Background) -> None:
        super().__init__("What was read", "The places in the files.", background, axes=False)
        self.projection: Projection | None = None
        self._names: list[str] = []
        self._hovered_district = ""
        """The name of the district under the pointer, or ""."""

    def display(self, places: Array, found: SoFar) -> None:
        """Show the survey's `places` (rows of longitude and latitude) with the lines, districts and
        containers in `found`.
        """
        self.projection = Projection(*np.median(places, axis=0))
        self._places = self._projected(places).T
        self._ink_of_places = (
            "survey" if len(np.unique(places, axis=0)) > _MAX_PLACES_WITH_LARGE_DOTS else "sample"
        )
        self._framed = without_outliers(self._places)
        pieces = found.lines.pieces if found.lines else []
        gap = np.full((1, 2), np.nan)
        self._lines = np.vstack(
            [gap, *(part for each in pieces for part in (self._projected(each.points), gap))]
        )
        on_earth = found.existing is not None and found.existing.ndim == 2
        self._existing = self._projected(np.asarray(found.existing) if on_earth else np.empty((0, 2))).T
        self._names = []
        self._districts = np.empty(0, dtype=object)
        self._hovered_district = ""
        if found.districts and found.districts.choosable:
            self._names = found.districts.names
            self._districts = shapely.make_valid(shapely.transform(found.districts.shapes, self._projected))
        self._borders = [rings_of(shape) for shape in self._districts]
        self._middles = shapely.get_coordinates(shapely.point_on_surface(self._districts))
        if pieces and self._names:
            self._framed = self._lines[np.isfinite(self._lines).all(axis=1)].T
        self.forget()

    def _projected(self, places: Array) -> Array:
        """Project rows of longitude and latitude to rows of the map's x and y in kilometres."""
        assert self.projection is not None
        return self.projection.of(*places.T[:2]).T

    def prepare(self, frame: Frame) -> None:
        """Set the title and the legend, and fit the view to what was read."""
        entries = [(self._ink_of_places, "survey point")]
        if len(self._lines) > 1:
            entries.append(("histogram", "line from your map"))
        if self._existing.size:
            entries.append(("standing", "container"))
        self.describe("Click a district to choose it" if self._names else "What was read", entries, *AXES)
        self.frame_points(self.projection, self._framed)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the background, the survey's points, the districts, the lines and the existing containers."""
        assert self.projection is not None
        credit = draw_background(canvas, self.background, self.projection, self.tiles)
        draw_spaced(canvas, self._ink_of_places, self._places, 4)
        for name, rings in zip(self._names, self._borders, strict=True):
            if name and name == self._hovered_district:
                canvas.region("band", rings)
            for ring in rings:
                canvas.line("faint", *np.transpose([*ring, ring[0]]))
        canvas.line("histogram", *self._lines.T)
        draw_spaced(canvas, "standing", self._existing, 5)
        self._draw_names(canvas)
        draw_margins(canvas, credit, self.problem, self._framed)

    def _draw_names(self, canvas: Canvas) -> None:
        """Label each district that is under the pointer, or has room for its name clear of other names."""
        left, _, right, _ = shapely.bounds(self._districts).T
        letter = _LETTER_PIXELS * canvas.x_pixel
        taken = shapely.Polygon()
        for name, (x, y), width in zip(self._names, self._middles, right - left, strict=False):
            half = letter * len(name) / 2
            room = shapely.box(x - half, y - letter, x + half, y + letter)
            fits = width > 2 * half and not taken.intersects(room)
            if name and canvas.shows(x, y) and (fits or name == self._hovered_district):
                canvas.label(name, x, y, size=10)
                taken |= room

    def _district_at(self, position: QPointF) -> str:
        """Return the name of the district at this pixel, or "". Where districts overlap, the one with the
        shortest border wins.
        """
        holding = np.flatnonzero(shapely.contains_xy(self._districts, *self.data_at(position)))
        return self._names[holding[shapely.length(self._districts[holding]).argmin()]] if len(holding) else ""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._names and (name := self._district_at(event.position())) != self._hovered_district:
            self._hovered_district = name
            self.redo()

    def clicked(self, position: QPointF) -> None:
        """Emit `district_chosen` with the name of the district at this pixel, if there is one."""
        if self._names and (name := self._district_at(position)):
            self.district_chosen.emit(name)
