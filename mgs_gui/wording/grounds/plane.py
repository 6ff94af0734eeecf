"""The wording for a plan in an area."""

from collections.abc import Sequence

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.lengths import WalkUnit, format_area, format_length, format_roughly
from mgs_gui.wording.grounds.words import GroundWords


class PlaneWords(GroundWords):
    """The wording for an area, in which positions are (x, y) pairs and walks are straight lines."""

    served_heading = "Area served"
    rows_phrase = "within the outline"
    parts = "parts"
    bounds = "its possible range in each cell"
    leeway_meaning = GroundWords.leeway_meaning.replace("within the stretch", "by the distance")
    has_readable_positions = False
    obstacle_sentence = "No new container stands in the water or the buildings that the map shows."

    def measured(self) -> str:
        return " measured as the crow flies"

    def walk(self) -> str:
        return (
            "A walk is the straight line from a piece of litter to the nearest container, one way. Water, "
            "buildings, fences and the size of a container are not considered, so real walks are longer."
        )

    def extent(self) -> str:
        band = self.scenario.band
        side = float(band.sizes.mean()) ** 0.5
        cells = f"{band.bins:,} cells about {format_roughly(side, self.unit, side)} wide"
        origin = " In files, x and y are kilometres from the middle." if self.scenario.mapped else ""
        return f"{self.size()} are planned for, in {cells}.{origin}"

    def size(self) -> str:
        size = float(self.scenario.band.sizes.sum())
        return format_area(size, self.unit, size)

    def forbidden(self) -> str:
        return "No new container may stand within the forbidden areas, which the map shows hatched."

    def position(self, position: Position, like: float) -> str:
        return f"{format_length(position[0], like=like)}, {format_length(position[1], self.unit, like)}"

    def served(self, rows: Sequence[Container], walk: float, walks: WalkUnit) -> list[str]:
        areas = [row.served or 0.0 for row in rows]
        return [format_area(area, self.unit, max(areas)) for area in areas]

    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str:
        if row.radius is None:
            return ""
        return walks.format(row.radius, walk) if row.radius else "only here"
