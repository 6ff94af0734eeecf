"""The bars of the stage: the histogram, its band, and what the worst case adds and takes away."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from mgs_gui.coverage.line.band import Band
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas

_GAP_SHARE = 0.06
"""The gap on each side of a bar, as a share of the bar's width."""
_MIN_WIDE_BAR_PIXELS = 7
"""The least width in pixels at which bars get gaps, and lines along the edges of the band."""
_LABEL_SIZE = 13
"""The font size of the labels that name the parts of the bars."""
_LEADER_PIXELS = 16
"""The least height in pixels of a label above the point that its leader line points at."""
_MIN_LABELLED_PIXELS = 4
"""The height in pixels that a part of some bar must reach to be labelled."""
_KEEP_LABEL_SHARE = 0.3
"""A label stays with its bar while its part there is at least this share of the tallest such part."""
_LABEL_SHIFTS = np.array([0, -0.6, 0.6, -1.1, 1.1, -1.8, 1.8])
"""The sideways offsets at which a label is tried, in multiples of its own width."""


class Bars(NamedTuple):
    """The cell `edges`, and four densities for each cell: its two bounds, the histogram and the
    worst case.
    """

    edges: Array
    lower: Array
    histogram: Array
    upper: Array
    worst: Array

    @classmethod
    def of(cls, band: Band, change: Array) -> "Bars":
        """Return the bars of `band`, where `change` is the density that the worst case adds to each cell."""
        histogram = band.expected / band.widths
        worst = np.clip(histogram + change, band.lower, band.upper)
        return cls(band.edges, band.lower, histogram, band.upper, worst)


def draw_bars(canvas: Canvas, bars: Bars) -> None:
    """Draw the histogram's bars with their band, and the parts that the worst case adds and takes away."""
    widths = np.diff(bars.edges)
    wide = np.median(widths) >= _MIN_WIDE_BAR_PIXELS * canvas.x_pixel
    gap = np.minimum(_GAP_SHARE * widths, 3 * canvas.x_pixel * canvas.theme.scale) if wide else 0.0
    left = bars.edges[:-1] + gap
    right = bars.edges[1:] - gap
    kept = np.minimum(bars.worst, bars.histogram)
    canvas.boxes("bar", left, right, 0, kept)
    canvas.boxes("veil", left, right, bars.lower, kept)
    canvas.boxes("pale_band", left, right, kept, bars.upper)
    canvas.boxes("takes", left, right, kept, bars.histogram)
    canvas.boxes("adds", left, right, bars.histogram, bars.worst)
    if wide:
        for edge in (bars.lower, bars.upper):
            canvas.segments("bound", left, edge, right - canvas.x_pixel, edge)
    inset = canvas.x_pixel * canvas.theme.scale if wide else 0.0  # a line's cap reaches beyond its end
    canvas.segments(
        "bar_top" if wide else "null", left + inset, bars.histogram, right - inset, bars.histogram
    )


class _Label(NamedTuple):
    """A label with a leader line, placed in data coordinates."""

    text: str
    ink: str
    target: tuple[float, float]
    """The point that the leader points at."""
    place: tuple[float, float]
    """The middle of the label's lower edge."""
    leader_end: tuple[float, float]
    """The point at which the leader line meets the label."""


