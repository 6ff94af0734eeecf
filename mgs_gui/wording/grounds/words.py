"""What a ground answers in the operator's words."""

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

LISTED = 30
_LONGEST_NAME = 40
_LONGEST_NUMBER = 16


class GroundWords(ABC):
    title: str
    """As the user chooses it."""
    lines = "line"
    """What the survey's rows lie beside."""
    rows_lie = "along the line"
    parts = "stretches"
    bounds = "the blue range"
    served_heading: str
    leeway_meaning = (
        "A container can move within the stretch given for it, the others staying, for under 1 % more walk."
    )
    tells_places = True
    """Whether a position means something to people, as a kilometre does."""
    kept_clear = ""
    """Where its streets keep new containers from standing."""
    for_the_crew = ""
    existing_drawn = "Grey marks are containers."
    visit_steps = 50
    """A place to visit gets the decimals of the ground's length over this."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.unit = scenario.unit

    @abstractmethod
    def walk(self) -> str:
        """What a walk is."""

    @abstractmethod
    def extent(self) -> str:
        """How far the ground reaches, as a sentence."""

    @abstractmethod
    def size(self) -> str:
        """The same in a few words."""

    @abstractmethod
    def forbidden(self) -> str:
        """Where no new container may stand."""

    @abstractmethod
    def position(self, position: Position, like: float) -> str:
        """With the decimals that suit the length `like`."""

    @abstractmethod
    def served(self, rows: Sequence[Container], walk: float, walks: WalkUnit) -> list[str]: ...

    @abstractmethod
    def leeway(self, row: Container, walk: float, walks: WalkUnit) -> str: ...

    def measured(self) -> str:
        """How walks are measured, as words to append, where a reader might assume otherwise."""
        return ""

    def place(self, position: Position, like: float) -> str:
        """The same, for a reader who has no table's heading above it."""
        return self.position(position, like)

    def outside(self) -> str:
        """Which existing containers stand beyond the ground, if any do."""
        return ""

    def unconnected(self) -> str:
        """A caution if some parts have no way between them."""
        return ""

    def coarse_cells(self, plan: Placement) -> str:
        """A caution if the plan follows the cells rather than the litter."""
        return ""


def some(items: Iterable[str], count: int) -> str:
    more = f"; and {count - LISTED:,} more" if count > LISTED else ""
    return "; ".join(islice(items, LISTED)) + more


def short_name(name: str) -> str:
    """A number that tells namesakes apart stays."""
    words, mark, number = name.rpartition(NUMBER_MARK)
    if not words or len(number) > _LONGEST_NUMBER:
        words = name
        mark = ""
        number = ""
    words = words if len(words) <= _LONGEST_NAME else words[: _LONGEST_NAME - 1] + "…"
    return printable(words + mark + number)


def on_a_flat_map(scenario: Scenario, positions: Sequence[Position]) -> Array:
    """Rows of kilometres east and north of their middle, and NaN for those that have no place on Earth."""
    on_earth = np.array(scenario.coordinates(positions))
    if np.isnan(on_earth).all():
        return on_earth.T
    return Projection(*np.nanmedian(on_earth, axis=1)).of(*on_earth).T
