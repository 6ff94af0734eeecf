"""Maximise the Lagrangian lower bound over the prices and the density together.

`market` explains the prices, radii and earnings. L-BFGS-B maximises a smoothed bound, in which a log-sum-exp
over some trial positions replaces the maximum over all positions. The smoothing shrinks from round to round.
After each round the true bound is computed for the prices found, so the result holds however poorly the
optimiser did.
"""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.proof.market import Market, PricedDemand, ServiceCosts
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Mask, sums


class _Round(NamedTuple):
    """The settings of one round of maximising the smoothed Lagrangian lower bound."""

    steps: int
    """The most iterations of L-BFGS-B."""
    softness: float
    """The width over which the maximum and the kinks are smoothed, as a fraction of one container's cost."""
    growth: float
    """The factor by which a demand point's radius (its Lagrange multiplier expressed as a walk) may grow in
    this round. Only the sites within the grown radius are listed for the point.
    """


_ROUNDS = (
    _Round(40, 0.05, 1.15),
    _Round(60, 0.02, 1.15),
    _Round(60, 0.01, 1.1),
    _Round(80, 0.005, 1.1),
    _Round(120, 0.0025, 1.1),
)
"""The settings of the successive L-BFGS-B runs (rounds) that maximise a smoothed Lagrangian lower bound.

Each holds the most iterations, the width of the smoothing, and the factor by which a multiplier's walk may
grow. Early rounds are smooth and converge quickly, and later ones are closer to the truth.
"""
_SUFFICIENT_BOUND_IF_COSTLY = 0.97
"""The fraction of the plan's cost at which the lower bound is good enough to stop, if the rounds that raise
it have used more than half of their budget.
"""
_TOTAL_PENALTY_WEIGHT = 50.0
"""The weight of the quadratic penalty (an augmented Lagrangian) that keeps the density's total at 1 while the
lower bound is maximised over the density.
"""
_TARGET_GAP = 0.002
"""The gap between the plan's cost and the lower bound at which work on the bound ends, as a fraction of that
cost. It is also the error that the last round allows when it bounds the new containers' best positions.
"""
_MAX_EXPONENT = 10.0
"""The highest power of the walk that the lower bound uses as a cost, since beyond it the Lagrange multipliers
spread too widely. The average walk for a lower exponent is never longer, so the bound holds for higher
exponents too.
"""
_MAX_PRICE = 1e12
"""The cap on any demand point's price (its Lagrange multiplier in the lower bound), in units of the plan's
cost, which keeps the sums finite.
"""
_ROUNDING_ALLOWANCE = 1e-9
"""The relative allowance for floating-point error, always applied so that it lowers the lower bound on a
plan's cost.
"""
_WORK_PER_PAIR = 3
"""The work steps for each pair of a demand point and a site in one evaluation of the smoothed lower bound."""
_WORK_PER_VARIABLE = 100
"""The work steps for each variable in one evaluation of the smoothed lower bound."""
_FULL_GROWTH_EXPONENT = 3
"""The exponent of the walk above which the lower bound lets its radii grow more slowly from round to round. A
demand point's Lagrange multiplier is its radius to that exponent, so the multiplier's growth stays limited.
"""
_MAX_SECOND_EXCESS = 3
"""The most, in worst-case average walks, by which a demand point's second nearest container counts as farther
than its nearest. The point's first Lagrange multiplier is the cost of a walk midway between the two.
"""
_MIN_SMOOTHED_RADIUS = 0.3
"""The floor, in worst-case average walks, on a demand point's radius (its Lagrange multiplier expressed as a
walk) when that sets how widely the point's kink in the lower bound is smoothed. Without it, a small radius
would leave a sharp kink.
"""
_MIN_SCALING_RADIUS = 0.5
"""The floor, in worst-case average walks, on a demand point's radius (its Lagrange multiplier expressed as a
walk) when that sets the scale of the point's variable for L-BFGS-B, so that no scale vanishes.
"""


class HasMarket(Protocol):
    """A ground that can supply the geometry of the lower bound."""

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        """Return the demand points and the geometry from which the Lagrangian lower bound is computed.

        `opening` is the most new containers, `staying` marks the existing ones that no plan takes away, and
        `best` is the best known placement.
        """


