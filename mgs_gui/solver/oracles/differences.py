"""Derivatives from central differences, with steps that suit the function's noise."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from mgs_gui.solver.cuts import UNDEFINED
from mgs_gui.solver.noise import askew, noise_near
from mgs_gui.solver.problem import Territory
from mgs_gui.support.arrays import Array

_LEAST_STEP = 1e-8
_MOST_STEP = 1e-2
"""Of a variable's size. The gradient is a blend, and may be a wrong one, within a step of a kink."""
_CAUTION = 0.1
"""A step of √(noise / variation) would suit a smooth function. Kinks call for a shorter one."""
_SPAN = 0.01
"""The variation is measured over this share of the sizes."""
_SMALL = 0.5
"""Of the sizes. Rounding is relative, so a start nearer to 0 may show far less than the run will meet."""
_SHIFT = 10
_AGREEMENT = 1e-5
"""Derivatives so many steps apart agree this well, unless they are noisy or a kink lies between them."""


class Differences:
    """Of a `function` with one value or several. They are one-sided at the faces of the region's box."""

    def __init__(self, function: Callable[[Array], Any], region: Territory) -> None:
        self._function = function
        self._region = region

    @cached_property
    def _share(self) -> float:
        """Measured at first use, when the run's time limit is in force."""
        start = self._region.inside(self._region.start)
        share = self._share_at(start)
        if (np.abs(start) < _SMALL * self._region.sizes).all():
            away = self._region.inwards(start, _SMALL * self._region.sizes * np.sign(askew(len(start))))
            with suppress(*UNDEFINED):
                share = max(share, self._share_at(self._region.inside(start + away)))
        return share

    def _share_at(self, start: Array) -> float:
        reach = self._region.inwards(start, self._sizes(start) * askew(len(start)))

        def inside(x: Array) -> Array:
            return np.array(self._function(self._region.inside(x)))

        noise = noise_near(inside, start, reach)
        if not noise.any():
            return _LEAST_STEP
        with np.errstate(all="ignore"):
            here = inside(start)
            variation = np.abs(inside(start + _SPAN * reach) - here) / _SPAN
            # At a stationary start the variation says little, and the value's size stands in.
            shares = _CAUTION * np.sqrt(noise / np.maximum(variation, np.minimum(np.abs(here), 1e6 * noise)))
        return float(np.clip(np.nan_to_num(shares, posinf=0.0).max(), _LEAST_STEP, _MOST_STEP))

    def _sizes(self, x: Array) -> Array:
        """A large x that has hardly moved is an offset, and says nothing of the size."""
        start = self._region.start
        usual = self._region.sizes
        return np.maximum(np.minimum(np.abs(x), 10 * np.maximum(np.abs(x - start), usual)), usual)

    def steps(self, x: Array) -> Array:
        return np.maximum(self._share * self._sizes(x), 4 * np.spacing(np.abs(x)))

    def derivatives(self, x: Array, value: Any) -> Array:
        """The gradient, or a row for each value. `value` is the function's at x."""
        steps = self.steps(x)
        ends = self._region.inside(np.array([x - steps, x + steps]))
        values = np.full((*ends.shape, np.size(value)), value)
        moved = x.copy()
        for side, variable in zip(*np.nonzero(ends != x), strict=True):
            moved[variable] = ends[side, variable]
            values[side, variable] = self._function(moved)
            moved[variable] = x[variable]
        known = np.isfinite(values)
        widths = np.diff(np.where(known, ends[..., None], x[:, None]), axis=0)[0]
        rises = np.diff(np.where(known, values, value), axis=0)[0]
        # A slope is 0 if the box fixes the variable, but unknown if both sides lie outside the domain.
        rises[(widths == 0) & ~known.all(axis=0)] = np.nan
        return (rises / np.where(widths > 0, widths, 1.0)).T.reshape(*np.shape(value), len(x))

    def are_sharp(self, x: Array) -> bool:
        """Whether the derivatives at x can be trusted like exact ones."""
        shift = self._region.inwards(x, _SHIFT * self.steps(x) * np.sign(askew(len(x))))
        with np.errstate(all="ignore"):
            here, beside = (
                self.derivatives(at, self._function(at)) for at in (x, self._region.inside(x + shift))
            )
            change = np.linalg.norm(beside - here, axis=-1)
            size = np.linalg.norm(here, axis=-1)
        return bool((change <= _AGREEMENT * size).all())
