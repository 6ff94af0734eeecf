"""The set covering problem: find the fewest sites that leave no place too far from all of them.

A greedy cover is shrunk by local search with row weighting. Integer programmes on a growing subset of the
places (row generation) then prove a lower bound, and may find a smaller cover.
"""

from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.progress import Progress

_MAX_IDLE_EXCHANGES = 1500
"""The number of swaps of sites without a smaller set cover after which the search for the fewest sites gives
up swapping.
"""
_MAX_INTEGER_PROGRAMMES = 25
"""The most integer programmes that are solved to find the fewest sites that cover all demand points. Each
adds some points that the one before left uncovered.
"""
_MAX_PROGRAMME_ENTRIES = 12_000
"""The most nonzero entries in a set covering integer programme. Nothing can interrupt one, so it must take
about a second at most.
"""
_MAX_PROGRAMME_NODES = 200
"""The most branch-and-bound nodes of a set covering integer programme, which keeps it to about a second."""
_ACTIVITY = "Counting the containers that it takes"
"""The text that the progress display shows during the search for the fewest sites that serve every place."""
_FIRST_ROWS_PER_SITE = 3
"""The number of demand points that the first set covering integer programme must cover, for each site of the
best cover so far. Those that the local search found hardest to cover are taken.
"""


class Cover(NamedTuple):
    """A set of sites that serves every place, and a lower bound on the size of any such set."""

    sites: Indices
    """The column indices of the sites, fixed ones included."""
    least: int
    """The number of sites, fixed ones included, that is proven to be necessary."""


def fewest_sites(near: Mask, fixed: Indices, progress: Progress, enough: int = 0) -> Cover:
    """Return the smallest set of sites found that includes the `fixed` ones and serves every place.

    `near[place, site]` says whether the site is near enough, and every place must have such a site. The
    search ends early once a cover has no more than `enough` sites.
    """
    near = near[~near[:, fixed].any(axis=1)]
    near = near[np.sort(np.unique(_row_keys(near), return_index=True)[1])]
    enough = enough - len(fixed)
    least = _packing_bound(near)
    sites, weights = _local_search_cover(near, max(enough, least), progress)
    rows = np.argsort(-weights, kind="stable")[: _FIRST_ROWS_PER_SITE * len(sites)]
    for done in range(_MAX_INTEGER_PROGRAMMES):
        if len(sites) <= max(enough, least):
            break
        progress(0.5 + done / _MAX_INTEGER_PROGRAMMES / 2, _ACTIVITY)
        if (found := _minimum_cover(near[rows])) is None:
            break
        least = max(least, len(found))
        missed = np.flatnonzero(~near[:, found].any(axis=1))
        if len(completed := _greedy_cover(near, found)) < len(sites):
            sites = completed
        rows = np.append(rows, missed[:: 1 + len(missed) // len(sites)])
    return Cover(np.append(fixed, sites).astype(np.intp), len(fixed) + least)


def _row_keys(rows: Mask) -> np.ndarray:
    """Return each boolean row packed into bytes, so that `np.unique` can find equal rows."""
    return np.array([row.tobytes() for row in np.packbits(rows, axis=1)], dtype=object)


def _packing_bound(near: Mask) -> int:
    """Return a lower bound on a cover's size: the number of some places of which no two share a near site.

    `near[place, site]` says whether the site is near enough to the place.
    """
    taken = np.zeros(near.shape[1], dtype=bool)
    count = 0
    for place in np.argsort(near.sum(axis=1), kind="stable"):
        if not (near[place] & taken).any():
            taken |= near[place]
            count += 1
    return count


def _greedy_cover(near: Mask, start: Indices) -> Indices:
    """Return the sites `start`, with the site that covers most uncovered places added until none is left.

    `near[place, site]` says whether the site covers the place.
    """
    sites = start.tolist()
    missed = ~near[:, start].any(axis=1)
    gains = near[missed].sum(axis=0)
    while missed.any():
        sites.append(site := int(gains.argmax()))
        gains -= near[missed & near[:, site]].sum(axis=0)
        missed &= ~near[:, site]
    return np.array(sites, dtype=np.intp)


def _local_search_cover(near: Mask, enough: int, progress: Progress) -> tuple[Indices, Array]:
    """Return the smallest cover that local search finds, and a weight for how hard each place was to cover.

    A cover is a set of sites with one near each place, as `near[place, site]` tells. With one site too few,
    the least useful site is exchanged again and again, and places gain weight while they are uncovered. The
    search ends at a cover of `enough` sites, or after `_MAX_IDLE_EXCHANGES` without a smaller one.
    """
    best = _greedy_cover(near, np.empty(0, dtype=np.intp))
    sites = best.tolist()
    served = np.ascontiguousarray(near.T)
    random = np.random.default_rng(0)
    weights = np.ones(len(near))
    changed = np.zeros(len(served))
    # `owner` sums the indices of a place's servers, so it names the server where there is only one.
    servers, owner = served[best].sum(axis=0), best @ served[best]
    step = last = 0
    while len(best) > enough and step - last < _MAX_IDLE_EXCHANGES:
        step += 1
        if step % 20 == 0:
            progress((step - last) / _MAX_IDLE_EXCHANGES / 2, _ACTIVITY)
        if complete := servers.all():
            best = np.array(sites, dtype=np.intp)
            last = step
        losses = np.bincount(owner[servers == 1], weights[servers == 1], len(served))[sites]
        # The site that was added last must stay.
        losses[-1] += 0 if complete else 1e18
        out = sites.pop(int(np.lexsort((changed[sites], losses))[0]))
        servers, owner, changed[out] = servers - served[out], owner - out * served[out], step
        if not complete:
            missed = np.flatnonzero(servers == 0)
            options = np.flatnonzero(near[random.choice(missed)])
            gains = (served[np.ix_(options, missed)] @ weights[missed]) * (options != out)
            sites.append(site := int(options[np.lexsort((changed[options], -gains))[0]]))
            servers, owner, changed[site] = servers + served[site], owner + site * served[site], step
            weights += servers == 0
    return best, weights


def _minimum_cover(near: Mask) -> Indices | None:
    """Return the sites of a smallest cover of these places by integer programming, or None if too hard.

    `near[place, site]` says whether the site covers the place.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_matrix

    sites = np.sort(np.unique(_row_keys(near.T), return_index=True)[1])
    if near[:, sites].sum() > _MAX_PROGRAMME_ENTRIES:
        return None
    ones = np.ones(len(sites))
    rows = LinearConstraint(csr_matrix(near[:, sites], dtype=float), lb=1)
    options = {"node_limit": _MAX_PROGRAMME_NODES}
    found = milp(ones, integrality=ones, bounds=Bounds(0, 1), constraints=rows, options=options)
    return sites[found.x > 0.5] if found.status == 0 else None
