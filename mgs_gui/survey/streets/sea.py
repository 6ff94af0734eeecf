"""Build the sea's polygons from OpenStreetMap's coastlines, which are drawn with the water on their right."""

from typing import Any

import numpy as np
import shapely

_PROBE_OFFSET = 1e-8
"""The distance in degrees, about a millimetre, beside the coast at which land and sea are probed."""


def sea_in(region: Any, coasts: Any) -> list[Any]:
    """Return the polygons of sea within `region`, given `coasts`, an array of coastlines.

    All are Shapely geometries in degrees. Where the coast has a gap, land and sea form one polygon, which
    does not count as water.
    """
    lines = shapely.get_parts(coasts)
    if not len(lines):
        return []
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([region.boundary, *lines])]))
    points, owners = shapely.get_coordinates(lines, return_index=True)
    along = (owners[1:] == owners[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    segments = shapely.intersection(
        shapely.linestrings(np.stack([points[:-1], points[1:]], 1)[along]), region
    )
    inside = shapely.length(segments) > 0
    middles = shapely.get_coordinates(shapely.centroid(segments[inside]))
    ways = np.diff(points, axis=0)[along][inside]
    right = _PROBE_OFFSET * ways[:, ::-1] * [1, -1] / np.hypot(*ways.T)[:, None]
    return [
        face
        for face in faces
        if shapely.contains_xy(face, *(middles + right).T).any()
        and not shapely.contains_xy(face, *(middles - right).T).any()
    ]
