"""The Wasserstein ball around sample points, and its worst case.

The worst case is the least, over a price λ ≥ 0, of λ ε^p + the mean over the points of the most that each
gains by moving at that price. A ground says where each point then goes; the price is found here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Placement, Transport
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.forms import Priced
from mgs_gui.support.arrays import Array, Indices, frozen, given_positions, same_arrays, sums
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_COORDINATE, check_coordinates, check_limit
from mgs_gui.support.turns import give_way

MAX_POINTS = 5_000
_MOST_ROUNDS = 120
_GAP = 2e-15
"""The search for the price ends when the worst case and its dual agree to this share."""
_WIDEST_STEP = 4.0
"""While the price is not known to this factor, it is sought by its logarithm."""
_NEIGHBOURS = 12
"""Only so many borders of an agent are counted, which keeps the bound on its share valid."""
_TIE = 1e-9
"""Of the range. Agents whose distances differ by less are equally near."""


@dataclass(frozen=True, eq=False, init=False)
class Wasserstein:
    """All distributions within the distance `radius` (ε), of this `order` (p), from the sample `points`."""

    points: Array
    radius: float
    order: int

    def __init__(self, points: ArrayLike, radius: float, order: float = 2) -> None:
        places = frozen(given_positions("points", points))
        check_limit('"points" of a Wasserstein ball', len(places), MAX_POINTS, "Use a random part of them.")
        check_coordinates("points", places)
        if isinstance(radius, bool) or not isinstance(radius, Real) or not 0 <= radius <= MAX_COORDINATE:
            raise InputError(f'"radius" must be a length from 0 to {MAX_COORDINATE:g}, not {radius!r:.40}.')
        if isinstance(order, bool) or order not in (1, 2):
            raise InputError(f'"order" must be 1 or 2, not {order!r:.40}.')
        vars(self).update(points=places, radius=float(radius), order=int(order))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Wasserstein) and same_arrays(self, other, ("radius", "order", "points"))

    def check(self, cells: ShareBounds, exponent: float) -> None:
        cells.checked_points(self.points)
        if len(cells.sides) == 2 and (self.order, exponent) != (2, 2):
            raise InputError('In the plane, a Wasserstein ball needs "order" 2 and "exponent" 2. Set both.')
        if exponent not in (1, 2):
            raise InputError(f'A Wasserstein ball needs "exponent" 1 or 2, not {exponent:g}. Change it.')

    def affordable(self, distances: Array) -> float:
        """The largest share of all mass that can be carried, if each point must go this far to count."""
        fares = np.sort(distances) ** self.order
        left = len(fares) * self.radius**self.order - (fares.cumsum() - fares)
        return float(np.where(fares > 0, left / np.maximum(fares, 1e-300), 1.0).clip(0, 1).mean())


Moves = Callable[[Array], Array]
"""From a price for each placement, the best target of each point: (placements, points, dimensions)."""


class Carried(NamedTuple):
    """The paper's θ: the transport, and how its pull is shared where agents are equally near a target."""

    transport: Transport
    agents: Indices
    weights: Array


class _End(NamedTuple):
    """One end of the range that holds the best price, for each placement."""

    price: Array
    targets: Array
    gains: Array
    fares: Array


