"""The base class of the grounds with the paper's general cost: the plane and the general line.

It joins a geometry with straight walks, which a subclass supplies, to a form of uncertainty: a band, Haar
bounds or a Wasserstein ball. `ground.Ground` documents the public methods.
"""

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
from mgs_gui.coverage.uncertainty.forms import CellCosts, CellMassForm, Form
from mgs_gui.coverage.uncertainty.variant import Variant
from mgs_gui.coverage.uncertainty.wasserstein import Moves, Wasserstein, WassersteinForm
from mgs_gui.support.arrays import Array, Mask, ascending, frozen
from mgs_gui.support.errors import InputError

_LP_PASSES_PER_CELL = 150
"""The work per cell of the linear programme that finds a worst case under Haar bounds.

It is counted in operations on one array entry, and serves to estimate the work of evaluating a placement.
"""
_CALL_WORK_PER_PASS = 2e5
"""The fixed work of evaluating a batch of placements, for each pass that it makes over its arrays.

It is in the work units of `Meter`, by which searches are budgeted.
"""
_MAX_PASSES_WITH_CALL_WORK = 5
"""The cap on how many times `_CALL_WORK_PER_PASS` is charged for evaluating one batch of placements.

It is charged once for each time that the evaluation works through its arrays (`Form.passes`).
"""
_WORK_PER_NUMBER = 100
"""The work of processing one array entry of one placement, in the work units of `Meter`."""
_FIXED_NEIGHBOURS_CHARGED = 30
"""In estimates of work, the number of fixed agents that each agent is taken to be compared with."""
_SHORTEST_WALK_POINTS = 4000
"""About how many points stand for the litter in the lower bound on any plan's worst-case average walk.

More make that bound, `shortest_walk`, tighter and slower.
"""


