"""Lay out an area and its grid of cells, either within a given outline or around the survey's own places."""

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

DEFAULT_CELLS = 1_200
"""The approximate number of cells inside an area, unless the user asks for another."""
_DEFAULT_MAX_GRID_CELLS = 16_384
"""The largest number of cells in the rectangle around an area, unless the user sets the number of cells. A
thin area leaves most of them empty, but those take time too.
"""
MAX_WIDTH_KM = 2_000.0
"""The largest width of an area. Beyond it, a flat map distorts distances by more than one percent."""
_KILOMETRE_DECIMALS = 5
"""The decimals kept in the outline's coordinates in km, which gives centimetres."""
_JOINING_RADIUS_SHARE = 0.04
"""The least radius of the discs that join finds into an area, as a share of the survey's extent. The ground
between finds that are less than twice this far apart belongs to the area.
"""
_MIN_MARGIN_KM = 0.01
"""The least margin between the survey's places and an outline that is drawn around them."""
_WIDE_GAP_CELLS = 10
"""A gap between separate areas that is wider than this many cells is spanned by a single wide column or row
of the grid, so that the areas themselves get fine cells.
"""
_CELL_GROWTH = 1.03
"""The factor by which the cells' side grows in each attempt, until the grid is within the limits on cells."""


def area_within(outline: Lines, places: Array, options: ImportOptions, warnings: list[str]) -> LaidArea:
    """Lay out the area inside the `outline`, leaving out separate parts with none of the survey's `places`.

    `places` are rows of longitude and latitude. The option `all_paths` keeps all parts. All are also kept if
    none holds a place. Raise `InputError` if the outline encloses nothing or is too wide.
    """
    rings = [piece.points for piece in outline.pieces if len(piece.points) > 2]
    projection = _centred_projection(np.vstack(rings or [places]))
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
    centred = _centred_projection(projection.of(*shapely.get_coordinates(shape).T, inverse=True).T)
    shape = shapely.transform(shape, lambda flat: flattened(centred, projection.of(*flat.T, inverse=True).T))
    return _lay_out_grid(
        centred, shapely.make_valid(shape), flattened(centred, places), outline.source, options
    )


def area_around(places: Array, options: ImportOptions, warnings: list[str], *, finds: bool) -> LaidArea:
    """Lay out an area around the survey's `places` (longitude, latitude), for an import without an outline.

    If `finds` is true, the places are single finds, which show where people went, so the outline follows them
    closely. Otherwise they are samples of all the ground between them, and get a convex hull. Separate groups
    of places each get their own outline. A note on this is added to `warnings`. Raise a `Question` if all lie
    at one spot.
    """
    points = flattened(projection := _centred_projection(places), np.unique(places, axis=0))
    if extent_of(points) < _MIN_MARGIN_KM / 10:
        raise Question("All rows lie at one place, so they give no area. Give its outline.", "river")
    groups = separate_groups(points)
    shape = shapely.union_all([_closing_around(own) if finds else _hull_around(own) for own in groups])
    how = "the area follows the finds" if finds else "the area goes round the places visited"
    if len(groups) > 1:
        how = f"each of {len(groups):,} separate sites gets its own, and no container stands between them"
    warnings.append(f"With no outline given, {how}. It may hold water or buildings: check the map.")
    return _lay_out_grid(projection, shape, points, "", options)


def _margin(points: Array) -> float:
    """Return the margin in km to leave around these flat points when an outline is drawn around them."""
    return max(_JOINING_RADIUS_SHARE * extent_of(points) / 4, _MIN_MARGIN_KM)


def _closing_around(points: Array) -> Any:
    """Return a Shapely polygon that closely follows the `points`, which are rows of (x, y) in km.

    It is their morphological closing, plus a margin.
    """
    margin = _margin(points)
    reach = max(4 * margin, 2 * usual_gap(points))  # few finds leave wide gaps by chance
    step = margin / 2
    near = shapely.points(np.unique(np.rint(points / step), axis=0) * step)
    joined = shapely.union_all(shapely.buffer(near, reach, quad_segs=8))
    return joined.buffer(margin - reach).simplify(margin / 10)


