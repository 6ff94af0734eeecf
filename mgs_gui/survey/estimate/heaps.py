"""Detect litter that does not last, so that it does not distort the smooth pattern.

A heap is an outlier: one count far above the same cell at other times, its neighbours and the survey's usual
count. `split_heaps` removes the excess before the fit, and `with_heaps` adds it to the draws afterwards. A
patch is extra litter over many cells in one round; `patchiness` measures how much patches reduce the
effective number of counts.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums
from mgs_gui.survey.estimate.reach import surveyed_cells

_HEAP_FACTOR_FOR_FINDS = 4.0
"""The multiple of its reference above which a cell's count of finds is a heap (an outlier).

The reference is the highest that the cell at other times, its neighbours or the survey's usual count suggest.
"""
_HEAP_FACTOR_FOR_VISITS = 12.0
"""The multiple of its reference above which a visit's count is a heap (an outlier).

The reference is the highest that the cell at other times, its neighbours or the survey's usual count suggest.
The factor is high because visits to one site often differ severalfold without any heap.
"""
_NOISE_MARGIN_ITEMS = 2.0
"""The number of items added to the thresholds above which a count is an outlier or a dirty neighbour.

Small counts differ much by chance.
"""
_DIRTY_NEIGHBOUR_FACTOR = 4.0
"""A neighbouring cell with more than this multiple of the median rate is dirty. A dirty neighbour confirms a
high count as a hot spot, however high that count is.
"""
_HOT_SPOT_SHARE = 0.8
"""The share of all finds above which a cell and its neighbours are a lasting hot spot, not an outlier.

One-day heaps of litter seldom reach it.
"""
_HOT_SPOT_FINDS = 6
"""The number of finds that a cell must exceed to be part of a lasting hot spot.

This is the size of a usual chance cluster of litter.
"""
_PATCH_BLOCK_COUNTS = (8, 16, 32)
"""The numbers of blocks into which the ground is divided to look for patches of different sizes.

A patch is extra litter over many cells in one period only, as after a flood.
"""
_PATCHINESS_CORRECTION = 1.5
"""The factor on the excess variance of blocks of cells, which measures short-lived patches of litter.

That variance lowers the weight of the counts in the fit. The measurement is too low, because block borders
cut patches in two and taking square roots shrinks them.
"""
_UNIFORM_SHARE_GRID = np.linspace(0, 1, 11)
"""The values tried for the share of future heaps (one-off high counts) that fall uniformly on the ground.

The other heaps fall in proportion to the lasting litter.
"""


class Heaps(NamedTuple):
    """A survey split into lasting litter and heaps (outlying high counts), with entries by observation."""

    lasting: Observations
    """The observations, with each heap's count lowered to what is usual at its place."""
    excess: Array
    """The number of items removed from each count; 0 where there is no heap."""
    checked: Mask
    """Whether the observation's cell has another count to compare it with."""
    stays: Mask
    """Whether the excess is left out of the fit only, and afterwards counts in full at its own place."""


