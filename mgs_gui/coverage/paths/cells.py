"""The cells of a network, and which of them are neighbours."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.network import Network
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError


def check_cells(network: Network, edges: Array) -> None:
    starts = network.starts[: network.littered + 1]
    if (edges[0], edges[-1]) != (starts[0], starts[-1]) or not np.isin(starts, edges).all():
        raise InputError(
            'On paths, "edges" must hold the ends of every littered line. Import the survey again.'
        )


@dataclass(frozen=True, eq=False, init=False)
class PathBand(Band):
    """A band along a network's axis. Its neighbours follow the network."""

    network: Network

    def __init__(
        self,
        network: Network,
        edges: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        histogram: ArrayLike | None = None,
    ) -> None:
        super().__init__(edges, lower, upper, histogram)
        check_cells(network, self.edges)
        object.__setattr__(self, "network", network)

    @classmethod
    def of(cls, network: Network, band: Band) -> Self:
        return cls(network, band.edges, band.lower, band.upper, band.histogram)

    def with_shares(self, lower: Array, upper: Array, expected: Array | None = None) -> Self:
        return self.of(self.network, Band.even(self.edges).with_shares(lower, upper, expected))

    @cached_property
    def graph(self) -> CellGraph:
        network, middles = self.network, self.middles
        joints = network.neighbourly_joints
        joints = joints[(joints[:, :2] < self.end).all(axis=1)]
        joined = np.sort(self.edges[1:-1].searchsorted(joints[:, :2], "right"), axis=1)
        before = np.flatnonzero(np.diff(network.line_of(middles)) == 0)
        pairs = np.unique(np.vstack([np.column_stack([before, before + 1]), joined]), axis=0)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        graph = CellGraph(self.widths, pairs, self.widths[pairs].mean(axis=1), 0.0)
        part = graph.regions(np.ones(len(pairs), dtype=bool))
        end = np.array([np.argmax(part == np.bincount(part, self.widths).argmax())])
        for _ in range(2):  # the cell farthest from any is one end of the longest walk
            walks = np.nan_to_num(graph.nearest(end)[0], posinf=0.0)
            end = np.array([walks.argmax()])
        return replace(graph, extent=float(walks.max() + self.widths[end[0]]))
