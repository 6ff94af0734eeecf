"""The plane as a `Ground`: a grid with its restrictions. `coverage.ground` states each method's contract."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.general_ground import GeneralGround
from mgs_gui.coverage.ground import MISPLACED_OBJECTION
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.plane.allowed import Allowed
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.cost import area_served, cell_powers, farthest_litter, litter_served
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.leeway import leeway
from mgs_gui.coverage.plane.longest import PlaneWalkLimit
from mgs_gui.coverage.plane.moves import point_moves
from mgs_gui.coverage.plane.within import parts_within
from mgs_gui.coverage.planning.longest import LONGEST_WALK_TOLERANCE, TooFew, keeping_within, too_long
from mgs_gui.coverage.planning.parts import Parts, spread
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.planning.proof.straight import StraightGeometry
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

_ASSUMED_NEW_CONTAINERS = 5
"""The number of new containers that `PlaneGround.within` assumes when it spaces the lattice of points on
which it counts the litter near containers.

The lattice must not depend on the true number, or the figures of different plans would not be comparable.
"""
_BASE_ARRAY_SIZE = 300
"""The overhead of one placement, in array entries, for sizing batches and estimating work."""
_BASE_START_POINTS = 400
"""The base number of weighted points that stand for the litter when starting positions are chosen.

