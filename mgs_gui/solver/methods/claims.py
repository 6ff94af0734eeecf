"""The second half of the stopping test: an attempt to refute the claim that x is a minimum.

A small radius and a small ‖g‖ depend on units, and prove little in a long flat valley. So a run has converged
only if `lower_point` then finds nothing lower by more than a small share of f.
"""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.cuts import Lower, forgiving, lower_point
from mgs_gui.solver.methods.large_hull import heaviest
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Demands, Setup, State, Status, Step
from mgs_gui.solver.scales import MANY, noise_beside
from mgs_gui.support.arrays import Array

_FINE = 1e-10
_COARSE = 1e-7
"""Shares of f. The coarse one is for many variables, and of the variation, since f may have any offset."""
_ROUNDINGS = 4.0
_ZERO = (1e-15, 1e-7, 3e-8)
"""A minimum of 0 has no size. f counts as 0 under the middle number, kept within those shares of its
variation."""
_EFFORT = 5e6
"""A round of the search takes some n³ operations, so with many variables there are few rounds."""
_FEW = 20
_TOO_FLAT = 1e-7
"""A valley so much gentler than its walls is lost in the rounding of g."""


class Ruling(NamedTuple):
    status: Status | None
    """None if the run must go on."""
    calls: int = 0
    lower: Lower | None = None
    probes: tuple[Probe, ...] = ()
    """What the oracle answered in the search."""


def negligible(demands: Demands, value: float, variables: int) -> float:
    """A fall from `value` that is too small to look for, rounding aside."""
    return _small_fall(demands, value, _FINE if variables <= MANY else _COARSE)


def tolerable(demands: Demands, value: float) -> float:
    """An error in `value` that a success may have, rounding aside."""
    return _small_fall(demands, value, _COARSE)


def _small_fall(demands: Demands, value: float, share: float) -> float:
    least, usual, most = _ZERO
    zero = min(max(usual, least * demands.variation), most * demands.variation)
    fall = min(share * abs(value), _COARSE * demands.variation)
    return max(demands.allowed, 2 * zero if abs(value) <= zero else fall)


def _rounds(variables: int) -> int:
    return min(3 * variables + 10, 1 + int(_EFFORT / variables**3))


def is_thorough(variables: int) -> bool:
    """Whether the search has rounds enough to find every plane that matters."""
    return _rounds(variables) > 3 * variables


def upheld(setup: Setup, x: Array, radius: float) -> Status:
    """How a run ends whose claim stands."""
    return Status.OUTSIDE_BOX if setup.problem._is_outside(x, 10 * radius) else Status.CONVERGED


def examine(setup: Setup, state: State, samples: Samples, weights: Array) -> Ruling:
    """The verdict on an x where the radius and ‖g‖ are under their stopping values."""
    standing = upheld(setup, state.x, state.radius)
    if setup.demands is None:
        return Ruling(standing)
    search = _Search(setup, state, samples.gradients)
    rounds = _rounds(len(state.x))
    inside = np.abs(weights @ samples.gradients).max() <= 1e-11 * np.abs(samples.gradients).max()
    if rounds < 10 and inside and np.count_nonzero(weights) > len(state.x):
        return Ruling(standing)  # 0 lies inside the hull, which no flat valley allows
    used = heaviest(weights, len(state.x)) if rounds < 10 else slice(None)
    gradients = samples.gradients[used]
    moves = samples.points[used] - state.x
    gaps = np.abs(search.value - samples.values[used] + np.vecdot(gradients, moves))
    if not (gaps <= search.fall).any():
        gradients = np.vstack([gradients, search.function(state.x)[1]])
        gaps = np.append(gaps, 0.0)
    lower = search.lower(gradients, gaps, rounds)
    if lower is None or lower.endless:
        return Ruling(Status.UNBOUNDED if lower else standing, len(search.probes), None, tuple(search.probes))
    return Ruling(None, len(search.probes), lower)


def hopeless(setup: Setup, state: State, samples: Samples, lower: Lower) -> Status | None:
    """For a method without curvature: how the run ends, if it cannot follow the way to `lower`."""
    assert setup.demands is not None
    slope = (state.value - lower.value) / math.hypot(*(lower.x - state.x).tolist())
    if slope > _TOO_FLAT * np.abs(samples.gradients).max():
        return None
    vanishing = 0 <= lower.value < 0.5 * state.value <= _ZERO[2] * setup.demands.variation
    return Status.CONVERGED if vanishing else Status.ILL_CONDITIONED


def keeps_falling(setup: Setup, state: State, step: Step) -> bool:
    """Whether f falls without end from where a run has given up."""
    assert setup.demands is not None
    gradients = step.gradients[np.isfinite(step.gradients).all(axis=1)][-_FEW:]
    function = _Search(setup, state, np.zeros((1, len(state.x)))).function
    fall = max(setup.demands.variation, abs(state.value))
    lower = lower_point(function, state.x, state.value, gradients, np.zeros(len(gradients)), fall, _FEW)
    return bool(lower and lower.endless)


class _Search:
    def __init__(self, setup: Setup, state: State, gradients: Array) -> None:
        assert setup.demands is not None
        self._setup = setup
        self._x = state.x
        self.probes: list[Probe] = []
        steepness = np.abs(gradients).max(axis=0)
        blur = setup.problem._blur(state.x)
        resolution = np.spacing(np.abs(state.x)) if blur is None else blur
        rounding = max(math.ulp(state.value), steepness @ resolution)
        self.fall = max(negligible(setup.demands, state.value, len(state.x)), _ROUNDINGS * rounding)
        self.value = state.value if setup.problem.exact else self.function(state.x)[0]

    def function(self, x: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            found = self._setup.problem._probe(x, self.fall / 10, self._setup.parameters.stop_norm)
        self.probes.append(found)
        return found.value, found.gradient

    def lower(self, gradients: Array, gaps: Array, rounds: int) -> Lower | None:
        """A fall within the noise of f is none, and the search is repeated for a larger one."""
        for _ in range(3):
            lower = lower_point(self.function, self._x, self.value, gradients, gaps, self.fall, rounds)
            if lower is None or lower.endless:
                return lower
            noise = _ROUNDINGS * noise_beside(forgiving(self.function), self._x, lower.x - self._x)
            if self.value - lower.value > noise:
                return lower
            self.fall = 2 * noise
        return None
