"""The debugger's stages, on which dragging an agent branches the run instead of editing the scenario."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.plot import PlotMixin
from mgs_gui.ui.grounds.line.stage import LineStage
from mgs_gui.ui.grounds.plane.stage import PlaneStage
from mgs_gui.ui.state.frame import Frame


class _Branching(PlotMixin):
    """A mixin that lets the agents on a stage be dragged, and reports where they are dropped."""

    grabbed = Signal()
    """Emitted when the drag of an agent begins."""
    moved = Signal(object)
    """Emitted with the whole x when a dragged agent is dropped."""
    dimensions: int
    _dragged: tuple[int, Array] | None = None
    """During a drag, the agent's index and the whole x with that agent moved."""

    def _spot(self, position: QPointF) -> Array:
        """Return the data coordinates at a pixel, clipped to the view."""
        return np.clip(self.data_at(position), *np.transpose([self.xs, self.ys]))

    def agents(self, frame: Frame) -> Array:
        """Return the x to draw: the frame's, with any dragged agent at the pointer."""
        return self._dragged[1] if self._dragged and len(self._dragged[1]) == len(frame.x) else frame.x

    def mousePressEvent(self, event: QMouseEvent) -> None:
        found = None
        if self.frame and event.button() is Qt.MouseButton.LeftButton:
            # On a line, an agent can be grabbed at any height, so each takes the pointer's height.
            agents = np.tile(self._spot(event.position()), (len(self.frame.x) // self.dimensions, 1))
            agents[:, : self.dimensions] = self.frame.x.reshape(-1, self.dimensions)
            found = self.point_under_pointer(event.position(), agents)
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
    """The stage of a line, with agents that can be dragged to branch the run."""

    dimensions = 1


class PlaneBrancher(_Branching, PlaneStage):
    """The stage of the plane, with agents that can be dragged to branch the run."""

    dimensions = 2
