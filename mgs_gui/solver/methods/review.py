"""A second opinion from the r-algorithm, where a claim of convergence is in doubt or a run gets nowhere."""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.methods.claims import is_thorough, tolerable
from mgs_gui.solver.methods.dilation import Dilation, Oracle, begin_dilation, dilated, finest_variation
from mgs_gui.solver.noise import askew, noise_near
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Setup, State, Status
from mgs_gui.support.arrays import Array

_STEEP = 3.0
"""If f rises by so many times its size within the first radius, a small ‖g‖ proves little."""
_VERY_STEEP = 3e4
"""The same where the stopping test has all the rounds that it wants."""
_LINES = 20
"""Line searches between two looks at the clock and at the window."""
_FINER = 3e-4
"""The search ends at this share of a tolerable error. In a flat valley, the error is very many strides."""
_WIDER = 1e3
"""A pass that found something lower may have ended too soon. The next has strides so much longer."""
_LEAST_SHARE = 1e-3
"""Of a tolerable error: what an inexact oracle may miss a value by."""
_NOISES = 4.0
_ALIKE = 30.0
"""Two measurements of one noise differ by less than this factor."""
_MOST_LINES = 200
"""In one pass, for each variable and five more. Some 20 to 60 are usual."""
_LENIENCE = 10.0
"""A method that cannot use the lower point keeps its claim within so many tolerable errors."""
_DIGITS = 1e-7
"""Or within this share of f, however little f seemed to vary."""
_REACH = 1e3
"""In radii. A lower point that is farther lies along a valley, which a smaller ball will not show."""
_LAST_CHANCE = 0.1
"""Of the stop radius. Down to this, the run goes on anyway."""


class Review(NamedTuple):
    search: Dilation
    by_values: bool
    noise: float
    reference: float
    """The best value before this pass."""
    last_end: float = math.inf
    """The value where the pass before this one ended."""
    recent: tuple[Probe, ...] = ()
    lines: int = 0
    quiet: int = 0
    """How many lines in a row changed f too little to matter."""
    done: bool = False

    def margin(self, setup: Setup) -> float:
        """A fall that counts."""
        assert setup.demands is not None
        return max(tolerable(setup.demands, self.search.best.value), _NOISES * self.noise)

    def caveat(self, setup: Setup) -> str:
        """For a success that noise has kept from the usual accuracy."""
        assert setup.demands is not None
        hidden = _LENIENCE * finest_variation(self.by_values, self.noise, len(self.search.axes))
        if hidden <= _LENIENCE * tolerable(setup.demands, self.search.best.value):
            return ""
        return f"Rounding in f may hide a fall of about {hidden:.0e}."


def is_doubtful(setup: Setup, x: Array, value: float, gradients: Array) -> bool:
    """Whether the stopping test can have been misled: by differences, by noise or by steep walls."""
    if setup.demands is None:
        return False
    if setup.demands.noisy or setup.problem._blur(x) is not None:
        return True
    if abs(value) <= tolerable(setup.demands, value):
        return False
    rise = setup.parameters.radius * float(np.linalg.norm(gradients, axis=1).max())
    if is_thorough(len(x)):
        return rise > _VERY_STEEP * abs(value)
    return rise > _STEEP * abs(value) or setup.penalty is not None


def _oracle(setup: Setup, value: float, by_values: bool) -> Oracle:
    assert setup.demands is not None
    allowance = _LEAST_SHARE * tolerable(setup.demands, value)
    return Oracle(setup.problem, allowance, setup.parameters.stop_norm, by_values)


def _noise(setup: Setup, oracle: Oracle, at: Probe) -> float:
    """Kinks that happen to lie at all distances pass for noise. True noise shows on the other side too."""
    reach = 10 * setup.parameters.radius * askew(len(at.point))
    sides = [float(noise_near(lambda x: oracle.values(x[None])[0], at.point, way)) for way in (reach, -reach)]
    confirmed = sides[0] <= _ALIKE * sides[1]
    nearby = setup.problem._noise_nearby(at.point, reach) if setup.demands and setup.demands.noisy else 0.0
    return max(math.ulp(at.value), sides[0] if confirmed else sides[1], nearby)


def begin_review(setup: Setup, x: Array, value: float) -> tuple[Review, int]:
    """With the calls of the oracle."""
    oracle = _oracle(setup, value, setup.problem._blur(x) is not None)
    with np.errstate(all="ignore"):
        here = oracle.probe(x)
    search = begin_dilation(oracle, here, setup.parameters.radius)
    return Review(search, oracle.by_values, _noise(setup, oracle, here), here.value), oracle.calls


def continued(setup: Setup, review: Review) -> tuple[Review, int]:
    """After some more line searches, with their calls of the oracle."""
    assert setup.demands is not None
    search = review.search
    quiet = review.quiet
    size = len(review.search.axes)
    oracle = _oracle(setup, search.best.value, review.by_values)
    recent = list(review.recent)
    finest = finest_variation(oracle.by_values, review.noise, size)
    enough = max(_FINER * tolerable(setup.demands, search.best.value), finest)
    for _ in range(_LINES):
        search = dilated(oracle, search, review.noise)
        recent.append(search.here)
        quiet = 0 if search.variation > enough else quiet + 1
    kept = tuple(recent[-4 * size - _LINES :])
    lines = review.lines + _LINES
    review = review._replace(search=search, recent=kept, lines=lines, quiet=quiet)
    if quiet <= 5 + size // 4 and lines < _MOST_LINES * (size + 5):
        return review, oracle.calls
    margin = max(review.margin(setup), finest)
    gained = search.best.value < review.reference - margin
    # A pass that ends well above the best known value has tested nothing, unless it keeps ending there.
    fell_short = search.best.value + _LENIENCE * margin < search.here.value < review.last_end - margin
    if search.endless or not (gained or fell_short):
        return review._replace(done=True), oracle.calls
    wider = search._replace(stride=_WIDER * search.stride)
    noise = _noise(setup, oracle, search.best)
    return Review(wider, review.by_values, noise, search.best.value, search.here.value, kept), oracle.calls


def reviewed_claim(setup: Setup, state: State) -> tuple[Status | None, int]:
    """For a method that must stay where it is: the verdict on its claim, and the calls of the oracle.

    A refuted claim may come true in a smaller ball, so at first the run goes on.
    """
    review, calls = begin_review(setup, state.x, state.value)
    claimed = review.reference
    while not review.done:
        review, more = continued(setup, review)
        calls += more
    if review.search.endless:
        return Status.UNBOUNDED, calls
    if claimed - review.search.best.value <= max(_LENIENCE * review.margin(setup), _DIGITS * abs(claimed)):
        return Status.CONVERGED, calls
    within_reach = math.dist(review.search.best.point, state.x) < _REACH * state.radius
    if within_reach or state.radius > _LAST_CHANCE * setup.parameters.stop_radius:
        return None, calls
    return Status.ILL_CONDITIONED, calls
