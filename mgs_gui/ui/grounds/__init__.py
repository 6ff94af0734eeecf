"""How the window shows and edits each ground: a line, two banks, paths or the plane.

Start with `view`, whose `GroundView` is what the rest of the window asks of a ground. The packages `line` and
`plane` hold the plots and their editors. `paths` and `banks` reuse the map of `line`.
"""

from collections.abc import Mapping
from typing import Any

from mgs_gui.coverage.scenario import Scenario, blank_scenario
from mgs_gui.ui.grounds.banks import BankView
from mgs_gui.ui.grounds.line.view import LineView
from mgs_gui.ui.grounds.paths import PathView
from mgs_gui.ui.grounds.plane.view import PlaneView
from mgs_gui.ui.grounds.view import GroundView
from mgs_gui.wording.plan import PlanSummary

VIEWS: dict[str, type[GroundView]] = {
    "line": LineView,
    "banks": BankView,
    "paths": PathView,
    "area": PlaneView,
}
"""The class of view for each `Scenario.ground_kind`."""
_NO_GROUND = LineView(blank_scenario())
"""The view for a problem that has no scenario, such as one from the gallery."""


def view_of(scenario: Scenario | None) -> GroundView:
    """Return the view of the scenario's ground. Without a scenario, return that of a blank line."""
    return VIEWS[scenario.ground_kind](scenario) if scenario else _NO_GROUND


def show_findings(plots: Mapping[str, Any], summary: PlanSummary | None) -> None:
    """Mark how far each container can move, and where to survey next, on the ground's plot for plans.

    `plots` maps the names "band", "map" and "plane" to plots. All the others lose their marks, and without a
    `summary` they all do.
    """
    for plot in plots.values():
        plot.leeway = plot.visits = None
    if summary:
        view = view_of(summary.scenario)
        plot = plots[view.plan_plot]
        plot.visits = summary.evidence and summary.evidence.visits
        if summary.leeway is not None:
            plot.leeway = view.leeway(summary.placement.positions, summary.leeway)
