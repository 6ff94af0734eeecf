"""The line's geometry for the general problem: costs with any exponent, and moves of sample points.

Throughout, `agents` has shape (placements, agents, 1), and the agents may be in any order.
"""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.uncertainty.forms import CellCosts
from mgs_gui.coverage.uncertainty.wasserstein import Moves, Wasserstein
from mgs_gui.support.arrays import Array, sums


def bin_powers(band: Band, exponent: float, agents: Array) -> CellCosts:
    """Return each bin's mean of distance^`exponent` to the nearest agent, for each placement.

    The range is cut at the bins' edges and at the midpoints between agents. Each piece then has one bin and
    one agent, and its integral has a closed form.
    """
    count = len(agents)
    order = agents[:, :, 0].argsort(axis=1, kind="stable")
    rows = np.arange(count)[:, None]
    placed = agents[rows, order, 0]
    marks = np.hstack([np.broadcast_to(band.edges, (count, band.bins + 1)), _borders(band, placed)[:, 1:-1]])
    rank = marks.argsort(axis=1, kind="stable")
    marks = marks[rows, rank]
    owner = (rank > band.bins).cumsum(axis=1)[:, :-1]
    bins = np.minimum(np.arange(owner.shape[1]) - owner, band.bins - 1)
    start = marks[:, :-1] - placed[rows, owner]
    end = marks[:, 1:] - placed[rows, owner]
    empty = marks[:, 1:] == marks[:, :-1]  # an idle agent may be so far out that its powers overflow
    at_start, at_end = (np.abs(np.where(empty, 0.0, each)) ** exponent for each in (start, end))
    pieces = (end * at_end - start * at_start) / (exponent + 1)
    costs = sums((rows * band.bins + bins).ravel(), pieces.ravel(), count * band.bins).reshape(count, -1)

    def slopes(masses: Array) -> Array:
        """Return the gradient of the total cost under rows of bin `masses`, shaped like the agents."""
        pulls = (masses / band.widths)[rows, bins] * (at_start - at_end)
        owners = rows * order.shape[1] + order[rows, owner]
        return sums(owners.ravel(), pulls.ravel(), order.size).reshape(agents.shape)

    return CellCosts(costs / band.widths, slopes)


def _borders(band: Band, placed: Array) -> Array:
    """Return the N + 1 borders of the stretches that each ascending row of N agents in `placed` serves."""
    middles = ((placed[:, 1:] + placed[:, :-1]) / 2).clip(band.start, band.end)
    return np.pad(middles, ((0, 0), (1, 1)), constant_values=(band.start, band.end))


def point_moves(band: Band, ball: Wasserstein, exponent: float, agents: Array) -> Moves:
    """Return the function from transport prices λ to the worst-case destinations of the ball's sample points.

    `agents` has shape (placements, agents, 1). The function takes one λ for each placement, and returns shape
    (placements, points, 1).

    λ is the Lagrange multiplier of the Wasserstein ball's limit on moving mass. A destination maximises
    distance^`exponent` to the nearest agent less λ times the cost of the move. It is a border between agents,
    an end of the range, the point itself, or the vertex of a parabola. Such a vertex lies between an agent
    and a border, so one is tried on each of those stretches.
    """
    placed = np.sort(agents[:, :, 0], axis=1)
    points = ball.points[:, None]
    borders = _borders(band, placed)
    marks = np.empty((len(agents), 1, 2 * placed.shape[1] + 1))
    marks[:, 0, ::2], marks[:, 0, 1::2] = borders, placed.clip(borders[:, :-1], borders[:, 1:])
    starts = marks[:, :, :-1]
    ends = marks[:, :, 1:]
    owners = placed.repeat(2, axis=1)[:, None]
    sides = np.resize([-1.0, 1.0], starts.shape[2])
    outer = np.where(sides < 0, starts, ends)
    idle = np.where(ends > starts, 0.0, -np.inf)

    def moves(prices: Array) -> Array:
        """Return the best targets, with shape (placements, points, 1), for one price for each placement."""
        price = prices[:, None, None]
        if ball.order == 1:
            tops = points
        elif exponent == 1:
            tops = points + sides / (2 * price)
        else:
            tops = points + (points - owners) / np.maximum(price - 1, 1e-100)
        tops = np.minimum(np.maximum(tops, starts), ends)
        at_tops, at_borders = (
            np.abs(each - owners) ** exponent - price * np.abs(each - points) ** ball.order + idle
            for each in (tops, outer)
        )
        best = np.maximum(at_tops, at_borders).argmax(axis=2)[..., None]
        return np.take_along_axis(np.where(at_borders > at_tops, outer, tops), best, axis=2)

    return moves
