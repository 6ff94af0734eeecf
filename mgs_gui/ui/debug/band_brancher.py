"""The debugger's band plot, where an agent can be dragged without editing the scenario."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from mgs_gui.support.arrays import Array
from mgs_gui.ui.plots.band import BandPlot
from mgs_gui.ui.state.frame import Frame


class BandBrancher(BandPlot):
    grabbed = Signal()
    moved = Signal(object)
    """Carries all positions, when a dragged agent is let go."""

    def __init__(self) -> None:
        super().__init__()
        self.setStatusTip("Drag an agent to branch the run from there. Wheel zooms; right-click for more.")
        self._dragged: tuple[int, Array] | None = None

    def agents(self, frame: Frame) -> Array:
        return self._dragged[1] if self._dragged and len(self._dragged[1]) == len(frame.x) else frame.x

    def mousePressEvent(self, event: QMouseEvent) -> None:
        found = None
        if self.frame and event.button() is Qt.MouseButton.LeftButton:
            level = np.full_like(self.frame.x, self.data_at(event.position())[1])
            found = self.nearest_within_reach(event.position(), np.column_stack([self.frame.x, level]))
        if self.frame and found is not None:
            self._dragged = found, self.frame.x.copy()
            self.grabbed.emit()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged:
            index, x = self._dragged
            x[index] = np.clip(self.data_at(event.position())[0], *self.xs)
            self.redo()
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragged = self._dragged, None
        if dragged is None:
            super().mouseReleaseEvent(event)
        elif self.frame and len(dragged[1]) == len(self.frame.x) and (dragged[1] != self.frame.x).any():
            self.moved.emit(dragged[1])
