"""Compare our choice among candidate sites with the p-median integer programme and the OR-Library's optima.

MGS_PMEDIAN may name a folder with J. E. Beasley's pmed files. They are not part of the project.
"""

import os
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import shortest_path

from benchmarks import target
from mgs_gui import choose_sites
from mgs_gui.support.arrays import Array

OPTIMA = {
    1: 5819,
    2: 4093,
    5: 1355,
    6: 7824,
    10: 1255,
    11: 7696,
    15: 1729,
    16: 8162,
    20: 1789,
    26: 9917,
    30: 1989,
    40: 5128,
}
"""The published optimum of each OR-Library p-median problem, by its number."""


def run() -> bool:
    ratios = [_race(f"generated {seed}", _generated(seed), 5) for seed in range(3)]
    print(f"generated, the programme's time over ours: {', '.join(f'{each:.0f}' for each in ratios)}")
    folder = os.environ.get("MGS_PMEDIAN")
    return (
        _published(Path(folder))
        if folder
        else target("the median of those", float(np.median(ratios)), at_least=50)
    )


def _distances(vertices: int, edges: Array) -> Array:
    """Return the matrix of shortest paths for `edges`, given as rows of two vertices and a length.

    If an edge is repeated, its last length counts.
    """
    lengths = np.zeros((vertices, vertices))
    for first, second, length in edges.astype(int):
        lengths[first, second] = lengths[second, first] = length
    return shortest_path(lengths)


def _generated(seed: int) -> Array:
    """Return the distances in a random graph like pmed6: 200 vertices, and 800 edges from 1 to 100 long."""
    random = np.random.default_rng(seed)
    ends = np.vstack(
        [np.column_stack([np.arange(199), np.arange(1, 200)]), random.integers(200, size=(601, 2))]
    )
    return _distances(200, np.column_stack([ends, random.integers(1, 101, 800)]))


def _textbook(distances: Array, count: int) -> float:
    """Return the least total distance with `count` sites, from the textbook p-median integer programme.

    It has a variable for each site, and one for each pair of a demand point and a site.
    """
    size = len(distances)
    one, is_site = sparse.identity(size), np.append(np.zeros(size**2), np.ones(size))
    assigned = sparse.hstack([sparse.kron(one, np.ones((1, size))), sparse.csr_matrix((size, size))])
    opened = sparse.hstack([sparse.identity(size**2), -sparse.vstack([one] * size)])
    rules = [
        LinearConstraint(assigned, 1, 1),
        LinearConstraint(opened, ub=0),
        LinearConstraint(is_site, count, count),
    ]
    return float(
        milp(np.append(distances, np.zeros(size)), constraints=rules, integrality=is_site, bounds=(0, 1)).fun
    )


def _race(name: str, distances: Array, count: int) -> float:
    begun, size = time.process_time(), len(distances)
    choice = choose_sites(distances, 1 / size, 1 / size, count)
    ours = time.process_time() - begun
    best = _textbook(distances, count)
    theirs = time.process_time() - begun - ours
    print(
        f"{name}: {choice.walk * size:.0f} in {ours:.2f} s, gap {choice.gap:.2%}; "
        f"milp {best:.0f} in {theirs:.1f} s",
        flush=True,
    )
    return theirs / ours if round(choice.walk * size) == round(best) else 0.0


def _published(folder: Path) -> bool:
    missed, gaps, ratio = 0, list[float](), 0.0
    for number, optimum in OPTIMA.items():
        (size, _, count), *edges = np.array(
            (folder / f"pmed{number}.txt").read_text().split(), dtype=int
        ).reshape(-1, 3)
        choice = choose_sites(
            distances := _distances(size, np.array(edges) - [1, 1, 0]), 1 / size, 1 / size, count
        )
        print(
            f"pmed{number}: {choice.walk * size:.0f} of {optimum}, gap {choice.gap:.2%}, "
            f"{choice.seconds:.2f} s",
            flush=True,
        )
        missed, gaps = missed + (round(choice.walk * size) != optimum), [*gaps, 100 * choice.gap]
        ratio = _race("pmed6", distances, count) if number == 6 else ratio
    return all(
        [
            target("published optima missed", missed, at_most=0),
            target("largest proven gap, %", max(gaps), at_most=1.1),
            target("pmed6, the programme's time over ours", ratio, at_least=50),
        ]
    )
