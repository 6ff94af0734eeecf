"""Create read-only plots of a plan for use outside the workspace, in the report or in a dialog."""

from dataclasses import replace

import numpy as np

from mgs_gui.coverage.facts import Check
from mgs_gui.coverage.project import before_building, with_changes
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.grounds.plane.plane_plot import PlanePlot
from mgs_gui.ui.maps.base_map import BaseMap
from mgs_gui.ui.plots.map import MapPlot
from mgs_gui.ui.state.background import Background


def plot_named(name: str, background: Background | None) -> Plot:
    """Return a new plot: the litter along a line for "band", a map of lines for "map", or else a map of an
    area. A `GroundView` supplies the `name`.
    """
    if name == "band":
        return BandPlot()
    return MapPlot(background, axes=False) if name == "map" else PlanePlot(background)


def check_plot(
    scenario: Scenario, check: Check, background: Background | None, *, after: bool
) -> tuple[Plot, Scenario]:
    """Return a map of the check's new reports, and the scenario to draw in it: with the checked changes if
    `after`, or else without them.
    """
    shown = before_building(scenario, check.changes) if check.built else with_changes(scenario, check.changes)
    if not after:
        shown = replace(shown, agents=(), restrictions=replace(shown.restrictions.today, pinned=()))
    plot = plot_named(view_of(scenario).leading_plot, background)
    if isinstance(plot, BaseMap):
        plot.reports = np.reshape([report[:2] for report in check.reports if report[2 + after]], (-1, 2))
    return plot, shown
