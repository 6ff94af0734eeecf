"""A grid with its restrictions, as a `Ground`. Positions are rows of x and y."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.general_ground import GeneralGround
from mgs_gui.coverage.ground import MISPLACED
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.plane.allowed import Allowed
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.cost import cell_powers, farthest, litter_served, overlaps
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.leeway import leeway
from mgs_gui.coverage.plane.longest import Reach
from mgs_gui.coverage.plane.moves import point_moves
from mgs_gui.coverage.plane.within import parts_within
from mgs_gui.coverage.planning.longest import SLACK, TooFew, keeping_within, too_long
from mgs_gui.coverage.planning.parts import Parts, spread
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.planning.proof.straight import Straight
from mgs_gui.coverage.planning.request import locked_among
from mgs_gui.coverage.planning.straight_walks import straight_walks
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.coverage.uncertainty.forms import CellCosts
from mgs_gui.coverage.uncertainty.variant import Variant
from mgs_gui.coverage.uncertainty.wasserstein import Moves, Wasserstein
from mgs_gui.coverage.walk_matrix import Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, as_positions, ascending, frozen
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress, silent

_USUALLY_NEW = 5
"""The lattice of a reach must not depend on the number of new containers, or plans would not compare."""


class PlaneGround(GeneralGround):
    no_runs = ""

    def __init__(
        self,
        grid: Grid,
        restrictions: Restrictions,
        variant: Variant,
        area: Area | None,
        unit: str = "",
        streets: Streets | None = None,
    ) -> None:
        self.bounds = grid
        self.restrictions = restrictions
        self.area = area
        self.unit = unit
        self.fixed = frozen(restrictions.fixed).reshape(-1, 2)
        self.streets = streets
        self.allowed = Allowed(grid, restrictions, area, streets)
        self.sites = self.allowed.sites
        longest = restrictions.longest
        self.limit = Reach(grid, self.allowed, self.fixed, longest, unit) if longest else None
        region = self.allowed.region
        self._corners = grid.corners
        fenced = not (region.whole or region.empty)
        points = len(grid.detail.part) if grid.detail else 0
        self._settle_form(grid, variant, 300 + grid.bins + grid.numbers.size + points // 2, fenced=fenced)

    def _cell_costs(self, agents: Array) -> CellCosts:
        return cell_powers(self.bounds, self.exponent, agents, len(self.fixed))

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        return point_moves(self.bounds, ball, agents, len(self.fixed))

    def nearest(self, places: Array) -> Array:
        return self.allowed.region.nearest(places)

    def permitted(self, movable: Array) -> Array | None:
        settled = self.allowed.settle(movable)
        repaired = self.limit.repaired(settled) if self.limit else settled
        return None if repaired is None else repaired[ascending(repaired)]

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """With Haar bounds, the largest shares are those of the band alone, which are no smaller."""
        agents = self._agents(movable)[0]
        grid = self.bounds
        fixed = len(self.fixed)
        if not len(agents):
            return ()
        order = self._in_order(agents)
        positions = agents[order]
        areas = overlaps(grid, agents, fixed)
        if self.in_ball:
            expected, largest = self.in_ball.served(positions)
        else:
            served = litter_served(grid, agents, fixed, areas)[order]
            expected = served @ self.shares.expected
            largest = served @ grid.least
            rooms = np.minimum(grid.room, grid.free)
            for at, (first, last) in enumerate(pairwise(served.indptr)):
                # The free mass goes to the cells that it serves most of.
                most = first + np.argsort(-served.data[first:last])
                room = rooms[served.indices[most]]
                largest[at] += served.data[most] @ (grid.free - (room.cumsum() - room)).clip(0, room)
        walks = np.abs(farthest(grid, agents, fixed))[order]
        sizes = (areas @ grid.sizes)[order]
        columns = (order >= len(agents) - fixed, expected, largest.clip(expected, 1), walks, sizes)
        rows = zip(as_positions(positions), *(column.tolist() for column in columns), strict=True)
        return tuple(
            Container(number, position, fixed, None, None, share, most, walk, served=area)
            for number, (position, fixed, share, most, walk, area) in enumerate(rows, start=1)
        )

    def _in_order(self, agents: Array) -> Indices:
        """Ascending, and a fixed one first where two coincide."""
        fixed_first = np.roll(np.arange(len(agents)), len(self.fixed))
        return fixed_first[ascending(agents[fixed_first])]

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        agents = self._agents(movable)[0]
        most = np.zeros(len(self.fixed) + np.size(movable) // 2)
        for at in range(len(agents) - len(self.fixed) if self.sites is None else 0):
            apart = np.linalg.norm(np.delete(agents, at, axis=0) - agents[at], axis=1)
            most[at] = apart.min(initial=self.bounds.length)  # as on a line, it ends at a neighbour
        if self.limit:
            most = (self.limit.longest - self._longest_walks(movable)).clip(0, most)
        return leeway(self.both_walks, agents, most, more, progress)[self._in_order(agents)]

    def _longest_walks(self, movable: ArrayLike) -> Array:
        return np.abs(farthest(self.bounds, self._agents(movable)[0], len(self.fixed)))

    def places(self) -> Array:
        return self.bounds.middles

    def variable(self, index: int) -> str:
        return f"{'xy'[index % 2]} of agent {index // 2 + 1}"

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        return self.area.coordinates(positions) if self.area else None

    def within(self, movable: ArrayLike, distance: float) -> Array:
        usual_count = len(self.restrictions.existing) + _USUALLY_NEW
        return parts_within(self.bounds, self._agents(movable)[0], distance, usual_count)

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        """The lattice may miss a far corner, so only the exact longest walk can say that all is near."""
        expected, least = super().nearby(movable, distance)
        if least < 1 - 1e-9 or self._longest_walks(movable).max() <= distance * (1 + SLACK):
            return expected, least
        return min(expected, 1 - 1e-6), 1 - 1e-6

    def address(self, position: Position) -> tuple[str, Position]:
        return "", position

    def objection(self, movable: ArrayLike) -> str:
        if not self.allowed.obeyed_by(self._shaped(movable)):
            return MISPLACED
        walk = float(self._longest_walks(movable).max()) if self.limit else 0.0
        if self.limit and walk > self.limit.longest * (1 + 2 * SLACK):
            return too_long(walk, self.limit.longest, self.unit)
        return ""

    def nearest_free(self, position: Position, others: ArrayLike) -> Position:
        if self.sites is None:
            return as_positions(self.allowed.settle(np.array([position], dtype=float)))[0]
        taken = replace(self.restrictions, fixed=self.restrictions.fixed + as_positions(self._shaped(others)))
        places = Allowed(self.bounds, taken, self.area, self.streets)
        return as_positions(places.settle(np.array([position], dtype=float)))[0]

    def start(self, count: int) -> Array:
        """Among the expected litter, as Lloyd's algorithm would spread them."""
        places = self._spread(self.parts(min(400 + 20 * count, 6000)), count)
        return places[ascending(places)]

    restart = start

    def _spread(self, parts: Parts, count: int, given: Array | None = None) -> Array:
        weights = parts.masses(self.shares.expected)
        return self.allowed.settle(spread(parts.points, weights, self.fixed, count, given))

    def untouched(self, movable: ArrayLike) -> bool:
        try:
            own = self._shaped(movable)
            return np.allclose(own, self.start(len(own)), rtol=0, atol=1e-6 * self.bounds.length)
        except InputError:
            return False

    def possible_counts(self, progress: Progress = silent) -> range:
        fixed = len(self.fixed)
        self.allowed.require(0 if fixed else 1)
        needed = len(self.limit.fewest(progress)) if self.limit else 0
        return range(max(1, fixed + needed), fixed + self.room() + 1)

    def room(self) -> int:
        if self.sites is not None:
            return min(len(self.sites), MAX_AGENTS)
        return 0 if self.allowed.region.empty else MAX_AGENTS

    def require_room(self, new: int) -> None:
        self.allowed.require(new)

    @property
    def candidate_sites(self) -> Array | None:
        return self.sites

    def even_spacing(self, count: int) -> Array:
        """The best plan for the same litter on every square metre."""
        free = replace(self.restrictions, longest=None, pinned=())
        even = PlaneGround(
            self.bounds.evened(), free, Variant(self.exponent), self.area, streets=self.streets
        )
        return sketch(even, count, silent, polished=True).movable

    def with_bounds(self, bounds: Any) -> "PlaneGround":
        return PlaneGround(bounds, self.restrictions, self._for_certain, self.area, self.unit, self.streets)

    def restricted_by(self, restrictions: Restrictions) -> "PlaneGround":
        return PlaneGround(self.bounds, restrictions, self.variant, self.area, self.unit, self.streets)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        too_far = self.limit.too_far_today() if self.limit and len(self.fixed) else self.fixed[:0]
        rules = self.restrictions
        return straight_walks(
            self._straight._replace(too_far=too_far, nearest=self.allowed.region.usable),
            locked_among(rules),
            rules.longest,
            scope,
            progress,
        )

    @property
    def _straight(self) -> Straight:
        return Straight(
            *self._litter(), self.bounds.box, self.fixed, self.nearest, self.sites, self.fixed[:0]
        )

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        if self.limit is None:
            return self.start(new)
        progress = meter.step_within()
        needed = self._shaped(own)
        if not 0 < len(needed) <= new or self.objection(needed):
            if (spread_out := self.limit.spread_out(new, progress)) is not None:
                return spread_out
            needed = self.limit.fewest(progress)
        if new < len(needed):
            goal = keeping_within(self.limit.longest, self.unit)
            raise TooFew(new + len(self.fixed), len(needed) + len(self.fixed), self.limit.least, goal)
        return self._spread(self.parts(400 + 20 * new), new, needed)
