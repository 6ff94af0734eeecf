"""Checking a problem's gradients against central finite differences, without being misled by kinks.

Each derivative is estimated with steps of many lengths, and each estimate gets an error estimate, called its
doubt. A step that spans a kink has a large doubt, so the estimate with the least doubt is used.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_problem, count, numbers, positive
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.solver.problem import OVERFLOWS, Problem
from mgs_gui.solver.statement import parse_statement
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError

_EPSILON = float(np.finfo(float).eps)
_RELATIVE_STEPS = 10.0 ** -np.arange(2, 12)
"""The finite-difference steps that are tried, from long to short, as shares of the variable's size."""
_ERROR_MARGIN = 10
"""The multiple of a finite difference's estimated error by which a correct derivative may deviate from it."""
_DEFAULT_RADIUS = 1e-3
"""The default for how far the checked points lie from x, as a share of each variable's size."""
_MAX_DOUBT = 0.01
"""The largest error margin at which a difference can confirm a derivative, as a share of the steepest."""


@dataclass(frozen=True)
class GradientCheck:
    """The result of `check_gradient`. In an ``if`` it is true when the check passed.

    Attributes
    ----------
    ok : bool
        Whether the gradients agree with the finite differences. It is also False if the differences are too
        inaccurate to judge.
    message : str
        The verdict in words. It names the worst derivative if there is a mismatch.
    x : ndarray, shape (n,)
        The point with the worst agreement.
    gradient : ndarray, shape (n,)
        Your gradient at that point. For a `FiniteMax`, it is that of the function that agrees worst.
    estimate : ndarray, shape (n,)
        The finite-difference estimate of that gradient.
    """

    ok: bool
    message: str
    x: Array = field(repr=False)
    gradient: Array = field(repr=False)
    estimate: Array = field(repr=False)

    def __bool__(self) -> bool:
        return self.ok


class _Comparison(NamedTuple):
    """The user's `gradients` of p functions at the point `x`, and their finite-difference `estimates`.

    `doubts` are the estimated errors of the estimates. These three arrays have the shape (p, n).
    """

    x: Array
    gradients: Array
    estimates: Array
    doubts: Array


def check_gradient(
    problem: Problem | Callable[..., Any],
    x: ArrayLike,
    *,
    jac: Any = None,
    args: Any = (),
    radius: float | None = None,
    samples: int = 8,
    tolerance: float = 1e-5,
) -> GradientCheck:
    """Compare a gradient with finite differences at points around x.

    The points are pseudo-random, and the same in every call. Steps that span a kink are distrusted, so the
    check suits functions with kinks.

    Parameters
    ----------
    problem : Problem or callable
        A problem, or a plain function with `jac`. Every function of a `FiniteMax` is checked, not only the
        largest.
    x : array_like, shape (n,)
        The centre of the points. It is not checked itself, so it may lie on a kink.
    jac, args : optional
        The gradient and the further arguments of a plain function, as in `minimize`.
    radius : float, optional
        The farthest that each variable moves from x. The default is a thousandth of its size.
    samples : int, default 8
        The number of points.
    tolerance : float, default 1e-5
        The relative error allowed in a derivative, on top of the finite difference's own error.

    Returns
    -------
    GradientCheck
        It is true if the gradients agree, and its `message` names the worst derivative if they do not. Its
        `x`, `gradient` and `estimate` are the worst point, your gradient there and the finite differences.

    Raises
    ------
    InputError
        If an argument is invalid, a plain function has no `jac`, or f is finite at none of the points.

    Examples
    --------
    >>> from mgs_gui import check_gradient
    >>> bool(check_gradient(lambda x: x @ x, [1, 2], jac=lambda x: 2 * x))
    True
    """
    if callable(x):
        raise InputError("x is a function. Call check_gradient(fun, x, jac=gradient).")
    centre = numbers("x", x)
    tolerance = positive("tolerance", tolerance)
    if callable(problem) and not isinstance(problem, Problem) and not (callable(jac) or jac is True):
        raise InputError(
            "check_gradient got a function, but no gradient to check. Wrap it in FiniteMax, or pass the "
            "gradient as jac."
        )
    problem = parse_statement(problem, centre, jac, args, None, None, None, {}).problem
    check_problem("check_gradient", problem)
    sizes = np.maximum(np.abs(centre), 1e-3 * np.abs(centre).max()) if centre.any() else np.ones(len(centre))
    spread = _DEFAULT_RADIUS * sizes if radius is None else positive("radius", radius)
    shifts = np.random.default_rng(0).uniform(-1, 1, (count("samples", samples), len(centre)))
    check = _check(problem, centre + spread * shifts, np.maximum(sizes, spread), tolerance)
    if check is None:
        raise InputError(f"The cost is not finite around x = {brief(centre)}. Check where it is finite.")
    if not check and radius is None and sizes.max() < 1e-3:
        # A tiny x may be a rounded 0 and not a sign of tiny units. Steps of its size would then be lost to
        # rounding, so try again with sizes of 1.
        return _check(problem, centre + _DEFAULT_RADIUS * shifts, np.ones(len(centre)), tolerance) or check
    return check


def _check(problem: Problem, points: Array, sizes: Array, tolerance: float) -> GradientCheck | None:
    """Check the gradient at each row of `points`, with steps in proportion to the variables' `sizes`.

    Return None if f is finite at none of the points.
    """
    with np.errstate(all="ignore"):
        found = [_compare(problem, point, sizes) for point in points]
        comparisons = [comparison for comparison in found if comparison is not None]
        return _verdict(comparisons, tolerance) if comparisons else None