`_START_POINTS_PER_CONTAINER` more are added for each container.
"""
_START_POINTS_PER_CONTAINER = 20
"""The weighted points added per container to stand for the litter when starting positions are chosen."""
_MAX_START_POINTS = 6000
"""The most weighted points from which `PlaneGround.start` spreads containers, which keeps an import quick."""


class PlaneGround(GeneralGround):
    """The `Ground` of a grid in the plane, with straight walks. Positions are rows of x and y."""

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
        self.limit = PlaneWalkLimit(grid, self.allowed, self.fixed, longest, unit) if longest else None
        """The restriction on the longest walk, or None if there is none."""
        region = self.allowed.region
        self._corners = grid.corners
        penalise_forbidden = not (region.is_whole_rectangle or region.empty)
        points = len(grid.detail.part) if grid.detail else 0
        self._set_up_form(
            grid,
            variant,
            _BASE_ARRAY_SIZE + grid.bins + grid.numbers.size + points // 2,
            penalise_forbidden=penalise_forbidden,
        )

    def _cell_costs(self, agents: Array) -> CellCosts:
        """Return each cell's mean of walk^exponent for each placement, with a function for the gradients.

        `agents` has shape (placements, agents, 2), with the fixed agents last.
        """
        return cell_powers(self.bounds, self.exponent, agents, len(self.fixed))

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        """Return the function from transport prices to the sample points' worst-case destinations.

        A price is the Lagrange multiplier of the Wasserstein ball's limit on moving mass, one for each
        placement in `agents`. A destination maximises walk^exponent less the priced move. The function maps
        one price for each placement to an array of shape (placements, points, 2).
        """
        return point_moves(self.bounds, ball, agents, len(self.fixed))

    def nearest(self, places: Array) -> Array:
        """Return the nearest point of the permitted region to each place, ignoring sites and footways."""
        return self.allowed.region.nearest(places)

    def permitted(self, movable: Array) -> Array | None:
        """Return positions near `movable` that obey every restriction, or None if none are found.

        The (x, y) rows are sorted by x and then by y. Raise an `InputError` if there is no room for that many
        containers.
        """
        settled = self.allowed.settle(movable)
        repaired = self.limit.repaired(settled) if self.limit else settled
        return None if repaired is None else repaired[ascending(repaired)]

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """Return a table row on what each movable and fixed container serves, sorted by position.

        A row's `largest_share` ignores any further bounds on the density's Haar wavelet coefficients, so with
        those it may be too high.
        """
        agents = self._with_fixed(movable)[0]
        grid = self.bounds
        fixed = len(self.fixed)
        if not len(agents):
            return ()
        order = self._table_order(agents)
        positions = agents[order]
        areas = area_served(grid, agents, fixed)
        if self.ball_form:
            expected, largest = self.ball_form.served_shares(positions)
        else:
            served = litter_served(grid, agents, fixed, areas)[order]
            expected = served @ self.shares.expected
            largest = served @ grid.least
            rooms = np.minimum(grid.room, grid.free)
            for at, (first, last) in enumerate(pairwise(served.indptr)):
                # The largest share gives the free mass first to the cells that the container covers most.
                most = first + np.argsort(-served.data[first:last])
                room = rooms[served.indices[most]]
                largest[at] += served.data[most] @ (grid.free - (room.cumsum() - room)).clip(0, room)
        walks = np.abs(farthest_litter(grid, agents, fixed))[order]
        sizes = (areas @ grid.sizes)[order]
        columns = (order >= len(agents) - fixed, expected, largest.clip(expected, 1), walks, sizes)
        rows = zip(as_positions(positions), *(column.tolist() for column in columns), strict=True)
        return tuple(
            Container(number, position, fixed, None, None, share, most, walk, served=area)
            for number, (position, fixed, share, most, walk, area) in enumerate(rows, start=1)
        )

    def _table_order(self, agents: Array) -> Indices:
        """Return the indices that sort `agents` by position, with a fixed one first where two coincide."""
        fixed_first = np.roll(np.arange(len(agents)), len(self.fixed))
        return fixed_first[ascending(agents[fixed_first])]

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        """Return how far each container can move alone before the average walk grows by the fraction `more`.

        The shape is (containers, 1), in the order of `containers`. `more` holds for both the expected and the
        worst-case average. A radius ends at the nearest other container, and keeps to any limit on the
        longest walk. It is 0 for fixed containers, and for all containers if sites are listed.
        """
        agents = self._with_fixed(movable)[0]
        most = np.zeros(len(self.fixed) + np.size(movable) // 2)
        for at in range(len(agents) - len(self.fixed) if self.sites is None else 0):
            apart = np.linalg.norm(np.delete(agents, at, axis=0) - agents[at], axis=1)
            # As on a line, a container's leeway ends at its nearest neighbour.
            most[at] = apart.min(initial=self.bounds.length)
        if self.limit:
            most = (self.limit.longest - self._longest_walks(movable)).clip(0, most)
        return leeway(self.expected_and_worst_walks, agents, most, more, progress)[self._table_order(agents)]

    def _longest_walks(self, movable: ArrayLike) -> Array:
        """Return the distance from each container to its farthest litter: `movable` first, then the fixed."""
        return np.abs(farthest_litter(self.bounds, self._with_fixed(movable)[0], len(self.fixed)))

    def places(self) -> Array:
        """Return the centre of each cell."""
        return self.bounds.middles

    def variable(self, index: int) -> str:
        """Return the label of entry `index` of the solver's flat coordinates: 3 is "y of agent 2"."""
        return f"{'xy'[index % 2]} of agent {index // 2 + 1}"

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Return the longitudes and latitudes of `positions`, or None if the plane has no place on Earth."""
        return self.area.coordinates(positions) if self.area else None

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the approximate fraction of each cell's litter within `distance` of any container.

        The containers are `movable` and the fixed ones.
        """
        usual_count = len(self.restrictions.existing) + _ASSUMED_NEW_CONTAINERS
        return parts_within(self.bounds, self._with_fixed(movable)[0], distance, usual_count)

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        """Return the expected and the worst-case share of all litter within `distance` of any container.

        The containers are `movable` and the fixed ones. The shares are approximate, so a worst-case share of
        1 is reported only if the exact longest walk confirms it.
        """
        expected, least = super().nearby(movable, distance)
        if least < 1 - 1e-9 or self._longest_walks(movable).max() <= distance * (1 + LONGEST_WALK_TOLERANCE):
            return expected, least
        return min(expected, 1 - 1e-6), 1 - 1e-6

    def address(self, position: Position) -> tuple[str, Position]:
        """Return an empty path name, since the plane has no paths, and `position` itself."""
        return "", position

    def objection(self, movable: ArrayLike) -> str:
        """Return a sentence on why `movable` breaks the restrictions, or "" if it obeys them."""
        if not self.allowed.obeyed_by(self._as_position_array(movable)):
            return MISPLACED_OBJECTION
        walk = float(self._longest_walks(movable).max()) if self.limit else 0.0
        if self.limit and walk > self.limit.longest * (1 + 2 * LONGEST_WALK_TOLERANCE):
            return too_long(walk, self.limit.longest, self.unit)
        return ""

    def nearest_free(self, position: Position, others: ArrayLike) -> Position:
        """Return the permitted place nearest to `position`, leaving out sites that `others` occupy."""
        if self.sites is None:
            return as_positions(self.allowed.settle(np.array([position], dtype=float)))[0]
        taken = replace(
            self.restrictions, fixed=self.restrictions.fixed + as_positions(self._as_position_array(others))
        )
        places = Allowed(self.bounds, taken, self.area, self.streets)
        return as_positions(places.settle(np.array([position], dtype=float)))[0]

    def start(self, count: int) -> Array:
        """Return permitted positions for `count` new containers, spread over the expected litter.

        They come from Lloyd's algorithm, beside the fixed containers, and may break a limit on the longest
        walk.
        """
        places = self._spread(
            self.parts(min(_BASE_START_POINTS + _START_POINTS_PER_CONTAINER * count, _MAX_START_POINTS)),
            count,
        )
        return places[ascending(places)]

    restart = start

    def _spread(self, parts: Parts, count: int, given: Array | None = None) -> Array:
        """Return permitted positions for `count` new containers, spread over the expected litter at `parts`.

        Any positions that are `given` count among them, and come first. A limit on the longest walk is
        ignored.
        """
        weights = parts.masses(self.shares.expected)
        return self.allowed.settle(spread(parts.points, weights, self.fixed, count, given))

    def untouched(self, movable: ArrayLike) -> bool:
        """Return whether `movable` is the default from `start`, and so is not the user's own choice."""
        try:
            own = self._as_position_array(movable)
            return np.allclose(own, self.start(len(own)), rtol=0, atol=1e-6 * self.bounds.length)
        except InputError:
            return False

    def possible_counts(self, progress: Progress = silent) -> range:
        """Return the numbers of containers, fixed ones included, that are known to be feasible.

        Under a limit on the longest walk, the range starts at a heuristic's count, so fewer may do.
        """
        fixed = len(self.fixed)
        self.allowed.require(0 if fixed else 1)
        needed = len(self.limit.fewest(progress)) if self.limit else 0
        return range(max(1, fixed + needed), fixed + self.room() + 1)

    def room(self) -> int:
        """Return the most new containers that fit: `MAX_AGENTS`, or the usable listed sites if fewer.

        It is 0 if the whole area is closed to containers.
        """
        if self.sites is not None:
            return min(len(self.sites), MAX_AGENTS)
        return 0 if self.allowed.region.empty else MAX_AGENTS

    def require_room(self, new: int) -> None:
        """Raise an `InputError` with the reason if there is no room for `new` more containers."""
        self.allowed.require(new)

    @property
    def candidate_sites(self) -> Array | None:
        """The usable listed sites, or None if containers are not confined to a list."""
        return self.sites

    def even_spacing(self, count: int) -> Array:
        """Return the positions of the new containers in a quick plan for a uniform density.

        `count` includes the fixed containers. The plan ignores pinned containers and the limit on the longest
        walk.
        """
        free = replace(self.restrictions, longest=None, pinned=())
        even = PlaneGround(
            self.bounds.evened(), free, Variant(self.exponent), self.area, streets=self.streets
        )
        return sketch(even, count, silent, polished=True).movable

    def with_bounds(self, bounds: Any) -> "PlaneGround":
        """Return this ground with the `Grid` `bounds` as its only source of uncertainty.

        Any bounds on Haar wavelet coefficients are dropped, and any Wasserstein ball gets a radius of 0.
        """
        return PlaneGround(
            bounds, self.restrictions, self._variant_without_uncertainty, self.area, self.unit, self.streets
        )

    def restricted_by(self, restrictions: Restrictions) -> "PlaneGround":
        """Return this ground with the same litter and other `restrictions`."""
        return PlaneGround(self.bounds, restrictions, self.variant, self.area, self.unit, self.streets)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the demand points, the candidate sites and the walks between them, as in a p-median problem.

        `scope` says how many containers the search will set up and take away, and how large a matrix it can
        afford.
        """
        too_far = self.limit.too_far_today() if self.limit and len(self.fixed) else self.fixed[:0]
        rules = self.restrictions
        return straight_walks(
            self._straight_geometry._replace(too_far=too_far, nearest=self.allowed.region.nearest_usable),
            locked_among(rules),
            rules.longest,
            scope,
            progress,
        )

    @property
    def _straight_geometry(self) -> StraightGeometry:
        """The grid's cells and permitted places as a `StraightGeometry`, for planning with straight walks."""
        return StraightGeometry(
            *self._shares_and_corners(), self.bounds.box, self.fixed, self.nearest, self.sites, self.fixed[:0]
        )

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        """Return positions for `new` containers that obey every restriction, however good or bad they are.

        Raise `TooFew` if none are found that meet the limit on the longest walk. Under such a limit, the
        user's `own` new containers are kept and added to, if they are at most `new` and obey every
        restriction.
        """
        if self.limit is None:
            return self.start(new)
        progress = meter.step_within()
        needed = self._as_position_array(own)
        if not 0 < len(needed) <= new or self.objection(needed):
            if (spread_out := self.limit.spread_out(new, progress)) is not None:
                return spread_out
            needed = self.limit.fewest(progress)
        if new < len(needed):
            goal = keeping_within(self.limit.longest, self.unit)
            raise TooFew(
                new + len(self.fixed), len(needed) + len(self.fixed), self.limit.count_lower_bound, goal
            )
        return self._spread(self.parts(_BASE_START_POINTS + _START_POINTS_PER_CONTAINER * new), new, needed)
