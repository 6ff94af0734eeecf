"""Walks from single points to the nearest container. A ground itself gives only means over its cells."""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.paths.walks import walks_on
from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices


def nearest_containers(scenario: Scenario, points: Array, containers: ArrayLike) -> tuple[Indices, Array]:
    """Return, for each of `points`, the index of the nearest of `containers` and the walk to it.

    Both arguments hold positions on the scenario's ground. The scenario's own containers count only if they
    are in `containers`. If that is empty, all walks are infinite and all indices are 0.
    """
    positions = np.asarray(containers, dtype=float)
    if not (len(positions) and len(points)):
        return np.zeros(len(points), dtype=np.intp), np.full(len(points), np.inf)
    if scenario.paths:
        return walks_on(scenario.paths, scenario.line.edges).from_points(points, positions)
    return nearest_of(points.reshape(len(points), -1), positions.reshape(len(positions), -1))
