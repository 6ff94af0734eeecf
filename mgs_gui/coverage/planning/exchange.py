"""The exchange search (vertex substitution) for the p-median problem, with existing containers.

An exchange closes one open site and opens another. Its profit follows from three sums over the demand points,
as in M. Resende and R. Werneck (2007): the gain of opening a site, the loss of closing one, and the part of
that loss which the opened site recovers. The sums are updated only at the demand points near a change.

A "pair" is an entry of the `WalkMatrix`: a demand point, a site and the walk between them.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.walk_matrix import WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, sums

CostOfWalks = Callable[[Indices, Array], Array]
"""A function from demand points and a walk for each to their costs. A cost is finite, even for an infinite
walk, and never falls as the walk grows.
"""

NEGLIGIBLE_PROFIT = 1e-9
"""The fall in cost below which exchanging one site for another counts as rounding error. A typical plan is
scaled to cost about 1.
"""
_CANDIDATE_KIND = 0
"""The code for a site that is a candidate for a new container."""
_EXISTING_KIND = 1
"""The code for the site of an existing container."""
_MOVE_SHAKE_PROBABILITY = 0.3
"""The probability that a random perturbation of the local search changes which existing containers are moved,
or how many, instead of exchanging a few sites.
"""
_MAX_SHAKEN_SITES = 3
"""The most sites that one random perturbation exchanges. More escape a local optimum more often, but make the
following descent longer.
"""


class Exchange:
    """A set of open sites (those with a container), which finds good swaps of one site for another.

    The first `len(locked)` sites of the matrix are the existing containers, and `locked` marks those that
    must stay open. Call `start_from` and `set_cost` before anything else.
    """

    def __init__(self, matrix: WalkMatrix, request: Request, locked: Mask, meter: Meter) -> None:
        self.matrix = matrix
        self._request = request
        self._meter = meter
        self._existing = len(locked)
        sites = len(matrix.positions) + 1
        self._closable = np.ones(sites, dtype=bool)
        self._closable[[*np.flatnonzero(locked), -1]] = False
        self.open = np.zeros(sites, dtype=bool)
        """Whether each site holds a container. The last entry stands for being unserved, and is
        always open.
        """
        self.nearest, self._second = np.zeros((2, len(matrix.demand.cell)), dtype=np.intp)
        """For each demand point, the indices of its pairs with the nearest and the second nearest
        open site.
        """
        self._losses = np.zeros(sites)
        """For each open site, the rise in cost if it alone were closed."""
        self._successors = np.zeros((sites, 2), dtype=np.intp)
        """For each open site, the nearby candidate and the closed existing container that would replace it
        best (its two successors).
        """
        self._recovered = np.zeros((sites, 2))
        """For each open site, how much of the rise in cost from closing it each of its two best replacements
        would win back.
        """
        self._outdated = np.ones(sites, dtype=bool)
        """Marks the sites whose cost of closing and best replacements must be computed again."""

    def start_from(self, new: Indices) -> None:
        """Open the existing containers and the candidates `new`, and nothing else. `set_cost` must follow.

        `new` holds indices among all sites of the matrix, in which the existing containers come first.
        """
        self.open[:] = False
        self.open[[*range(self._existing), *new, -1]] = True
        open_pairs = np.flatnonzero(self.open[self.matrix.site])
        first = open_pairs.searchsorted(self.matrix.starts[:-1])
        self.nearest = open_pairs[first]
        self._second = np.minimum(np.append(open_pairs, len(self.matrix.site))[first + 1], self._row_ends - 1)
        self._meter.spend(len(self.matrix.site))

    @property
    def _row_ends(self) -> Indices:
        """For each demand point, the index just past its last entry in the sparse matrix of walks."""
        ends: Indices = self.matrix.starts[1:]
        return ends

    def set_cost(self, cost: CostOfWalks) -> None:
        """Make `cost` the function to minimise from now on, and recompute what opening each site saves.

        `cost(points, walks)` takes indices of demand points and a walk for each, and returns each point's
        cost.
        """
        self._cost = cost
        everyone = np.arange(len(self.nearest))
        self._paid = self._pair_costs(everyone, self.nearest)
        self.gains = np.zeros(len(self.open))
        """For each site, the fall in cost if it were opened."""
        for batch in self.matrix.batches(everyone):
            self._update_gains(batch, self.nearest[batch], np.zeros(len(batch)))
        self._outdated[:] = True

    @property
    def cost(self) -> float:
        """The total cost of all demand points, each served by its nearest open site."""
        return float(self._paid.sum())

    @property
    def new(self) -> Indices:
        """The indices of the open candidate sites."""
        return self._existing + np.flatnonzero(self.open[self._existing : -1])

    @property
    def closed(self) -> Indices:
        """The indices of the existing containers that are taken away."""
        return np.flatnonzero(~self.open[: self._existing])

    def _pair_costs(self, points: Indices, pairs: Indices) -> Array:
        """Return the cost of each demand point in `points` if it is served through its entry of `pairs`.

        `pairs` holds indices of entries of the walk matrix, each of which is a point's walk to one site.
        """
        return self._cost(points, self.matrix.walks[pairs])

    def _update_gains(self, points: Indices, ends: Indices, paid_before: Array) -> None:
        """Update what opening each site would save, after these demand points' costs have changed.

        `paid_before` holds their old costs. A point's entries in the walk matrix run from near to far, and
        only those before its index in `ends` can be cheaper than its old or its new cost.
        """
        own, pairs = self.matrix.between(self.matrix.starts[points], ends)
        payments = self._pair_costs(points[own], pairs)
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
        self._paid[points] = self._pair_costs(points, self.nearest[points])
        self._update_gains(points, np.maximum(self.nearest[points], nearest[changed]), paid_before)

    def _next_open(self, points: Indices, pairs: Indices) -> Indices:
        """Return, for each demand point, the next open site beyond its entry of `pairs`.

        Both `pairs` and the result are indices of entries of the walk matrix, which lists each point's sites
        from near to far.
        """
        ends = self._row_ends[points]
        own, later = self.matrix.between(np.minimum(pairs + 1, ends - 1), ends)
        self._meter.spend(3 * len(later))
        found = np.flatnonzero(self.open[self.matrix.site[later]])
        return later[found[own[found].searchsorted(np.arange(len(points)))]]

    def choose(self, sites: Mask) -> None:
        """Open exactly the sites that the mask marks.

        The mask is shaped like `open`, so its extra last entry, for being unserved, must be True.
        """
        for site in (*np.flatnonzero(sites & ~self.open), *np.flatnonzero(self.open & ~sites)):
            self.toggle(site)

    def _update_losses(self) -> None:
        """Recompute, where outdated, the cost of closing each open site and its best replacements."""
        from scipy.sparse import csr_matrix

        matrix = self.matrix
        count = len(self.open)
        due = self._outdated & self.open & self._closable
        self._outdated[:] = False
        if not len(sites := np.flatnonzero(due)):
            return
        self._losses[sites] = 0.0
        recovered = csr_matrix((len(sites), count))
        for points in matrix.batches(np.flatnonzero(due[matrix.site[self.nearest]])):
            starts = matrix.starts[points]
            second = self._second[points]
            paid = self._paid[points]
            fallback = self._pair_costs(points, second)
            rows = sites.searchsorted(matrix.site[self.nearest[points]])
            self._losses[sites] += sums(rows, fallback - paid, len(sites))
            own, pairs = matrix.between(starts, second)
            saved = fallback[own] - np.maximum(self._pair_costs(points[own], pairs), paid[own])
            ends = np.append(0, (second - starts).cumsum())
            by_point = csr_matrix((saved, matrix.site[pairs], ends), (len(points), count))
            served_by = csr_matrix(
                (np.ones(len(points)), (rows, np.arange(len(points)))), (len(sites), len(points))
            )
            recovered = served_by @ by_point + recovered if recovered.nnz else served_by @ by_point
            self._meter.spend(2e5 + 12 * len(pairs) + count)
        self._choose_successors(sites, recovered.indptr, recovered.indices, recovered.data)

    def _choose_successors(self, sites: Indices, starts: Indices, others: Indices, recovered: Array) -> None:
        """Store, for each of the open `sites`, the closed site of each kind that would replace it best.

        `starts`, `others` and `recovered` form a CSR matrix with a row for each of `sites`. An entry says how
        much of the rise in cost from closing that site another site would win back. The two kinds are
        candidates and existing containers. `starts` is the matrix's row pointer, `others` its column indices
        (sites), and `recovered` its entries. The best site has the largest sum of that entry and of what
        opening it saves anyway.
        """
        groups = 2 * np.arange(len(sites)).repeat(np.diff(starts)) + (others < self._existing)
        merits = np.where(self.open[others], -np.inf, recovered + self.gains[others])
        best = np.zeros(2 * len(sites))
        np.maximum.at(best, groups, merits)
        winners = np.flatnonzero(merits == best[groups])
        self._recovered[sites] = 0.0
        slots = sites[groups[winners] // 2], groups[winners] % 2
        self._successors[slots] = others[winners]
        self._recovered[slots] = recovered[winners]

    def _closed_of(self, kind: int) -> Indices:
        """Return the indices of the closed sites of one `kind`: existing containers or candidates."""
        return (
            self.closed
            if kind == _EXISTING_KIND
            else self._existing + np.flatnonzero(~self.open[self._existing :])
        )

    def _open_of(self, kind: int) -> Indices:
        """Return the indices of the open, unlocked sites of one `kind`: existing containers or candidates."""
        closable = self.open[: self._existing] & self._closable[: self._existing]
        return np.flatnonzero(closable) if kind == _EXISTING_KIND else self.new

    def _best_exchanges(self, closing: int, opening: int) -> list[tuple[float, int, int]]:
        """Return each open site's best exchange as (profit, site out, site in), the most profitable first.

        The profit is the fall in cost. `closing` and `opening` are the kinds (existing container or
        candidate) of the site that goes out and of the site that comes in.
        """
        leaving = self._open_of(closing)
        entering = self._closed_of(opening)
        if not (len(leaving) and len(entering)):
            return []
        self._update_losses()
        self._meter.spend(2e4 + len(self.open) + len(self.nearest))
        anywhere = entering[self.gains[entering].argmax()]
        nearby = self._successors[leaving, opening]
        recovered = self._recovered[leaving, opening]
        locally = np.where((recovered > 0) & ~self.open[nearby], recovered + self.gains[nearby], -np.inf)
        profits = np.maximum(locally, self.gains[anywhere]) - self._losses[leaving]
        best = np.where(locally >= self.gains[anywhere], nearby, anywhere)
        return sorted(zip(profits.tolist(), leaving.tolist(), best.tolist(), strict=True), reverse=True)

    def _toggle_if_better(self, *sites: int) -> bool:
        """Toggle the sites, and undo that unless it lowers the cost. Return whether the change was kept."""
        before = self.cost
        for site in sites:
            self.toggle(site)
        if self.cost < before - NEGLIGIBLE_PROFIT:
            return True
        for site in reversed(sites):
            self.toggle(site)
        return False

    def _improve(self, closing: int, opening: int, most: float = np.inf) -> bool:
        """Make up to `most` exchanges that lower the cost, the best first, and return whether any was made.

        Each closes a site of the kind `closing` and opens one of the kind `opening`. A kind is
        `_EXISTING_KIND` or `_CANDIDATE_KIND`.
        """
        exchanges = self._best_exchanges(closing, opening)
        gains = self.gains.copy()
        made = 0
        for profit, leaving, entering in exchanges:
            if profit <= NEGLIGIBLE_PROFIT or made >= most:
                break
            unaffected = not (self.open[entering] or self._outdated[leaving])
            if unaffected and profit + self.gains[entering] - gains[entering] > NEGLIGIBLE_PROFIT:
                made += self._toggle_if_better(entering, leaving)
        return made > 0

    def _replace_a_move(self) -> bool:
        """Try to swap one move of an existing container for a better one, when no further move is allowed.

        The best further move is made, and then the least useful one is taken back. The result is kept only if
        it lowers the cost. Return whether it was kept.
        """
        for profit, leaving, entering in self._best_exchanges(_EXISTING_KIND, _CANDIDATE_KIND)[:1]:
            chosen = self.open.copy()
            before = self.cost
            if profit > NEGLIGIBLE_PROFIT and self._toggle_if_better(entering, leaving):
                for site in self._best_exchanges(_CANDIDATE_KIND, _EXISTING_KIND)[0][1:]:
                    self.toggle(site)
                if self.cost < before - NEGLIGIBLE_PROFIT:
                    return True
                self.choose(chosen)
        return False

    def complete(self) -> None:
        """Open and close sites greedily until the request's numbers of additions and removals are met."""
        add, _, remove = self._request
        while len(self.new) < add:
            self.toggle(self.alternatives(self._existing, 1)[0])
        while len(self.closed) < remove + len(self.new) - add:
            self.toggle(self._least_missed(1)[0])

    def descend(self) -> None:
        """Swap open sites for closed ones until no swap lowers the cost, or the budget is spent.

        The swaps keep the request's numbers of additions and removals, and make at most its number of moves.
        """
        add, move, _ = self._request
        improved = True
        while improved:
            improved = self._improve(_CANDIDATE_KIND, _CANDIDATE_KIND) | self._improve(
                _EXISTING_KIND, _EXISTING_KIND
            )
            if (moves := len(self.new) - add) > 0:
                improved |= self._improve(_CANDIDATE_KIND, _EXISTING_KIND, moves)
            if (spare_moves := add + move - len(self.new)) > 0:
                improved |= self._improve(_EXISTING_KIND, _CANDIDATE_KIND, spare_moves)
            elif move and not improved:
                improved = self._replace_a_move()
            improved &= not self._meter.exhausted

    def _least_missed(self, count: int) -> Indices:
        """Return the `count` unlocked existing containers whose removal would raise the cost least."""
        self._update_losses()
        closable = self._open_of(_EXISTING_KIND)
        return closable[np.argsort(self._losses[closable])[:count]]

    def alternatives(self, site: int, count: int) -> Indices:
        """Return up to `count` sites of the same kind as `site` that are the best to toggle next.

        If `site` is an existing container, these are the open, unlocked existing containers that are cheapest
        to close. Otherwise they are the closed candidates that save most if opened, in no order. Only the
        kind of `site` matters, so it may be among them.
        """
        if site < self._existing:
            return self._least_missed(count)
        candidates = self._closed_of(_CANDIDATE_KIND)
        return candidates[np.argpartition(-self.gains[candidates], min(count, len(candidates)) - 1)[:count]]

    def shake(self, random: np.random.Generator) -> None:
        """Perturb the open sites at random to leave a local optimum: exchange a few, or force a move."""
        add, move, _ = self._request
        new = self.new
        closed = self.closed
        if move and random.random() < _MOVE_SHAKE_PROBABILITY:
            if len(new) == add + move:
                self.toggle(random.choice(new))
                self.toggle(random.choice(closed))
            if len(movable := self._open_of(_EXISTING_KIND)) and len(
                entering := self._drawn_candidate(random)
            ):
                self.toggle(entering[0])
                self.toggle(random.choice(movable))
            return
        for site in random.permutation(np.append(new, closed))[: random.integers(1, _MAX_SHAKEN_SITES + 1)]:
            others = (
                random.permutation(self._open_of(_EXISTING_KIND))
                if site < self._existing
                else self._drawn_candidate(random)
            )
            if len(others):
                self.toggle(others[0])
                self.toggle(site)

    def _drawn_candidate(self, random: np.random.Generator) -> Indices:
        """Return an array of one closed candidate, drawn in proportion to what opening it would save.

        The array is empty if all candidates are open.
        """
        candidates = self._closed_of(_CANDIDATE_KIND)
        chances = self.gains[candidates].clip(0) + NEGLIGIBLE_PROFIT
        return random.choice(candidates, 1, p=chances / chances.sum()) if len(candidates) else candidates
