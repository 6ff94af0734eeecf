"""Comparing a problem's gradients with finite differences, without being misled by kinks."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_problem, count, numbers, positive
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.solver.problem import OVERFLOWS, Problem
from mgs_gui.solver.statement import stated
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError

_EPSILON = float(np.finfo(float).eps)
_STEPS = 10.0 ** -np.arange(2, 12)
"""The differences' steps, as shares of the variable's size."""
_SAFETY = 10
"""A difference is trusted to this many times the doubt that it shows."""


@dataclass(frozen=True)
class GradientCheck:
    """The verdict, true if the gradients agree, and the worst point: its gradient and the differences."""

    ok: bool
    message: str
    x: Array = field(repr=False)
    gradient: Array = field(repr=False)
    estimate: Array = field(repr=False)

    def __bool__(self) -> bool:
        return self.ok


class _Comparison(NamedTuple):
    """For p functions at one point, each (p, n)."""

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
    """Compare the gradient with finite differences at points around x, the same ones every time.

    Parameters
    ----------
    problem
        A `Problem`, or a plain function. Of a `FiniteMax` every function is checked, not only the largest.
    x
        The centre of the points. It may lie on a kink, so it is left out.
    jac, args
        For a plain function, as in `minimize`.
    radius
        How far each variable moves from x. The default is a thousandth of its size.
    samples
        The number of points.
    tolerance
        A derivative fails if its error exceeds both this share and the differences' own doubt.

    Returns
    -------
    GradientCheck
        It is true if the gradients agree, and its `message` names the worst derivative if they do not.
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
    problem = stated(problem, centre, jac, args, None, None, None, {}).problem
    check_problem("check_gradient", problem)
    sizes = np.maximum(np.abs(centre), 1e-3 * np.abs(centre).max()) if centre.any() else np.ones(len(centre))
    spread = 1e-3 * sizes if radius is None else positive("radius", radius)
    shifts = np.random.default_rng(0).uniform(-1, 1, (count("samples", samples), len(centre)))
    check = _check(problem, centre + spread * shifts, np.maximum(sizes, spread), tolerance)
    if check is None:
        raise InputError(f"The cost is not finite around x = {brief(centre)}. Check where it is finite.")
    if not check and radius is None and sizes.max() < 1e-3:
        # x may be a rounded 0 rather than a measure of the units, and steps of its size are lost in a sum.
        return _check(problem, centre + 1e-3 * shifts, np.ones(len(centre)), tolerance) or check
    return check


def _check(problem: Problem, points: Array, sizes: Array, tolerance: float) -> GradientCheck | None:
    with np.errstate(all="ignore"):
        found = [_compare(problem, point, sizes) for point in points]
        comparisons = [comparison for comparison in found if comparison is not None]
        return _verdict(comparisons, tolerance) if comparisons else None


def _values(problem: Problem, points: Array, functions: int, allowance: float) -> Array:
    """At each point, all the functions of a `FiniteMax`, or else f."""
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
        steps = ((x[variable] + sizes[variable] * _STEPS) - x[variable])[:, None]
        ahead = _values(problem, x + steps * axis, len(gradients), allowance)
        behind = _values(problem, x - steps * axis, len(gradients), allowance)
        estimates[:, variable], doubts[:, variable] = _derivatives(behind, here, ahead, steps)
    return _Comparison(x, gradients, estimates, doubts)


def _derivatives(behind: Array, here: Array, ahead: Array, steps: Array) -> tuple[Array, Array]:
    """For each column, the central difference at the step that is least in doubt, and that doubt.

    A kink within a step parts the two one-sided differences. So do curvature and noise, which also part the
    central difference from that at the next step.
    """
    central = (ahead - behind) / (2 * steps)
    parting = (np.abs(ahead - 2 * here + behind) + 2 * _EPSILON * np.abs(here)) / steps
    doubts = parting[:-1] + parting[1:] + np.abs(central[:-1] - central[1:])
    for row in range(len(doubts)):  # how far the values at shorter steps stray from this slope is noise
        strays = np.abs(central[row + 1 :] - central[row]) * steps[row + 1 :]
        doubts[row] += 2 * strays.max(axis=0) / steps[row]
    doubts[~np.isfinite(doubts)] = np.inf
    # Steps too short to change a rounded value look flawless, but contradict a longer step that did.
    frozen = (ahead == here) & (behind == here)
    moved = np.maximum.accumulate(~frozen, axis=0)
    settled = (doubts < 0.1 * np.abs(central[:-1])).any(axis=0)
    doubts[(frozen & moved)[1:] & settled] = np.inf
    best = doubts.argmin(axis=0), np.arange(here.shape[1])
    return central[best], doubts[best]


def _verdict(comparisons: list[_Comparison], tolerance: float) -> GradientCheck:
    points, gradients, estimates, doubts = (np.array(column) for column in zip(*comparisons, strict=True))
    known = np.isfinite(doubts)
    estimated = np.where(known, np.abs(estimates), 0.0)
    steepest = estimated.max(axis=2, keepdims=True)
    allowed = tolerance * (estimated + 1e-3 * steepest) + _SAFETY * doubts + np.finfo(float).tiny
    misses = np.where(known, np.nan_to_num(np.abs(gradients - estimates) / allowed, nan=np.inf), 0.0)
    point, function, variable = worst = np.unravel_index(misses.argmax(), misses.shape)
    sharp = (_SAFETY * doubts <= 0.01 * steepest) | ((steepest == 0) & (gradients == 0) & known)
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
