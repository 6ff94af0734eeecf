"""The lower bound at one tariff: Lagrange's relaxation of "each place walks to exactly one site".

Each place offers a price. A site earns what the prices exceed the payments for walking to it, and the sum of
the prices less the earnings of the best sites is a lower bound, whatever the prices. Among those sites is one
of each unconnected part, since prices would have to rise very far to win one for a part with little litter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.planning.sites.problem import SiteProblem, Tariff, in_batches
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask

FIRST_STRIDE = 0.5
SETTLED_STRIDE = 0.02
_STEPS = 80
_HEADROOM = 1.25
"""Prices may rise by this factor in one go. Walks that cost more are not listed, which saves most work."""
_MEMORY = 0.1
"""The share of the newest subgradient in the direction, as in F. Barahona and R. Anbil's volume algorithm."""
_PATIENCE = 8


Pricing = Callable[[Array], tuple[float, Array, Indices, Array]]
"""From prices to the bound, each site's earnings, the sites that earn most, and the bound's slope."""


class Prices(NamedTuple):
    values: Array
    stride: float = FIRST_STRIDE
    """The next step, as a share of that which would reach the target if the bound were linear."""


class Relaxed(NamedTuple):
    bound: float
    prices: Prices
    earnings: Array
    sites: Indices
    """Those that earn most, among them all that must be open."""
    usage: Array
    """How often each site was among those lately."""


def first_prices(tariff: Tariff, chosen: Array) -> Prices:
    """Between each place's payments for the nearest and the next of the `chosen` columns of distances."""
    nearest = np.sort(chosen, axis=1)[:, :2].T
    walks = np.minimum(nearest.mean(axis=0), 3 * nearest[0] + nearest[0].mean())
    return Prices(tariff.of(slice(None), walks))


def relax(
    problem: SiteProblem,
    tariff: Tariff,
    count: int,
    opened: Mask,
    closed: Mask,
    prices: Prices,
    ceiling: float,
    meter: Meter,
) -> Relaxed:
    """Some steps that raise the bound, for choices with all `opened` sites and none of the `closed`."""
    weights = tariff.least + tariff.room * problem.bounds.free / max(problem.room.sum(), 1e-300)
    by_price = 0.5 if problem.limited else 0.1
    weights = np.maximum(weights, by_price * prices.values / max(prices.values.sum(), 1e-300))
    if problem.limited:  # a place with little litter may still force a site, at a high price
        weights = np.maximum(weights, 0.5 / problem.places)
    caps = np.minimum(_HEADROOM * prices.values + 0.3 * weights * ceiling, tariff.most)
    caps = np.where(tariff.reach(caps) >= problem.farthest, tariff.most, caps)
    place, site, costs = _listed(problem, tariff, caps, closed, meter)
    starts = site.searchsorted(np.arange(problem.sites + 1))
    listed = np.flatnonzero(np.diff(starts))
    forced = np.where(opened, np.inf, np.where(closed, -np.inf, 0.0))
    surplus = np.empty(len(costs))
    needy = _parts_in_need(problem, opened, closed)
    if len(needy) + opened.sum() > count or not all(map(len, needy)):
        nothing = np.zeros(problem.sites)
        return Relaxed(np.inf, prices, nothing, np.flatnonzero(opened), nothing)

    def priced(values: Array) -> tuple[float, Array, Indices, Array]:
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
        return tariff.base + float(values.sum() - earnings[sites].sum()), earnings, sites, slope.astype(float)

    return raise_prices(priced, prices, caps, weights, ceiling)


def raise_prices(priced: Pricing, prices: Prices, caps: Array, weights: Array, ceiling: float) -> Relaxed:
    """Raise the bound towards the `ceiling`, with each price under its cap and moving by its weight."""
    values = np.minimum(prices.values, caps)
    stride = prices.stride
    bound, earnings, sites, direction = priced(values)
    usage = np.bincount(sites, minlength=len(earnings)).astype(float)
    failures = 0
    for _ in range(_STEPS):
        way = weights * direction * ((direction < 0) | (values < caps))
        if bound >= ceiling or (steepness := way @ direction) < 1e-300:
            stride = 0.0
            break
        trial = np.clip(values + stride * (1.002 * ceiling - bound) / steepness * way, 0.0, caps)
        reached, earned, used, slope = priced(trial)
        direction += _MEMORY * (slope - direction)
        usage *= 1 - _MEMORY
        usage[used] += _MEMORY
        if reached > bound:
            stride = min(2.0, stride * (1.1 if slope @ way > 0 else 1.0))
            values = trial
            bound = reached
            earnings = earned
            sites = used
            failures = 0
        elif (failures := failures + 1) % _PATIENCE == 0:
            stride *= 0.6
    return Relaxed(bound, Prices(values, stride), earnings, sites, usage)


def _parts_in_need(problem: SiteProblem, opened: Mask, closed: Mask) -> list[Indices]:
    """For each of several parts that has no open site yet, the sites that it may still get."""
    parts = problem.parts
    needy = np.setdiff1d(parts, [-1, *parts[opened]]) if parts.max() > 0 else ()
    return [np.flatnonzero((parts == part) & ~closed) for part in needy]


def _listed(
    problem: SiteProblem, tariff: Tariff, caps: Array, closed: Mask, meter: Meter
) -> tuple[Indices, Indices, Array]:
    """The place, the site and the payment of every walk that costs less than its place's cap, by site."""
    reach = np.minimum(tariff.reach(caps), problem.farthest)
    parts = []
    for places in in_batches(np.arange(problem.places), problem.sites):
        rows = problem.distances[places[0] : places[-1] + 1] if len(places) else problem.distances[:0]
        within = np.flatnonzero((rows <= reach[places, None]) & ~closed)
        row, site = np.divmod(within, problem.sites)
        costs = tariff.of(places[row], rows.ravel()[within])
        parts.append((places[row], site.astype(np.min_scalar_type(problem.sites)), costs))
        meter.spend(rows.size / 2 + 15 * len(within))
    place, site, costs = map(np.concatenate, zip(*parts, strict=True))
    order = site.argsort(kind="stable")
    return place[order], site[order], costs[order]
