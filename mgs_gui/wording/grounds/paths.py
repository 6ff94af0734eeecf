"""The wording for a plan on a network of paths or streets."""

from collections.abc import Sequence
from typing import cast

from mgs_gui.coverage.paths.ground import PathGround
from mgs_gui.coverage.paths.network import Network
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import WalkUnit, compass, figure, format_roughly
from mgs_gui.wording.grounds.line import AxisWords
from mgs_gui.wording.grounds.words import MAX_LISTED, in_degrees, on_a_flat_map, semicolon_list, short_name


class PathWords(AxisWords):
    """The wording for a network of paths or streets, along which all walks are measured."""

    served_heading = "Path served"
    lines = "paths"
    rows_phrase = "along the paths"
    leeway_meaning = AxisWords.leeway_meaning.replace("within the stretch", "along its path by the distances")
    obstacle_sentence = (
        "No new container stands in a mapped building or tunnel, unless its paths never leave it."
    )

    has_readable_positions = False

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        if self.measured():
            self.lines = "streets"
            self.rows_phrase = "along the streets"

    def path_name(self, position: Position) -> str:
        network = cast(Network, self.scenario.paths)
        return short_name(network.names[int(network.line_of(position))])

    def forbidden(self) -> str:
        """Return the forbidden stretches by their lengths and middles, since a path has no known start."""
        closed = self.scenario.restrictions.forbidden
        middles = [(low + high) / 2 for low, high in closed[:MAX_LISTED]]
        places = in_degrees(self.scenario.ground.coordinates(middles) or ())
        stretches = (
            f"{format_roughly(high - low, self.unit, high - low)} of {self.path_name(middle) or 'path'} "
            f"around {place}"
            for (low, high), middle, place in zip(closed, middles, places, strict=False)
        )
        return f"No new container may stand within: {semicolon_list(stretches, len(closed))}."

    def measured(self) -> str:
        on_streets = self.scenario.streets and self.scenario.ground_kind == "paths"
        return " measured along the streets" if on_streets else ""

    def walk(self) -> str:
        return (
            f"A walk is the shortest way along the {self.lines} from a piece of litter to a container, one "
            "way. The distance to reach them, short cuts, slopes and the size of a container are not "
            "considered."
        )

    def extent(self) -> str:
        return f"{self._length(self.scenario.band.length)} of {self.lines} are planned for, {self._cells()}"

    def _cells(self) -> str:
        """Return the end of the sentence on the ground's extent, which gives the number and length of its
        cells.
        """
        band = self.scenario.band
        cell = band.length / band.bins
        return f"in {band.bins:,} cells of about {format_roughly(cell, self.unit, cell)}."

    def size(self) -> str:
        return f"{figure(self.scenario.band.length, 4)} {self.unit} of {self.lines}"

    def served(self, rows: Sequence[Container], walk: float, walks: WalkUnit) -> list[str]:
        return [walks.format(row.served or 0.0, walk) for row in rows]

    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str:
        """Return how far the container can move each way, such as "20 m north, 35 m south".

        Compass directions are used because a reader does not know from which end a path is measured.
        """
        if row.leeway is None:
            return ""
        here, *ends = on_a_flat_map(self.scenario, [row.position, *row.leeway])
        reaches = zip((abs(end - row.position) for end in row.leeway), ends, strict=True)
        ways = [f"{walks.format(far, walk)} {compass(*(end - here))}" for far, end in reaches if far]
        return ", ".join(ways) or "only here"

    def unconnected(self) -> str:
        ground = cast(PathGround, self.scenario.ground)
        return ground.apart if ground.parts > 1 else ""
