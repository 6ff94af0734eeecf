"""The user's constraints, checked and turned into one vector of rows lower ≤ c(x) ≤ upper.

A constraint may be stated in any of SciPy's ways, or as a `Problem` whose maximum over θ must be at most 0.
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from mgs_gui.solver.interruption import check_interruption
from mgs_gui.solver.noise import noise_near, oblique_direction
from mgs_gui.solver.oracles.arguments import check_functions, checked_list, limits, numbers
from mgs_gui.solver.oracles.differences import Differences
from mgs_gui.solver.problem import OVERFLOWS, Problem, SearchRegion, checked
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError, suggestion

_DICT_KEYS = ("type", "fun", "jac", "args")
"""The keys that a constraint may have when it is given as a dict, as in SciPy."""
_UPPER_LIMIT_BY_TYPE = {"eq": 0.0, "ineq": np.inf}
"""The upper limit on fun(x) for each "type" of a dict constraint. The lower limit is always 0."""
_JAC_FOR_DIFFERENCES = (None, False, "2-point", "3-point", "cs")
"""The values of a constraint's `jac` that ask for its Jacobian to be found by finite differences."""
_VALUE_ERROR = 1e-12
"""The error allowed in an oracle's value of a constraint when feasibility is judged, which is to 1e-10."""


class _FunctionRows:
    """The `count` constraint rows that are the values of one user's function, `fun(x, *args)`.

    `name` names the constraint in error messages, and `region` holds the bounds and the start. The `accuracy`
    of the methods is ignored; it is there to match `_WorstCaseRow`.
    """

    def __init__(self, name: str, fun: Any, jac: Any, args: tuple[Any, ...], region: SearchRegion) -> None:
        check_functions(name, fun=fun)
        if not (callable(jac) or (isinstance(jac, str | bool | None) and jac in _JAC_FOR_DIFFERENCES)):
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
        """Return the value of each row at x, or NaN if the function overflows."""
        check_interruption()
        try:
            answer = self._fun(x.copy(), *self._args)
        except OVERFLOWS:
            return np.full(self.count, np.nan)
        if isinstance(answer, float) and self.count == 1:
            return np.array((answer,))
        return checked(f"fun of {self._name}", _flat(answer), (self.count,), x).copy()

    def jacobian(self, x: Array, values: Array, accuracy: float | None = None) -> Array:
        """Return the (rows, variables) Jacobian at x, where the rows have the given `values`."""
        if self._differences:
            return self._differences.derivatives(x, values)
        answer = _dense(self._jac(x.copy(), *self._args))
        shape = (self.count, len(x))
        if 1 in shape and np.asarray(answer, dtype=object).size == self.count * len(x):
            answer = np.reshape(answer, shape)
        return checked(f"jac of {self._name}", answer, shape, x).copy()

    def blur(self, x: Array) -> Array | None:
        """Return each variable's finite-difference step if the differences at x are unreliable, or None."""
        differences = self._differences
        return differences.steps(x) if differences and not differences.are_accurate(x) else None


class _WorstCaseRow:
    """The single row of a constraint that is given as a `Problem`. Its value is the maximum over θ."""

    count = 1

    def __init__(self, name: str, problem: Problem, region: SearchRegion) -> None:
        self.problem = problem._within(region)
        self.blur = self.problem._difference_steps
        start = region.inside(region.start)
        _finite(name, self.values(start, 1.0), start)

    def _theta_accuracy(self, x: Array, accuracy: float | None) -> Array:
        """Return the accuracy in θ to ask for: `accuracy`, or one fine enough to judge feasibility.

        The result is an array of one entry.
        """
        return np.array([accuracy]) if accuracy else _VALUE_ERROR / self.problem.value_lipschitz(x[None])

    def values(self, x: Array, accuracy: float | None = None) -> Array:
        """Return the maximum over θ at x, as an array of one entry. `accuracy` is the accuracy in θ."""
        return self.problem.evaluate(x[None], self._theta_accuracy(x, accuracy), gradients=False).values

    def jacobian(self, x: Array, values: Array, accuracy: float | None = None) -> Array:
        """Return the gradient at x for the worst θ, with the shape (1, variables)."""
        return self.problem.evaluate(x[None], self._theta_accuracy(x, accuracy)).gradients


