"""Validation of the arguments that the user gives to an oracle or a set.

Each check raises `InputError` with a remedy. The parameters `name`, `owner` and `what` only serve to name the
argument, or the class that received it, in the message.
"""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from mgs_gui.solver.problem import Problem, checked
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError


def check_functions(owner: str, **functions: Any) -> None:
    """Raise `InputError` if any of `functions` is not callable. `owner` names the class that
    received them.
    """
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"{name} of {owner} is {function!r:.40}. Pass a function, without calling it.")


def check_problem(owner: str, problem: Any) -> None:
    """Raise `InputError` unless `problem` is a `Problem`.

    `owner` names the class or function that received it.
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"{owner} got a {type(problem).__name__} as its problem. Wrap it in FiniteMax or another Problem."
        )


def positive(name: str, value: Any) -> float:
    """Return the argument `value` as a finite float above 0, or raise an `InputError` that calls
    it `name`.
    """
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r:.40}.")
    return float(value)


def count(name: str, value: Any) -> int:
    """Return the argument `value` as an int above 0, or raise an `InputError` that calls it `name`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise InputError(f"{name} must be a whole number above 0, not {value!r:.40}.")
    return int(value)


def numbers(name: str, values: Any, axes: int = 1, *, infinite: bool = False) -> Array:
    """Return `values` as a read-only float array with 1 or 2 `axes`, or raise an `InputError` about `name`.

    Infinities are accepted only if `infinite` is true. NaN and empty arrays never are.
    """
    wanted = "a flat list of numbers" if axes == 1 else "a table of numbers, with rows of equal length"
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = frozen(np.array(values, ndmin=axes))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted}, not {values!r:.60}.") from None
    if array.ndim != axes or not array.size:
        raise InputError(f"{name} has shape {array.shape}. Give {wanted}.")
    valid = ~np.isnan(array) if infinite else np.isfinite(array)
    if not valid.all():
        remedy = "Give numbers, or infinity for no limit." if infinite else "Give finite numbers."
        raise InputError(f"{name} holds {array[~valid][0]}. {remedy}")
    return array


def limits(lower: Any, upper: Any) -> tuple[Array, Array]:
    """Return a box's lower and upper limits as vectors of equal length.

    A single number stands for every coordinate, and limits may be infinite. Raise `InputError` if the box is
    empty.
    """
    low = numbers("lower", lower, infinite=True)
    high = numbers("upper", upper, infinite=True)
    if len(low) != len(high) and 1 not in (len(low), len(high)):
        raise InputError(f"lower has {len(low)} numbers and upper has {len(high)}. Give the same count.")
    low, high = np.broadcast_arrays(low, high)
    empty = (low > high) | (low == np.inf) | (high == -np.inf)
    if empty.any():
        at = int(np.argmax(empty))
        raise InputError(
            f"No number lies between the bounds {low[at]:g} and {high[at]:g} at index {at}. "
            "Give the lower bound first."
        )
    return frozen(low), frozen(high)


def checked_list(what: str, answer: Any, x: Array) -> Array:
    """Return `answer`, which a user's function gave at x, as a float vector of any length.

    Raise `InputError` if it is not one; `what` names the answer in the message.
    """
    size = answer.size if isinstance(answer, np.ndarray) else np.asarray(answer, dtype=object).size
    return checked(what, answer, (size,), x)


def paired_limits(bounds: Any) -> tuple[Array, Array]:
    """Return the vectors of lower and upper limits from a (lower, upper) pair or a list of pairs.

    None stands for no limit, and becomes an infinity.
    """
    pairs = np.array(bounds, dtype=object, ndmin=2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"bounds must be a (lower, upper) pair or a list of pairs, not {bounds!r:.60}.")
    lows = [-np.inf if low is None else low for low in pairs[:, 0]]
    highs = [np.inf if high is None else high for high in pairs[:, 1]]
    return limits(lows, highs)
