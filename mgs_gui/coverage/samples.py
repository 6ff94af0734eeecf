"""Scenarios built on sample points, and a starter scenario for each form of the general problem."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario, blank_scenario
from mgs_gui.coverage.uncertainty.haar import Haar, band_from_points
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.support.arrays import Array

FORMS = {
    "plane": "The plane",
    "exponent": "A line with an exponent",
    "haar": "Haar bounds on a line",
    "haar-plane": "Haar bounds in the plane",
    "ball": "A Wasserstein ball on a line",
    "ball-plane": "A Wasserstein ball in the plane",
}
"""The name that `blank_form` takes for each form of the general problem, and its label in the menu."""


def points_of(scenario: Scenario) -> Array | None:
    """Return the sample points of the scenario's Wasserstein ball or Haar bounds, or None if it has none."""
    source = scenario.wasserstein or scenario.haar
    return source.points if source else None


def with_points(scenario: Scenario, points: ArrayLike, confidence: float | None = None) -> Scenario:
    """Return the scenario with other sample `points`.

    A Wasserstein ball keeps its radius and order. Otherwise, Haar bounds and the band are both derived from
    the points at the level `confidence`, which defaults to the present level or else 0.95. Raise an
    `InputError` if the points are invalid, or if the cells do not suit Haar bounds.
    """
    if ball := scenario.wasserstein:
        return replace(scenario, wasserstein=Wasserstein(points, ball.radius, ball.order))
    if confidence is None:
        confidence = (scenario.haar and scenario.haar.confidence) or 0.95
    band = band_from_points(scenario.band, points, confidence)
    return replace(scenario, band=band, haar=Haar.from_points(band, points, confidence))


def blank_form(name: str) -> Scenario:
    """Return a starter scenario for the kind of problem `name`, a key of `FORMS` such as "plane" or "haar".

    Its litter is an even density, or sample points drawn from one, and it has no containers.
    """
    random = np.random.default_rng(0)
    planar = name.endswith("plane")
    columns, rows = (8, 8) if name == "haar-plane" else (24, 16)
    even: Band | Grid = Band.even(np.linspace(0, 10, 17))
    if planar:
        even = Grid.even([np.linspace(0, 12, columns + 1), np.linspace(0, 8, rows + 1)])
    if name == "exponent":
        return replace(blank_scenario(), exponent=2.0)
    if name == "plane":
        return Scenario(even.with_shares(0.6 * even.expected, 1.4 * even.expected), unit="km")
    count = 400 if name.startswith("haar") else 5
    points = (random.uniform(0, (12, 8), (count, 2)) if planar else random.uniform(0, 10, count)).round(2)
    if name.startswith("haar"):
        return with_points(Scenario(even, unit="km"), points)
    return Scenario(even, unit="km", exponent=2.0, wasserstein=Wasserstein(points, 0.5))