class Constraints:
    """All constraints of a problem, as one vector of rows `lower` ≤ c(x) ≤ `upper`.

    `given` lists the user's constraints, and `region` holds the bounds and the start. The rows of the bounds
    come first, then the other linear rows, then the nonlinear ones. Like f, the nonlinear rows are evaluated
    at the nearest point within the bounds.
    """

    def __init__(self, given: list[Any], region: SearchRegion) -> None:
        self.region = region
        size = len(region.start)
        self.guard: Callable[[], AbstractContextManager[Any]] = nullcontext
        """A function whose context manager is entered around each call of the user's functions."""
        bounded = np.isfinite(region.lower) | np.isfinite(region.upper)
        matrices = [np.eye(size)[bounded]]
        ranges = [(region.lower[bounded], region.upper[bounded])]
        self._functions: list[_FunctionRows | _WorstCaseRow] = []
        later = []
        positions = []
        for number, each in enumerate(given, 1):
            name = f"constraint {number}"
            if np.any(getattr(each, "keep_feasible", False)):
                warnings.warn(
                    "keep_feasible is ignored. Only bounds are kept to.", RuntimeWarning, stacklevel=2
                )
            if isinstance(each, Problem):
                self._functions.append(_WorstCaseRow(name, each, region))
                later.append(_range(name, -np.inf, 0.0, 1))
            elif hasattr(each, "A"):
                matrices.append(_matrix(name, each.A, size))
                ranges.append(_range(name, each.lb, each.ub, len(matrices[-1])))
                positions.append(number)
            else:
                fun, jac, args, lower, upper = _parts(name, each)
                self._functions.append(_FunctionRows(name, fun, jac, args, region))
                later.append(_range(name, lower, upper, self._functions[-1].count))
        self._matrix = np.vstack(matrices)
        self.lower, self.upper = (np.concatenate(side) for side in zip(*ranges, *later, strict=True))
        ends = np.cumsum([len(self._matrix), *(each.count for each in self._functions)]).tolist()
        self._rows = list(map(slice, ends, ends[1:]))
        numbers = range(1, len(given) + 1)
        order = [0, *positions, *(number for number in numbers if number not in positions)]
        owners = np.repeat(order, [len(lower) for lower, _ in (*ranges, *later)])
        self.given_rows = [owners == number for number in numbers]
        """For each constraint in the order in which it was given, a mask of its rows."""
        self.inexact = [
            (rows.start, each.problem)
            for each, rows in zip(self._functions, self._rows, strict=True)
            if isinstance(each, _WorstCaseRow) and not each.problem.exact
        ]
        """The row index and the problem of each constraint whose oracle is inexact."""
        self._last: tuple[Any, Array] = None, np.empty(0)

    def values(self, x: Array, accuracy: float | None = None) -> Array:
        """Return c(x), with one value for each row. `accuracy` is the accuracy in θ asked of any oracles.

        The last answer is cached, because it is often asked for twice.
        """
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
        """Return upper − `values` followed by `values` − lower, where `values` is c(x).

        The result has two entries for each constraint row. A negative entry is a violated limit.
        """
        return np.concatenate([self.upper - values, values - self.lower])

    def excess(self, values: Array) -> Array:
        """Return how far each of `values` is above its range (positive) or below it (negative), or else 0."""
        return values - np.minimum(np.maximum(values, self.lower), self.upper)

    def violations(self, x: Array) -> Array:
        """Return how far each row lies outside its range at x, in the row's own unit."""
        with np.errstate(all="ignore"):
            return np.abs(self.excess(self.values(x)))

    def jacobian(self, x: Array) -> Array:
        """Return the (rows, variables) Jacobian of c at an x within the bounds."""
        values = self.values(x)
        parts = zip(self._functions, self._rows, strict=True)
        with self.guard():
            return np.vstack([self._matrix, *(each.jacobian(x, values[rows]) for each, rows in parts)])

    def combined_gradient(self, x: Array, values: Array, factors: Array, accuracy: float | None) -> Array:
        """Return the gradient of `factors` @ c at x, where c has the given `values`.

        A function whose factors are all 0 is not called. `accuracy` is the accuracy in θ asked of any
        oracles.
        """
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
        """Return the rounding error of each row near an x within the bounds. `length` is x's typical size."""
        reach = self.region.inwards(x, length * oblique_direction(len(x)))
        by_x = np.nan_to_num(np.abs(self.jacobian(x)), posinf=0.0) @ np.spacing(np.abs(x))
        return np.maximum(by_x, noise_near(self.values, x, reach))

    def blur(self, x: Array) -> Array | None:
        """Return each variable's largest step among the unreliable finite differences at x, or None."""
        inside = self.region.inside(x)
        with self.guard():
            steps = [blur for each in self._functions if (blur := each.blur(inside)) is not None]
        return np.max(steps, axis=0) if steps else None