class GeneralGround:
    """The part of a `Ground` that depends on the form of uncertainty but not on the geometry.

    A subclass sets the attributes below, implements the methods that raise `NotImplementedError`, and calls
    `_set_up_form` at the end of its `__init__`.
    """

    fixed: Array
    sites: Array | None
    """The usable listed sites as rows of coordinates, or None if containers may go anywhere permitted."""
    allowed: Any
    bounds: Any
    _straight_geometry: Any
    """The ground's cells and permitted places as a `StraightGeometry`, for planning with straight walks."""
    _corners: Array
    """The lowest and the highest corner of each cell, with shape (2, cells, dimensions)."""

    def _cell_costs(self, agents: Array) -> CellCosts:
        """Return each cell's mean of walk^exponent. `agents` has shape (placements, agents, dimensions)."""
        raise NotImplementedError

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        """Return the function from transport prices to the sample points' worst-case destinations.

        A price is the Lagrange multiplier of the Wasserstein ball's limit on moving mass, one for each
        placement in `agents`. A destination maximises walk^exponent less the priced move.
        """
        raise NotImplementedError

    def nearest(self, places: Array) -> Array:
        """Return the nearest point that is not forbidden to each of `places`. Listed sites are ignored."""
        raise NotImplementedError

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the fraction of each cell's litter within `distance` of a movable or fixed container."""
        raise NotImplementedError

    def _set_up_form(
        self, cells: ShareBounds, variant: Variant, size: int, *, penalise_forbidden: bool
    ) -> None:
        """Set up the worst-case computation for the exponent and the kind of uncertainty in `variant`.

        From the band `cells`, this sets the attributes `shares` (the bounds on the shares), `form` (the
        `Form` that computes worst cases), `ball_form` (the same under a Wasserstein ball, else None) and
        `problem` (the min-max problem).

        `size` is about how many array entries the cell costs of one placement take. `penalise_forbidden` says
        whether the problem's cost has a penalty for agents in forbidden places.
        """
        self.variant = variant
        self.exponent = variant.exponent
        self._cells = cells
        self._penalise_forbidden = penalise_forbidden
        self.shares: ShareBounds = variant.haar.over(cells) if variant.haar else cells
        passes = 1 + bool(variant.haar) * (_LP_PASSES_PER_CELL * len(cells.sizes) // size)
        self.form: Form = CellMassForm(self._cell_costs, self.shares, self.exponent, size, passes)
        self.ball_form: WassersteinForm | None = None
        if ball := variant.wasserstein:
            self.form = self.ball_form = WassersteinForm(
                partial(self._moves, ball), ball, cells, self.exponent
            )
            each = np.full(len(ball.points), 1 / len(ball.points))
            self.shares = ShareBounds(np.ones(len(each)), each, each, None)
        self.problem = self.problem_for(inexact=False)

    def problem_for(self, *, inexact: bool) -> GeneralProblem:
        """Return the min-max problem for the solver.

        With `inexact`, its oracle (the routine that finds the worst case) errs as much as it is allowed to,
        except under a Wasserstein ball.
        """
        nearest = self.nearest if self._penalise_forbidden else None
        return GeneralProblem(self.form, self._cells, self.fixed, nearest, inexact=inexact)

    @property
    def _variant_without_uncertainty(self) -> Variant:
        """This ground's `Variant` without Haar bounds, and with any Wasserstein ball's radius set to 0."""
        ball = self.variant.wasserstein
        return Variant(self.exponent, None, ball and Wasserstein(ball.points, 0.0, ball.order))

    def _as_position_array(self, positions: ArrayLike) -> Array:
        """Return `positions` as a read-only array of shape (n,) on a line, or (n, 2) in the plane."""
        return frozen(positions).reshape(-1, *self.fixed.shape[1:])

    def _with_fixed(self, movable: ArrayLike) -> Array:
        """Return `movable` followed by the fixed agents, with shape (1, agents, dimensions)."""
        return self.problem.agents(np.asarray(movable, dtype=float).reshape(1, np.size(movable)))

    def assess(self, movable: ArrayLike) -> Placement:
        """Return the worst-case density and the average walks of the `movable` plus the fixed containers.

        Raise an `InputError` if there is no container at all, or the cells' costs overflow.
        """
        movable, agents = self._as_position_array(movable), self._with_fixed(movable)
        require_agents(agents)
        positions = self._as_position_array(agents[0, ascending(agents[0])])
        penalty = float(np.linalg.norm(self.problem.outside(agents[0, : len(movable)]), axis=1).sum())
        if self.ball_form:
            placement = self.ball_form.placement(agents, movable, positions, penalty)
        else:
            walks = self.walks(movable)
            placement = Placement.under(self.shares, walks, movable, positions, penalty, self.exponent)
        return replace(placement, cost_per_walk=self.problem.factor)

    def walks(self, movable: ArrayLike) -> Array:
        """Return each cell's mean of walk^exponent to the nearest of `movable` and the fixed containers.

        Raise an `InputError` if the containers are so far away that this power overflows.
        """
        movable = self._as_position_array(movable)
        # The agents are sorted, so that rounding does not depend on their order.
        with np.errstate(over="ignore", invalid="ignore"):
            costs = self._cell_costs(self._with_fixed(movable[ascending(movable)])).costs[0]
        if not np.isfinite(costs).all():
            raise InputError('The agents are too far from the range for this "exponent". Move one nearer.')
        return costs

    def expected_and_worst_walks(self, agents: Array) -> Array:
        """Return a row of the expected and the worst-case average walk for each placement.

        `agents` has shape (placements, agents, dimensions), and includes the fixed agents.
        """
        costs = [
            self.form.expected_and_worst_costs(agents[own]) for own in self.problem.batches(*agents.shape[:2])
        ]
        return np.vstack(costs) ** (1 / self.exponent)

    def worst_walks(self, placements: Array) -> Array:
        """Return the worst-case average walk for each row of movable containers, without any penalty."""
        return self.expected_and_worst_walks(self.problem.agents(placements.reshape(len(placements), -1)))[
            :, 1
        ]

    def work(self, placements: int, movable: int) -> float:
        """Return the work units that `worst_walks` takes for `placements` rows of `movable` containers."""
        form = self.form
        count = movable + len(self.fixed)
        return min(
            form.passes, _MAX_PASSES_WITH_CALL_WORK
        ) * _CALL_WORK_PER_PASS + _WORK_PER_NUMBER * placements * (
            form.passes * form.size + count * min(count, _FIXED_NEIGHBOURS_CHARGED + movable)
        )

    def search(self, request: Request, meter: Meter, own: ArrayLike = ()) -> Search:
        """Return the planner's general search, which serves any ground, set up for the changes in `request`.

        `own` holds the positions of the user's own new containers.
        """
        return SharedSearch(cast(Ground, self), request, meter, own)

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        """Return the expected and the worst-case share of litter within `distance` of a container."""
        if self.ball_form:
            return self.ball_form.nearby(self._with_fixed(movable)[0], distance)
        return shares_near(self.shares, self.within(movable, distance))

    def _shares_and_corners(self) -> tuple[ShareBounds, Array]:
        """Return the bounds on the cells' shares of the litter, and each cell's lowest and highest corner.

        The corners have shape (2, cells, dimensions). Under a Wasserstein ball, each sample point is a cell
        without extent.
        """
        return self.shares, np.array([self.ball_form.points] * 2) if self.ball_form else self._corners

    def parts(self, count: int) -> Parts:
        """Return the cells cut into about `count` `Parts`: weighted points that stand for the litter.

        Under a Wasserstein ball, they are its sample points, and `count` is ignored.
        """
        if self.ball_form:
            return Parts.at(self.ball_form.points)
        return Parts.of(self._cells, self._corners, count)

    def shortest_walk(self) -> tuple[float, str]:
        """Return a lower bound on any plan's worst-case average walk, and advice on how to shorten it.

        The bound is an underestimate of the expected average walk with containers at all permitted places.
        """
        parts = self.parts(_SHORTEST_WALK_POINTS)
        permitted = self.nearest(parts.points) if self.sites is None else self.sites
        places = np.vstack([permitted, self.problem.fixed])
        walks = np.maximum(nearest_of(parts.points, places)[1] - parts.radii, 0.0)
        cost = float(parts.masses(self.shares.expected) @ walks**self.exponent)
        return cost ** (1 / self.exponent), self.allowed.remedy

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Market:
        """Return the input of the Lagrangian lower bound on the cost of plans with `opening` new containers.

        `staying` marks the fixed containers that must stay, and `best` is the best such plan known. Any one
        density within Haar bounds, or within a Wasserstein ball, gives a bound that also holds for the worst
        density. The bound uses the worst case of `best` under Haar bounds, and the sample points under a
        ball.
        """
        ground = self._straight_geometry
        if self.variant.haar:
            worst = best.worst_density * self._cells.sizes
            ground = ground._replace(shares=self.bounds.with_shares(worst, worst))
        return StraightMarket(ground, opening, staying, best)
