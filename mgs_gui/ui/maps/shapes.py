"""Drawing the outlines and names of districts and forbidden places, as the user's files gave them."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.facts import Facts, Shape
from mgs_gui.coverage.projection import Projection
from mgs_gui.survey.known import geometries
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.wording.grounds.words import short_name

_LETTER_PIXELS = 7
"""The width in pixels that a shape needs for each letter of its name, or the name is left out."""


def draw_shapes(canvas: Canvas, projection: Projection, facts: Facts) -> None:
    """Draw and name the forbidden shapes and the districts.

    A single district is the ground itself, and is skipped.
    """
    districts = facts.shapes_for("district")
    shown = {"faint": facts.shapes_for("forbidden"), "district": districts if len(districts) > 1 else ()}
    for ink, shapes in shown.items():
        if not shapes:
            continue
        flat = shapely.transform(_geometries(shapes), lambda points: projection.of(*points.T).T)
        in_view = shapely.intersects(
            shapely.envelope(flat), shapely.box(*np.transpose([canvas.xs, canvas.ys]).ravel())
        )
        lines = np.where(shapely.get_dimensions(flat) == 2, shapely.boundary(flat), flat)[in_view]
        points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
        first = np.flatnonzero(np.diff(owners) == 0)
        canvas.segments(ink, *points[first].T, *points[first + 1].T)
        left, _, right, _ = shapely.bounds(flat).T
        for at in np.flatnonzero(in_view).tolist():
            name = short_name(shapes[at].name)
            fits = name and right[at] - left[at] > _LETTER_PIXELS * len(name) * canvas.x_pixel
            if fits and canvas.shows(*(middle := flat[at].point_on_surface()).xy):
                canvas.label(name, middle.x, middle.y, "text" if ink == "district" else ink, size=11)


@lru_cache(maxsize=4)
def _geometries(shapes: tuple[Shape, ...]) -> Any:
    """Return the shapes as Shapely geometries in longitude and latitude, cached between paints."""
    return geometries(shapes)
