"""`minimize` and `iterate`, shaped after `scipy.optimize`."""

import inspect
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.constraints.multipliers import multipliers_after
from mgs_gui.solver.constraints.penalty import Penalised
from mgs_gui.solver.constraints.steering import penalised
from mgs_gui.solver.interruption import abandoned_when
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.methods.mgs import standing_still
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.oracles.bounded import Bounded
from mgs_gui.solver.oracles.function import DifferencedFunction
from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import OVERFLOWS, Problem
from mgs_gui.solver.records import Outcome, Penalty, Phase, Setup, State, Status, Step
from mgs_gui.solver.run import MAX_SEED, explained, prepare, steps
from mgs_gui.solver.runs.recording import Recording
from mgs_gui.solver.statement import Statement, stated
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Seed = int | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None

_UNPROVEN = (
    "Stopped: the sampled gradients cancel, but the oracle could not give them as accurately as asked. "
    "Loosen stop_norm, or make the inner problem better conditioned."
)
_DIFFERENCED = "The gradients were differences, so a second search checked the claim."
_NOISY = "f is noisy, as in single precision."
_UNMEASURED = "The time ran out while the problem's scales were being measured, so x is still the start."
_GRACE = 0.1
"""The share of the time limit by which a run may overrun it to complete its result."""


