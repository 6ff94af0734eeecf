"""The Wasserstein ball around sample points, and its worst case by Lagrangian duality.

The worst-case cost is the minimum over λ ≥ 0 of

    λ ε^p + meanᵢ max over y of (H(y) - λ ‖y - yⁱ‖^p),

where H(y) is distance^q from y to the nearest agent, and the yⁱ are the sample points. λ is called the price
of transport, and the best y is the point's target. The ground finds the targets for a given price, and this
module searches for the best price.
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Placement, Transport
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.forms import WorstCosts
from mgs_gui.support.arrays import Array, Indices, frozen, given_positions, same_arrays, sums
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_COORDINATE, check_coordinates, check_limit
from mgs_gui.support.turns import wait_while_painting

MAX_POINTS = 5_000
"""The most sample points of a Wasserstein ball. Every evaluation finds the worst move of each."""
_MAX_ROUNDS = 120
"""The most iterations of the search for λ, the Lagrange multiplier of a Wasserstein ball's radius."""
_DUALITY_GAP = 2e-15
"""The relative duality gap at which the search for a Wasserstein ball's worst case ends."""
_MAX_RATIO_FOR_INTERPOLATION = 4.0
"""The ratio of its bracket's ends below which the search interpolates the ball's Lagrange multiplier λ.

A wider bracket is bisected on a logarithmic scale.
"""
_BORDERS_COUNTED = 12
"""The number of an agent's nearest neighbours that enter the upper bound on the share that it serves.

The bound asks how much mass the Wasserstein ball can move across the Voronoi borders with them. Leaving out
the other borders saves time, and can only raise the bound, which therefore stays valid.
"""
_TIE_TOLERANCE = 1e-9
"""Two distances count as equal if they differ by less than this fraction of the range's diameter."""
_LOWEST_PRICE = 1e-13
"""The lower end of the first bracket on λ, the Lagrange multiplier that prices moves of the ball's mass.

The unit is (the range's diameter)^(q - p), for the cost's exponent q and the ball's order p.
"""
_HIGHEST_PRICE = 1e13
"""The upper end of the first bracket on λ, the Lagrange multiplier that prices moves of the ball's mass.

The unit is that of `_LOWEST_PRICE`. No sample point moves at this price.
"""
_ARRAY_SIZE_PER_COORDINATE = 20
"""The array entries that a placement takes for each coordinate of a sample point, for sizing batches."""
_PASSES = 6
"""About how often finding a Wasserstein ball's worst case works through its arrays, for estimates of work."""


@dataclass(frozen=True, eq=False, init=False)
class Wasserstein:
    """A Wasserstein ball: all distributions within a given transport distance of some sample points.

    Pass it to `Scenario` as `wasserstein`. The scenario's band then gives only the range and the cells. On a
    line, the scenario's exponent must be 1 or 2. In the plane, both it and `order` must be 2.

    Parameters
    ----------
    points : array_like
        Up to 5,000 equally weighted sample positions: numbers on a line, or pairs (x, y) in the plane.
    radius : float
        The radius ε ≥ 0 of the ball, in the scenario's unit of length.
    order : {1, 2}, optional
        The order p of the Wasserstein distance. Moving a unit of mass by d costs d^p, and the budget is ε^p.

    Raises
    ------
    InputError
        If an argument is malformed or outside these limits.
    """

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
        """Check that the ball suits a scenario.

        Parameters
        ----------
        cells : Band or Grid
            The scenario's cells.
        exponent : float
            The scenario's exponent q.

        Raises
        ------
        InputError
            If there are no points, one is out of range, or the exponent is not 1 or 2. In the plane, the
            exponent and the order must both be 2.
        """
        cells.checked_points(self.points)
        if len(cells.sides) == 2 and (self.order, exponent) != (2, 2):
            raise InputError('In the plane, a Wasserstein ball needs "order" 2 and "exponent" 2. Set both.')
        if exponent not in (1, 2):
            raise InputError(f'A Wasserstein ball needs "exponent" 1 or 2, not {exponent:g}. Change it.')

    def affordable(self, distances: Array) -> float:
        """Return the largest share of the mass that the transport budget can move by given distances.

        Parameters
        ----------
        distances : ndarray, shape (points,)
            How far the mass of each sample point must move to count.

        Returns
        -------
        float
            A share from 0 to 1. The cheapest points move first.
        """
        move_costs = np.sort(distances) ** self.order
        left = len(move_costs) * self.radius**self.order - (move_costs.cumsum() - move_costs)
        return float(np.where(move_costs > 0, left / np.maximum(move_costs, 1e-300), 1.0).clip(0, 1).mean())


