"""The public entry points `minimize` and `iterate`, which follow the conventions of `scipy.optimize`."""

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
from mgs_gui.solver.oracles.function import DifferencedFunction, PlainFunction
from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import OVERFLOWS, Problem
from mgs_gui.solver.records import Outcome, Penalty, Phase, Setup, State, Status, Step
from mgs_gui.solver.run import MAX_SEED, prepare, steps, with_likely_cause
from mgs_gui.solver.runs.recording import Recording
from mgs_gui.solver.statement import Statement, parse_statement
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Seed = int | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None
"""What the argument `rng` accepts: a seed, a NumPy source of random numbers, or None."""

_INACCURATE_ORACLE_MESSAGE = (
    "Stopped: the sampled gradients cancel, but the oracle could not give them as accurately as asked. "
    "Loosen stop_norm, or make the inner problem better conditioned."
)
"""The result's message when a run converged on gradients that the oracle gave too inaccurately."""
_DIFFERENCES_NOTE = "The gradients were differences, so a second search checked the claim."
"""The sentence added to a successful result's message if the gradients were finite differences."""
_NOISE_NOTE = "f is noisy, as in single precision."
"""The sentence added to a successful result's message if f has more noise than double precision explains."""
_EARLY_TIMEOUT_CAUSE = (
    "The time ran out while the problem's scales were being measured, so x is still the start."
)
"""The cause that is reported when the time limit ends a run before its first iteration."""
_OVERTIME_SHARE = 0.1
"""The extra time for work after the time limit, as a share of that limit.

It is granted twice: once to diagnose why the run was slow, and once to complete the result.
"""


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
    """Run a minimisation one iteration at a time, and yield the full record of each.

    The arguments are checked, and the default parameters measured, during this call. Each iteration is
    computed when it is asked for, so leaving the loop ends the run.

    Parameters
    ----------
    problem, x0, method, jac, args, bounds, constraints, rng, options, **keywords
        As in `minimize`. There is no `callback`. The time for `max_seconds` counts from this call, and
        includes the time spent in your loop.

    Returns
    -------
    iterator of Step
        An immutable record of each iteration. Only the last has a `status`. With `bounds`, the recorded
        points may lie outside them; with constraints, the recorded values include the penalty.

    Raises
    ------
    InputError
        As in `minimize`.

    Examples
    --------
    >>> from mgs_gui import FiniteMax, iterate
    >>> problem = FiniteMax(lambda x: [x[0], -x[0]], lambda x: [[1], [-1]])
    >>> steps = list(iterate(problem, [3], rng=0))
    >>> print(steps[0].iteration, steps[-1].status)
    1 converged
    """
    return _begin_run(
        parse_statement(problem, x0, jac, args, bounds, constraints, options, keywords), method, rng
    )[1]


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
    """Find a local minimum of a function with kinks, such as f(x) = max over θ of F(x, θ).

    The methods sample gradients in a ball of radius ε around x, and find the shortest vector g in their
    convex hull. A run has converged when ε and ‖g‖ are both small. That shows a stationary point, which is
    the global minimum if the problem is convex. Below, n is the number of variables.

    Parameters
    ----------
    problem : Problem or callable
        The function to minimise. Give a plain function ``fun(x, *args)`` that returns a number, or a
        `Problem` such as `FiniteMax`, `LinearMax`, `ConcaveMax` or `OracleMax`. Your functions get their own
        copy of x, and must depend on their arguments alone.
    x0 : array_like, shape (n,)
        The start. It need not meet the constraints, and is moved inside `bounds`. f must be finite there.
    method : {"mgs", "fast", "gd"}, default "mgs"
        "mgs" is the paper's modified gradient sampling, which has a convergence theorem. "fast" combines BFGS
        steps with sampling and usually needs far less work, but the theorem does not cover it. "gd" is plain
        gradient descent, which stalls at kinks and serves for comparison.
    jac : callable or bool, optional
        For a plain function only: the gradient ``jac(x, *args)`` of shape (n,), or True if `fun` returns the
        pair (f, gradient). At a kink, the gradient of any side will do. Without `jac`, central differences
        are used, at 2n calls for each gradient.
    args : tuple, optional
        For a plain function only: further arguments for `fun` and `jac`.
    bounds : sequence of (lower, upper) or scipy.optimize.Bounds, optional
        A pair for each variable, or one pair for all, with None for no limit. Your functions are never
        evaluated outside the bounds.
    constraints : constraint or list of constraints, optional
        Each is a SciPy `LinearConstraint` or `NonlinearConstraint`, a dict such as ``{"type": "ineq", "fun":
        c}`` for c(x) ≥ 0 ("eq" for c(x) = 0; "jac" and "args" are optional), or a `Problem` whose maximum
        over θ must be at most 0. They are enforced by an exact penalty, so f is also evaluated outside them,
        where it may be NaN.
    rng : int, numpy.random.Generator or None, optional
        The seed of the random samples, from 0 to 2**63 - 1, or a generator to draw the seed from. None draws
        a fresh seed.
    callback : callable, optional
        It is called after each iteration, and may raise `StopIteration` to end the run. As in SciPy, it gets
        the result so far (without `thetas` and `multipliers`) if its one parameter is named
        `intermediate_result`, and otherwise a copy of x.
    options : dict, optional
        Any of the options under "Other Parameters". A value of None selects the default.
    **keywords
        The same options, as keywords. An option may be given only once.

    Returns
    -------
    scipy.optimize.OptimizeResult
        It has these fields, where m is the number of samples in the last iteration.

        x : ndarray, shape (n,)
            The last point.
        fun : float
            f at x, without any penalty. An inexact oracle gives it to within `stop_radius` × `stop_norm`.
        success : bool
            Whether the run converged. With constraints, x is then feasible too.
        status : Status
            Why the run ended, as a string such as "converged". ``help(Status)`` lists them all.
        message : str
            The status in words, with the likely cause of a failure.
        nit, nfev, njev : int
            The numbers of iterations, oracle calls and gradients, without those spent on measuring the
            defaults. For a plain function without `jac`, `nfev` counts every call.
        seed : int
            Pass it as `rng` to repeat the run.
        maxcv : float
            The largest violation of a constraint at x, or 0 without constraints.
        multipliers : list of ndarray
            The Lagrange multipliers of each constraint, in the order given, with ∇f + Σ λᵢ ∇cᵢ = 0. They are
            NaN after the time limit, and only estimates without success. `bounds` get none.
        penalty_weight : float
            The last weight of the constraints' penalty, or 0 without constraints.
        points, gradients : ndarray, shape (m, n)
            The last sampled points and the gradients there, including any penalty.
        weights : ndarray, shape (m,)
            The convex weights with g = ``weights @ gradients``, which is nearly zero after convergence.
        thetas : list of length m
            The worst case θ at each of `points`. It is the index of the largest function for a `FiniteMax`,
            and None for a plain function.
        radius : float
            The last radius ε, which bounds the length of (x - `points`) / `x_scale`.
        norm : float
            The last ‖g‖, measured as the length of g × `x_scale`.
        norm_error : float
            How far the oracle's errors can have moved g. It is NaN if the oracle does not report them.
        x_scale : ndarray, shape (n,)
            The scale of each variable that the run used. All are 1 if it did not rescale them.

    Other Parameters
    ----------------
    maxiter, max_iterations : int, default 10,000
        Two names for the largest number of iterations, which is at most 1,000,000.
    max_seconds : float, default no limit
        The time limit, counted from this call and checked between calls of your functions. Completing the
        result may take a fifth longer, and whatever cannot be computed by then is NaN or None.
    x_scale : float or array_like, optional
        The typical size of each variable. Lengths such as `radius` are then in the unit of the largest. By
        default, variables are rescaled if their units differ more than 300-fold and you set no option that
        has a unit. 1 prevents rescaling.
    stop_radius, stop_norm : float, default 5e-9 L and 1e-6 G
        The run has converged when ε ≤ `stop_radius` and ‖g‖ ≤ `stop_norm`. The defaults are 1e-5 L and 3e-5 G
        beyond 60 variables, and rise where rounding would hide progress. See "Notes" for L and G.
    radius : float, default 0.1 L
        The first radius ε of the sampled ball.
    tolerance : float, default 0.1 G
        The first tolerance ν. Whenever ‖g‖ ≤ ν, both ε and ν shrink.
    radius_shrink, tolerance_shrink : float, default 0.5 and 0.55
        The factors by which ε and ν shrink, between 0 and 1.
    samples : int, default 4n + 4
        The number of gradients that "mgs" samples in each iteration, from n + 1 to 10,000.
    first_step : float, default L or more
        The length of the first trial step of each backtracking line search.
    backtrack : float, default 0.5
        The factor by which a refused step is shortened, at most 0.999.
    armijo : float, default 0.5
        The share of the predicted decrease that a step must achieve, between 0 and 1.
    guarantee : float, default 0.5
        The share of that decrease which must remain despite the oracle's error, between 0 and 1.
    accuracy, accuracy_decay : float, default 0.001 G and 2
        An inexact oracle may make a gradient err by ``accuracy / k**accuracy_decay`` in iteration k.
        `accuracy_decay` is at most 20.

    Raises
    ------
    InputError
        If an argument or option is invalid, f is not finite at the start, or one of your functions returns
        the wrong type or shape. It is a `ValueError` whose message names the remedy. Overflow or NaN during
        the run only refuses a step. Other exceptions of your functions pass through, except at test points
        far from the run's path.

    Notes
    -----
    L is a typical length and G a typical slope of the problem. A short pilot descent measures them before the
    run, so the defaults suit any units. A problem that overrides `Problem.defaults`, as the coverage problem
    does, has its own defaults instead.

    Examples
    --------
    The centre and the squared radius of the smallest circle around three points:

    >>> import numpy as np
    >>> from mgs_gui import FiniteMax, minimize
    >>> points = np.array([[0, 0], [4, 0], [1, 3]])
    >>> problem = FiniteMax(lambda x: ((x - points) ** 2).sum(axis=1), lambda x: 2 * (x - points))
    >>> result = minimize(problem, [0, 0], method="fast", rng=0)
    >>> print(result.status, result.x.round(3), round(result.fun, 3))
    converged [2. 1.] 5.0

    A plain function with its gradient, bounds and an option:

    >>> def fun(x):
    ...     return np.abs(x - 2).sum(), np.sign(x - 2)
    >>> result = minimize(fun, [0, 0], "fast", jac=True, bounds=[(0, 9), (0, 1)], rng=0, maxiter=500)
    >>> print(result.x.round(3))
    [2. 1.]
    """
    wants_result = _wants_result(callback)
    statement = parse_statement(problem, x0, jac, args, bounds, constraints, options, keywords)
    deadline = time.monotonic() + statement.seconds
    setup, run = _begin_run(statement, method, rng)
    recording = Recording(setup)
    for step in run:
        recording.add(step)
        try:
            if callback is not None and wants_result:
                callback(intermediate_result=_result(setup, step))
            elif callback is not None:
                callback(_clipped_to_bounds(setup, step.next_x))
        except StopIteration:
            step = replace(step, status=step.status or Status.STOPPED)
            break
    result = _result(setup, step)
    result.thetas = [None] * len(step.weights)
    rows = setup.penalty.constraints.given_rows if setup.penalty else []
    result.multipliers = [np.full(mask.sum(), np.nan) for mask in rows]
    with _limited_to(max(deadline, time.monotonic()) + _OVERTIME_SHARE * statement.seconds):
        _complete_result(result, setup, step)
    inner = _without_bounds(setup.problem)
    if isinstance(inner, DifferencedFunction):
        result.nfev = inner.calls
    # `plot` reads the recording. It is an attribute, because a key would be printed with the result.
    vars(result)["_recording"] = recording
    return result


