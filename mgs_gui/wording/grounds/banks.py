"""The wording for a plan on a river's two banks."""

from typing import cast

from mgs_gui.coverage.paths.banks import TwoBanks
from mgs_gui.coverage.placement import Container
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.survey.questions import listing
from mgs_gui.wording.grounds.line import AxisWords
from mgs_gui.wording.grounds.paths import PathWords
from mgs_gui.wording.grounds.words import MAX_LISTED


class BankWords(PathWords):
    """The wording for two banks, which are paths whose places are known by the river's kilometres."""

    title = "two banks"
    lines = "line"
    rows_phrase = "along the line"
    obstacle_sentence = ""
    leeway_meaning = AxisWords.leeway_meaning

    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str:
        """Return the stretch within which the container can move, in the river's kilometres."""
        return AxisWords.leeway(self, row, walk, walks)

    def walk(self) -> str:
        banks = cast(TwoBanks, self.scenario.paths).banks
        bridges = listing(list(map(self._length, banks.bridges)), "; ", MAX_LISTED) or "none"
        return (
            "A walk is the shortest way along the banks and over the bridges from a piece of litter to a "
            "container, one way. Each bank is taken to be as long as the river, and the river to be "
            f"{banks.width:g} m wide, so the coordinates may miss the bank. Left and right are as seen when "
            f"facing {'falling' if banks.upstream else 'rising'} kilometres. Bridges: {bridges}."
        )

    def extent(self) -> str:
        banks = cast(TwoBanks, self.scenario.paths).banks
        return f"Both banks are taken from {self._from_to(banks.start, banks.end)}, {self._cells()}"

    def unconnected(self) -> str:
        return "No bridge is marked, so each bank needs its own containers." if super().unconnected() else ""
