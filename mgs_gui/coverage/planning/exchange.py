"""The exchange search (vertex substitution) for the p-median problem, with existing containers.

The profit of every exchange follows from three sums over the demand points, as in M. Resende and R. Werneck
(2007): the gain of opening a site, the loss of closing one, and the part of that loss which the opened site
makes good. Each step touches only the demand points nearby.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.walk_matrix import WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, sums

CostOfWalks = Callable[[Indices, Array], Array]
"""What these demand points pay for these walks. It is finite, and never falls as a walk grows."""

NEGLIGIBLE = 1e-9
"""A smaller profit is rounding. Costs are scaled so that a usual plan costs about 1."""
_CANDIDATE = 0
_EXISTING = 1
_SHAKES_OF_MOVES = 0.3
"""The share of shakes that change which containers are moved, or how many."""


class Exchange:
    """A choice of `open` sites. The first `len(locked)` sites are the existing containers."""

    def __init__(self, matrix: WalkMatrix, request: Request, locked: Mask, meter: Meter) -> None:
        self.matrix = matrix
        self._request = request
        self._meter = meter
        self._existing = len(locked)
        sites = len(matrix.positions) + 1
        self._closable = np.ones(sites, dtype=bool)
        self._closable[[*np.flatnonzero(locked), -1]] = False
        self.open = np.zeros(sites, dtype=bool)
        self.nearest, self._second = np.zeros((2, len(matrix.demand.cell)), dtype=np.intp)
        """For each demand point, the numbers of its pairs with the two nearest open sites."""
        self._losses = np.zeros(sites)
        self._successors = np.zeros((sites, 2), dtype=np.intp)
        self._made_good = np.zeros((sites, 2))
        """For each open site: the nearby candidate and the closed container that would replace it best,
        and how much of its loss each of them makes good."""
        self._outdated = np.ones(sites, dtype=bool)
        """The sites whose losses and successors must be found again."""

    def start_from(self, new: Indices) -> None:
        """Open the existing containers and these candidates, and nothing else. `price` must follow."""
        self.open[:] = False
        self.open[[*range(self._existing), *new, -1]] = True
        open_pairs = np.flatnonzero(self.open[self.matrix.site])
        first = open_pairs.searchsorted(self.matrix.starts[:-1])
        self.nearest = open_pairs[first]
        self._second = np.minimum(np.append(open_pairs, len(self.matrix.site))[first + 1], self._row_ends - 1)
        self._meter.spend(len(self.matrix.site))

    @property
    def _row_ends(self) -> Indices:
        ends: Indices = self.matrix.starts[1:]
        return ends

    def price(self, cost: CostOfWalks) -> None:
        """From now on, search for this cost."""
        self._cost = cost
        everyone = np.arange(len(self.nearest))
        self._paid = self._payments(everyone, self.nearest)
        self.gains = np.zeros(len(self.open))
        """What opening each site would save."""
        for batch in self.matrix.batches(everyone):
            self._update_gains(batch, self.nearest[batch], np.zeros(len(batch)))
        self._outdated[:] = True

    @property
    def cost(self) -> float:
        return float(self._paid.sum())

    @property
    def new(self) -> Indices:
        return self._existing + np.flatnonzero(self.open[self._existing : -1])

    @property
    def closed(self) -> Indices:
        return np.flatnonzero(~self.open[: self._existing])

    def _payments(self, points: Indices, pairs: Indices) -> Array:
        return self._cost(points, self.matrix.walks[pairs])

    def _update_gains(self, points: Indices, ends: Indices, paid_before: Array) -> None:
        """Only the pairs before `ends` can be cheaper than what these points pay now, or paid before."""
        own, pairs = self.matrix.between(self.matrix.starts[points], ends)
        payments = self._payments(points[own], pairs)
        change = np.maximum(self._paid[points][own] - payments, 0) - np.maximum(
            paid_before[own] - payments, 0
        )
        np.add.at(self.gains, self.matrix.site[pairs], change)
        self._meter.spend(4e4 + 10 * len(pairs))

    def toggle(self, site: int) -> None:
        """Open the site if it is closed, and close it otherwise."""
        self.open[site] ^= True
        points, pairs = self.matrix.of_site(site)
        concerned = pairs <= self._second[points]
        points = points[concerned]
        pairs = pairs[concerned]
        nearest = self.nearest[points]
        second = self._second[points]
        self._outdated[self.matrix.site[nearest]] = True
        self._outdated[self.matrix.site[second]] = True
        self._outdated[site] = True
        if self.open[site]:
            self.nearest[points] = np.minimum(nearest, pairs)
            self._second[points] = np.maximum(nearest, pairs)
        else:
            self.nearest[points] = np.where(nearest == pairs, second, nearest)
            self._second[points] = self._next_open(points, second)
        changed = self.nearest[points] != nearest
        points, paid_before = points[changed], self._paid[points[changed]]
        self._paid[points] = self._payments(points, self.nearest[points])
        self._update_gains(points, np.maximum(self.nearest[points], nearest[changed]), paid_before)

    def _next_open(self, points: Indices, pairs: Indices) -> Indices:
        """For each point, its first pair with an open site after the given one."""
        ends = self._row_ends[points]
        own, later = self.matrix.between(np.minimum(pairs + 1, ends - 1), ends)
        self._meter.spend(3 * len(later))
        found = np.flatnonzero(self.open[self.matrix.site[later]])
        return later[found[own[found].searchsorted(np.arange(len(points)))]]

    def choose(self, sites: Mask) -> None:
        """Open exactly these sites."""
        for site in (*np.flatnonzero(sites & ~self.open), *np.flatnonzero(self.open & ~sites)):
            self.toggle(site)

    def _appraise(self) -> None:
        """Bring the losses and the successors of the open sites up to date."""
        from scipy.sparse import csr_matrix

        matrix = self.matrix
        count = len(self.open)
        due = self._outdated & self.open & self._closable
        self._outdated[:] = False
        if not len(sites := np.flatnonzero(due)):
            return
        self._losses[sites] = 0.0
        made_good = csr_matrix((len(sites), count))
        for points in matrix.batches(np.flatnonzero(due[matrix.site[self.nearest]])):
            starts = matrix.starts[points]
            second = self._second[points]
            paid = self._paid[points]
            fallback = self._payments(points, second)
            rows = sites.searchsorted(matrix.site[self.nearest[points]])
            self._losses[sites] += sums(rows, fallback - paid, len(sites))
            own, pairs = matrix.between(starts, second)
            saved = fallback[own] - np.maximum(self._payments(points[own], pairs), paid[own])
            ends = np.append(0, (second - starts).cumsum())
            by_point = csr_matrix((saved, matrix.site[pairs], ends), (len(points), count))
            served_by = csr_matrix(
                (np.ones(len(points)), (rows, np.arange(len(points)))), (len(sites), len(points))
            )
            made_good = served_by @ by_point + made_good if made_good.nnz else served_by @ by_point
            self._meter.spend(2e5 + 12 * len(pairs) + count)
        self._choose_successors(sites, made_good.indptr, made_good.indices, made_good.data)

    def _choose_successors(self, sites: Indices, starts: Indices, others: Indices, made_good: Array) -> None:
        """The arrays are a sparse matrix of what other sites make good, with a row for each of `sites`."""
        groups = 2 * np.arange(len(sites)).repeat(np.diff(starts)) + (others < self._existing)
        merits = np.where(self.open[others], -np.inf, made_good + self.gains[others])
        best = np.zeros(2 * len(sites))
        np.maximum.at(best, groups, merits)
        winners = np.flatnonzero(merits == best[groups])
        self._made_good[sites] = 0.0
        slots = sites[groups[winners] // 2], groups[winners] % 2
        self._successors[slots] = others[winners]
        self._made_good[slots] = made_good[winners]

    def _closed_of(self, kind: int) -> Indices:
        return (
            self.closed
            if kind == _EXISTING
            else self._existing + np.flatnonzero(~self.open[self._existing :])
        )

    def _open_of(self, kind: int) -> Indices:
        """The open sites of a kind that may be closed."""
        closable = self.open[: self._existing] & self._closable[: self._existing]
        return np.flatnonzero(closable) if kind == _EXISTING else self.new

    def _exchanges(self, closing: int, opening: int) -> list[tuple[float, int, int]]:
        """Each open site's best exchange between these two kinds: its profit, and the sites out and in."""
        leaving = self._open_of(closing)
        entering = self._closed_of(opening)
        if not (len(leaving) and len(entering)):
            return []
        self._appraise()
        self._meter.spend(2e4 + len(self.open) + len(self.nearest))
        anywhere = entering[self.gains[entering].argmax()]
        nearby = self._successors[leaving, opening]
        made_good = self._made_good[leaving, opening]
        locally = np.where((made_good > 0) & ~self.open[nearby], made_good + self.gains[nearby], -np.inf)
        profits = np.maximum(locally, self.gains[anywhere]) - self._losses[leaving]
        best = np.where(locally >= self.gains[anywhere], nearby, anywhere)
        return sorted(zip(profits.tolist(), leaving.tolist(), best.tolist(), strict=True), reverse=True)

    def _try(self, *sites: int) -> bool:
        """Toggle the sites, and keep that if it lowers the cost."""
        before = self.cost
        for site in sites:
            self.toggle(site)
        if self.cost < before - NEGLIGIBLE:
            return True
        for site in reversed(sites):
            self.toggle(site)
        return False

    def _improve(self, closing: int, opening: int, most: float = np.inf) -> bool:
        """Make up to `most` profitable exchanges, the best first. Return whether there was one."""
        exchanges = self._exchanges(closing, opening)
        gains = self.gains.copy()
        made = 0
        for profit, leaving, entering in exchanges:
            if profit <= NEGLIGIBLE or made >= most:
                break
            unaffected = not (self.open[entering] or self._outdated[leaving])
            if unaffected and profit + self.gains[entering] - gains[entering] > NEGLIGIBLE:
                made += self._try(entering, leaving)
        return made > 0

    def _replace_a_move(self) -> bool:
        """Make one move too many, and take back the weakest. Keep that if it lowers the cost."""
        for profit, leaving, entering in self._exchanges(_EXISTING, _CANDIDATE)[:1]:
            chosen = self.open.copy()
            before = self.cost
            if profit > NEGLIGIBLE and self._try(entering, leaving):
                for site in self._exchanges(_CANDIDATE, _EXISTING)[0][1:]:
                    self.toggle(site)
                if self.cost < before - NEGLIGIBLE:
                    return True
                self.choose(chosen)
        return False

    def complete(self) -> None:
        """Add and remove what the request still lacks, greedily."""
        add, _, remove = self._request
        while len(self.new) < add:
            self.toggle(self.rivals(self._existing, 1)[0])
        while len(self.closed) < remove + len(self.new) - add:
            self.toggle(self._least_missed(1)[0])

    def descend(self) -> None:
        """Make exchanges until none lowers the cost, or the budget is spent."""
        add, move, _ = self._request
        improved = True
        while improved:
            improved = self._improve(_CANDIDATE, _CANDIDATE) | self._improve(_EXISTING, _EXISTING)
            if (moves := len(self.new) - add) > 0:
                improved |= self._improve(_CANDIDATE, _EXISTING, moves)
            if (spare_moves := add + move - len(self.new)) > 0:
                improved |= self._improve(_EXISTING, _CANDIDATE, spare_moves)
            elif move and not improved:
                improved = self._replace_a_move()
            improved &= not self._meter.exhausted

    def _least_missed(self, count: int) -> Indices:
        self._appraise()
        closable = self._open_of(_EXISTING)
        return closable[np.argsort(self._losses[closable])[:count]]

    def rivals(self, site: int, count: int) -> Indices:
        """The sites that are best toggled instead of this one, which may itself be among them."""
        if site < self._existing:
            return self._least_missed(count)
        candidates = self._closed_of(_CANDIDATE)
        return candidates[np.argpartition(-self.gains[candidates], min(count, len(candidates)) - 1)[:count]]

    def shake(self, random: np.random.Generator) -> None:
        """Exchange a few changes for others at random, or force a move."""
        add, move, _ = self._request
        new = self.new
        closed = self.closed
        if move and random.random() < _SHAKES_OF_MOVES:
            if len(new) == add + move:
                self.toggle(random.choice(new))
                self.toggle(random.choice(closed))
            if len(movable := self._open_of(_EXISTING)) and len(entering := self._drawn_candidate(random)):
                self.toggle(entering[0])
                self.toggle(random.choice(movable))
            return
        for site in random.permutation(np.append(new, closed))[: random.integers(1, 4)]:
            others = (
                random.permutation(self._open_of(_EXISTING))
                if site < self._existing
                else self._drawn_candidate(random)
            )
            if len(others):
                self.toggle(others[0])
                self.toggle(site)

    def _drawn_candidate(self, random: np.random.Generator) -> Indices:
        """A closed candidate, drawn with a chance that grows with its gain. Empty if there is none."""
        candidates = self._closed_of(_CANDIDATE)
        chances = self.gains[candidates].clip(0) + NEGLIGIBLE
        return random.choice(candidates, 1, p=chances / chances.sum()) if len(candidates) else candidates
