"""The interface through which files read and write each kind of ground, and helpers for exported columns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario

Row = dict[str, Any]
"""One container's exported values, by column name."""
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""A pattern for control characters, and for the code points that XML and UTF-8 do not allow."""


class GroundKeys(ABC):
    """The reading and writing of one kind of ground: its keys in the scenario file, and its
    exported columns.
    """

    types: tuple[Any, Any, Any]
    """The pydantic types of a position, of the densities and of the forbidden places in the file."""
    since = 2
    """The first version of the scenario file that can hold this ground."""
    precedes = ""
    """The key before which this ground's keys are written. By default they follow the common keys."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @staticmethod
    @abstractmethod
    def read(file: Any) -> dict[str, Any]:
        """Return the `Scenario` fields that this ground's keys in the validated `file` give, or {} without
        them.
        """

    @staticmethod
    @abstractmethod
    def band(file: Any, bounds: tuple[Any, ...]) -> Band | Grid:
        """Return the band on the cells of the validated `file`.

        `bounds` is (lower, upper, histogram), or empty for a uniform density.
        """

    @abstractmethod
    def estimated(self, edges: Any, *densities: Any) -> Band | Grid:
        """Return the band of a survey's estimate, from flat lists of its edges, lower, upper and
        histogram.
        """

    @abstractmethod
    def edges(self) -> list[Any]:
        """Return the value of the file's "edges" key."""

    @abstractmethod
    def written(self) -> dict[str, Any]:
        """Return this ground's own keys of the scenario file, as JSON values."""

    @abstractmethod
    def row(self, container: Container, degrees: Row) -> Row:
        """Return a container's exported columns. `degrees` holds its latitude and longitude, or is empty."""

    @abstractmethod
    def described(self, row: Row) -> str:
        """Return a container's exported `row` as a few sentences, for the description of its GPX waypoint."""

    def figures(self, containers: Sequence[Container]) -> dict[str, Any]:
        """Return the keys that this ground adds to the output of `mgs plan --json`."""
        return {}


def status(container: Container) -> str:
    """Return the container's exported status: "new", "fixed", "moved" or "removed"."""
    if container.gone:
        return container.gone
    return "fixed" if container.fixed else "new"


def shares(container: Container) -> Row:
    """Return the exported columns for the container's expected and largest share of litter, and
    longest walk.
    """
    return {
        "expected_share": rounded(container.expected_share, 4),
        "largest_share": rounded(container.largest_share, 4),
        "longest_walk": rounded(container.longest_walk, 6),
    }


def rounded(value: float, digits: int) -> float:
    """Return `value` rounded to `digits` significant digits."""
    return float(f"{value:.{digits}g}")


def without_control_characters(text: str) -> str:
    """Return `text` stripped, and with a space for each character that is not safe in CSV, JSON or XML."""
    return _UNPRINTABLE.sub(" ", text).strip()
