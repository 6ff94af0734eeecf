"""A longest walk on a line: whether a placement meets it, how many it takes, and the nearest that does."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Allowed, open_stretches
from mgs_gui.coverage.planning.longest import SLACK
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.support.arrays import Array, Mask

MOST_COUNTED = 20_000


def littered(band: Band) -> Array:
    """Rows of the ends of the stretches that can hold litter."""
    return band.edges[np.flatnonzero(np.diff(band.upper > 0, prepend=False, append=False))].reshape(-1, 2)


class _Sweep:
    """From left to right, each container as far right as it may stand. No other way needs fewer."""

    def __init__(self, needs: Array, permitted: Array, longest: float, slack: float) -> None:
        self._needs = needs
        self._permitted = permitted
        self._longest = longest
        self._slack = slack

    def mirrored(self) -> "_Sweep":
        return _Sweep(-self._needs[::-1, ::-1], -self._permitted[::-1, ::-1], self._longest, self._slack)

    def farthest(self, last: float) -> float:
        """For the container after the one at `last`: infinite if none is needed, NaN if no place will do."""
        served = last + self._longest
        stretch = self._needs[:, 1].searchsorted(served + self._slack, "right")
        if stretch == len(self._needs):
            return math.inf
        need = max(self._needs[stretch, 0], served)
        within = self._permitted[:, 0].searchsorted(need + self._longest + self._slack, "right")
        if not within:
            return math.nan
        position = float(np.clip(need + self._longest, *self._permitted[within - 1]))
        return position if position > last and position + self._longest + self._slack >= need else math.nan

    @cached_property
    def positions(self) -> list[float]:
        """The last is NaN if some litter is too far from every permitted place."""
        found = [-math.inf]
        while len(found) <= MOST_COUNTED and found[-1] == found[-1]:
            if (position := self.farthest(found[-1])) == math.inf:
                break
            found.append(position)
        return found[1:]


class WalkLimit:
    """No place that can hold litter may lie farther than `longest` from a container."""

    def __init__(self, band: Band, allowed: Allowed, fixed: Array, longest: float) -> None:
        self.longest = longest
        self._slack = SLACK * longest + 8 * float(np.spacing(np.abs(band.edges).max()))
        clean = np.concatenate([[-np.inf], littered(band).ravel(), [np.inf]]).reshape(-1, 2)
        needs = open_stretches(band, [*clean.tolist(), *(fixed[:, None] + [-longest, longest]).tolist()])
        self.needs = needs[needs[:, 1] - needs[:, 0] > self._slack]
        """The littered stretches that the fixed containers leave to the new ones."""
        permitted = allowed.intervals if allowed.sites is None else np.column_stack([allowed.sites] * 2)
        self._rightwards = _Sweep(self.needs, permitted, longest, self._slack / 2)
        self._leftwards = self._rightwards.mirrored()

    @property
    def fewest(self) -> int | None:
        """New containers that meet it, counted up to `MOST_COUNTED`. None if no number does."""
        positions = self._rightwards.positions
        return None if positions and math.isnan(positions[-1]) else len(positions)

    def spans(self, left: ArrayLike, right: ArrayLike, between: ArrayLike = 0) -> Mask:
        """Whether neighbours here meet it, with so many more evenly spaced in litter between."""
        reach = self.longest + self._slack
        first = np.add(left, reach)
        last = np.subtract(right, reach)
        following = np.append(self.needs[:, 0], np.inf)[self.needs[:, 1].searchsorted(first, "right")]
        close = np.subtract(right, left) <= 2 * reach * np.add(between, 1)
        return close | ((following >= last) & np.equal(between, 0))

    def met_by(self, movable: Array) -> Mask:
        """For each row of new containers."""
        rows = np.pad(np.sort(movable, axis=1), ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        return np.all(self.spans(rows[:, :-1], rows[:, 1:]), axis=1)

    def repaired(self, movable: Array) -> Array:
        """Enough permitted positions, each moved no more than it takes to meet the limit."""
        if self.met_by(movable[None])[0]:
            return movable
        positions = np.sort(movable)
        latest = self._leftwards.positions
        last = -math.inf
        for rank, position in enumerate(positions):
            highest = self._rightwards.farthest(last)
            after = len(positions) - 1 - rank
            if after < len(latest):
                position = max(position, -latest[after])
            positions[rank] = min(position, highest)
            last = max(last, positions[rank])
        return positions


def walk_limit(band: Band, restrictions: Restrictions) -> WalkLimit | None:
    if restrictions.longest is None:
        return None
    return WalkLimit(band, Allowed(band, restrictions), np.array(restrictions.fixed), restrictions.longest)


def farthest_walks(band: Band, positions: Array, borders: Array) -> Array:
    """For ascending positions, the way to the farthest litter that each has between its `borders`."""
    starts, ends = littered(band).T
    first = np.maximum(borders[:-1], np.append(starts, np.inf)[ends.searchsorted(borders[:-1], "right")])
    last = np.minimum(borders[1:], np.append(-np.inf, ends)[starts.searchsorted(borders[1:])])
    return np.where(first < last, np.maximum(positions - first, last - positions), 0.0)
