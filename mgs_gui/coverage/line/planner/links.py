"""The worst-case cost as a sum over links between neighbouring containers, for the dynamic programme.

By linear programming duality, the cost is the minimum over a level λ ≥ 0 of

    λ free + Σ least c + Σ room max(0, c - λ),

where c is the cost of each bin. A bin is called filled if its room is counted in the last sum. At a given
level, the costs of the links of a path add up to at most the two sums. docs/planning.md derives this. Inside
this module, positions are measured from the start of the range.
"""

from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import bin_costs
from mgs_gui.coverage.line.planner.cells import Cells, Links
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Array, Indices

_LINKS_PER_CHUNK = 16_384
"""The number of links (pairs of position intervals for neighbouring containers) costed at once.

It trades the size of temporary arrays against overhead.
"""
_MAX_THRESHOLD_FRACTION = 0.9
"""The limit above which branch and bound evaluates a range of the dual variable λ at its top end alone.

λ is the bin cost above which the worst case fills a bin to its upper bound. The limit applies to
`LinkCosts._threshold_fraction`, which nears 1 as filling the wrong bins weakens the lower bound more. Up to
the limit, both ends of the range are evaluated.
"""

Levels = tuple[float, float]
"""A range (lowest, highest) of the level λ: the bin cost above which the worst case fills a bin."""
_WORK_PER_CHUNK = 5e4
"""The fixed work of costing one batch of links (pairs of neighbouring containers), in `Meter`'s units."""
_WORK_PER_LINK_WITH_SLOPES = 60
"""The work, in `Meter`'s units, of costing two neighbouring containers at all ends of their intervals."""
_WORK_PER_LINK = 35
"""The work, in `Meter`'s units, of costing the litter between two containers at given points."""


def best_level(band: Band, positions: Array) -> float:
    """Return the level λ for containers at the ascending `positions`.

    λ is the bin cost (twice the bin's mean walk) above which the worst case fills a bin to its upper bound.
    It is the optimal dual variable of the constraint that the masses sum to 1.
    """
    return band.level(bin_costs(band, positions[None])[0])


class CumulativeMass:
    """The cumulative distribution function of the bins' `masses`, and its integral.

    Positions are measured from the start of the band's range.
    """

    def __init__(self, band: Band, masses: Array) -> None:
        self.edges = band.edges - band.start
        self.below = np.append(0, masses.cumsum())
        self._half_density = masses / band.widths / 2
        self._area = np.append(0, (band.widths * (self.below[1:] + self.below[:-1]) / 2).cumsum())

    def mass(self, positions: Array) -> Array:
        """Return the mass to the left of each position, measured from the start of the band's range."""
        return np.interp(positions, self.edges, self.below)

    def mass_integral(self, positions: Array) -> Array:
        """Return the integral of the cumulative distribution function up to each position.

        Positions are measured from the start of the band's range.
        """
        bins = self.edges[1:-1].searchsorted(positions)
        inside = np.clip(positions, 0.0, self.edges[-1]) - self.edges[bins]
        beyond = np.maximum(positions - self.edges[-1], 0.0) * self.below[-1]
        return self._area[bins] + inside * (self.below[bins] + inside * self._half_density[bins]) + beyond

    def cost_between(self, left: Array, right: Array, links: Links) -> Array:
        """Return, for each link, the integral over its gap of density × twice the walk to the nearer end.

        A link pairs two position intervals of neighbouring containers, and its gap lies between them. A link
        from an interval to itself costs 0. `left` and `right` hold the ends of all intervals, measured from
        the start of the band's range.
        """
        source = links.source
        target = links.target
        middles = (right[source] + left[target]) / 2
        costs = 2 * (
            self.mass_integral(right)[source]
            + self.mass_integral(left)[target]
            - 2 * self.mass_integral(middles)
        )
        return np.where(source == target, 0.0, costs)