def _limited_to(deadline: float) -> AbstractContextManager[None]:
    """Return a context whose block is left, without an error, once `time.monotonic()` passes `deadline`.

    The clock is read only between calls of the user's functions.
    """
    return abandoned_when(lambda: time.monotonic() > deadline) if deadline < math.inf else nullcontext()


def _begin_run(statement: Statement, method: str, rng: Seed) -> tuple[Setup, Iterator[Step]]:
    """Prepare a run, and return its setup and an iterator over its iterations that obeys the time limit.

    If the time runs out during the preparation, the iterator has one record, which leaves x at the start.
    """
    problem, start, parameters, seconds, sizes, constraints, region = statement
    deadline = time.monotonic() + seconds
    if rng is None or isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        rng = int(np.random.default_rng(rng).integers(MAX_SEED))
    with _limited_to(deadline):
        setup, state = prepare(problem, start, str(method).lower(), rng, parameters, sizes, constraints)
        return setup, _steps_until(deadline, _OVERTIME_SHARE * seconds, setup, state)
    # The time ran out before the defaults were measured. These placeholders only determine how accurately f
    # is evaluated at the start.
    rough = dict.fromkeys(("radius", "tolerance", "first_step", "accuracy", "stop_radius", "stop_norm"), 0.01)
    penalty = constraints and Penalty(constraints, (1.0,) * len(constraints.lower), math.inf, 0.0)
    setup = Setup(problem, method.lower(), Parameters.of(1, rough, {}), rng, penalty=penalty)
    state = State(1, region.inside(start), math.nan, math.nan, math.nan, nfev=0, njev=0)
    return setup, iter([replace(_interrupted_step(setup, state), cause=_EARLY_TIMEOUT_CAUSE)])


