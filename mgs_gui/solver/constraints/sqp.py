"""Sequential quadratic programming (SQP), with which the fast method opens a run that has constraints.

Each step minimises a quadratic model of the Lagrangian within the linearised constraints, with Powell's
damped BFGS update and a second-order correction (Nocedal and Wright, Numerical Optimization, chapter 18).
The penalised function judges the steps, and the model's multipliers set its weight. SQP never claims success.
It hands over to the ordinary iterations, either at a minimum or where kinks defeat the model.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.constraints.penalty import Extended, distance_outside
from mgs_gui.solver.constraints.steering import penalised
from mgs_gui.solver.cuts import least_distance
from mgs_gui.solver.methods.claims import negligible
from mgs_gui.solver.methods.fast_course import Itinerary, patience_from
from mgs_gui.solver.methods.fast_memory import Memory, Seen
from mgs_gui.solver.methods.mgs import standing_still
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import generator, samples_of
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Step, Trial
from mgs_gui.solver.scaling import ScaledProblem
from mgs_gui.support.arrays import Array

MOST_VARIABLES = 200
"""With more variables, one quadratic programme costs as much as hundreds of ordinary iterations."""
_HEADROOM = 2.0
"""The penalty's weight stays at least this many times the largest multiplier."""
_SHARES = (1.0, 0.5, 0.1, 0.01)
"""If the linearised constraints conflict, a step removes only such a share of the violations."""
_ARMIJO = 1e-4
"""The share of the predicted fall that a step must achieve. This is the textbook value."""
_MOST_TRIALS = 10
"""Each trial at least halves the step, so after these the model is no guide."""
_ROUNDINGS = 8.0
"""The rounding in a row, as a multiple of what the rounding of x alone would cause."""
_DAMPING = 0.2
"""An update keeps at least this share of the model's curvature along the step, as Powell proposed."""
_NUDGE = 1e-2
"""The first step ends this share of its length aside, since a symmetric path can lead to a saddle point."""
_MOST_SETBACKS = 12
"""Shortened steps may outnumber whole ones by this many. More are a sign of kinks."""
_BASE_STEPS = 100
_STEPS_PER_VARIABLE = 10
"""With `_BASE_STEPS`, the most steps before the ordinary iterations take over."""
_MARGIN = 0.1
"""The steps go on to this share of each tolerance of the stopping test, so that the test passes at once."""


class QuadraticModel(NamedTuple):
    """The quadratic programme at one point, with its solution. A face is one finite side of a row."""

    here: Probe
    """f and its gradient, without the penalty."""
    values: Array
    jacobian: Array
    hessian: Array
    move: Array
    multipliers: Array
    """One for each row. It is positive where the upper limit binds."""
    share: float
    """The share of the violations that `move` removes."""
    steps: int = 0
    setbacks: int = 0
    least_weight: float = 0.0


