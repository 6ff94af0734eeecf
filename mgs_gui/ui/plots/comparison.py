"""The plot of a comparison: each setting's gap to the best cost, against the number of gradient calls."""

import numpy as np
from PySide6.QtCore import QPointF

from mgs_gui.subjects.comparison import GAP, GapCurve, SeedStudy
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import SETTING_INKS
from mgs_gui.ui.work.jobs import Jobs

_INVITATION = "Choose methods or the values of a parameter, and press Compare."
"""The text in the empty plot, before any comparison has been started."""
_LOG_AXIS_RATIO = 20
"""The ratio of the longest curve to the shortest above which the axis of gradient calls is logarithmic."""
_MOST_DECADES = 17
"""The most powers of ten that the vertical axis spans. Smaller gaps are rounding, and are drawn like 0."""


class ComparisonPlot(Plot):
    """The median, quartiles and range over the seeds of |f − f_best|, for each setting of a study."""

    def __init__(self, study: SeedStudy | None = None) -> None:
        super().__init__("Comparison plot", "The median and the spread over the seeds of each setting.")
        self.axes["left"].powers_of_ten = True
        self.axes["bottom"].whole = True
        self.axes["bottom"].lowest = 0
        self.display(study)

    def display(self, study: SeedStudy | None) -> None:
        """Draw the runs that the study has now."""
        self._study = study
        self.curves: list[GapCurve] = study.curves() if study else []
        self._seeds = len({run.seed for run in study.runs}) if study else 0
        self.redo()

    def twin(self, jobs: Jobs | None) -> Plot:
        return ComparisonPlot(self._study)

    def prepare(self, frame: Frame) -> None:
        """Set the titles, the legend and the axes. Calls go on a log axis if the runs differ widely."""
        title = "Comparison"
        if self._seeds > 1:
            title = f"Median of {self._seeds} seeds, with quartiles and range"
        entries = [(_ink("median", index), curve.setting.label) for index, curve in enumerate(self.curves)]
        lengths = [curve.calls[-1] for curve in self.curves] or [100]
        is_log = bool(max(lengths) > _LOG_AXIS_RATIO * max(min(lengths), 1))
        self.axes["bottom"].powers_of_ten = is_log
        self.show_axes(bool(self.curves))
        self.describe(title, entries, "Gradient calls (log)" if is_log else "Gradient calls", f"{GAP} (log)")
        gaps = np.concatenate([curve.gaps.ravel() for curve in self.curves] or [np.zeros(0)])
        gaps = gaps[(gaps > 0) & np.isfinite(gaps)]
        logs = np.log10(gaps) if len(gaps) else np.zeros(1)
        top = logs.max() + 0.3
        self._floor = np.clip(logs.min() - 0.5, top - _MOST_DECADES, top - 2.5)
        self.fit(span(self.across(np.array([0, *lengths])), margin=0.01), (self._floor, top))

    def across(self, calls: Array) -> Array:
        """Return the horizontal coordinates of these numbers of gradient calls."""
        return np.log10(np.maximum(calls, 1)) if self.axes["bottom"].powers_of_ten else calls

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw each setting's median gap against the gradient calls, with its quartiles and range."""
        if not self.curves:
            canvas.notice("This fills in as the runs end." if self._study else _INVITATION)
        for index, curve in enumerate(self.curves):
            x = self.across(curve.calls)
            lowest, lower, median, upper, highest = np.maximum(np.log10(curve.gaps), self._floor)
            for below, above in ((lowest, highest), (lower, upper)):
                canvas.polygon(_ink("spread", index), np.append(x, x[::-1]), np.append(below, above[::-1]))
            canvas.line(_ink("median", index), x, median)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return a tooltip with each setting's median gap after the number of calls at this pixel."""
        x = max(self.data_at(position)[0], 0)
        calls = round(10 ** min(x, _MOST_DECADES) if self.axes["bottom"].powers_of_ten else x)
        lines = [f"Median after {calls:,} calls"]
        for curve in self.curves:
            median = curve.gaps[len(curve.gaps) // 2]
            lines.append(f"{curve.setting.label}: {median[curve.calls.searchsorted(calls, 'right') - 1]:.3g}")
        return "\n".join(lines) if self.curves else ""


def _ink(kind: str, index: int) -> str:
    """Return the name of the ink for the "median" or the "spread" of the setting at `index`."""
    return f"{kind}{index % SETTING_INKS}"
