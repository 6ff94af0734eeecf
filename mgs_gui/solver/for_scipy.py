"""The adapter that lets `scipy.optimize.minimize` run this package's methods."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mgs_gui.solver.api import minimize

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    hess: Any = None,
    hessp: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    disp: bool = False,
    method: str = "fast",
    rng: Any = 0,
    **options: Any,
) -> "OptimizeResult":
    """Run `mgs_gui.minimize` as a custom method of `scipy.optimize.minimize`.

    Pass this function as SciPy's `method`, and SciPy calls it. Give `disp`, `method`, `rng` and any option of
    `mgs_gui.minimize` in SciPy's `options`.

    Parameters
    ----------
    fun, x0, args, constraints
        As in `mgs_gui.minimize`.
    hess, hessp : optional
        They are ignored, with a `RuntimeWarning`.
    tol : float, optional
        The value of both `stop_radius` and `stop_norm`, unless the options set them.
    disp : bool, default False
        Whether to print a line about the result.
    method : {"fast", "mgs", "gd"}, default "fast"
        The algorithm. The default differs from that of `mgs_gui.minimize`.
    rng : int, numpy.random.Generator or None, default 0
        The seed. It is fixed by default, so that a call always gives the same result.
    **options
        `jac`, `bounds`, `callback` and the options of `mgs_gui.minimize`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        The result of `mgs_gui.minimize`. Its `status` is a string, not an integer.

    Examples
    --------
    >>> import numpy as np
    >>> import scipy.optimize
    >>> from mgs_gui import scipy_method
    >>> def fun(x):
    ...     return np.abs(x - 1).sum(), np.sign(x - 1)
    >>> print(scipy.optimize.minimize(fun, [0, 0], method=scipy_method, jac=True).x.round(3))
    [1. 1.]
    """
    if hess is not None or hessp is not None:
        warnings.warn("This method does not use the Hessian.", RuntimeWarning, stacklevel=3)
    options = {"stop_radius": tol, "stop_norm": tol} | options
    result = minimize(fun, x0, method, args=args, constraints=constraints, rng=rng, **options)
    if disp:
        print(
            f"{result.message} f = {result.fun:.10g} after {result.nit:,} iterations and {result.nfev:,} "
            "evaluations."
        )
    return result