@np.errstate(all="ignore")
def sqp_iteration(setup: Setup, state: State) -> tuple[Step, QuadraticModel | Itinerary]:
    """One step from a state whose memory is None or a `QuadraticModel`, and the next memory."""
    run = _Iteration(setup, state)
    model = state.memory or run.first_model()
    before = run.penalised_probe(model)
    trials, there = (
        run.search(model) if model.share and state.penalty_weight > run.needed(model) else ([], None)
    )
    if there:
        model = run.next_model(model, there, shortened=len(trials) > 1)

    # The weight rises at once. It falls gradually, as in Powell's rule, so that steps cannot cycle.
    needed = _HEADROOM * run.needed(model)
    lowered = math.sqrt(state.penalty_weight * needed) or state.penalty_weight / 2
    weight = max(needed, lowered, model.least_weight)
    solved = model.steps > 0 and run.is_solved(model, weight)
    too_long = model.steps > _BASE_STEPS + _STEPS_PER_VARIABLE * len(state.x)
    failed = not model.share or (trials and not there) or model.setbacks > _MOST_SETBACKS or too_long
    memory: QuadraticModel | Itinerary = model
    radius = state.radius
    tolerance = state.tolerance
    if solved or failed or not model.move.any():
        memory = Itinerary(patience=patience_from(setup, state))
        if solved:
            memory = memory._replace(memory=Memory(seen=Seen(run.evidence(model, weight))))
            radius = min(radius, setup.parameters.stop_radius)
            tolerance = min(tolerance, setup.parameters.stop_norm)
        else:  # a model that failed may understate the multipliers
            weight = max(weight * (model.share == 1), model.least_weight, run.penalty.first_weight)

    move = model.here.point - state.x
    length = float(np.linalg.norm(move / run.scale))
    samples = samples_of(np.array([column]) for column in before)
    step = standing_still(setup, state, samples, Phase.QUASI_NEWTON)(
        weights=np.ones(1),
        min_norm=before.gradient,
        norm=float(np.linalg.norm(before.gradient * run.scale)),
        direction=move / (length or 1.0),
        trials=tuple(trials),
        outcome=Outcome.MOVED if there else Outcome.NULL,
        step=length,
        next_x=model.here.point,
        next_value=model.here.value + weight * run.distance(model.values),
        next_radius=radius,
        next_tolerance=tolerance,
        nfev=state.nfev + run.calls,
        njev=state.njev + run.calls,
        penalty_weight=state.penalty_weight,
        next_penalty_weight=weight,
        violation=state.violation,
        next_violation=float(np.abs(run.constraints.excess(model.values)).max()),
    )
    return step, memory


