"""Litter that does not last: heaps and patches in one round, which say little about their place."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums
from mgs_gui.survey.estimate.reach import surveyed_cells

_HEAP_OF_FINDS = 4.0
_HEAP_AT_A_VISIT = 12.0
"""How many times the reference a heap is. Visits to one site often differ severalfold without any heap."""
_CHANCE_ITEMS = 2.0
_DIRTY_NEIGHBOUR = 4.0
"""A neighbour with this many times the median rate confirms a count, however much higher that is."""
_NEARLY_ALL = 0.8
"""The share of all finds that makes a cell and its neighbours a hot spot. One-day heaps seldom reach it."""
_MANY_FINDS = 6
"""A cell of such a hot spot holds more finds than this, which is a usual cluster of litter."""
_BLOCKS = (8, 16, 32)
_UNSEEN_PATCHES = 1.5
"""Blocks cut patches in two, and square roots shrink them, so the comparison shows only part of them."""
_ANYWHERE = np.linspace(0, 1, 11)
"""The shares of heaps that may fall anywhere, rather than where lasting litter does."""


class Heaps(NamedTuple):
    lasting: Observations
    """With each heap's count put back to what is usual there."""
    excess: Array
    """What was taken from each count."""
    checked: Mask
    """Whether the cell was counted at another time too."""
    stays: Mask
    """Whether the excess counts in full at its place. It has then left only the fit, and is not set aside."""


def split_heaps(graph: CellGraph, seen: Observations) -> Heaps:
    """A heap is a count far above its reference.

    The reference is the highest rate of: the cell at other times, its neighbours then, and the usual dirty
    count. Dirty neighbours are a hot spot, whenever they were counted, unless a second count says otherwise.
    So are undated finds that nearly all lie together. The pattern cannot be that sharp, so they leave the fit
    as a heap does, but they stay.
    """
    cells = len(graph)
    rounds = int(seen.round.max()) + 1
    if not seen.count.any() or (seen.weight < 1).any():  # a stretch averages its heaps itself
        every = np.ones(len(seen.count), dtype=bool)
        return Heaps(seen, np.zeros(len(seen.count)), every, every)
    usual = _usual_rate(seen)
    tame = np.minimum(seen.count, _HEAP_OF_FINDS * usual * seen.effort)
    found = np.bincount(seen.round, tame) + tame.mean()
    level = found / (np.bincount(seen.round, seen.effort) + seen.effort.mean())
    exposure = seen.effort * level[seen.round] * seen.effort.sum() / tame.sum()
    beside = _neighbours(graph, seen)

    def elsewhere(values: Array) -> Array:
        table = np.bincount(seen.cell * rounds + seen.round, values, cells * rounds).reshape(cells, rounds)
        return np.stack([table.sum(axis=1)[seen.cell] - values, (beside @ table)[seen.cell, seen.round]])

    checked = np.bincount(seen.cell)[seen.cell] > 1
    rates = elsewhere(seen.count) / np.maximum(elsewhere(exposure), 1e-9 * exposure)
    reference = np.maximum(rates.max(axis=0) * exposure, usual * seen.effort)
    factor = _HEAP_AT_A_VISIT if seen.sampled else _HEAP_OF_FINDS
    alone = ~has_dirty_neighbour(graph, seen)
    if seen.sampled:  # a site's only visit is believed, unless it would decide the plan by itself
        alone &= seen.count > factor * (seen.count.sum() - seen.count)
    heap = (seen.count > factor * reference + _CHANCE_ITEMS) & (checked | alone)
    count = np.where(heap, reference, seen.count)
    by_cell = sums(seen.cell, seen.count, cells)
    dominant = (by_cell + beside.sign() @ by_cell)[seen.cell] > _NEARLY_ALL * by_cell.sum()
    hot_spot = dominant & (seen.count > _MANY_FINDS) & ~checked & (not seen.sampled)
    count[hot_spot] = 1
    return Heaps(replace(seen, count=count), seen.count - count, checked, hot_spot | seen.keep_heaps)


def has_dirty_neighbour(graph: CellGraph, seen: Observations) -> Mask:
    """For each count, whether a neighbouring cell ever had one well above the survey's median."""
    median_count = np.median(seen.count / seen.effort) * seen.effort
    dirty = seen.count > _DIRTY_NEIGHBOUR * median_count + _CHANCE_ITEMS
    return (_neighbours(graph, seen) @ np.bincount(seen.cell[dirty], minlength=len(graph)))[seen.cell] > 0


