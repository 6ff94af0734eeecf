"""The worst-case cost as a sum over neighbouring containers. docs/planning.md derives it.

By duality the cost is the least, over a level λ ≥ 0, of λ free + Σ least c + Σ room max(0, c - λ), where c is
the cost of each bin. At a given level, the costs of the links of a path add up to at most the two sums.
"""

from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import bin_costs
from mgs_gui.coverage.line.planner.cells import Cells, Links
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Array, Indices

_CHUNK = 16_384
_STEEP = 0.9

Levels = tuple[float, float]


def best_level(band: Band, positions: Array) -> float:
    """The level λ at which the dual meets the cost of these ascending positions."""
    return band.level(bin_costs(band, positions[None])[0])


class Litter:
    """Running sums of masses per bin, measured from the start of the range."""

    def __init__(self, band: Band, masses: Array) -> None:
        self.edges = band.edges - band.start
        self.below = np.append(0, masses.cumsum())
        self._half_density = masses / band.widths / 2
        self._area = np.append(0, (band.widths * (self.below[1:] + self.below[:-1]) / 2).cumsum())

    def mass(self, positions: Array) -> Array:
        """The distribution function."""
        return np.interp(positions, self.edges, self.below)

    def area(self, positions: Array) -> Array:
        """The integral of the distribution function."""
        bins = self.edges[1:-1].searchsorted(positions)
        inside = np.clip(positions, 0.0, self.edges[-1]) - self.edges[bins]
        beyond = np.maximum(positions - self.edges[-1], 0.0) * self.below[-1]
        return self._area[bins] + inside * (self.below[bins] + inside * self._half_density[bins]) + beyond

    def between(self, left: Array, right: Array, links: Links) -> Array:
        """The cost of the litter between linked cells, each served from its nearer end."""
        source = links.source
        target = links.target
        middles = (right[source] + left[target]) / 2
        costs = 2 * (self.area(right)[source] + self.area(left)[target] - 2 * self.area(middles))
        return np.where(source == target, 0.0, costs)


class _Ends(NamedTuple):
    """What links need to know of each cell."""

    left: Array
    right: Array
    before: Indices
    """The bins below this index lie wholly to its left."""
    after: Indices
    """The bins from this index on lie wholly to its right."""
    dear_before: Indices
    """The bins below this index cost more than the level, if this cell serves them."""
    dear_after: Indices


