"""Compute each district's share of the litter, containers and average walk, today and after the plan."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Indices
from mgs_gui.survey.known import geometries


class DistrictFigures(NamedTuple):
    """One district's figures today and after the plan."""

    name: str
    share: float
    """The district's share of the expected litter."""
    containers_today: int
    containers_after: int
    walk_today: float | None
    """The expected average walk of the district's litter, also to containers in other districts. It is None
    if there are no existing containers anywhere.
    """
    walk_after: float


def district_figures(scenario: Scenario) -> list[DistrictFigures]:
    """Return the figures of each district that has litter, or [] unless there are at least two.

    A cell belongs to the district at its middle, or else to the nearest one.
    """
    shapes = scenario.facts.shapes_for("district")
    names = sorted({shape.name for shape in shapes})
    if len(names) < 2 or not scenario.mapped:
        return []
    ground = scenario.ground
    rules = scenario.restrictions
    tree = shapely.STRtree(geometries(shapes))
    district_of = np.array([names.index(shape.name) for shape in shapes])

    def points(positions: Sequence[Position]) -> Any:
        """Return the positions as Shapely points of longitude and latitude."""
        return shapely.points(np.nan_to_num(np.transpose(scenario.coordinates(positions) or ())))

    def counted_in_districts(positions: Sequence[Position]) -> Indices:
        """Return how many of the positions lie in each district."""
        inside, shape = tree.query(points(positions), "intersects") if positions else np.empty((2, 0), int)
        return np.bincount(district_of[shape[np.unique(inside, return_index=True)[1]]], minlength=len(names))

    cells = district_of[tree.nearest(points(ground.places().tolist()))]
    expected = ground.bounds.expected
    shares = np.bincount(cells, expected, len(names))

    def walk(district: int, walks: np.ndarray) -> float:
        """Return the expected average walk in a district, given every cell's mean of walk^exponent."""
        own = (cells == district) & (expected > 0)
        return float(np.average(walks[own], weights=expected[own])) ** (1 / ground.exponent)

    before = ground.walks(rules.taken_away) if rules.existing else None
    after = ground.walks(scenario.agents)
    counts = counted_in_districts(rules.existing), counted_in_districts(rules.fixed + scenario.agents)
    figures = [
        DistrictFigures(
            names[at],
            float(shares[at]),
            int(counts[0][at]),
            int(counts[1][at]),
            None if before is None else walk(at, before),
            walk(at, after),
        )
        for at in np.flatnonzero(shares).tolist()
    ]
    return figures if len(figures) > 1 else []