def _steps_until(deadline: float, grace: float, setup: Setup, state: State) -> Iterator[Step]:
    """Yield the iterations from `state` on, until the run ends or `time.monotonic()` passes `deadline`.

    A run that hits the deadline gets `grace` more seconds to diagnose why it was slow.
    """
    run = steps(setup, state)
    while True:
        step = None
        with _limited_to(deadline):
            step, state = next(run)
        if step is None:
            step = _interrupted_step(setup, state)
        elif step.status is None and time.monotonic() > deadline:
            step = replace(step, status=Status.TIME_LIMIT)
        if step.status is Status.TIME_LIMIT:
            with _limited_to(deadline + grace):
                step = with_likely_cause(setup, step)
        yield step
        if step.status is not None:
            return


def _interrupted_step(setup: Setup, state: State) -> Step:
    """Return the record of an iteration that the time limit interrupted. It has no samples and keeps x."""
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
    """Return whether the callback's only parameter is named `intermediate_result`, as in SciPy.

    Raise `InputError` if it is neither None nor callable.
    """
    if callback is None:
        return False
    if not callable(callback):
        raise InputError(f"callback is {callback!r:.40}. Pass a function, without calling it.")
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-in functions have no signature
        return False


def _result(setup: Setup, step: Step) -> "OptimizeResult":
    """Return the result of the run as it stands after `step`, without `thetas` and `multipliers`."""
    from scipy.optimize import OptimizeResult

    x = _clipped_to_bounds(setup, step.next_x)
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
    """Return a bound on how far the oracle's errors moved g in `step`, or NaN if they are unknown."""
    if problem.exact:
        return 0.0
    used = step.weights > 0
    if not used.any():
        return math.nan
    return float(step.weights[used] @ (step.errors[used] * problem.gradient_lipschitz(step.points[used])))


