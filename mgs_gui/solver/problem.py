"""The protocol through which the methods see f(x) = max over θ of F(x, θ)."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from copy import copy
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.cuts import Function, forgiving
from mgs_gui.solver.interruption import check_interruption
from mgs_gui.solver.noise import askew
from mgs_gui.solver.scales import Scales, estimate_scales, hidden_noise, with_noise
from mgs_gui.support.arrays import Array, Mask, brief
from mgs_gui.support.errors import InputError

OVERFLOWS = (OverflowError, FloatingPointError)


class Evaluation(NamedTuple):
    """The oracle's answers at m points: F (m,), its gradient in x (m, n), and the error in θ (m,)."""

    values: Array
    gradients: Array
    errors: Array


class Probe(NamedTuple):
    """The oracle's answer at one point, with the accuracy in θ that was asked for and the error made."""

    point: Array
    gradient: Array
    accuracy: float
    error: float
    value: float


class Territory(NamedTuple):
    """Where a run starts, how large its variables typically are, and the box that it may not look beyond."""

    start: Array
    sizes: Array
    lower: Array
    upper: Array

    @classmethod
    def around(cls, start: Array) -> "Territory":
        """Without bounds, and with sizes of 1."""
        ones = np.ones(len(start))
        return cls(start, ones, -np.inf * ones, np.inf * ones)

    def inside(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def inwards(self, x: Array, move: Array) -> Array:
        """`move`, reversed in each variable that has far more room in the box on the other side."""
        ahead, behind = np.abs(self.inside(np.array([x + move, x - move])) - x)
        return np.where(ahead < behind / 2, -move, move)


class Problem(ABC):
    """A min-max problem. A subclass gives `maximize`, `value` and `gradient`; the rest is optional.

    Answers must depend on the arguments alone, or a seed will not repeat a run.
    """

    exact: bool = False
    """Whether `maximize` returns a true maximiser whatever accuracy is asked for."""

    @abstractmethod
    def maximize(self, x: Array, accuracy: float) -> Any:
        """The oracle: a θ within distance `accuracy` of a maximiser of F(x, ·)."""

    @abstractmethod
    def value(self, x: Array, theta: Any) -> float:
        """F(x, θ)."""

    @abstractmethod
    def gradient(self, x: Array, theta: Any) -> ArrayLike:
        """The gradient of F(x, θ) in x."""

    def error(self, x: Array, theta: Any) -> float:
        """The distance from θ to a maximiser, or a proven bound on it; NaN if unknown."""
        return 0.0 if self.exact else np.nan

    def value_lipschitz(self, points: Array) -> Array:
        """At each row of `points`, a Lipschitz constant of θ ↦ F(x, θ)."""
        return np.ones(len(points))

    def gradient_lipschitz(self, points: Array) -> Array:
        """At each row of `points`, a Lipschitz constant of θ ↦ ∇ₓF(x, θ)."""
        return np.ones(len(points))

    def in_domain(self, points: Array) -> Mask:
        """Which rows of `points` lie in the paper's set D, where every F(·, θ) is smooth."""
        return np.ones(len(points), dtype=bool)

    def piece(self, x: Array) -> Hashable:
        """A label of the smooth piece of f that holds x; it changes across a kink. None if unknown."""
        return None

    def first_point(self, start: Array) -> Array:
        """The x¹ of Step 0 for a given start: the start itself, unless that is a known trap."""
        return start

    def defaults(self, start: Array) -> dict[str, float]:
        """Default parameters that suit the problem's units. They must include every length and slope."""
        return scales_of(self, start).defaults()

    def _knows_its_units(self) -> bool:
        """If so, its defaults and its stopping values are taken as they are."""
        return type(self).defaults is not Problem.defaults

    def _flat(self, start: ArrayLike) -> ArrayLike:
        """The start as a flat list, if it may be given in another shape."""
        return start

    def _for_a_run(self, start: Array) -> "Problem":
        """Itself, or a problem with the same minima that the methods find easier."""
        return self

    def _within(self, region: Territory) -> "Problem":
        """Itself, or if it takes differences, a copy whose steps suit the region."""
        return self

    def _blur(self, x: Array) -> Array | None:
        """For gradients from differences: their step in each variable."""
        return None

    def _is_outside(self, x: Array, reach: float) -> bool:
        """Whether x lies farther than `reach` outside a box that a penalty was meant to keep it in."""
        return False

    def _noise_nearby(self, x: Array, reach: Array) -> float:
        """The noise of terms that may be 0 at x, but are not within the length of `reach`."""
        return 0.0

    def _worst_case(self, x: Array, accuracy: float) -> Any:
        """The θ of `maximize` as the user stated it, without what an oracle keeps beside it."""
        return self.maximize(x.copy(), accuracy)

    def _probe(self, x: Array, allowance: float, accuracy: float) -> Probe:
        """F at x to within `allowance` and its gradient to within `accuracy`, from one call of the oracle."""
        points = x[None]
        for_the_value = allowance / self.value_lipschitz(points)
        accuracies = np.minimum(for_the_value, accuracy / self.gradient_lipschitz(points))
        answer = self.evaluate(points, accuracies)
        error = float(answer.errors[0])
        value = float(answer.values[0])
        return Probe(x, answer.gradients[0], float(accuracies[0]), error, value)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Ask the oracle at each row of `points`. Override it to answer for all rows at once.

        A point where the function overflows gets the value infinity. Gradients are NaN where the value is
        not finite, and may be left out (no columns) when they are not wanted.
        """
        values = np.full(len(points), np.inf)
        slopes = np.full((len(points), points.shape[1] if gradients else 0), np.nan)
        errors = np.full(len(points), np.nan)
        with np.errstate(all="ignore"):
            for row, x in enumerate(points):
                check_interruption()
                try:
                    theta = self.maximize(x.copy(), float(accuracies[row]))
                    values[row] = checked("The value", self.value(x.copy(), theta), (), x)
                    if np.isfinite(values[row]):
                        errors[row] = self.error(x.copy(), theta)
                        if gradients:
                            slopes[row] = checked("The gradient", self.gradient(x.copy(), theta), x.shape, x)
                except OVERFLOWS:
                    continue
        return Evaluation(values, slopes, errors)


class Wrapper(Problem):
    """A problem made from another, which answers whatever the subclass does not."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.exact = problem.exact

    def _mapped(self, points: Array) -> Array:
        """Where the inner problem is asked about `points`."""
        return points

    def maximize(self, x: Array, accuracy: float) -> Any:
        return self.problem.maximize(self._mapped(x), accuracy)

    def _worst_case(self, x: Array, accuracy: float) -> Any:
        return self.problem._worst_case(self._mapped(x), accuracy)

    def value_lipschitz(self, points: Array) -> Array:
        return self.problem.value_lipschitz(self._mapped(points))

    def gradient_lipschitz(self, points: Array) -> Array:
        return self.problem.gradient_lipschitz(self._mapped(points))

    def in_domain(self, points: Array) -> Mask:
        return self.problem.in_domain(self._mapped(points))

    def defaults(self, start: Array) -> dict[str, float]:
        """Those of an inner problem that knows its units; otherwise they are measured on the whole."""
        if self._knows_its_units():
            return self.problem.defaults(self._mapped(start))
        return super().defaults(start)

    def _knows_its_units(self) -> bool:
        return self.problem._knows_its_units()

    def _within(self, region: Territory) -> Problem:
        wrapper = copy(self)
        wrapper.problem = self.problem._within(region)
        return wrapper

    def _blur(self, x: Array) -> Array | None:
        return self.problem._blur(self._mapped(x))

    def _is_outside(self, x: Array, reach: float) -> bool:
        return self.problem._is_outside(self._mapped(x), reach)


def function_of(problem: Problem) -> Function:
    """For measuring its scales, for which a rough θ will do. No point is asked about twice."""

    @cache
    def function(point: tuple[float, ...]) -> tuple[float, Array]:
        answer = problem.evaluate(np.array([point]), np.array([1e-6]))
        return float(answer.values[0]), answer.gradients[0]

    return lambda x: function(tuple(x.tolist()))


def scales_of(problem: Problem, start: Array) -> Scales:
    """An inexact oracle's errors are not noise, since it can be asked for more."""
    function = function_of(problem)
    scales = estimate_scales(function, start)
    if not problem.exact:
        return scales

    def value(x: Array) -> float:
        return float(problem.evaluate(x[None], np.ones(1), gradients=False).values[0])

    reach = scales.length * askew(len(start))
    noise = hidden_noise(forgiving(function), scales.x, reach, value)
    return with_noise(scales, max(noise, problem._noise_nearby(scales.x, reach)))


def checked(what: str, answer: Any, shape: tuple[int, ...], x: Array) -> Array:
    """What the user's function returned at x, as a float array of the given shape, or a clear error."""
    check_interruption()
    try:
        if answer is None or np.iscomplexobj(answer):
            raise TypeError
        array = np.asarray(answer, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} at x = {brief(x)} is {answer!r:.60}. Return real numbers.") from None
    if array.shape != shape:
        wanted = f"shape {shape}" if shape else "a single number"
        raise InputError(f"{what} at x = {brief(x)} has shape {array.shape}. Return {wanted}.")
    return array
