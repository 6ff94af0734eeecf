"""What each container on a line serves, for the operator's table of containers."""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import cell_borders, mass_below
from mgs_gui.coverage.placement import Container
from mgs_gui.support.arrays import Array


def container_table(band: Band, movable: ArrayLike, fixed: ArrayLike = ()) -> tuple[Container, ...]:
    """Return a `Container` for each of the `movable` and `fixed` positions, in ascending order.

    It gives the stretch that the container serves, its expected and largest share of the litter, and the walk
    from the farther end of that stretch.
    """
    staying = np.asarray(fixed, dtype=float)
    positions = np.concatenate([staying, np.asarray(movable, dtype=float)])
    if not len(positions):
        return ()
    order = np.argsort(positions, kind="stable")
    positions = positions[order]
    borders = cell_borders(band, positions)
    starts = borders[:-1]
    ends = borders[1:]
    expected = _mass_between(band, band.expected, borders)
    largest = np.clip(_largest_shares(band, borders), expected, 1.0)
    longest = np.where(ends > starts, np.maximum(positions - starts, ends - positions), 0.0)
    columns = (positions, order < len(staying), starts, ends, expected, largest, longest)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return tuple(Container(number, *row) for number, row in enumerate(rows, start=1))


def _mass_between(band: Band, masses: Array, borders: Array) -> Array:
    """Return the mass between each two successive `borders`, given the `masses` of the bins."""
    return np.clip(np.diff(mass_below(band, masses[None], borders[None])[0]), 0.0, 1.0)


def _largest_shares(band: Band, borders: Array) -> Array:
    """Return the largest mass that any density of the band puts between each two successive `borders`.

    The mass above the lower bounds goes first to the bins that lie wholly in the stretch. It then goes to the
    two bins that the borders cut, starting with the one that the stretch covers more.
    """
    room = np.minimum(band.room, band.free)
    starts = borders[:-1]
    ends = borders[1:]
    first, last = band.edges[1:-1].searchsorted(np.stack([starts, ends]))
    cut = np.stack([first, last])
    covered = (np.minimum(ends, band.edges[cut + 1]) - np.maximum(starts, band.edges[cut])) / band.widths[cut]
    covered[1, first == last] = 0.0
    total = room.cumsum()
    poured = np.clip(total[last] - room[last] - total[first], 0.0, band.free)
    shares = _mass_between(band, band.least, borders) + poured
    left = band.free - poured
    stretch = np.arange(len(starts))
    for side in np.argsort(-covered, axis=0):
        poured = np.minimum(left, room[cut[side, stretch]])
        shares += poured * covered[side, stretch]
        left -= poured
    return shares
