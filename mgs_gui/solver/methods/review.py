"""The review: an independent search by Shor's r-algorithm, for a run that is doubtful, stuck or slow.

A review consists of passes. Each pass runs the r-algorithm (see `dilation`) until f hardly changes. If a pass
finds a lower point, another follows with longer strides.
"""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.methods.claims import is_thorough, tolerable_error
from mgs_gui.solver.methods.dilation import (
    Oracle,
    RAlgorithmState,
    finest_variation,
    r_algorithm_step,
    start_r_algorithm,
)
from mgs_gui.solver.noise import noise_near, oblique_direction
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Setup, State, Status
from mgs_gui.support.arrays import Array

_STEEP_RISE = 3.0
"""Convergence is doubtful if f can rise by this multiple of |f| within the run's first sampling radius.

Between such steep walls, a small ‖g‖ proves little.
"""
_VERY_STEEP_RISE = 3e4
"""The multiple that replaces `_STEEP_RISE` when few variables make the stopping test thorough."""
_LINES_PER_ITERATION = 20
"""The number of line searches in one iteration of a review. A fast run can be stopped between iterations."""
_STOP_VARIATION_SHARE = 3e-4
"""A pass ends when a stride changes f by only this share of the tolerable error.

The share is small because in a flat valley the remaining error is that of very many strides.
"""
_NEXT_PASS_STRIDE_FACTOR = 1e3
"""The factor by which the stride grows for a further pass, since the last one may have ended too soon."""
_ORACLE_ERROR_SHARE = 1e-3
"""The error allowed in an inexact oracle's values during a review, as a share of the tolerable error."""
_NOISE_MULTIPLE = 4.0
"""A fall in f counts only if it exceeds this multiple of f's noise."""
_SAME_NOISE_FACTOR = 30.0
"""Two measurements count as showing the same noise if they differ by at most this factor."""
_MAX_LINES_PER_VARIABLE = 200
"""A pass on n variables takes at most this number times n + 5 line searches. Some 20 to 60 are usual."""
_ACCEPTED_MARGINS = 10.0
"""The multiple of `Review.margin` by which a value may exceed the lowest known one and still be accepted.

mGS and gradient descent cannot move to the review's lower point, so they keep their claim within this.
"""
_ACCEPTED_RELATIVE_FALL = 1e-7
"""A claim of convergence also survives a fall of this share of |f|, however little f seemed to vary."""
_NEARBY_RADII = 1e3
"""The distance, in sampling radii, within which a lower point may be reached by sampling on.

A lower point that is farther away lies along a valley, which a smaller ball will not show.
"""
_MIN_RADIUS_SHARE = 0.1
"""A run whose claim was refuted always goes on until its radius is this share of the stop radius."""
_NOISE_RADII = 10
"""The length that scales the distances at which f's noise is measured, in first sampling radii."""


class Review(NamedTuple):
    """The state of a review between two of its iterations."""

    search: RAlgorithmState
    by_values: bool
    """Whether the search takes its own finite differences, because the problem's gradients are unreliable."""
    noise: float
    """The measured noise in f's values."""
    reference: float
    """The lowest value of f that was known before this pass."""
    last_end: float = math.inf
    """The value of f where the previous pass ended."""
    recent: tuple[Probe, ...] = ()
    """The end points of the latest line searches, whose gradients may show stationarity."""
    lines: int = 0
    """The number of line searches in this pass so far."""
    quiet: int = 0
    """The number of line searches in a row that changed f too little to matter."""
    done: bool = False

    def margin(self, setup: Setup) -> float:
        """Return the least decrease in f that counts, given the tolerable error and f's noise."""
        assert setup.demands is not None
        return max(tolerable_error(setup.demands, self.search.best.value), _NOISE_MULTIPLE * self.noise)

    def caveat(self, setup: Setup) -> str:
        """Return a warning for the user if noise limits the accuracy of a success, or else ""."""
        assert setup.demands is not None
        hidden = _ACCEPTED_MARGINS * finest_variation(self.by_values, self.noise, len(self.search.axes))
        if hidden <= _ACCEPTED_MARGINS * tolerable_error(setup.demands, self.search.best.value):
            return ""
        return f"Rounding in f may hide a fall of about {hidden:.0e}."


def is_claim_doubtful(setup: Setup, x: Array, value: float, gradients: Array) -> bool:
    """Return whether finite differences, noise or steep walls may have misled the stopping test at x.

    `value` is f at x, and `gradients` are those sampled around it. Constraints also cause doubt if there are
    too many variables for a thorough test.
    """
    if setup.demands is None:
        return False
    if setup.demands.noisy or setup.problem._difference_steps(x) is not None:
        return True
    if abs(value) <= tolerable_error(setup.demands, value):
        return False
    rise = setup.parameters.radius * float(np.linalg.norm(gradients, axis=1).max())
    if is_thorough(len(x)):
        return rise > _VERY_STEEP_RISE * abs(value)
    return rise > _STEEP_RISE * abs(value) or setup.penalty is not None


