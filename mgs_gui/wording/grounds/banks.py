"""The wording for a plan on a river's two banks."""

from typing import cast

from mgs_gui.coverage.paths.banks import TwoBanks
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.lengths import WalkUnit, compass, figure, format_length
from mgs_gui.survey.questions import listing
from mgs_gui.wording.grounds.line import AxisWords
from mgs_gui.wording.grounds.paths import PathWords
from mgs_gui.wording.grounds.words import MAX_LISTED


class BankWords(PathWords):
    """The wording for two banks, which are paths whose places are known by the river's kilometres."""

    lines = "line"
    rows_phrase = "along the line"
    obstacle_sentence = ""
    leeway_meaning = AxisWords.leeway_meaning

    has_readable_positions = True

    def position(self, position: Position, like: float) -> str:
        """Return the bank by its compass side at that place, since left and right depend on the viewer."""
        banks = cast(TwoBanks, self.scenario.paths)
        along, side = banks.along_river(position)
        longitudes, latitudes = banks.coordinates(banks.position([along, along], [1 - side, side]))
        east, north = Projection(longitudes[0], latitudes[0]).of(longitudes, latitudes)[:, 1]
        return f"{compass(east, north)} bank, {format_length(float(along), self.unit, like)}"

    def place(self, position: Position, like: float) -> str:
        return f"{self.position(position, like)} along the river"

    def forbidden(self) -> str:
        """Return the forbidden stretches in the river's kilometres."""
        return AxisWords.forbidden(self)

    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str:
        """Return the stretch within which the container can move, in the river's kilometres."""
        return AxisWords.leeway(self, row, walk, walks)

    def walk(self) -> str:
        banks = cast(TwoBanks, self.scenario.paths).banks
        bridges = listing(list(map(self._length, banks.bridges)), "; ", MAX_LISTED) or "none"
        return (
            "A walk is the shortest way along the banks and over the bridges from a piece of litter to a "
            "container, one way. Each bank is taken to be as long as the river, and the river to be "
            f"{banks.width:g} m wide, so the coordinates may miss the bank. A place names its bank by the "
            "compass side there. Left and right are as seen looking downstream, which is taken to be towards "
            f"{'lower' if banks.upstream else 'higher'} kilometres. Bridges: {bridges}."
        )

    def extent(self) -> str:
        banks = cast(TwoBanks, self.scenario.paths).banks
        return f"The plan covers both banks from {self._from_to(banks.start, banks.end)}, {self._cells()}"

    def size(self) -> str:
        return f"{figure(self.scenario.band.length, 4)} {self.unit} of banks"

    def unconnected(self) -> str:
        return "No bridge is marked, so each bank needs its own containers." if super().unconnected() else ""
