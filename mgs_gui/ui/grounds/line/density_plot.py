"""The base of a line's two plots, `LineStage` and `BandPlot`: a density, with room for agents beneath it."""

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
"""The least width of the vertical axis in characters, so that plots above each other line up."""
_HEADROOM = 1.12
"""The top of a newly fitted density axis, as a multiple of the highest density shown."""
_MIN_TOP_OVER_MEAN = 2.2
"""The least top of the density axis as a multiple of the mean density, which leaves room to draw."""
_HAAR_HEADROOM = 1.2
"""The factor by which the density axis is raised to make room for the brackets of Haar bounds."""
_MAX_TOP_EXCESS = 2.0
"""The factor by which the density axis may be too high before it is refitted, so that it holds still."""


def position_span(frame: Frame) -> Range:
    """Return the range of the axis of positions, which the density plots and the agents' tracks share."""
    starts = [frame.subject.start, *(run.history.positions[0] for run in frame.runs)]
    if frame.scenario is None:
        return span(*starts, *(_thinned(run.history.positions) for run in frame.runs), margin=0.1)
    band = frame.scenario.line
    return span([band.start, band.end], frame.scenario.restrictions.existing, *starts, margin=0.025)


def _thinned(positions: Array) -> Array:
    """Return evenly spaced rows of `positions`, a few hundred at most."""
    return positions[:: max(1, len(positions) // 200)]


def highest_density(band: Band) -> float:
    """Return the highest upper bound that needs to be in view.

    No cell's density can exceed 1 / its width, so bounds are cut off at three times that.
    """
    return float(np.minimum(band.upper, 3 / band.widths).max())


class DensityPlot(Plot):
    """A plot of a density along a line, whose vertical axis holds still unless it must change."""

    def __init__(self, name: str, help: str) -> None:
        super().__init__(name, help)
        self.top = 0.0
        """The density at the top of the plot."""
        self.held = False
        """Whether a gesture is under way, during which the axes stay where the gesture puts them."""
        self.shown: WorstCase | None = None
        """The worst case that is drawn, or None if there is none."""
        self.cases = WorstCases()
        self._edges: Array | None = None
        self.box.setMouseEnabled(x=True, y=False)
        self.axes["left"].lowest = 0
        self.axes["left"].least_width = AXIS_CHARACTERS

    def spot_at(self, position: QPointF) -> float:
        """Return the position along the line that lies under this pixel."""
        return self.data_at(position)[0]

    def forget(self) -> None:
        """Drop the frame, the zoom and the top of the density axis, as another document was opened."""
        super().forget()
        self.top = 0.0

    def fit_density(self, frame: Frame, scenario: Scenario, highest: float, beneath: float) -> None:
        """Fit the axes to show densities up to `highest`, leaving `beneath` pixels under the line of zero."""
        band = scenario.line
        wanted = max(_HEADROOM * highest, _MIN_TOP_OVER_MEAN / band.length)
        if scenario.wasserstein:
            highest = 1.0
            wanted = 1.04
        elif scenario.haar:  # room for the blocks
            highest = _HAAR_HEADROOM * highest
            wanted = _HAAR_HEADROOM * wanted
        other_bins = self._edges is None or not np.array_equal(self._edges, band.edges)
        if not self.held and (other_bins or not highest < self.top < _MAX_TOP_EXCESS * wanted):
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
    """Return legend entries for the forbidden stretches, sites and unsurveyed stretches that there are."""
    entries = [
        ("forbidden", "forbidden", scenario.restrictions.forbidden),
        ("site", "permitted site", scenario.restrictions.sites),
        ("unsurveyed", "not surveyed", scenario.survey and scenario.survey.unsurveyed),
    ]
    return [(ink, text) for ink, text, shown in entries if shown]
