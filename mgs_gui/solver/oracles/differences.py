"""Derivatives by central finite differences, with steps that are adapted to the function's noise."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from mgs_gui.solver.cuts import UNDEFINED
from mgs_gui.solver.noise import noise_near, oblique_direction
from mgs_gui.solver.problem import SearchRegion
from mgs_gui.support.arrays import Array

_MIN_RELATIVE_STEP = 1e-8
"""The shortest step, as a share of the variable's size. A function without measurable noise gets this one."""
_MAX_RELATIVE_STEP = 1e-2
"""The longest step, as a share of the variable's size.

Within a step of a kink, the estimate blends the gradients of both sides and may be wrong.
"""
_KINK_STEP_FACTOR = 0.1
"""The factor that shortens the step √(noise / variation). That step suits smooth functions, but
blurs kinks.
"""
_VARIATION_SPAN = 0.01
"""The distance over which the function's variation is measured, as a share of the variables' sizes."""
_NEAR_ZERO_SHARE = 0.5
"""The share of the variables' sizes below which a start is near 0, so that noise is also measured that far
away.

Rounding is relative, so a start near 0 may show far less noise than the run will meet.
"""
_COMPARISON_STEPS = 10
"""The distance, in finite-difference steps, between the two points that `are_accurate` compares."""
_AGREEMENT_TOLERANCE = 1e-5
"""The largest relative difference between derivatives at two nearby points at which they count as accurate.

Noise, or a kink between the two points, makes them differ by more.
"""


class Differences:
    """Central finite differences of a `function` of x that returns one value or an array of values.

    They become one-sided at the faces of the box of `region`, and where the function is not finite on one
    side.
    """

    def __init__(self, function: Callable[[Array], Any], region: SearchRegion) -> None:
        self._function = function
        self._region = region

    @cached_property
    def _relative_step(self) -> float:
        """The step as a share of each variable's size, chosen from the noise around the start.

        It is measured at first use, so that the run's time limit applies to the measurement.
        """
        start = self._region.inside(self._region.start)
        share = self._relative_step_at(start)
        if (np.abs(start) < _NEAR_ZERO_SHARE * self._region.sizes).all():
            away = self._region.inwards(
                start, _NEAR_ZERO_SHARE * self._region.sizes * np.sign(oblique_direction(len(start)))
            )
            with suppress(*UNDEFINED):
                share = max(share, self._relative_step_at(self._region.inside(start + away)))
        return share

    def _relative_step_at(self, start: Array) -> float:
        """Return the step, as a share of each variable's size, that suits the noise around the
        point `start`.
        """
        reach = self._region.inwards(start, self._sizes(start) * oblique_direction(len(start)))

        def inside(x: Array) -> Array:
            return np.array(self._function(self._region.inside(x)))

        noise = noise_near(inside, start, reach)
        if not noise.any():
            return _MIN_RELATIVE_STEP
        with np.errstate(all="ignore"):
            here = inside(start)
            variation = np.abs(inside(start + _VARIATION_SPAN * reach) - here) / _VARIATION_SPAN
            # At a stationary start the variation says little, and the value's size stands in.
            shares = _KINK_STEP_FACTOR * np.sqrt(
                noise / np.maximum(variation, np.minimum(np.abs(here), 1e6 * noise))
            )
        return float(np.clip(np.nan_to_num(shares, posinf=0.0).max(), _MIN_RELATIVE_STEP, _MAX_RELATIVE_STEP))

    def _sizes(self, x: Array) -> Array:
        """Return the size of each variable at x, to which its step is proportional.

        It is |x|, but at least the typical size. It is also capped by how far x has moved from the start,
        because a large x that has hardly moved is an offset and says nothing about the size.
        """
        start = self._region.start
        usual = self._region.sizes
        return np.maximum(np.minimum(np.abs(x), 10 * np.maximum(np.abs(x - start), usual)), usual)

    def steps(self, x: Array) -> Array:
        """Return the finite-difference step of each variable at x, in the unit of x."""
        return np.maximum(self._relative_step * self._sizes(x), 4 * np.spacing(np.abs(x)))

    def derivatives(self, x: Array, value: Any) -> Array:
        """Return the gradient at x, or the Jacobian with a row for each value.

        `value` is the function's value at x.
        """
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

    def are_accurate(self, x: Array) -> bool:
        """Return whether the differences at x are as good as exact derivatives, because those
        nearby agree.
        """
        shift = self._region.inwards(
            x, _COMPARISON_STEPS * self.steps(x) * np.sign(oblique_direction(len(x)))
        )
        with np.errstate(all="ignore"):
            here, beside = (
                self.derivatives(at, self._function(at)) for at in (x, self._region.inside(x + shift))
            )
            change = np.linalg.norm(beside - here, axis=-1)
            size = np.linalg.norm(here, axis=-1)
        return bool((change <= _AGREEMENT_TOLERANCE * size).all())
