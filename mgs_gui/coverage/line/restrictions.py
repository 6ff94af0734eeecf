"""Where new containers may stand on a line, and the nearest placement that is permitted."""

from collections.abc import Iterable, Sequence

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.restrictions import Restrictions, require_sites
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError


class Allowed:
    """The positions open to new containers: closed `intervals` of the band's range, or `sites` within them.

    A site holds one container, so a site where a fixed container stands is taken.
    """

    def __init__(
        self, band: Band, restrictions: Restrictions, closed: Sequence[Sequence[float]] = ()
    ) -> None:
        """`closed` lists stretches that the ground itself rules out, beside those that the user forbids."""
        self.intervals = open_stretches(band, [*restrictions.forbidden, *closed])
        self.sites: Array | None = None
        self.restricted = restrictions.limit_positions or bool(closed)
        self._listed = len(restrictions.sites or ())
        if restrictions.sites is not None:
            sites = np.setdiff1d(restrictions.sites, restrictions.existing)
            self.sites = frozen(sites[self.nearest(sites) == sites] if len(self.intervals) else [])

    @property
    def remedy(self) -> str:
        """Advice for error messages on how to let containers get nearer to the litter, such as
        "add sites".
        """
        return "add sites" if self.sites is not None else "shorten the forbidden stretches"

    def require(self, count: int) -> None:
        """Raise an `InputError` with the reason if `count` new containers cannot be placed."""
        if count and not len(self.intervals):
            raise InputError('The whole range is forbidden. Shorten or remove a stretch in "forbidden".')
        if self.sites is not None:
            require_sites(count, len(self.sites), self._listed)

    def nearest(self, positions: Array) -> Array:
        """Return the nearest point of the permitted intervals to each position. Listed sites are ignored.

        There must be at least one interval.
        """
        starts, ends = self.intervals.T
        nearest = ((ends[:-1] + starts[1:]) / 2).searchsorted(positions)
        return np.clip(positions, starts[nearest], ends[nearest])

    def settle(self, positions: Array) -> Array:
        """Return the permitted positions that take the least total move from `positions`, in the
        same order.

        Each listed site is used at most once. Raise an `InputError` if there is no room for them all.
        """
        self.require(len(positions))
        if not len(positions):
            return positions
        return self.nearest(positions) if self.sites is None else _assign_to_sites(self.sites, positions)

    def obeyed_by(self, positions: Array) -> bool:
        """Return whether new containers may stand at all of `positions`. A listed site holds only one."""
        if self.sites is not None:
            return len(np.intersect1d(positions, self.sites)) == len(positions)
        if not len(positions):
            return True
        return len(self.intervals) > 0 and np.array_equal(self.nearest(positions), positions)


def open_stretches(band: Band, forbidden: Iterable[Sequence[float]]) -> Array:
    """Return a row (start, end) for each closed interval of the range that `forbidden` leaves free.

    `forbidden` holds pairs (from, to) in any order. Their ends stay free, so an interval may be a single
    point.
    """
    intervals = []
    reached = band.start
    for start, end in sorted(map(tuple, forbidden)):
        if start < end and reached <= band.end:
            if start >= reached:
                intervals.append((reached, min(start, band.end)))
            reached = max(reached, end)
    if reached <= band.end:
        intervals.append((reached, band.end))
    return frozen(intervals).reshape(-1, 2)


def _assign_to_sites(sites: Array, positions: Array) -> Array:
    """Return a different one of the ascending `sites` for each position, with the least total distance.

    On a line, the best assignment keeps the order, so dynamic programming finds it.
    """
    order = np.argsort(positions, kind="stable")
    nearest = ((sites[1:] + sites[:-1]) / 2).searchsorted(positions)
    clashes = len(positions) - len(np.unique(nearest))  # no agent is pushed past more sites than this
    around = nearest[:, None] + np.arange(-clashes, clashes + 1)
    sites = sites[np.unique(np.clip(around, 0, len(sites) - 1))]
    spare = len(sites) - len(positions) + 1
    best = np.zeros(spare)
    totals = []
    for rank, agent in enumerate(order):
        totals.append(best + np.abs(sites[rank : rank + spare] - positions[agent]))
        best = np.minimum.accumulate(totals[-1])
    settled = np.empty_like(positions)
    skipped = spare - 1
    for rank in reversed(range(len(order))):
        skipped = int(np.argmin(totals[rank][: skipped + 1]))
        settled[order[rank]] = sites[rank + skipped]
    return settled


def merged(stretches: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """Return the `stretches` in ascending order, with those that touch or overlap joined."""
    found: list[tuple[float, float]] = []
    for low, high in sorted(stretches):
        if found and low <= found[-1][1]:
            low = found[-1][0]
            high = max(high, found.pop()[1])
        found.append((low, high))
    return tuple(found)
