"""Complete enumeration of all plans, for when few sites are listed and few containers can be taken away."""

import math
from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, as_positions

Ranking = Iterator[tuple[Indices, Array]]
"""Plans, the cheapest first, each as the indices of the existing containers that go and the new positions."""

BUDGET = 1e9
"""The most computing effort, in work steps, that evaluating every possible plan may take. If that would take
more, the plans are searched instead.
"""
_BATCH_WORK = 1e7
"""The computing effort, in work steps, of one batch when every possible plan is evaluated. Progress is
reported, and Stop acts, between batches.
"""
_MOST_CLOSABLE = 40
"""The most existing containers that may be free to be moved or removed, if every possible plan is to be
evaluated instead of searched for.
"""
_LONGEST_WALK_WORK_FACTOR = 20
"""The factor by which fewer plans are enumerated under a limit on the longest walk, since the limit may have
to be checked for most of them.
"""


def every_choice(sites: int, count: int, batch: int) -> Iterator[Indices]:
    """Yield every combination of `count` indices below `sites` as a row, in batches of up to `batch` rows."""
    rows = combinations(range(sites), count)
    while some := list(islice(rows, max(1, batch))):
        yield np.array(some, dtype=np.intp).reshape(len(some), count)


def ranked_choices(ground: Ground, request: Request, sites: Array | None, meter: Meter) -> Ranking | None:
    """Return an iterator over every plan that meets the request, by ascending worst-case average walk.

    `sites` holds the positions open to new containers, or is None if they are not confined to a list. A plan
    is the indices of the existing containers that go, and the new positions. The result is None if the plans
    or the containers that may go are too many, or if new containers are needed and `sites` is None. A limit
    on the longest walk is ignored, so the caller must check it.
    """
    add, move, remove = request
    rules = ground.restrictions
    fixed = ground.fixed
    closable = np.flatnonzero(~locked_among(rules) & bool(move + remove))
    sites = sites if add + move else fixed[:0]
    if sites is None or len(closable) > _MOST_CLOSABLE:
        return None
    sizes = [(remove + moves, add + moves) for moves in range(move + 1)]
    count = sum(math.comb(len(closable), closed) * math.comb(len(sites), new) for closed, new in sizes)
    standing = len(closable) + add - remove
    each = ground.work(2, standing) - ground.work(1, standing)
    if count > BUDGET / each / (_LONGEST_WALK_WORK_FACTOR if rules.longest else 1):
        return None
    # Each plan is a row of numbers into `places`: the closable containers that stay, and the new sites.
    places = np.concatenate([fixed[closable], sites])
    rows = np.empty((0, standing), dtype=np.intp)
    for closed, new in sizes:
        staying = next(every_choice(len(closable), len(closable) - closed, count))
        for opened in every_choice(len(sites), new, count):
            pairs = np.array(list(product(range(len(staying)), range(len(opened)))))
            rows = np.vstack([rows, np.hstack([staying[pairs[:, 0]], len(closable) + opened[pairs[:, 1]]])])
    bare = ground.restricted_by(rules.with_fixed(as_positions(np.delete(fixed, closable, axis=0))))
    walks = []
    for batch in np.array_split(rows, min(math.ceil(count * each / _BATCH_WORK), count)):
        walks.append(bare.worst_walks(places[batch]))
        meter.spend(ground.work(len(batch), standing))
    ranked = (rows[number] for number in np.concatenate(walks).argsort(kind="stable"))
    return (
        (np.delete(closable, row[row < len(closable)]), places[row[row >= len(closable)]]) for row in ranked
    )
