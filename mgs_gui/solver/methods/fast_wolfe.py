"""The weak Wolfe line search of the BFGS steps, which unlike the strong one can be satisfied on a kink.

A step must lower f by a share of what the slope predicts (the Armijo condition), and must end where the slope
has flattened or turned upward (the curvature condition).
"""

import math
from typing import NamedTuple

from mgs_gui.solver.problem import Probe, Problem
from mgs_gui.solver.records import Trial
from mgs_gui.support.arrays import Array

_CURVATURE = 0.5
"""The constant of the curvature condition: the largest share of the downward slope that a step may leave."""

_MAX_TRIALS = 40
"""The most step lengths that one line search tries."""
_EXPANSION = 3.0
"""The factor by which the trial step grows until one is too long."""
_OVERSHOOT = 1.1
"""The factor by which a trial goes beyond the estimated position of a kink, so that it lands across it."""
_MIN_SHARE = 0.05
"""The least share of the bracket at which the next trial lies, so that the bracket keeps shrinking."""
_MAX_SHARE = 0.7
"""The greatest share of the bracket at which the next trial lies, so that the bracket keeps shrinking."""
_FALLBACK_SHARE = 0.25
"""The share of the bracket at which the next trial lies if the tangents at its ends give no estimate."""


class Ray(NamedTuple):
    """The half-line from x along the unit vector `direction`, with a line search's tolerances."""

    x: Array
    value: float
    """f at x."""
    direction: Array
    slope: float
    """The directional derivative of f at x, which is negative."""
    armijo: float
    """The share of the predicted decrease that a step must achieve."""
    allowance: float
    """The error allowed in the oracle's values."""
    accuracy: float
    """The error allowed in the oracle's gradients."""


def weak_wolfe(
    problem: Problem, line: Ray, step: float, min_step: float
) -> tuple[list[Trial], list[Probe], int]:
    """Search along `line` for a step that meets the weak Wolfe conditions, trying the length `step` first.

    The search gives up when its bracket is narrower than `min_step`. It then takes the longest step that
    lowered f by enough, if there is one. Return the trials, the oracle's answer at each, and the index of the
    trial taken, or -1 if none was.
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
            step = low + (high - low) * _next_trial_share(
                high - low, high_value - low_value, low_slope, high_slope
            )
    if taken >= 0:
        trials[taken] = Trial(*trials[taken][:-1], True)
    return trials, samples, taken


def _next_trial_share(width: float, rise: float, low_slope: float, high_slope: float) -> float:
    """Return the share of a bracket to try next, a little beyond where the tangents at its ends cross.

    Over the bracket's `width`, f changes by `rise` and its slope goes from `low_slope` to `high_slope`.
    """
    if not (math.isfinite(rise) and high_slope > max(low_slope, 0)):
        return _FALLBACK_SHARE
    share = (high_slope - rise / width) / (high_slope - low_slope)
    return min(max(_OVERSHOOT * share, _MIN_SHARE), _MAX_SHARE) if math.isfinite(share) else _FALLBACK_SHARE