def _neighbours(graph: CellGraph, seen: Observations) -> Any:
    """The sparse adjacency matrix of the cells that were counted, across any that were not."""
    region = graph.nearest(np.unique(seen.cell))[1].clip(0)[graph.pairs]
    apart = region[:, 0] != region[:, 1]
    return replace(graph, pairs=region[apart]).adjacency


def _usual_rate(seen: Observations) -> float:
    """The median rate of the dirty counts without the highest, so that no count is its own reference.

    If there is no other dirty count, it is one item.
    """
    others = np.sort((seen.count / seen.effort)[seen.count > 0])[:-1]
    return float(np.median(others) if len(others) else 1 / seen.effort.mean())


def with_heaps(draws: Array, graph: CellGraph, heaps: Heaps, random: np.random.Generator) -> Array:
    """Rows of shares of the lasting litter, with the long-run share of heaps added to each.

    Their amount is as uncertain as so few heaps leave it, and their places tell how far they follow the
    lasting litter. A heap in a cell that was counted only once may last, so it stays in half of the draws.
    """
    seen = heaps.lasting
    found = np.flatnonzero(heaps.excess)
    if not len(found):
        return draws
    even = graph.sizes / graph.sizes.sum()
    cell = seen.cell[found]
    mixed = _ANYWHERE[:, None] + (1 - _ANYWHERE[:, None]) * draws.mean(axis=0) / even
    fit = np.log(mixed[:, cell] / (mixed[:, seen.cell] @ seen.effort)[:, None]).sum(axis=1)
    chances = np.exp(fit - fit.max())
    anywhere = random.choice(_ANYWHERE, (len(draws), 1), p=chances / chances.sum())
    amounts = random.exponential(heaps.excess[found] / seen.count.sum(), (len(draws), len(found)))
    lasts = random.random(amounts.shape) < random.beta(0.5, 0.5, (len(draws), 1))  # they tend to be alike
    staying = amounts * (heaps.stays[found] | (lasts & ~heaps.checked[found]))
    moving = (amounts - staying).sum(axis=1, keepdims=True)
    total = draws + moving * (anywhere * even + (1 - anywhere) * draws)
    if seen.sampled:  # a site stands for the ground around it
        total += staying @ _spread_around(graph, seen, cell)
    else:
        np.add.at(total.T, cell, staying.T)
    return total / total.sum(axis=1, keepdims=True)


def _spread_around(graph: CellGraph, seen: Observations, counted: Indices) -> Array:
    """For each of these `counted` cells, a row of even shares of the surveyed cells that it is nearest to."""
    nearest = graph.nearest(np.unique(seen.cell))[1]
    sizes = (nearest == counted[:, None]) * surveyed_cells(graph, seen) * graph.sizes
    return sizes / sizes.sum(axis=1, keepdims=True)


def patchiness(graph: CellGraph, seen: Observations) -> float:
    """How many neighbouring counts of one round are worth one independent count: at least 1.

    A flood or a fair leaves a patch over many cells, in one round only. So the differences between rounds are
    added up over blocks, and compared with what they would add up to if each cell differed on its own.
    """
    rounds = int(seen.round.max()) + 1
    place = numbered(seen.site) if seen.sampled else seen.cell
    root = np.sqrt(seen.count / seen.effort)  # or the dirtiest cells would decide alone
    residual = root / np.maximum(_means(seen.round, root), 1e-300)
    for group in (place, seen.round) * 3:
        residual -= _means(group, residual)
    residual *= np.sqrt(seen.visits) * seen.weight
    own = np.bincount(numbered(seen.site * rounds + seen.round), residual)
    if not own @ own > 1e-9:
        return 1.0
    seeds = graph.spread_out(max(_BLOCKS))
    ratios = [1.0]
    for blocks in _BLOCKS:
        block = graph.nearest(seeds[:blocks])[1].clip(0)
        together = np.bincount(block[seen.cell] * rounds + seen.round, residual)
        # The ratio's standard error without patches.
        chance = np.sqrt(2 / ((blocks - 1) * max(rounds - 1, 1)))
        ratios.append(together @ together / (own @ own) * blocks / (blocks - 1) - chance)
    return 1 + _UNSEEN_PATCHES * float(max(ratios) - 1)


def _means(groups: Indices, values: Array) -> Array:
    """For each value, the mean of its group."""
    return np.bincount(groups, values)[groups] / np.bincount(groups)[groups]