def _values(problem: Problem, points: Array, functions: int, allowance: float) -> Array:
    """Return the values at each row of `points`, with a column for each of the `functions` of a `FiniteMax`.

    Any other problem has one column, f, which its oracle computes to within `allowance`.
    """
    if not isinstance(problem, FiniteMax):
        accuracies = allowance / problem.value_lipschitz(points)
        return problem.evaluate(points, accuracies, gradients=False).values[:, None]
    values = np.full((len(points), functions), np.inf)
    for row, point in enumerate(points.copy()):
        try:
            values[row] = problem.values(point)
        except OVERFLOWS:
            continue
    return values


def _compare(problem: Problem, x: Array, sizes: Array) -> _Comparison | None:
    """Return the gradients at x with their finite-difference estimates, or None if f is not finite there.

    The steps are in proportion to the variables' typical `sizes`.
    """
    rough = problem.evaluate(x[None], np.array([1e-6]))
    if not np.isfinite(rough.values[0]):
        return None
    allowance = _EPSILON * (abs(float(rough.values[0])) or 1.0)
    if isinstance(problem, FiniteMax):
        gradients = problem.jacobian(x.copy(), len(problem.values(x.copy()))).copy()
    else:
        slope = float(np.nan_to_num(np.abs(rough.gradients).max())) or 1.0
        gradients = problem.evaluate(x[None], 1e-10 * slope / problem.gradient_lipschitz(x[None])).gradients
    here = _values(problem, x[None], len(gradients), allowance)
    estimates = np.empty_like(gradients)
    doubts = np.empty_like(gradients)
    for variable, axis in enumerate(np.eye(len(x))):
        steps = ((x[variable] + sizes[variable] * _RELATIVE_STEPS) - x[variable])[:, None]
        ahead = _values(problem, x + steps * axis, len(gradients), allowance)
        behind = _values(problem, x - steps * axis, len(gradients), allowance)
        estimates[:, variable], doubts[:, variable] = _derivatives(behind, here, ahead, steps)
    return _Comparison(x, gradients, estimates, doubts)


def _derivatives(behind: Array, here: Array, ahead: Array, steps: Array) -> tuple[Array, Array]:
    """Return each function's most reliable central difference, and the estimated error of that difference.

    `behind`, `here` and `ahead` are the values at x - step, x and x + step, with a column for each function
    and a row for each of the `steps` (`here` has one row). A kink within a step makes the two one-sided
    differences disagree. So do curvature and noise, which also make the central difference disagree with that
    of the next step.
    """
    central = (ahead - behind) / (2 * steps)
    one_sided_gap = (np.abs(ahead - 2 * here + behind) + 2 * _EPSILON * np.abs(here)) / steps
    doubts = one_sided_gap[:-1] + one_sided_gap[1:] + np.abs(central[:-1] - central[1:])
    # The distance of the values at shorter steps from the line with this slope measures the noise.
    for row in range(len(doubts)):
        deviations = np.abs(central[row + 1 :] - central[row]) * steps[row + 1 :]
        doubts[row] += 2 * deviations.max(axis=0) / steps[row]
    doubts[~np.isfinite(doubts)] = np.inf
    # Steps too short to change a rounded value look flawless, but contradict a longer step that did.
    frozen = (ahead == here) & (behind == here)
    moved = np.maximum.accumulate(~frozen, axis=0)
    settled = (doubts < 0.1 * np.abs(central[:-1])).any(axis=0)
    doubts[(frozen & moved)[1:] & settled] = np.inf
    best = doubts.argmin(axis=0), np.arange(here.shape[1])
    return central[best], doubts[best]


def _verdict(comparisons: list[_Comparison], tolerance: float) -> GradientCheck:
    """Judge the comparisons from all points, and report the derivative that most exceeds its allowed error.

    `tolerance` is the relative error allowed. The check also fails if some variable has no accurate estimate.
    """
    points, gradients, estimates, doubts = (np.array(column) for column in zip(*comparisons, strict=True))
    known = np.isfinite(doubts)
    estimated = np.where(known, np.abs(estimates), 0.0)
    steepest = estimated.max(axis=2, keepdims=True)
    allowed = tolerance * (estimated + 1e-3 * steepest) + _ERROR_MARGIN * doubts + np.finfo(float).tiny
    misses = np.where(known, np.nan_to_num(np.abs(gradients - estimates) / allowed, nan=np.inf), 0.0)
    point, function, variable = worst = np.unravel_index(misses.argmax(), misses.shape)
    sharp = (_ERROR_MARGIN * doubts <= _MAX_DOUBT * steepest) | ((steepest == 0) & (gradients == 0) & known)
    blurred = np.flatnonzero(~sharp.any(axis=(0, 1)))
    ok = False
    if misses[worst] > 1:
        name = f"jacobian(x)[{function}, {variable}]" if gradients.shape[1] > 1 else f"gradient[{variable}]"
        message = (
            f"At x = {brief(points[point])}, {name} is {gradients[worst]:.8g}, but finite differences give "
            f"{estimates[worst]:.8g}. Check that derivative."
        )
    elif len(blurred):
        message = (
            f"Finite differences are too rough here to judge the derivative in x[{blurred[0]}]. "
            "Check at another point, or with a larger radius."
        )
    else:
        ok = True
        message = f"The gradient agrees with finite differences at {len(points)} points."
    return GradientCheck(ok, message, points[point], gradients[point, function], estimates[point, function])
