"""What the plane and the line's general forms share: grounds where a walk is a straight line."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.forms import CellCosts, Form, OnCells
from mgs_gui.coverage.general import GeneralProblem
from mgs_gui.coverage.haar import Haar
from mgs_gui.coverage.placement import Placement, Transport
from mgs_gui.coverage.planning.parts import Parts, nearest_of
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds, shares_near
from mgs_gui.coverage.wasserstein import InBall, Moves, Wasserstein, squared_distances
from mgs_gui.support.arrays import Array, ascending, frozen, sums
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_EXPONENT

_NEIGHBOURS = 12
_PROGRAMME_WORK = 150
"""For each cell of a linear programme, in passes over one number."""
_LARGEST_POWER = 120
"""Of ten. The methods square costs and gradients, and those must stay far from overflow."""


@dataclass(frozen=True)
class Variant:
    """How a problem differs from the paper's example, apart from its ground."""

    exponent: float = 1.0
    haar: Haar | None = None
    wasserstein: Wasserstein | None = None

    def check(self, cells: ShareBounds, extent: float) -> None:
        exponent = self.exponent
        if isinstance(exponent, bool) or not isinstance(exponent, Real) or not 1 <= exponent <= MAX_EXPONENT:
            raise InputError(f'"exponent" must be a number from 1 to {MAX_EXPONENT}, not {exponent!r:.40}.')
        if exponent * (abs(np.log10(extent)) + 1) > _LARGEST_POWER + MAX_EXPONENT:
            raise InputError(
                f'Lengths of {extent:.3g} cannot be raised to the "exponent" {exponent:g}. Lower it, or use '
                "a unit in which the range is nearer to 1."
            )
        for name, kind in (("haar", Haar), ("wasserstein", Wasserstein)):
            if not isinstance(value := getattr(self, name), kind | None):
                raise InputError(f'"{name}" must be a {kind.__name__}, not {value!r:.60}.')
        if self.haar and self.wasserstein:
            raise InputError('A scenario has either "haar" or "wasserstein". Remove one.')
        if self.haar:
            self.haar.over(cells)
        if self.wasserstein:
            self.wasserstein.check(cells, exponent)


class StraightGround:
    """A subclass supplies the methods that raise here, and calls `_settle_form` when it is ready for them."""

    fixed: Array

    def _cell_costs(self, agents: Array) -> CellCosts:
        raise NotImplementedError

    def _moves(self, ball: Wasserstein, agents: Array) -> Moves:
        raise NotImplementedError

    def _corners(self) -> Array:
        """Each cell's lowest and highest."""
        raise NotImplementedError

    def nearest(self, places: Array) -> Array:
        raise NotImplementedError

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """The part of each cell that lies within this walk of a container."""
        raise NotImplementedError

    def _settle_form(self, cells: ShareBounds, variant: Variant, size: int, *, fenced: bool) -> None:
        """`size` is about how many numbers the costs of the cells take."""
        self.variant, self.exponent, self._cells, self._fenced = variant, variant.exponent, cells, fenced
        self.shares: ShareBounds = variant.haar.over(cells) if variant.haar else cells
        passes = 1 + bool(variant.haar) * (_PROGRAMME_WORK * len(cells.sizes) // size)
        self.form: Form = OnCells(self._cell_costs, self.shares, self.exponent, size, passes)
        if ball := variant.wasserstein:
            self.form = InBall(lambda agents: self._moves(ball, agents), ball, cells, self.exponent)
            each = np.full(len(ball.points), 1 / len(ball.points))
            self.shares = ShareBounds(np.ones(len(each)), each, each, None)
        self.problem = self.problem_for(inexact=False)

    def problem_for(self, *, inexact: bool) -> GeneralProblem:
        return GeneralProblem(
            self.form, self._cells, self.fixed, self.nearest if self._fenced else None, inexact=inexact
        )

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
        if not agents.size:
            raise InputError('There are no agents. Add at least one position to "agents".')
        positions = self._shaped(agents[0, ascending(agents[0])])
        penalty = float(np.linalg.norm(self.problem.outside(agents[0, : len(movable)]), axis=1).sum())
        if not isinstance(self.form, InBall):
            placement = Placement.under(
                self.shares, self.walks(movable), movable, positions, penalty, self.exponent
            )
            return replace(placement, cost_per_walk=self.problem.factor)
        theta, cells = self.form.worst(agents, None), self._cells
        sources, targets, shares = theta.transport
        costs = self.form.under(agents, theta)[0], float(self.form.expected(agents)[0])
        worst, expected = (cost ** (1 / self.exponent) for cost in costs)
        density = sums(cells.cell_at(targets), shares, len(cells.sizes)) / cells.sizes
        transport = Transport(self._shaped(sources), self._shaped(targets), shares)
        return Placement(
            movable,
            positions,
            density,
            worst,
            expected,
            penalty,
            self.problem.factor,
            self.exponent,
            transport,
        )

    def walks(self, movable: ArrayLike) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            costs = self._cell_costs(self._agents(movable)).costs[0]
        if not np.isfinite(costs).all():
            raise InputError('The agents are too far from the range for this "exponent". Move one nearer.')
        return costs

    def both_walks(self, agents: Array) -> Array:
        """The expected and the worst-case walk of placements that hold the fixed agents too."""
        batches = np.array_split(agents, min(len(agents), 1 + len(agents) * self.form.size // 60_000))
        costs = [
            np.column_stack([self.form.expected(each), self.form.price(each, None, False).values])
            for each in batches
        ]
        return np.vstack(costs) ** (1 / self.exponent)

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        if not isinstance(self.form, InBall):
            return shares_near(self.shares, self.within(movable, distance))
        walks = nearest_of(self.form.points, self._agents(movable)[0])[1]
        ways_out = np.maximum(distance - walks, 0.0)  # no shorter way leads out of reach
        return float(np.mean(walks <= distance)), 1 - self.form.ball.affordable(ways_out)

    def _shares_in_ball(self, positions: Array) -> tuple[Array, Array]:
        """Each agent's share of the sample points, and a bound on what can be carried past its borders."""
        assert isinstance(self.form, InBall)
        agents = positions.reshape(len(positions), -1)
        squares, apart = (
            squared_distances(self.form.points, agents),
            np.sqrt(squared_distances(agents, agents)),
        )
        largest = []
        for own, others in enumerate(apart.argsort(axis=1)[:, : _NEIGHBOURS + 1]):
            ways = (squares[:, [own]] - squares[:, others]) / np.maximum(2 * apart[own, others], 1e-300)
            largest.append(self.form.ball.affordable(ways.max(axis=1, initial=0.0)))
        return np.bincount(squares.argmin(axis=1), minlength=len(agents)) / len(squares), np.array(largest)

    def parts(self, count: int) -> Parts:
        if isinstance(self.form, InBall):
            return Parts.at(self.form.points)
        return Parts.of(self._cells, self._corners(), count)

    def _least_walk(self, sites: Array | None) -> float:
        """A lower bound on the walk with a container at every permitted place."""
        parts = self.parts(4000)
        places = np.vstack([self.nearest(parts.points) if sites is None else sites, self.problem.fixed])
        walks = np.maximum(nearest_of(parts.points, places)[1] - parts.radii, 0.0)
        return float(parts.masses(self.shares.expected) @ walks**self.exponent) ** (1 / self.exponent)

    def bound(self, best: Placement, meter: Meter) -> float:
        return 0.0
