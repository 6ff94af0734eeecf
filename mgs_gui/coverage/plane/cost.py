"""The exact cost of each cell in the plane, and its gradient.

For a polygon P served from x, with r = ‖y - x‖ and the outward normal n,
∫ r^q dy = ∮ r^q (y - x)·n ds / (q + 2), and its gradient in x is -∮ r^q n ds. Moving borders add nothing.
Everywhere here, the last so many agents of a placement are `fixed`.
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from mgs_gui.coverage.cells import Detail
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.pieces import Pieces, pieces_of
from mgs_gui.coverage.plane.voronoi import as_complex, voronoi
from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.coverage.uncertainty.forms import CellCosts
from mgs_gui.support.arrays import Array, Indices, sums
from mgs_gui.support.turns import give_way

_PANELS = 11
"""Near an agent, the rule is repeated on so many parts of a piece, each a third of the one before."""


def served(grid: Grid, agents: Array, fixed: int) -> Pieces:
    """The pieces beside the grid's own cells, numbered as those are, with their ends seen from the owner."""
    pieces = pieces_of(voronoi(grid.box, agents, fixed), grid.xs, grid.ys)
    if grid.bins < grid.numbers.size:
        numbers = np.append(grid.numbers, -1)
        left = numbers[pieces.left]
        right = numbers[pieces.right]
        kept = (np.maximum(left, right) >= 0).nonzero()[0]
        pieces = Pieces(pieces.start[kept], pieces.end[kept], pieces.owner[kept], left[kept], right[kept])
    places = as_complex(agents).ravel()[pieces.owner]
    return pieces._replace(start=pieces.start - places, end=pieces.end - places)


