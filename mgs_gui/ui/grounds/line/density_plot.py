"""What the two plots of a line share: a density above the axis, and room for the agents beneath it."""

import numpy as np
from PySide6.QtCore import QPointF

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.drawing.worst_case import WorstCase, WorstCases
from mgs_gui.ui.state.frame import Frame

AXIS_CHARACTERS = 6
_SLACK = 2.0
"""The density axis keeps its top until that is this many times too high, so that it holds still."""


def position_span(frame: Frame) -> Range:
    """The range of the axis of positions, which the band and the paths share."""
    starts = [frame.subject.start, *(run.history.positions[0] for run in frame.runs)]
    if frame.scenario is None:
        return span(*starts, *(_thinned(run.history.positions) for run in frame.runs), margin=0.1)
    band = frame.scenario.line
    return span([band.start, band.end], frame.scenario.restrictions.existing, *starts, margin=0.025)


def _thinned(positions: Array) -> Array:
    return positions[:: max(1, len(positions) // 200)]


def highest_density(band: Band) -> float:
    """The top of the band. No density exceeds 1 / width, so a bound far above that need not be in view."""
    return float(np.minimum(band.upper, 3 / band.widths).max())


class DensityPlot(Plot):
    def __init__(self, name: str, help: str) -> None:
        super().__init__(name, help)
        self.top = 0.0
        """The density at the top of the plot."""
        self.held = False
        """While a gesture lasts, the axes stay where the gesture puts them."""
        self.shown: WorstCase | None = None
        self.cases = WorstCases()
        self._edges: Array | None = None
        self.box.setMouseEnabled(x=True, y=False)
        self.axes["left"].lowest = 0
        self.axes["left"].least_width = AXIS_CHARACTERS

    def spot_at(self, position: QPointF) -> float:
        return self.data_at(position)[0]

    def forget(self) -> None:
        super().forget()
        self.top = 0.0

    def fit_density(self, frame: Frame, scenario: Scenario, highest: float, beneath: float) -> None:
        """Show densities up to `highest`, and leave `beneath` pixels under the axis."""
        band = scenario.line
        wanted = max(1.12 * highest, 2.2 / band.length)
        if scenario.wasserstein:
            highest = 1.0
            wanted = 1.04
        elif scenario.haar:  # room for the blocks
            highest = 1.2 * highest
            wanted = 1.2 * wanted
        other_bins = self._edges is None or not np.array_equal(self._edges, band.edges)
        if not self.held and (other_bins or not highest < self.top < _SLACK * wanted):
            self.top = wanted
        self._edges = band.edges
        depth = self.top * beneath / max(self.box.height() - beneath, 10)
        self.fit(None if self.held else position_span(frame), (-depth, self.top))

    def draw_stretches(self, canvas: Canvas, scenario: Scenario) -> None:
        """Shade the stretches that nobody surveyed, and those that are forbidden."""
        if scenario.survey and scenario.survey.unsurveyed:
            starts, ends = np.transpose(scenario.survey.unsurveyed)
            canvas.boxes("unsurveyed", starts, ends, 0, self.top)
        if scenario.restrictions.forbidden:
            starts, ends = np.transpose(scenario.restrictions.forbidden)
            canvas.boxes("forbidden_ground", starts, ends, *canvas.ys)
            canvas.boxes("forbidden", starts, ends, *canvas.ys)


def restriction_entries(scenario: Scenario) -> list[Entry]:
    entries = [
        ("forbidden", "forbidden", scenario.restrictions.forbidden),
        ("site", "site", scenario.restrictions.sites),
        ("unsurveyed", "not surveyed", scenario.survey and scenario.survey.unsurveyed),
    ]
    return [(ink, text) for ink, text, shown in entries if shown]
