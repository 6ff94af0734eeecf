"""The Lagrangian lower bound of a p-median problem, maximised by the volume algorithm.

The constraint that each place walks to exactly one site is relaxed, and its multiplier is the place's
"price". A site "earns" from each place the price less the cost of the walk, if that is positive. The sum of
the prices less the earnings of the best sites is a lower bound, whatever the prices. Those sites must include
one in each connected component, since prices would have to rise very far to win a site for a component with
little litter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.planning.sites.problem import LevelCost, SiteProblem, in_batches
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask

FIRST_STEP_FACTOR = 0.5
"""The first step length of the subgradient method, as a fraction of Polyak's step."""
CONVERGED_STEP_FACTOR = 0.02
"""The subgradient step length, as a fraction of Polyak's step, at or below which the Lagrange multipliers
count as converged, so that branch and bound splits the branch.
"""
_STEPS_PER_CALL = 80
"""The most subgradient steps on one branch's Lagrangian bound before branch and bound decides whether to
split the branch.
"""
_MAX_PRICE_GROWTH = 1.25
"""The factor by which a demand point's price (Lagrange multiplier) may rise in one call of `relax`. Walks
that cost more than the price can reach are not listed, which saves most work.
"""
_NEWEST_SUBGRADIENT_WEIGHT = 0.1
"""The weight of the newest subgradient in the direction, as in F. Barahona and R. Anbil's volume
algorithm.
"""
_FAILURES_BEFORE_SHRINKING = 8
"""The number of subgradient steps without a better lower bound after which the step length shrinks."""


Pricing = Callable[[Array], tuple[float, Array, Indices, Array]]
"""A function that solves the Lagrangian relaxation for given prices (multipliers). It returns the lower
bound, the worth of opening each site, the chosen sites and the subgradient.
"""
_STEP_SHRINK = 0.6
"""The factor by which the subgradient step length shrinks after repeated steps without a better
lower bound.
"""
_STEP_GROWTH = 1.1
"""The factor by which the subgradient step length grows after a better lower bound, if the direction still
leads uphill.
"""
_MAX_STEP_FACTOR = 2.0
"""The longest subgradient step, as a multiple of Polyak's step."""
_TARGET_OVERSHOOT = 1.002
"""The target of Polyak's subgradient step, as a multiple of the lower bound that would rule a branch out. It
is above 1 so that the steps do not vanish just short of that bound.
"""
_PRICE_ALLOWANCE = 0.3
"""The rise allowed to a demand point's price (Lagrange multiplier) in one call of `relax` beyond
`_MAX_PRICE_GROWTH`, so that a price of 0 can rise. It is a fraction of the point's weight times the lower
bound that would rule the branch out.
"""
_PRICE_WEIGHT_IF_LIMITED = 0.5
"""The floor on the weight by which a subgradient step scales the change in a demand point's price (Lagrange
multiplier), as a multiple of the point's share of all prices. It replaces `_PRICE_WEIGHT` where some sites
are too far for some points.
"""
_PRICE_WEIGHT = 0.1
"""The floor on the weight by which a subgradient step scales the change in a demand point's price (Lagrange
multiplier), as a multiple of the point's share of all prices. Above the floor, the weight is about the
point's share of the litter.
"""
_MIN_WEIGHT_IF_LIMITED = 0.5
"""The floor on the weight by which a subgradient step scales the change in a demand point's Lagrange
multiplier, as a fraction of 1 / (number of points). It applies where some sites are too far for some points,
since a point with little litter may then force a site open.
"""


class Prices(NamedTuple):
    """The state of the subgradient method: each place's Lagrange multiplier, and the next step length."""

    values: Array
    step_factor: float = FIRST_STEP_FACTOR
    """The next step as a fraction of Polyak's step, which would reach the target if the bound were linear."""


class Relaxed(NamedTuple):
    """The best lower bound that a run of subgradient steps found, with the prices and sites that give it."""

    bound: float
    prices: Prices
    earnings: Array
    """For each site, the sum over the demand points of max(0, Lagrange multiplier − cost of the walk)."""
    sites: Indices
    """The sites that the relaxation chooses, in no order: all that must be open, the best of each connected
    component that has none of those, and the others that earn most.
    """
    usage: Array
    """For each site, the moving average of how often the relaxation chose it, from 0 to 1."""


def first_prices(level_cost: LevelCost, chosen: Array) -> Prices:
    """Return the first Lagrange multipliers, one for each place.

    Each is the cost of a walk midway between those to the place's nearest and second nearest site, or of a
    shorter one if the second is very far. `chosen` holds the distances to the sites of a good choice, shape
    (places, sites).
    """
    nearest = np.sort(chosen, axis=1)[:, :2].T
    walks = np.minimum(nearest.mean(axis=0), 3 * nearest[0] + nearest[0].mean())
    return Prices(level_cost.of(slice(None), walks))