def constraints_of(given: Any, region: SearchRegion) -> Constraints | None:
    """Return the `Constraints` for one constraint or a list of them, or None if `given` is None or empty."""
    if given is None:
        return None
    several = hasattr(given, "__iter__") and not isinstance(given, Mapping | str | Problem)
    listed = list(given) if several else [given]
    return Constraints(listed, region) if listed else None


def _parts(name: str, given: Any) -> tuple[Any, Any, tuple[Any, ...], Any, Any]:
    """Return fun, jac, args and the lower and upper limits of a `NonlinearConstraint` or a constraint dict.

    `name` names the constraint in the `InputError` that anything else raises.
    """
    if all(hasattr(given, part) for part in ("fun", "jac", "lb", "ub")):
        return given.fun, given.jac, (), given.lb, given.ub
    if not isinstance(given, Mapping):
        raise InputError(
            f"{name} is {given!r:.40}. Give a LinearConstraint, a NonlinearConstraint, a Problem, or a dict "
            'such as {"type": "ineq", "fun": f} for f(x) ≥ 0.'
        )
    for key in given:
        if key not in _DICT_KEYS:
            raise InputError(f'{name} has the unknown key "{key}". {suggestion(str(key), _DICT_KEYS)}')
    kind = str(given.get("type")).lower()
    if kind not in _UPPER_LIMIT_BY_TYPE:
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
        _UPPER_LIMIT_BY_TYPE[kind],
    )


def _matrix(name: str, given: Any, variables: int) -> Array:
    """Return the matrix A of the linear constraint `name`, dense and with its columns checked."""
    matrix = numbers(f"A of {name}", _dense(given), 2)
    if matrix.shape[1] != variables:
        raise InputError(
            f"A of {name} has {matrix.shape[1]} columns, but x0 has {variables} variables. Give one for each."
        )
    return matrix


def _range(name: str, lower: Any, upper: Any, count: int) -> tuple[Array, Array]:
    """Return the checked limits of the constraint `name`, as two arrays with `count` entries each."""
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
    """Return a sparse matrix as a dense array, and anything else unchanged."""
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def _finite(name: str, values: Array, start: Array) -> Array:
    """Return the `values` of the constraint `name` at `start`, or raise `InputError` if any is not finite."""
    if not np.isfinite(values).all():
        raise InputError(f"{name} is not finite at the start x = {brief(start)}. Start where it is.")
    return values


def _flat(answer: Any) -> Any:
    """Return a scalar or any library's array (such as JAX's) as a flat array, and the rest as it is."""
    return np.asarray(answer).ravel() if hasattr(answer, "__array__") or np.isscalar(answer) else answer
