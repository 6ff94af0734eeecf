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

from mgs_gui.solver.constraints.penalty import TangentExtension, distance_outside
from mgs_gui.solver.constraints.steering import penalised
from mgs_gui.solver.cuts import least_distance
from mgs_gui.solver.methods.claims import negligible_fall
from mgs_gui.solver.methods.fast_course import FastProgress, review_deadline
from mgs_gui.solver.methods.fast_memory import Memory, RecentProbes
from mgs_gui.solver.methods.mgs import standing_still
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import generator, samples_of
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Step, Trial
from mgs_gui.solver.scaling import ScaledProblem
from mgs_gui.support.arrays import Array

MOST_VARIABLES = 200
"""The most variables for which SQP is used. With more, one step costs hundreds of ordinary iterations."""
_WEIGHT_FACTOR = 2.0
"""The penalty's weight stays at least this many times the largest multiplier."""
_VIOLATION_SHARES = (1.0, 0.5, 0.1, 0.01)
"""The shares of the violations that a step tries to remove, in turn, if the linearised rows conflict."""
_ARMIJO = 1e-4
"""The share of the predicted fall that a step must achieve. This is the textbook value."""
_MOST_TRIALS = 10
"""The most trials in one line search. Each at least halves the step, so after these the model is no guide."""
_ROUNDING_MULTIPLE = 8.0
"""The assumed rounding error of a row, as a multiple of what the rounding of x alone would cause."""
_DAMPING = 0.2
"""An update keeps at least this share of the model's curvature along the step, as Powell proposed."""
_NUDGE_SHARE = 1e-2
"""The random offset of the first step, as a share of its length. A symmetric path can lead to a saddle."""
_MOST_SETBACKS = 12
"""SQP gives up when shortened steps outnumber full ones by more than this, which is a sign of kinks."""
_BASE_STEPS = 100
"""The most SQP steps before the ordinary iterations take over, apart from those for each variable."""
_STEPS_PER_VARIABLE = 10
"""The number of SQP steps that are allowed for each variable, in addition to `_BASE_STEPS`."""
_TOLERANCE_SHARE = 0.1
"""SQP goes on to this share of each tolerance of the stopping test, so that the test passes at once.

For the distance outside the constraints, the share is squared and applied to the stop radius.
"""
_MIN_BACKTRACK = 0.1
"""The least share of a refused step that the next trial keeps, in case the interpolation is poor."""
_MAX_BACKTRACK = 0.5
"""The greatest share of a refused step that the next trial keeps, so that the line search ends soon."""
_SAMPLE_RADIUS_SHARE = 0.9
"""The distance of the final samples from x, as a share of the stop radius. They must lie inside that ball."""
_SAMPLES_PER_ROW = 4
"""Sampling at the minimum stops once it has more than this many gradients for each active row."""


class QuadraticModel(NamedTuple):
    """The quadratic programme of SQP at one point, with its solution. It is SQP's memory between steps."""

    here: Probe
    """The point, with f and its gradient there, without the penalty."""
    values: Array
    """The value of each constraint row at the point."""
    jacobian: Array
    hessian: Array
    """The BFGS estimate of the Hessian of the Lagrangian."""
    move: Array
    """The step in x that solves the quadratic programme."""
    multipliers: Array
    """The Lagrange multiplier of each row. It is positive where the upper limit is active."""
    share: float
    """The share of the violations that `move` removes, or 0 if the programme has no solution."""
    steps: int = 0
    """The number of SQP steps taken so far."""
    setbacks: int = 0
    """A count that each shortened step raises by 1 and each full step lowers by 1, down to 0."""
    least_weight: float = 0.0
    """The value below which the penalty's weight may not fall."""