def cell_powers(grid: Grid, exponent: float, agents: Array, fixed: int = 0) -> CellCosts:
    even = _even_powers(grid, exponent, agents, fixed)
    if (detail := grid.detail) is None:
        return even
    owner = np.array([_owners(detail, each, fixed) for each in agents])
    rows = np.arange(len(agents))[:, None]
    ways = as_complex(agents)[rows, owner] - as_complex(detail.points)
    walks = np.abs(ways)
    powers = detail.part * walks**exponent
    costs = sums((rows * grid.bins + detail.cell).ravel(), powers.ravel(), even.costs.size)

    def slopes(masses: Array) -> Array:
        pulls = (exponent * masses[:, detail.cell] * powers / np.maximum(walks, 1e-150) ** 2 * ways).ravel()
        pulled = (rows * agents.shape[1] + owner).ravel()
        on_points = np.column_stack(
            [sums(pulled, each, agents.size // 2) for each in (pulls.real, pulls.imag)]
        )
        return even.slopes(masses * grid.evenly) + on_points.reshape(agents.shape)

    return CellCosts(even.costs * grid.evenly + costs.reshape(even.costs.shape), slopes)


def _owners(detail: Detail, agents: Array, fixed: int) -> Indices:
    """The nearest agent of one placement to each point."""
    give_way()
    if not fixed:
        return nearest_of(detail.points, agents)[0]
    movable = len(agents) - fixed
    standing, today = _nearest_fixed(detail.points.tobytes(), agents[movable:].tobytes())
    if not movable:
        return standing
    nearest, walks = nearest_of(detail.points, agents[:movable])
    return np.where(walks < today, nearest, movable + standing)


@lru_cache(maxsize=4)
def _nearest_fixed(points: bytes, fixed: bytes) -> tuple[Indices, Array]:
    return nearest_of(np.frombuffer(points).reshape(-1, 2), np.frombuffer(fixed).reshape(-1, 2))


def _even_powers(grid: Grid, exponent: float, agents: Array, fixed: int) -> CellCosts:
    """As if the litter lay evenly in each cell."""
    start, end, owner, left, right = served(grid, agents, fixed)
    give_way()
    way = end - start
    placements = len(agents)
    products = start.conj() * way
    means = _mean_power(products, way, exponent)
    give_way()
    # Each placement has one more entry in front, for what lies beside no cell.
    before = owner // agents.shape[1] * (grid.bins + 1) + 1
    left = left + before
    right = right + before
    size = placements * (grid.bins + 1)
    fans = means * products.imag
    totals = (sums(left, fans, size) - sums(right, fans, size)).reshape(placements, -1)[:, 1:]

    def slopes(masses: Array) -> Array:
        give_way()
        densities = np.zeros((placements, grid.bins + 1))
        densities[:, 1:] = masses / grid.sizes
        pulls = means * (densities.ravel()[right] - densities.ravel()[left])
        across, up = (sums(owner, pulls * each, agents.size // 2) for each in (way.imag, way.real))
        return np.column_stack([across, -up]).reshape(agents.shape)

    return CellCosts(np.maximum(totals, 0.0) / ((exponent + 2) * grid.sizes), slopes)


def _mean_power(products: Any, way: Any, exponent: float) -> Array:
    """The mean of r^q along each piece. It runs from `along` for `length`, at the distance `aside`."""
    length = np.maximum(np.abs(way), 1e-150)
    along = products.real / length
    aside = (products.imag / length) ** 2
    along = np.maximum(along, -along - length)  # its mirror image, if that keeps the sums positive
    if exponent == 2:
        return aside + along * (along + length) + length * length / 3
    if exponent == 1:
        beyond = along + length
        near = np.sqrt(aside + along * along)
        far = np.sqrt(aside + beyond * beyond)
        growth = (along + beyond) / np.maximum(near + far, 1e-150)
        base = np.where(along > 0, along + near, aside / np.maximum(near - along, 1e-150))
        turn = np.log1p(length * (1 + growth) / np.maximum(base, 1e-140))
        return (far + along * growth + aside * turn / length) / 2
    nodes, weights, fine_nodes, fine_weights = _rules(8 + int(exponent / 3))
    means = (aside[:, None] + (along[:, None] + length[:, None] * nodes) ** 2) ** (exponent / 2) @ weights
    close = (aside + np.maximum(along, 0.0) ** 2 < length * length).nonzero()[0]
    ends = np.array([along[close], along[close] + length[close]])
    squares = aside[close, None] + (ends[..., None] * fine_nodes) ** 2
    from_foot = ends * (squares ** (exponent / 2) @ fine_weights)
    means[close] = (from_foot[1] - from_foot[0]) / length[close]
    return means


@cache
def _rules(order: int) -> tuple[Array, Array, Array, Array]:
    """Gauss and Legendre's rule on [0, 1], and one that is graded towards 0."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    nodes = (nodes + 1) / 2
    weights = weights / 2
    ends = np.append(0, 3.0 ** np.arange(1 - _PANELS, 1))
    widths = np.diff(ends)[:, None]
    return nodes, weights, (ends[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def overlaps(grid: Grid, agents: Array, fixed: int = 0) -> Any:
    """A sparse matrix with the part of each cell that each agent of one placement serves."""
    from scipy.sparse import csr_matrix

    start, end, owner, left, right = served(grid, agents[None], fixed)
    fans = (start.conj() * end).imag / 2
    entries = np.append(fans, -fans), (np.tile(owner, 2), np.append(left, right) + 1)
    areas = csr_matrix(entries, shape=(len(agents), grid.bins + 1))[:, 1:]
    areas.data = (areas.data / grid.sizes[areas.indices]).clip(0, 1)
    return areas


def litter_served(grid: Grid, agents: Array, fixed: int, areas: Any) -> Any:
    """Like the `areas` of `overlaps`, but with the part of each cell's litter."""
    from scipy.sparse import csr_matrix

    if (detail := grid.detail) is None:
        return areas
    at_points = csr_matrix((detail.part, (_owners(detail, agents, fixed), detail.cell)), shape=areas.shape)
    return (areas.multiply(grid.evenly) + at_points).tocsr()


def littered_corners(grid: Grid, agents: Array, fixed: int = 0) -> tuple[Any, Indices]:
    """The way from an agent of one placement to each corner of the litter that it serves, and that agent."""
    start, end, owner, left, right = served(grid, agents[None], fixed)
    littered = np.append(grid.upper > 0, False)
    kept = littered[left] | littered[right]
    return np.append(start[kept], end[kept]), np.tile(owner[kept], 2)


def farthest(grid: Grid, agents: Array, fixed: int = 0) -> Any:
    """For each agent of one placement, the way to the farthest littered place that it serves."""
    ways, owner = littered_corners(grid, agents, fixed)
    found = np.zeros(len(agents), dtype=complex)
    order = np.abs(ways).argsort()
    found[owner[order]] = ways[order]
    return found
