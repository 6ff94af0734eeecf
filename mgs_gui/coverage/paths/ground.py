"""The `Ground` for a network of paths: a band on the network, with its restrictions.

Walks are shortest paths, and all of a cell's litter goes to the one container with the shortest mean walk
from it. New containers are chosen among finitely many candidate sites, the "spots".
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import MISPLACED_OBJECTION
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.editing import equal_shares
from mgs_gui.coverage.line.ground import AxisGround
from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.paths.leeway import leeway
from mgs_gui.coverage.paths.market import PathMarket
from mgs_gui.coverage.paths.mesh import mesh_of
from mgs_gui.coverage.paths.mesh_matrix import mesh_matrix
from mgs_gui.coverage.paths.network import Network
from mgs_gui.coverage.paths.planner import PathSearch
from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.planning.longest import (
    REACHING_ALL,
    TooFew,
    check_plannable,
    keeping_within,
    out_of_reach,
    too_long,
)
from mgs_gui.coverage.planning.plan import sketch, with_exact_shares
from mgs_gui.coverage.planning.proof.market import Market
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.sites.cover import fewest_sites
from mgs_gui.coverage.planning.sites.problem import worst_means
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.coverage.walk_matrix import Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, frozen, sums
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress, part, silent

_POINTS_PER_REACH = 24
"""The number of demand points along one reach (the walk within which litter counts as covered), when planning
for the most litter within reach.
"""
_MAX_POINTS_FOR_REACH = 12_000
"""The most evenly spaced demand points when planning for the most litter within reach. Beyond it they lie
farther apart.
"""
_COARSE_CELL_WALK = 0.6
"""The fraction of a cell's length that selects the advice when the longest walk cannot be met.

