"""How far each container can move in any direction, the others staying, before the walk grows noticeably."""

from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress

_TURNS = np.arange(8) * np.pi / 4
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_AIM = 0.85
"""Of the growth allowed. The rest is for the directions between those tried."""
_MOST_ROUNDS = 6


def leeway(
    walks: Callable[[Array], Array], positions: Array, most: Array, more: float, progress: Progress
) -> Array:
    """A column of radii, up to `most`. `walks` gives the expected and the worst-case walk of placements."""
    before = np.maximum(walks(positions[None])[0], 1e-300)
    radii = np.zeros(len(positions))
    for at in np.flatnonzero(most):
        radius = min(before[1] * np.sqrt(more * len(positions)), most[at])
        for _ in range(_MOST_ROUNDS):
            progress(at / len(positions), "Finding how far containers can move")
            trials = np.repeat(positions[None], len(_DIRECTIONS), axis=0)
            trials[:, at] += radius * _DIRECTIONS
            growth = max((walks(trials) / before).max() - 1, 1e-12) / more
            if growth <= _AIM:
                radii[at] = max(radii[at], radius)
                if growth > 0.8 * _AIM or radius == most[at]:
                    break
            radius = min(radius * min(0.92 * _AIM / growth, 6.0) ** 0.75, most[at])
    return radii[:, None]
