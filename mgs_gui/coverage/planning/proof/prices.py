"""Raising the bound in the prices and the density together, by L-BFGS on a soft maximum over some spots."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.proof.market import Market, Offers, Payers
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Mask, sums


class _Round(NamedTuple):
    steps: int
    softness: float
    """Of the maximum and the kinks, as a share of one container's cost."""
    growth: float
    """The factor by which a reach may grow. Only the offers within that are listed."""


_ROUNDS = (
    _Round(40, 0.05, 1.15),
    _Round(60, 0.02, 1.15),
    _Round(60, 0.01, 1.1),
    _Round(80, 0.005, 1.1),
    _Round(120, 0.0025, 1.1),
)
_GOOD_IF_COSTLY = 0.97
"""Where the rounds take most of their budget, a proof of this share of the cost is enough."""
_STIFFNESS = 50.0
"""Of the penalty that keeps the density's total at 1."""
_TOLERANCE = 0.002
"""Of the plan's cost: what the search for the richest position may leave open."""
_HIGHEST_EXPONENT = 10.0
"""Beyond it, prices spread too widely. The walk for a lower exponent is no longer, so it bounds that too."""
_HIGHEST_PRICE = 1e12
_ROUNDING = 1e-9
_WORK_OF_AN_OFFER = 3
_WORK_OF_A_PLACE = 100


class Proving(Protocol):
    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market: ...


def least_cost(ground: Proving, request: Request, locked: Mask, best: Placement, meter: Meter) -> float:
    """A cost that no plan beats which meets the request. The meter's stage is the proof's."""
    if not 0 < best.cost < np.inf:
        return 0.0
    exponent = min(best.exponent, _HIGHEST_EXPONENT)
    staying = locked if request.move or request.remove else np.ones_like(locked)
    market = ground.market(request.add + request.move, staying, replace(best, exponent=exponent), meter)
    places = market.places
    bound = 0.0
    worst = places.shares.worst_masses(
        sums(places.cell, places.part * places.nearest, len(places.shares.sizes))[None]
    )[0]
    masses = _admissible(places.shares, (worst + places.shares.expected) / 2)
    limit = np.minimum(places.staying, _HIGHEST_PRICE ** (1 / places.exponent)) * (1 - _ROUNDING)
    reach = np.minimum(_first_reach(places), limit)
    level: float | None = None
    for number, each in enumerate(_ROUNDS):
        growth = each.growth ** min(1, 3 / places.exponent)
        most = np.minimum(limit, growth * np.maximum(reach, places.nearest) + (growth - 1) / 4)
        weights = masses[places.cell] * places.part
        offers = market.existing(most), market.spots(most, weights)
        problem = _SoftBound(places, *offers, request, locked, each.softness, masses, reach)
        until = (number + 1) / len(_ROUNDS)
        reach, masses, level = problem.raised(most, level, each.steps, meter, until)
        del offers, problem  # in a whole town, two rounds' offers would take hundreds of megabytes
        tolerance = _TOLERANCE * each.softness / _ROUNDS[-1].softness
        bound = max(bound, _proven(market, request, locked, reach, masses, tolerance, meter))
        if bound > (_GOOD_IF_COSTLY if meter.share_spent > until / 2 else 1 - _TOLERANCE):
            break
    return best.cost_of(best.worst_walk * bound ** (1 / exponent))


def _first_reach(places: Payers) -> Array:
    """Where litter lies evenly, the best reach is about midway between the two nearest containers."""
    midway = (places.nearest + np.minimum(places.second, places.nearest + 3)) / 2
    exponent = places.exponent
    return np.minimum(
        midway, (np.minimum(places.nearest, 1e3) ** exponent + 3 + exponent / 2) ** (1 / exponent)
    )


def _proven(
    market: Market,
    request: Request,
    locked: Mask,
    reach: Array,
    masses: Array,
    tolerance: float,
    meter: Meter,
) -> float:
    places, (add, move, remove) = market.places, request
    weights = masses[places.cell] * places.part
    prices = reach**places.exponent
    today = weights @ market.existing(reach).at(prices)[0]
    richest = market.richest(reach, weights, tolerance / (add + move), meter) if add + move else 0.0
    poorest = np.sort(today[~locked])
    moved = np.maximum(richest - poorest[remove : remove + move], 0.0).sum()
    earned = today.sum() + add * richest + moved - poorest[:remove].sum()
    return float(weights @ prices * (1 - _ROUNDING) - earned * (1 + _ROUNDING))


