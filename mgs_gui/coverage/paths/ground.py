"""A band on a network with its restrictions, as a `Ground`. All of a cell's litter goes to one container."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import MISPLACED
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
from mgs_gui.coverage.planning.plan import for_certain, sketch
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
_MOST_POINTS = 12_000


class PathGround(AxisGround):
    no_runs = (
        "mGS does not run on paths: it moves agents along gradients, and a junction or a bridge has none. "
        "Find best plan chooses among the places along the paths instead."
    )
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
        """How many littered parts have no way between them."""
        return len(np.unique(self._candidates.cell_parts))

    @property
    def spots(self) -> Array:
        """All places where a new container may stand."""
        return self._candidates.spots

    def problem_for(self, *, inexact: bool) -> Any:
        raise InputError(self.no_runs)

    def assess(self, movable: ArrayLike) -> Placement:
        """The walks are infinite if some litter has no way to a container."""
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
        walks = self._candidates.beside_fixed(np.asarray(movable, dtype=float)).min(axis=1, initial=np.inf)
        return np.where(np.isinf(walks) & (self.bounds.upper == 0), 0.0, walks) ** self.exponent

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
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
        """In this order, each container's expected share, least share, room, length and longest walk."""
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
        return leeway(self.bounds, self.network, self._candidates, frozen(movable), more, progress)

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array]:
        return self.network.coordinates(positions)

    def within(self, movable: ArrayLike, distance: float) -> Array:
        return self._candidates.walks.within(np.append(movable, self.fixed), distance)

    def address(self, position: float) -> tuple[str, float]:
        return self.network.address(position)

    def objection(self, movable: ArrayLike) -> str:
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
            return MISPLACED
        if (longest := self.restrictions.longest) and (farthest := self._overlong_walk(positions, longest)):
            return too_long(farthest, longest, self.unit)
        return ""

    def _overlong_walk(self, movable: Array, longest: float) -> float:
        """The longest walk if it breaks the limit, and otherwise 0."""
        cells = self._candidates.cells
        walks = self.walks(movable)[cells] ** (1 / self.exponent)
        farthest = float((walks + self.bounds.widths[cells] / 2).max())
        return farthest if (walks > self._candidates.reach).any() else 0.0

    @property
    def apart(self) -> str:
        return f"The paths fall into {self.parts:,} parts that are not connected, and each needs a container."

    def nearest_free(self, position: float, others: ArrayLike) -> float:
        taken = np.asarray(others, dtype=float)
        self.require_room(1 + int(np.isin(taken, self.spots).sum()))
        return float(self._candidates.settle(np.array([position]), taken)[0])

    def require_room(self, new: int) -> None:
        self.allowed.require(new)
        if new > len(self.spots):
            raise InputError(
                f"The paths have only {counted(len(self.spots), 'place')} for new containers. Ask for fewer, "
                "or import with more cells."
            )

    def possible_counts(self, progress: Progress = silent) -> range:
        fixed = len(self.fixed)
        self.require_room(0 if fixed else 1)
        needed = len(self._needed(progress)[0])
        return range(max(1, fixed + needed), fixed + self.room() + 1)

    def room(self) -> int:
        return min(len(self.spots), MAX_AGENTS)

    def _needed(self, progress: Progress, *, limited: bool = True) -> tuple[Array, int]:
        """Spots that leave no litter out of reach, and the number of containers that is proven necessary."""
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
        """Like `_needed`, for a longest walk."""
        candidates = self._candidates
        problem = candidates.problem(self.spots, part(progress, 0.0, 0.4), plain=True)
        if not (near := problem.distances <= candidates.reach[:, None]).any(axis=1).all():
            raise self._out_of_reach(longest, problem.distances.min(axis=1))
        cover = fewest_sites(near, problem.fixed, part(progress, 0.4, 1.0))
        least = cover.least + len(self.fixed) - len(problem.fixed)
        return self.spots[cover.sites[cover.sites < len(self.spots)]], least

    def _out_of_reach(self, longest: float, nearest: Array) -> InputError:
        widths = self.bounds.widths[self._candidates.cells]
        worst = (nearest + widths / 2).argmax()
        remedy = "import with more cells" if nearest[worst] < 0.6 * widths[worst] else self.allowed.remedy
        return out_of_reach(longest, nearest[worst] + widths[worst] / 2, self.unit, remedy)

    def shortest_walk(self) -> tuple[float, str]:
        remedy = self.allowed.remedy if self.restrictions.limit_positions else "import with more cells"
        return self.assess(self.spots).worst_walk, remedy

    def even_spacing(self, count: int) -> Array:
        """The best plan for the same litter on every metre of path."""
        parts = self._candidates.walks.part_of(self.bounds.middles)
        evenly = self.bounds.widths * np.isin(parts, self._candidates.cell_parts)
        rules = replace(self.restrictions, longest=None, pinned=())
        even = self.bounds.with_detail(None) if self.bounds.detail else self.bounds
        free = type(self)(even, rules, self.network, self.unit, streets=self.streets)
        return sketch(for_certain(free, evenly / evenly.sum()), count, silent, polished=True).movable

    def start(self, count: int) -> Array:
        """At equal shares of the litter along the axis, with one in each part while they last."""
        self.require_room(count)
        needed = self._needed(silent, limited=False)[0][:count]
        shared = self._candidates.settle(equal_shares(self.bounds, count))
        if len(self._candidates.stranded(shared)):
            return self._filled(needed, count)
        return np.sort(shared)

    restart = start

    def _filled(self, needed: Array, count: int) -> Array:
        """The `needed` spots, and more at equal shares of the litter."""
        more = self._candidates.settle(equal_shares(self.bounds, count - len(needed)), needed)
        return np.sort(np.append(needed, more))

    def untouched(self, movable: ArrayLike) -> bool:
        try:
            return bool(np.array_equal(movable, self.start(np.size(movable))))
        except InputError:
            return False

    def with_bounds(self, bounds: Any) -> "PathGround":
        return type(self)(bounds, self.restrictions, self.network, self.unit, self.exponent, self.streets)

    def restricted_by(self, restrictions: Restrictions) -> "PathGround":
        return type(self)(self.bounds, restrictions, self.network, self.unit, self.exponent, self.streets)

    @property
    def candidate_sites(self) -> Array:
        return self.spots

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        if not scope.within:
            return self._candidates.walk_matrix(scope, progress)
        # A reach may be shorter than a cell, so the cells are cut into points.
        step = max(scope.within / _POINTS_PER_REACH, self.bounds.length / _MOST_POINTS)
        mesh = mesh_of(self.network, self.bounds, step)
        spots = self.spots
        if self.allowed.sites is None:
            spots = np.union1d(spots, mesh.positions[self._candidates.permits(mesh.positions)])
        return mesh_matrix(mesh, self.bounds, self.restrictions, spots, scope, progress, exact=False)

    def worst_walks(self, placements: Array) -> Array:
        candidates = self._candidates
        positions, columns = np.unique(placements, return_inverse=True)
        walks = candidates.beside_fixed(positions)[candidates.cells].T ** self.exponent
        nearest = walks[columns.reshape(placements.shape)].min(axis=1, initial=np.inf)
        nearest = np.minimum(nearest, walks[len(positions) :].min(axis=0, initial=np.inf))
        return worst_means(self.bounds.take(candidates.cells), nearest) ** (1 / self.exponent)

    def work(self, placements: int, movable: int) -> float:
        return 2e5 + placements * self.bounds.bins * (12 + movable)

    def permitted(self, movable: Array) -> Array | None:
        if not self.objection(movable):
            return np.sort(movable)
        settled = np.sort(self._candidates.settle(movable))
        return None if self.objection(settled) else settled

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        return PathMarket(self.bounds, self._candidates, staying, best, meter)

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        return PathSearch(self, self._candidates, request, meter, own)

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        count = new + len(self.fixed)
        needed, least = self._needed(meter.step_within())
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
