"""A slider that grows with the theme's scale, so that it can be seen and grabbed on a projector."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QSlider

from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import named

_HANDLE_PIXELS = 8
"""The radius of the handle."""
_HEIGHT_PIXELS = 26
"""The height of the slider, before the theme's scaling."""
_MIN_WIDTH_PIXELS = 50
"""The smallest width of the slider."""


class Track(QSlider):
    """A slider whose handle jumps to wherever it is pressed.

    A press takes no focus, so the keys go on working.
    """

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(0)
        named(self, name, tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.set_theme(Theme())

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.setFixedHeight(round(_HEIGHT_PIXELS * theme.scale))
        self.setMinimumWidth(_MIN_WIDTH_PIXELS)
        self.update()

    @property
    def groove(self) -> QRectF:
        """The rectangle in which the handle's centre moves, in the widget's pixels."""
        inset = (_HANDLE_PIXELS + 2) * self.theme.scale
        return QRectF(self.rect()).adjusted(inset, 0, -inset, 0)

    def draw_marks(self, canvas: Canvas) -> None:
        """Draw a subclass's marks along the groove.

        On `canvas`, x is the slider's value and y runs from -1 to 1.
        """

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            canvas = Canvas(painter, self.groove, (0, max(self.maximum(), 1)), (-1, 1), self.theme, True)
            canvas.boxes("unsurveyed", *canvas.xs, -0.17, 0.17)
            canvas.boxes("descent", 0, self.value(), -0.17, 0.17)
            self.draw_marks(canvas)
            (across,), (down,) = canvas.pixels(self.value(), 0)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self.theme.pen("run" if self.hasFocus() else "min_norm"))
            painter.setBrush(self.theme.colour("paper"))
            radius = _HANDLE_PIXELS * self.theme.scale
            painter.drawEllipse(QPointF(across, down), radius, radius)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            share = (event.position().x() - self.groove.left()) / self.groove.width()
            self.setValue(round(share * self.maximum()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self.setSliderDown(False)
