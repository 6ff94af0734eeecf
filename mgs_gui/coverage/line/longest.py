"""The restriction on the longest walk on a line: testing it, counting containers for it, and repairs.

Covering stretches of a line with the fewest intervals is solved exactly by a greedy sweep.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Allowed, open_stretches
from mgs_gui.coverage.planning.longest import LONGEST_WALK_TOLERANCE
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.support.arrays import Array, Mask

MAX_COUNTED_CONTAINERS = 20_000
"""The number at which counting the containers needed for a limit on the longest walk stops.

It is far above what a plan may hold.
"""


def littered_stretches(band: Band) -> Array:
    """Return a row (start, end) for each maximal stretch in which the upper bound is above 0."""
    return band.edges[np.flatnonzero(np.diff(band.upper > 0, prepend=False, append=False))].reshape(-1, 2)


class _GreedyCover:
    """The greedy cover from left to right, which puts each container as far right as it may stand.

    No other placement needs fewer containers. `uncovered` holds the stretches that need a container within
    `longest`, and `permitted` those where one may stand, both as rows (start, end). `slack` is a length that
    is allowed for rounding.
    """

    def __init__(self, uncovered: Array, permitted: Array, longest: float, slack: float) -> None:
        self._uncovered = uncovered
        self._permitted = permitted
        self._longest = longest
        self._slack = slack

    def mirrored(self) -> "_GreedyCover":
        """Return a `_GreedyCover` of the negated stretches, to place containers from right to left."""
        return _GreedyCover(
            -self._uncovered[::-1, ::-1], -self._permitted[::-1, ::-1], self._longest, self._slack
        )

    def next_position(self, last: float) -> float:
        """Return the rightmost position for the container after the one at `last` that leaves no gap.

        The result is infinite if no further container is needed, and NaN if no permitted place will do.
        """
        served = last + self._longest
        stretch = self._uncovered[:, 1].searchsorted(served + self._slack, "right")
        if stretch == len(self._uncovered):
            return math.inf
        need = max(self._uncovered[stretch, 0], served)
        within = self._permitted[:, 0].searchsorted(need + self._longest + self._slack, "right")
        if not within:
            return math.nan
        position = float(np.clip(need + self._longest, *self._permitted[within - 1]))
        return position if position > last and position + self._longest + self._slack >= need else math.nan

    @cached_property
    def positions(self) -> list[float]:
        """The ascending positions of the fewest containers that keep all litter within the longest walk.

        The last is NaN if some litter is too far from all permitted places. The list is cut off at
        `MAX_COUNTED_CONTAINERS`.
        """
        found = [-math.inf]
        while len(found) <= MAX_COUNTED_CONTAINERS and found[-1] == found[-1]:
            if (position := self.next_position(found[-1])) == math.inf:
                break
            found.append(position)
        return found[1:]


class WalkLimit:
    """The rule that no place that can hold litter may lie farther than `longest` from a container."""

    def __init__(self, band: Band, allowed: Allowed, fixed: Array, longest: float) -> None:
        self.longest = longest
        self._slack = LONGEST_WALK_TOLERANCE * longest + 8 * float(np.spacing(np.abs(band.edges).max()))
        clean = np.concatenate([[-np.inf], littered_stretches(band).ravel(), [np.inf]]).reshape(-1, 2)
        uncovered = open_stretches(band, [*clean.tolist(), *(fixed[:, None] + [-longest, longest]).tolist()])
        self.uncovered = uncovered[uncovered[:, 1] - uncovered[:, 0] > self._slack]
        """Rows (start, end) of the littered stretches that are too far from all fixed containers."""
        permitted = allowed.intervals if allowed.sites is None else np.column_stack([allowed.sites] * 2)
        self._rightwards = _GreedyCover(self.uncovered, permitted, longest, self._slack / 2)
        self._leftwards = self._rightwards.mirrored()

    @property
    def fewest(self) -> int | None:
        """The fewest new containers that meet the limit on the longest walk, or None if no number does.

        Counting stops at `MAX_COUNTED_CONTAINERS`.
        """
        positions = self._rightwards.positions
        return None if positions and math.isnan(positions[-1]) else len(positions)

    def met_between(self, left: ArrayLike, right: ArrayLike, between: ArrayLike = 0) -> Mask:
        """Return whether all litter between neighbours at `left` and `right` is within the longest walk.

        `between` is the number of further containers that stand evenly spaced between them. If there are any,
        the whole stretch is taken to hold litter.
        """
        reach = self.longest + self._slack
        first = np.add(left, reach)
        last = np.subtract(right, reach)
        following = np.append(self.uncovered[:, 0], np.inf)[self.uncovered[:, 1].searchsorted(first, "right")]
        close = np.subtract(right, left) <= 2 * reach * np.add(between, 1)
        return close | ((following >= last) & np.equal(between, 0))

    def met_by(self, movable: Array) -> Mask:
        """Return whether each row of new containers, with the fixed ones, meets the longest walk."""
        rows = np.pad(np.sort(movable, axis=1), ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        return np.all(self.met_between(rows[:, :-1], rows[:, 1:]), axis=1)

    def repaired(self, movable: Array) -> Array:
        """Return `movable` with each container moved just enough to meet the limit on the longest walk.

        The positions must be permitted, and there must be at least `fewest` of them. The result ascends,
        unless `movable` already meets the limit and is returned as it is.
        """
        if self.met_by(movable[None])[0]:
            return movable
        positions = np.sort(movable)
        latest = self._leftwards.positions
        last = -math.inf
        for rank, position in enumerate(positions):
            highest = self._rightwards.next_position(last)
            after = len(positions) - 1 - rank
            if after < len(latest):
                position = max(position, -latest[after])
            positions[rank] = min(position, highest)
            last = max(last, positions[rank])
        return positions


def walk_limit(band: Band, restrictions: Restrictions) -> WalkLimit | None:
    """Return a `WalkLimit` that tests and repairs placements for `restrictions.longest`, or None if unset."""
    if restrictions.longest is None:
        return None
    return WalkLimit(band, Allowed(band, restrictions), np.array(restrictions.fixed), restrictions.longest)


def farthest_walks(band: Band, positions: Array, borders: Array) -> Array:
    """Return each container's distance to the farthest littered place between its two `borders`.

    `positions` must ascend. A container that serves no litter gets 0.
    """
    starts, ends = littered_stretches(band).T
    first = np.maximum(borders[:-1], np.append(starts, np.inf)[ends.searchsorted(borders[:-1], "right")])
    last = np.minimum(borders[1:], np.append(-np.inf, ends)[starts.searchsorted(borders[1:])])
    return np.where(first < last, np.maximum(positions - first, last - positions), 0.0)