def least_cost(ground: HasMarket, request: Request, locked: Mask, best: Placement, meter: Meter) -> float:
    """Return a lower bound on the worst-case cost of every plan that meets the request.

    `best` is the best known placement, which sets the scale and the first Lagrange multipliers. `locked`
    marks the existing containers that must stay. The caller must have begun the meter's stage with the budget
    for the bound. The result is 0 if the cost of `best` is 0 or infinite.
    """
    if not 0 < best.cost < np.inf:
        return 0.0
    exponent = min(best.exponent, _MAX_EXPONENT)
    staying = locked if request.move or request.remove else np.ones_like(locked)
    market = ground.market(request.add + request.move, staying, replace(best, exponent=exponent), meter)
    places = market.places
    bound = 0.0
    worst = places.shares.worst_masses(
        sums(places.cell, places.part * places.nearest, len(places.shares.sizes))[None]
    )[0]
    masses = _within_band(places.shares, (worst + places.shares.expected) / 2)
    limit = np.minimum(places.staying, _MAX_PRICE ** (1 / places.exponent)) * (1 - _ROUNDING_ALLOWANCE)
    radius = np.minimum(_first_radius(places), limit)
    level: float | None = None
    for number, each in enumerate(_ROUNDS):
        growth = each.growth ** min(1, _FULL_GROWTH_EXPONENT / places.exponent)
        most = np.minimum(limit, growth * np.maximum(radius, places.nearest) + (growth - 1) / 4)
        weights = masses[places.cell] * places.part
        offers = market.existing(most), market.spots(most, weights)
        problem = _SmoothedBound(places, *offers, request, locked, each.softness, masses, radius)
        until = (number + 1) / len(_ROUNDS)
        radius, masses, level = problem.maximised(most, level, each.steps, meter, until)
        # In a whole town, the pairs of two rounds together would take hundreds of megabytes.
        del offers, problem
        tolerance = _TARGET_GAP * each.softness / _ROUNDS[-1].softness
        bound = max(bound, _exact_bound(market, request, locked, radius, masses, tolerance, meter))
        if bound > (_SUFFICIENT_BOUND_IF_COSTLY if meter.share_spent > until / 2 else 1 - _TARGET_GAP):
            break
    return best.cost_of(best.worst_walk * bound ** (1 / exponent))


def _first_radius(places: PricedDemand) -> Array:
    """Return each demand point's first Lagrange multiplier as a radius: the walk that costs as much.

    The unit is the best placement's worst-case average walk. The radius is midway between the walks to that
    placement's two nearest containers, which is about best where litter lies evenly. It is cut where it would
    cost far more than the nearest walk.
    """
    midway = (places.nearest + np.minimum(places.second, places.nearest + _MAX_SECOND_EXCESS)) / 2
    exponent = places.exponent
    return np.minimum(
        midway, (np.minimum(places.nearest, 1e3) ** exponent + 3 + exponent / 2) ** (1 / exponent)
    )


def _exact_bound(
    market: Market,
    request: Request,
    locked: Mask,
    radius: Array,
    masses: Array,
    tolerance: float,
    meter: Meter,
) -> float:
    """Return the unsmoothed Lagrangian lower bound, as a fraction of the best plan's cost.

    `radius` holds each demand point's multiplier as a walk, and `masses` each cell's share of the litter. A
    container earns from each point the multiplier less the cost of the walk, if that is positive. Each new
    container is credited with the highest earnings of any position, to within `tolerance` for all together,
    and the existing containers that earn least are taken away.
    """
    places, (add, move, remove) = market.places, request
    weights = masses[places.cell] * places.part
    prices = radius**places.exponent
    today = weights @ market.existing(radius).at(prices)[0]
    top_earnings = (
        market.max_earnings(radius, weights, tolerance / (add + move), meter) if add + move else 0.0
    )
    sorted_earnings = np.sort(today[~locked])
    moved = np.maximum(top_earnings - sorted_earnings[remove : remove + move], 0.0).sum()
    earned = today.sum() + add * top_earnings + moved - sorted_earnings[:remove].sum()
    return float(weights @ prices * (1 - _ROUNDING_ALLOWANCE) - earned * (1 + _ROUNDING_ALLOWANCE))


def _within_band(shares: ShareBounds, masses: Array) -> Array:
    """Return the cells' shares `masses`, adjusted to lie within the band and to add up to 1.

    Every cell gives up, or takes on, the same fraction of what its bounds allow.
    """
    room = np.minimum(shares.room, shares.free)
    filled = (masses - shares.least).clip(0, room)
    if (lacking := shares.free - filled.sum()) < 0:
        return shares.least + filled * shares.free / filled.sum()
    return shares.least + filled + (room - filled) * min(1.0, lacking / max((room - filled).sum(), 1e-300))


