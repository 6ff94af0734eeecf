"""Choosing the default parameters and the scaling of the variables before a run (the paper's Step 0).

A problem that has no defaults of its own is measured by the pilot descent in `scales.py`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.solver.problem import Problem, function_of, scales_of
from mgs_gui.solver.records import Demands
from mgs_gui.solver.scaling import ScaledProblem, measured_scale, normalised
from mgs_gui.support.arrays import Array

_PARAMETERS_WITH_UNITS = {"radius", "first_step", "stop_radius", "tolerance", "stop_norm", "accuracy"}
"""The parameters that are lengths or slopes. Setting one of them turns automatic rescaling off."""
_ERROR_MARGIN = 10
"""The error allowed in f, as a multiple of the error that the user's stopping values imply."""
_STOP_RADIUS_IN_STEPS = 30
"""The smallest default stop radius, in finite-difference steps, so that the ball spans a blurred kink."""
_GRADIENT_NOISE_MARGIN = 10
"""The multiple of a finite-difference gradient's rounding error to which the default stop norm is raised.

The cap `_MAX_STOP_NORM` is applied afterwards, and can take the default lower.
"""
_MAX_STOP_NORM = 1e-3
"""The cap on the default stop norm under finite differences, as a share of the typical slope."""
_MIN_VARIATION = 1e-4
"""The least variation assumed of f, as a share of length × slope, in case the pilot hardly lowered f."""


class Calibration(NamedTuple):
    """What was measured about a problem before its run."""

    defaults: dict[str, float]
    """The default value of each parameter, by name."""
    scale: Array | None
    """The unit of each variable, shape (n,), or None if the variables are not rescaled."""
    demands: Demands | None
    """What the stopping test needs to know about f, or None if the problem has its own defaults."""
    end: Array | None = None
    """The point at which the pilot descent ended, in the user's units, or None if there was no descent."""


def calibrate(
    problem: Problem, start: Array, chosen: Mapping[str, float], sizes: Array | None = None
) -> Calibration:
    """Measure the default parameters and the variables' scales for a run from `start`.

    `chosen` holds the parameters that the user set, and `sizes` is the option `x_scale`. Without `sizes`, the
    variables are rescaled where needed, unless `chosen` has a length or a slope.
    """
    scale = None if sizes is None else normalised(sizes)
    if problem._knows_its_units():
        return Calibration({} if chosen.keys() == MEANINGS.keys() else problem.defaults(start), scale, None)
    if scale is None:
        scales = scales_of(problem, start)
        if sizes is None and not _PARAMETERS_WITH_UNITS & chosen.keys():
            scale = measured_scale(function_of(problem), scales)
    if scale is not None:
        problem = ScaledProblem(problem, scale)
        start = start / scale
        scales = scales_of(problem, start)
    defaults = scales.defaults()
    typical = scales.length * scales.slope
    by_radius = chosen.get("stop_radius", 0) * scales.slope
    allowed = _ERROR_MARGIN * max(by_radius, chosen.get("stop_norm", 0) * scales.length)
    # Finite differences blur a kink over the width of their step, so the last ball must be wider than that.
    if (difference_steps := problem._difference_steps(scales.x)) is not None:
        width = float(np.linalg.norm(difference_steps))
        defaults["stop_radius"] = max(defaults["stop_radius"], _STOP_RADIUS_IN_STEPS * width)
        gradient_noise = (
            _GRADIENT_NOISE_MARGIN * scales.rounding * float(np.linalg.norm(1 / difference_steps))
        )
        defaults["stop_norm"] = min(max(defaults["stop_norm"], gradient_noise), _MAX_STOP_NORM * scales.slope)
    demands = Demands(min(typical, max(scales.fall, _MIN_VARIATION * typical)), allowed, scales.noisy)
    return Calibration(defaults, scale, demands, scales.x if scale is None else scales.x * scale)
