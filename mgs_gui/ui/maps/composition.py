"""The order of a map's layers. Every map of a plan, in the window or in the report, is drawn here."""

from typing import NamedTuple, Protocol

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.tiles import Tile
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.backdrop import Backdrop
from mgs_gui.ui.maps.changes import OnTheMap, draw_changes
from mgs_gui.ui.maps.layers import map_attribution
from mgs_gui.ui.maps.shapes import draw_shapes
from mgs_gui.ui.maps.street_labels import draw_street_names
from mgs_gui.ui.maps.street_layers import ABOVE_LITTER, BENEATH_LITTER
from mgs_gui.ui.maps.streets import draw_streets
from mgs_gui.ui.maps.surroundings import draw_background, draw_margins
from mgs_gui.ui.state.background import Background


class MapContents(NamedTuple):
    """The background and the optional marks that one map shows besides the scenario itself."""

    background: Background | None
    tiles: list[Tile]
    picked: int | None = None
    """The number, counted from 1, of the change that is highlighted with a ring."""
    close_up: bool = False
    """Whether the map is a close-up, which shows streets and survey points rather than estimated litter."""
    survey: bool = False
    """Whether the survey's points are drawn even over streets or a background."""
    borders: bool = False
    """Whether the map shows the borders of what each container serves."""
    visits: Array | None = None
    """The positions at which to survey next."""
    leeway: Array | None = None
    """How far each container can move, in the form that `GroundView.leeway` returns."""
    problem: str = ""
    """The message on why the background is missing, if it is."""
    reports: Array | None = None
    """Rows of longitude and latitude of later reports that lie far from a container."""


class GroundLayers(Protocol):
    """The layers that differ from ground to ground, from the lowest to the highest."""

    scenario: Scenario

    @property
    def projection(self) -> Projection | None:
        """The map's projection, or None if the ground has no place on Earth."""

    def draw_litter(self, canvas: Canvas, *, close_up: bool, on_a_background: bool) -> None:
        """Draw the expected litter.

        The flags say whether this is a close-up, and whether streets or tiles show.
        """

    def draw_marks(self, canvas: Canvas, *, with_survey: bool) -> None:
        """Draw what no plan changes: restrictions, existing containers and, if `with_survey`,
        survey points.
        """

    def draw_findings(self, canvas: Canvas, contents: MapContents) -> None:
        """Draw the marks of `contents` that lie beneath the plan's changes, such as where to survey next."""

    def on_the_map(self, canvas: Canvas) -> OnTheMap:
        """Return a function that maps containers' positions to the map points at which they are drawn."""

    def outline(self, canvas: Canvas) -> Array:
        """Return map points of the ground, as rows of x and y, from which the scale bar keeps away."""


def draw_map(
    canvas: Canvas, layers: GroundLayers, contents: MapContents, backdrop: Backdrop | None = None
) -> bool:
    """Draw all layers, and return whether any streets or background lie beneath them."""
    scenario = layers.scenario
    projection = layers.projection

    def draw_still_layers(canvas: Canvas) -> str:
        """Draw the layers that do not change while a container is dragged, and return their
        attribution text.
        """
        pictures = land = ways = ""
        if projection:
            land = draw_streets(canvas, projection, scenario, BENEATH_LITTER)
            pictures = draw_background(canvas, contents.background, projection, contents.tiles)
        on_a_background = bool(pictures or scenario.streets)
        layers.draw_litter(canvas, close_up=contents.close_up, on_a_background=on_a_background)
        if projection and scenario.streets:
            ways = draw_streets(canvas, projection, scenario, ABOVE_LITTER)
            draw_street_names(canvas, projection, scenario.streets)
        credit = "; ".join(dict.fromkeys(filter(None, [pictures, land, ways])))
        if projection:
            draw_shapes(canvas, projection, scenario.facts)
        layers.draw_marks(canvas, with_survey=contents.survey or (contents.close_up and not credit))
        return credit

    credit = (backdrop or Backdrop()).draw(canvas, draw_still_layers)
    layers.draw_findings(canvas, contents)
    if projection and contents.reports is not None:
        canvas.markers("far_report", *projection.of(*contents.reports.T))
    draw_changes(canvas, scenario, layers.on_the_map(canvas), contents.picked)
    if projection:
        avoid = None if contents.close_up else layers.outline(canvas)
        draw_margins(canvas, map_attribution(scenario, credit), contents.problem, avoid)
    return bool(credit)
