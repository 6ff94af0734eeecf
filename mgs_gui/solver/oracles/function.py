"""Adapters that turn a plain function of x, as `scipy.optimize.minimize` takes it, into a `Problem`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mgs_gui.solver.interruption import check_interruption
from mgs_gui.solver.oracles.differences import Differences
from mgs_gui.solver.problem import OVERFLOWS, Evaluation, Probe, Problem, SearchRegion, checked
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError

_JAC_FOR_DIFFERENCES = (None, False, "2-point", "3-point")
"""The values of `jac` with which SciPy asks for finite differences. All give central differences here."""


class PlainFunction(Problem):
    """The problem f(x) = `fun(x, *args)`. The gradient is `jac(x, *args)`, or comes with f if `jac` is True.

    There is no θ. In its place, `maximize` returns a `Probe` that holds f and its gradient.
    """

    exact = True

    def __init__(self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...]) -> None:
        self._fun = fun
        self._jac = jac
        self._args = args

    def _answer(self, x: Array, with_gradient: bool) -> tuple[float, Array | None]:
        """Call the user's function, and return f and the gradient at x, checked for type and shape.

        The gradient is None unless `with_gradient` is true and f is finite.
        """
        check_interruption()
        answer = self._fun(x.copy(), *self._args)
        gradient = None
        if self._jac is True:
            if not (isinstance(answer, tuple | list) and len(answer) == 2):
                raise InputError(f"With jac=True, fun must return f and its gradient, not {answer!r:.60}.")
            answer, gradient = answer
        value = float(answer) if isinstance(answer, float) else _number(answer, x)
        if not (with_gradient and math.isfinite(value)):
            return value, None
        if self._jac is not True:
            gradient = self._gradient(x, value)
        if not (type(gradient) is np.ndarray and gradient.shape == x.shape and gradient.dtype == x.dtype):
            if x.size == 1 and (np.isscalar(gradient) or getattr(gradient, "ndim", None) == 0):
                gradient = np.asarray(gradient)[None]
            gradient = checked("The gradient", gradient, x.shape, x)
        # The gradient is copied because the user's function may reuse its array in the next call.
        return value, gradient.copy()

    def _gradient(self, x: Array, value: float) -> Any:
        """Return the unchecked gradient at x. `value` is f(x), which only finite differences need."""
        return self._jac(x.copy(), *self._args)

    def _value(self, x: Array) -> float:
        """Return f(x), or infinity if the function overflows."""
        try:
            return self._answer(x, False)[0]
        except OVERFLOWS:
            return math.inf

    def _probe(self, x: Array, allowance: float, accuracy: float) -> Probe:
        """Return f and its gradient at x, which are exact. The caller must silence NumPy's warnings."""
        try:
            value, gradient = self._answer(x, True)
        except OVERFLOWS:
            value = math.inf
            gradient = None
        return Probe(x, np.full(len(x), np.nan) if gradient is None else gradient, accuracy, 0.0, value)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Return f and, if wanted, its gradient at each row of `points`. `accuracies` is ignored."""
        points = np.asarray(points, dtype=float)
        with np.errstate(all="ignore"):
            if not gradients:
                values = np.array([self._value(x) for x in points])
                return Evaluation(values, np.empty((len(points), 0)), np.zeros(len(points)))
            found = [self._probe(x, 0.0, 0.0) for x in points]
        slopes = np.array([each.gradient for each in found]).reshape(points.shape)
        return Evaluation(np.array([each.value for each in found]), slopes, np.zeros(len(found)))

    def maximize(self, x: Array, accuracy: float) -> Probe:
        """Return f and its gradient at x as a `Probe`, which stands in for θ. Nothing is maximised."""
        return self._probe(np.asarray(x, dtype=float), 0.0, accuracy)

    def _worst_case(self, x: Array, accuracy: float) -> None:
        return None  # a plain function has no θ

    def value(self, x: Array, theta: Probe) -> float:
        """Return f(x), which `maximize` stored in `theta`, the `Probe` that stands in for θ."""
        return theta.value

    def gradient(self, x: Array, theta: Probe) -> Array:
        """Return f's gradient at x, which `maximize` stored in `theta`, the `Probe` that replaces θ."""
        return theta.gradient


class DifferencedFunction(PlainFunction):
    """A plain function whose gradient is estimated by central differences. `calls` counts every
    call of it.
    """

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...], region: SearchRegion) -> None:
        super().__init__(fun, None, args)
        self.calls = 0
        self._differences = Differences(self._value, region)

    def _answer(self, x: Array, with_gradient: bool) -> tuple[float, Array | None]:
        """Count a call of the user's function, and return f and, if wanted, its gradient at x."""
        self.calls += 1
        return super()._answer(x, with_gradient)

    def _difference_steps(self, x: Array) -> Array:
        """Return each variable's finite-difference step at x."""
        return self._differences.steps(x)

    def _gradient(self, x: Array, value: float) -> Array:
        """Return the gradient at x by finite differences. `value` is f(x)."""
        return self._differences.derivatives(x, value)


def plain_function(fun: Callable[..., Any], jac: Any, args: Any, region: SearchRegion) -> PlainFunction:
    """Return the `Problem` for SciPy-style `fun`, `jac` and `args`. Finite differences stay
    within `region`.
    """
    args = args if isinstance(args, tuple) else (args,)
    if callable(jac) or jac is True:
        return PlainFunction(fun, jac, args)
    if not (isinstance(jac, str | bool | None) and jac in _JAC_FOR_DIFFERENCES):
        raise InputError(
            f"jac is {jac!r:.40}. Pass a function without calling it, True if fun returns the gradient "
            "too, or None."
        )
    return DifferencedFunction(fun, args, region)


def _number(answer: Any, x: Array) -> float:
    """Return `answer`, which the user's function gave at x, as a float, or raise `InputError`
    with a remedy.
    """
    if hasattr(answer, "__array__"):  # arrays of other libraries, such as JAX, count as NumPy's
        answer = np.asarray(answer)
    if isinstance(answer, list | np.ndarray) and len(np.atleast_1d(np.asarray(answer, dtype=object))) > 1:
        raise InputError(
            f"fun returns several values at x = {brief(x)}. To minimise the largest, wrap it in FiniteMax."
        )
    if isinstance(answer, tuple) and len(answer) == 2:
        raise InputError(
            f"fun returns two things at x = {brief(x)}. If the second is the gradient, pass jac=True."
        )
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.reshape(())
    return float(checked("The value", answer, (), x))