class _SmoothedBound:
    """The smoothed lower bound of one round, as a function for L-BFGS-B to maximise.

    Its variables are the demand points' radii (Lagrange multipliers expressed as walks), the cells' shares,
    and the threshold of earnings below which an existing container is taken away. Each is scaled by the
    square root of the litter that it concerns, which evens out the curvature.
    """

    def __init__(
        self,
        places: PricedDemand,
        existing: ServiceCosts,
        spots: ServiceCosts,
        request: Request,
        locked: Mask,
        softness: float,
        masses: Array,
        radius: Array,
    ) -> None:
        self._places = places
        self._existing = existing
        self._spots = spots
        self._request = request
        self._free = ~locked
        exponent = places.exponent
        shares = places.shares
        self._room = np.minimum(shares.room, shares.free)
        self._temperature = softness / (len(locked) + request.add)
        kinks = softness * min(exponent, 2) * np.maximum(radius, _MIN_SMOOTHED_RADIUS) ** exponent
        spots.soften(kinks)
        if request.move or request.remove:
            existing.soften(kinks)
        usual = (shares.expected + masses)[places.cell] * places.part
        steepness = exponent * np.maximum(radius, _MIN_SCALING_RADIUS) ** (exponent - 1)
        self._scale = np.concatenate(
            [
                np.sqrt(usual + 1e-3 * usual.mean()) * steepness,
                1 / np.sqrt(self._room + 1e-12),
                [len(locked) ** 0.5 + 1],
            ]
        )
        self._start = np.concatenate([radius, masses, [0.0]])
        self._level = 0.0
        self._work = _WORK_PER_PAIR * (existing.size + spots.size) + _WORK_PER_VARIABLE * len(self._start)

    def maximised(
        self, most: Array, level: float | None, steps: int, meter: Meter, until: float
    ) -> tuple[Array, Array, float]:
        """Maximise the bound by up to `steps` L-BFGS-B iterations, and return the radii, the shares and the
        next `level`.

        A radius is a demand point's Lagrange multiplier expressed as a walk, and `most` caps each. The shares
        are the cells' shares of the litter. `level` is the multiplier of the constraint that the shares add
        up to 1, or None in the first round. The run stops early once the fraction `until` of the meter's
        budget is spent.
        """
        from scipy.optimize import Bounds, minimize

        shares = self._places.shares
        count = len(most)
        scale = self._scale
        self._level = shares.level(self._bound(self._start)[1][count:-1]) if level is None else level
        low = np.concatenate([np.zeros(count), shares.least, [0.0]])
        high = np.concatenate([most, shares.least + self._room, [np.inf]])

        def negated(x: Array) -> tuple[float, Array]:
            """Return minus the smoothed bound and its gradient, at the scaled variables `x`."""
            meter.spend(self._work)
            value, slopes = self._bound(x / scale)
            return -value, -slopes / scale

        def stop_if_spent(_: Array) -> None:
            """End the optimiser's run if this round's part of the budget is spent."""
            if meter.share_spent >= until:
                raise StopIteration

        found = minimize(
            negated,
            self._start.clip(low, high) * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low * scale, high * scale),
            callback=stop_if_spent,
            options={"maxiter": steps, "maxfun": 2 * steps, "maxcor": 6, "ftol": 1e-9, "gtol": 0.0},
        )
        x = np.nan_to_num(found.x / scale).clip(low, high)
        masses = x[count:-1]
        return (
            x[:count],
            _within_band(shares, masses),
            self._level + _TOTAL_PENALTY_WEIGHT * (masses.sum() - 1),
        )

    def _bound(self, x: Array) -> tuple[float, Array]:
        """Return the smoothed lower bound, less a penalty if the shares do not add up to 1, and its gradient
        at `x`.

        `x` holds each demand point's radius (its Lagrange multiplier expressed as a walk), then each cell's
        share of the litter, then the threshold of worth below which an existing container is taken away.
        """
        from scipy.special import expit, logsumexp

        places, (add, move, remove), soft = self._places, self._request, self._temperature
        radius = x[: len(places.cell)]
        masses = x[len(places.cell) : -1]
        threshold = x[-1]
        weights = masses[places.cell] * places.part
        prices = radius**places.exponent
        (by_old, old_slopes), (by_new, new_slopes) = self._existing.at(prices), self._spots.at(prices)
        today = weights @ by_old
        spots = weights @ by_new
        top_earnings = soft * logsumexp(spots / soft) if len(spots) else 0.0
        earned = today.sum() + add * top_earnings
        opened = float(add)
        kept = np.ones(len(today))
        by_threshold = 0.0
        # The threshold is the dual variable of choosing which containers to take away.
        if move or remove:
            above = (top_earnings - threshold) / soft
            below = (threshold - today[self._free]) / soft
            earned += (
                soft * (move * np.logaddexp(0, above) + np.logaddexp(0, below).sum()) - remove * threshold
            )
            opened += move * expit(above)
            kept[self._free] -= expit(below)
            by_threshold = remove + move * expit(above) - expit(below).sum()
        used = opened * np.exp((spots - top_earnings) / soft)
        by_price = weights * (1 - old_slopes @ kept - new_slopes @ used)
        by_reach = by_price * places.exponent * radius ** (places.exponent - 1)
        by_mass = sums(places.cell, places.part * (prices - by_old @ kept - by_new @ used), len(masses))
        excess = masses.sum() - 1
        value = weights @ prices - earned - excess * (self._level + _TOTAL_PENALTY_WEIGHT * excess / 2)
        return value, np.concatenate(
            [by_reach, by_mass - self._level - _TOTAL_PENALTY_WEIGHT * excess, [by_threshold]]
        )
