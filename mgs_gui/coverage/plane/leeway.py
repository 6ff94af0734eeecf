"""How far each container can move in any direction, while the others stay, before the walk grows
noticeably.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress

_ANGLES = np.arange(8) * np.pi / 4
"""The angles, in radians, of the eight directions in which a container is moved on trial."""
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
"""The unit vectors of the eight directions in which a container is moved on trial."""
_TARGET_GROWTH = 0.85
"""The fraction of the allowed growth of the average walk (`more` in `leeway`) that a trial move may cause.

The trials find the radius within which a container can move. The rest is a margin for the directions between
those that are tried.
"""
_MAX_ROUNDS = 6
"""The most radii that are tried in finding how far one container can move.

More find a larger radius, at more evaluations.
"""
_CLOSE_ENOUGH = 0.8
"""The fraction of the targeted growth of the average walk at which a container's trial radius is accepted.

The radius is how far it can move, and the target is `_TARGET_GROWTH`.
"""
_UNDERSHOOT = 0.92
"""The fraction of the targeted growth of the average walk at which a container's next trial radius aims.

It is below 1 so that the trial stays within `_TARGET_GROWTH`, and above `_CLOSE_ENOUGH` so that it is
accepted.
"""
_MAX_GROWTH_RATIO = 6.0
"""The cap on the ratio of wanted to measured growth of the average walk, in updating a trial radius.

The radius is how far a container can move. The cap keeps it from jumping where the walk hardly grew.
"""
_RADIUS_EXPONENT = 0.75
"""The power in the update of the trial radius within which a container can move.

The radius is multiplied by the ratio of wanted to measured growth of the average walk, to this power. A power
of 1 would suit a walk that grows linearly with the radius, and 0.5 one that grows quadratically.
"""


def leeway(
    walks: Callable[[Array], Array], positions: Array, most: Array, more: float, progress: Progress
) -> Array:
    """Return the radius within which each container can move while the others stay, shape (containers, 1).

    Within it, the expected and the worst-case average walk grow by less than the fraction `more`, as tested
    in eight directions. `walks` maps a batch of placements to rows of those two. `positions` holds all
    containers as (x, y) rows, and `most` a cap on each one's radius.
    """
    before = np.maximum(walks(positions[None])[0], 1e-300)
    radii = np.zeros(len(positions))
    for at in np.flatnonzero(most):
        radius = min(before[1] * np.sqrt(more * len(positions)), most[at])
        for _ in range(_MAX_ROUNDS):
            progress(at / len(positions), "Finding how far containers can move")
            trials = np.repeat(positions[None], len(_DIRECTIONS), axis=0)
            trials[:, at] += radius * _DIRECTIONS
            growth = max((walks(trials) / before).max() - 1, 1e-12) / more
            if growth <= _TARGET_GROWTH:
                radii[at] = max(radii[at], radius)
                if growth > _CLOSE_ENOUGH * _TARGET_GROWTH or radius == most[at]:
                    break
            radius = min(
                radius * min(_UNDERSHOOT * _TARGET_GROWTH / growth, _MAX_GROWTH_RATIO) ** _RADIUS_EXPONENT,
                most[at],
            )
    return radii[:, None]
