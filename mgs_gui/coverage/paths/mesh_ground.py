"""The `Ground` for the paths of a whole town, where the litter lies at the points of a mesh."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.paths.ground import PathGround
from mgs_gui.coverage.paths.mesh import Mesh, mesh_of
from mgs_gui.coverage.paths.mesh_market import MeshMarket
from mgs_gui.coverage.paths.mesh_matrix import mesh_matrix
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.longest import LONGEST_WALK_TOLERANCE, check_plannable, out_of_reach
from mgs_gui.coverage.planning.proof.market import Market
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.shared_search import SharedSearch
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.walk_matrix import Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, frozen, sums
from mgs_gui.support.progress import Progress

_MAX_EVEN_POINTS = 25_000
"""The most demand points, roughly, for the evenly spread litter. On a longer network they lie
farther apart.
"""
_MIN_POINT_SPACING = 0.06
"""The spacing in kilometres of the demand points for the evenly spread litter, unless they would be too many.
The finds have points of their own.
"""
_LEEWAY_TRIALS = (1.0, 0.5, 0.25, 0.1)
"""The moves that are tried, longest first, to find how far a container can shift without lengthening the
average walk much. They are fractions of the expected average walk.
"""
_SPOTS_TRIED_PER_COVER_STEP = 8
"""The most candidate sites that are compared for each container that is added greedily to meet a limit on the
longest walk. Each takes one run of Dijkstra's algorithm.
"""


class _MeshCandidates(Candidates):
    """The candidate sites in a town: the permitted nodes of the mesh, unless the user has listed sites."""

    @cached_property
    def mesh(self) -> Mesh:
        """The mesh of nodes and demand points that is laid along the network."""
        return mesh_of(
            self._network, self._band, max(_MIN_POINT_SPACING, self._band.length / _MAX_EVEN_POINTS)
        )

    def _unrestricted_spots(self) -> Array:
        """Return the candidate sites that there would be without any restriction: all nodes of the mesh."""
        return self.mesh.nodes

    @cached_property
    def cell_parts(self) -> Indices:
        """The connected components that can hold litter, each named once."""
        return np.unique(self.walks.part_of(self.mesh.positions[self._band.upper[self.mesh.cell] > 0]))


class MeshGround(PathGround):
    """The ground for a town, where each demand point of the mesh walks to its own nearest container.

    The cells only divide up the litter. They are far longer than a walk, and may hold several paths.
    """

    _candidates: _MeshCandidates
    _candidates_type = _MeshCandidates

    @property
    def _mesh(self) -> Mesh:
        """The mesh of nodes and demand points that is laid along the network."""
        return self._candidates.mesh

    def _node_walks(self, movable: ArrayLike) -> tuple[Array, Indices]:
        """Return each node's walk to the nearest container, and that container's index.

        The index counts the fixed containers first, and then the `movable` ones.
        """
        today, standing = self._mesh.nearest_cached(self.fixed)
        limit = today[self._mesh.nodes < self.bounds.end].max()
        walks, owner = self._mesh.nearest(np.asarray(movable, dtype=float), limit)
        return np.minimum(today, walks), np.where(walks < today, len(self.fixed) + owner, standing)

    def _by_cell(self, values: Array | Mask) -> Array:
        """Return each cell's litter-weighted mean of `values`, which has an entry for each node."""
        mesh = self._mesh
        littered = (mesh.part > 0) & (self.bounds.upper[mesh.cell] > 0)
        return sums(mesh.cell[littered], mesh.part[littered] * values[mesh.node[littered]], self.bounds.bins)

    def walks(self, movable: ArrayLike) -> Array:
        """Return each cell's mean of walk^`exponent` to the nearest movable or fixed container."""
        return self._by_cell(self._node_walks(movable)[0] ** self.exponent)

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the fraction of each cell's litter within this walk of a movable or a fixed container."""
        return self._by_cell(self._node_walks(movable)[0] <= distance).clip(0, 1)

    def _longest_walks(self, walks: Array) -> Array:
        """Return, for each node, the longest walk to a container from the edge that follows the node.

        `walks` holds each node's walk to its nearest container. The result is 0 where the edge can hold no
        litter.
        """
        band = self.bounds
        nodes = self._mesh.nodes
        return self._mesh.longest_walks(walks, (band.upper[band.cell_at(nodes)] > 0) & (nodes < band.end))

    def _overlong_walk(self, movable: Array, longest: float) -> float:
        """Return the placement's longest walk if it breaks the limit `longest`, and otherwise 0."""
        farthest = float(self._longest_walks(self._node_walks(movable)[0]).max())
        return farthest if farthest > longest * (1 + LONGEST_WALK_TOLERANCE) else 0.0

    def _served(self, everyone: Array, order: Indices) -> tuple[Array, ...]:
        """Return what each of the containers `everyone[order]` serves, as five arrays.

        `everyone` holds the fixed containers first, and `order` is a permutation. The arrays hold a
        container's expected share of the litter, its share under the band's lower bounds, what the upper
        bounds add to that, the length of path that it serves, and its longest walk.
        """
        mesh = self._mesh
        band = self.bounds
        walks, owner = self._node_walks(everyone[len(self.fixed) :])
        owner = np.argsort(order)[owner]
        reached = np.isfinite(walks)
        longest = np.zeros(len(everyone))
        np.maximum.at(longest, owner[reached], self._longest_walks(walks)[reached])
        by_point = [each[mesh.cell] * mesh.part for each in (band.expected, band.least, band.room)]
        served = reached[mesh.node]
        columns = (*by_point, 2 * mesh.radius)
        return *(sums(owner[mesh.node], each * served, len(everyone)) for each in columns), longest

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        """Return the two ends between which each container can move on its path, shape (containers, 2).

        In each direction, the end is the longest of a few trial moves that lengthens neither the expected nor
        the worst-case average walk by more than the share `more`. The rows are the fixed and the `movable`
        containers, in order along the axis. A fixed one gets its own position twice, and so do all if sites
        are listed or some litter has no way to a container. A trial move stops at a forbidden stretch and at
        the end of the line, and must meet any limit on the longest walk.
        """
        movable = np.array(movable, dtype=float)
        network = self.network
        everyone = np.append(self.fixed, movable)
        ends = np.column_stack([everyone, everyone])
        now = self.assess(movable)
        free = self.allowed.sites is None and np.isfinite(now.worst_walk)
        for at, here in enumerate(movable.tolist() if free else ()):
            progress(at / len(movable), "Finding how far containers can move")
            line = network.line_of(here)
            low, high = self.allowed.intervals[self.allowed.intervals[:, 1].searchsorted(here)]
            low = max(low, network.starts[line])
            high = min(high, network.ends[line])
            for side, sign in enumerate((-1, 1)):
                for trial in dict.fromkeys(
                    np.clip(here + sign * now.expected_walk * np.array(_LEEWAY_TRIALS), low, high)
                ):
                    moved = np.where(np.arange(len(movable)) == at, trial, movable)
                    then = self.assess(moved)
                    growth = max(
                        then.worst_walk - (1 + more) * now.worst_walk,
                        then.expected_walk - (1 + more) * now.expected_walk,
                    )
                    if growth <= 0 and not (self.restrictions.longest and self.objection(moved)):
                        ends[len(self.fixed) + at, side] = trial
                        break
        return ends[np.argsort(everyone, kind="stable")]

    def _cover(self, longest: float, progress: Progress) -> tuple[Array, int]:
        """Return sites that keep every walk within `longest`, and a weak lower bound on the count needed.

        The cover is greedy. Each step tries a few candidate sites within `longest` of the farthest place, and
        takes the one that leaves the fewest places too far. The bound is merely the number of fixed
        containers, plus 1 if any site is needed. An `InputError` is raised if some place is too far from
        every site, or if the sites are more than a plan can hold.
        """
        mesh = self._mesh
        spots = self.spots
        spot_nodes = mesh.nodes.searchsorted(spots).clip(0, len(mesh.nodes) - 1)
        walks = mesh.nearest_cached(self.fixed)[0]
        chosen = list[float]()
        while (farthest := self._longest_walks(walks)).max() > longest * (1 + LONGEST_WALK_TOLERANCE):
            progress(0.0, "Finding how many containers the longest walk takes")
            worst = int(farthest.argmax())
            middle = mesh.nodes[worst : worst + 2].mean()
            half = np.ptp(mesh.nodes[worst : worst + 2]) / 2
            away = (
                mesh.nearest(np.array([middle]))[0][spot_nodes]
                + np.abs(mesh.nodes[spot_nodes] - spots)
                + half
            )
            if not len(near := np.flatnonzero(away <= longest)):
                raise out_of_reach(longest, float(away.min(initial=np.inf)), self.unit, self.allowed.remedy)
            trials = spots[near[np.argsort(-away[near])][:: 1 + len(near) // _SPOTS_TRIED_PER_COVER_STEP]]
            after = [np.minimum(walks, mesh.nearest(np.array([spot]), 2 * longest)[0]) for spot in trials]
            best = int(np.argmin([np.count_nonzero(self._longest_walks(each) > longest) for each in after]))
            walks = after[best]
            chosen.append(trials[best])
            check_plannable(len(chosen), longest, self.unit)
        return frozen(chosen), len(self.fixed) + bool(chosen)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the `WalkMatrix` from the mesh's demand points to the existing and candidate sites.

        `scope` says how many containers the search will set up and take away, and how large a matrix it can
        afford.
        """
        return mesh_matrix(
            self._mesh, self.bounds, self.restrictions, self.spots, scope, progress, exact=True
        )

    def worst_walks(self, placements: Array) -> Array:
        """Return the worst-case average walk for each row of movable containers in `placements`."""
        return np.array([self.assess(movable).worst_walk for movable in placements])

    def work(self, placements: int, movable: int) -> float:
        """Return the computing effort, in work steps, of `worst_walks` for this number of `placements`.

        Each takes one run of Dijkstra's algorithm, so the number of `movable` containers does not matter.
        """
        return placements * (5e5 + 25 * len(self._mesh.nodes))

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        """Return the `Market` (demand points and costs of service) for the Lagrangian lower bound.

        `staying` marks the fixed containers that must stay, and `best` is the best plan known. `opening`, the
        number of new containers, is not used.
        """
        return MeshMarket(self.bounds, self._mesh, self._candidates.nodes(), self.fixed, staying, best, meter)

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        """Return a `SharedSearch` for the request, without the branch and bound of smaller networks.

        `own` holds the positions of the user's own new containers, which may help to find a permitted start.
        """
        return SharedSearch(self, request, meter, own)
