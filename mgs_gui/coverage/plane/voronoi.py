"""The part of a rectangle that each agent serves, for many placements at once.

Points are complex numbers here. Each polygon starts as the rectangle, and is cut by the borders with the
other agents, nearest first. Unlike Qhull, that needs no special case for agents that coincide or line up.
"""

from typing import Any, NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices

_CHECK_EVERY = 4
"""Cuts between two checks of whether any farther agent can still cut a polygon."""


class Edges(NamedTuple):
    """Of all polygons, each anticlockwise. `owner` ascends through the agents of all placements."""

    start: Any
    end: Any
    owner: Indices


def as_complex(points: Array) -> Any:
    return points[..., 0] + 1j * points[..., 1]


def as_pairs(points: Any) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def voronoi(box: Array, agents: Array) -> Edges:
    """Of agents that coincide, the first serves all."""
    places, count = as_complex(agents), agents.shape[1]
    offsets = (places[:, None, :] - places[:, :, None]).reshape(-1, count)
    distances, places = np.abs(offsets), places.ravel()
    everyone = np.arange(len(places))
    twins = (distances == 0).argmax(axis=1) < everyone % count
    nearest = distances.argsort(axis=1)[:, 1:].T
    ways, reach = offsets[everyone, nearest].conj(), distances[everyone, nearest]
    middles = (places + places[everyone - everyone % count + nearest]) / 2
    (left, bottom), (right, top) = box
    corners = np.array([left, right, right, left]) + 1j * np.array([bottom, bottom, top, top])
    owner = everyone[~twins].repeat(4)
    points = np.tile(corners, len(owner) // 4)
    for rank in range(count - 1):
        if (
            rank % _CHECK_EVERY == _CHECK_EVERY - 1
            and (2 * np.abs(points - places[owner]) <= reach[rank][owner]).all()
        ):
            break
        beyond = ((points - middles[rank][owner]) * ways[rank][owner]).real
        if not (out := beyond > 0).any():
            continue
        following = _following(owner)
        crossing = (out != out[following]).nonzero()[0]
        after = following[crossing]
        both, kept = points.repeat(2), np.zeros(2 * len(points), dtype=bool)
        share = beyond[crossing] / (beyond[crossing] - beyond[after])
        both[2 * crossing + 1] += share * (points[after] - points[crossing])
        kept[::2], kept[2 * crossing + 1] = ~out, True
        points, owner = both[kept], owner.repeat(2)[kept]
    return Edges(points, points[_following(owner)], owner)


def _following(owner: Indices) -> Indices:
    """The next corner of the same polygon."""
    following = np.arange(1, len(owner) + 1)
    last = np.ones(len(owner), dtype=bool)
    last[:-1] = owner[1:] != owner[:-1]
    following[last] = owner.searchsorted(owner[last])
    return following
