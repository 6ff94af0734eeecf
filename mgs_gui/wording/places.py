"""Names by which people can find a position: its own name, its street, its kilometre or a
container nearby.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.lengths import WalkUnit, compass
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.grounds.words import in_degrees, on_a_flat_map, short_name
from mgs_gui.wording.streets import street_names

LANDMARK_DISTANCE_KM = 0.3
"""The largest distance, in km, at which a named container or site serves as a landmark for a position."""


def place_names(scenario: Scenario, positions: Sequence[Position], walk: float) -> list[str]:
    """Return a name for each position, such as "Langstrasse" or "110 m east of Town Hall".

    The position's own name is preferred, then its street, then a landmark, and last its kilometre or its
    coordinates. The average `walk` sets the decimals of distances.
    """
    if not len(positions):
        return []
    words = words_of(scenario)
    own = dict(scenario.place_names)
    streets = street_names(scenario, positions)
    landmarks = _landmarks(scenario, positions)
    if words.has_readable_positions or not scenario.mapped:
        others = [words.place(position, 10 * walk) for position in positions]
    else:
        others = in_degrees(scenario.coordinates(positions) or ())
    names = []
    for position, street, landmark, other in zip(positions, streets, landmarks, others, strict=True):
        path = "" if words.has_readable_positions else words.path_name(position)
        if name := short_name(own.get(position, "")):
            where = street or (other if words.has_readable_positions else path)
            names.append(f"{name} ({where})" if where else name)
        elif street or not landmark:
            names.append(street or (f"{path}, at {other}" if path else other))
        elif (
            words.has_readable_positions
        ):  # the landmark was put on the line too, so its direction would mislead
            names.append(f"{other}, near {landmark.name}")
        else:
            metres = WalkUnit("m", 1000).exactly(max(round(math.hypot(*landmark.away), 2), 0.01))
            beside = f"{metres} {compass(*landmark.away)} of {landmark.name}"
            names.append(f"{path}, {beside}" if path else beside)
    return names


class _Landmark(NamedTuple):
    """A named container or site near some position."""

    name: str
    away: Array
    """The offset from the landmark to the position, as (km east, km north)."""


def _landmarks(scenario: Scenario, positions: Sequence[Position]) -> list[_Landmark | None]:
    """Return for each position the nearest named container or site, or None if none is within
    `LANDMARK_DISTANCE_KM`.
    """
    found: list[_Landmark | None] = [None] * len(positions)
    if not (scenario.mapped and scenario.place_names):
        return found
    flat = on_a_flat_map(scenario, [*positions, *(position for position, _ in scenario.place_names)])
    known = np.flatnonzero(np.isfinite(flat).all(axis=1))
    asked = known[known < len(positions)]
    named = known[known >= len(positions)]
    if not (len(asked) and len(named)):
        return found
    for at, nearest, apart in zip(asked, *nearest_of(flat[asked], flat[named]), strict=True):
        if apart <= LANDMARK_DISTANCE_KM:
            name = scenario.place_names[named[nearest] - len(positions)][1]
            found[at] = _Landmark(short_name(name), flat[at] - flat[named[nearest]])
    return found
