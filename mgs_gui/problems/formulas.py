"""Problems that are the maximum of analytic formulas, with gradients by complex-step differentiation."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.solver.problem import Evaluation
from mgs_gui.support.arrays import Array

Numbers = NDArray[Any]
"""An array of real or complex numbers."""

Pieces = Callable[[Numbers], Numbers]
"""A function that maps points of shape (..., n) to the values of all p pieces, of shape (..., p)."""

_COMPLEX_STEP = 2.0**-100
"""The imaginary step h of complex-step differentiation. It is a power of two, so dividing by it is exact."""


class Formulas(FiniteMax):
    """The maximum of finitely many analytic functions, whose gradients are found automatically.

    The complex-step derivative Im F(x + ih) / h is F′(x) + O(h²). It involves no subtraction, so with a tiny
    h it is exact to rounding.

    Parameters
    ----------
    pieces : callable
        Maps points of shape (..., n) to the values of all p functions, of shape (..., p). It must accept
        complex points and be analytic, so it cannot use `abs` or `max`.

    Attributes
    ----------
    pieces : callable
        The function that was given.
    """

    def __init__(self, pieces: Pieces) -> None:
        super().__init__(pieces, self.derivatives)
        self.pieces = pieces

    def derivatives(self, points: Array) -> Array:
        """Return the Jacobian of the pieces at each point.

        Parameters
        ----------
        points : ndarray, shape (..., n)
            Real points.

        Returns
        -------
        ndarray, shape (..., p, n)
            The gradient of each of the p pieces at each point.
        """
        nudged = points[..., None, :] + 1j * _COMPLEX_STEP * np.eye(points.shape[-1])
        return self.pieces(nudged).imag.swapaxes(-1, -2) / _COMPLEX_STEP

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Return the maximum and its gradient at each row of `points`, as `Problem.evaluate` describes.

        `accuracies` is ignored, since the maximum is exact. Where the maximum is not finite, the value is
        infinity and the gradient is NaN.
        """
        with np.errstate(all="ignore"):
            values = self.pieces(points)
            largest = np.arange(len(points)), values.argmax(axis=1)
            slopes = self.derivatives(points)[largest] if gradients else points[:, :0]
        finite = np.isfinite(values[largest])
        maxima = np.where(finite, values[largest], np.inf)
        return Evaluation(maxima, np.where(finite[:, None], slopes, np.nan), np.zeros(len(points)))


def of_variables(formulas: Callable[..., list[Numbers]]) -> Pieces:
    """Turn formulas in separate variables x1, x2, … into the `pieces` that `Formulas` takes.

    Parameters
    ----------
    formulas : callable
        Takes one array of shape (..., 1) for each variable, and returns a list of the pieces' values. An
        entry of the list may hold several pieces along its last axis.

    Returns
    -------
    callable
        A function from points of shape (..., n) to values of shape (..., p).
    """
    return lambda x: np.concatenate(formulas(*(x[..., i, None] for i in range(x.shape[-1]))), axis=-1)
