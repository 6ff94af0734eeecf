"""An area with its cells: within an outline, or around the survey's own places."""

import math
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.plane.allowed import enclosed, rings_of
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_CELLS, MAX_PLANE_CELLS
from mgs_gui.survey.grounds.plane.laid import LaidArea, flattened
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.groups import extent_of, separate_groups, usual_gap
from mgs_gui.survey.questions import Question

USUAL_CELLS = 1_200
_USUAL_RECTANGLE = 16_384
"""The cells of the rectangle around a thin area, unless more are asked for. Empty ones take time too."""
WIDEST = 2_000.0
"""Kilometres. Beyond that, a flat map bends distances by more than a percent."""
_DIGITS = 5
"""Of a kilometre: a centimetre."""
_JOINING = 0.04
"""Of the survey's extent. The ground between finds that are twice so near belongs to the area."""
_LEAST_MARGIN = 0.01
_WIDE_GAP = 10
"""Cells. A wider gap between separate areas is one empty cell, so that the areas themselves get fine ones."""


def area_within(outline: Lines, places: Array, options: ImportOptions, warnings: list[str]) -> LaidArea:
    """Of several separate areas, those without any of the survey's `places` are left out."""
    rings = [piece.points for piece in outline.pieces if len(piece.points) > 2]
    projection = _centred(np.vstack(rings or [places]))
    flat_rings = tuple(tuple(map(tuple, flattened(projection, ring))) for ring in rings)
    shape = enclosed(flat_rings) if rings else shapely.Polygon()
    if not shape.area > 0:
        raise InputError(
            f"The outline from {outline.source} encloses nothing. Draw it with three or more corners."
        )
    parts = shapely.get_parts(shape)
    tree = shapely.STRtree(shapely.points(flattened(projection, places)))
    visited = np.unique(tree.query(parts, "intersects")[0])
    if 0 < len(visited) < len(parts) and not options.all_paths:
        warnings.append(
            f"Of the {len(parts):,} separate areas in {outline.source}, only the {len(visited):,} with "
            "rows are planned for."
        )
        shape = shapely.multipolygons(parts[visited])
    # Now that its extent is known, the map is centred on it.
    centred = _centred(projection.of(*shapely.get_coordinates(shape).T, inverse=True).T)
    shape = shapely.transform(shape, lambda flat: flattened(centred, projection.of(*flat.T, inverse=True).T))
    return _laid(centred, shapely.make_valid(shape), flattened(centred, places), outline.source, options)


def area_around(places: Array, options: ImportOptions, warnings: list[str], *, finds: bool) -> LaidArea:
    """Finds show where people went, so their outline follows them. Visits are samples of all between them."""
    points = flattened(projection := _centred(places), np.unique(places, axis=0))
    if extent_of(points) < _LEAST_MARGIN / 10:
        raise Question("All rows lie at one place, so they give no area. Give its outline.", "river")
    groups = separate_groups(points)
    shape = shapely.union_all([_following(own) if finds else _going_round(own) for own in groups])
    how = "the area follows the finds" if finds else "the area goes round the places visited"
    if len(groups) > 1:
        how = f"each of {len(groups):,} separate sites gets its own, and no container stands between them"
    warnings.append(f"With no outline given, {how}. It may hold water or buildings: check the map.")
    return _laid(projection, shape, points, "", options)


def _margin(points: Array) -> float:
    return max(_JOINING * extent_of(points) / 4, _LEAST_MARGIN)


def _following(points: Array) -> Any:
    margin = _margin(points)
    reach = max(4 * margin, 2 * usual_gap(points))  # few finds leave wide gaps by chance
    step = margin / 2
    near = shapely.points(np.unique(np.rint(points / step), axis=0) * step)
    joined = shapely.union_all(shapely.buffer(near, reach, quad_segs=8))
    return joined.buffer(margin - reach).simplify(margin / 10)


def _going_round(points: Array) -> Any:
    return shapely.multipoints(points).convex_hull.buffer(2 * _margin(points), quad_segs=4)


def _centred(places: Array) -> Projection:
    east = places[0, 0] + (places[:, 0] - places[0, 0] + 180) % 360 - 180  # in one piece across the date line
    lon, lat = (float(each.min() + each.max()) / 2 for each in (east, places[:, 1]))
    return Projection(round((lon + 180) % 360 - 180, 6), round(lat, 6))


def _laid(projection: Projection, shape: Any, points: Array, source: str, options: ImportOptions) -> LaidArea:
    low, high = np.reshape(shape.bounds, (2, 2))
    if (high - low).max() > WIDEST:
        raise InputError(
            f"The area is {(high - low).max():,.0f} km across; the limit is {WIDEST:,.0f}. Plan for one "
            "part at a time."
        )
    rings = rings_of(shapely.set_precision(shape, 10.0**-_DIGITS))
    if not rings:
        raise InputError("The area is less than a centimetre wide. Check its coordinate system.")
    outline = tuple(as_positions(np.round(ring, _DIGITS)) for ring in rings)
    area = Area(projection.longitude, projection.latitude, outline)
    shape = enclosed(area.outline)
    boxes = shapely.bounds(shapely.get_parts(shape))
    points = points[shapely.intersects_xy(shape, *points.T)]
    side = np.sqrt(shape.area / (options.cells or USUAL_CELLS))
    most = MAX_PLANE_CELLS if options.cells else _USUAL_RECTANGLE
    while True:
        spans = [_spans(boxes[:, axis::2], side) for axis in (0, 1)]
        side *= 1.03
        if math.prod(sum(cells + 1 for _, _, cells in own) - 1 for own in spans) <= most:
            whole = Grid.even(
                [
                    np.hstack([np.linspace(start, end, cells + 1) for start, end, cells in own])
                    for own in spans
                ]
            )
            inside = shapely.intersects_xy(shape, *whole.middles.T)
            if (cells := _with_narrows(whole, inside, points)).sum() <= MAX_CELLS:
                break
    if cells.sum() < 2:
        raise Question("The area is too thin for so few cells. Ask for more.", "cells")
    return LaidArea(area, Grid.even(whole.sides, np.flatnonzero(cells)), shape, source)


def _spans(ranges: Array, side: float) -> list[tuple[float, float, int]]:
    """The stretches of one axis that these ranges cover, each with its number of cells."""
    starts, ends = ranges[np.argsort(ranges[:, 0])].T
    ends = np.maximum.accumulate(ends)
    gaps = starts[1:] - ends[:-1] > _WIDE_GAP * side
    spans = zip(starts[np.append(True, gaps)].tolist(), ends[np.append(gaps, True)].tolist(), strict=True)
    return [(start, end, math.ceil((end - start) / side)) for start, end in spans]


def _with_narrows(whole: Grid, inside: np.ndarray, points: Array) -> np.ndarray:
    """Where the outline passes between the middles of the cells, those that hold rows count too."""
    from scipy.ndimage import binary_dilation

    beside = binary_dilation(inside.reshape(whole.shape), np.ones((3, 3), dtype=bool)).ravel()
    return inside | (~beside & (np.bincount(whole.cell_at(points), minlength=whole.bins) > 0))