def iterate(
    problem: Problem | Callable[..., Any],
    x0: ArrayLike,
    method: str = "mgs",
    *,
    jac: Any = None,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = (),
    rng: Seed = None,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> Iterator[Step]:
    """The record of each iteration, computed as it is asked for. The last one has a `status`.

    The arguments are those of `minimize`, and are checked at once.
    """
    return _begin(stated(problem, x0, jac, args, bounds, constraints, options, keywords), method, rng)[1]


def minimize(
    problem: Problem | Callable[..., Any],
    x0: ArrayLike,
    method: str = "mgs",
    *,
    jac: Any = None,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = (),
    rng: Seed = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> "OptimizeResult":
    """Minimise `problem` from `x0` with the method "mgs" (the paper's), "fast" or "gd".

    Parameters
    ----------
    problem
        A `Problem`, or a plain function with `jac` and `args` as in SciPy.
    x0
        The start. It need not meet the constraints.
    bounds
        As in SciPy. Nothing is evaluated outside them.
    constraints
        One or a list of SciPy's constraints, or of `Problem`s whose maximum over θ must be at most 0.
    rng
        A seed or a generator.
    callback
        It is called after each iteration, and may raise `StopIteration` to end the run. As in SciPy, it gets
        the result so far if its one parameter is named `intermediate_result`, and otherwise a copy of x.
    options, **keywords
        The algorithm's parameters, `maxiter`, `max_seconds` and `x_scale`.

    Returns
    -------
    OptimizeResult
        SciPy's fields, the evidence of stationarity, the Lagrange `multipliers` of each constraint, and the
        worst cases `thetas` that go with the `weights`.
    """
    wants_result = _wants_result(callback)
    statement = stated(problem, x0, jac, args, bounds, constraints, options, keywords)
    deadline = time.monotonic() + statement.seconds
    setup, run = _begin(statement, method, rng)
    recording = Recording(setup)
    for step in run:
        recording.add(step)
        try:
            if callback is not None and wants_result:
                callback(intermediate_result=_result(setup, step))
            elif callback is not None:
                callback(_inside(setup, step.next_x))
        except StopIteration:
            step = replace(step, status=step.status or Status.STOPPED)
            break
    result = _result(setup, step)
    result.thetas = [None] * len(step.weights)
    rows = setup.penalty.constraints.given_rows if setup.penalty else []
    result.multipliers = [np.full(mask.sum(), np.nan) for mask in rows]
    with _limited_to(max(deadline, time.monotonic()) + _GRACE * statement.seconds):
        _complete(result, setup, step)
    inner = _unbounded(setup.problem)
    if isinstance(inner, DifferencedFunction):
        result.nfev = inner.calls
    vars(result)["_recording"] = recording  # for `plot`; as a key, it would be printed with the result
    return result


def _limited_to(deadline: float) -> AbstractContextManager[None]:
    return abandoned_when(lambda: time.monotonic() > deadline) if deadline < math.inf else nullcontext()


def _begin(statement: Statement, method: str, rng: Seed) -> tuple[Setup, Iterator[Step]]:
    problem, start, parameters, seconds, sizes, constraints, region = statement
    deadline = time.monotonic() + seconds
    if rng is None or isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        rng = int(np.random.default_rng(rng).integers(MAX_SEED))
    with _limited_to(deadline):
        setup, state = prepare(problem, start, str(method).lower(), rng, parameters, sizes, constraints)
        return setup, _until(deadline, _GRACE * seconds, setup, state)
    # Nothing is measured, so these parameters only say how finely f is asked for at the start.
    rough = dict.fromkeys(("radius", "tolerance", "first_step", "accuracy", "stop_radius", "stop_norm"), 0.01)
    penalty = constraints and Penalty(constraints, (1.0,) * len(constraints.lower), math.inf, 0.0)
    setup = Setup(problem, method.lower(), Parameters.of(1, rough, {}), rng, penalty=penalty)
    state = State(1, region.inside(start), math.nan, math.nan, math.nan, nfev=0, njev=0)
    return setup, iter([replace(_cut_short(setup, state), cause=_UNMEASURED)])


def _until(deadline: float, grace: float, setup: Setup, state: State) -> Iterator[Step]:
    run = steps(setup, state)
    while True:
        step = None
        with _limited_to(deadline):
            step, state = next(run)
        if step is None:
            step = _cut_short(setup, state)
        elif step.status is None and time.monotonic() > deadline:
            step = replace(step, status=Status.TIME_LIMIT)
        if step.status is Status.TIME_LIMIT:
            with _limited_to(deadline + grace):
                step = explained(setup, step)
        yield step
        if step.status is not None:
            return


def _cut_short(setup: Setup, state: State) -> Step:
    """The record of an iteration that the time limit interrupted. It has no samples, and leaves x alone."""
    no_points = np.empty((0, len(state.x)))
    no_numbers = np.empty(0)
    samples = Samples(no_points, no_points, no_numbers, no_numbers, no_numbers)
    return standing_still(setup, state, samples, Phase.REUSE if setup.method == "fast" else Phase.SAMPLING)(
        outcome=Outcome.NULL,
        status=Status.TIME_LIMIT,
        penalty_weight=state.penalty_weight,
        next_penalty_weight=state.penalty_weight,
        violation=state.violation,
        next_violation=state.violation,
    )


def _wants_result(callback: Callable[..., object] | None) -> bool:
    if callback is None:
        return False
    if not callable(callback):
        raise InputError(f"callback is {callback!r:.40}. Pass a function, without calling it.")
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-in functions have no signature
        return False


def _result(setup: Setup, step: Step) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    x = _inside(setup, step.next_x)
    value = step.next_value
    violation = 0.0
    if setup.penalty:
        value -= Penalised(setup.problem, setup.penalty, step.next_penalty_weight).term(step.next_x)[0]
        violation = float(setup.penalty.constraints.violations(x).max(initial=0.0))
    return OptimizeResult(
        x=x,
        fun=value,
        maxcv=violation,
        penalty_weight=step.next_penalty_weight,
        success=step.status is Status.CONVERGED,
        status=step.status,
        message=step.message or "Running.",
        nit=step.iteration,
        nfev=step.nfev,
        njev=step.njev,
        seed=setup.seed,
        radius=step.radius,
        norm=step.norm,
        x_scale=np.ones(len(step.x)) if setup.scale is None else np.array(setup.scale),
        norm_error=_norm_error(penalised(setup, step.penalty_weight), step),
        points=step.points.copy(),
        gradients=step.gradients.copy(),
        weights=step.weights.copy(),
    )


def _norm_error(problem: Problem, step: Step) -> float:
    """How far the oracle's errors can have moved g; NaN if it does not report them."""
    if problem.exact:
        return 0.0
    used = step.weights > 0
    if not used.any():
        return math.nan
    return float(step.weights[used] @ (step.errors[used] * problem.gradient_lipschitz(step.points[used])))


def _inside(setup: Setup, x: Array) -> Array:
    return setup.problem.inside(x) if isinstance(setup.problem, Bounded) else x.copy()


def _unbounded(problem: Problem) -> Problem:
    return problem.problem if isinstance(problem, Bounded) else problem


def _complete(result: "OptimizeResult", setup: Setup, step: Step) -> None:
    """Add what takes more calls of the user's functions, the most needed first, since time may run out."""
    problem = _unbounded(setup.problem)
    parameters = setup.parameters
    missed = (step.errors > step.accuracies)[step.weights > 0].any()
    if result.success and missed and result.norm_error > parameters.stop_norm:
        result.update(success=False, status=Status.PRECISION_LIMIT, message=_UNPROVEN)
    # The last value may be missing, rough, penalised or from beyond a bound. Then it is asked for again.
    replaced = setup.penalty is not None or (result.x != step.next_x).any() or math.isnan(result.fun)
    if replaced or not problem.exact:
        value = value_at(problem, result.x, parameters.stop_radius * parameters.stop_norm)[0]
        result.nfev += 1
        if math.isfinite(value):
            result.fun = value if replaced else max(value, result.fun)  # neither can exceed f
    if result.success and setup.demands and problem._blur(step.next_x) is not None:
        result.message += f" {_DIFFERENCED}"
    if result.success and setup.demands and setup.demands.noisy:
        result.message += f" {_NOISY}"
    if setup.penalty and step.status is not Status.TIME_LIMIT:
        by_row = multipliers_after(setup, step)
        result.multipliers = [by_row[mask] for mask in setup.penalty.constraints.given_rows]
    for row in np.flatnonzero(np.isfinite(step.gradients).all(axis=1)):
        with np.errstate(all="ignore"), suppress(*OVERFLOWS):
            result.thetas[row] = setup.problem._worst_case(step.points[row], float(step.accuracies[row]))
            result.nfev += result.thetas[row] is not None
