"""The second half of the stopping test: a cutting-plane search that tries to refute convergence.

A run "claims" convergence when its radius and ‖g‖ are small. Both depend on units, and prove little in a long
flat valley. So the claim stands only if `cuts.lower_point` then finds no point that is lower by more than a
small share of f. Problems that know their own units (`setup.demands` is None) skip the search.
"""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.cuts import LowerPoint, lower_point, nan_where_undefined
from mgs_gui.solver.methods.large_hull import heaviest_rows
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Demands, Setup, State, Status, Step
from mgs_gui.solver.scales import MANY_VARIABLES, noise_beside
from mgs_gui.support.arrays import Array

_NEGLIGIBLE_SHARE = 1e-10
"""The share of |f| below which a fall is not searched for, with up to `MANY_VARIABLES` variables."""
_TOLERABLE_SHARE = 1e-7
"""The error that a successful run may have, as a share of |f|.

Beyond `MANY_VARIABLES` variables it also replaces `_NEGLIGIBLE_SHARE`. Since f may have any offset, neither
threshold exceeds this share of f's typical variation.
"""
_ROUNDING_MULTIPLE = 4.0
"""A fall in f counts only if it exceeds this multiple of f's rounding error or noise."""
_MIN_ZERO_SHARE = 1e-15
"""The least threshold under which |f| counts as 0, as a share of f's typical variation."""
_MAX_ZERO_SHARE = 3e-8
"""The greatest threshold under which |f| counts as 0, as a share of f's typical variation."""
_USUAL_ZERO = 1e-7
"""The threshold under which |f| counts as 0, unless `_MIN_ZERO_SHARE` or `_MAX_ZERO_SHARE` moves it.

It is in the unit of f, because a minimum of 0 gives no size for a relative test.
"""
_OPERATION_BUDGET = 5e6
"""The arithmetic operations that one cutting-plane search may use.

A round takes about n³ of them for n variables, so with many variables there are few rounds.
"""
_UNBOUNDED_TEST_ROUNDS = 20
"""The number of cutting-plane rounds, and of recent gradients, used to test whether f is unbounded below."""
_MIN_RELATIVE_SLOPE = 1e-7
"""The gentlest slope that gradient sampling can follow, as a share of the largest gradient entry.

A valley that is so much gentler than its walls is lost in the rounding of g.
"""
_FEW_ROUNDS = 10
"""A search with fewer rounds than this saves work: it starts from only the gradients that make up g."""
_CANCELLED_SHARE = 1e-11
"""g counts as exactly 0 if its entries are at most this share of the largest sampled gradient entry."""
_OUTSIDE_BOX_RADII = 10
"""The distance, in sampling radii, beyond which a minimum counts as outside the box of a box penalty."""
_MAX_SEARCHES = 3
"""The most cutting-plane searches in one check. A search is repeated if the fall that it found is noise."""


class ClaimCheck(NamedTuple):
    """The result of checking a claim of convergence."""

    status: Status | None
    """How the run ends, or None if it must go on."""
    calls: int = 0
    """The number of calls of the oracle that the check made."""
    lower: LowerPoint | None = None
    """The lower point that refutes the claim, if one was found."""
    probes: tuple[Probe, ...] = ()
    """The oracle's answers during the search, unless they refuted the claim."""


def negligible_fall(demands: Demands, value: float, variables: int) -> float:
    """Return the decrease from f = `value` that is too small to search for, ignoring rounding.

    The result is in the unit of f, and is larger for a problem with more than `MANY_VARIABLES` `variables`.
    """
    return _small_fall(demands, value, _NEGLIGIBLE_SHARE if variables <= MANY_VARIABLES else _TOLERABLE_SHARE)


def tolerable_error(demands: Demands, value: float) -> float:
    """Return the error that a successful run ending at f = `value` may have, ignoring rounding."""
    return _small_fall(demands, value, _TOLERABLE_SHARE)


def _small_fall(demands: Demands, value: float, share: float) -> float:
    """Return `share` of |`value`|, as a threshold for decreases in f.

    The threshold is capped by f's typical variation, is absolute where `value` counts as 0, and is never less
    than the error that the user's own stopping values allow.
    """
    zero = min(max(_USUAL_ZERO, _MIN_ZERO_SHARE * demands.variation), _MAX_ZERO_SHARE * demands.variation)
    fall = min(share * abs(value), _TOLERABLE_SHARE * demands.variation)
    return max(demands.allowed, 2 * zero if abs(value) <= zero else fall)


def _search_rounds(variables: int) -> int:
    """Return the number of rounds that the cutting-plane search may take with this many variables."""
    return min(3 * variables + 10, 1 + int(_OPERATION_BUDGET / variables**3))


def is_thorough(variables: int) -> bool:
    """Return whether the cutting-plane search has enough rounds to find every plane that matters."""
    return _search_rounds(variables) > 3 * variables


def accepted_status(setup: Setup, x: Array, radius: float) -> Status:
    """Return the status of a run whose convergence at x is accepted, given its sampling `radius`.

    It is `CONVERGED`, or `OUTSIDE_BOX` if x lies clearly outside the box of a box penalty.
    """
    return (
        Status.OUTSIDE_BOX if setup.problem._is_outside(x, _OUTSIDE_BOX_RADII * radius) else Status.CONVERGED
    )


