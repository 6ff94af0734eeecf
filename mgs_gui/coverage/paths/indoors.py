"""Find the stretches of paths where no container may stand: indoors, underground, or off the footways."""

from functools import lru_cache
from itertools import compress

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import merged, open_stretches
from mgs_gui.coverage.paths.network import DIGITS, SEAM, Network
from mgs_gui.coverage.paths.walks import Walks
from mgs_gui.coverage.streets.footways import footways_of
from mgs_gui.coverage.streets.streets import WALL_CLEARANCE_KM, Streets

_CHECK_SPACING = 0.002
"""The distance in kilometres between the places at which a path is checked against the footways."""
_MAX_CHECKED_PLACES = 500_000
"""The most evenly spaced places along the paths that are checked against the map's footways. On a longer
network they lie farther apart.
"""
Stretches = tuple[tuple[float, float], ...]
"""Intervals of the axis, each as its start and its end in kilometres."""


def closed_stretches(network: Network, streets: Streets | None, band: Band, *, listed: bool) -> Stretches:
    """Return the stretches of the axis that the street map closes to containers.

    If sites are `listed`, only indoor and underground stretches are closed, since the user then knows better
    than the map's footways. A connected component that would be wholly closed stays open. Nothing is closed
    without `streets`, or on a river's two banks. `band` only supplies the end of the axis.
    """
    if streets is None or not network.as_mapped:
        return ()
    return _closed_stretches(network, streets, band.end, listed)


@lru_cache(maxsize=4)
def _closed_stretches(network: Network, streets: Streets, end: float, listed: bool) -> Stretches:
    """Compute and cache the stretches of the axis, up to `end`, that the map closes to containers.

    A connected component that would be wholly closed stays open, since it needs a container of its own. If
    sites are `listed`, only indoor and underground stretches are closed.
    """
    unusable = [] if listed else _off_the_footways(network, streets, end)
    stretches = merged([*indoor_stretches(network, streets), *unusable])
    whole = Band.even(np.array([0.0, end]))
    outdoors = open_stretches(whole, stretches)
    outdoors = outdoors[np.diff(outdoors).ravel() > 2 * SEAM]
    part_of = Walks(network, whole.edges).part_of
    own_parts = part_of(np.reshape(stretches, (-1, 2)).mean(axis=1))
    return tuple(
        compress(stretches, np.isin(own_parts, part_of((outdoors + np.array([SEAM, -SEAM])).ravel())))
    )


def _off_the_footways(network: Network, streets: Streets, end: float) -> list[tuple[float, float]]:
    """Return the stretches of the axis, up to `end`, where the map's footways permit no container.

    Places are checked at even steps. Each stretch spans a run of unusable places, from the usable place
    before it to the one after it, and may reach beyond an end of the axis. The list is empty if the map has
    no footways.
    """
    if not (footways := footways_of(streets, streets.projection)):
        return []
    along = np.union1d(
        np.arange(0, end, max(_CHECK_SPACING, end / _MAX_CHECKED_PLACES)), network.course.chainage
    )
    along = along[along <= end].round(DIGITS)
    usable = footways.permit(streets.projection.of(*network.coordinates(along)).T)
    along = np.concatenate([[-1.0], along, [end + 1]])
    runs = np.flatnonzero(np.diff(~usable, prepend=False, append=False)).reshape(-1, 2)
    return [(low, high) for low, high in along[runs + np.array([0, 1])].tolist()]


def indoor_stretches(network: Network, streets: Streets) -> Stretches:
    """Return the stretches of the axis that lie in a building or a tunnel, with some clearance.

    Water closes no stretch, since a path over it is a bridge or a pier.
    """
    import shapely

    buildings, tunnels = (
        streets.tree(name, streets.projection).geometries for name in ("buildings", "tunnels")
    )
    course = network.course
    tree = shapely.STRtree(
        [*buildings, *shapely.buffer(tunnels, WALL_CLEARANCE_KM, cap_style="flat", quad_segs=1)]
    )
    points = streets.projection.of(course.longitude, course.latitude).T
    lines = network.line_of(course.chainage)
    firsts = np.flatnonzero((np.diff(lines) == 0) & np.diff(points, axis=0).any(axis=1))
    segments = shapely.linestrings(np.stack([points[firsts], points[firsts + 1]], axis=1))
    crossing, closed = tree.query(segments, "intersects")
    within = shapely.intersection(segments[crossing], tree.geometries[closed])
    stretches = []
    for piece, pair in zip(*shapely.get_parts(within, return_index=True), strict=True):
        first = firsts[crossing[pair]]
        segment = segments[crossing[pair]]
        shares = segment.project(shapely.points(shapely.get_coordinates(piece)), normalized=True)
        along = np.interp(shares, [0, 1], course.chainage[first : first + 2])
        if len(along):
            start = max(along.min() - WALL_CLEARANCE_KM, network.starts[lines[first]])
            end = min(along.max() + WALL_CLEARANCE_KM, network.ends[lines[first]])
            stretches.append((round(float(start), DIGITS), round(float(end), DIGITS)))
    return merged(stretches)
