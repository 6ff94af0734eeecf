"""The wording for a plan along one line, and what it shares with paths and banks."""

from collections.abc import Sequence
from itertools import starmap

import numpy as np

from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.lengths import WalkUnit, format_length
from mgs_gui.wording.grounds.words import GroundWords, semicolon_list, short_name

_EDGE_TOLERANCE = 0.02
"""The distance from a bin's edge within which a container counts as on it, as a share of the bin's width."""


class AxisWords(GroundWords):
    """The wording shared by all grounds on which a position is one number: a line, two banks and paths."""

    existing_drawn = (
        "Grey marks are today's containers. One whose coordinates are not known is shown on the line, and "
        "may stand to either side of it."
    )

    def position(self, position: Position, like: float) -> str:
        path, along = self.scenario.ground.address(position)
        return _on_path(path, format_length(along, self.unit, like))

    def forbidden(self) -> str:
        def stretch(low: float, high: float) -> str:
            path, along = self.scenario.ground.address(low)
            facing = f"{path} looking downstream" if path else ""
            return _on_path(facing, self._from_to(along, along + high - low))

        closed = self.scenario.restrictions.forbidden
        return f"No new container may stand within: {semicolon_list(starmap(stretch, closed), len(closed))}."

    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str:
        if row.leeway is None:
            return ""
        low, high = (end - row.origin for end in row.leeway)
        return self._from_to(low, high, walk) if high > low else "only here"

    def _length(self, value: float) -> str:
        """Return a distance along the ground as text with its unit, with the decimals that suit
        the ground.
        """
        return format_length(value, self.unit, self.typical_length)

    def _from_to(self, low: float, high: float, like: float | None = None) -> str:
        """Return a stretch as text such as "1.20 to 1.45 km", with the decimals that suit the
        length `like`.
        """
        like = self.typical_length if like is None else like
        return f"{format_length(low, like=like)} to {format_length(high, self.unit, like)}"


def _on_path(path: str, distance: str) -> str:
    """Return the text `distance` with the name of its `path` before it, if there is one."""
    return f"{short_name(path)}, {distance}" if path else distance


class LineWords(AxisWords):
    """The wording for a single line, such as a river whose banks are not told apart."""

    served_heading = "Stretch served"
    visit_steps = 5
    for_the_crew = "Places lie on the line, so choose a side of it."

    def place(self, position: Position, like: float) -> str:
        return f"{self.position(position, like)} along the line"

    def walk(self) -> str:
        return (
            "A walk is the distance along the line from a piece of litter to the nearest container, one "
            "way. Crossing to its other side, short cuts and the size of a container are not considered."
        )

    def extent(self) -> str:
        band = self.scenario.line
        return (
            f"The plan covers the line from {self._from_to(band.start, band.end)}, in {band.bins} stretches."
        )

    def size(self) -> str:
        return f"{self.scenario.line.start:.7g} to {self.scenario.line.end:.7g} {self.unit}"

    def served(self, rows: Sequence[Container], walk: float, walks: WalkUnit) -> list[str]:
        ends = ((row.serves_from or 0.0, row.serves_to or 0.0) for row in rows)
        return [self._from_to(low, high, walk) if high > low else "none" for low, high in ends]

    def outside(self) -> str:
        band = self.scenario.line
        fixed = self.scenario.restrictions.fixed
        beyond = [self._length(x) for x in fixed if not band.start <= x <= band.end]
        if not beyond:
            return ""
        return f"These existing containers lie beyond the line's ends: {semicolon_list(beyond, len(beyond))}."

    def coarse_cells(self, plan: Placement) -> str:
        """Return a caution if half of the new containers stand on edges of bins that are wide beside the
        walk.
        """
        scenario = self.scenario
        band = self.scenario.line
        movable = plan.movable
        edge = band.middles.searchsorted(movable)
        width = band.widths[np.minimum(edge, band.bins - 1)]
        on_edge = (np.abs(movable - band.edges[edge]) < _EDGE_TOLERANCE * width) & (
            width > plan.worst_walk / 2
        )
        following = int(np.count_nonzero(on_edge & (edge > 0) & (edge < band.bins)))
        free = not scenario.general and scenario.restrictions.sites is None
        if not (free and 2 * following >= len(movable) > 0):
            return ""
        remedy = "Use narrower stretches."
        if scenario.survey and scenario.survey.confidence:
            remedy = f"Import with {'more cells' if scenario.estimated else 'the smooth estimate'}."
        return (
            f"The litter is given in stretches so wide that {following} of {len(movable)} new containers "
            f"stand just where two meet. Other stretches would give other places. {remedy}"
        )