class InBall:
    """A `Form`. `moves` prepares the ground's answers for some placements."""

    def __init__(
        self, moves: Callable[[Array], Moves], ball: Wasserstein, cells: ShareBounds, exponent: float
    ) -> None:
        self._moves = moves
        self.ball = ball
        self._cells = cells
        self.exponent = exponent
        self.points = ball.points.reshape(len(ball.points), -1)
        self.size = 20 * len(self.points) * self.points.shape[1]
        self.passes = 6
        self._box = cells.box
        self._extent = float(np.linalg.norm(self._box[1] - self._box[0]))

    def price(self, agents: Array, accuracies: Array | None, gradients: bool) -> Priced:
        targets, shares, price = self._carried(agents)
        values = np.vecdot(self._gains(agents, targets), shares)
        slopes = None
        if gradients:
            slopes = self._slopes(agents, targets, shares, *self._pulls(agents, targets, price))
        return Priced(values, slopes, np.zeros(len(agents)))

    def worst(self, agents: Array, accuracies: Array | None) -> Carried:
        targets, shares, price = self._carried(agents)
        nearest, weights = self._pulls(agents, targets, price)
        sources = np.vstack([self.points] * 2)
        kept = shares[0] > 0
        transport = Transport(sources[kept], targets[0, kept], shares[0, kept])
        return Carried(transport, nearest[0, kept], weights[0, kept])

    def under(self, agents: Array, theta: Carried) -> tuple[float, Array]:
        targets = theta.transport.targets[None]
        shares = theta.transport.shares[None]
        slopes = self._slopes(agents, targets, shares, theta.agents[None], theta.weights[None])
        return float(self._gains(agents, targets)[0] @ shares[0]), slopes[0]

    def both(self, agents: Array) -> Array:
        return np.column_stack([self._expected(agents), self.price(agents, None, False).values])

    def placement(self, agents: Array, movable: Array, positions: Array, penalty: float) -> Placement:
        """`agents` is one placement. The transport takes the shape of `positions`."""
        theta = self.worst(agents, None)
        cells = self._cells
        sources, targets, shares = theta.transport
        costs = self.under(agents, theta)[0], float(self._expected(agents)[0])
        worst, expected = (cost ** (1 / self.exponent) for cost in costs)
        density = sums(cells.cell_at(targets), shares, len(cells.sizes)) / cells.sizes
        sources, targets = (frozen(each).reshape(-1, *positions.shape[1:]) for each in (sources, targets))
        transport = Transport(sources, targets, shares)
        return Placement(
            movable, positions, density, worst, expected, penalty, exponent=self.exponent, transport=transport
        )

    def nearby(self, agents: Array, distance: float) -> tuple[float, float]:
        """The share of the points within `distance` of these agents, and the least that stays there."""
        walks = np.sqrt(squared_distances(self.points, agents).min(axis=1))
        ways_out = np.maximum(distance - walks, 0.0)  # no shorter way leads out of reach
        return float(np.mean(walks <= distance)), 1 - self.ball.affordable(ways_out)

    def served(self, positions: Array) -> tuple[Array, Array]:
        """Each agent's share of the sample points, and a bound on what can be carried past its borders."""
        agents = positions.reshape(len(positions), -1)
        squares = squared_distances(self.points, agents)
        apart = np.sqrt(squared_distances(agents, agents))
        largest = []
        for own, others in enumerate(apart.argsort(axis=1)[:, : _NEIGHBOURS + 1]):
            ways = (squares[:, [own]] - squares[:, others]) / np.maximum(2 * apart[own, others], 1e-300)
            largest.append(self.ball.affordable(ways.max(axis=1, initial=0.0)))
        return np.bincount(squares.argmin(axis=1), minlength=len(agents)) / len(squares), np.array(largest)

    def _expected(self, agents: Array) -> Array:
        return self._gains(agents, self.points[None]).mean(axis=1)

    def _gains(self, agents: Array, targets: Array) -> Array:
        return squared_distances(targets, agents).min(axis=2) ** (self.exponent / 2)

    def _carried(self, agents: Array) -> tuple[Array, Array, Array]:
        """Two targets for each point, their shares, and the price. At most one point uses both."""
        order = self.ball.order
        count = len(self.points)
        budget = self.ball.radius**order
        moves = self._moves(agents)

        def end(price: Array, targets: Array | None = None) -> _End:
            give_way()
            targets = moves(price) if targets is None else targets
            fares = ((targets - self.points) ** 2).sum(axis=2) ** (order / 2)
            return _End(price, targets, self._gains(agents, targets).mean(axis=1), fares)

        usual = np.full(len(agents), self._extent ** (self.exponent - order))
        cheap = end(1e-13 * usual)
        dear = end(1e13 * usual, np.broadcast_to(self.points, cheap.targets.shape))
        for turn in range(_MOST_ROUNDS if budget else 0):
            over = cheap.fares.mean(axis=1) - budget
            under = budget - dear.fares.mean(axis=1)
            share = under / np.maximum(over + under, 1e-300)
            duals = cheap.gains - cheap.price * over, dear.gains + dear.price * under
            reached = dear.gains + share * (cheap.gains - dear.gains)
            unsettled = (over > 0) & (np.minimum(*duals) > reached * (1 + _GAP))
            if not unsettled.any():
                break
            # The tangents meet at a kink of the dual; where it is smooth, its slope's zero is nearer.
            meeting = (cheap.gains - dear.gains) / np.maximum(over + under, 1e-300)
            price = meeting if turn % 2 else dear.price + share * (cheap.price - dear.price)
            inside = (price > cheap.price) & (price < dear.price) & (dear.price < _WIDEST_STEP * cheap.price)
            trial = end(np.where(inside, price, np.sqrt(cheap.price * dear.price)))
            too_far = trial.fares.mean(axis=1) > budget
            cheap = _either(unsettled & too_far, trial, cheap)
            dear = _either(unsettled & ~too_far, trial, dear)
            if (dear.price < cheap.price * (1 + 1e-14))[unsettled].all():
                break
        over = cheap.fares.mean(axis=1) - budget
        under = budget - dear.fares.mean(axis=1)
        better = (over <= 0) | (cheap.gains - cheap.price * over < dear.gains + dear.price * under)
        more = np.maximum(cheap.fares - dear.fares, 1e-300)
        with np.errstate(over="ignore"):
            far = ((count * under[:, None] - (more.cumsum(axis=1) - more)) / more).clip(0, 1)
        far[over <= 0] = 1.0
        targets = np.concatenate([cheap.targets, dear.targets], axis=1)
        return targets, np.hstack([far, 1 - far]) / count, np.where(better, cheap.price, dear.price)

    def _pulls(self, agents: Array, targets: Array, price: Array) -> tuple[Indices, Array]:
        """The agents nearest to each target, and their shares in its pull.

        Targets often lie on a border, and follow it as the agents move. The shares are then the multipliers
        with which the agents' slopes balance the price there.
        """
        distances = np.sqrt(squared_distances(targets, agents))
        nearest = distances.argsort(axis=2, kind="stable")[:, :, : targets.shape[2] + 1]
        near = np.take_along_axis(distances, nearest, axis=2)
        tied = (near - near[:, :, :1] < _TIE * self._extent)[:, :, 1:, None]
        rows = np.arange(len(agents))[:, None, None]
        rises = _rise(targets[:, :, None] - agents[rows, nearest], self.exponent)
        fares = price[:, None, None] * _rise(targets - np.vstack([self.points] * 2), self.ball.order)
        free = np.abs(targets[:, :, None] - self._box).min(axis=2) > _TIE * self._extent
        changes = (rises[:, :, 1:] - rises[:, :, :1]) * tied * free[:, :, None]
        weights = np.zeros(changes.shape[:3])
        on_border = np.abs(changes).sum(axis=(2, 3)) > 0
        if on_border.any():
            wanted = (fares - rises[:, :, 0])[on_border]
            weights[on_border] = (wanted[:, None] @ np.linalg.pinv(changes[on_border], 1e-9))[:, 0].clip(0, 1)
        weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1.0)
        return nearest, np.concatenate([1 - weights.sum(axis=2, keepdims=True), weights], axis=2)

    def _slopes(
        self, agents: Array, targets: Array, shares: Array, nearest: Indices, weights: Array
    ) -> Array:
        own = (np.arange(len(agents))[:, None, None], nearest)
        slopes = np.zeros(agents.shape)
        rises = _rise(agents[own] - targets[:, :, None], self.exponent)
        np.add.at(slopes, own, rises * (weights * shares[:, :, None])[..., None])
        return slopes


def squared_distances(first: Array, second: Array) -> Array:
    """Between each row of `first` and each of `second`, for any leading axes."""
    across = first[..., :, None, 0] - second[..., None, :, 0]
    across *= across
    for axis in range(1, first.shape[-1]):
        across += (first[..., :, None, axis] - second[..., None, :, axis]) ** 2
    return across


def _rise(offsets: Array, power: float) -> Array:
    """The gradient of length^`power`, for a power of 1 or 2."""
    return 2 * offsets if power == 2 else np.sign(offsets)


def _either(first: np.ndarray, one: _End, other: _End) -> _End:
    pairs = zip(one, other, strict=True)
    return _End(*(np.where(first.reshape(-1, *[1] * (a.ndim - 1)), a, b) for a, b in pairs))
