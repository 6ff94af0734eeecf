"""Turning the arguments of `minimize`, or the names in a problem file, into a problem and its options."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.constraints.rows import Constraints, constraints_of
from mgs_gui.solver.oracles.arguments import numbers
from mgs_gui.solver.oracles.bounded import Bounded, box_of
from mgs_gui.solver.oracles.function import plain_function
from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.solver.problem import Problem, SearchRegion
from mgs_gui.solver.run import checked_start
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError, suggestion

_OPTIONS = (*MEANINGS, "maxiter", "max_seconds", "x_scale")
"""The names of all options that `minimize` accepts."""
_ADVICE_FOR_OPTION = {
    **dict.fromkeys(("args", "bounds", "constraints", "jac"), "Pass it to the call, not among the options."),
    "disp": "Print from a callback.",
    "maxfev": "Set maxiter, or raise StopIteration from a callback that reads nfev.",
    **dict.fromkeys(("seed", "random_state"), "Pass rng to the call."),
    **dict.fromkeys(("tol", "ftol", "gtol", "xtol"), "Set stop_radius and stop_norm."),
}
"""The advice that the error message gives for each option which SciPy's users may try, but which we lack."""


class Statement(NamedTuple):
    """The arguments of `minimize`, in the form that a run needs."""

    problem: Problem
    """The problem, wrapped in `Bounded` if there are bounds."""
    start: Array
    parameters: dict[str, Any]
    """The algorithm's parameters that the user set, by name. Their values are not yet validated."""
    seconds: float
    """The time limit in seconds, or infinity."""
    sizes: Array | None
    """The typical size of each variable from the option `x_scale`, or None if it was not given."""
    constraints: Constraints | None
    region: SearchRegion


def parse_statement(
    problem: Any,
    x0: ArrayLike,
    jac: Any,
    args: Any,
    bounds: Any,
    constraints: Any,
    options: Any,
    keywords: Mapping[str, Any],
) -> Statement:
    """Check the arguments of `minimize`, and return them as a `Statement`.

    A plain function becomes a `Problem`.
    """
    parameters, seconds = _split_options(options, keywords)
    start = checked_start(problem._flat(x0) if isinstance(problem, Problem) else x0)
    sizes = _sizes(parameters.pop("x_scale"), len(start)) if "x_scale" in parameters else None
    box = None if bounds is None else box_of(bounds, len(start))
    region = SearchRegion.around(start)
    if sizes is not None:
        region = region._replace(sizes=sizes)
    if box:
        region = region._replace(lower=box[0], upper=box[1])
    if isinstance(problem, Problem):
        if jac is not None or not (isinstance(args, tuple) and not args):
            raise InputError(
                "jac and args are for a plain function. A Problem holds its derivatives, as in "
                "FiniteMax(values, jacobian)."
            )
        problem = problem._within(region)
    elif callable(problem):
        problem = plain_function(problem, jac, args, region)
    if box and isinstance(problem, Problem):
        problem = Bounded(problem, *box, start)
    return Statement(problem, start, parameters, seconds, sizes, constraints_of(constraints, region), region)


def _sizes(given: Any, variables: int) -> Array:
    """Return the `given` option `x_scale` as one positive size for each variable, or raise `InputError`."""
    sizes = numbers("x_scale", given)
    if len(sizes) not in (1, variables) or (sizes <= 0).any():
        raise InputError(f"x_scale must be a number above 0, or one for each of the {variables} variables.")
    return np.broadcast_to(sizes, variables)


def _split_options(options: Any, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], float]:
    """Merge `options` and `keywords`, and return the options by name and, apart, the time limit in seconds.

    `maxiter` becomes `max_iterations`, and values of None are dropped. Unknown or repeated names raise
    `InputError`.
    """
    if not isinstance(options, Mapping | None):
        raise InputError(f'options must be a dict such as {{"maxiter": 100}}, not {options!r:.40}.')
    parameters: dict[str, Any] = {}
    for given, value in (*(options or {}).items(), *keywords.items()):
        if given not in _OPTIONS:
            remedy = _ADVICE_FOR_OPTION.get(given) or suggestion(str(given), _OPTIONS)
            raise InputError(f'There is no option "{given}". {remedy}')
        name = "max_iterations" if given == "maxiter" else given
        if name in parameters:
            raise InputError(f'The option "{given}" is set twice. Set it once.')
        if value is not None:
            parameters[name] = value
    seconds = parameters.pop("max_seconds", math.inf)
    if not isinstance(seconds, Real) or isinstance(seconds, bool) or not float(seconds) > 0:
        raise InputError(f"max_seconds must be a number above 0, not {seconds!r:.40}.")
    return parameters, float(seconds)