def _hull_around(points: Array) -> Any:
    """Return the convex hull of `points`, rows of (x, y) in km, as a Shapely polygon with a margin."""
    return shapely.multipoints(points).convex_hull.buffer(2 * _margin(points), quad_segs=4)


def _centred_projection(places: Array) -> Projection:
    """Return a flat map projection centred on the bounding box of the `places` (longitude, latitude)."""
    east = places[0, 0] + (places[:, 0] - places[0, 0] + 180) % 360 - 180  # in one piece across the date line
    lon, lat = (float(each.min() + each.max()) / 2 for each in (east, places[:, 1]))
    return Projection(round((lon + 180) % 360 - 180, 6), round(lat, 6))


def _lay_out_grid(
    projection: Projection, shape: Any, points: Array, source: str, options: ImportOptions
) -> LaidArea:
    """Return the area for `shape`, a flat polygon in km, with a grid of nearly square cells over it.

    `points` are the survey's places on the same flat map, and `source` names the outline's file. Raise
    `InputError` if the shape is wider than `MAX_WIDTH_KM` or has no width, and a `Question` if it gets fewer
    than two cells.
    """
    low, high = np.reshape(shape.bounds, (2, 2))
    if (high - low).max() > MAX_WIDTH_KM:
        raise InputError(
            f"The area is {(high - low).max():,.0f} km across; the limit is {MAX_WIDTH_KM:,.0f}. Plan for "
            "one part at a time."
        )
    rings = rings_of(shapely.set_precision(shape, 10.0**-_KILOMETRE_DECIMALS))
    if not rings:
        raise InputError("The area is less than a centimetre wide. Check its coordinate system.")
    outline = tuple(as_positions(np.round(ring, _KILOMETRE_DECIMALS)) for ring in rings)
    area = Area(projection.longitude, projection.latitude, outline)
    shape = enclosed(area.outline)
    boxes = shapely.bounds(shapely.get_parts(shape))
    points = points[shapely.intersects_xy(shape, *points.T)]
    side = np.sqrt(shape.area / (options.cells or DEFAULT_CELLS))
    most = MAX_PLANE_CELLS if options.cells else _DEFAULT_MAX_GRID_CELLS
    while True:
        spans = [_spans(boxes[:, axis::2], side) for axis in (0, 1)]
        side *= _CELL_GROWTH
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
    """Return (start, end, number of cells) for each part of the x or y axis that the `ranges` cover.

    `ranges` are rows of (from, to) in km. They are merged unless more than `_WIDE_GAP_CELLS` cells would fit
    between them. No cell is wider than `side` km.
    """
    starts, ends = ranges[np.argsort(ranges[:, 0])].T
    ends = np.maximum.accumulate(ends)
    gaps = starts[1:] - ends[:-1] > _WIDE_GAP_CELLS * side
    spans = zip(starts[np.append(True, gaps)].tolist(), ends[np.append(gaps, True)].tolist(), strict=True)
    return [(start, end, math.ceil((end - start) / side)) for start, end in spans]


def _with_narrows(whole: Grid, inside: np.ndarray, points: Array) -> np.ndarray:
    """Return the mask `inside`, plus the cells that hold one of the `points` but touch no inside cell.

    Both masks have an entry for each cell of the grid `whole`, and `points` are rows of (x, y) in km. This
    keeps narrow parts of the area, which pass between the middles of the cells.
    """
    from scipy.ndimage import binary_dilation

    beside = binary_dilation(inside.reshape(whole.shape), np.ones((3, 3), dtype=bool)).ravel()
    return inside | (~beside & (np.bincount(whole.cell_at(points), minlength=whole.bins) > 0))
