"""The worst-case moves of a Wasserstein ball's sample points in the plane, for p = q = 2."""

import numpy as np

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.voronoi import as_complex, as_pairs, voronoi
from mgs_gui.coverage.uncertainty.wasserstein import Moves, Wasserstein, squared_distances
from mgs_gui.support.arrays import Array


def point_moves(grid: Grid, ball: Wasserstein, agents: Array, fixed: int = 0) -> Moves:
    """Return the function from transport prices λ to the worst-case destinations of the ball's sample points.

    λ is the Lagrange multiplier of the Wasserstein ball's limit on moving mass. A destination maximises its
    squared distance to the nearest agent less λ times its squared move. This is a quadratic on each Voronoi
    cell, so the destination is on an edge, or straight away from the point's agent. `agents` has shape
    (placements, agents, 2), and its last `fixed` agents do not move.
    """
    edges = voronoi(grid.box, agents, fixed)
    rows = np.arange(len(agents))[:, None]
    # Pad every placement to the same number of edges by repeating its last edge.
    first, last = (edges.owner.searchsorted((rows + end) * agents.shape[1]) for end in (0, 1))
    own = np.minimum(first + np.arange((last - first).max()), last - 1)[:, None]
    start = edges.start[own]
    way = (edges.end - edges.start)[own]
    points = as_complex(ball.points)
    from_agent = start - as_complex(agents).ravel()[edges.owner[own]]
    from_point = start - points[:, None]
    bend = np.abs(way) ** 2
    gain = np.abs(from_agent) ** 2
    squared_move = np.abs(from_point) ** 2
    gain_slope, move_slope = ((each * way.conj()).real for each in (from_agent, from_point))
    away = ball.points - agents[rows, squared_distances(ball.points[None], agents).argmin(axis=2)]

    def moves(prices: Array) -> Array:
        """Return the best targets, with shape (placements, points, 2), for one price for each placement."""
        price = prices[:, None, None]
        slope = gain_slope - price * move_slope
        fall = np.maximum((price - 1) * bend, 1e-150)
        share = np.minimum(np.maximum(slope / fall, 0.0), price > 1)
        values = gain - price * squared_move + share * (2 * slope - fall * share)
        best = rows, np.arange(len(points)), values.argmax(axis=2)
        on_edge = as_pairs(start[rows, 0, best[2]] + share[best] * way[rows, 0, best[2]])
        straight = (ball.points + away / np.maximum(price - 1, 1e-100)).clip(*grid.box)
        squared_moves = ((straight - ball.points) ** 2).sum(axis=2)
        inside = squared_distances(straight, agents).min(axis=2) - price[:, 0] * squared_moves
        return np.where((inside > values[best])[..., None], straight, on_edge.clip(*grid.box))

    return moves
