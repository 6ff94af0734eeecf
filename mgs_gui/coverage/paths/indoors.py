"""The stretches of paths that lead through buildings, such as a station's hall, or underground."""

from functools import lru_cache

import numpy as np

from mgs_gui.coverage.line.restrictions import merged
from mgs_gui.coverage.paths.network import DIGITS, Network
from mgs_gui.coverage.streets.streets import CLEARANCE, Streets

Stretches = tuple[tuple[float, float], ...]


@lru_cache(maxsize=4)
def indoor_stretches(network: Network, streets: Streets) -> Stretches:
    """On the axis. Water closes none, since a path over it is a bridge or a pier."""
    import shapely

    buildings, tunnels = (
        streets.tree(name, streets.projection).geometries for name in ("buildings", "tunnels")
    )
    course = network.course
    tree = shapely.STRtree([*buildings, *shapely.buffer(tunnels, CLEARANCE, cap_style="flat", quad_segs=1)])
    points, lines = (
        streets.projection.of(course.longitude, course.latitude).T,
        network.line_of(course.chainage),
    )
    firsts = np.flatnonzero((np.diff(lines) == 0) & np.diff(points, axis=0).any(axis=1))
    segments = shapely.linestrings(np.stack([points[firsts], points[firsts + 1]], axis=1))
    crossing, closed = tree.query(segments, "intersects")
    within = shapely.intersection(segments[crossing], tree.geometries[closed])
    stretches = []
    for piece, pair in zip(*shapely.get_parts(within, return_index=True), strict=True):
        first, segment = firsts[crossing[pair]], segments[crossing[pair]]
        shares = segment.project(shapely.points(shapely.get_coordinates(piece)), normalized=True)
        along = np.interp(shares, [0, 1], course.chainage[first : first + 2])
        if len(along):
            start = max(along.min() - CLEARANCE, network.starts[lines[first]])
            end = min(along.max() + CLEARANCE, network.ends[lines[first]])
            stretches.append((round(float(start), DIGITS), round(float(end), DIGITS)))
    return merged(stretches)
