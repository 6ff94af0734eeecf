"""Two banks in the window: drawn apart, with bridges that can be marked."""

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
    name = "Bridge"
    icon = "bridge"
    key = "G"
    across = True
    hint = "Click the river where people can cross it. Drag a bridge to move it; right-click removes it."

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """On the left bank."""
        network = cast(TwoBanks, scenario.paths)
        return tuple(network.position(network.banks.bridges, LEFT).tolist())

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        network = cast(TwoBanks, scenario.paths)
        river = network.banks.river
        kilometres = network.along_river(positions)[0].round(3)
        return BankView(scenario).with_bridges(tuple(kilometres.clip(river.start, river.end).tolist()))


class BankChart(PathChart):
    network: TwoBanks
    markers = (Bridge,)
    _joint_ink = "bridge"

    def __init__(self, scenario: Scenario) -> None:
        banks = cast(TwoBanks, scenario.paths).banks
        self.half_width = banks.width / 2000
        self.entries = (("bridge", "bridge"),) if banks.bridges else ()
        super().__init__(scenario)
        east, north = self.of(banks.river.longitude, banks.river.latitude)
        self._middle = banks.river.chainage, east + 1j * north

    def at(self, positions: ArrayLike, pixel: float = 0.0, apart: float = BANK_PIXELS) -> Array:
        points = super().at(positions)
        more = apart * pixel - self.half_width
        if more <= 0:
            return points
        kilometres, sides = self.network.along_river(self.on_lines(np.ravel(positions)))
        behind = np.interp(kilometres - 3 * apart * pixel, *self._middle)
        ahead = np.interp(kilometres + 3 * apart * pixel, *self._middle)
        across = 1j * (1 - 2 * sides) * more * (ahead - behind) / np.maximum(np.abs(ahead - behind), 1e-12)
        return points + np.array([across.real, across.imag])

    def across(self, positions: ArrayLike, pixel: float) -> Array:
        opposite = self.network.position(self.network.along_river(positions)[0], RIGHT)
        return (self.at(positions, pixel, BADGE_PIXELS) + self.at(opposite, pixel, BADGE_PIXELS)) / 2

    def label(self, canvas: Canvas, scenario: Scenario, positions: Array, badges: Array) -> None:
        self.label_ends(canvas, scenario, self.network.ends[0])


class BankView(PathView):
    chart_type = BankChart
    own_tools = (Bridge,)
    commands = ("bridges",)

    def bridges(self) -> tuple[float, ...]:
        return cast(TwoBanks, self.scenario.paths).banks.bridges

    def with_bridges(self, kilometres: tuple[float, ...]) -> Scenario:
        return replace(self.scenario, paths=cast(TwoBanks, self.scenario.paths).with_bridges(kilometres))
