"""`minimize` and `iterate`, shaped after `scipy.optimize`."""

import inspect
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.constraints.penalty import Penalised
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.oracles.bounded import Bounded
from mgs_gui.solver.oracles.function import DifferencedFunction
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Setup, State, Status, Step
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

    `problem` may be a plain function, with `jac` and `args` as in SciPy. It is never evaluated outside
    `bounds`. `constraints` are SciPy's too, and need not hold at the start.
    `options`, or keywords, set the algorithm's parameters, `maxiter`, `max_seconds` and `x_scale`.
    `callback` is called after each iteration, and may raise `StopIteration` to end the run.
    As in SciPy, it gets the result so far if its one parameter is named `intermediate_result`, and
    otherwise a copy of x.
    """
    wants_result = _wants_result(callback)
    setup, run = _begin(stated(problem, x0, jac, args, bounds, constraints, options, keywords), method, rng)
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
    result = _final_result(setup, step)
    vars(result)["_recording"] = recording  # for `plot`; as a key, it would be printed with the result
    return result


def _begin(statement: Statement, method: str, rng: Seed) -> tuple[Setup, Iterator[Step]]:
    problem, start, parameters, seconds, sizes, constraints, _ = statement
    deadline = time.monotonic() + seconds
    if rng is None or isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        rng = int(np.random.default_rng(rng).integers(MAX_SEED))
    setup, state = prepare(problem, start, str(method).lower(), rng, parameters, sizes, constraints)
    return setup, _until(deadline, setup, state)


def _until(deadline: float, setup: Setup, state: State) -> Iterator[Step]:
    for step, _ in steps(setup, state):
        if step.status is None and time.monotonic() > deadline:
            yield explained(setup, replace(step, status=Status.TIME_LIMIT))
            return
        yield step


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

    x, value, violation = _inside(setup, step.next_x), step.next_value, 0.0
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
        norm_error=_norm_error(setup.problem, step),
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


def _final_result(setup: Setup, step: Step) -> "OptimizeResult":
    """The last value may be rough, penalised or from beyond a bound. Then it is asked for again, finely."""
    result, problem, parameters = _result(setup, step), setup.problem, setup.parameters
    replaced = setup.penalty is not None or (result.x != step.next_x).any()
    if replaced or not problem.exact:
        value = value_at(problem, result.x, parameters.stop_radius * parameters.stop_norm)[0]
        result.nfev += 1
        if math.isfinite(value):
            result.fun = value if replaced else max(value, result.fun)  # neither can exceed f
    inner = problem.problem if isinstance(problem, Bounded) else problem
    if isinstance(inner, DifferencedFunction):
        result.nfev = inner.calls
    if result.success and setup.demands and problem._blur(step.next_x) is not None:
        result.message += f" {_DIFFERENCED}"
    if result.success and setup.demands and setup.demands.noisy:
        result.message += f" {_NOISY}"
    missed = (step.errors > step.accuracies)[step.weights > 0].any()
    if result.success and not problem.exact and missed and result.norm_error > parameters.stop_norm:
        result.update(success=False, status=Status.PRECISION_LIMIT, message=_UNPROVEN)
    return result