If the worst cell's mean walk to its nearest site is below it, the cell's own length is to blame, and the
error advises more cells. Otherwise it advises permitting more places.
"""


class PathGround(AxisGround):
    """The ground on which people walk along a network, with each cell as one demand point."""

    no_runs = (
        "mGS does not run on paths: it moves agents along gradients, and a junction or a bridge has none. "
        "Find best plan chooses among the places along the paths instead."
    )
    """The sentences that say why mGS cannot run on this ground."""
    _candidates_type = Candidates

    def __init__(
        self,
        band: Band,
        restrictions: Restrictions,
        network: Network,
        unit: str,
        exponent: float = 1.0,
        streets: Streets | None = None,
    ) -> None:
        self.bounds = band
        self.restrictions = restrictions
        self.network = network
        self.unit = unit
        self._candidates = self._candidates_type(band, restrictions, network, exponent, streets)
        self.exponent = exponent
        self.streets = streets
        self.fixed = self._candidates.fixed
        self.allowed = self._candidates.allowed

    @property
    def parts(self) -> int:
        """The number of connected components of the network that can hold litter."""
        return len(np.unique(self._candidates.cell_parts))

    @property
    def spots(self) -> Array:
        """The candidate sites for new containers, as positions on the axis."""
        return self._candidates.spots

    def problem_for(self, *, inexact: bool) -> Any:
        """Raise `InputError`, since paths have no differentiable min-max problem."""
        raise InputError(self.no_runs)

    def assess(self, movable: ArrayLike) -> Placement:
        """Return the placement of these and the fixed containers, with its two average walks.

        The expected and the worst-case average walk are infinite if some litter has no way to a container. An
        `InputError` is raised if there is no container at all.
        """
        movable = frozen(movable)
        band = self.bounds
        positions = frozen(np.sort(np.append(movable, self.fixed)))
        if not len(positions):
            raise InputError('There are no containers. Add at least one position to "agents".')
        if np.isinf(walks := self.walks(movable)).any():
            density = band.expected / band.widths
            return Placement(movable, positions, density, math.inf, math.inf, 0.0, 1.0, self.exponent)
        placement = Placement.under(band, walks, movable, positions, 0.0, self.exponent)
        return replace(placement, cost_per_walk=1.0)

    def walks(self, movable: ArrayLike) -> Array:
        """Return each cell's mean walk to the nearest movable or fixed container, to the power `exponent`.

        A cell without a way to a container gets infinity, or 0 if it can hold no litter.
        """
        walks = self._candidates.mean_walks_with_fixed(np.asarray(movable, dtype=float)).min(
            axis=1, initial=np.inf
        )
        return np.where(np.isinf(walks) & (self.bounds.upper == 0), 0.0, walks) ** self.exponent

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """Return a row for each movable and fixed container, in order along the axis, with what it serves."""
        everyone = np.append(self.fixed, movable)
        band = self.bounds
        if not len(everyone):
            return ()
        order = np.argsort(everyone, kind="stable")
        expected, least, room, length, longest = (each.tolist() for each in self._served(everyone, order))
        rows = []
        for at, position in enumerate(everyone[order].tolist()):
            largest = max(expected[at], min(least[at] + min(room[at], band.free), 1.0))
            name, along = self.address(position)
            fixed = bool(order[at] < len(self.fixed))
            row = Container(at + 1, position, fixed, None, None, expected[at], largest, longest[at])
            rows.append(replace(row, path=name, origin=position - along, served=length[at]))
        return tuple(rows)

    def _served(self, everyone: Array, order: Indices) -> tuple[Array, ...]:
        """Return five arrays on what each of the containers `everyone[order]` serves.

        Four are sums over its cells: of the expected shares of the litter, the lower bounds on the shares,
        the upper less the lower bounds, and the lengths. The fifth is its longest walk. `everyone` holds the
        fixed and then the movable containers.
        """
        band = self.bounds
        cells = self._candidates.cells
        walks, owner = (each[cells, 0] for each in self._candidates.walks.nearest(everyone[order], 1))
        served = np.isfinite(walks)
        cells = cells[served]
        owner = owner[served]
        longest = np.zeros(len(everyone))
        np.maximum.at(longest, owner, walks[served] + band.widths[cells] / 2)
        by_cell = band.expected, band.least, band.room, band.widths
        return *(sums(owner, each[cells], len(everyone)) for each in by_cell), longest

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        """Return the two ends between which each container can move alone, shape (containers, 2).

        Between them, the expected and the worst-case average walk grow by less than the share `more`. The
        rows are the fixed and the `movable` containers, in order along the axis. One that stands on no
        candidate site gets its own position twice.
        """
        return leeway(self.bounds, self.network, self._candidates, frozen(movable), more, progress)

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes of these positions."""
        return self.network.coordinates(positions)

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the fraction of each cell's litter within this walk of a movable or a fixed container."""
        return self._candidates.walks.within(np.append(movable, self.fixed), distance)

    def address(self, position: float) -> tuple[str, float]:
        """Return the name of the path at this position, and the kilometre along that path.

        The kilometre follows the path's own numbering, such as a river's, which need not start at 0. A path
        without a name is called "path 3" or the like.
        """
        return self.network.address(position)

    def objection(self, movable: ArrayLike) -> str:
        """Return a sentence on why these containers are no permitted plan, or "" if they are one."""
        candidates = self._candidates
        positions = np.asarray(movable, dtype=float)
        if stranded := len(candidates.stranded(positions)):
            return f"{self.apart} {counted(stranded, 'part')} {'has' if stranded == 1 else 'have'} none."
        if (positions > self.bounds.end).any():
            return (
                "A container stands on a path that is only walked on. Plans and their proofs leave those out."
            )
        on_lines = positions if self.allowed.sites is not None else self.network.on_lines(positions)
        if not (self.allowed.obeyed_by(positions) and candidates.permits(on_lines).all()):
            return MISPLACED_OBJECTION
        if (longest := self.restrictions.longest) and (farthest := self._overlong_walk(positions, longest)):
            return too_long(farthest, longest, self.unit)
        return ""

    def _overlong_walk(self, movable: Array, longest: float) -> float:
        """Return the placement's longest walk if it breaks the limit `longest`, and otherwise 0."""
        cells = self._candidates.cells
        walks = self.walks(movable)[cells] ** (1 / self.exponent)
        farthest = float((walks + self.bounds.widths[cells] / 2).max())
        return farthest if (walks > self._candidates.max_mean_walk).any() else 0.0

    @property
    def apart(self) -> str:
        """The sentence that the paths fall into unconnected parts, each of which needs a container."""
        return f"The paths fall into {self.parts:,} parts that are not connected, and each needs a container."

    def nearest_free(self, position: float, others: ArrayLike) -> float:
        """Return the candidate site nearest to `position` that none of the containers `others` has taken.

        Nearness is measured along the axis, and the position's own line comes first. An `InputError` is
        raised if no site is free.
        """
        taken = np.asarray(others, dtype=float)
        self.require_room(1 + int(np.isin(taken, self.spots).sum()))
        return float(self._candidates.settle(np.array([position]), taken)[0])

    def require_room(self, new: int) -> None:
        """Raise `InputError` if there are fewer permitted candidate sites than `new` containers."""
        self.allowed.require(new)
        if new > len(self.spots):
            raise InputError(
                f"The paths have only {counted(len(self.spots), 'place')} for new containers. Ask for fewer, "
                "or import with more cells."
            )

    def possible_counts(self, progress: Progress = silent) -> range:
        """Return the numbers of containers, fixed ones included, that are known to meet the restrictions.

        Under a limit on the longest walk, the range starts at the smallest cover that was found, so fewer may
        do. An `InputError` is raised if no number is found to do.
        """
        fixed = len(self.fixed)
        self.require_room(0 if fixed else 1)
        needed = len(self._required_spots(progress)[0])
        return range(max(1, fixed + needed), fixed + self.room() + 1)

    def room(self) -> int:
        """Return the most new containers that can be placed."""
        return min(len(self.spots), MAX_AGENTS)

    def _required_spots(self, progress: Progress, *, limited: bool = True) -> tuple[Array, int]:
        """Return sites that serve all litter, and the number of containers that is proven necessary.

        That number includes the fixed ones. The sites are for new containers. They give each connected
        component a container, and with `limited` they also keep to the limit on the longest walk. An
        `InputError` is raised if a component that needs a container has no permitted site, or if the limit
        cannot be met by as many containers as a plan can hold.
        """
        candidates = self._candidates
        longest = self.restrictions.longest
        stranded = candidates.stranded(np.empty(0))
        parts = candidates.walks.part_of(self.spots)
        if len(np.setdiff1d(stranded, parts)):
            raise InputError(
                f"{self.apart} One has no permitted place. Join the parts, or {self.allowed.remedy}."
            )
        if not (longest and limited):
            middles = [own[len(own) // 2] for own in (self.spots[parts == each] for each in stranded)]
            return np.array(middles), len(self.fixed) + len(middles)
        key = type(self), self.restrictions, self.streets, candidates.cells.tobytes()
        if key not in candidates.walks.covers:
            candidates.walks.covers[key] = self._cover(longest, progress)
        spots, least = candidates.walks.covers[key]
        check_plannable(len(spots), longest, self.unit)
        return spots, least

    def _cover(self, longest: float, progress: Progress) -> tuple[Array, int]:
        """Return few candidate sites that keep every walk within `longest`, by set covering.

        The second result is the number of containers, fixed ones included, that is proven necessary. An
        `InputError` is raised if some cell is too far from every site and fixed container.
        """
        candidates = self._candidates
        problem = candidates.problem(self.spots, part(progress, 0.0, 0.4), plain=True)
        if not (near := problem.distances <= candidates.max_mean_walk[:, None]).any(axis=1).all():
            raise self._out_of_reach(longest, problem.distances.min(axis=1))
        cover = fewest_sites(near, problem.fixed, part(progress, 0.4, 1.0))
        least = cover.least + len(self.fixed) - len(problem.fixed)
        return self.spots[cover.sites[cover.sites < len(self.spots)]], least

    def _out_of_reach(self, longest: float, nearest: Array) -> InputError:
        """Return the error that no candidate sites meet `longest`, the limit on the longest walk.

        `nearest` holds each littered cell's mean walk to its nearest site or fixed container.
        """
        widths = self.bounds.widths[self._candidates.cells]
        worst = (nearest + widths / 2).argmax()
        remedy = (
            "import with more cells"
            if nearest[worst] < _COARSE_CELL_WALK * widths[worst]
            else self.allowed.remedy
        )
        return out_of_reach(longest, nearest[worst] + widths[worst] / 2, self.unit, remedy)

    def shortest_walk(self) -> tuple[float, str]:
        """Return the worst-case average walk with every candidate site used, and advice to shorten it."""
        remedy = self.allowed.remedy if self.restrictions.limit_positions else "import with more cells"
        return self.assess(self.spots).worst_walk, remedy

    def even_spacing(self, count: int) -> Array:
        """Return the movable ones of `count` containers, planned for equal litter on every metre of path.

        This runs a quick search, which ignores the new containers that the user has pinned and the limit on
        the longest walk.
        """
        parts = self._candidates.walks.part_of(self.bounds.middles)
        evenly = self.bounds.widths * np.isin(parts, self._candidates.cell_parts)
        rules = replace(self.restrictions, longest=None, pinned=())
        even = self.bounds.with_detail(None) if self.bounds.detail else self.bounds
        free = type(self)(even, rules, self.network, self.unit, streets=self.streets)
        return sketch(with_exact_shares(free, evenly / evenly.sum()), count, silent, polished=True).movable

    def start(self, count: int) -> Array:
        """Return ascending sites for `count` new containers, near equally spaced quantiles of the litter.

        Each connected component with litter and no fixed container gets one, as far as the containers
        suffice. The limit on the longest walk is ignored. An `InputError` is raised if there are too few
        sites, or none in a component that needs a container.
        """
        self.require_room(count)
        needed = self._required_spots(silent, limited=False)[0][:count]
        shared = self._candidates.settle(equal_shares(self.bounds, count))
        if len(self._candidates.stranded(shared)):
            return self._filled(needed, count)
        return np.sort(shared)

    restart = start

    def _filled(self, needed: Array, count: int) -> Array:
        """Return `count` ascending sites: the `needed` ones, and others near even quantiles of the litter."""
        more = self._candidates.settle(equal_shares(self.bounds, count - len(needed)), needed)
        return np.sort(np.append(needed, more))

    def untouched(self, movable: ArrayLike) -> bool:
        """Return whether these containers still stand where `start` puts them, and so are not the
        user's own.
        """
        try:
            return bool(np.array_equal(movable, self.start(np.size(movable))))
        except InputError:
            return False

    def with_bounds(self, bounds: Any) -> "PathGround":
        """Return the same network and restrictions with another band."""
        return type(self)(bounds, self.restrictions, self.network, self.unit, self.exponent, self.streets)

    def restricted_by(self, restrictions: Restrictions) -> "PathGround":
        """Return the same network and band under other restrictions."""
        return type(self)(self.bounds, restrictions, self.network, self.unit, self.exponent, self.streets)

    @property
    def candidate_sites(self) -> Array:
        """The finitely many positions among which new containers are chosen. It is the same as `spots`."""
        return self.spots

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the demand points, the candidate sites and the walks between them, as in a p-median problem.

        Each littered cell is one demand point. If `scope.within` asks for the most litter within a reach, the
        cells are cut into finer points, and the permitted ones become candidate sites too unless sites are
        listed.
        """
        if not scope.within:
            return self._candidates.walk_matrix(scope, progress)
        # A reach may be shorter than a cell, so the cells are cut into points.
        step = max(scope.within / _POINTS_PER_REACH, self.bounds.length / _MAX_POINTS_FOR_REACH)
        mesh = mesh_of(self.network, self.bounds, step)
        spots = self.spots
        if self.allowed.sites is None:
            spots = np.union1d(spots, mesh.positions[self._candidates.permits(mesh.positions)])
        return mesh_matrix(mesh, self.bounds, self.restrictions, spots, scope, progress, exact=False)

    def worst_walks(self, placements: Array) -> Array:
        """Return the worst-case average walk for each row of movable containers in `placements`."""
        candidates = self._candidates
        positions, columns = np.unique(placements, return_inverse=True)
        walks = candidates.mean_walks_with_fixed(positions)[candidates.cells].T ** self.exponent
        nearest = walks[columns.reshape(placements.shape)].min(axis=1, initial=np.inf)
        nearest = np.minimum(nearest, walks[len(positions) :].min(axis=0, initial=np.inf))
        return worst_means(self.bounds.take(candidates.cells), nearest) ** (1 / self.exponent)

    def work(self, placements: int, movable: int) -> float:
        """Return the work units that `worst_walks` takes for `placements` rows of `movable` containers."""
        return 2e5 + placements * self.bounds.bins * (12 + movable)

    def permitted(self, movable: Array) -> Array | None:
        """Return `movable` if it obeys all restrictions, or else the nearest free candidate sites if they do.

        Otherwise return None. The result ascends, so its order may differ from that of `movable`.
        """
        if not self.objection(movable):
            return np.sort(movable)
        settled = np.sort(self._candidates.settle(movable))
        return None if self.objection(settled) else settled

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        """Return the input of the Lagrangian lower bound for plans with `opening` new containers.

        `staying` marks the fixed containers that must stay, and `best` is the best plan known.
        """
        return PathMarket(self.bounds, self._candidates, staying, best, meter)

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        """Return the search for this request. The user's `own` containers serve as a fallback."""
        return PathSearch(self, self._candidates, request, meter, own)

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        """Return any permitted placement of `new` containers, or raise `TooFew` if none is found.

        The user's `own` containers are used if they meet the restrictions with fewer than the search needs. A
        plain `InputError` is raised if no number of containers would do.
        """
        count = new + len(self.fixed)
        needed, least = self._required_spots(meter.step_within())
        if 0 < np.size(own) <= new < len(needed):
            settled = self._candidates.settle(np.asarray(own, dtype=float))
            needed = needed if self.objection(settled) else settled
        if new < len(needed):
            enough = len(needed) + len(self.fixed)
            longest = self.restrictions.longest
            if longest:
                raise TooFew(count, enough, least, keeping_within(longest, self.unit))
            raise TooFew(count, enough, least, REACHING_ALL).because(self.apart, self.network.joining)
        return self._filled(needed, new)