def check_convergence(setup: Setup, state: State, samples: Samples, weights: Array) -> ClaimCheck:
    """Search for a point lower than `state.x`, where the radius and ‖g‖ suggest convergence.

    `samples` give the first cutting planes, and `weights` are their convex weights in g.
    """
    accepted = accepted_status(setup, state.x, state.radius)
    if setup.demands is None:
        return ClaimCheck(accepted)
    search = _LowerPointSearch(setup, state, samples.gradients)
    rounds = _search_rounds(len(state.x))
    inside = np.abs(weights @ samples.gradients).max() <= _CANCELLED_SHARE * np.abs(samples.gradients).max()
    if rounds < _FEW_ROUNDS and inside and np.count_nonzero(weights) > len(state.x):
        return ClaimCheck(accepted)  # 0 lies inside the hull, which no flat valley allows
    used = heaviest_rows(weights, len(state.x)) if rounds < _FEW_ROUNDS else slice(None)
    gradients = samples.gradients[used]
    moves = samples.points[used] - state.x
    gaps = np.abs(search.value - samples.values[used] + np.vecdot(gradients, moves))
    if not (gaps <= search.fall).any():
        gradients = np.vstack([gradients, search.function(state.x)[1]])
        gaps = np.append(gaps, 0.0)
    lower = search.lower(gradients, gaps, rounds)
    if lower is None or lower.endless:
        return ClaimCheck(
            Status.UNBOUNDED if lower else accepted, len(search.probes), None, tuple(search.probes)
        )
    return ClaimCheck(None, len(search.probes), lower)


def status_if_unreachable(setup: Setup, state: State, samples: Samples, lower: LowerPoint) -> Status | None:
    """Return how a run ends if the slope down to the point `lower` is too gentle to follow, or else None.

    This is for mGS and gradient descent, which know no curvature. The status is `ILL_CONDITIONED`, or
    `CONVERGED` if f is already negligible and heading for 0.
    """
    assert setup.demands is not None
    slope = (state.value - lower.value) / math.hypot(*(lower.x - state.x).tolist())
    if slope > _MIN_RELATIVE_SLOPE * np.abs(samples.gradients).max():
        return None
    vanishing = 0 <= lower.value < 0.5 * state.value <= _MAX_ZERO_SHARE * setup.demands.variation
    return Status.CONVERGED if vanishing else Status.ILL_CONDITIONED


def keeps_falling(setup: Setup, state: State, step: Step) -> bool:
    """Return whether f seems unbounded below from `state.x`, where a run gave up after `step`."""
    assert setup.demands is not None
    gradients = step.gradients[np.isfinite(step.gradients).all(axis=1)][-_UNBOUNDED_TEST_ROUNDS:]
    function = _LowerPointSearch(setup, state, np.zeros((1, len(state.x)))).function
    fall = max(setup.demands.variation, abs(state.value))
    lower = lower_point(
        function, state.x, state.value, gradients, np.zeros(len(gradients)), fall, _UNBOUNDED_TEST_ROUNDS
    )
    return bool(lower and lower.endless)


class _LowerPointSearch:
    """A cutting-plane search for a point lower than `state.x`, which records the oracle's answers.

    `gradients` are those sampled near x. They tell how much the rounding of x alone changes f.
    """

    def __init__(self, setup: Setup, state: State, gradients: Array) -> None:
        assert setup.demands is not None
        self._setup = setup
        self._x = state.x
        self.probes: list[Probe] = []
        steepness = np.abs(gradients).max(axis=0)
        blur = setup.problem._difference_steps(state.x)
        resolution = np.spacing(np.abs(state.x)) if blur is None else blur
        rounding = max(math.ulp(state.value), steepness @ resolution)
        self.fall = max(
            negligible_fall(setup.demands, state.value, len(state.x)), _ROUNDING_MULTIPLE * rounding
        )
        """The least decrease in f that refutes convergence."""
        self.value = state.value if setup.problem.exact else self.function(state.x)[0]

    def function(self, x: Array) -> tuple[float, Array]:
        """Return f and its gradient at x, and add the oracle's answer to `probes`."""
        with np.errstate(all="ignore"):
            found = self._setup.problem._probe(x, self.fall / 10, self._setup.parameters.stop_norm)
        self.probes.append(found)
        return found.value, found.gradient

    def lower(self, gradients: Array, gaps: Array, rounds: int) -> LowerPoint | None:
        """Return a point that is lower by more than `fall` and f's noise, or None if `rounds` find none.

        The first cutting planes have the slopes `gradients`, and pass `gaps` below f at x. If a fall turns
        out to be noise, the search is repeated for a larger one.
        """
        for _ in range(_MAX_SEARCHES):
            lower = lower_point(self.function, self._x, self.value, gradients, gaps, self.fall, rounds)
            if lower is None or lower.endless:
                return lower
            noise = _ROUNDING_MULTIPLE * noise_beside(
                nan_where_undefined(self.function), self._x, lower.x - self._x
            )
            if self.value - lower.value > noise:
                return lower
            self.fall = 2 * noise
        return None