def _oracle(setup: Setup, value: float, by_values: bool) -> Oracle:
    """Return the r-algorithm's view of the problem, accurate enough for a review near f = `value`."""
    assert setup.demands is not None
    allowance = _ORACLE_ERROR_SHARE * tolerable_error(setup.demands, value)
    return Oracle(setup.problem, allowance, setup.parameters.stop_norm, by_values)


def _noise(setup: Setup, oracle: Oracle, at: Probe) -> float:
    """Return the noise in f's values near the point `at`, in the unit of f.

    Kinks that happen to lie at all distances look like noise. True noise shows on the opposite side too, so
    both sides are measured.
    """
    reach = _NOISE_RADII * setup.parameters.radius * oblique_direction(len(at.point))
    sides = [float(noise_near(lambda x: oracle.values(x[None])[0], at.point, way)) for way in (reach, -reach)]
    confirmed = sides[0] <= _SAME_NOISE_FACTOR * sides[1]
    nearby = setup.problem._noise_nearby(at.point, reach) if setup.demands and setup.demands.noisy else 0.0
    return max(math.ulp(at.value), sides[0] if confirmed else sides[1], nearby)


def begin_review(setup: Setup, x: Array, value: float) -> tuple[Review, int]:
    """Return a new review that starts from x, where f is `value`, and the number of oracle calls made."""
    oracle = _oracle(setup, value, setup.problem._difference_steps(x) is not None)
    with np.errstate(all="ignore"):
        here = oracle.probe(x)
    search = start_r_algorithm(oracle, here, setup.parameters.radius)
    return Review(search, oracle.by_values, _noise(setup, oracle, here), here.value), oracle.calls


def continue_review(setup: Setup, review: Review) -> tuple[Review, int]:
    """Return the review after one more batch of line searches, and the number of oracle calls made."""
    assert setup.demands is not None
    search = review.search
    quiet = review.quiet
    size = len(review.search.axes)
    oracle = _oracle(setup, search.best.value, review.by_values)
    recent = list(review.recent)
    finest = finest_variation(oracle.by_values, review.noise, size)
    enough = max(_STOP_VARIATION_SHARE * tolerable_error(setup.demands, search.best.value), finest)
    for _ in range(_LINES_PER_ITERATION):
        search = r_algorithm_step(oracle, search, review.noise)
        recent.append(search.here)
        quiet = 0 if search.variation > enough else quiet + 1
    kept = tuple(recent[-4 * size - _LINES_PER_ITERATION :])
    lines = review.lines + _LINES_PER_ITERATION
    review = review._replace(search=search, recent=kept, lines=lines, quiet=quiet)
    if quiet <= 5 + size // 4 and lines < _MAX_LINES_PER_VARIABLE * (size + 5):
        return review, oracle.calls
    margin = max(review.margin(setup), finest)
    gained = search.best.value < review.reference - margin
    # A pass that ends well above the best known value has tested nothing, unless it keeps ending there.
    fell_short = search.best.value + _ACCEPTED_MARGINS * margin < search.here.value < review.last_end - margin
    if search.endless or not (gained or fell_short):
        return review._replace(done=True), oracle.calls
    wider = search._replace(stride=_NEXT_PASS_STRIDE_FACTOR * search.stride)
    noise = _noise(setup, oracle, search.best)
    return Review(wider, review.by_values, noise, search.best.value, search.here.value, kept), oracle.calls


def reviewed_claim(setup: Setup, state: State) -> tuple[Status | None, int]:
    """Run a whole review of convergence at `state.x`, and return the run's status and the oracle calls made.

    This is for mGS and gradient descent, which cannot move to the review's points. The status is None if the
    run should go on, since a refuted claim may come true in a smaller ball.
    """
    review, calls = begin_review(setup, state.x, state.value)
    claimed = review.reference
    while not review.done:
        review, more = continue_review(setup, review)
        calls += more
    if review.search.endless:
        return Status.UNBOUNDED, calls
    if claimed - review.search.best.value <= max(
        _ACCEPTED_MARGINS * review.margin(setup), _ACCEPTED_RELATIVE_FALL * abs(claimed)
    ):
        return Status.CONVERGED, calls
    within_reach = math.dist(review.search.best.point, state.x) < _NEARBY_RADII * state.radius
    if within_reach or state.radius > _MIN_RADIUS_SHARE * setup.parameters.stop_radius:
        return None, calls
    return Status.ILL_CONDITIONED, calls
