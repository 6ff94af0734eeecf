"""The weak Wolfe line search, which unlike the strong one can be satisfied on a kink."""

import math
from typing import NamedTuple

from mgs_gui.solver.problem import Probe, Problem
from mgs_gui.solver.records import Trial
from mgs_gui.support.arrays import Array

_CURVATURE = 0.5
"""A step is long enough once at most this share of the downward slope is left."""

_MAX_TRIALS = 40
_EXPANSION = 3.0


class Ray(NamedTuple):
    """Where a search starts, and the accuracy that it needs in values and in gradients."""

    x: Array
    value: float
    direction: Array
    slope: float
    armijo: float
    allowance: float
    accuracy: float


def weak_wolfe(
    problem: Problem, line: Ray, step: float, min_step: float
) -> tuple[list[Trial], list[Probe], int]:
    """Bracket a step that lowers the cost by enough and ends where the slope has flattened or turned.

    If none is found, the longest step that lowered the cost by enough is taken, if there is one. Returns
    the trials, the oracle's answers, and the index of the one taken, or else -1.
    """
    trials: list[Trial] = []
    samples: list[Probe] = []
    low = 0.0
    low_value = line.value
    low_slope = line.slope
    high = high_value = high_slope = math.inf
    taken = -1
    while len(trials) < _MAX_TRIALS:
        sample = problem._probe(line.x + step * line.direction, line.allowance, line.accuracy)
        value = sample.value
        slope = float(sample.gradient.dot(line.direction))
        if not math.isfinite(slope):
            value = math.inf
        bound = line.value + line.armijo * step * line.slope
        trials.append(Trial(step, value, bound, sample.accuracy, sample.error, False))
        samples.append(sample)
        if -math.inf < value <= bound and value < line.value:
            low = step
            low_value = value
            low_slope = slope
            taken = len(trials) - 1
            if slope >= _CURVATURE * line.slope:
                break
        else:
            high = step
            high_value = value
            high_slope = slope
        if high == math.inf:
            step *= _EXPANSION
        elif high - low < min_step:
            break
        else:
            step = low + (high - low) * _crossing(high - low, high_value - low_value, low_slope, high_slope)
    if taken >= 0:
        trials[taken] = Trial(*trials[taken][:-1], True)
    return trials, samples, taken


def _crossing(width: float, rise: float, low_slope: float, high_slope: float) -> float:
    """The share of a bracket to try next: a little beyond where the tangents at its ends cross."""
    if not (math.isfinite(rise) and high_slope > max(low_slope, 0)):
        return 0.25
    share = (high_slope - rise / width) / (high_slope - low_slope)
    return min(max(1.1 * share, 0.05), 0.7) if math.isfinite(share) else 0.25
