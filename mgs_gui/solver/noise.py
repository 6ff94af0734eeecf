"""Estimating the rounding noise of a function from its values alone, after Moré and Wild's ECnoise.

Third differences of values at close points are almost zero for a smooth function, so what remains of them is
noise. They are taken at several spacings, because noise stays the same as the spacing grows, while the
effects of curvature and kinks grow with it.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.cuts import UNDEFINED
from mgs_gui.support.arrays import Array

_SPACINGS = 10.0 ** np.arange(-8, -2)
"""The spacings of the evaluated points, as shares of the variables' sizes.

Values in single precision change only at the wider spacings.
"""
_OFFSETS = 10 + np.arange(13) + 0.4 * np.sin(np.arange(13) ** 2)
"""The distances from x at which the function is evaluated, in units of the spacing.

They keep away from x, which may be a kink. They are uneven, because at even distances a straight line would
be rounded evenly, which would hide the noise.
"""
_MAX_NOISE_SPREAD = 5.0
"""The largest factor by which third differences may vary over three successive spacings and count as noise.

Over that range, the effect of a kink grows a hundredfold and that of curvature a millionfold.
"""
_MEDIAN_TO_DEVIATION = 1.5
"""The ratio of the standard deviation of normal noise to the median of its absolute value, rounded."""


def _third_differences() -> Array:
    """Return the matrix that turns the values at `_OFFSETS` into third divided differences.

    Each row has length 1, and gives 0 for a parabola through four neighbouring points.
    """
    rows = np.zeros((len(_OFFSETS) - 3, len(_OFFSETS)))
    for first, row in enumerate(rows):
        places = _OFFSETS[first : first + 4]
        row[first : first + 4] = 1 / (places[:, None] - places + np.eye(4)).prod(axis=1)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


_THIRD_DIFFERENCES = _third_differences()
"""The matrix that turns the values at `_OFFSETS` into third divided differences, one for each row."""


def oblique_direction(variables: int) -> Array:
    """Return a fixed unit vector of `variables` entries that avoids the axes and diagonals, where kinks tend
    to be.
    """
    direction = np.sin(np.arange(1.0, variables + 1))
    return direction / np.linalg.norm(direction)


def noise_near(function: Callable[[Array], ArrayLike], x: Array, reach: Array) -> Array:
    """Return the estimated standard deviation of the noise in each value that `function` returns near x.

    The function is evaluated on the segment from x to about x + `reach` / 40, where the vector `reach` has
    the size of the variables.
    """
    by_spacing = []
    with np.errstate(all="ignore"):
        for spacing in _SPACINGS:
            try:
                by_spacing.append([np.copy(function(x + spacing * place * reach)) for place in _OFFSETS])
            except UNDEFINED:
                break
        if not by_spacing:
            return np.zeros(np.shape(function(x)))
        values: Array = np.array(by_spacing).swapaxes(0, 1)
        return np.maximum(_steady_noise(values), _float32_rounding(values))


def _steady_noise(values: Array) -> Array:
    """Return each output's noise: the largest third differences that stay level as the spacing grows.

    It is at least their size at the narrowest spacing. The axes of `values` are the point, the spacing and
    any axes of the function's output.
    """
    differences = np.abs(np.tensordot(_THIRD_DIFFERENCES, values - values[0], axes=1))
    levels = np.nan_to_num(_MEDIAN_TO_DEVIATION * np.median(differences, axis=0), posinf=0.0)
    threes = np.array([levels[:-2], levels[1:-1], levels[2:]])
    steady = threes.max(axis=0) <= _MAX_NOISE_SPREAD * threes.min(axis=0)
    return np.maximum(levels[0], np.where(steady, np.median(threes, axis=0), 0.0).max(axis=0, initial=0.0))


def _float32_rounding(values: Array) -> Array:
    """Return the float32 rounding error of each output whose values vary yet all fit in 32 bits, and else 0.

    The axes of `values` are the point, the spacing and any axes of the function's output.
    """
    singles = values.astype(np.float32)
    fit = (singles == values).all(axis=(0, 1)) & (values != values[0, 0]).any(axis=(0, 1))
    return np.where(fit, np.nan_to_num(np.spacing(np.abs(singles[0, 0]))) / 2, 0.0)
