"""A histogram with uncertainty on a line: the set of densities that lie between two bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.shares import ShareBounds, check_density
from mgs_gui.support.arrays import Array, Indices, frozen, given, same_arrays
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_BINS, MAX_COORDINATE, check_coordinates, check_limit

_FIELDS = ("edges", "lower", "upper", "histogram")


@dataclass(frozen=True, eq=False, init=False)
class Band(ShareBounds):
    """K + 1 ascending `edges`, and for each bin a `lower` and an `upper` density per unit length."""

    edges: Array
    _POSITIONS = "numbers on a line"
    _FORBIDDEN = "stretches [from, to] on a line"

    def __init__(
        self, edges: ArrayLike, lower: ArrayLike, upper: ArrayLike, histogram: ArrayLike | None = None
    ) -> None:
        for name, values in zip(_FIELDS, (edges, lower, upper, histogram), strict=True):
            missing = values is None and name == "histogram"
            object.__setattr__(self, name, None if missing else given(name, values))
        check_shape(self.edges, self.lower, self.upper)
        object.__setattr__(self, "sizes", frozen(np.diff(self.edges)))
        self._check_mass()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Band) and same_arrays(self, other, _FIELDS) and self.detail == other.detail

    @property
    def bins(self) -> int:
        return len(self.lower)

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def widths(self) -> Array:
        return self.sizes

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def sides(self) -> tuple[Array, ...]:
        return (self.edges,)

    @property
    def axis(self) -> Array:
        """The edges of the cells on the one axis along which a survey's record places things."""
        return self.edges

    def on_axis(self, positions: ArrayLike) -> Array:
        return np.asarray(positions, dtype=float)

    def positions_in(self, x: ArrayLike, each: str = "agent") -> Array:
        return np.ravel(x)

    def table(self, values: Array) -> Array:
        """A value for each cell, as files and `mgs` give them."""
        return values

    def cell_at(self, points: Array) -> Indices:
        return self.edges[1:-1].searchsorted(np.ravel(points), "right")

    @cached_property
    def graph(self) -> CellGraph:
        pairs = np.column_stack([np.arange(self.bins - 1), np.arange(1, self.bins)])
        return CellGraph(self.widths, pairs, np.diff(self.middles), self.length)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        histogram = None if expected is None else expected / self.widths
        return type(self)(self.edges, lower / self.widths, upper / self.widths, histogram)

    @classmethod
    def even(cls, edges: Array) -> Self:
        """The same density everywhere, for certain."""
        density = np.full(len(edges) - 1, 1 / (edges[-1] - edges[0]))
        return cls(edges, density, density)

    def evened(self, sides: Sequence[Array] = ()) -> "Band":
        """These cells, or as many on other `sides`, with the same density everywhere."""
        return Band.even(*(sides or self.sides))

    def edited(self, edit: Callable[["Band"], "Band"]) -> "Band":
        """The result of an edit that knows only a row of cells, and treats each alike."""
        return edit(self)


def check_shape(edges: Array, lower: Array, upper: Array) -> None:
    """Refuse edges and bounds that do not describe a histogram at all."""
    check_edges(edges)
    check_density("lower", lower, len(edges) - 1)
    check_density("upper", upper, len(edges) - 1)


def check_edges(edges: Array) -> None:
    if edges.ndim != 1 or len(edges) < 2:
        raise InputError('"edges" needs at least two numbers: where the first bin starts and where it ends.')
    check_limit('bins in "edges"', len(edges) - 1, MAX_BINS, "Use wider bins.")
    check_coordinates("edges", edges)
    widths = np.diff(edges)
    if (widths <= 0).any():
        k = int(np.argmax(widths <= 0))
        raise InputError(f'"edges" must ascend, but {edges[k]:g} is followed by {edges[k + 1]:g}.')
    if widths.min() < max(1e-11 * np.abs(edges).max(), 1 / MAX_COORDINATE):
        raise InputError(
            f'"edges" has a bin only {widths.min():g} wide, too narrow to compute with. Merge it with its '
            "neighbour, or measure from a nearer origin in a smaller unit."
        )