def _clipped_to_bounds(setup: Setup, x: Array) -> Array:
    """Return a copy of the point x, clipped to the run's `bounds` if it has any."""
    return setup.problem.inside(x) if isinstance(setup.problem, Bounded) else x.copy()


def _without_bounds(problem: Problem) -> Problem:
    """Return the problem without the `Bounded` wrapper that `bounds` put around it, if there is one."""
    return problem.problem if isinstance(problem, Bounded) else problem


def _complete_result(result: "OptimizeResult", setup: Setup, step: Step) -> None:
    """Finish `result` in place after the last `step`: the final f, the multipliers and the worst cases θ.

    These take more calls of the user's functions. The most needed come first, since time may run out. Success
    is withdrawn if the oracle's errors exceed `stop_norm`.
    """
    problem = _without_bounds(setup.problem)
    parameters = setup.parameters
    missed = (step.errors > step.accuracies)[step.weights > 0].any()
    if result.success and missed and result.norm_error > parameters.stop_norm:
        result.update(success=False, status=Status.PRECISION_LIMIT, message=_INACCURATE_ORACLE_MESSAGE)
    # Evaluate f again if the last value is missing, inexact, penalised or from beyond a bound.
    replaced = setup.penalty is not None or (result.x != step.next_x).any() or math.isnan(result.fun)
    if replaced or not problem.exact:
        value = value_at(problem, result.x, parameters.stop_radius * parameters.stop_norm)[0]
        result.nfev += 1
        if math.isfinite(value):
            # Both values are F at some θ, so neither exceeds f and the larger is the closer.
            result.fun = value if replaced else max(value, result.fun)
    if result.success and setup.demands and problem._difference_steps(step.next_x) is not None:
        result.message += f" {_DIFFERENCES_NOTE}"
    if result.success and setup.demands and setup.demands.noisy:
        result.message += f" {_NOISE_NOTE}"
    if setup.penalty and step.status is not Status.TIME_LIMIT:
        by_row = multipliers_after(setup, step)
        result.multipliers = [by_row[mask] for mask in setup.penalty.constraints.given_rows]
    if isinstance(problem, PlainFunction):  # It has no θ, and may have hundreds of samples.
        return
    for row in np.flatnonzero(np.isfinite(step.gradients).all(axis=1)):
        with np.errstate(all="ignore"), suppress(*OVERFLOWS):
            result.thetas[row] = setup.problem._worst_case(step.points[row], float(step.accuracies[row]))
            result.nfev += result.thetas[row] is not None