@np.errstate(all="ignore")
def sqp_iteration(setup: Setup, state: State) -> tuple[Step, QuadraticModel | FastProgress]:
    """Take one SQP step from a state whose memory is None or a `QuadraticModel`.

    Return its record and the next memory, which is a `FastProgress` once the ordinary iterations take over.
    """
    run = _Iteration(setup, state)
    model = state.memory or run.first_model()
    before = run.penalised_probe(model)
    trials, there = (
        run.search(model) if model.share and state.penalty_weight > run.needed_weight(model) else ([], None)
    )
    if there:
        model = run.next_model(model, there, shortened=len(trials) > 1)

    # The weight rises at once. It falls gradually, as in Powell's rule, so that steps cannot cycle.
    needed = _WEIGHT_FACTOR * run.needed_weight(model)
    lowered = math.sqrt(state.penalty_weight * needed) or state.penalty_weight / 2
    weight = max(needed, lowered, model.least_weight)
    solved = model.steps > 0 and run.is_solved(model, weight)
    too_long = model.steps > _BASE_STEPS + _STEPS_PER_VARIABLE * len(state.x)
    failed = not model.share or (trials and not there) or model.setbacks > _MOST_SETBACKS or too_long
    memory: QuadraticModel | FastProgress = model
    radius = state.radius
    tolerance = state.tolerance
    if solved or failed or not model.move.any():
        memory = FastProgress(deadline=review_deadline(setup, state))
        if solved:
            memory = memory._replace(memory=Memory(seen=RecentProbes(run.evidence(model, weight))))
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
    """The computations of one SQP iteration from `state`, which share a count of the oracle's calls."""

    def __init__(self, setup: Setup, state: State) -> None:
        assert setup.penalty is not None and setup.demands is not None
        self._setup = setup
        self._state = state
        self._small_fall = _TOLERANCE_SHARE * negligible_fall(setup.demands, state.value, 1)
        self.penalty = setup.penalty
        self.constraints = setup.penalty.constraints
        self.scale = np.array(setup.scale or np.ones(len(state.x)))
        self.calls = 0

    def _probe(self, x: Array) -> Probe:
        """Return f and its gradient at x, without the penalty, and count the call."""
        self.calls += 1
        problem = TangentExtension(self._setup.problem, self.penalty)
        return problem._probe(x, self._small_fall, _TOLERANCE_SHARE * self._setup.parameters.stop_norm)

    def distance(self, values: Array) -> float:
        """Return the unweighted penalty for the row `values`: the sum of each violation over its slope."""
        return float((np.abs(self.constraints.excess(values)) / self.penalty.slopes).sum())

    def needed_weight(self, model: QuadraticModel) -> float:
        """Return the penalty weight above which the model's move leads down the penalised function."""
        return float(np.abs(model.multipliers * self.penalty.slopes).max())

    def penalised_probe(self, model: QuadraticModel) -> Probe:
        """Return `model.here` with the penalty's gradient added to f's. The value is left as that of f."""
        factors = np.sign(self.constraints.excess(model.values)) / self.penalty.slopes
        pull = self._state.penalty_weight * factors @ model.jacobian
        return model.here._replace(gradient=model.here.gradient + pull)

    def first_model(self) -> QuadraticModel:
        """Return the solved model at the current x, with a diagonal Hessian that suits the first step.

        After a restart the weight may not fall again, or the run could cycle.
        """
        here = self._probe(self.constraints.region.inside(self._state.x))
        slope = np.linalg.norm(here.gradient * self.scale) or self._state.penalty_weight
        hessian = np.diag(slope / self._setup.parameters.first_step / self.scale**2)
        model = self._solved_model(here, self.constraints.jacobian(here.point), hessian)
        return model._replace(least_weight=self._state.penalty_weight * (self._state.iteration > 1))

    def next_model(self, model: QuadraticModel, there: Probe, shortened: bool) -> QuadraticModel:
        """Return the solved model at the accepted point `there`, after Powell's damped BFGS update.

        `shortened` says whether the line search had to shorten the step that led there.
        """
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
        return self._solved_model(there, jacobian, hessian)._replace(
            steps=model.steps + 1,
            setbacks=max(0, model.setbacks + (1 if shortened else -1)),
            least_weight=model.least_weight,
        )

    def _solved_model(self, here: Probe, jacobian: Array, hessian: Array) -> QuadraticModel:
        """Return the quadratic programme at `here` with its solution, or with a `share` of 0 if it has none.

        `jacobian` has a row for each constraint, and `hessian` has the shape (n, n). In axes where the
        Hessian is the identity, the programme is a least-distance problem.
        """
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
        for share in _VIOLATION_SHARES:
            levels = (np.maximum(room, share * room) + faces @ free) / unit
            if solution := least_distance(faces, levels + 1e-14):
                by_face = np.zeros(len(usable))
                by_face[usable] = unit * solution[1] / sizes[usable]
                multipliers = np.subtract(*np.split(by_face, 2))
                move = (unit * solution[0] - free) @ axes
                model = unsolved._replace(move=move, multipliers=multipliers, share=share)
                return self._refined(model) if share == 1 else model
        return unsolved

    def _active_residuals(self, model: QuadraticModel, values: Array) -> Array:
        """Return limit − value for each row that is active in `model`, given the `values` of all rows."""
        limits = np.where(model.multipliers > 0, self.constraints.upper, self.constraints.lower)
        return (limits - values)[model.multipliers != 0]

    def _refined(self, model: QuadraticModel) -> QuadraticModel:
        """Return the model with its solution recomputed from the KKT equations of the active rows.

        The least-distance solution loses digits where the Hessian is nearly singular. It is kept if the new
        multipliers differ much from it.
        """
        binding = model.multipliers != 0
        rows = model.jacobian[binding]
        system = np.block([[model.hessian, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        with suppress(np.linalg.LinAlgError):
            answer = np.linalg.solve(
                system, np.append(-model.here.gradient, self._active_residuals(model, model.values))
            )
            multipliers = model.multipliers.copy()
            move, multipliers[binding] = np.split(answer, [len(model.move)])
            if np.allclose(multipliers, model.multipliers, rtol=0.5, atol=0):
                return model._replace(move=move, multipliers=multipliers)
        return model

    def _correction(self, model: QuadraticModel) -> Array:
        """Return the second-order correction, which makes the move end on the active rows though they curve.

        For the first step, return a small random offset instead.
        """
        region = self.constraints.region
        binding = model.multipliers != 0
        end = region.inside(model.here.point + model.move)
        length = np.linalg.norm(model.move / self.scale)
        if not model.steps:
            aside = generator(self._setup.seed, self._state.iteration).uniform(-1, 1, len(end))
            return region.inwards(end, _NUDGE_SHARE * np.minimum(length * self.scale, region.sizes) * aside)
        misses = self._active_residuals(model, self.constraints.values(end))
        if model.share < 1 or not np.isfinite(misses).all():
            return 0 * end
        rows = model.jacobian[binding] * self.scale
        sizes = np.linalg.norm(rows, axis=1)
        correction = np.linalg.lstsq(rows / sizes[:, None], misses / sizes)[0]
        return correction * self.scale * (np.linalg.norm(correction) < length)

    def _predicted_fall(self, model: QuadraticModel, weight: float) -> float:
        """Return how much the model's move lowers the function penalised with `weight`, to first order."""
        return float(weight * model.share * self.distance(model.values) - model.here.gradient @ model.move)

    def _negligible_change(self, model: QuadraticModel, weight: float) -> float:
        """Return the change in the penalised function that is negligible, or lost in the rows' rounding."""
        rounding = np.abs(model.jacobian) @ np.spacing(np.abs(model.here.point)) / self.penalty.slopes
        return float(self._small_fall + _ROUNDING_MULTIPLE * weight * rounding[model.multipliers != 0].sum())

    def search(self, model: QuadraticModel) -> tuple[list[Trial], Probe | None]:
        """Backtrack along x + t move + t² correction. Return the trials and the point taken, or None."""
        start = model.here.point
        weight = self._state.penalty_weight
        value = model.here.value + weight * self.distance(model.values)
        fall = self._predicted_fall(model, weight)
        negligible_change = self._negligible_change(model, weight)
        correction = self._correction(model)
        max_distance = max(
            self.penalty.typical_length, self.distance(model.values), float(np.linalg.norm(start))
        )
        trials: list[Trial] = []
        share = 1.0
        for _ in range(_MOST_TRIALS):
            there = self._probe(
                self.constraints.region.inside(start + share * model.move + share**2 * correction)
            )
            distance = self.distance(self.constraints.values(there.point))
            reached = there.value + weight * distance
            if not (distance <= max_distance and np.isfinite(reached + there.gradient.sum())):
                reached = math.inf
            length = float(np.linalg.norm((there.point - start) / self.scale))
            bound = value - _ARMIJO * share * fall + negligible_change * (fall < negligible_change)
            accepted = length > 0 and reached <= bound
            trials.append(Trial(length, reached, bound, there.accuracy, there.error, accepted))
            if accepted:
                return trials, there
            # The next trial minimises the parabola through the start's value and slope and this value.
            share *= min(
                _MAX_BACKTRACK,
                max(_MIN_BACKTRACK, share * fall / 2 / max(reached - value + share * fall, 1e-300)),
            )
        return trials, None

    def is_solved(self, model: QuadraticModel, weight: float) -> bool:
        """Return whether the model's point meets the KKT conditions well within the stopping tolerances."""
        parameters = self._setup.parameters
        residual = (model.here.gradient + model.multipliers @ model.jacobian) * self.scale
        outside = distance_outside(self.penalty, np.abs(self.constraints.excess(model.values)))
        return bool(
            model.share == 1
            and np.linalg.norm(residual) <= _TOLERANCE_SHARE * parameters.stop_norm
            and outside <= _TOLERANCE_SHARE**2 * parameters.stop_radius
            and self._predicted_fall(model, weight) <= self._negligible_change(model, weight)
        )

    def evidence(self, model: QuadraticModel, weight: float) -> tuple[Probe, ...]:
        """Return gradients of the penalised function within the stop radius, chosen so that they cancel.

        They are in the scaled variables, as the fast method keeps them. Random samples would take long to
        meet every side of the active rows. So each sample is placed on those sides whose gradient most
        opposes the shortest vector in the hull so far.
        """
        parameters = self._setup.parameters
        problem = ScaledProblem(penalised(self._setup, weight), self.scale)
        rows = model.jacobian * self.scale
        sizes = np.linalg.norm(rows, axis=1)
        room = np.minimum(*np.split(self.constraints.room(model.values), 2))
        near = room < _TOLERANCE_SHARE * parameters.stop_radius * sizes
        normals = rows[near] / sizes[near, None]
        element = model.here.gradient * self.scale
        probes: list[Probe] = []
        tried: list[list[bool]] = []
        while (sides := (normals @ element < 0).tolist()) not in tried and near.any():
            tried.append(sides)
            move = np.linalg.lstsq(normals, np.where(sides, 1.0, -1.0))[0]
            move *= _SAMPLE_RADIUS_SHARE * parameters.stop_radius / (np.linalg.norm(move) or 1.0)
            probe = problem._probe(model.here.point / self.scale + move, math.inf, parameters.stop_norm)
            self.calls += 1
            if not np.isfinite(probe.gradient).all():
                break
            probes.append(probe)
            element = min_norm_element([each.gradient for each in probes])[0]
            if np.linalg.norm(element) <= parameters.stop_norm or len(probes) > _SAMPLES_PER_ROW * len(
                normals
            ):
                break
        return tuple(probes)