def split_heaps(graph: CellGraph, seen: Observations) -> Heaps:
    """Split the observations `seen` into lasting litter and heaps, the counts far above their reference.

    A count's reference comes from the highest of three rates: its cell at other times, its neighbours in the
    same round (survey period), and the survey's usual non-zero count. A cell counted only once is no heap if
    a neighbour was dirty in any round. A site's only visit is a heap only if it also far exceeds all other
    counts together.

    Undated finds that nearly all lie together are a lasting hot spot. The smooth fit cannot be that sharp, so
    they are split off like a heap, but are marked in `Heaps.stays`; with `seen.keep_heaps`, all heaps are so
    marked. No heaps are sought if any count is of a stretch that spans several cells.
    """
    cells = len(graph)
    rounds = int(seen.round.max()) + 1
    # A count over a stretch already averages out its heaps.
    if not seen.count.any() or (seen.weight < 1).any():
        every = np.ones(len(seen.count), dtype=bool)
        return Heaps(seen, np.zeros(len(seen.count)), every, every)
    usual = _usual_rate(seen)
    capped = np.minimum(seen.count, _HEAP_FACTOR_FOR_FINDS * usual * seen.effort)
    found = np.bincount(seen.round, capped) + capped.mean()
    level = found / (np.bincount(seen.round, seen.effort) + seen.effort.mean())
    exposure = seen.effort * level[seen.round] * seen.effort.sum() / capped.sum()
    beside = _counted_adjacency(graph, seen)

    def elsewhere(values: Array) -> Array:
        """Sum the `values`, one for each observation, into an array (2, observations).

        Row 0 sums the other observations of the same cell, and row 1 the neighbouring cells in the same
        round.
        """
        table = np.bincount(seen.cell * rounds + seen.round, values, cells * rounds).reshape(cells, rounds)
        return np.stack([table.sum(axis=1)[seen.cell] - values, (beside @ table)[seen.cell, seen.round]])

    checked = np.bincount(seen.cell)[seen.cell] > 1
    rates = elsewhere(seen.count) / np.maximum(elsewhere(exposure), 1e-9 * exposure)
    reference = np.maximum(rates.max(axis=0) * exposure, usual * seen.effort)
    factor = _HEAP_FACTOR_FOR_VISITS if seen.sampled else _HEAP_FACTOR_FOR_FINDS
    alone = ~has_dirty_neighbour(graph, seen)
    if seen.sampled:  # a site's only visit is believed, unless it would decide the plan by itself
        alone &= seen.count > factor * (seen.count.sum() - seen.count)
    heap = (seen.count > factor * reference + _NOISE_MARGIN_ITEMS) & (checked | alone)
    count = np.where(heap, reference, seen.count)
    by_cell = sums(seen.cell, seen.count, cells)
    dominant = (by_cell + beside.sign() @ by_cell)[seen.cell] > _HOT_SPOT_SHARE * by_cell.sum()
    hot_spot = dominant & (seen.count > _HOT_SPOT_FINDS) & ~checked & (not seen.sampled)
    count[hot_spot] = 1
    return Heaps(replace(seen, count=count), seen.count - count, checked, hot_spot | seen.keep_heaps)


def has_dirty_neighbour(graph: CellGraph, seen: Observations) -> Mask:
    """Return, for each observation, whether a neighbouring cell ever had a count well above the median.

    Neighbours are the counted cells whose Voronoi regions touch, however far apart they lie.
    """
    median_count = np.median(seen.count / seen.effort) * seen.effort
    dirty = seen.count > _DIRTY_NEIGHBOUR_FACTOR * median_count + _NOISE_MARGIN_ITEMS
    return (_counted_adjacency(graph, seen) @ np.bincount(seen.cell[dirty], minlength=len(graph)))[
        seen.cell
    ] > 0


def _counted_adjacency(graph: CellGraph, seen: Observations) -> Any:
    """Return a sparse symmetric matrix (cells, cells) that says which counted cells are neighbours.

    It is indexed by the numbers of all the graph's cells. Entry (i, j) is positive if both cells have an
    observation in `seen` and their Voronoi regions touch. An uncounted cell's row and column are empty.
    """
    region = graph.nearest(np.unique(seen.cell))[1].clip(0)[graph.pairs]
    apart = region[:, 0] != region[:, 1]
    return replace(graph, pairs=region[apart]).adjacency


def _usual_rate(seen: Observations) -> float:
    """Return the median count per unit of effort among the observations above zero, without the highest rate.

    Only that one rate is left out, so that a lone high count is not compared with itself. If no other count
    is above zero, the result is one item per mean effort.
    """
    others = np.sort((seen.count / seen.effort)[seen.count > 0])[:-1]
    return float(np.median(others) if len(others) else 1 / seen.effort.mean())


