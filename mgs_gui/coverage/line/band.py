"""The `Band`: a histogram with uncertainty on a line, or all densities that lie between two bounds."""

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
"""The names of the arrays that define a `Band`, in the order of its constructor's arguments."""


@dataclass(frozen=True, eq=False, init=False)
class Band(ShareBounds):
    """Lower and upper bounds on the litter's density in each bin of a line.

    The band admits every density that is constant in each bin, lies between the bounds, and has a total mass
    of 1. Instances are immutable.

    Parameters
    ----------
    edges : array_like, shape (K + 1,)
        The ascending ends of the K bins, which may differ in width.
    lower, upper : array_like, shape (K,)
        The bounds on each bin's density per unit length. They must admit a total mass of 1, within 1e-5.
    histogram : array_like, shape (K,), optional
        The most likely density, which is scaled and clipped to the bounds. It sets the expected walk, and
        never affects the worst case. By default, all bins lie equally far between their bounds.

    Raises
    ------
    InputError
        If the edges do not ascend, the lengths do not match, a density is negative, or the bounds admit no
        density.

    Examples
    --------
    >>> Band([0, 2, 4], lower=[0, 0], upper=[0.45, 0.45]).expected
    array([0.5, 0.5])
    """

    edges: Array
    _POSITIONS_WORDING = "numbers on a line"
    _FORBIDDEN_WORDING = "stretches [from, to] on a line"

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
        """The number of bins."""
        return len(self.lower)

    @property
    def start(self) -> float:
        """The first edge."""
        return float(self.edges[0])

    @property
    def end(self) -> float:
        """The last edge."""
        return float(self.edges[-1])

    @property
    def length(self) -> float:
        """The length of the whole range."""
        return self.end - self.start

    @property
    def widths(self) -> Array:
        """The width of each bin."""
        return self.sizes

    @property
    def middles(self) -> Array:
        """The position of the middle of each bin."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def sides(self) -> tuple[Array, ...]:
        """The bin edges for each dimension, so `(edges,)`. A `Grid` has two such arrays."""
        return (self.edges,)

    @property
    def axis(self) -> Array:
        """The cells' edges on the one coordinate by which a survey's rows are located.

        On a line, these are simply `edges`. A `Grid` uses the cells' numbers instead.
        """
        return self.edges

    def on_axis(self, positions: ArrayLike) -> Array:
        """Return `positions` as a float array. A `Grid` converts them to the one coordinate of its `axis`."""
        return np.asarray(positions, dtype=float)

    def positions_in(self, x: ArrayLike, each: str = "agent") -> Array:
        """Return the solver's vector `x` as a flat array of positions.

        `each` is ignored. On a `Grid`, it is what an error message calls one position.
        """
        return np.ravel(x)

    def table(self, values: Array) -> Array:
        """Return `values`, one for each cell, unchanged. A `Grid` arranges them in rows and columns."""
        return values

    def cell_at(self, points: Array) -> Indices:
        """Return the index of the bin that holds each position, or else of the nearest bin."""
        return self.edges[1:-1].searchsorted(np.ravel(points), "right")

    @cached_property
    def graph(self) -> CellGraph:
        """The graph in which each bin is joined to the next."""
        pairs = np.column_stack([np.arange(self.bins - 1), np.arange(1, self.bins)])
        return CellGraph(self.widths, pairs, np.diff(self.middles), self.length)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        """Return the same cells with other bounds, given as masses rather than densities.

        Parameters
        ----------
        lower, upper : ndarray, shape (cells,)
            The bounds on each cell's share of the litter.
        expected : ndarray, shape (cells,), optional
            The best guess at each cell's share.
        """
        histogram = None if expected is None else expected / self.widths
        return type(self)(self.edges, lower / self.widths, upper / self.widths, histogram)

    @classmethod
    def even(cls, edges: Array) -> Self:
        """Return a band with a uniform density and no uncertainty.

        Parameters
        ----------
        edges : ndarray
            The ascending ends of the bins.
        """
        density = np.full(len(edges) - 1, 1 / (edges[-1] - edges[0]))
        return cls(edges, density, density)

    def evened(self, sides: Sequence[Array] = ()) -> "Band":
        """Return a band with a uniform density and no uncertainty, on the same bins or on others.

        Parameters
        ----------
        sides : sequence of one ndarray, optional
            Other edges, in the form of the property `sides`.
        """
        return Band.even(*(sides or self.sides))

    def edited(self, edit: Callable[["Band"], "Band"]) -> "Band":
        """Return `edit(self)`. This lets one edit of a row of cells serve both a `Band` and a `Grid`.

        Parameters
        ----------
        edit : callable
            Maps a `Band` to a `Band` with the same bins, and treats all bins alike.
        """
        return edit(self)


def check_shape(edges: Array, lower: Array, upper: Array) -> None:
    """Raise an `InputError` unless `edges` passes `check_edges` and the bounds fit the bins.

    `lower` and `upper` must each hold one density from 0 to 1e30 for each bin. Whether they cross, or admit a
    total mass of 1, is not checked.
    """
    check_edges(edges)
    check_density("lower", lower, len(edges) - 1)
    check_density("upper", upper, len(edges) - 1)


def check_edges(edges: Array) -> None:
    """Raise an `InputError` unless `edges` ascends, with neither too many bins nor too narrow ones."""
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
