"""The exact cost of each cell in the plane and its gradient, from integrals along polygon borders.

For a polygon served from x, with r = ‖y - x‖ and the outward normal n, the divergence theorem gives

    ∫ r^q dy = ∮ r^q (y - x)·n ds / (q + 2),    and its gradient in x is  -∮ r^q n ds.

The movement of the borders between Voronoi cells adds nothing to the gradient. Throughout, `fixed` is the
number of agents at the end of each placement that do not move, and vectors are complex numbers.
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
from mgs_gui.support.turns import wait_while_painting

_GRADED_PANELS = 11
"""The number of panels of the graded quadrature rule, which is used on edges that pass near an agent.

The panels shrink by a factor of 3 towards the point nearest to the agent, where the integrand is least
smooth.
"""
_BASE_NODES = 8
"""The least number of Gauss-Legendre nodes for integrating distance^q along a straight piece of border.

More are more accurate, and slower.
"""
_EXPONENT_PER_NODE = 3
"""The rise in the exponent q for which the quadrature of distance^q along a border gets one more node."""


def pieces_around_agents(grid: Grid, agents: Array, fixed: int) -> Pieces:
    """Return the borders of the agents' Voronoi cells cut by the grid, with ends relative to their agent.

    `agents` has shape (placements, agents, 2), and its last `fixed` agents do not move. Only pieces beside a
    cell inside the outline are kept, and the cells are numbered as in the grid's flat arrays.
    """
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
    """Return each cell's mean of distance^`exponent` from its litter to the nearest agent.

    `agents` has shape (placements, agents, 2), and its last `fixed` agents are the same in every placement.
    Litter at known points (the grid's `detail`) is counted there, and the rest as lying evenly in its cell.
    """
    even = _even_powers(grid, exponent, agents, fixed)
    if (detail := grid.detail) is None:
        return even
    owner = np.array([_nearest_agents(detail, each, fixed) for each in agents])
    rows = np.arange(len(agents))[:, None]
    ways = as_complex(agents)[rows, owner] - as_complex(detail.points)
    walks = np.abs(ways)
    powers = detail.part * walks**exponent
    costs = sums((rows * grid.bins + detail.cell).ravel(), powers.ravel(), even.costs.size)

    def slopes(masses: Array) -> Array:
        """Return the gradient of the total cost under rows of cell `masses`, shaped like the agents."""
        pulls = (exponent * masses[:, detail.cell] * powers / np.maximum(walks, 1e-150) ** 2 * ways).ravel()
        pulled = (rows * agents.shape[1] + owner).ravel()
        on_points = np.column_stack(
            [sums(pulled, each, agents.size // 2) for each in (pulls.real, pulls.imag)]
        )
        return even.slopes(masses * grid.evenly) + on_points.reshape(agents.shape)

    return CellCosts(even.costs * grid.evenly + costs.reshape(even.costs.shape), slopes)


def _nearest_agents(detail: Detail, agents: Array, fixed: int) -> Indices:
    """Return the index of the nearest agent to each point of `detail`.

    `agents` is one placement, whose last `fixed` agents do not move, so that their distances can be cached.
    """
    wait_while_painting()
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
    """Return each point's nearest fixed agent and the distance to it.

    Both arguments are the bytes of arrays of (x, y) rows, so that they can be keys of the cache.
    """
    return nearest_of(np.frombuffer(points).reshape(-1, 2), np.frombuffer(fixed).reshape(-1, 2))


def _even_powers(grid: Grid, exponent: float, agents: Array, fixed: int) -> CellCosts:
    """Return each cell's mean of distance^`exponent` to the nearest agent, for litter spread evenly in it.

    `agents` has shape (placements, agents, 2), and its last `fixed` agents do not move.
    """
    start, end, owner, left, right = pieces_around_agents(grid, agents, fixed)
    wait_while_painting()
    way = end - start
    placements = len(agents)
    products = start.conj() * way
    means = _mean_power(products, way, exponent)
    wait_while_painting()
    # Each placement has an extra entry in front, which collects the sides of pieces that face no cell.
    before = owner // agents.shape[1] * (grid.bins + 1) + 1
    left = left + before
    right = right + before
    size = placements * (grid.bins + 1)
    fans = means * products.imag
    totals = (sums(left, fans, size) - sums(right, fans, size)).reshape(placements, -1)[:, 1:]

    def slopes(masses: Array) -> Array:
        """Return the gradient of the total cost under rows of cell `masses`, shaped like the agents."""
        wait_while_painting()
        densities = np.zeros((placements, grid.bins + 1))
        densities[:, 1:] = masses / grid.sizes
        pulls = means * (densities.ravel()[right] - densities.ravel()[left])
        across, up = (sums(owner, pulls * each, agents.size // 2) for each in (way.imag, way.real))
        return np.column_stack([across, -up]).reshape(agents.shape)

    return CellCosts(np.maximum(totals, 0.0) / ((exponent + 2) * grid.sizes), slopes)


def _mean_power(products: Any, way: Any, exponent: float) -> Array:
    """Return the mean of distance^`exponent` from the origin along each straight piece.

    `way` is the complex vector from the piece's start to its end, and `products` is conj(start) × `way`.
    Exponents of 1 and 2 have closed forms, and others use Gauss-Legendre quadrature.
    """
    length = np.maximum(np.abs(way), 1e-150)
    along = products.real / length
    aside = (products.imag / length) ** 2
    # `along` is where the piece starts, measured from the foot of the perpendicular from the origin, and
    # `aside` is the squared length of that perpendicular. The piece is mirrored if that keeps the sums below
    # positive.
    along = np.maximum(along, -along - length)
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
    nodes, weights, fine_nodes, fine_weights = _quadrature_rules(
        _BASE_NODES + int(exponent / _EXPONENT_PER_NODE)
    )
    means = (aside[:, None] + (along[:, None] + length[:, None] * nodes) ** 2) ** (exponent / 2) @ weights
    close = (aside + np.maximum(along, 0.0) ** 2 < length * length).nonzero()[0]
    ends = np.array([along[close], along[close] + length[close]])
    squares = aside[close, None] + (ends[..., None] * fine_nodes) ** 2
    from_foot = ends * (squares ** (exponent / 2) @ fine_weights)
    means[close] = (from_foot[1] - from_foot[0]) / length[close]
    return means


@cache
def _quadrature_rules(order: int) -> tuple[Array, Array, Array, Array]:
    """Return the nodes and weights of the Gauss-Legendre rule with `order` nodes on [0, 1].

    They are followed by the nodes and weights of a composite rule whose panels shrink towards 0.
    """
    nodes, weights = np.polynomial.legendre.leggauss(order)
    nodes = (nodes + 1) / 2
    weights = weights / 2
    ends = np.append(0, 3.0 ** np.arange(1 - _GRADED_PANELS, 1))
    widths = np.diff(ends)[:, None]
    return nodes, weights, (ends[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def area_served(grid: Grid, agents: Array, fixed: int = 0) -> Any:
    """Return a sparse (agents, cells) matrix of the fraction of each cell's area that each agent serves.

    `agents` is one placement, whose last `fixed` agents do not move.
    """
    from scipy.sparse import csr_matrix

    start, end, owner, left, right = pieces_around_agents(grid, agents[None], fixed)
    fans = (start.conj() * end).imag / 2
    entries = np.append(fans, -fans), (np.tile(owner, 2), np.append(left, right) + 1)
    areas = csr_matrix(entries, shape=(len(agents), grid.bins + 1))[:, 1:]
    areas.data = (areas.data / grid.sizes[areas.indices]).clip(0, 1)
    return areas


def litter_served(grid: Grid, agents: Array, fixed: int, areas: Any) -> Any:
    """Return a sparse (agents, cells) matrix of the fraction of each cell's litter that each agent serves.

    `areas` is the result of `area_served` for the same `agents` and number `fixed`.
    """
    from scipy.sparse import csr_matrix

    if (detail := grid.detail) is None:
        return areas
    at_points = csr_matrix(
        (detail.part, (_nearest_agents(detail, agents, fixed), detail.cell)), shape=areas.shape
    )
    return (areas.multiply(grid.evenly) + at_points).tocsr()


def littered_corners(grid: Grid, agents: Array, fixed: int = 0) -> tuple[Any, Indices]:
    """Return the corners of the agents' Voronoi cells cut by the grid, and the agent of each corner.

    Only the parts in grid cells with an upper bound above 0 count. A corner is given as the complex vector
    from its agent, and may be repeated. `agents` is one placement, whose last `fixed` agents do not move.
    """
    start, end, owner, left, right = pieces_around_agents(grid, agents[None], fixed)
    littered = np.append(grid.upper > 0, False)
    kept = littered[left] | littered[right]
    return np.append(start[kept], end[kept]), np.tile(owner[kept], 2)


def farthest_litter(grid: Grid, agents: Array, fixed: int = 0) -> Any:
    """Return the complex vector from each agent to the farthest littered place that it serves, or 0.

    `agents` is one placement, whose last `fixed` agents do not move. Every point of a cell with an upper
    bound above 0 counts as littered, whatever the grid's `detail` says.
    """
    ways, owner = littered_corners(grid, agents, fixed)
    found = np.zeros(len(agents), dtype=complex)
    order = np.abs(ways).argsort()
    found[owner[order]] = ways[order]
    return found
