"""The fewest sites that leave no place too far from all of them."""

from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.progress import Progress

_PATIENCE = 1500
"""Exchanges without a smaller cover, after which the local search gives up."""
_EXACT_ROUNDS = 25
_MOST_ENTRIES = 12_000
_MOST_NODES = 200
"""These two keep each integer programme, which nothing can interrupt, to about a second."""
_ACTIVITY = "Counting the containers that it takes"


class Cover(NamedTuple):
    sites: Indices
    """With the fixed ones."""
    least: int
    """It is proven that fewer will not do."""


def fewest_sites(near: Mask, fixed: Indices, progress: Progress, enough: int = 0) -> Cover:
    """`near` has a row for each place, with a site that is near enough. The search ends at `enough` sites."""
    near = near[~near[:, fixed].any(axis=1)]
    near = near[np.sort(np.unique(_keys(near), return_index=True)[1])]
    enough = enough - len(fixed)
    least = _apart(near)
    sites, weights = _exchanged(near, max(enough, least), progress)
    rows = np.argsort(-weights, kind="stable")[: 3 * len(sites)]
    for done in range(_EXACT_ROUNDS):
        if len(sites) <= max(enough, least):
            break
        progress(0.5 + done / _EXACT_ROUNDS / 2, _ACTIVITY)
        if (found := _exact(near[rows])) is None:
            break
        least = max(least, len(found))
        missed = np.flatnonzero(~near[:, found].any(axis=1))
        if len(completed := _greedy(near, found)) < len(sites):
            sites = completed
        rows = np.append(rows, missed[:: 1 + len(missed) // len(sites)])
    return Cover(np.append(fixed, sites).astype(np.intp), len(fixed) + least)


def _keys(rows: Mask) -> np.ndarray:
    return np.array([row.tobytes() for row in np.packbits(rows, axis=1)], dtype=object)


def _apart(near: Mask) -> int:
    """The number of some places of which no two share a site."""
    taken = np.zeros(near.shape[1], dtype=bool)
    count = 0
    for place in np.argsort(near.sum(axis=1), kind="stable"):
        if not (near[place] & taken).any():
            taken |= near[place]
            count += 1
    return count


def _greedy(near: Mask, start: Indices) -> Indices:
    sites = start.tolist()
    missed = ~near[:, start].any(axis=1)
    gains = near[missed].sum(axis=0)
    while missed.any():
        sites.append(site := int(gains.argmax()))
        gains -= near[missed & near[:, site]].sum(axis=0)
        missed &= ~near[:, site]
    return np.array(sites, dtype=np.intp)


def _exchanged(near: Mask, enough: int, progress: Progress) -> tuple[Indices, Array]:
    """The smallest cover found, and how hard each place was to cover.

    With one site too few, the least useful is exchanged again and again, and missed places weigh ever more.
    """
    best = _greedy(near, np.empty(0, dtype=np.intp))
    sites = best.tolist()
    served = np.ascontiguousarray(near.T)
    random = np.random.default_rng(0)
    weights = np.ones(len(near))
    changed = np.zeros(len(served))
    servers, owner = served[best].sum(axis=0), best @ served[best]  # the owner is right for one server
    step = last = 0
    while len(best) > enough and step - last < _PATIENCE:
        step += 1
        if step % 20 == 0:
            progress((step - last) / _PATIENCE / 2, _ACTIVITY)
        if complete := servers.all():
            best = np.array(sites, dtype=np.intp)
            last = step
        losses = np.bincount(owner[servers == 1], weights[servers == 1], len(served))[sites]
        losses[-1] += 0 if complete else 1e18  # the newest stays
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


def _exact(near: Mask) -> Indices | None:
    """The smallest cover of these places, unless that is too hard to prove."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_matrix

    sites = np.sort(np.unique(_keys(near.T), return_index=True)[1])
    if near[:, sites].sum() > _MOST_ENTRIES:
        return None
    ones = np.ones(len(sites))
    rows = LinearConstraint(csr_matrix(near[:, sites], dtype=float), lb=1)
    options = {"node_limit": _MOST_NODES}
    found = milp(ones, integrality=ones, bounds=Bounds(0, 1), constraints=rows, options=options)
    return sites[found.x > 0.5] if found.status == 0 else None
