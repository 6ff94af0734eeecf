"""A map at true proportions. The ground is in the scenario, so it works without any background."""

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent
from shiboken6 import isValid

from mgs_gui.coverage.projection import Projection
from mgs_gui.files.tiles import Tile
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.maps.backdrop import Backdrop
from mgs_gui.ui.maps.composition import MapContents
from mgs_gui.ui.maps.surroundings import lacking, tiles_in
from mgs_gui.ui.state.background import Background

AXES = "East of the middle (km)", "North of the middle (km)"
_MARGIN = 34
_SMALLEST = 0.005
_LARGEST = 40_000.0
"""Kilometres across a view."""


class BaseMap(Plot):
    """Without `axes`, its scale bar says all that they would."""

    def __init__(self, name: str, help: str, background: Background | None, *, axes: bool) -> None:
        super().__init__(name, help)
        self.background = background
        self.tiles: list[Tile] = []
        self.printed = False
        self.backdrop = Backdrop()
        self.detailed = False
        """Whether it shows the survey's points and what each container serves."""
        self.picked: int | None = None
        """The number of a change."""
        self.visits: Array | None = None
        """Where to survey next."""
        self.leeway: Array | None = None
        """How far each container can move, in the form that the ground's view gives."""
        self.reports: Array | None = None
        self.box.setAspectLocked(True)
        self.box.setLimits(minXRange=_SMALLEST, maxXRange=_LARGEST)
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
        return self.background is not None and self.background.busy

    @property
    def pixel(self) -> float:
        return float(np.ptp(self.xs) / max(self.box.width(), 1))

    @property
    def problem(self) -> str:
        """With the background. It is no concern of whoever reads the map on paper."""
        return "" if self.printed else lacking(self.background, self.tiles)

    def frame_points(
        self, projection: Projection | None, points: Array, margin: Array | float = _MARGIN
    ) -> None:
        """Show these, unless the user has moved the view, and ask for the background."""
        room = np.maximum(np.array([self.box.width(), self.box.height()]) - 2 * margin, 30)
        pixel = max((np.ptp(points, axis=1) / room).max(), 0.05 / room.max() if projection else 0.0)
        middle = (points.min(axis=1) + points.max(axis=1)) / 2
        half = (room / 2 + margin) * pixel
        self.fit(*((float(at - each), float(at + each)) for at, each in zip(middle, half, strict=True)))
        if projection and self.isVisible():
            self.want(tiles_in(self.background, projection, self.xs, self.ys, self.pixel))
        else:
            self.want([])

    def show_places(self, points: Array, least: float) -> None:
        """Move the view to these columns of x and y, with at least so many kilometres around them."""
        middle = (points.min(axis=1) + points.max(axis=1)) / 2
        half = 0.7 * np.ptp(points, axis=1) + least
        xs, ys = ((float(at - each), float(at + each)) for at, each in zip(middle, half, strict=True))
        self.box.setRange(xRange=xs, yRange=ys, padding=0)
        self.zoomed = True
        self.redo()

    def want(self, tiles: list[Tile]) -> None:
        self.tiles = tiles
        if self.background and isValid(self.background):  # a closing window deletes it before its dialogs
            self.background.want(self, () if self.printed else tiles)  # a report loads its own

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.redo()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.want([])
