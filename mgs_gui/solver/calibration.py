"""What Step 0 measures on a problem that does not state its units."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.solver.problem import Problem, function_of, scales_of
from mgs_gui.solver.records import Demands
from mgs_gui.solver.scaling import ScaledProblem, measured_scale, normalised
from mgs_gui.support.arrays import Array

_WITH_UNITS = {"radius", "first_step", "stop_radius", "tolerance", "stop_norm", "accuracy"}


class Calibration(NamedTuple):
    defaults: dict[str, float]
    scale: Array | None
    demands: Demands | None
    end: Array | None = None
    """Where the pilot descent ended."""


def calibrate(
    problem: Problem, start: Array, chosen: Mapping[str, float], sizes: Array | None = None
) -> Calibration:
    """Without `sizes`, variables are scaled as needed, unless `chosen` has a parameter in the units of x."""
    scale = None if sizes is None else normalised(sizes)
    if problem._knows_its_units():
        return Calibration({} if chosen.keys() == MEANINGS.keys() else problem.defaults(start), scale, None)
    if scale is None:
        scales = scales_of(problem, start)
        if sizes is None and not _WITH_UNITS & chosen.keys():
            scale = measured_scale(function_of(problem), scales)
    if scale is not None:
        problem = ScaledProblem(problem, scale)
        start = start / scale
        scales = scales_of(problem, start)
    defaults = scales.defaults()
    typical = scales.length * scales.slope
    by_radius = chosen.get("stop_radius", 0) * scales.slope
    allowed = 10 * max(by_radius, chosen.get("stop_norm", 0) * scales.length)
    if (blur := problem._blur(scales.x)) is not None:  # the ball must reach beyond the blur of a kink
        width = float(np.linalg.norm(blur))
        defaults["stop_radius"] = max(defaults["stop_radius"], 30 * width)
        blurred = 10 * scales.rounding * float(np.linalg.norm(1 / blur))
        defaults["stop_norm"] = min(max(defaults["stop_norm"], blurred), 1e-3 * scales.slope)
    demands = Demands(min(typical, max(scales.fall, 1e-4 * typical)), allowed, scales.noisy)
    return Calibration(defaults, scale, demands, scales.x if scale is None else scales.x * scale)
