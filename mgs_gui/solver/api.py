"""`minimize` and `iterate`, shaped after `scipy.optimize`."""

import inspect
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Setup, State, Status, Step
from mgs_gui.solver.run import MAX_SEED, prepare, steps
from mgs_gui.support.errors import InputError, suggestion

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Seed = int | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None

_OPTIONS = (*MEANINGS, "maxiter", "max_seconds")
_INSTEAD = {
    "args": "Bind the arguments with a lambda or functools.partial.",
    "bounds": "Wrap the problem in BoxPenalty.",
    "constraints": "Add a penalty with Additive.",
    "disp": "Print from a callback.",
    "jac": "The problem holds the derivatives, as in FiniteMax(values, jacobian).",
    "maxfev": "Set maxiter, or raise StopIteration from a callback that reads nfev.",
    **dict.fromkeys(("seed", "random_state"), "Pass rng to the call."),
    **dict.fromkeys(("tol", "ftol", "gtol", "xtol"), "Set stop_radius and stop_norm."),
}
"""What to do in place of the SciPy arguments that have no counterpart."""
_UNPROVEN = (
    "Stopped: the sampled gradients cancel, but the oracle could not give them as accurately as asked. "
    "Loosen stop_norm, or make the inner problem better conditioned."
)


def iterate(
    problem: Problem,
    x0: ArrayLike,
    method: str = "mgs",
    *,
    rng: Seed = None,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> Iterator[Step]:
    """The record of each iteration, computed as it is asked for. The last one has a `status`.

    The arguments are those of `minimize`, and are checked at once.
    """
    return _begin(problem, x0, method, rng, options, keywords)[1]


def minimize(
    problem: Problem,
    x0: ArrayLike,
    method: str = "mgs",
    *,
    rng: Seed = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> "OptimizeResult":
    """Minimise `problem` from `x0` with the method "mgs" (the paper's), "fast" or "gd".

    `options`, or keywords, set any of the algorithm's parameters, `maxiter` and `max_seconds`. `callback` is
    called after each iteration, and may raise `StopIteration` to end the run. As in SciPy, it gets the
    result so far if its one parameter is named `intermediate_result`, and otherwise a copy of x.
    """
    wants_result = _wants_result(callback)
    setup, run = _begin(problem, x0, method, rng, options, keywords)
    for step in run:
        try:
            if callback is not None and wants_result:
                callback(intermediate_result=_result(setup, step))
            elif callback is not None:
                callback(step.next_x.copy())
        except StopIteration:
            step = replace(step, status=step.status or Status.STOPPED)
            break
    return _result(setup, step) if problem.exact else _inexact_result(setup, step)


def split_options(options: Any, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], float]:
    """The algorithm's parameters under their own names, and the limit in seconds."""
    if not isinstance(options, Mapping | None):
        raise InputError(f'options must be a dict such as {{"maxiter": 100}}, not {options!r:.40}.')
    parameters: dict[str, Any] = {}
    for given, value in (*(options or {}).items(), *keywords.items()):
        if given not in _OPTIONS:
            remedy = _INSTEAD.get(given) or suggestion(str(given), _OPTIONS)
            raise InputError(f'There is no option "{given}". {remedy}')
        name = "max_iterations" if given == "maxiter" else given
        if name in parameters:
            raise InputError(f'The option "{given}" is set twice. Set it once.')
        if value is not None:
            parameters[name] = value
    seconds = parameters.pop("max_seconds", math.inf)
    if not isinstance(seconds, Real) or isinstance(seconds, bool) or not float(seconds) > 0:
        raise InputError(f"max_seconds must be a number above 0, not {seconds!r:.40}.")
    return parameters, float(seconds)


def _begin(
    problem: Problem, x0: ArrayLike, method: str, rng: Seed, options: Any, keywords: Mapping[str, Any]
) -> tuple[Setup, Iterator[Step]]:
    parameters, seconds = split_options(options, keywords)
    deadline = time.monotonic() + seconds
    if rng is None or isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        rng = int(np.random.default_rng(rng).integers(MAX_SEED))
    setup, state = prepare(problem, x0, str(method).lower(), rng, parameters)
    return setup, _until(deadline, setup, state)


def _until(deadline: float, setup: Setup, state: State) -> Iterator[Step]:
    for step, _ in steps(setup, state):
        if step.status is None and time.monotonic() > deadline:
            yield replace(step, status=Status.TIME_LIMIT)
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

    return OptimizeResult(
        x=step.next_x.copy(),
        fun=step.next_value,
        success=step.status is Status.CONVERGED,
        status=step.status,
        message=step.message or "Running.",
        nit=step.iteration,
        nfev=step.nfev,
        njev=step.njev,
        seed=setup.seed,
        radius=step.radius,
        norm=step.norm,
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


def _inexact_result(setup: Setup, step: Step) -> "OptimizeResult":
    """The last value may be rough, so it is asked for again, as finely as the stopping test resolves."""
    result, parameters = _result(setup, step), setup.parameters
    value = value_at(setup.problem, step.next_x, parameters.stop_radius * parameters.stop_norm)[0]
    result.nfev += 1
    if math.isfinite(value):
        result.fun = max(value, result.fun)  # neither can exceed f
    missed = (step.errors > step.accuracies)[step.weights > 0].any()
    if result.success and missed and result.norm_error > parameters.stop_norm:
        result.update(success=False, status=Status.PRECISION_LIMIT, message=_UNPROVEN)
    return result
