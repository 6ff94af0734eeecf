"""The interface for the wording of each kind of ground, and helpers for names and lists."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.restrictions import NUMBER_MARK, Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import printable
from mgs_gui.support.lengths import WalkUnit

MAX_LISTED = 30
"""The largest number of places that a sentence lists. The rest are only counted."""
_LONGEST_NAME = 40
"""The number of characters to which a long place name is cut."""
_LONGEST_NUMBER = 16
"""The largest number of characters after a name's number mark that still count as an identifying number."""
_TYPICAL_LENGTHS = 20
"""The number of typical lengths in the ground's total length. A larger one gives positions more decimals."""


class GroundWords(ABC):
    """The phrases and sentences that depend on a scenario's kind of ground."""

    lines = "line"
    """The noun for what walks follow, as in "the litter lay 40 m from the line"."""
    rows_phrase = "along the line"
    """The phrase for where the survey's rows were placed, as in "used 90 rows along the line"."""
    parts = "stretches"
    """The plural noun for parts of the ground, as in "the surveyed stretches"."""
    bounds = "its possible range"
    """The phrase for the band, as in "if the litter lies within its possible range"."""
    served_heading: str
    """The heading of the table's column that `served` fills."""
    leeway_meaning = (
        "The crew may shift any one container within the stretch given for it. The average walk then grows "
        "by under 1 %."
    )
    """The sentence that explains the table's column on how far a container can move."""
    has_readable_positions = True
    """Whether people can find a place from the text of `position`, as from a river's kilometre."""
    obstacle_sentence = ""
    """The sentence on which mapped obstacles, such as buildings, new containers avoid, or "" for none."""
    for_the_crew = ""
    """A hint on choosing the exact spot, for the crew's pages of the report, or "" for none."""
    existing_drawn = "Grey marks are containers."
    """The sentence that explains the marks of existing containers on the crew's maps."""
    visit_steps = 50
    """The divisor of the ground's length that sets the decimals of a place to survey. More gives more
    decimals.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.unit = scenario.unit

    @property
    def typical_length(self) -> float:
        """A length in the scenario's unit that sets the decimals of positions where no average walk is at
        hand.
        """
        return self.scenario.band.length / _TYPICAL_LENGTHS

    @abstractmethod
    def walk(self) -> str:
        """Return sentences that say how a walk is measured on this ground, and what that ignores."""

    @abstractmethod
    def extent(self) -> str:
        """Return a sentence on how large the planned ground is, and into how many cells it is divided."""

    @abstractmethod
    def size(self) -> str:
        """Return the size of the planned ground in a few words, such as "4.83 km²"."""

    @abstractmethod
    def forbidden(self) -> str:
        """Return a sentence on where no new container may stand."""

    @abstractmethod
    def position(self, position: Position, like: float) -> str:
        """Return a position as text for a table, with the decimals that suit the length `like`."""

    @abstractmethod
    def served(self, rows: Sequence[Container], walk: float, walks: WalkUnit) -> list[str]:
        """Return for each container the stretch, length or area to which it is the nearest, as text.

        Lengths of path are shown in the unit `walks`, and the average `walk` sets the decimals of lengths.
        """

    @abstractmethod
    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str:
        """Return as text how far the container `row` can move at little cost, or "" if that is not known.

        Distances are shown in the unit `walks`, and the average `walk` sets their decimals.
        """

    def measured(self) -> str:
        """Return words such as " measured as the crow flies", or "" if the way of measuring walks
        is obvious.
        """
        return ""

    def place(self, position: Position, like: float) -> str:
        """Return a position as text that makes sense on its own, without a table's heading above it."""
        return self.position(position, like)

    def path_name(self, position: Position) -> str:
        """Return the name that the user's file gives to the path at `position`, or "" if there is none."""
        return ""

    def outside(self) -> str:
        """Return a sentence that lists the existing containers beyond the ground's ends, or "" if there are
        none.
        """
        return ""

    def unconnected(self) -> str:
        """Return a caution if some parts of the ground have no way between them, and otherwise ""."""
        return ""

    def coarse_cells(self, plan: Placement) -> str:
        """Return a caution if the cells are so wide that their edges decide the plan, and otherwise ""."""
        return ""


def semicolon_list(items: Iterable[str], count: int) -> str:
    """Join the first `MAX_LISTED` of the `count` items with semicolons, and say how many more there are."""
    more = f"; and {count - MAX_LISTED:,} more" if count > MAX_LISTED else ""
    return "; ".join(islice(items, MAX_LISTED)) + more


def short_name(name: str) -> str:
    """Return a name from a user's file, made printable and cut to `_LONGEST_NAME` characters.

    A trailing number that tells places of the same name apart, as in "Park #12", is kept.
    """
    words, mark, number = name.rpartition(NUMBER_MARK)
    if not words or len(number) > _LONGEST_NUMBER:
        words = name
        mark = ""
        number = ""
    words = words if len(words) <= _LONGEST_NAME else words[: _LONGEST_NAME - 1] + "…"
    return printable(words + mark + number)


def on_a_flat_map(scenario: Scenario, positions: Sequence[Position]) -> Array:
    """Return a row (km east, km north) for each position, measured from the median of the positions.

    A position that has no place on Earth gets NaN. The scenario must have a map.
    """
    on_earth = np.array(scenario.coordinates(positions))
    if np.isnan(on_earth).all():
        return on_earth.T
    return Projection(*np.nanmedian(on_earth, axis=1)).of(*on_earth).T


def in_degrees(on_earth: Sequence[Array]) -> list[str]:
    """Return "latitude, longitude" as text for each point. `on_earth` is the pair (longitudes, latitudes)."""
    return [f"{north:.5f}, {east:.5f}" for east, north in zip(*on_earth, strict=True)]
