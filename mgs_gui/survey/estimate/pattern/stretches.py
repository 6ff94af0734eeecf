"""Counts of whole stretches, which say nothing of how the litter lies within them.

Neighbouring cells that were always counted together form a block. The fit sees the block's counts in one of
its cells, and each draw is then scaled so that the block's mean is what that cell drew.
"""

from dataclasses import replace

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, sums


class Blocks:
    def __init__(self, graph: CellGraph, seen: Observations) -> None:
        cell, site = np.unique(np.stack([seen.cell, seen.site]), axis=1)
        sites = sums(cell, np.random.default_rng(0).random(site.max() + 1)[site], len(graph))  # a fingerprint
        first, second = sites[graph.pairs].T
        self._sizes = graph.sizes
        self._block = graph.regions((first == second) & (first > 0))
        self._order = np.argsort(self._block, kind="stable")
        members = np.bincount(self._block)
        self._starts = members.cumsum() - members
        self._middle = self._order[self._starts + members // 2][self._block]

    def gathered(self, seen: Observations) -> Observations:
        return replace(seen, cell=self._middle[seen.cell])

    def levelled(self, rates: Array) -> Array:
        """Rows of each cell's litter per length."""
        if len(self._starts) == len(self._block):
            return rates
        totals = np.add.reduceat((rates * self._sizes)[:, self._order], self._starts, axis=1)
        means = totals / sums(self._block, self._sizes)
        return rates * rates[:, self._middle] / np.maximum(means[:, self._block], 1e-300)
