"""Checks of what the user hands to an oracle or a set."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from mgs_gui.solver.problem import Problem, checked
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError


def check_functions(owner: str, **functions: Any) -> None:
    """Refuse arguments of `owner` that cannot be called."""
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"{name} of {owner} is {function!r:.40}. Pass a function, without calling it.")


def check_problem(owner: str, problem: Any) -> None:
    """Refuse anything but a `Problem`."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"{owner} got a {type(problem).__name__} as its problem. Wrap it in FiniteMax or another Problem."
        )


def positive(name: str, value: Any) -> float:
    """`value` as a finite number above 0."""
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r:.40}.")
    return float(value)


def count(name: str, value: Any) -> int:
    """`value` as a whole number above 0."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise InputError(f"{name} must be a whole number above 0, not {value!r:.40}.")
    return int(value)


def numbers(name: str, values: Any, axes: int = 1, *, infinite: bool = False) -> Array:
    """`values` as a read-only vector or matrix. Infinities pass only if `infinite`; NaN never does."""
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
    """The two corners of a box, of one length. A single number stands for every coordinate."""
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
    """What the user's function returned at x, as a vector of whatever length it has."""
    size = answer.size if isinstance(answer, np.ndarray) else np.asarray(answer, dtype=object).size
    return checked(what, answer, (size,), x)


def paired_limits(bounds: Any) -> tuple[Array, Array]:
    pairs = np.array(bounds, dtype=object, ndmin=2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"bounds must be a (lower, upper) pair or a list of pairs, not {bounds!r:.60}.")
    lows = [-np.inf if low is None else low for low in pairs[:, 0]]
    highs = [np.inf if high is None else high for high in pairs[:, 1]]
    return limits(lows, highs)
