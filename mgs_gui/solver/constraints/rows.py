"""Constraints as SciPy states them, or as a `Problem`, turned into rows lower ≤ c(x) ≤ upper."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from mgs_gui.solver.interruption import check_interruption
from mgs_gui.solver.noise import askew, noise_near
from mgs_gui.solver.oracles.arguments import check_functions, checked_list, limits, numbers
from mgs_gui.solver.oracles.differences import Differences
from mgs_gui.solver.problem import OVERFLOWS, Problem, Territory, checked
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError, suggestion

_KEYS = ("type", "fun", "jac", "args")
_UPPER = {"eq": 0.0, "ineq": np.inf}
_DIFFERENCES = (None, False, "2-point", "3-point", "cs")
_VALUE_ERROR = 1e-12
"""What an oracle may miss a constraint's value by when feasibility is judged, which is done to 1e-10."""


class _Nonlinear:
    """The rows that one function gives."""

    def __init__(self, name: str, fun: Any, jac: Any, args: tuple[Any, ...], region: Territory) -> None:
        check_functions(name, fun=fun)
        if not (callable(jac) or (isinstance(jac, str | bool | None) and jac in _DIFFERENCES)):
            raise InputError(
                f"jac of {name} is {jac!r:.40}. Pass a function without calling it, or leave it out."
            )
        self._name = name
        self._fun = fun
        self._jac = jac
        self._args = args
        start = region.inside(region.start)
        with np.errstate(all="ignore"):
            answer = _flat(fun(start.copy(), *args))
        if any(np.asarray(each).dtype == bool for each in (answer if np.iterable(answer) else [answer])):
            raise InputError(
                f"fun of {name} returns True or False, which does not say how far x is from meeting it. "
                'Return a number, such as 1 - x @ x with "type": "ineq" for x @ x <= 1.'
            )
        self.count = len(_finite(name, checked_list(f"fun of {name}", answer, start), start))
        self._differences = None if callable(jac) else Differences(self.values, region)

    def values(self, x: Array, accuracy: float | None = None) -> Array:
        check_interruption()
        try:
            answer = self._fun(x.copy(), *self._args)
        except OVERFLOWS:
            return np.full(self.count, np.nan)
        if isinstance(answer, float) and self.count == 1:
            return np.array((answer,))
        return checked(f"fun of {self._name}", _flat(answer), (self.count,), x).copy()

    def jacobian(self, x: Array, values: Array, accuracy: float | None = None) -> Array:
        if self._differences:
            return self._differences.derivatives(x, values)
        answer = _dense(self._jac(x.copy(), *self._args))
        shape = (self.count, len(x))
        if 1 in shape and np.asarray(answer, dtype=object).size == self.count * len(x):
            answer = np.reshape(answer, shape)
        return checked(f"jac of {self._name}", answer, shape, x).copy()

    def blur(self, x: Array) -> Array | None:
        differences = self._differences
        return differences.steps(x) if differences and not differences.are_sharp(x) else None


class _ForAll:
    """The one row of a `Problem`: its maximum over θ. Without an `accuracy` in θ, it is asked for finely."""

    count = 1

    def __init__(self, name: str, problem: Problem, region: Territory) -> None:
        self.problem = problem._within(region)
        self.blur = self.problem._blur
        start = region.inside(region.start)
        _finite(name, self.values(start, 1.0), start)

    def _asked(self, x: Array, accuracy: float | None) -> Array:
        return np.array([accuracy]) if accuracy else _VALUE_ERROR / self.problem.value_lipschitz(x[None])

    def values(self, x: Array, accuracy: float | None = None) -> Array:
        return self.problem.evaluate(x[None], self._asked(x, accuracy), gradients=False).values

    def jacobian(self, x: Array, values: Array, accuracy: float | None = None) -> Array:
        return self.problem.evaluate(x[None], self._asked(x, accuracy)).gradients


