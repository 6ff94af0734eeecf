"""The figures that explain each change: the finds that a container serves, and its distance to the border."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from mgs_gui.coverage.paths.banks import TwoBanks
from mgs_gui.coverage.plane.allowed import enclosed
from mgs_gui.coverage.point_walks import nearest_containers
from mgs_gui.coverage.provenance import MAX_POINTS
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.survey.grounds.plane.laid import flattened

_OUTLINE_MARGIN = 0.015
"""The distance outside an area's outline, in kilometres, within which the import still counts a find."""


class Served(NamedTuple):
    """The finds to which one container is the nearest."""

    finds: int
    """The number of the survey's rows to which the container is the nearest."""
    at_one_place: int
    """The largest number of those finds that share one position, or 0 if that is not known."""


def finds_served(
    scenario: Scenario, containers: Sequence[Position], *, newly_reached: bool = False
) -> dict[Position, Served] | None:
    """Return the finds nearest to each of these containers, if no others stood, keyed by position.

    With `newly_reached`, only those finds count that are within the scenario's reach of these containers but
    not of today's. The result is None unless the survey consists of single finds and there are containers.
    """
    survey = scenario.survey
    if not (survey and survey.rows and survey.rows.form == "items" and containers):
        return None
    if area := scenario.area:
        places = flattened(area.projection, np.column_stack([survey.rows.first, survey.rows.second]))
        points, rows = np.unique(places, axis=0, return_counts=True)
        inside = shapely.intersects_xy(enclosed(area.outline).buffer(_OUTLINE_MARGIN), *points.T)
        points = points[inside]
        rows = rows[inside]
    else:
        points = np.array([point.position for point in survey.points])
        rows = np.array([point.rows for point in survey.points])
    nearest, walks = nearest_containers(scenario, points, containers)
    if newly_reached and scenario.reach:
        today = nearest_containers(scenario, points, scenario.restrictions.existing)[1]
        rows = rows * (walks <= scenario.reach) * (today > scenario.reach)
    totals = np.bincount(nearest, rows, len(containers)).astype(int)
    most = np.zeros(len(containers), dtype=int)
    # In a larger survey, points were merged with their neighbours, so equal positions cannot be told.
    if area or survey.rows_used <= MAX_POINTS:
        np.maximum.at(most, nearest, rows)
    return dict(zip(containers, map(Served, totals.tolist(), most.tolist()), strict=True))


def distances_to_the_border(scenario: Scenario, positions: Sequence[Position]) -> Array:
    """Return each position's distance to the area's outline, or to the nearer end of the river's range.

    It is infinite on paths and on a grid without an outline, which have no known border.
    """
    if scenario.area:
        return np.asarray(
            shapely.distance(enclosed(scenario.area.outline).boundary, shapely.points(positions))
        )
    if isinstance(network := scenario.paths, TwoBanks):
        along = network.along_river(positions)[0]
        return np.minimum(along - network.banks.start, network.banks.end - along)
    if scenario.paths or scenario.grid:
        return np.full(len(positions), np.inf)
    return np.minimum(np.subtract(positions, scenario.line.start), np.subtract(scenario.line.end, positions))
