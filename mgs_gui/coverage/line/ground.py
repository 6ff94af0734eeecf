"""The line as a `Ground`: a band with its restrictions. `coverage.ground` states each method's contract."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import MISPLACED_OBJECTION
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.containers import container_table
from mgs_gui.coverage.line.cost import assess, bin_costs, cell_borders, evaluation_work
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.editing import equal_shares, evenly_spread
from mgs_gui.coverage.line.leeway import leeway
from mgs_gui.coverage.line.longest import MAX_COUNTED_CONTAINERS, farthest_walks, walk_limit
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
from mgs_gui.coverage.planning.proof.straight import StraightGeometry, StraightMarket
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
    """The base of all grounds on which a position is one number: the line, two banks and paths."""

    bounds: Band
    no_runs = ""

    def variable(self, index: int) -> str:
        """Return the label of entry `index` of the solver's x, such as "agent 2"."""
        return f"agent {index + 1}"

    def places(self) -> Array:
        """Return the position of the middle of each cell."""
        return self.bounds.middles

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        """Return the expected and the worst-case share of litter within `distance` of a container."""
        return shares_near(self.bounds, self.within(movable, distance))

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the fraction of each cell's litter within `distance` of a movable or fixed container."""
        raise NotImplementedError


class LineGround(AxisGround):
    """The `Ground` of the paper's example: a plain band on a line, with an exponent of 1."""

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
        """The restriction on the longest walk, or None if there is none."""

    def problem_for(self, *, inexact: bool) -> Any:
        """Return the min-max problem for the solver.

        With `inexact`, its oracle (the routine that finds the worst case) errs as much as it is allowed to.
        """
        return (InexactCoverage if inexact else CoverageProblem)(self.bounds, self.restrictions)

    def assess(self, movable: ArrayLike) -> Placement:
        """Return the worst-case density and the average walks of the `movable` plus the fixed containers."""
        return assess(self.bounds, movable, self.fixed)

    def walks(self, movable: ArrayLike) -> Array:
        """Return each bin's mean distance to the nearest of `movable` and the fixed containers."""
        return bin_costs(self.bounds, np.sort(np.append(movable, self.fixed))[None])[0] / 2

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """Return a table row for each movable and fixed container that says what it serves.

        If the longest walk is restricted, the rows' longest walks leave out stretches without litter, as the
        restriction does.
        """
        rows = container_table(self.bounds, movable, self.fixed)
        if not (self.limit and rows):
            return rows
        positions = np.array([row.position for row in rows])
        walks = farthest_walks(self.bounds, positions, cell_borders(self.bounds, positions)).tolist()
        return tuple(replace(row, longest_walk=walk) for row, walk in zip(rows, walks, strict=True))

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        """Return the stretch in which each container can move alone, as a row of its two ends.

        Within it, the expected and the worst-case average walk grow by less than the fraction `more`.
        """
        band = self.bounds
        walks = self._scaled_walks
        return leeway(band, self.allowed, self.limit, frozen(movable), self.fixed, more, progress, walks)

    def _scaled_walks(self, placements: Array) -> Array:
        """Return a row (expected, worst-case) of doubled average walks for each ascending row of all agents.

        `leeway` uses only ratios of these, so a subclass may leave out the factor of 2.
        """
        return expected_and_worst(self.bounds, bin_costs(self.bounds, placements))

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Return the longitudes and latitudes of `positions`, or None if the line has no river."""
        return self.river.coordinates(positions) if self.river else None

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the fraction of each bin that lies within `distance` of a movable or fixed container."""
        band = self.bounds
        positions = np.sort(np.append(movable, self.fixed))
        borders = cell_borders(band, positions)
        ends = np.clip(positions[:, None] + [-distance, distance], borders[:-1, None], borders[1:, None])
        near = np.append(0, np.diff(ends).cumsum()).repeat(2)[1:-1]
        return (np.diff(np.interp(band.edges, ends.ravel(), near)) / band.widths).clip(0, 1)

    def address(self, position: float) -> tuple[str, float]:
        """Return an empty path name, since a line has no named paths, and `position` itself."""
        return "", position

    def objection(self, movable: ArrayLike) -> str:
        """Return a sentence on why `movable` breaks the restrictions, or "" if it obeys them."""
        if not self.allowed.obeyed_by(positions := np.asarray(movable, dtype=float)):
            return MISPLACED_OBJECTION
        if self.limit and not self.limit.met_by(positions[None])[0]:
            walk = max(row.longest_walk for row in self.containers(movable))
            return too_long(walk, self.limit.longest, self.unit)
        return ""

    def nearest_free(self, position: float, others: ArrayLike) -> float:
        """Return the permitted place nearest to `position`, leaving out listed sites that `others` occupy.

        Raise an `InputError` if there is no such place.
        """
        taken = replace(self.restrictions, fixed=tuple(np.append(self.fixed, others)))
        return float(Allowed(self.bounds, taken).settle(np.array([position]))[0])

    def possible_counts(self, progress: Progress = silent) -> range:
        """Return the feasible numbers of containers, fixed ones included. Raise `InputError` if none is."""
        fixed = len(self.fixed)
        self.allowed.require(0 if fixed else 1)
        return range(max(1, self._fewest_for_longest_walk()), fixed + self.room() + 1)

    def room(self) -> int:
        """Return the largest number of new containers that can be placed, which is at most `MAX_AGENTS`."""
        sites = self.allowed.sites
        return min(MAX_AGENTS, MAX_AGENTS * len(self.allowed.intervals) if sites is None else len(sites))

    def _fewest_for_longest_walk(self) -> int:
        """Return the fewest containers, fixed ones included, that meet the limit on the longest walk.

        Raise an `InputError` if no number does, or if more are needed than a plan may hold.
        """
        if self.limit is None:
            return len(self.fixed)
        if (new := self.limit.fewest) is None:
            marks, distances = self._distance_to_permitted()
            dirty = self.bounds.upper[self.bounds.edges[1:-1].searchsorted((marks[1:] + marks[:-1]) / 2)] > 0
            farthest = np.maximum(distances[1:], distances[:-1])[dirty].max()
            raise out_of_reach(self.limit.longest, farthest, self.unit, self.allowed.remedy)
        check_plannable(new, self.limit.longest, self.unit, at_least=new == MAX_COUNTED_CONTAINERS)
        return len(self.fixed) + new

    def _distance_to_permitted(self) -> tuple[Array, Array]:
        """Return the piecewise linear distance to the nearest permitted place or fixed container.

        The first array holds the ascending breakpoints, and the second the distance at each.
        """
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
        """Return the worst-case average walk with containers at all permitted places.

        The second result is advice on how to shorten that walk.
        """
        band = self.bounds
        marks, distances = self._distance_to_permitted()
        areas = np.diff(marks) * (distances[1:] + distances[:-1]) / 2
        walks = np.add.reduceat(areas, marks.searchsorted(band.edges[:-1])) / band.widths
        return float(band.worst_masses(walks[None])[0] @ walks), self.allowed.remedy

    def even_spacing(self, count: int) -> Array:
        """Return the movable ones among `count` evenly spaced containers.

        They stand at the middles of equal stretches. Each fixed container replaces the nearest of these, and
        the rest move to permitted places.
        """
        slots = evenly_spread(self.bounds, count)
        taken = Allowed(self.bounds, Restrictions(sites=slots)).settle(self.fixed)
        return self.allowed.settle(np.setdiff1d(slots, taken))

    def start(self, count: int) -> Array:
        """Return permitted positions for `count` new containers, near equally spaced quantiles of
        the litter.
        """
        return self.allowed.settle(equal_shares(self.bounds, count))

    def restart(self, count: int) -> Array:
        """Return `count` positions at equally spaced quantiles of the litter, ignoring the restrictions."""
        return equal_shares(self.bounds, count)

    def untouched(self, movable: ArrayLike) -> bool:
        """Return whether `movable` stands where `start` or `restart` puts it, rather than the user."""
        starts = [equal_shares(self.bounds, count := np.size(movable))]
        with suppress(InputError):
            starts.append(self.start(count))
        return any(np.allclose(movable, start, rtol=0, atol=1e-6 * self.bounds.length) for start in starts)

    def with_bounds(self, bounds: Any) -> "LineGround":
        """Return this ground with the same restrictions and the band `bounds`."""
        return LineGround(bounds, self.restrictions, self.river, self.unit)

    def restricted_by(self, restrictions: Restrictions) -> "LineGround":
        """Return this ground with the same litter and other `restrictions`."""
        return LineGround(self.bounds, restrictions, self.river, self.unit)

    def _shares_and_corners(self) -> tuple[ShareBounds, Array]:
        """Return the band, and the left and the right end of each bin with shape (2, bins, 1)."""
        return self.bounds, np.array([self.bounds.edges[:-1], self.bounds.edges[1:]])[..., None]

    @property
    def _straight_geometry(self) -> StraightGeometry:
        """The line's bins and permitted places as a `StraightGeometry`, for planning with straight walks."""
        allowed = self.allowed
        fixed = self.fixed[:, None]
        sites = None if allowed.sites is None else allowed.sites[:, None]
        return StraightGeometry(
            *self._shares_and_corners(), self.bounds.box, fixed, allowed.nearest, sites, fixed[:0]
        )

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the demand points, the candidate sites and the walks between them, as in a p-median problem.

        `scope` says how many containers the search will set up and take away, and how large a matrix it can
        afford.
        """
        too_far = self.limit.uncovered.mean(axis=1) if self.limit else np.empty(0)
        straight = self._straight_geometry._replace(too_far=too_far[:, None])
        rules = self.restrictions
        return straight_walks(straight, locked_among(rules), rules.longest, scope, progress)

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        """Return the input of the Lagrangian lower bound for plans with `opening` new containers.

        `staying` marks the fixed containers that must stay, and `best` is the best plan known.
        """
        return StraightMarket(self._straight_geometry, opening, staying, best)

    @property
    def candidate_sites(self) -> Array | None:
        """The usable listed sites, or None if containers are not confined to a list."""
        return self.allowed.sites

    def require_room(self, new: int) -> None:
        """Raise an `InputError` with the reason if there is no room for `new` more containers."""
        self.allowed.require(new)

    def worst_walks(self, placements: Array) -> Array:
        """Return the worst-case average walk for each row of movable containers, without any penalty."""
        fixed = np.broadcast_to(self.fixed, (len(placements), len(self.fixed)))
        return self._scaled_walks(np.sort(np.hstack([placements, fixed])))[:, 1] / 2

    def work(self, placements: int, movable: int) -> float:
        """Return the work units that `worst_walks` takes for `placements` rows of `movable` containers."""
        return evaluation_work(self.bounds, placements, movable + len(self.fixed))

    def permitted(self, movable: Array) -> Array | None:
        """Return ascending positions near `movable` that obey every restriction, or None if none
        are found.

        Raise an `InputError` if there is no room for that many containers.
        """
        positions = np.sort(self.allowed.settle(movable))
        if self.limit and not self.limit.met_by(positions[None])[0]:
            if self.limit.fewest is None or len(positions) < self.limit.fewest:
                return None
            positions = self.limit.repaired(positions)
        return None if self.objection(positions) else positions

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        """Return permitted positions for `new` containers, placed greedily. A line does not need `own`.

        Raise an `InputError` if there is no room for them, or `TooFew` if they cannot meet the longest walk.
        """
        self._require_enough(count := new + len(self.fixed))
        return LineTask(self.bounds, self.restrictions, count, meter).best.movable

    def _require_enough(self, count: int) -> None:
        """Raise an `InputError` if `count` containers in all do not fit, or cannot meet the longest walk."""
        self.allowed.require(count - len(self.fixed))
        if self.limit and count < (fewest := self._fewest_for_longest_walk()):
            raise TooFew(count, fewest, fewest, keeping_within(self.limit.longest, self.unit))

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        """Return the line's own planner if `request` only adds containers, or else the search for any ground.

        The line's dynamic programme gives a far tighter lower bound. But it cannot take containers away, and
        it has a stage for each container, so it is not used with very many fixed ones.

        Raise an `InputError` if the added containers do not fit, or cannot meet the longest walk.
        """
        if request.move or request.remove or len(self.fixed) > MAX_AGENTS:
            return SharedSearch(self, request, meter, own)
        self._require_enough(len(self.fixed) + request.add)
        return LinePlanner(self, request.add, meter)