class Constraints:
    """Linear rows first, with those of the bounds, then the others.

    Those are evaluated at the nearest point within the bounds, like f.
    """

    def __init__(self, given: list[Any], region: Territory) -> None:
        self.region = region
        size = len(region.start)
        self.guard: Callable[[], AbstractContextManager[Any]] = nullcontext
        """Entered around each call of the user's functions."""
        bounded = np.isfinite(region.lower) | np.isfinite(region.upper)
        matrices = [np.eye(size)[bounded]]
        ranges = [(region.lower[bounded], region.upper[bounded])]
        self._functions: list[_Nonlinear | _ForAll] = []
        later = []
        positions = []
        for number, each in enumerate(given, 1):
            name = f"constraint {number}"
            if np.any(getattr(each, "keep_feasible", False)):
                warnings.warn(
                    "keep_feasible is ignored. Only bounds are kept to.", RuntimeWarning, stacklevel=2
                )
            if isinstance(each, Problem):
                self._functions.append(_ForAll(name, each, region))
                later.append(_range(name, -np.inf, 0.0, 1))
            elif hasattr(each, "A"):
                matrices.append(_matrix(name, each.A, size))
                ranges.append(_range(name, each.lb, each.ub, len(matrices[-1])))
                positions.append(number)
            else:
                fun, jac, args, lower, upper = _parts(name, each)
                self._functions.append(_Nonlinear(name, fun, jac, args, region))
                later.append(_range(name, lower, upper, self._functions[-1].count))
        self._matrix = np.vstack(matrices)
        self.lower, self.upper = (np.concatenate(side) for side in zip(*ranges, *later, strict=True))
        ends = np.cumsum([len(self._matrix), *(each.count for each in self._functions)]).tolist()
        self._rows = list(map(slice, ends, ends[1:]))
        numbers = range(1, len(given) + 1)
        order = [0, *positions, *(number for number in numbers if number not in positions)]
        owners = np.repeat(order, [len(lower) for lower, _ in (*ranges, *later)])
        self.given_rows = [owners == number for number in numbers]
        """For each constraint as it was given, a mask of its rows."""
        self.inexact = [
            (rows.start, each.problem)
            for each, rows in zip(self._functions, self._rows, strict=True)
            if isinstance(each, _ForAll) and not each.problem.exact
        ]
        """The row and the problem of each constraint whose oracle is inexact."""
        self._last: tuple[Any, Array] = None, np.empty(0)

    def values(self, x: Array, accuracy: float | None = None) -> Array:
        """`accuracy` is asked of the oracles, in θ. The last answer is kept, as it is often asked twice."""
        if not self._functions:
            return self._matrix @ x
        question = x.tobytes(), accuracy if self.inexact else None
        asked, values = self._last
        if asked != question:
            inside = self.region.inside(x)
            with self.guard():
                parts = [each.values(inside, accuracy) for each in self._functions]
            values = np.concatenate([self._matrix @ x, *parts])
            self._last = question, values
        return values.copy()

    def room(self, values: Array) -> Array:
        """How far each row lies below its upper limit, and then how far each lies above its lower one."""
        return np.concatenate([self.upper - values, values - self.lower])

    def excess(self, values: Array) -> Array:
        """How far each row lies above its range, or below it if negative."""
        return values - np.minimum(np.maximum(values, self.lower), self.upper)

    def violations(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.abs(self.excess(self.values(x)))

    def jacobian(self, x: Array) -> Array:
        """At an x within the bounds."""
        values = self.values(x)
        parts = zip(self._functions, self._rows, strict=True)
        with self.guard():
            return np.vstack([self._matrix, *(each.jacobian(x, values[rows]) for each, rows in parts)])

    def combined_gradient(self, x: Array, values: Array, factors: Array, accuracy: float | None) -> Array:
        """That of `factors` @ c. A function whose factors are all 0 is not asked."""
        gradient = factors[: len(self._matrix)] @ self._matrix
        for function, rows in zip(self._functions, self._rows, strict=True):
            if factors[rows].any():
                inside = self.region.inside(x)
                with self.guard():
                    gradient += np.where(
                        inside == x, factors[rows] @ function.jacobian(inside, values[rows], accuracy), 0.0
                    )
        return gradient

    def noise(self, x: Array, length: float) -> Array:
        """The rounding in each row, around an x within the bounds."""
        reach = self.region.inwards(x, length * askew(len(x)))
        by_x = np.nan_to_num(np.abs(self.jacobian(x)), posinf=0.0) @ np.spacing(np.abs(x))
        return np.maximum(by_x, noise_near(self.values, x, reach))

    def blur(self, x: Array) -> Array | None:
        """The steps of any differences that cannot be trusted at x."""
        inside = self.region.inside(x)
        with self.guard():
            steps = [blur for each in self._functions if (blur := each.blur(inside)) is not None]
        return np.max(steps, axis=0) if steps else None


def constraints_of(given: Any, region: Territory) -> Constraints | None:
    """From one constraint, or a list that may be empty."""
    if given is None:
        return None
    several = hasattr(given, "__iter__") and not isinstance(given, Mapping | str | Problem)
    listed = list(given) if several else [given]
    return Constraints(listed, region) if listed else None


def _parts(name: str, given: Any) -> tuple[Any, Any, tuple[Any, ...], Any, Any]:
    """The function, its Jacobian, their arguments and the range."""
    if all(hasattr(given, part) for part in ("fun", "jac", "lb", "ub")):
        return given.fun, given.jac, (), given.lb, given.ub
    if not isinstance(given, Mapping):
        raise InputError(
            f"{name} is {given!r:.40}. Give a LinearConstraint, a NonlinearConstraint, a Problem, or a dict "
            'such as {"type": "ineq", "fun": f} for f(x) ≥ 0.'
        )
    for key in given:
        if key not in _KEYS:
            raise InputError(f'{name} has the unknown key "{key}". {suggestion(str(key), _KEYS)}')
    kind = str(given.get("type")).lower()
    if kind not in _UPPER:
        raise InputError(
            f'The "type" of {name} is {given.get("type")!r:.40}. Give "eq" for fun(x) = 0, '
            'or "ineq" for fun(x) ≥ 0.'
        )
    args = given.get("args", ())
    return (
        given.get("fun"),
        given.get("jac"),
        tuple(args) if np.iterable(args) and not isinstance(args, str | Mapping) else (args,),
        0.0,
        _UPPER[kind],
    )


def _matrix(name: str, given: Any, variables: int) -> Array:
    matrix = numbers(f"A of {name}", _dense(given), 2)
    if matrix.shape[1] != variables:
        raise InputError(
            f"A of {name} has {matrix.shape[1]} columns, but x0 has {variables} variables. Give one for each."
        )
    return matrix


def _range(name: str, lower: Any, upper: Any, count: int) -> tuple[Array, Array]:
    try:
        low, high = limits(lower, upper)
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None
    if len(low) not in (1, count):
        raise InputError(
            f"{name} has {count} values, but {len(low)} limits. Give one for each, or one for all."
        )
    return np.broadcast_to(low, count), np.broadcast_to(high, count)


def _dense(matrix: Any) -> Any:
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def _finite(name: str, values: Array, start: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError(f"{name} is not finite at the start x = {brief(start)}. Start where it is.")
    return values


def _flat(answer: Any) -> Any:
    """Arrays of other libraries, such as JAX, count as NumPy's."""
    return np.asarray(answer).ravel() if hasattr(answer, "__array__") or np.isscalar(answer) else answer
