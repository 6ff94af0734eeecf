"""The band on a network: its cells along the axis, and which of them are neighbours."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.cells import CellGraph, Detail
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.network import Network
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError


def _cells_end_with_lines(network: Network, edges: Array) -> bool:
    """Return whether both ends of every littered line are among the cell `edges`."""
    return bool(np.isin(network.starts[: network.littered + 1], edges).all())


def needs_a_mesh(network: Network, band: Band) -> bool:
    """Return whether walks must be measured from many points along the paths instead of from whole cells.

    That is so if the band has litter at single points (its `detail`), or if a cell spans several of the
    network's lines (paths).
    """
    return band.detail is not None or not _cells_end_with_lines(network, band.edges)


def check_cells(network: Network, edges: Array) -> None:
    """Raise `InputError` unless the cell `edges` span exactly the network's littered lines (paths).

    No cell may span two lines, unless the network is too large for that (`Network.is_a_town`).
    """
    starts = network.starts[: network.littered + 1]
    if (edges[0], edges[-1]) != (starts[0], starts[-1]) or not (
        network.is_a_town or _cells_end_with_lines(network, edges)
    ):
        raise InputError(
            'On paths, "edges" must hold the ends of every littered line. Import the survey again.'
        )


@dataclass(frozen=True, eq=False, init=False)
class PathBand(Band):
    """A band along a network's axis. Cells are neighbours if they touch in the network, not on the axis."""

    network: Network

    def __init__(
        self,
        network: Network,
        edges: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        histogram: ArrayLike | None = None,
        detail: ArrayLike | Detail | None = None,
    ) -> None:
        """`detail` has rows of a position and the part of its cell's litter that lies there."""
        super().__init__(edges, lower, upper, histogram)
        check_cells(network, self.edges)
        object.__setattr__(self, "network", network)
        object.__setattr__(self, "detail", self.checked_detail(detail))

    @classmethod
    def of(cls, network: Network, band: Band, detail: ArrayLike | Detail | None = None) -> Self:
        """Return the cells and bounds of a plain `band` as a band on `network`.

        Each row of `detail` holds a position and the fraction of its cell's litter that lies exactly there.
        The `detail` of `band` itself is not copied.
        """
        return cls(network, band.edges, band.lower, band.upper, band.histogram, detail)

    def with_detail(self, detail: ArrayLike | None) -> Self:
        """Return the same bounds with other single points of litter.

        Each row of `detail` holds a position and the fraction of its cell's litter that lies there.
        """
        return self.of(self.network, self, detail)

    def flat(self, points: Array) -> Array:
        """Return `points` as map coordinates: rows of kilometres east and north of the first path's start.

        `points` are positions on the axis along which all the network's paths are laid end to end.
        """
        return self.network.flat(points)

    def shifted(self, points: Array, ways: Array) -> Array:
        """Return the positions `points`, shape (n, 1), each moved along its own path.

        `ways` holds a vector (east, north) in kilometres for each point. The point moves by that vector's
        length: to a higher position if the vector leads east, and else to a lower one. It stops at the end of
        its path.
        """
        line = self.network.line_of(points)
        along = points + np.copysign(np.hypot(*ways.T), ways[:, 0])[:, None]
        return along.clip(self.network.starts[line], self.network.ends[line])

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        """Return the same cells and points of litter with other bounds, given as shares, not densities."""
        return self.of(self.network, Band.even(self.edges).with_shares(lower, upper, expected), self.detail)

    @cached_property
    def graph(self) -> CellGraph:
        """The graph of the cells that touch in the network.

        Its `extent` is about the greatest walk between two places of the connected component with the most
        length.
        """
        network = self.network
        joints = network.neighbourly_joints
        joints = joints[(joints[:, :2] < self.end).all(axis=1)]
        joined = np.sort(self.edges[1:-1].searchsorted(joints[:, :2], "right"), axis=1)
        before = np.flatnonzero(~np.isin(self.edges[1:-1], network.starts))
        pairs = np.unique(np.vstack([np.column_stack([before, before + 1]), joined]), axis=0)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        graph = CellGraph(self.widths, pairs, self.widths[pairs].mean(axis=1), 0.0)
        part = graph.regions(np.ones(len(pairs), dtype=bool))
        end = np.array([np.argmax(part == np.bincount(part, self.widths).argmax())])
        # Double sweep: the cell farthest from any start is about one end of the longest walk.
        for _ in range(2):
            walks = np.nan_to_num(graph.nearest(end)[0], posinf=0.0)
            end = np.array([walks.argmax()])
        return replace(graph, extent=float(walks.max() + self.widths[end[0]]))
