"""The base class of all maps: a plot with equal scales on both axes, and optional background tiles.

The ground's geometry is in the scenario, so a map works without any background.
"""

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent
from shiboken6 import isValid

from mgs_gui.coverage.projection import Projection
from mgs_gui.files.tiles import Tile
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.maps.backdrop import Backdrop
from mgs_gui.ui.maps.composition import MapContents
from mgs_gui.ui.maps.surroundings import missing_background_message, tiles_in
from mgs_gui.ui.state.background import Background

AXES = "East of the middle (km)", "North of the middle (km)"
"""The titles of a map's horizontal and vertical axes."""
_MARGIN_PIXELS = 34
"""The default room in pixels between the points that a view is fitted to and its edges."""
_MIN_FITTED_KM = 0.05
"""The least extent in kilometres to which a real map is fitted, for points that all but coincide."""
_MIN_VIEW_KM = 0.005
"""The width in kilometres of the narrowest view to which the user can zoom in."""
_MAX_VIEW_KM = 40_000.0
"""The width in kilometres of the widest view to which the user can zoom out: once around the Earth."""


class BaseMap(Plot):
    """A plot with equal scales on both axes. A real map needs no `axes`, since it has a scale bar."""

    def __init__(self, name: str, help: str, background: Background | None, *, axes: bool) -> None:
        super().__init__(name, help)
        self.background = background
        self.tiles: list[Tile] = []
        """The background tiles that cover the current view."""
        self.printed = False
        """Whether the map is drawn for a report, which loads its own tiles and shows no warning
        about them.
        """
        self.backdrop = Backdrop()
        self.detailed = False
        """Whether the map shows the survey's points and what each container serves."""
        self.picked: int | None = None
        """The number, counted from 1, of the plan's change that is highlighted."""
        self.visits: Array | None = None
        """The positions at which to survey next."""
        self.leeway: Array | None = None
        """How far each container can move, in the form that the ground's view gives."""
        self.reports: Array | None = None
        """The longitude and latitude, in rows, of later reports that lie far from a container."""
        self.box.setAspectLocked(True)
        self.box.setLimits(minXRange=_MIN_VIEW_KM, maxXRange=_MAX_VIEW_KM)
        self.show_axes(axes)
        if background:
            background.changed.connect(self.redo)

    def copy_marks(self, other: "BaseMap") -> "BaseMap":
        """Give `other` what the workspace has marked on this map, and return it."""
        other.detailed = self.detailed
        other.picked = self.picked
        other.visits = self.visits
        other.leeway = self.leeway
        return other

    @property
    def contents(self) -> MapContents:
        """The background and the optional marks that this map shows, for `draw_map`."""
        return MapContents(
            self.background,
            self.tiles,
            self.picked,
            survey=self.detailed,
            borders=self.detailed,
            visits=self.visits,
            leeway=self.leeway,
            problem=self.problem,
            reports=self.reports,
        )

    @property
    def busy(self) -> bool:
        """Whether background tiles are still being loaded."""
        return self.background is not None and self.background.busy

    @property
    def pixel(self) -> float:
        """The width of one pixel in data units, which on a real map are kilometres."""
        return float(np.ptp(self.xs) / max(self.box.width(), 1))

    @property
    def problem(self) -> str:
        """The message on why the background is missing. It is empty if nothing is, and always on paper."""
        return "" if self.printed else missing_background_message(self.background, self.tiles)

    def frame_points(
        self, projection: Projection | None, points: Array, margin: Array | float = _MARGIN_PIXELS
    ) -> None:
        """Fit the view to `points`, unless the user has moved it, and request the background tiles.

        `points` is a row of x and a row of y, and `margin` is in pixels. Without a `projection` there are no
        tiles.
        """
        room = np.maximum(np.array([self.box.width(), self.box.height()]) - 2 * margin, 30)
        pixel = max((np.ptp(points, axis=1) / room).max(), _MIN_FITTED_KM / room.max() if projection else 0.0)
        middle = (points.min(axis=1) + points.max(axis=1)) / 2
        half = (room / 2 + margin) * pixel
        self.fit(*((float(at - each), float(at + each)) for at, each in zip(middle, half, strict=True)))
        if projection and self.isVisible():
            self.want(tiles_in(self.background, projection, self.xs, self.ys, self.pixel))
        else:
            self.want([])

    def show_places(self, points: Array, least: float) -> None:
        """Zoom to `points`, a row of x and a row of y, with at least `least` kilometres around them."""
        middle = (points.min(axis=1) + points.max(axis=1)) / 2
        half = 0.7 * np.ptp(points, axis=1) + least
        xs, ys = ((float(at - each), float(at + each)) for at, each in zip(middle, half, strict=True))
        self.box.setRange(xRange=xs, yRange=ys, padding=0)
        self.zoomed = True
        self.redo()

    def want(self, tiles: list[Tile]) -> None:
        """Request these background tiles, in place of those that this map requested before."""
        self.tiles = tiles
        if self.background and isValid(self.background):  # a closing window deletes it before its dialogs
            self.background.want(self, () if self.printed else tiles)  # a report loads its own

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.redo()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.want([])
