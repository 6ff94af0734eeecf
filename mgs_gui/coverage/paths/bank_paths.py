"""Find a place on a real path for each new container along a river, whose line may lie in the water."""

import numpy as np

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.streets.footways import ways_of
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.support.arrays import Array

_MAX_PATH_DISTANCE = 0.2
"""The distance from the river line, in kilometres, within which a path counts as running along its bank."""
_DIRECTION_SPAN = 0.02
"""The river's direction at a place is measured from this many kilometres before it to as many after it."""
_NEAREST_FINDS = 15
"""The number of nearest finds that show, when a planned container is moved from the river line to a path, on
which bank the litter lies, and how far that bank is.
"""
_WEIGHT_ACROSS = 0.3
"""The weight of a metre across the river against a metre along it, when choosing the nearest place on a path
for a planned container. It is below 1, since the plan chose the position along the river.
"""


def on_bank_paths(
    river: Course, kilometres: Array, sides: Array | None, streets: Streets, survey: Provenance | None
) -> Array:
    """Return a place on a path beside the river for each of `kilometres`, shape (2, containers).

    The rows are longitude and latitude, with NaN where no path is near. Each of `sides` is 1 for left of the
    line and -1 for right. Without `sides`, each container goes to the bank that has more of the litter
    nearby. The finds of `survey` show where that litter lies. Without them and without `sides`, the nearest
    path on either bank is taken.
    """
    projection = streets.projection
    found = np.full((2, len(kilometres)), np.nan)
    if (ways := ways_of(streets)) is None:
        return found
    located = [
        each for each in (survey.points if survey else ()) if each.longitude is not None and each.amount
    ]
    finds = projection.of(*np.reshape([(each.longitude, each.latitude) for each in located], (-1, 2)).T).T @ [
        1,
        1j,
    ]
    amounts = np.array([each.amount for each in located])
    for at, kilometre in enumerate(kilometres.clip(river.start, river.end)):
        along = np.clip(kilometre + np.array([0, -_DIRECTION_SPAN, _DIRECTION_SPAN]), river.start, river.end)
        here, behind, ahead = projection.of(*river.coordinates(along)).T @ [1, 1j]
        # Points are complex numbers, and this rotation makes the real axis run along the river.
        turn = np.exp(-1j * np.angle(ahead - behind))
        near = np.argsort(np.abs(finds - here))[:_NEAREST_FINDS]
        across = ((finds[near] - here) * turn).imag
        side = sides[at] if sides is not None else np.sign(np.sign(across) @ amounts[near])
        own_side = across[across * side > 0]
        points = ways.around(np.array([here.real, here.imag]), _MAX_PATH_DISTANCE)
        offsets = (points @ [1, 1j] - here) * turn
        # The litter shows how far the bank is, which keeps the container off the middle of a bridge.
        misses = np.hypot(
            offsets.real, _WEIGHT_ACROSS * (offsets.imag - (np.median(own_side) if len(own_side) else 0))
        )
        if len(own := np.flatnonzero(offsets.imag * side >= 0)):
            found[:, at] = projection.of(*points[own[misses[own].argmin()]], inverse=True).ravel()
    return found
