"""Places, named by their streets."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.streets.streets import WAYS, Streets

_NEAR = 0.1
"""Kilometres. A street names a place this near, such as the middle of a town's river."""
_IN_SIGHT = 0.15
"""Kilometres, or about a block. A second name this near tells where along the first the place is."""
_IN_A_PARK = 0.025
"""Kilometres. The park that holds a place counts as this far, so that a street at its edge comes first."""


def street_names(scenario: Scenario, positions: ArrayLike) -> list[str]:
    """For each position a name like "Langstrasse, by Hohlstrasse", or "" if none is known nearby."""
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
        around[place].append((_IN_A_PARK, name))
    return [_in_words(sorted(each)) for each in around]


def _named_near(streets: Streets, layer: str, points: Any) -> list[tuple[int, float, str]]:
    import shapely

    tree = streets.tree(layer, streets.projection)
    names = np.array(streets.names(layer), dtype=object)
    places, shapes = tree.query(shapely.buffer(points, _IN_SIGHT, cap_style="square"))
    named = names[shapes] != ""
    places = places[named]
    shapes = shapes[named]
    distances = shapely.distance(points[places], tree.geometries[shapes])
    near = distances <= _IN_SIGHT
    return list(zip(places[near].tolist(), distances[near].tolist(), names[shapes[near]], strict=True))


def _in_words(nearest_first: list[tuple[float, str]]) -> str:
    if not nearest_first or nearest_first[0][0] > _NEAR:
        return ""
    return ", by ".join(list(dict.fromkeys(name for _, name in nearest_first))[:2])