def relax(
    problem: SiteProblem,
    level_cost: LevelCost,
    count: int,
    opened: Mask,
    closed: Mask,
    prices: Prices,
    ceiling: float,
    meter: Meter,
) -> Relaxed:
    """Improve the Lagrange multipliers `prices`, and return a lower bound for choices of `count` sites.

    The bound covers the choices that include every `opened` site and no `closed` one, and is infinite if
    there is none. The steps end early at the `ceiling`, the bound that rules those choices out.
    """
    weights = level_cost.least + level_cost.room * problem.bounds.free / max(problem.room.sum(), 1e-300)
    by_price = _PRICE_WEIGHT_IF_LIMITED if problem.limited else _PRICE_WEIGHT
    weights = np.maximum(weights, by_price * prices.values / max(prices.values.sum(), 1e-300))
    if problem.limited:  # a place with little litter may still force a site, at a high price
        weights = np.maximum(weights, _MIN_WEIGHT_IF_LIMITED / problem.places)
    caps = np.minimum(
        _MAX_PRICE_GROWTH * prices.values + _PRICE_ALLOWANCE * weights * ceiling, level_cost.most
    )
    caps = np.where(level_cost.reach(caps) >= problem.farthest, level_cost.most, caps)
    place, site, costs = _pairs_below_caps(problem, level_cost, caps, closed, meter)
    starts = site.searchsorted(np.arange(problem.sites + 1))
    listed = np.flatnonzero(np.diff(starts))
    forced = np.where(opened, np.inf, np.where(closed, -np.inf, 0.0))
    surplus = np.empty(len(costs))
    needy = _components_without_site(problem, opened, closed)
    if len(needy) + opened.sum() > count or not all(map(len, needy)):
        nothing = np.zeros(problem.sites)
        return Relaxed(np.inf, prices, nothing, np.flatnonzero(opened), nothing)

    def priced(values: Array) -> tuple[float, Array, Indices, Array]:
        """Solve the relaxation at the prices `values`, and return what `Pricing` describes."""
        values.take(place, out=surplus, mode="clip")
        np.maximum(np.subtract(surplus, costs, out=surplus), 0.0, out=surplus)
        earnings = np.zeros(problem.sites)
        earnings[listed] = np.add.reduceat(surplus, starts[listed])
        ranks = earnings + forced
        ranks[[part[earnings[part].argmax()] for part in needy]] = np.inf
        sites = np.argpartition(-ranks, count - 1)[:count]
        sizes = starts[sites + 1] - starts[sites]
        own = np.arange(sizes.sum()) + (starts[sites] - sizes.cumsum() + sizes).repeat(sizes)
        slope = 1 - np.bincount(place[own[surplus[own] > 0]], minlength=problem.places)
        meter.spend(2.5e4 + 500 * len(needy) + len(costs) + 4 * (len(own) + problem.sites + problem.places))
        return (
            level_cost.base + float(values.sum() - earnings[sites].sum()),
            earnings,
            sites,
            slope.astype(float),
        )

    return raise_prices(priced, prices, caps, weights, ceiling)


def raise_prices(priced: Pricing, prices: Prices, caps: Array, weights: Array, ceiling: float) -> Relaxed:
    """Run the volume algorithm from `prices`, and return the best lower bound with its prices and sites.

    This subgradient method raises a Lagrangian lower bound, whose multipliers are the prices. It ends after
    `_STEPS_PER_CALL` steps, or at the `ceiling`, the bound that rules a branch out. `priced` solves the
    relaxation. No price exceeds its entry of `caps`, and each moves in proportion to its entry of `weights`.
    If the ceiling is reached, or no price can move, the returned step factor is 0.
    """
    values = np.minimum(prices.values, caps)
    step_factor = prices.step_factor
    bound, earnings, sites, direction = priced(values)
    usage = np.bincount(sites, minlength=len(earnings)).astype(float)
    failures = 0
    for _ in range(_STEPS_PER_CALL):
        way = weights * direction * ((direction < 0) | (values < caps))
        if bound >= ceiling or (steepness := way @ direction) < 1e-300:
            step_factor = 0.0
            break
        trial = np.clip(
            values + step_factor * (_TARGET_OVERSHOOT * ceiling - bound) / steepness * way, 0.0, caps
        )
        reached, earned, used, slope = priced(trial)
        direction += _NEWEST_SUBGRADIENT_WEIGHT * (slope - direction)
        usage *= 1 - _NEWEST_SUBGRADIENT_WEIGHT
        usage[used] += _NEWEST_SUBGRADIENT_WEIGHT
        if reached > bound:
            step_factor = min(_MAX_STEP_FACTOR, step_factor * (_STEP_GROWTH if slope @ way > 0 else 1.0))
            values = trial
            bound = reached
            earnings = earned
            sites = used
            failures = 0
        elif (failures := failures + 1) % _FAILURES_BEFORE_SHRINKING == 0:
            step_factor *= _STEP_SHRINK
    return Relaxed(bound, Prices(values, step_factor), earnings, sites, usage)


def _components_without_site(problem: SiteProblem, opened: Mask, closed: Mask) -> list[Indices]:
    """Return an array for each connected component without an `opened` site: its sites that are not `closed`.

    A component is a group of sites and places with no way to the others. The list is empty if there is only
    one component.
    """
    parts = problem.parts
    needy = np.setdiff1d(parts, [-1, *parts[opened]]) if parts.max() > 0 else ()
    return [np.flatnonzero((parts == part) & ~closed) for part in needy]


def _pairs_below_caps(
    problem: SiteProblem, level_cost: LevelCost, caps: Array, closed: Mask, meter: Meter
) -> tuple[Indices, Indices, Array]:
    """Return the place, the site and the cost of every walk that costs no more than its place's cap.

    The three arrays are sorted by site, and leave out the `closed` sites.
    """
    reach = np.minimum(level_cost.reach(caps), problem.farthest)
    parts = []
    for places in in_batches(np.arange(problem.places), problem.sites):
        rows = problem.distances[places[0] : places[-1] + 1] if len(places) else problem.distances[:0]
        within = np.flatnonzero((rows <= reach[places, None]) & ~closed)
        row, site = np.divmod(within, problem.sites)
        costs = level_cost.of(places[row], rows.ravel()[within])
        parts.append((places[row], site.astype(np.min_scalar_type(problem.sites)), costs))
        meter.spend(rows.size / 2 + 15 * len(within))
    place, site, costs = map(np.concatenate, zip(*parts, strict=True))
    order = site.argsort(kind="stable")
    return place[order], site[order], costs[order]
