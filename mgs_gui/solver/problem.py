"""The interface `Problem`, through which the methods see f(x) = max over θ of F(x, θ)."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from copy import copy
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.cuts import Function, nan_where_undefined
from mgs_gui.solver.interruption import check_interruption
from mgs_gui.solver.noise import oblique_direction
from mgs_gui.solver.scales import Scales, estimate_scales, hidden_noise, with_noise
from mgs_gui.support.arrays import Array, Mask, brief
from mgs_gui.support.errors import InputError

OVERFLOWS = (OverflowError, FloatingPointError)
"""The exceptions from a user's function that mean overflow. The value then counts as infinite."""
_PILOT_ACCURACY = 1e-6
"""The accuracy in θ that is asked of the oracle while the scales of a problem are measured."""


class Evaluation(NamedTuple):
    """The oracle's answers at m points, for n variables.

    Attributes
    ----------
    values : ndarray, shape (m,)
        F at each point, for the θ that the oracle found there.
    gradients : ndarray, shape (m, n)
        The gradient of F in x. It may have no columns if gradients were not asked for.
    errors : ndarray, shape (m,)
        A bound on the distance from each θ to a true maximiser, or NaN if it is unknown.
    """

    values: Array
    gradients: Array
    errors: Array


class Probe(NamedTuple):
    """The oracle's answer at one `point`: the `value` of F and its `gradient` in x.

    `accuracy` is the distance from θ to a maximiser that was allowed, and `error` bounds the actual distance.
    """

    point: Array
    gradient: Array
    accuracy: float
    error: float
    value: float


class SearchRegion(NamedTuple):
    """A run's `start`, the typical `sizes` of its variables, and the box from `lower` to `upper` that bounds
    them.

    Each has the shape (n,). The user's functions must not be evaluated outside the box.
    """

    start: Array
    sizes: Array
    lower: Array
    upper: Array

    @classmethod
    def around(cls, start: Array) -> "SearchRegion":
        """Return the region for a run from `start` that has no bounds, and whose variables have
        the size 1.
        """
        ones = np.ones(len(start))
        return cls(start, ones, -np.inf * ones, np.inf * ones)

    def inside(self, points: Array) -> Array:
        """Return `points` clipped to the box."""
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def inwards(self, x: Array, move: Array) -> Array:
        """Return `move` from x, reversed in each variable that has far more room on the other side."""
        ahead, behind = np.abs(self.inside(np.array([x + move, x - move])) - x)
        return np.where(ahead < behind / 2, -move, move)


