"""A band with its restrictions, as a `Ground`."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.containers import container_table
from mgs_gui.coverage.line.cost import assess, bin_costs
from mgs_gui.coverage.line.editing import equal_shares, evenly_spread
from mgs_gui.coverage.line.leeway import leeway
from mgs_gui.coverage.line.planner.stages import LinePlanner
from mgs_gui.coverage.line.restrictions import Allowed, Restrictions
from mgs_gui.coverage.line.river import RiverLine
from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress


class LineGround:
    def __init__(self, band: Band, restrictions: Restrictions, river: RiverLine | None = None) -> None:
        self.bounds, self.restrictions, self.river = band, restrictions, river
        self.fixed, self.allowed = frozen(restrictions.fixed), Allowed(band, restrictions)

    def assess(self, movable: ArrayLike) -> Placement:
        return assess(self.bounds, movable, self.fixed)

    def walks(self, movable: ArrayLike) -> Array:
        return bin_costs(self.bounds, np.sort(np.append(movable, self.fixed))[None])[0] / 2

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        return container_table(self.bounds, movable, self.fixed)

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        return leeway(self.bounds, self.allowed, frozen(movable), self.fixed, more, progress)

    def places(self) -> Array:
        return self.bounds.middles

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        return self.river.coordinates(positions) if self.river else None

    def permits(self, movable: ArrayLike) -> bool:
        return self.allowed.obeyed_by(np.asarray(movable, dtype=float))

    def possible_counts(self) -> range:
        allowed, fixed = self.allowed, len(self.fixed)
        allowed.require(0 if fixed else 1)
        room = len(allowed.sites) if allowed.sites is not None else MAX_AGENTS * len(allowed.intervals)
        return range(max(1, fixed), min(fixed + room, MAX_AGENTS) + 1)

    def shortest_walk(self) -> tuple[float, str]:
        """The distance to the nearest permitted place is linear between marks, so trapezoids are exact."""
        band, allowed = self.bounds, self.allowed
        points = np.concatenate([self.fixed, () if allowed.sites is None else allowed.sites])
        intervals = allowed.intervals if allowed.sites is None else np.empty((0, 2))
        ends = np.unique(np.append(points, intervals))
        marks = np.concatenate([band.edges, ends, (ends[1:] + ends[:-1]) / 2])
        marks = np.unique(np.clip(marks, band.start, band.end))
        distances: Array = np.abs(marks - ends[((ends[1:] + ends[:-1]) / 2).searchsorted(marks)])
        if len(intervals):
            distances = np.minimum(distances, np.abs(marks - allowed.nearest(marks)))
        areas = np.diff(marks) * (distances[1:] + distances[:-1]) / 2
        walks = np.add.reduceat(areas, marks.searchsorted(band.edges[:-1])) / band.widths
        remedy = "add sites" if allowed.sites is not None else "shorten the forbidden stretches"
        return float(band.worst_masses(walks[None])[0] @ walks), remedy

    def even_spacing(self, count: int) -> Array:
        """The middles of equal stretches, less the one nearest each fixed container, moved if forbidden."""
        slots = evenly_spread(self.bounds, count)
        taken = Allowed(self.bounds, Restrictions(sites=slots)).settle(self.fixed)
        return self.allowed.settle(np.setdiff1d(slots, taken))

    def start(self, count: int) -> Array:
        """Where an import puts new containers: at equal shares of the litter, or as near as allowed."""
        return self.allowed.settle(equal_shares(self.bounds, count))

    def untouched(self, movable: ArrayLike) -> bool:
        starts = [equal_shares(self.bounds, count := np.size(movable))]
        with suppress(InputError):
            starts.append(self.start(count))
        return any(np.allclose(movable, start, rtol=0, atol=1e-6 * self.bounds.length) for start in starts)

    def with_bounds(self, bounds: Any) -> "LineGround":
        return LineGround(bounds, self.restrictions, self.river)

    def search(self, count: int, meter: Meter) -> LinePlanner:
        return LinePlanner(self.bounds, self.restrictions, count, meter)
