"""Names for positions, taken from the nearest named streets and parks of the scenario's map."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.streets.streets import WAYS, Streets

_NAMING_DISTANCE_KM = 0.1
"""The largest distance at which a street names a position. It reaches the middle of a town's river."""
_SECOND_NAME_DISTANCE_KM = 0.15
"""The largest distance, about a block, of a second street that tells where along the first a position is."""
_PARK_DISTANCE_KM = 0.025
"""The distance that is assigned to a park around a position, so that a street at its edge is named first."""


def street_names(scenario: Scenario, positions: ArrayLike) -> list[str]:
    """Return for each position a name like "Langstrasse, by Hohlstrasse", or "" if none is known nearby."""
    import shapely

    places = np.asarray(positions, dtype=float)
    streets = scenario.streets
    on_earth = scenario.coordinates(places) if streets and len(places) else None
    if not (streets and on_earth):
        return [""] * len(places)
    flat = streets.projection.of(*on_earth).T
    points = np.full(len(flat), None)
    on_the_map = np.isfinite(flat).all(axis=1)
    points[on_the_map] = shapely.points(flat[on_the_map])
    around: list[list[tuple[float, str]]] = [[] for _ in points]
    for layer in WAYS:
        for place, distance, name in _named_near(streets, layer, points):
            around[place].append((distance, name))
    parks = {place: name for place, distance, name in _named_near(streets, "parks", points) if distance == 0}
    for place, name in parks.items():
        around[place].append((_PARK_DISTANCE_KM, name))
    return [_in_words(sorted(each)) for each in around]


def _named_near(streets: Streets, layer: str, points: Any) -> list[tuple[int, float, str]]:
    """Return (index of the point, distance in km, name) for each named shape of `layer` near one of the
    `points`.

    `points` is an array of Shapely points in the streets' projection, with None for those off the map.
    """
    import shapely

    tree = streets.tree(layer, streets.projection)
    names = np.array(streets.names(layer), dtype=object)
    places, shapes = tree.query(shapely.buffer(points, _SECOND_NAME_DISTANCE_KM, cap_style="square"))
    named = names[shapes] != ""
    places = places[named]
    shapes = shapes[named]
    distances = shapely.distance(points[places], tree.geometries[shapes])
    near = distances <= _SECOND_NAME_DISTANCE_KM
    return list(zip(places[near].tolist(), distances[near].tolist(), names[shapes[near]], strict=True))


def _in_words(nearest_first: list[tuple[float, str]]) -> str:
    """Join the two nearest distinct names of (km, name) pairs with ", by ". Return "" if none is
    near enough.
    """
    if not nearest_first or nearest_first[0][0] > _NAMING_DISTANCE_KM:
        return ""
    return ", by ".join(list(dict.fromkeys(name for _, name in nearest_first))[:2])