def with_heaps(draws: Array, graph: CellGraph, heaps: Heaps, random: np.random.Generator) -> Array:
    """Return the `draws` (draws, cells) of the lasting litter's shares, with the `heaps` added back to each.

    Heaps are the outlying high counts that were left out of the fit.

    Each heap's long-run amount is exponentially distributed around its excess, so a few heaps give an
    uncertain total. That litter is spread partly uniformly and partly like the lasting litter, in a
    proportion inferred from where the heaps lay. A heap in a cell that was counted only once may be lasting,
    so it stays at its place in half of the draws.
    """
    seen = heaps.lasting
    found = np.flatnonzero(heaps.excess)
    if not len(found):
        return draws
    even = graph.sizes / graph.sizes.sum()
    cell = seen.cell[found]
    mixed = _UNIFORM_SHARE_GRID[:, None] + (1 - _UNIFORM_SHARE_GRID[:, None]) * draws.mean(axis=0) / even
    fit = np.log(mixed[:, cell] / (mixed[:, seen.cell] @ seen.effort)[:, None]).sum(axis=1)
    chances = np.exp(fit - fit.max())
    anywhere = random.choice(_UNIFORM_SHARE_GRID, (len(draws), 1), p=chances / chances.sum())
    amounts = random.exponential(heaps.excess[found] / seen.count.sum(), (len(draws), len(found)))
    # One probability is drawn for all heaps, since a survey's heaps tend to be all lasting or all one-off.
    lasts = random.random(amounts.shape) < random.beta(0.5, 0.5, (len(draws), 1))
    staying = amounts * (heaps.stays[found] | (lasts & ~heaps.checked[found]))
    moving = (amounts - staying).sum(axis=1, keepdims=True)
    total = draws + moving * (anywhere * even + (1 - anywhere) * draws)
    if seen.sampled:  # a site stands for the ground around it
        total += staying @ _spread_around(graph, seen, cell)
    else:
        np.add.at(total.T, cell, staying.T)
    return total / total.sum(axis=1, keepdims=True)


def _spread_around(graph: CellGraph, seen: Observations, counted: Indices) -> Array:
    """Return an array (counted, cells) that spreads each of the `counted` cells over its surroundings.

    A row sums to 1, and is shared by size among the surveyed cells whose nearest observation is in that cell.
    """
    nearest = graph.nearest(np.unique(seen.cell))[1]
    sizes = (nearest == counted[:, None]) * surveyed_cells(graph, seen) * graph.sizes
    return sizes / sizes.sum(axis=1, keepdims=True)


def patchiness(graph: CellGraph, seen: Observations) -> float:
    """Return the design effect of patches: how many counts are worth one independent count, at least 1.

    A flood or a fair leaves a patch of litter over many cells, in one round only. To detect that, the
    residuals after removing the effects of place and round are summed over blocks of cells. Their variance is
    compared with what independent cells would give.
    """
    rounds = int(seen.round.max()) + 1
    place = numbered(seen.site) if seen.sampled else seen.cell
    # Without the square root, the dirtiest cells alone would decide the result.
    root = np.sqrt(seen.count / seen.effort)
    residual = root / np.maximum(_group_means(seen.round, root), 1e-300)
    for group in (place, seen.round) * 3:
        residual -= _group_means(group, residual)
    residual *= np.sqrt(seen.visits) * seen.weight
    own = np.bincount(numbered(seen.site * rounds + seen.round), residual)
    if not own @ own > 1e-9:
        return 1.0
    seeds = graph.spread_out(max(_PATCH_BLOCK_COUNTS))
    ratios = [1.0]
    for blocks in _PATCH_BLOCK_COUNTS:
        block = graph.nearest(seeds[:blocks])[1].clip(0)
        together = np.bincount(block[seen.cell] * rounds + seen.round, residual)
        # The ratio's standard error without patches.
        chance = np.sqrt(2 / ((blocks - 1) * max(rounds - 1, 1)))
        ratios.append(together @ together / (own @ own) * blocks / (blocks - 1) - chance)
    return 1 + _PATCHINESS_CORRECTION * float(max(ratios) - 1)


def _group_means(groups: Indices, values: Array) -> Array:
    """Return, for each of the `values`, the mean of its group. `groups` holds each value's group number."""
    return np.bincount(groups, values)[groups] / np.bincount(groups)[groups]
