"""How the window shows a river's two banks: drawn apart on the map, with a tool that marks bridges."""

from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.paths.banks import LEFT, RIGHT, TwoBanks
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.grounds.line.chart import BADGE_PIXELS, BANK_PIXELS
from mgs_gui.ui.grounds.paths import PathChart, PathView
from mgs_gui.ui.tools import tools


class Bridge(tools.Marker):
    """The tool that adds and moves bridges between the two banks."""

    name = "Bridge"
    icon = "bridge"
    key = "G"
    across = True
    hint = "Click the river where people can cross it. Drag a bridge to move it; right-click removes it."

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """Return the position of each bridge's end on the left bank."""
        network = cast(TwoBanks, scenario.paths)
        return tuple(network.position(network.banks.bridges, LEFT).tolist())

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Return the scenario with bridges at these positions, on either bank, rounded to the metre."""
        network = cast(TwoBanks, scenario.paths)
        river = network.banks.river
        kilometres = network.along_river(positions)[0].round(3)
        return BankView(scenario).with_bridges(tuple(kilometres.clip(river.start, river.end).tolist()))


class BankChart(PathChart):
    """The map geometry of two banks, which are drawn far enough apart to be told apart at any zoom."""

    network: TwoBanks
    markers = (Bridge,)
    _joint_ink = "bridge"

    def __init__(self, scenario: Scenario) -> None:
        banks = cast(TwoBanks, scenario.paths).banks
        self.half_width = banks.width / 2000
        self.entries = (("bridge", "bridge"),) if banks.bridges else ()
        super().__init__(scenario)
        east, north = self.of(banks.river.longitude, banks.river.latitude)
        self._centre_line = banks.river.chainage, east + 1j * north
        """The river kilometre of each point of the centre line, and its map point as x + iy."""

    def at(self, positions: ArrayLike, pixel: float = 0.0, apart: float = BANK_PIXELS) -> Array:
        """Return the map points of `positions`, as a row of x and a row of y in kilometres.

        Given the kilometres in a `pixel`, each point lies at least `apart` pixels from the river's middle.
        """
        points = super().at(positions)
        more = apart * pixel - self.half_width
        if more <= 0:
            return points
        kilometres, sides = self.network.along_river(self.on_lines(np.ravel(positions)))
        behind = np.interp(kilometres - 3 * apart * pixel, *self._centre_line)
        ahead = np.interp(kilometres + 3 * apart * pixel, *self._centre_line)
        across = 1j * (1 - 2 * sides) * more * (ahead - behind) / np.maximum(np.abs(ahead - behind), 1e-12)
        return points + np.array([across.real, across.imag])

    def across(self, positions: ArrayLike, pixel: float) -> Array:
        """Return the map points midway between the banks at `positions` on the left bank, as rows
        of x and y.
        """
        opposite = self.network.position(self.network.along_river(positions)[0], RIGHT)
        return (self.at(positions, pixel, BADGE_PIXELS) + self.at(opposite, pixel, BADGE_PIXELS)) / 2

    def label(self, canvas: Canvas, scenario: Scenario, positions: Array, badges: Array) -> None:
        """Label the river's two ends with their kilometres."""
        self.label_ends(canvas, scenario, self.network.ends[0])


class BankView(PathView):
    """The view of a river with two banks, which adds the tool and the command for bridges."""

    chart_type = BankChart
    own_tools = (Bridge,)
    commands = ("bridges",)

    def bridges(self) -> tuple[float, ...]:
        """Return the river kilometres of the bridges."""
        return cast(TwoBanks, self.scenario.paths).banks.bridges

    def with_bridges(self, kilometres: tuple[float, ...]) -> Scenario:
        """Return the scenario with its bridges replaced by ones at these river kilometres."""
        return replace(self.scenario, paths=cast(TwoBanks, self.scenario.paths).with_bridges(kilometres))