class BarLabels:
    """The labels that name the parts of the bars. Each stays with its bar while that bar shows
    the part well.
    """

    def __init__(self) -> None:
        self._labelled_cells: dict[str, int] = {}
        """The index of the cell that each part's label points at."""
        self._labels: list[_Label] = []
        self._placed_for: object = None

    def draw(self, canvas: Canvas, bars: Bars, adding: str) -> None:
        """Draw the labels, placing them anew if anything changed. `adding` labels what the worst
        case adds.
        """
        key = np.concatenate(bars).tobytes(), adding, canvas.xs, canvas.ys, canvas.rect, canvas.theme
        if key != self._placed_for:
            self._placed_for = key
            self._labels = self._place(canvas, bars, adding)
        if self._labels:
            leaders = [(*label.target, *label.leader_end) for label in self._labels]
            canvas.segments("text", *np.transpose(leaders))
        for label in self._labels:
            canvas.label(label.text, *label.place, label.ink, (0.5, 1), _LABEL_SIZE)

    def _place(self, canvas: Canvas, bars: Bars, adding: str) -> list[_Label]:
        """Choose a bar and a free place for each part's label. `adding` labels what the worst case adds."""
        filled = np.maximum(bars.worst, bars.histogram)
        parts = [
            ("adds", adding, "adds", bars.histogram, bars.worst),
            ("takes", "the worst case\ntakes from here", "faint", bars.worst, bars.histogram),
            ("band", "band", "faint", filled, bars.upper),
            (
                "histogram",
                "histogram",
                "text",
                (bars.worst > bars.histogram) * bars.histogram,
                bars.histogram,
            ),
        ]
        middles = (bars.edges[1:] + bars.edges[:-1]) / 2
        across = canvas.pixels(middles, 0)[0]
        free = (middles > canvas.xs[0]) & (middles < canvas.xs[1])
        labels: list[_Label] = []
        taken: list[QRectF] = []
        for name, text, ink, bottom, top in parts:
            pixels = np.where(free, top - bottom, 0) / canvas.y_pixel
            if pixels.max() < _MIN_LABELLED_PIXELS:
                continue
            chosen = self._labelled_cells.get(name, len(pixels))
            if chosen >= len(pixels) or pixels[chosen] < _KEEP_LABEL_SHARE * pixels.max():
                chosen = self._labelled_cells[name] = int(pixels.argmax())
            height = top[chosen] if name == "histogram" else (top[chosen] + bottom[chosen]) / 2
            labels.append(
                _place_label(canvas, bars, text, ink, (float(middles[chosen]), float(height)), taken)
            )
            box = canvas.label_box(text, *labels[-1].place, (0.5, 1), _LABEL_SIZE)
            taken.append(box.adjusted(-8, -2, 8, 2))
            free &= (across < box.left()) | (across > box.right())  # a leader there would cross the label
        return labels


def _place_label(
    canvas: Canvas, bars: Bars, text: str, ink: str, target: tuple[float, float], taken: list[QRectF]
) -> _Label:
    """Return a label as near to the point `target` as it can be, clear of the bars and the boxes `taken`."""
    lift = _LEADER_PIXELS * canvas.theme.scale * canvas.y_pixel
    size = canvas.label_box(text, *target, (0.5, 1), _LABEL_SIZE)
    width = size.width() * canvas.x_pixel
    xs = np.clip(target[0] + _LABEL_SHIFTS * width, canvas.xs[0] + width / 2, canvas.xs[1] - width / 2)
    reach = width / 2 + 4 * canvas.x_pixel
    beneath = (bars.edges[1:] > xs[:, None] - reach) & (bars.edges[:-1] < xs[:, None] + reach)
    ys = np.maximum((beneath * bars.upper).max(axis=1) + lift / 2, target[1] + lift)
    distances = np.hypot((xs - target[0]) / canvas.x_pixel, (ys - target[1]) / canvas.y_pixel)
    too_high = ys + size.height() * canvas.y_pixel >= canvas.ys[1]
    places = [(float(xs[each]), float(ys[each])) for each in np.lexsort([distances, too_high])]

    def is_clear(place: tuple[float, float]) -> bool:
        return not any(map(canvas.label_box(text, *place, (0.5, 1), _LABEL_SIZE).intersects, taken))

    x, y = next(filter(is_clear, places), places[0])
    end = min(max(target[0], x - 0.4 * width), x + 0.4 * width), min(y, canvas.ys[1] - lift)
    return _Label(text, ink, target, (x, y), end)
