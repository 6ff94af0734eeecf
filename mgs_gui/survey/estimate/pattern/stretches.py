"""Handle counts of whole stretches, which say nothing about how the litter lies within them.

Neighbouring cells that were always counted together form a block. The fit sees a block's counts in its middle
cell. Each draw is then scaled so that the block's mean rate equals the rate drawn for that cell.
"""

from dataclasses import replace

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, sums


class Blocks:
    """The groups of neighbouring cells that were always counted together. Any other cell is a block by
    itself.
    """

    def __init__(self, graph: CellGraph, seen: Observations) -> None:
        cell, site = np.unique(np.stack([seen.cell, seen.site]), axis=1)
        # Summing a random number for each site gives equal values to cells that have the same set of sites.
        sites = sums(cell, np.random.default_rng(0).random(site.max() + 1)[site], len(graph))
        first, second = sites[graph.pairs].T
        self._sizes = graph.sizes
        self._block = graph.regions((first == second) & (first > 0))
        self._order = np.argsort(self._block, kind="stable")
        members = np.bincount(self._block)
        self._starts = members.cumsum() - members
        self._middle = self._order[self._starts + members // 2][self._block]

    def moved_to_middles(self, seen: Observations) -> Observations:
        """Return the observations, each moved to the middle of its block of cells always counted together."""
        return replace(seen, cell=self._middle[seen.cell])

    def rescaled(self, rates: Array) -> Array:
        """Return the `rates` (draws, cells), scaled in each block so that its mean is its middle cell's old
        rate.

        A block is a group of neighbouring cells that were always counted together. The mean is weighted by
        the cells' sizes.
        """
        if len(self._starts) == len(self._block):
            return rates
        totals = np.add.reduceat((rates * self._sizes)[:, self._order], self._starts, axis=1)
        means = totals / sums(self._block, self._sizes)
        return rates * rates[:, self._middle] / np.maximum(means[:, self._block], 1e-300)