def _admissible(shares: ShareBounds, masses: Array) -> Array:
    """Within the band, with a total of 1: all cells give or take the same share of what they can."""
    room = np.minimum(shares.room, shares.free)
    filled = (masses - shares.least).clip(0, room)
    if (lacking := shares.free - filled.sum()) < 0:
        return shares.least + filled * shares.free / filled.sum()
    return shares.least + filled + (room - filled) * min(1.0, lacking / max((room - filled).sum(), 1e-300))


class _SoftBound:
    """Its variables are the reaches, the cells' masses, and the earnings below which a container goes.

    Each is scaled by the root of the litter that it concerns, which evens out the curvature.
    """

    def __init__(
        self,
        places: Payers,
        existing: Offers,
        spots: Offers,
        request: Request,
        locked: Mask,
        softness: float,
        masses: Array,
        reach: Array,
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
        kinks = softness * min(exponent, 2) * np.maximum(reach, 0.3) ** exponent
        spots.soften(kinks)
        if request.move or request.remove:
            existing.soften(kinks)
        usual = (shares.expected + masses)[places.cell] * places.part
        steepness = exponent * np.maximum(reach, 0.5) ** (exponent - 1)
        self._scale = np.concatenate(
            [
                np.sqrt(usual + 1e-3 * usual.mean()) * steepness,
                1 / np.sqrt(self._room + 1e-12),
                [len(locked) ** 0.5 + 1],
            ]
        )
        self._start = np.concatenate([reach, masses, [0.0]])
        self._level = 0.0
        self._work = _WORK_OF_AN_OFFER * (existing.size + spots.size) + _WORK_OF_A_PLACE * len(self._start)

    def raised(
        self, most: Array, level: float | None, steps: int, meter: Meter, until: float
    ) -> tuple[Array, Array, float]:
        """Better reaches and masses, and a better `level`: the multiplier of the density's total.

        It stops early once the share `until` of the budget is spent.
        """
        from scipy.optimize import Bounds, minimize

        shares = self._places.shares
        count = len(most)
        scale = self._scale
        self._level = shares.level(self._bound(self._start)[1][count:-1]) if level is None else level
        low = np.concatenate([np.zeros(count), shares.least, [0.0]])
        high = np.concatenate([most, shares.least + self._room, [np.inf]])

        def lowered(x: Array) -> tuple[float, Array]:
            meter.spend(self._work)
            value, slopes = self._bound(x / scale)
            return -value, -slopes / scale

        def stop_if_spent(_: Array) -> None:
            if meter.share_spent >= until:
                raise StopIteration

        found = minimize(
            lowered,
            self._start.clip(low, high) * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low * scale, high * scale),
            callback=stop_if_spent,
            options={"maxiter": steps, "maxfun": 2 * steps, "maxcor": 6, "ftol": 1e-9, "gtol": 0.0},
        )
        x = np.nan_to_num(found.x / scale).clip(low, high)
        masses = x[count:-1]
        return x[:count], _admissible(shares, masses), self._level + _STIFFNESS * (masses.sum() - 1)

    def _bound(self, x: Array) -> tuple[float, Array]:
        from scipy.special import expit, logsumexp

        places, (add, move, remove), soft = self._places, self._request, self._temperature
        reach = x[: len(places.cell)]
        masses = x[len(places.cell) : -1]
        threshold = x[-1]
        weights = masses[places.cell] * places.part
        prices = reach**places.exponent
        (by_old, old_slopes), (by_new, new_slopes) = self._existing.at(prices), self._spots.at(prices)
        today = weights @ by_old
        spots = weights @ by_new
        richest = soft * logsumexp(spots / soft) if len(spots) else 0.0
        earned = today.sum() + add * richest
        opened = float(add)
        kept = np.ones(len(today))
        by_threshold = 0.0
        if move or remove:  # the dual of choosing which to take away
            above = (richest - threshold) / soft
            below = (threshold - today[self._free]) / soft
            earned += (
                soft * (move * np.logaddexp(0, above) + np.logaddexp(0, below).sum()) - remove * threshold
            )
            opened += move * expit(above)
            kept[self._free] -= expit(below)
            by_threshold = remove + move * expit(above) - expit(below).sum()
        used = opened * np.exp((spots - richest) / soft)
        by_price = weights * (1 - old_slopes @ kept - new_slopes @ used)
        by_reach = by_price * places.exponent * reach ** (places.exponent - 1)
        by_mass = sums(places.cell, places.part * (prices - by_old @ kept - by_new @ used), len(masses))
        excess = masses.sum() - 1
        value = weights @ prices - earned - excess * (self._level + _STIFFNESS * excess / 2)
        return value, np.concatenate([by_reach, by_mass - self._level - _STIFFNESS * excess, [by_threshold]])
