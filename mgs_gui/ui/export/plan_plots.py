"""The plots of a plan that stand on their own, in the report or in a dialog."""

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
    """`name` is one that a `GroundView` gives."""
    if name == "band":
        return BandPlot()
    return MapPlot(background, axes=False) if name == "map" else PlanePlot(background)


def check_plot(
    scenario: Scenario, check: Check, background: Background | None, *, after: bool
) -> tuple[Plot, Scenario]:
    """The map of the new reports before or after the changes that were checked, and what it must show."""
    shown = before_building(scenario, check.changes) if check.built else with_changes(scenario, check.changes)
    if not after:
        shown = replace(shown, agents=(), restrictions=replace(shown.restrictions.today, pinned=()))
    plot = plot_named(view_of(scenario).leading_plot, background)
    if isinstance(plot, BaseMap):
        plot.reports = np.reshape([report[:2] for report in check.reports if report[2 + after]], (-1, 2))
    return plot, shown