class Problem(ABC):
    """The base class of min-max problems, whose cost is f(x) = max over θ of F(x, θ).

    Most problems fit a ready-made subclass: `FiniteMax`, `LinearMax`, `ConcaveMax` or `OracleMax`. Write your
    own to evaluate many points at once (`evaluate`), to give your own default parameters (`defaults`), or to
    restrict where gradients are sampled (`in_domain`). A subclass must define `maximize`, `value` and
    `gradient`; the other methods are optional.

    Answers must depend on the arguments alone. Otherwise a seed does not repeat a run, and the debugger
    cannot replay it. In all methods, x has the shape (n,), and `points` has the shape (m, n).

    Attributes
    ----------
    exact : bool, default False
        Whether `maximize` returns a true maximiser, whatever accuracy is asked for. That saves an oracle call
        in each line search.

    Examples
    --------
    |x| is the maximum of θx for θ between -1 and 1:

    >>> from mgs_gui import Problem, minimize
    >>> class Absolute(Problem):
    ...     exact = True
    ...     def maximize(self, x, accuracy):
    ...         return 1 if x[0] > 0 else -1
    ...     def value(self, x, theta):
    ...         return theta * x[0]
    ...     def gradient(self, x, theta):
    ...         return [theta]
    >>> round(minimize(Absolute(), [3], rng=0).fun, 6)
    0.0
    """

    exact: bool = False
    """Whether `maximize` returns a true maximiser whatever accuracy is asked for."""

    @abstractmethod
    def maximize(self, x: Array, accuracy: float) -> Any:
        """Find a worst case θ for the point x. This method is the oracle.

        Parameters
        ----------
        x : ndarray, shape (n,)
            The point.
        accuracy : float
            The distance allowed between θ and a maximiser of F(x, ·). It can fall below machine precision, so
            an iterative oracle needs a floor of its own.

        Returns
        -------
        object
            θ, in any form. It is passed unchanged to `value`, `gradient` and `error`.
        """

    @abstractmethod
    def value(self, x: Array, theta: Any) -> float:
        """Return F(x, θ), for a `theta` that `maximize` returned at x."""

    @abstractmethod
    def gradient(self, x: Array, theta: Any) -> ArrayLike:
        """Return the gradient of F(x, θ) in x, of shape (n,), for a `theta` that `maximize` returned at x."""

    def error(self, x: Array, theta: Any) -> float:
        """Return the distance from `theta` to a maximiser at x, a proven bound on it, or else NaN."""
        return 0.0 if self.exact else np.nan

    def value_lipschitz(self, points: Array) -> Array:
        """Return a Lipschitz constant of θ ↦ F(x, θ) for each row x of `points`. The default is 1.

        The error allowed in a value is divided by it to give the accuracy that is asked of `maximize`.
        """
        return np.ones(len(points))

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return a Lipschitz constant of θ ↦ ∇ₓF(x, θ) for each row x of `points`. The default is 1.

        The error allowed in a gradient is divided by it to give the accuracy that is asked of `maximize`.
        """
        return np.ones(len(points))

    def in_domain(self, points: Array) -> Mask:
        """Return which rows of `points` lie in the paper's set D, where every F(·, θ) is smooth.

        A sample outside D is drawn again. By default, all points lie in D.
        """
        return np.ones(len(points), dtype=bool)

    def piece(self, x: Array) -> Hashable:
        """Return a label of the smooth piece of f that contains x, or None if it is unknown.

        The label changes across a kink, which lets the debugger pause at a step that crosses one.
        """
        return None

    def first_point(self, start: Array) -> Array:
        """Return the point at which a run from `start` really begins, which by default is `start` itself.

        Override it to move away from starts that are known to trap the method.
        """
        return start

    def defaults(self, start: Array) -> dict[str, float]:
        """Return default parameters, by name, for a run from `start`.

        Unless this is overridden, a pilot descent measures them. An override must give `radius`,
        `first_step`, `stop_radius`, `tolerance`, `stop_norm` and `accuracy`. Its stopping values are trusted
        as they are: the variables are not rescaled automatically, and no further search tests a claim of
        convergence.
        """
        return scales_of(self, start).defaults()

    def _knows_its_units(self) -> bool:
        """Return whether the problem overrides `defaults`, whose values are then trusted unmeasured."""
        return type(self).defaults is not Problem.defaults

    def _flat(self, start: ArrayLike) -> ArrayLike:
        """Return `start` as a flat list. A problem that accepts starts of other shapes overrides this."""
        return start

    def _prepared_for_run(self, start: Array) -> "Problem":
        """Return the problem to run from `start`: this one, or an easier one with the same minima."""
        return self

    def _within(self, region: SearchRegion) -> "Problem":
        """Return this problem or, if it uses finite differences, a copy whose steps suit `region`."""
        return self

    def _difference_steps(self, x: Array) -> Array | None:
        """Return each variable's finite-difference step at x, or None if no differences are taken."""
        return None

    def _is_outside(self, x: Array, reach: float) -> bool:
        """Return whether x lies more than the distance `reach` outside the box of a `BoxPenalty`."""
        return False

    def _noise_nearby(self, x: Array, reach: Array) -> float:
        """Return the noise in f from terms, such as a penalty, that may be 0 at x but not near it.

        The length of the vector `reach` says how far "near" extends.
        """
        return 0.0

    def _worst_case(self, x: Array, accuracy: float) -> Any:
        """Return the θ that `maximize` finds at x in the user's form, without the oracle's bookkeeping."""
        return self.maximize(x.copy(), accuracy)

    def _probe(self, x: Array, allowance: float, accuracy: float) -> Probe:
        """Return F at x to within `allowance` and its gradient to within `accuracy`, from one oracle call."""
        points = x[None]
        for_the_value = allowance / self.value_lipschitz(points)
        accuracies = np.minimum(for_the_value, accuracy / self.gradient_lipschitz(points))
        answer = self.evaluate(points, accuracies)
        error = float(answer.errors[0])
        value = float(answer.values[0])
        return Probe(x, answer.gradients[0], float(accuracies[0]), error, value)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Call the oracle at each row of `points`. Override this method to answer for all rows at once.

        Parameters
        ----------
        points : ndarray, shape (m, n)
            The points.
        accuracies : ndarray, shape (m,)
            The accuracy in θ that is asked for at each point, as in `maximize`.
        gradients : bool, default True
            Whether the gradients are wanted. If not, their array may have no columns.

        Returns
        -------
        mgs_gui.solver.problem.Evaluation
            The named tuple of `values` (m,), `gradients` (m, n) and `errors` in θ (m,). A point at which the
            function overflows has the value infinity. Gradients are NaN where the value is not finite.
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
    """The base class of problems that modify an inner `problem`, to which they delegate by default."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.exact = problem.exact

    def _inner_points(self, points: Array) -> Array:
        """Return the points of the inner problem that correspond to the wrapper's `points`."""
        return points

    def maximize(self, x: Array, accuracy: float) -> Any:
        """Return the inner problem's worst case θ at the point that corresponds to x."""
        return self.problem.maximize(self._inner_points(x), accuracy)

    def _worst_case(self, x: Array, accuracy: float) -> Any:
        """Return the inner problem's worst case θ at x in the user's form, without bookkeeping."""
        return self.problem._worst_case(self._inner_points(x), accuracy)

    def value_lipschitz(self, points: Array) -> Array:
        """Return the inner problem's Lipschitz constant of θ ↦ F(x, θ) for each row x of `points`."""
        return self.problem.value_lipschitz(self._inner_points(points))

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return the inner problem's Lipschitz constant of θ ↦ ∇ₓF(x, θ) for each row x of `points`."""
        return self.problem.gradient_lipschitz(self._inner_points(points))

    def in_domain(self, points: Array) -> Mask:
        """Return which rows of `points` lie in the inner problem's set D, where F is smooth in x."""
        return self.problem.in_domain(self._inner_points(points))

    def defaults(self, start: Array) -> dict[str, float]:
        """Return the inner problem's own defaults if it has any, and otherwise measure them on
        the wrapper.
        """
        if self._knows_its_units():
            return self.problem.defaults(self._inner_points(start))
        return super().defaults(start)

    def _knows_its_units(self) -> bool:
        """Return whether the inner problem has default parameters of its own, which need no measuring."""
        return self.problem._knows_its_units()

    def _within(self, region: SearchRegion) -> Problem:
        """Return a copy in which any finite differences of the inner problem suit `region`."""
        wrapper = copy(self)
        wrapper.problem = self.problem._within(region)
        return wrapper

    def _difference_steps(self, x: Array) -> Array | None:
        """Return each variable's finite-difference step in the inner problem, or None if it takes none."""
        return self.problem._difference_steps(self._inner_points(x))

    def _is_outside(self, x: Array, reach: float) -> bool:
        """Return whether x lies more than the distance `reach` outside an inner `BoxPenalty`'s box."""
        return self.problem._is_outside(self._inner_points(x), reach)