class LinkCosts:
    """Lower bounds on what links cost, for containers anywhere in their cells and any level in a range."""

    def __init__(self, task: LineTask) -> None:
        band = self.band = task.band
        self._meter = task.meter
        self._likely = bin_costs(band, task.best.positions[None])[0]
        self._room = np.minimum(band.room, band.free)
        self._certain = Litter(band, band.least)
        self._uncertain = Litter(band, self._room)
        self._edges = self._certain.edges
        self._centres = (self._edges[1:] + self._edges[:-1]) / 2
        self._moments = np.append(0, (self._room * self._centres).cumsum())
        # A bin whose cost may lie on either side of the level can be filled or not: both give a bound.
        # Filling risks the room of two such bins per container; not filling risks at most the free mass.
        at_risk = 2 * task.new * self._room @ band.expected
        self._caution = max(0.5, at_risk / (at_risk + band.free)) if band.free else 0.5
        self.steep = self._caution > _STEEP
        """Whether so much room is at stake that a range of levels is best priced at its top alone."""

    def at_points(self, positions: Array, links: Links, level: float) -> Array:
        """Shape (links, 1, 1). The sum is exact unless a container serves only part of one bin."""
        costs, poured = self._terms(positions, positions, links, (level, level), slopes=False)
        return (costs - level * poured)[:, None, None]

    def at_corners(self, cells: Cells, links: Links, levels: Levels) -> list[tuple[float, Array]]:
        """Each end of `levels`, with costs of shape (links, 2, 2): a container at its cell's left or right.

        The bound is linear in the level and in each position, so its least value is at one of these corners.
        """
        costs, poured, leftward, rightward = self._terms(cells.left, cells.right, links, levels, slopes=True)
        corners = np.stack([leftward, leftward + rightward, np.zeros_like(costs), rightward], axis=1)
        ends = sorted({*levels})
        return [(level, (corners + (costs - level * poured)[:, None]).reshape(-1, 2, 2)) for level in ends]

    def _terms(self, left: Array, right: Array, links: Links, levels: Levels, slopes: bool) -> Array:
        """Rows: the cost, the free mass poured, and with `slopes` what moving each container away adds."""
        level = levels[0] + self._caution * (levels[1] - levels[0])
        terms = np.empty((4 if slopes else 2, len(links.source)))
        for at in range(0, len(links.source), _CHUNK):
            part = links.take(slice(at, at + _CHUNK))
            into = terms[:, at : at + _CHUNK]
            low = part.source[0]
            high = part.target.max() + 1
            part = part.between(part.source - low, part.target - low)
            ends = self._ends(left[low:high] - self.band.start, right[low:high] - self.band.start, level)
            into[:] = self._empty_bins(ends, part, level, slopes)
            into[0] += self._certain.between(ends.left, ends.right, part)
            into[:2] += self._occupied_bins(ends, part, levels)
            self._meter.spend(5e4 + (60 if slopes else 35) * len(part.source))
        return terms

    def _ends(self, left: Array, right: Array, level: float) -> _Ends:
        before = np.maximum(self._edges.searchsorted(left, "right") - 1, 0)
        after = np.minimum(self._edges.searchsorted(right), self.band.bins)
        reach = level / 2 - (1 - self._caution) * (right - left)
        dear_before = np.minimum(self._centres.searchsorted(left - reach), before)
        dear_after = np.maximum(self._centres.searchsorted(right + reach), after)
        return _Ends(left, right, before, after, dear_before, dear_after)

    def _empty_bins(self, ends: _Ends, links: Links, level: float, slopes: bool) -> list[Array]:
        """The bins wholly between two cells. Those that cost more than about `level` are filled."""
        source = links.source
        target = links.target
        rooms = self._uncertain.below
        moments = self._moments
        start = ends.right[source]
        end = ends.left[target]
        border = (start + end) / 2
        shared = np.where(links.skipped > 0, links.home, self._edges[1:-1].searchsorted(border))
        after = ends.after[source]
        before = ends.before[target]

        first = ends.dear_after[source]
        last = np.maximum(np.minimum(shared, before), first)
        rightward = rooms[first], rooms[last]
        costs = 2 * (moments[last] - moments[first] - start * (rightward[1] - rightward[0]))
        last = ends.dear_before[target]
        first = np.minimum(np.maximum(shared + 1, after), last)
        leftward = rooms[first], rooms[last]
        costs += 2 * (end * (leftward[1] - leftward[0]) - moments[last] + moments[first])

        low = self._edges[shared]
        high = self._edges[shared + 1]
        cut = np.clip(border, low, high)
        cost = ((cut - low) * (cut + low - 2 * start) + (high - cut) * (2 * end - cut - high)) / (high - low)
        widths = ends.right - ends.left
        gap = np.maximum(end - start, 0.0)
        play = widths[source] + widths[target]
        saving = self._saving(links)
        dear = cost - saving * gap**2 + (1 - self._caution) * play / (1 + links.skipped) > level
        room = self._room[shared] * (dear & (after <= shared) & (shared < before))
        saving *= self.band.least[shared] + room
        longest = self._longest(links)
        capped = gap + play > longest
        costs += room * cost - saving * np.where(capped, longest, gap) ** 2
        terms = [costs, rightward[1] - rightward[0] + leftward[1] - leftward[0] + room]
        if slopes:  # the litter that a container serves wherever the two stand in their cells
            chord = saving * (2 * gap + play) * ~capped
            surely = border - widths[source] / 2
            mass = np.maximum(self._certain.mass(surely) - self._certain.mass(ends.right)[source], 0.0)
            mass += np.clip(self._uncertain.mass(surely), *rightward) - rightward[0]
            mass += room * np.clip((surely - low) / (high - low), 0, 1)
            terms.append(widths[source] * (2 * mass - chord))
            surely = border + widths[target] / 2
            mass = np.maximum(self._certain.mass(ends.left)[target] - self._certain.mass(surely), 0.0)
            mass += leftward[1] - np.clip(self._uncertain.mass(surely), *leftward)
            mass += room * np.clip((high - surely) / (high - low), 0, 1)
            terms.append(widths[target] * (2 * mass - chord))
        return terms

    def _saving(self, links: Links) -> Array:
        """The skipped containers lower their bin's cost by this times the square of the link's length."""
        return links.skipped / (2 + 2 * links.skipped) / self.band.widths[links.home]

    def _longest(self, links: Links) -> Array:
        """The length at which the stretches that the skipped containers serve fill their bin."""
        return self.band.widths[links.home] * (1 + 1 / np.maximum(links.skipped, 1))

    def _occupied_bins(self, ends: _Ends, links: Links, levels: Levels) -> Array | float:
        """A bin that holds a cell costs what it would with that cell alone, less what neighbours save."""
        source = links.source
        target = links.target
        own = np.minimum(ends.before, self.band.bins - 1)
        low = self._edges[own]
        high = self._edges[own + 1]
        width = self.band.widths[own]
        room = self._room[own] * (ends.after - ends.before == 1)
        lead = (ends.left - low) ** 2 / width
        tail = (high - ends.right) ** 2 / width
        # Over a range of levels, max(0, c - λ) is at least its value at the top, and at least its value at
        # the bottom less the rise in λ. The second is exact for a dear bin; the best plan says which.
        dear = self._likely[own] > sum(levels) / 2
        level = np.where(dear, levels[0], levels[1])
        excess = lead + tail - level
        alone = room * np.maximum(excess, 0.0)
        if not alone.any() and not (room * dear).any():
            return 0.0

        start = ends.right[source]
        end = ends.left[target]
        border = (start + end) / 2
        span = np.minimum(ends.right[target] - ends.left[source], self._longest(links))
        by_skipped = self._saving(links) * span**2

        def beside(cell: Indices, overlap: Array) -> Array:
            """The cost of a cell's bin, of which the neighbour serves the length `overlap`."""
            saved = 2 * np.maximum(overlap, 0.0) ** 2 / width[cell]
            return room[cell] * np.maximum(excess[cell] - saved - by_skipped * (own[cell] == links.home), 0.0)

        apart = beside(source, high[source] - border) + beside(target, border - low[target])
        between = np.maximum(end - start, 0.0) ** 2 / 2 / width[source]
        both = lead[source] + between + tail[target] - by_skipped
        together = (own[source] == own[target]) & (room[source] > 0) & (room[target] > 0)
        shared = room[source] * np.maximum(both - level[source], 0.0)
        costs = np.where(together, shared, apart) - alone[target]
        poured = (room * dear)[source] * ~together
        return np.stack([costs + levels[0] * poured, poured])
