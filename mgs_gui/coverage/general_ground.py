"""What the plane and a general line share: the paper's general problem, with straight walks."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.general_problem import GeneralProblem
from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement, require_agents
from mgs_gui.coverage.planning.parts import Parts, nearest_of
from mgs_gui.coverage.planning.proof.market import Market
from mgs_gui.coverage.planning.proof.straight import StraightMarket
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.shared_search import SharedSearch
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.shares import ShareBounds, shares_near
from mgs_gui.coverage.uncertainty.forms import CellCosts, Form, OnCells
from mgs_gui.coverage.uncertainty.variant import Variant
from mgs_gui.coverage.uncertainty.wasserstein import InBall, Moves, Wasserstein
from mgs_gui.support.arrays import Array, Mask, ascending, frozen
from mgs_gui.support.errors import InputError

_PROGRAMME_WORK = 150
"""For each cell of a linear programme, in passes over one number."""


class GeneralGround:
    """A subclass supplies these attributes and the methods that raise here, and then calls `_settle_form`."""

    fixed: Array
    sites: Array | None
    allowed: Any
    bounds: Any
    _straight: Any
    _corners: Array
    """Each cell's lowest and highest."""

    def _cell_costs(self, agents: Array) -> CellCosts:
        raise NotImplementedError

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        raise NotImplementedError

    def nearest(self, places: Array) -> Array:
        raise NotImplementedError

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """The part of each cell that lies within this walk of a container."""
        raise NotImplementedError

    def _settle_form(self, cells: ShareBounds, variant: Variant, size: int, *, fenced: bool) -> None:
        """`size` is about how many numbers the costs of the cells take."""
        self.variant = variant
        self.exponent = variant.exponent
        self._cells = cells
        self._fenced = fenced
        self.shares: ShareBounds = variant.haar.over(cells) if variant.haar else cells
        passes = 1 + bool(variant.haar) * (_PROGRAMME_WORK * len(cells.sizes) // size)
        self.form: Form = OnCells(self._cell_costs, self.shares, self.exponent, size, passes)
        self.in_ball: InBall | None = None
        if ball := variant.wasserstein:
            self.form = self.in_ball = InBall(partial(self._moves, ball), ball, cells, self.exponent)
            each = np.full(len(ball.points), 1 / len(ball.points))
            self.shares = ShareBounds(np.ones(len(each)), each, each, None)
        self.problem = self.problem_for(inexact=False)

    def problem_for(self, *, inexact: bool) -> GeneralProblem:
        nearest = self.nearest if self._fenced else None
        return GeneralProblem(self.form, self._cells, self.fixed, nearest, inexact=inexact)

    @property
    def _for_certain(self) -> Variant:
        """Without the uncertainty that lies beyond a band."""
        ball = self.variant.wasserstein
        return Variant(self.exponent, None, ball and Wasserstein(ball.points, 0.0, ball.order))

    def _shaped(self, positions: ArrayLike) -> Array:
        return frozen(positions).reshape(-1, *self.fixed.shape[1:])

    def _agents(self, movable: ArrayLike) -> Array:
        """One placement, with the fixed agents last."""
        return self.problem.agents(np.asarray(movable, dtype=float).reshape(1, np.size(movable)))

    def assess(self, movable: ArrayLike) -> Placement:
        movable, agents = self._shaped(movable), self._agents(movable)
        require_agents(agents)
        positions = self._shaped(agents[0, ascending(agents[0])])
        penalty = float(np.linalg.norm(self.problem.outside(agents[0, : len(movable)]), axis=1).sum())
        if self.in_ball:
            placement = self.in_ball.placement(agents, movable, positions, penalty)
        else:
            walks = self.walks(movable)
            placement = Placement.under(self.shares, walks, movable, positions, penalty, self.exponent)
        return replace(placement, cost_per_walk=self.problem.factor)

    def walks(self, movable: ArrayLike) -> Array:
        movable = self._shaped(movable)
        with np.errstate(over="ignore", invalid="ignore"):  # sorted, so that no digit depends on their order
            costs = self._cell_costs(self._agents(movable[ascending(movable)])).costs[0]
        if not np.isfinite(costs).all():
            raise InputError('The agents are too far from the range for this "exponent". Move one nearer.')
        return costs

    def both_walks(self, agents: Array) -> Array:
        """The expected and the worst-case walk of placements that hold the fixed agents too."""
        costs = [self.form.both(agents[own]) for own in self.problem.batches(*agents.shape[:2])]
        return np.vstack(costs) ** (1 / self.exponent)

    def worst_walks(self, placements: Array) -> Array:
        return self.both_walks(self.problem.agents(placements.reshape(len(placements), -1)))[:, 1]

    def work(self, placements: int, movable: int) -> float:
        form = self.form
        count = movable + len(self.fixed)
        return min(form.passes, 5) * 2e5 + 100 * placements * (
            form.passes * form.size + count * min(count, 30 + movable)
        )

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        return SharedSearch(cast(Ground, self), request, meter, own)

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        if self.in_ball:
            return self.in_ball.nearby(self._agents(movable)[0], distance)
        return shares_near(self.shares, self.within(movable, distance))

    def _litter(self) -> tuple[ShareBounds, Array]:
        """The shares, and the corners of their cells."""
        return self.shares, np.array([self.in_ball.points] * 2) if self.in_ball else self._corners

    def parts(self, count: int) -> Parts:
        if self.in_ball:
            return Parts.at(self.in_ball.points)
        return Parts.of(self._cells, self._corners, count)

    def shortest_walk(self) -> tuple[float, str]:
        """A lower bound on the walk with a container at every permitted place, and how to shorten it."""
        parts = self.parts(4000)
        permitted = self.nearest(parts.points) if self.sites is None else self.sites
        places = np.vstack([permitted, self.problem.fixed])
        walks = np.maximum(nearest_of(parts.points, places)[1] - parts.radii, 0.0)
        cost = float(parts.masses(self.shares.expected) @ walks**self.exponent)
        return cost ** (1 / self.exponent), self.allowed.remedy

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        """Any one density within Haar bounds, or within a ball, gives a bound that holds for the worst."""
        ground = self._straight
        if self.variant.haar:
            worst = best.worst_density * self._cells.sizes
            ground = ground._replace(shares=self.bounds.with_shares(worst, worst))
        return StraightMarket(ground, opening, staying, best)