def function_of(problem: Problem) -> Function:
    """Return the problem as a cached function x ↦ (f, gradient), accurate enough to measure scales."""

    @cache
    def function(point: tuple[float, ...]) -> tuple[float, Array]:
        answer = problem.evaluate(np.array([point]), np.array([_PILOT_ACCURACY]))
        return float(answer.values[0]), answer.gradients[0]

    return lambda x: function(tuple(x.tolist()))


def scales_of(problem: Problem, start: Array) -> Scales:
    """Measure the problem's typical length, slope and noise by a pilot descent from `start`.

    An inexact oracle is not tested for noise, because its errors shrink when more accuracy is asked for.
    """
    function = function_of(problem)
    scales = estimate_scales(function, start)
    if not problem.exact:
        return scales

    def value(x: Array) -> float:
        return float(problem.evaluate(x[None], np.ones(1), gradients=False).values[0])

    reach = scales.length * oblique_direction(len(start))
    noise = hidden_noise(nan_where_undefined(function), scales.x, reach, value)
    return with_noise(scales, max(noise, problem._noise_nearby(scales.x, reach)))


def checked(what: str, answer: Any, shape: tuple[int, ...], x: Array) -> Array:
    """Return `answer`, which a user's function gave at x, as a float array of the given `shape`.

    Raise `InputError` if it is not one; `what` names the answer in the message. This also calls
    `check_interruption`.
    """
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
