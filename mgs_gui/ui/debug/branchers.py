"""The debugger's band and plane, where an agent can be dragged without editing the scenario."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.plot import PlotMixin
from mgs_gui.ui.grounds.line.stage import LineStage
from mgs_gui.ui.grounds.plane.stage import PlaneStage
from mgs_gui.ui.state.frame import Frame


class _Branching(PlotMixin):
    grabbed = Signal()
    moved = Signal(object)
    """Carries the whole x, when a dragged agent is let go."""
    dimensions: int
    _dragged: tuple[int, Array] | None = None

    def _spot(self, position: QPointF) -> Array:
        return np.clip(self.data_at(position), *np.transpose([self.xs, self.ys]))

    def agents(self, frame: Frame) -> Array:
        return self._dragged[1] if self._dragged and len(self._dragged[1]) == len(frame.x) else frame.x

    def mousePressEvent(self, event: QMouseEvent) -> None:
        found = None
        if self.frame and event.button() is Qt.MouseButton.LeftButton:
            agents = np.tile(self._spot(event.position()), (len(self.frame.x) // self.dimensions, 1))
            agents[:, : self.dimensions] = self.frame.x.reshape(
                -1, self.dimensions
            )  # on a line, at any height
            found = self.nearest_within_reach(event.position(), agents)
        if self.frame and found is not None:
            self._dragged = found, self.frame.x.copy()
            self.grabbed.emit()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged:
            index, x = self._dragged
            x.reshape(-1, self.dimensions)[index] = self._spot(event.position())[: self.dimensions]
            self.redo()
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged = self._dragged
        self._dragged = None
        if dragged is None:
            super().mouseReleaseEvent(event)
        elif self.frame and len(dragged[1]) == len(self.frame.x) and (dragged[1] != self.frame.x).any():
            self.moved.emit(dragged[1])


class BandBrancher(_Branching, LineStage):
    dimensions = 1


class PlaneBrancher(_Branching, PlaneStage):
    dimensions = 2