class _Iteration:
    """The parts of one iteration, which share a count of the oracle's calls."""

    def __init__(self, setup: Setup, state: State) -> None:
        assert setup.penalty is not None and setup.demands is not None
        self._setup = setup
        self._state = state
        self._small_fall = _MARGIN * negligible(setup.demands, state.value, 1)
        self.penalty = setup.penalty
        self.constraints = setup.penalty.constraints
        self.scale = np.array(setup.scale or np.ones(len(state.x)))
        self.calls = 0

    def _probe(self, x: Array) -> Probe:
        self.calls += 1
        problem = Extended(self._setup.problem, self.penalty)
        return problem._probe(x, self._small_fall, _MARGIN * self._setup.parameters.stop_norm)

    def distance(self, values: Array) -> float:
        """The sum that the penalty's weight multiplies."""
        return float((np.abs(self.constraints.excess(values)) / self.penalty.slopes).sum())

    def needed(self, model: QuadraticModel) -> float:
        """The weight above which the model's move leads down the penalised function."""
        return float(np.abs(model.multipliers * self.penalty.slopes).max())

    def penalised_probe(self, model: QuadraticModel) -> Probe:
        factors = np.sign(self.constraints.excess(model.values)) / self.penalty.slopes
        pull = self._state.penalty_weight * factors @ model.jacobian
        return model.here._replace(gradient=model.here.gradient + pull)

    def first_model(self) -> QuadraticModel:
        """After a restart the weight may not fall again, or the run could go round in circles."""
        here = self._probe(self.constraints.region.inside(self._state.x))
        slope = np.linalg.norm(here.gradient * self.scale) or self._state.penalty_weight
        hessian = np.diag(slope / self._setup.parameters.first_step / self.scale**2)
        model = self._solved(here, self.constraints.jacobian(here.point), hessian)
        return model._replace(least_weight=self._state.penalty_weight * (self._state.iteration > 1))

    def next_model(self, model: QuadraticModel, there: Probe, shortened: bool) -> QuadraticModel:
        jacobian = self.constraints.jacobian(there.point)
        move = there.point - model.here.point
        change = there.gradient - model.here.gradient + model.multipliers @ (jacobian - model.jacobian)
        expected = model.hessian @ move
        curvature = move @ expected
        if move @ change < _DAMPING * curvature:
            change += (
                (_DAMPING * curvature - move @ change) / (curvature - move @ change) * (expected - change)
            )
        hessian = model.hessian - np.outer(expected, expected) / curvature
        hessian += np.outer(change, change) / (move @ change)
        return self._solved(there, jacobian, hessian)._replace(
            steps=model.steps + 1,
            setbacks=max(0, model.setbacks + (1 if shortened else -1)),
            least_weight=model.least_weight,
        )

    def _solved(self, here: Probe, jacobian: Array, hessian: Array) -> QuadraticModel:
        """The share is 0 if there is no solution. In axes where the Hessian is I, it is a nearest point."""
        values = self.constraints.values(here.point)
        unsolved = QuadraticModel(here, values, jacobian, hessian, 0 * here.point, np.zeros(len(values)), 0.0)
        try:
            axes = np.linalg.inv(np.linalg.cholesky(hessian))
        except np.linalg.LinAlgError:
            return unsolved
        rows = jacobian @ axes.T
        free = axes @ here.gradient
        if not np.isfinite(rows.sum() + free.sum()):
            return unsolved
        sizes = np.tile(np.linalg.norm(rows, axis=1), 2)
        room = self.constraints.room(values) / sizes
        usable = np.isfinite(room)
        faces = (np.vstack([rows, -rows]) / sizes[:, None])[usable]
        room = room[usable]
        unit = max(np.linalg.norm(free), -room.min(initial=0.0)) or 1.0
        for share in _SHARES:
            levels = (np.maximum(room, share * room) + faces @ free) / unit
            if solution := least_distance(faces, levels + 1e-14):
                by_face = np.zeros(len(usable))
                by_face[usable] = unit * solution[1] / sizes[usable]
                multipliers = np.subtract(*np.split(by_face, 2))
                move = (unit * solution[0] - free) @ axes
                model = unsolved._replace(move=move, multipliers=multipliers, share=share)
                return self._refined(model) if share == 1 else model
        return unsolved

    def _misses(self, model: QuadraticModel, values: Array) -> Array:
        """How far each binding row is from its limit."""
        limits = np.where(model.multipliers > 0, self.constraints.upper, self.constraints.lower)
        return (limits - values)[model.multipliers != 0]

    def _refined(self, model: QuadraticModel) -> QuadraticModel:
        """Those axes lose digits where the Hessian is nearly singular. The KKT equations restore them."""
        binding = model.multipliers != 0
        rows = model.jacobian[binding]
        system = np.block([[model.hessian, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        with suppress(np.linalg.LinAlgError):
            answer = np.linalg.solve(
                system, np.append(-model.here.gradient, self._misses(model, model.values))
            )
            multipliers = model.multipliers.copy()
            move, multipliers[binding] = np.split(answer, [len(model.move)])
            if np.allclose(multipliers, model.multipliers, rtol=0.5, atol=0):
                return model._replace(move=move, multipliers=multipliers)
        return model

    def _bend(self, model: QuadraticModel) -> Array:
        """What is added to the move, so that it ends on the binding rows although they are curved."""
        region = self.constraints.region
        binding = model.multipliers != 0
        end = region.inside(model.here.point + model.move)
        length = np.linalg.norm(model.move / self.scale)
        if not model.steps:
            aside = generator(self._setup.seed, self._state.iteration).uniform(-1, 1, len(end))
            return region.inwards(end, _NUDGE * np.minimum(length * self.scale, region.sizes) * aside)
        misses = self._misses(model, self.constraints.values(end))
        if model.share < 1 or not np.isfinite(misses).all():
            return 0 * end
        rows = model.jacobian[binding] * self.scale
        sizes = np.linalg.norm(rows, axis=1)
        bend = np.linalg.lstsq(rows / sizes[:, None], misses / sizes)[0]
        return bend * self.scale * (np.linalg.norm(bend) < length)

    def _fall(self, model: QuadraticModel, weight: float) -> float:
        """How much the move lowers the penalised function, to first order."""
        return float(weight * model.share * self.distance(model.values) - model.here.gradient @ model.move)

    def _unseen(self, model: QuadraticModel, weight: float) -> float:
        """A change in the penalised function that is negligible, or lost in the rounding of the rows."""
        rounding = np.abs(model.jacobian) @ np.spacing(np.abs(model.here.point)) / self.penalty.slopes
        return float(self._small_fall + _ROUNDINGS * weight * rounding[model.multipliers != 0].sum())

    def search(self, model: QuadraticModel) -> tuple[list[Trial], Probe | None]:
        """Backtrack along the arc x + t move + t² bend. Gives the trials, and the point taken, if any."""
        start = model.here.point
        weight = self._state.penalty_weight
        value = model.here.value + weight * self.distance(model.values)
        fall = self._fall(model, weight)
        unseen = self._unseen(model, weight)
        bend = self._bend(model)
        leash = max(self.penalty.leash, self.distance(model.values), float(np.linalg.norm(start)))
        trials: list[Trial] = []
        share = 1.0
        for _ in range(_MOST_TRIALS):
            there = self._probe(self.constraints.region.inside(start + share * model.move + share**2 * bend))
            distance = self.distance(self.constraints.values(there.point))
            reached = there.value + weight * distance
            if not (distance <= leash and np.isfinite(reached + there.gradient.sum())):
                reached = math.inf
            length = float(np.linalg.norm((there.point - start) / self.scale))
            bound = value - _ARMIJO * share * fall + unseen * (fall < unseen)
            accepted = length > 0 and reached <= bound
            trials.append(Trial(length, reached, bound, there.accuracy, there.error, accepted))
            if accepted:
                return trials, there
            # The next trial is the lowest point of the parabola through what is known.
            share *= min(0.5, max(0.1, share * fall / 2 / max(reached - value + share * fall, 1e-300)))
        return trials, None

    def is_solved(self, model: QuadraticModel, weight: float) -> bool:
        parameters = self._setup.parameters
        residual = (model.here.gradient + model.multipliers @ model.jacobian) * self.scale
        outside = distance_outside(self.penalty, np.abs(self.constraints.excess(model.values)))
        return bool(
            model.share == 1
            and np.linalg.norm(residual) <= _MARGIN * parameters.stop_norm
            and outside <= _MARGIN**2 * parameters.stop_radius
            and self._fall(model, weight) <= self._unseen(model, weight)
        )

    def evidence(self, model: QuadraticModel, weight: float) -> tuple[Probe, ...]:
        """Gradients within the stop radius that cancel, in the scaled variables, as the method keeps them.

        Random samples would need long to meet every side of the binding rows. So each sample is placed on
        those sides whose gradient most opposes the shortest element of the hull so far.
        """
        parameters = self._setup.parameters
        problem = ScaledProblem(penalised(self._setup, weight), self.scale)
        rows = model.jacobian * self.scale
        sizes = np.linalg.norm(rows, axis=1)
        room = np.minimum(*np.split(self.constraints.room(model.values), 2))
        near = room < _MARGIN * parameters.stop_radius * sizes
        normals = rows[near] / sizes[near, None]
        element = model.here.gradient * self.scale
        probes: list[Probe] = []
        tried: list[list[bool]] = []
        while (sides := (normals @ element < 0).tolist()) not in tried and near.any():
            tried.append(sides)
            move = np.linalg.lstsq(normals, np.where(sides, 1.0, -1.0))[0]
            move *= 0.9 * parameters.stop_radius / (np.linalg.norm(move) or 1.0)
            probe = problem._probe(model.here.point / self.scale + move, math.inf, parameters.stop_norm)
            self.calls += 1
            if not np.isfinite(probe.gradient).all():
                break
            probes.append(probe)
            element = min_norm_element([each.gradient for each in probes])[0]
            if np.linalg.norm(element) <= parameters.stop_norm or len(probes) > 4 * len(normals):
                break
        return tuple(probes)