class _CellBins(NamedTuple):
    """The ends of each position cell, and where it lies among the bins."""

    left: Array
    right: Array
    before: Indices
    """The bins below this index lie wholly to the left of the cell."""
    after: Indices
    """The bins from this index on lie wholly to the right of the cell."""
    costly_before: Indices
    """The bins below this index cost more than the level if they are served from the cell."""
    costly_after: Indices
    """The bins from this index on cost more than the level if they are served from the cell."""


class LinkCosts:
    """Lower bounds on what each pair of neighbouring containers (a link) adds to the worst-case cost.

    The bounds hold anywhere in the containers' cells (position intervals), and for a range of the level λ:
    the dual variable above which a bin's cost makes the worst case fill it to its upper bound.
    """

    def __init__(self, task: LineTask) -> None:
        band = self.band = task.band
        self._meter = task.meter
        self._best_plan_costs = bin_costs(band, task.best.positions[None])[0]
        self._room = np.minimum(band.room, band.free)
        self._certain = CumulativeMass(band, band.least)
        self._uncertain = CumulativeMass(band, self._room)
        self._edges = self._certain.edges
        self._centres = (self._edges[1:] + self._edges[:-1]) / 2
        self._moments = np.append(0, (self._room * self._centres).cumsum())
        # A bin whose cost may lie on either side of the level can be filled or not: both give a bound.
        # Filling risks the room of two such bins per container; not filling risks at most the free mass.
        at_risk = 2 * task.new * self._room @ band.expected
        self._threshold_fraction = max(0.5, at_risk / (at_risk + band.free)) if band.free else 0.5
        """Where the cost above which a bin is filled lies in a range of levels: 0.5 midway, 1 at the top."""
        self.top_level_only = self._threshold_fraction > _MAX_THRESHOLD_FRACTION
        """Whether filling wrongly risks so much that a range of levels is best priced at its top alone."""

    def at_points(self, positions: Array, links: Links, level: float) -> Array:
        """Return what each link (pair of neighbouring containers) adds to the dual of the worst-case cost.

        `positions` holds one point for each position interval. Link i joins the containers at
        `positions[links.source[i]]` and `positions[links.target[i]]`. `level` is the dual variable λ, and the
        result has shape (links, 1, 1).

        The sum over a placement's links, plus `level` times the mass above the lower bounds, is the exact
        dual cost unless a container serves only part of one bin. It is then too low.
        """
        costs, poured = self._terms(positions, positions, links, (level, level), slopes=False)
        return (costs - level * poured)[:, None, None]

    def at_corners(self, cells: Cells, links: Links, levels: Levels) -> list[tuple[float, Array]]:
        """Return (λ, lower bounds on the links' costs) for each distinct end of `levels`, a range of λ.

        A link pairs the cells (position intervals) of two neighbouring containers. The level λ is the dual
        variable of the worst case.

        The bounds have shape (links, 2, 2): the source's and the target's container each stand at the left
        (0) or right (1) end of their cell. A bound is linear in the level and in each position, so its least
        value is at one of these corners.
        """
        costs, poured, leftward, rightward = self._terms(cells.left, cells.right, links, levels, slopes=True)
        corners = np.stack([leftward, leftward + rightward, np.zeros_like(costs), rightward], axis=1)
        ends = sorted({*levels})
        return [(level, (corners + (costs - level * poured)[:, None]).reshape(-1, 2, 2)) for level in ends]

    def _terms(self, left: Array, right: Array, links: Links, levels: Levels, slopes: bool) -> Array:
        """Return the coefficients of a linear lower bound on each link's cost, with a column for each link.

        A link pairs the cells (position intervals) of two neighbouring containers, and `left` and `right`
        hold the ends of all cells. `levels` is the range of the worst case's dual variable λ. Row 0 is the
        cost with both containers at the near ends of their cells. Row 1 is the mass that the worst case adds
        above the lower bounds, which the caller multiplies by -λ. With `slopes`, rows 2 and 3 are what moving
        the left and the right container to the far end of its cell adds.
        """
        level = levels[0] + self._threshold_fraction * (levels[1] - levels[0])
        terms = np.empty((4 if slopes else 2, len(links.source)))
        for at in range(0, len(links.source), _LINKS_PER_CHUNK):
            part = links.take(slice(at, at + _LINKS_PER_CHUNK))
            into = terms[:, at : at + _LINKS_PER_CHUNK]
            low = part.source[0]
            high = part.target.max() + 1
            part = part.renumbered(part.source - low, part.target - low)
            ends = self._cell_bins(left[low:high] - self.band.start, right[low:high] - self.band.start, level)
            into[:] = self._unoccupied_bin_terms(ends, part, level, slopes)
            into[0] += self._certain.cost_between(ends.left, ends.right, part)
            into[:2] += self._occupied_bin_terms(ends, part, levels)
            self._meter.spend(
                _WORK_PER_CHUNK
                + (_WORK_PER_LINK_WITH_SLOPES if slopes else _WORK_PER_LINK) * len(part.source)
            )
        return terms

    def _cell_bins(self, left: Array, right: Array, level: float) -> _CellBins:
        """Return where the position intervals from `left` to `right` lie among the histogram's bins.

        The ends are measured from the start of the band's range. The result also says which bins are so far
        from an interval that their cost, twice the walk, exceeds about `level`.
        """
        before = np.maximum(self._edges.searchsorted(left, "right") - 1, 0)
        after = np.minimum(self._edges.searchsorted(right), self.band.bins)
        reach = level / 2 - (1 - self._threshold_fraction) * (right - left)
        costly_before = np.minimum(self._centres.searchsorted(left - reach), before)
        costly_after = np.maximum(self._centres.searchsorted(right + reach), after)
        return _CellBins(left, right, before, after, costly_before, costly_after)

    def _unoccupied_bin_terms(self, ends: _CellBins, links: Links, level: float, slopes: bool) -> list[Array]:
        """Return what the bins wholly between each link's two containers add to the bound on its cost.

        The rows are those of `_terms`: cost, added mass and, with `slopes`, the two containers' slopes. Bins
        that cost more than about `level` are filled to their upper bounds. Row 0 leaves out the cost of the
        lower bounds' mass, which the caller adds, but includes what any evenly spaced containers between the
        two save.
        """
        source = links.source
        target = links.target
        rooms = self._uncertain.below
        moments = self._moments
        start = ends.right[source]
        end = ends.left[target]
        border = (start + end) / 2
        shared = np.where(links.skipped > 0, links.run_bin, self._edges[1:-1].searchsorted(border))
        after = ends.after[source]
        before = ends.before[target]

        first = ends.costly_after[source]
        last = np.maximum(np.minimum(shared, before), first)
        rightward = rooms[first], rooms[last]
        costs = 2 * (moments[last] - moments[first] - start * (rightward[1] - rightward[0]))
        last = ends.costly_before[target]
        first = np.minimum(np.maximum(shared + 1, after), last)
        leftward = rooms[first], rooms[last]
        costs += 2 * (end * (leftward[1] - leftward[0]) - moments[last] + moments[first])

        low = self._edges[shared]
        high = self._edges[shared + 1]
        cut = np.clip(border, low, high)
        cost = ((cut - low) * (cut + low - 2 * start) + (high - cut) * (2 * end - cut - high)) / (high - low)
        widths = ends.right - ends.left
        gap = np.maximum(end - start, 0.0)
        total_width = widths[source] + widths[target]
        saving = self._run_saving(links)
        costly = (
            cost - saving * gap**2 + (1 - self._threshold_fraction) * total_width / (1 + links.skipped)
            > level
        )
        room = self._room[shared] * (costly & (after <= shared) & (shared < before))
        saving *= self.band.least[shared] + room
        longest = self._max_run_length(links)
        capped = gap + total_width > longest
        costs += room * cost - saving * np.where(capped, longest, gap) ** 2
        terms = [costs, rightward[1] - rightward[0] + leftward[1] - leftward[0] + room]
        # The slopes count only the litter that a container serves wherever the two stand in their cells.
        if slopes:
            chord = saving * (2 * gap + total_width) * ~capped
            sure_border = border - widths[source] / 2
            mass = np.maximum(self._certain.mass(sure_border) - self._certain.mass(ends.right)[source], 0.0)
            mass += np.clip(self._uncertain.mass(sure_border), *rightward) - rightward[0]
            mass += room * np.clip((sure_border - low) / (high - low), 0, 1)
            terms.append(widths[source] * (2 * mass - chord))
            sure_border = border + widths[target] / 2
            mass = np.maximum(self._certain.mass(ends.left)[target] - self._certain.mass(sure_border), 0.0)
            mass += leftward[1] - np.clip(self._uncertain.mass(sure_border), *leftward)
            mass += room * np.clip((high - sure_border) / (high - low), 0, 1)
            terms.append(widths[target] * (2 * mass - chord))
        return terms

    def _run_saving(self, links: Links) -> Array:
        """Return s for each link, such that the containers it skips lower their bin's cost by s × length².

        A link pairs two containers, and may skip evenly spaced ones that all serve one bin. If it skips none,
        s is 0.
        """
        return links.skipped / (2 + 2 * links.skipped) / self.band.widths[links.run_bin]

    def _max_run_length(self, links: Links) -> Array:
        """Return, for each link, the greatest distance between its ends at which its run still fits one bin.

        A link pairs two containers, and may skip a run of evenly spaced ones that serve only the bin
        `run_bin`. At this distance, the run serves exactly the bin's width. The result means nothing for a
        link that skips none.
        """
        return self.band.widths[links.run_bin] * (1 + 1 / np.maximum(links.skipped, 1))

    def _occupied_bin_terms(self, ends: _CellBins, links: Links, levels: Levels) -> Array | float:
        """Return what the bins in which each link's two containers stand add to the bound on its cost.

        Only the mass that the worst case adds above those bins' lower bounds counts. Row 0 is its cost and
        row 1 its amount, with a column for each link, as in `_terms`. `ends` locates the position intervals
        among the bins, and `levels` is the range of the worst case's dual variable λ.

        Such a bin costs what it would with its own container alone, less what the neighbours save. The result
        is the number 0 if no such bin adds anything.
        """
        source = links.source
        target = links.target
        own = np.minimum(ends.before, self.band.bins - 1)
        low = self._edges[own]
        high = self._edges[own + 1]
        width = self.band.widths[own]
        room = self._room[own] * (ends.after - ends.before == 1)
        lead = (ends.left - low) ** 2 / width
        tail = (high - ends.right) ** 2 / width
        # Over a range of levels, max(0, c - λ) is at least its value at the top. It is also at least its
        # value at the bottom less the rise in λ, which is exact for a bin that costs more than the level. The
        # bin's cost under the best plan decides which bound is used.
        costly = self._best_plan_costs[own] > sum(levels) / 2
        level = np.where(costly, levels[0], levels[1])
        excess = lead + tail - level
        alone = room * np.maximum(excess, 0.0)
        if not alone.any() and not (room * costly).any():
            return 0.0

        start = ends.right[source]
        end = ends.left[target]
        border = (start + end) / 2
        span = np.minimum(ends.right[target] - ends.left[source], self._max_run_length(links))
        by_skipped = self._run_saving(links) * span**2

        def cost_with_neighbour(cell: Indices, overlap: Array) -> Array:
            """Return the cost above the level of `cell`'s bin, if a neighbour serves `overlap` of
            its length.
            """
            saved = 2 * np.maximum(overlap, 0.0) ** 2 / width[cell]
            return room[cell] * np.maximum(
                excess[cell] - saved - by_skipped * (own[cell] == links.run_bin), 0.0
            )

        apart = cost_with_neighbour(source, high[source] - border) + cost_with_neighbour(
            target, border - low[target]
        )
        between = np.maximum(end - start, 0.0) ** 2 / 2 / width[source]
        both = lead[source] + between + tail[target] - by_skipped
        together = (own[source] == own[target]) & (room[source] > 0) & (room[target] > 0)
        shared = room[source] * np.maximum(both - level[source], 0.0)
        costs = np.where(together, shared, apart) - alone[target]
        poured = (room * costly)[source] * ~together
        return np.stack([costs + levels[0] * poured, poured])
