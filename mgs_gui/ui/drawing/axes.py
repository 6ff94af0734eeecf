"""A plot's axes and its legend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.theme import INKS, Theme

Entry = tuple[str, str]
"""An entry of a legend: the name of an ink, and its label."""

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TICK_GAP_PIXELS = 26
"""The least distance between ticks. On a horizontal axis, the width of a label is added."""
_DIGIT_PIXELS = 7
"""The estimated width of one character of a tick label."""
_BOTTOM_AXIS_PIXELS = 38
"""The height of a horizontal axis, with its tick labels and its title."""
_SWATCH_PIXELS = 22
"""The room before the text of a legend entry, for its sample of the ink."""


class Axis(pg.AxisItem):
    """An axis whose tick labels never overlap, and keep enough digits to differ at any zoom."""

    def __init__(self, side: str) -> None:
        self.theme = Theme()
        self.title = ""
        self.lowest = -math.inf
        """The value below which no tick is drawn."""
        self.whole = False
        """Whether ticks are drawn only at whole numbers."""
        self.powers_of_ten = False
        """Whether the values are base-10 logarithms, and are labelled as powers of ten."""
        self.least_width = 3
        """The least room for tick labels, in characters. Axes with the same width line up their plots."""
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTextLevel=0, hideOverlappingLabels=False)

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.setPen(theme.colour("faint"))
        self.setTextPen(theme.colour("text"))
        self.setTickFont(theme.font(size=11))
        self.label.setFont(theme.font())
        self.label.document().setDocumentMargin(2)
        self.fit()
        self.resizeEvent()

    def paint(self, painter: QPainter, *options: Any) -> None:
        painter.setClipRect(self.boundingRect())  # Qt's SVG writer would keep the clip of the data
        super().paint(painter, *options)

    def set_title(self, title: str) -> None:
        """Set the axis title. It is taken as plain text, since it may hold a unit from a user's file."""
        if title != self.title:
            self.title = title
            self.setLabel(title.replace("&", "&amp;").replace("<", "&lt;"))
            self.fit()
            self.resizeEvent()

    def setRange(self, low: float, high: float) -> None:
        super().setRange(low, high)
        self.fit()

    def resizeEvent(self, event: Any = None) -> None:
        """Centre the title along the axis, at its outer edge."""
        if self.label is not None:
            title = self.label.boundingRect()
            size = self.size()
            if self.orientation == "bottom":
                self.label.setPos((size.width() - title.width()) / 2, size.height() - title.height())
            else:
                left = 0 if self.orientation == "left" else size.width() - title.height()
                self.label.setPos(left, (size.height() + title.width()) / 2)
        self.picture = None

    def fit(self) -> None:
        """Size the axis so that its tick labels and its title fit."""
        scale = self.theme.scale
        if self.orientation == "bottom":
            if self.fixedHeight != round(_BOTTOM_AXIS_PIXELS * scale):
                self.setHeight(round(_BOTTOM_AXIS_PIXELS * scale))
            return
        ((spacing, ticks),) = self.tickValues(self.range[0], self.range[1], max(self.height(), 400))
        metrics = QFontMetricsF(self.theme.font(size=11))
        labels = ["0" * self.least_width, *self.tickStrings(ticks, 1, spacing)]
        width = round(30 * scale + max(map(metrics.horizontalAdvance, labels)))
        # Some spare width is tolerated, or a plot with a locked aspect ratio would flicker.
        slack = 0 if self.least_width > 4 else 10 * scale
        if not width <= (self.fixedWidth or 0) <= width + slack:
            self.setWidth(width)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """Return [(spacing, ticks)] for an axis of `size` pixels, as densely as the labels allow."""
        low, high = sorted((low, high))
        if not (0 < high - low < math.inf and size > 0):
            return [(1.0, [])]
        spacing = 10.0 ** math.floor(math.log10((high - low) * 20 / size))
        if self.whole or self.powers_of_ten:
            spacing = max(spacing, 1.0)
        for factor in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000):
            gap = spacing * factor
            if gap / (high - low) * size < _TICK_GAP_PIXELS * self.theme.scale and factor < 1000:
                continue
            first = math.ceil(max(low, self.lowest) / gap)
            ticks = (np.arange(first, math.floor(high / gap) + 1) * gap).tolist()
            longest = max(map(len, self.tickStrings(ticks, 1, gap)), default=0)
            needed = _TICK_GAP_PIXELS + (_DIGIT_PIXELS * longest if self.orientation == "bottom" else 0)
            if gap / (high - low) * size >= needed * self.theme.scale:
                break
        return [(gap, ticks)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """Return a label for each tick, with as many digits as their `spacing` needs."""
        if self.powers_of_ten:
            return ["10" + f"{round(value)}".translate(_SUPERSCRIPT) for value in values]
        largest = max(map(abs, values), default=0) or spacing
        place = math.floor(math.log10(spacing) + 1e-9)
        if 1e-3 <= largest < 1e8:
            return [f"{value + 0.0:.{max(0, -place)}f}" for value in values]
        digits = max(0, math.floor(math.log10(largest) + 1e-9) - place)
        return [f"{value:.{digits}e}".replace("e-0", "e-") if value else "0" for value in values]


class Legend(pg.GraphicsWidget):
    """A plot's title and legend. They wrap over lines above the plot, so that they hide no data."""

    def __init__(self) -> None:
        super().__init__()
        self.title = ""
        self.entries: tuple[Entry, ...] = ()
        self._theme = Theme()
        self._width = 0.0
        self._places: list[QRectF] = []

    def arrange(self, title: str, entries: Sequence[Entry], theme: Theme, width: float) -> None:
        """Lay the title and the entries out in lines of `width` pixels, and take the height that
        they need.
        """
        state = (title, tuple(dict.fromkeys(entries)), theme, width)
        if state == (self.title, self.entries, self._theme, self._width):
            return
        self.title, self.entries, self._theme, self._width = state
        line = 16 * theme.scale
        swatch = _SWATCH_PIXELS * theme.scale
        gap = 10 * theme.scale
        metrics = QFontMetricsF(theme.font(size=11))
        widths = [min(width, QFontMetricsF(theme.font(bold=True)).horizontalAdvance(title) + 2)]
        widths += [swatch + metrics.horizontalAdvance(text) + 2 for _, text in self.entries]
        self._places = []
        left = 0.0
        top = 0.0
        for each in widths:
            if left and left + each > width:
                left = 0.0
                top = top + line
            self._places.append(QRectF(left, top, each, line))
            left += each + gap if each > 2 else 0
        self.setFixedHeight(top + line + 4 if title or self.entries else 0)
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self._places:
            return
        painter.setClipRect(self.boundingRect())  # Qt's SVG writer would keep the clip of the data
        theme = self._theme
        swatch = _SWATCH_PIXELS * self._theme.scale
        flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        font = theme.font(bold=True)
        painter.setFont(font)
        painter.setPen(theme.colour("text"))
        title = QFontMetricsF(font).elidedText(self.title, Qt.TextElideMode.ElideRight, self._width)
        painter.drawText(self._places[0], flags, title)
        painter.setFont(theme.font(size=11))
        for (ink, text), place in zip(self.entries, self._places[1:], strict=True):
            painter.setPen(theme.colour("text"))
            painter.drawText(place.adjusted(swatch, 0, 0, 0), flags, text)
            box = QRectF(place.left(), place.top(), 0.8 * swatch, place.height())
            canvas = Canvas(painter, box, (0, 1), (0, 1), theme, smooth=True)
            if INKS[ink].shape in ("fill", "hatch"):
                canvas.boxes(ink, 0, 1, 0.15, 0.85)
            elif INKS[ink].shape in ("line", "dash", "dotted"):
                inset = INKS[ink].size / 36  # room for the caps of a thick line
                canvas.line(ink, [inset, 1 - inset], 0.5)
            else:
                canvas.markers(ink, 0.5, 0.5)