Moves = Callable[[Array], Array]
"""A function from a transport price λ for each placement to each sample point's worst-case destination.

λ is the Lagrange multiplier of the Wasserstein ball's limit on moving mass. The result has shape (placements,
points, dimensions).
"""


class WorstTransport(NamedTuple):
    """The paper's θ for a Wasserstein ball: the worst-case transport, and its effect on the gradient."""

    transport: Transport
    agents: Indices
    """The indices of the nearest few agents to each target."""
    weights: Array
    """The share of each of those agents in the target's gradient. Only equally near agents share it."""


class _BracketEnd(NamedTuple):
    """One end of the bracket around the best price λ, with an entry for each placement."""

    price: Array
    targets: Array
    """Where the sample points move at this price."""
    gains: Array
    """The mean coverage cost at those targets."""
    move_costs: Array
    """Each point's transport cost: the distance to its target, to the power p."""


class WassersteinForm:
    """The `Form` of uncertainty for a Wasserstein ball. Its oracle is always exact.

    `moves` is the ground's function that takes a batch of placements and returns their `Moves`. `agents` has
    shape (placements, agents, dimensions) unless a method says otherwise.
    """

    def __init__(
        self, moves: Callable[[Array], Moves], ball: Wasserstein, cells: ShareBounds, exponent: float
    ) -> None:
        self._moves = moves
        self.ball = ball
        self._cells = cells
        self.exponent = exponent
        self.points = ball.points.reshape(len(ball.points), -1)
        self.size = _ARRAY_SIZE_PER_COORDINATE * len(self.points) * self.points.shape[1]
        self.passes = _PASSES
        self._box = cells.box
        self._extent = float(np.linalg.norm(self._box[1] - self._box[0]))

    def worst_costs(self, agents: Array, accuracies: Array | None, gradients: bool) -> WorstCosts:
        """Return each placement's worst-case mean of walk^exponent and, if asked, its gradient.

        `accuracies` is ignored, since the answer is exact.
        """
        targets, shares, price = self._worst_transport(agents)
        values = np.vecdot(self._costs_at(agents, targets), shares)
        slopes = None
        if gradients:
            slopes = self._slopes(agents, targets, shares, *self._gradient_weights(agents, targets, price))
        return WorstCosts(values, slopes, np.zeros(len(agents)))

    def worst_theta(self, agents: Array, accuracies: Array | None) -> WorstTransport:
        """Return the worst-case transport for a batch of one placement. `accuracies` is ignored.

        `agents` has the shape (1, agents, dimensions).
        """
        targets, shares, price = self._worst_transport(agents)
        nearest, weights = self._gradient_weights(agents, targets, price)
        sources = np.vstack([self.points] * 2)
        kept = shares[0] > 0
        transport = Transport(sources[kept], targets[0, kept], shares[0, kept])
        return WorstTransport(transport, nearest[0, kept], weights[0, kept])

    def cost_under(self, agents: Array, theta: WorstTransport) -> tuple[float, Array]:
        """Return one placement's mean of walk^exponent after the transport `theta`, and its gradient.

        `agents` has the shape (1, agents, dimensions). The gradient is by the agents' coordinates.
        """
        targets = theta.transport.targets[None]
        shares = theta.transport.shares[None]
        slopes = self._slopes(agents, targets, shares, theta.agents[None], theta.weights[None])
        return float(self._costs_at(agents, targets)[0] @ shares[0]), slopes[0]

    def expected_and_worst_costs(self, agents: Array) -> Array:
        """Return each placement's row of the mean of walk^exponent at the samples, and its worst case."""
        return np.column_stack([self._expected(agents), self.worst_costs(agents, None, False).values])

    def placement(self, agents: Array, movable: Array, positions: Array, penalty: float) -> Placement:
        """Return the `Placement`, with its worst-case transport, for a batch of one placement `agents`.

        The new containers `movable`, all containers' `positions` and the `penalty` are only stored in the
        result. The transport's positions are shaped like `positions`.
        """
        theta = self.worst_theta(agents, None)
        cells = self._cells
        sources, targets, shares = theta.transport
        costs = self.cost_under(agents, theta)[0], float(self._expected(agents)[0])
        worst, expected = (cost ** (1 / self.exponent) for cost in costs)
        density = sums(cells.cell_at(targets), shares, len(cells.sizes)) / cells.sizes
        sources, targets = (frozen(each).reshape(-1, *positions.shape[1:]) for each in (sources, targets))
        transport = Transport(sources, targets, shares)
        return Placement(
            movable, positions, density, worst, expected, penalty, exponent=self.exponent, transport=transport
        )

    def nearby(self, agents: Array, distance: float) -> tuple[float, float]:
        """Return the share of the sample points within `distance` of an agent, and a floor on that share.

        No distribution in the ball has less than the floor so near. `agents` has shape (agents, dimensions).
        """
        walks = np.sqrt(squared_distances(self.points, agents).min(axis=1))
        # A point must move at least this far to get out of reach.
        ways_out = np.maximum(distance - walks, 0.0)
        return float(np.mean(walks <= distance)), 1 - self.ball.affordable(ways_out)

    def served_shares(self, positions: Array) -> tuple[Array, Array]:
        """Return the share of the sample points that is nearest to each agent, and an upper bound on each
        share.

        The bound holds for every distribution in the ball. `positions` holds one position for each agent.
        """
        agents = positions.reshape(len(positions), -1)
        squares = squared_distances(self.points, agents)
        apart = np.sqrt(squared_distances(agents, agents))
        largest = []
        for own, others in enumerate(apart.argsort(axis=1)[:, : _BORDERS_COUNTED + 1]):
            ways = (squares[:, [own]] - squares[:, others]) / np.maximum(2 * apart[own, others], 1e-300)
            largest.append(self.ball.affordable(ways.max(axis=1, initial=0.0)))
        return np.bincount(squares.argmin(axis=1), minlength=len(agents)) / len(squares), np.array(largest)

    def _expected(self, agents: Array) -> Array:
        """Return each placement's mean of walk^exponent at the unmoved sample points."""
        return self._costs_at(agents, self.points[None]).mean(axis=1)

    def _costs_at(self, agents: Array, targets: Array) -> Array:
        """Return distance^q from each target to its nearest agent, with shape (placements, targets)."""
        return squared_distances(targets, agents).min(axis=2) ** (self.exponent / 2)

    def _worst_transport(self, agents: Array) -> tuple[Array, Array, Array]:
        """Return each placement's worst case: the sample points' destinations (targets), masses, and λ.

        λ is the price of transport: the optimal Lagrange multiplier of the ball's limit on moving mass.

        The search narrows a bracket between a low price, at which the points overspend the transport budget,
        and a high one, at which they do not. Each point has a target from either end, so there are twice as
        many targets as points. At most one point divides its mass between its two.
        """
        order = self.ball.order
        count = len(self.points)
        budget = self.ball.radius**order
        moves = self._moves(agents)

        def end(price: Array, targets: Array | None = None) -> _BracketEnd:
            """Return the bracket end at `price`, with the best targets unless `targets` is given."""
            wait_while_painting()
            targets = moves(price) if targets is None else targets
            move_costs = ((targets - self.points) ** 2).sum(axis=2) ** (order / 2)
            return _BracketEnd(price, targets, self._costs_at(agents, targets).mean(axis=1), move_costs)

        usual = np.full(len(agents), self._extent ** (self.exponent - order))
        low = end(_LOWEST_PRICE * usual)
        high = end(_HIGHEST_PRICE * usual, np.broadcast_to(self.points, low.targets.shape))
        for turn in range(_MAX_ROUNDS if budget else 0):
            over = low.move_costs.mean(axis=1) - budget
            under = budget - high.move_costs.mean(axis=1)
            share = under / np.maximum(over + under, 1e-300)
            duals = low.gains - low.price * over, high.gains + high.price * under
            reached = high.gains + share * (low.gains - high.gains)
            unsettled = (over > 0) & (np.minimum(*duals) > reached * (1 + _DUALITY_GAP))
            if not unsettled.any():
                break
            # Alternate two guesses. The intersection of the tangents finds a kink of the dual, and the secant
            # for the zero of its slope is better where the dual is smooth.
            meeting = (low.gains - high.gains) / np.maximum(over + under, 1e-300)
            price = meeting if turn % 2 else high.price + share * (low.price - high.price)
            inside = (
                (price > low.price)
                & (price < high.price)
                & (high.price < _MAX_RATIO_FOR_INTERPOLATION * low.price)
            )
            trial = end(np.where(inside, price, np.sqrt(low.price * high.price)))
            too_far = trial.move_costs.mean(axis=1) > budget
            low = _select_ends(unsettled & too_far, trial, low)
            high = _select_ends(unsettled & ~too_far, trial, high)
            if (high.price < low.price * (1 + 1e-14))[unsettled].all():
                break
        over = low.move_costs.mean(axis=1) - budget
        under = budget - high.move_costs.mean(axis=1)
        better = (over <= 0) | (low.gains - low.price * over < high.gains + high.price * under)
        more = np.maximum(low.move_costs - high.move_costs, 1e-300)
        with np.errstate(over="ignore"):
            far = ((count * under[:, None] - (more.cumsum(axis=1) - more)) / more).clip(0, 1)
        far[over <= 0] = 1.0
        targets = np.concatenate([low.targets, high.targets], axis=1)
        return targets, np.hstack([far, 1 - far]) / count, np.where(better, low.price, high.price)

    def _gradient_weights(self, agents: Array, targets: Array, price: Array) -> tuple[Indices, Array]:
        """Return the nearest few agents to each moved sample point (target), and their gradient weights.

        A target often lies on a border between Voronoi cells, and follows it as the agents move. The weights
        are then the Lagrange multipliers with which the agents' slopes balance the `price` of transport
        there.
        """
        distances = np.sqrt(squared_distances(targets, agents))
        nearest = distances.argsort(axis=2, kind="stable")[:, :, : targets.shape[2] + 1]
        near = np.take_along_axis(distances, nearest, axis=2)
        tied = (near - near[:, :, :1] < _TIE_TOLERANCE * self._extent)[:, :, 1:, None]
        rows = np.arange(len(agents))[:, None, None]
        rises = _power_gradient(targets[:, :, None] - agents[rows, nearest], self.exponent)
        move_slopes = price[:, None, None] * _power_gradient(
            targets - np.vstack([self.points] * 2), self.ball.order
        )
        free = np.abs(targets[:, :, None] - self._box).min(axis=2) > _TIE_TOLERANCE * self._extent
        changes = (rises[:, :, 1:] - rises[:, :, :1]) * tied * free[:, :, None]
        weights = np.zeros(changes.shape[:3])
        on_border = np.abs(changes).sum(axis=(2, 3)) > 0
        if on_border.any():
            wanted = (move_slopes - rises[:, :, 0])[on_border]
            weights[on_border] = (wanted[:, None] @ np.linalg.pinv(changes[on_border], 1e-9))[:, 0].clip(0, 1)
        weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1.0)
        return nearest, np.concatenate([1 - weights.sum(axis=2, keepdims=True), weights], axis=2)

    def _slopes(
        self, agents: Array, targets: Array, shares: Array, nearest: Indices, weights: Array
    ) -> Array:
        """Return the gradient of the cost, shaped like `agents`, for the masses `shares` at `targets`.

        Each target acts on its `nearest` agents with the `weights` from `_gradient_weights`.
        """
        own = (np.arange(len(agents))[:, None, None], nearest)
        slopes = np.zeros(agents.shape)
        rises = _power_gradient(agents[own] - targets[:, :, None], self.exponent)
        np.add.at(slopes, own, rises * (weights * shares[:, :, None])[..., None])
        return slopes


def squared_distances(first: Array, second: Array) -> Array:
    """Return the squared distance between each point of `first` and each point of `second`.

    The shapes (..., m, dimensions) and (..., n, dimensions) give a result of shape (..., m, n).
    """
    across = first[..., :, None, 0] - second[..., None, :, 0]
    across *= across
    for axis in range(1, first.shape[-1]):
        across += (first[..., :, None, axis] - second[..., None, :, axis]) ** 2
    return across


def _power_gradient(offsets: Array, power: float) -> Array:
    """Return the gradient of ‖offset‖^`power` at each of `offsets`, for a power of 2, or of 1 on a line."""
    return 2 * offsets if power == 2 else np.sign(offsets)


def _select_ends(first: np.ndarray, one: _BracketEnd, other: _BracketEnd) -> _BracketEnd:
    """Return the entries of `one` for the placements where the mask `first` is true, and else of `other`."""
    pairs = zip(one, other, strict=True)
    return _BracketEnd(*(np.where(first.reshape(-1, *[1] * (a.ndim - 1)), a, b) for a, b in pairs))
