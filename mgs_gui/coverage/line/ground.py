"""A band with its restrictions, as a `Ground`."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import MISPLACED
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.containers import container_table
from mgs_gui.coverage.line.cost import assess, bin_costs, cell_borders
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.editing import equal_shares, evenly_spread
from mgs_gui.coverage.line.leeway import leeway
from mgs_gui.coverage.line.longest import MOST_COUNTED, farthest_walks, walk_limit
from mgs_gui.coverage.line.planner.stages import LinePlanner
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.line.problem import CoverageProblem, InexactCoverage
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.planning.longest import (
    TooFew,
    check_plannable,
    keeping_within,
    out_of_reach,
    too_long,
)
from mgs_gui.coverage.planning.proof.market import Market
from mgs_gui.coverage.planning.proof.straight import Straight, StraightMarket
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.coverage.planning.shared_search import SharedSearch
from mgs_gui.coverage.planning.straight_walks import straight_walks
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.shares import ShareBounds, expected_and_worst, shares_near
from mgs_gui.coverage.walk_matrix import Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Mask, frozen
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress, silent


class AxisGround:
    """What all grounds share on which a position is one number."""

    bounds: Band
    no_runs = ""

    def variable(self, index: int) -> str:
        return f"agent {index + 1}"

    def places(self) -> Array:
        return self.bounds.middles

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        return shares_near(self.bounds, self.within(movable, distance))

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """The part of each bin that lies within this walk of a container."""
        raise NotImplementedError


class LineGround(AxisGround):
    exponent = 1.0

    def __init__(
        self, band: Band, restrictions: Restrictions, river: Course | None = None, unit: str = ""
    ) -> None:
        self.bounds = band
        self.restrictions = restrictions
        self.river = river
        self.unit = unit
        self.fixed = frozen(restrictions.fixed)
        self.allowed = Allowed(band, restrictions)
        self.limit = walk_limit(band, restrictions)

    def problem_for(self, *, inexact: bool) -> Any:
        return (InexactCoverage if inexact else CoverageProblem)(self.bounds, self.restrictions)

    def assess(self, movable: ArrayLike) -> Placement:
        return assess(self.bounds, movable, self.fixed)

    def walks(self, movable: ArrayLike) -> Array:
        return bin_costs(self.bounds, np.sort(np.append(movable, self.fixed))[None])[0] / 2

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """Beside a limit, the longest walks leave out the stretches without litter, as the limit does."""
        rows = container_table(self.bounds, movable, self.fixed)
        if not (self.limit and rows):
            return rows
        positions = np.array([row.position for row in rows])
        walks = farthest_walks(self.bounds, positions, cell_borders(self.bounds, positions)).tolist()
        return tuple(replace(row, longest_walk=walk) for row, walk in zip(rows, walks, strict=True))

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        band = self.bounds
        walks = self._leeway_walks
        return leeway(band, self.allowed, self.limit, frozen(movable), self.fixed, more, progress, walks)

    def _leeway_walks(self, placements: Array) -> Array:
        """Twice the expected and the worst-case walk of each placement. Only their growth matters."""
        return expected_and_worst(self.bounds, bin_costs(self.bounds, placements))

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        return self.river.coordinates(positions) if self.river else None

    def within(self, movable: ArrayLike, distance: float) -> Array:
        band = self.bounds
        positions = np.sort(np.append(movable, self.fixed))
        borders = cell_borders(band, positions)
        ends = np.clip(positions[:, None] + [-distance, distance], borders[:-1, None], borders[1:, None])
        near = np.append(0, np.diff(ends).cumsum()).repeat(2)[1:-1]
        return (np.diff(np.interp(band.edges, ends.ravel(), near)) / band.widths).clip(0, 1)

    def address(self, position: float) -> tuple[str, float]:
        return "", position

    def objection(self, movable: ArrayLike) -> str:
        if not self.allowed.obeyed_by(positions := np.asarray(movable, dtype=float)):
            return MISPLACED
        if self.limit and not self.limit.met_by(positions[None])[0]:
            walk = max(row.longest_walk for row in self.containers(movable))
            return too_long(walk, self.limit.longest, self.unit)
        return ""

    def nearest_free(self, position: float, others: ArrayLike) -> float:
        taken = replace(self.restrictions, fixed=tuple(np.append(self.fixed, others)))
        return float(Allowed(self.bounds, taken).settle(np.array([position]))[0])

    def possible_counts(self, progress: Progress = silent) -> range:
        fixed = len(self.fixed)
        self.allowed.require(0 if fixed else 1)
        return range(max(1, self._fewest()), fixed + self.room() + 1)

    def room(self) -> int:
        sites = self.allowed.sites
        return min(MAX_AGENTS, MAX_AGENTS * len(self.allowed.intervals) if sites is None else len(sites))

    def _fewest(self) -> int:
        """The containers that the longest walk takes, fixed ones included."""
        if self.limit is None:
            return len(self.fixed)
        if (new := self.limit.fewest) is None:
            marks, distances = self._from_permitted()
            dirty = self.bounds.upper[self.bounds.edges[1:-1].searchsorted((marks[1:] + marks[:-1]) / 2)] > 0
            farthest = np.maximum(distances[1:], distances[:-1])[dirty].max()
            raise out_of_reach(self.limit.longest, farthest, self.unit, self.allowed.remedy)
        check_plannable(new, self.limit.longest, self.unit, at_least=new == MOST_COUNTED)
        return len(self.fixed) + new

    def _from_permitted(self) -> tuple[Array, Array]:
        """Marks between which the distance to the nearest permitted place is linear, and that distance."""
        band = self.bounds
        allowed = self.allowed
        points = np.concatenate([self.fixed, () if allowed.sites is None else allowed.sites])
        intervals = allowed.intervals if allowed.sites is None else np.empty((0, 2))
        ends = np.unique(np.append(points, intervals))
        marks = np.concatenate([band.edges, ends, (ends[1:] + ends[:-1]) / 2])
        marks = np.unique(np.clip(marks, band.start, band.end))
        distances: Array = np.abs(marks - ends[((ends[1:] + ends[:-1]) / 2).searchsorted(marks)])
        if len(intervals):
            distances = np.minimum(distances, np.abs(marks - allowed.nearest(marks)))
        return marks, distances

    def shortest_walk(self) -> tuple[float, str]:
        band, (marks, distances) = self.bounds, self._from_permitted()
        areas = np.diff(marks) * (distances[1:] + distances[:-1]) / 2
        walks = np.add.reduceat(areas, marks.searchsorted(band.edges[:-1])) / band.widths
        return float(band.worst_masses(walks[None])[0] @ walks), self.allowed.remedy

    def even_spacing(self, count: int) -> Array:
        """The middles of equal stretches, less the one nearest each fixed container, moved if forbidden."""
        slots = evenly_spread(self.bounds, count)
        taken = Allowed(self.bounds, Restrictions(sites=slots)).settle(self.fixed)
        return self.allowed.settle(np.setdiff1d(slots, taken))

    def start(self, count: int) -> Array:
        """Where an import puts new containers: at equal shares of the litter, or as near as allowed."""
        return self.allowed.settle(equal_shares(self.bounds, count))

    def restart(self, count: int) -> Array:
        return equal_shares(self.bounds, count)

    def untouched(self, movable: ArrayLike) -> bool:
        starts = [equal_shares(self.bounds, count := np.size(movable))]
        with suppress(InputError):
            starts.append(self.start(count))
        return any(np.allclose(movable, start, rtol=0, atol=1e-6 * self.bounds.length) for start in starts)

    def with_bounds(self, bounds: Any) -> "LineGround":
        return LineGround(bounds, self.restrictions, self.river, self.unit)

    def restricted_by(self, restrictions: Restrictions) -> "LineGround":
        return LineGround(self.bounds, restrictions, self.river, self.unit)

    def _litter(self) -> tuple[ShareBounds, Array]:
        """The shares, and the corners of their cells."""
        return self.bounds, np.array([self.bounds.edges[:-1], self.bounds.edges[1:]])[..., None]

    @property
    def _straight(self) -> Straight:
        allowed = self.allowed
        fixed = self.fixed[:, None]
        sites = None if allowed.sites is None else allowed.sites[:, None]
        return Straight(*self._litter(), self.bounds.box, fixed, allowed.nearest, sites, fixed[:0])

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        too_far = self.limit.needs.mean(axis=1) if self.limit else np.empty(0)
        straight = self._straight._replace(too_far=too_far[:, None])
        rules = self.restrictions
        return straight_walks(straight, locked_among(rules), rules.longest, scope, progress)

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        return StraightMarket(self._straight, opening, staying, best)

    @property
    def candidate_sites(self) -> Array | None:
        return self.allowed.sites

    def require_room(self, new: int) -> None:
        self.allowed.require(new)

    def worst_walks(self, placements: Array) -> Array:
        fixed = np.broadcast_to(self.fixed, (len(placements), len(self.fixed)))
        return self._leeway_walks(np.sort(np.hstack([placements, fixed])))[:, 1] / 2

    def work(self, placements: int, movable: int) -> float:
        return 4e4 + 12 * placements * (self.bounds.bins + 3 * (movable + len(self.fixed)))

    def permitted(self, movable: Array) -> Array | None:
        positions = np.sort(self.allowed.settle(movable))
        if self.limit and not self.limit.met_by(positions[None])[0]:
            if self.limit.fewest is None or len(positions) < self.limit.fewest:
                return None
            positions = self.limit.repaired(positions)
        return None if self.objection(positions) else positions

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        self._require_enough(count := new + len(self.fixed))
        return LineTask(self.bounds, self.restrictions, count, meter).best.movable

    def _require_enough(self, count: int) -> None:
        self.allowed.require(count - len(self.fixed))
        if self.limit and count < (fewest := self._fewest()):
            raise TooFew(count, fewest, fewest, keeping_within(self.limit.longest, self.unit))

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        """The dynamic programme proves far more, but it only adds, and has a stage for each container."""
        if request.move or request.remove or len(self.fixed) > MAX_AGENTS:
            return SharedSearch(self, request, meter, own)
        self._require_enough(len(self.fixed) + request.add)
        return LinePlanner(self, request.add, meter)
