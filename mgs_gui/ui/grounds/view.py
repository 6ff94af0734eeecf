"""What a ground answers in the window. It names the plots "band", "map" and "plane"."""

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
    run_plot: str
    plan_plot: str
    """The plot that shows a run, and the one with the leeway and the places to survey next."""
    own_tools: tuple[type[tools.Tool], ...] = ()
    commands: tuple[str, ...] = ()
    """The tools of Plan, and the commands, that not every ground has."""
    typed = False
    """Whether one number tells a person where a mark is, so that it can be typed."""
    slice_by: str
    """Whether the user picks the landscape's two "variables", or one "agent"."""
    sliced_kink: str
    landscape_needs: str
    stage_hint: str
    """How to draw on its stage, and how to drop an agent."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @property
    def leading_plot(self) -> str:
        """The one that an operator sees first."""
        return self.plan_plot

    def plan_layout(self, detailed: bool) -> Layout:
        if detailed:
            return Layout({self.leading_plot: (0, 0), "details": (1, 0)}, (60, 40))
        return Layout({self.leading_plot: (0, 0)})

    def preview_layout(self) -> Layout:
        return Layout({self.plan_plot: (0, 0)})

    def leeway(self, positions: Array, leeway: Array) -> Array:
        """As its plot draws it."""
        return leeway

    @property
    @abstractmethod
    def chart(self) -> Any:
        """The `Projection` of its map."""

    @abstractmethod
    def on_the_map(self, position: Position) -> tuple[float, float]: ...

    @property
    @abstractmethod
    def layers(self) -> GroundLayers:
        """What it draws on a map."""

    @abstractmethod
    def landscape_view(self, frame: Frame) -> View: ...

    @abstractmethod
    def slice_title(self, frame: Frame) -> str: ...

    @abstractmethod
    def per_side(self, field: Field, *, whole: bool = False) -> tuple[float, ...]:
        """A typed number for each side of the range."""

    @abstractmethod
    def rebinned(self, counts: list[int]) -> Band | Grid: ...

    @abstractmethod
    def spread(self, count: int) -> ArrayLike:
        """Agents at even distances."""

    def locked(self) -> set[str]:
        """Which of "bins", "order", "exponent" and "brush" cannot be changed here."""
        return set()

    def bridges(self) -> tuple[float, ...]:
        return ()

    def with_bridges(self, kilometres: tuple[float, ...]) -> Scenario:
        return self.scenario
