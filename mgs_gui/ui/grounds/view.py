"""`GroundView`: the interface through which the window shows and edits any kind of ground."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, View
from mgs_gui.ui.drawing.board import Layout
from mgs_gui.ui.maps.composition import GroundLayers
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.tools import tools
from mgs_gui.ui.widgets.controls import Field


class GroundView(ABC):
    """The plots, map layers and tools that suit one scenario's ground.

    Plots are referred to by name: "band" is the density along a line, "map" is the map of lines or paths, and
    "plane" is an area from above.
    """

    run_plot: str
    """The name of the plot that shows a run of the algorithm."""
    plan_plot: str
    """The name of the plot that shows how far containers can move, and where to survey next."""
    own_tools: tuple[type[tools.Tool], ...] = ()
    """The tools of the Plan workspace that this ground has and some others lack."""
    commands: tuple[str, ...] = ()
    """The names of the menu commands that this ground has and some others lack."""
    typed = False
    """Whether a position is a single number that means something to a person, so that it can be typed."""
    slice_by: str
    """What the user picks for the landscape's axes: two "variables", or one "agent"."""
    sliced_kink: str
    """The name of the ink for kinks when the landscape is a slice through more than two variables."""
    landscape_needs: str
    """The fewest agents that give a landscape, in words for a message, such as "two agents"."""
    stage_hint: str
    """The hint that tells the user how to draw on this ground's stage and how to drop an agent."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @property
    def leading_plot(self) -> str:
        """The name of the plot that an operator sees first in the Plan workspace."""
        return self.plan_plot

    def plan_layout(self, detailed: bool) -> Layout:
        """Return the arrangement of the Plan workspace's plots, with the details pane if `detailed`."""
        if detailed:
            return Layout({self.leading_plot: (0, 0), "details": (1, 0)}, (60, 40))
        return Layout({self.leading_plot: (0, 0)})

    def preview_layout(self) -> Layout:
        """Return the arrangement of the plots in the import dialog's preview."""
        return Layout({self.plan_plot: (0, 0)})

    def leeway(self, positions: Array, leeway: Array) -> Array:
        """Return `leeway`, how far each container at `positions` can move, in the form that the plot draws.

        On lines, each row holds the two ends of a stretch. In the plane, it holds x, y and a radius.
        """
        return leeway

    @property
    @abstractmethod
    def chart(self) -> Any:
        """The `Projection` between longitude and latitude and the kilometres of this ground's map."""

    @abstractmethod
    def on_the_map(self, position: Position) -> tuple[float, float]:
        """Return the map coordinates x and y at which a container at `position` is drawn."""

    @property
    @abstractmethod
    def layers(self) -> GroundLayers:
        """The layers that this ground contributes to a map."""

    @abstractmethod
    def landscape_view(self, frame: Frame) -> View:
        """Return the ranges of the landscape's two variables, which are those of `frame.pair`."""

    @abstractmethod
    def slice_title(self, frame: Frame) -> str:
        """Return the landscape's title for when it varies only two of the variables."""

    @abstractmethod
    def read_per_dimension(self, field: Field, *, whole: bool = False) -> tuple[float, ...]:
        """Read a number for each dimension of the ground from a text field: two in the plane, else one.

        Raise InputError if the text does not fit, or if `whole` is set and a number is not an integer.
        """

    @abstractmethod
    def rebinned(self, counts: list[int]) -> Band | Grid:
        """Return the band resampled to equal cells, with `counts` of them along each dimension."""

    @abstractmethod
    def spread(self, count: int) -> ArrayLike:
        """Return positions for `count` agents that are evenly spread over the ground."""

    def locked(self) -> set[str]:
        """Return the settings among "bins", "order", "exponent" and "brush" that cannot be changed here."""
        return set()

    def bridges(self) -> tuple[float, ...]:
        """Return the river kilometres of the bridges. Only two banks have any."""
        return ()

    def with_bridges(self, kilometres: tuple[float, ...]) -> Scenario:
        """Return the scenario with bridges at these river kilometres, or unchanged if it has no banks."""
        return self.scenario
