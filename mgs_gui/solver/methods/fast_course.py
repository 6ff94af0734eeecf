"""The entry point of the fast method, which decides when Shor's r-algorithm reviews the run.

Ordinary iterations come from `fast`. A review (see `review`) starts when they claim a doubtful convergence,
give up, or take too long. It either confirms the ending or finds a lower point from which they go on.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.methods.claims import accepted_status
from mgs_gui.solver.methods.fast import unreviewed_iteration
from mgs_gui.solver.methods.fast_memory import Memory, RecentProbes
from mgs_gui.solver.methods.fast_newton import length_of
from mgs_gui.solver.methods.large_hull import min_norm_of_many
from mgs_gui.solver.methods.mgs import standing_still
from mgs_gui.solver.methods.review import Review, begin_review, continue_review, is_claim_doubtful
from mgs_gui.solver.methods.sampling import samples_of
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step, Trial

_REVIEW_ITERATION = 6000
"""The earliest iteration at which a run with exact gradients is reviewed for being slow.

Before that, BFGS may be following a curved valley, where it is quicker than the r-algorithm.
"""
_REVIEW_ITERATIONS_PER_VARIABLE = 8
"""The least number of iterations, for each variable, before a run is reviewed for being slow."""
_MIN_ITERATIONS_BEFORE_REVIEW = 500
"""The least number of iterations from a review or a fresh start until a run is reviewed for being slow."""
_ITERATIONS_ON_DIFFERENCES = 100
"""The number of iterations before a review when the gradients come from finite differences.

It is small because BFGS stays close to kinks, where differences are wrong.
"""
_EVIDENCE_MARGINS = 1e3
"""A gradient is evidence of stationarity if f there is at most this many `Review.margin`s above f(x)."""


class FastProgress(NamedTuple):
    """What the fast method carries between iterations: its ordinary memory, and any review's state."""

    memory: Memory | None = None
    """The memory of the BFGS and sampling iterations. None makes them start afresh."""
    deadline: float = math.inf
    """The iteration at which the run is reviewed for being slow."""
    review: Review | None = None
    """The review that is under way, if any."""
    postponed: Step | None = None
    """The step that would have ended the run. It is dropped if the review finds a lower point."""
    reviewed_above: float = math.inf
    """An ending with f above this value needs no review, because the last review found nothing lower."""


def reviewed_fast_iteration(setup: Setup, state: State) -> tuple[Step, FastProgress]:
    """Take one iteration of the fast method or of its review, and return its record and the next memory."""
    progress = state.memory or FastProgress(deadline=review_deadline(setup, state))
    if progress.review is not None:
        return (_conclude_review if progress.review.done else _review_iteration)(
            setup, state, progress, progress.review
        )
    step, memory = unreviewed_iteration(setup, state, progress.memory)
    if not _needs_review(setup, step, progress):
        return step, FastProgress(memory, progress.deadline, reviewed_above=progress.reviewed_above)
    review, calls = begin_review(setup, step.next_x, step.next_value)
    after = FastProgress(memory, review=review, postponed=step if step.status else None)
    return replace(step, status=None, next_radius=setup.parameters.radius, nfev=step.nfev + calls), after


def review_deadline(setup: Setup, state: State) -> float:
    """Return the iteration at which a run that starts afresh from `state` is reviewed for being slow.

    It is infinite for a problem that knows its own units, which is never reviewed.
    """
    if setup.demands is None:
        return math.inf
    if setup.problem._difference_steps(state.x) is not None:
        return state.iteration + _ITERATIONS_ON_DIFFERENCES
    return max(
        _REVIEW_ITERATION,
        _REVIEW_ITERATIONS_PER_VARIABLE * len(state.x),
        state.iteration + _MIN_ITERATIONS_BEFORE_REVIEW,
    )


def _needs_review(setup: Setup, step: Step, progress: FastProgress) -> bool:
    """Return whether `step` reaches the deadline, claims a doubtful convergence, or gives up."""
    if step.status is None:
        return step.iteration >= progress.deadline
    if setup.demands is None or step.next_value > progress.reviewed_above:
        return False
    if step.status is Status.CONVERGED:
        return is_claim_doubtful(setup, step.x, step.value, step.gradients)
    return step.status in (Status.STALLED, Status.PRECISION_LIMIT)


def _record(setup: Setup, state: State, probes: list[Probe], calls: int) -> partial[Step]:
    """Return an unfinished review `Step` with `probes` as its samples and `calls` more values of f."""
    samples = samples_of(map(np.array, zip(*probes, strict=True)))
    return partial(
        standing_still(setup, state, samples, Phase.DILATION), nfev=state.nfev + calls, njev=state.njev
    )


def _review_iteration(
    setup: Setup, state: State, progress: FastProgress, review: Review
) -> tuple[Step, FastProgress]:
    """Continue the review for one iteration, and return its record and the next memory.

    x stays while the r-algorithm explores, and moves to any lower point that it finds.
    """
    review, calls = continue_review(setup, review)
    here = review.search.here
    best = review.search.best
    record = partial(
        _record(setup, state, [here], calls),
        weights=np.ones(1),
        min_norm=here.gradient,
        norm=length_of(here.gradient),
        njev=state.njev + (0 if review.by_values else calls),
    )
    needed = review.margin(setup) if progress.postponed else 0.0
    length = length_of(best.point - state.x)
    if not (length and best.value < state.value - needed):
        return record(outcome=Outcome.NULL), progress._replace(review=review)
    step = record(
        outcome=Outcome.MOVED,
        direction=(best.point - state.x) / length,
        trials=(Trial(length, best.value, state.value, best.accuracy, best.error, True),),
        step=length,
        next_x=best.point,
        next_value=best.value,
    )
    return step, FastProgress(review=review)


def _conclude_review(
    setup: Setup, state: State, progress: FastProgress, review: Review
) -> tuple[Step, FastProgress]:
    """Return the step that follows a finished review, and the next memory.

    A postponed claim of convergence stands. Otherwise the run converges if the review's own gradients cancel.
    Failing that, it ends as it was about to, or ends as unbounded, or resumes its ordinary iterations.
    """
    postponed = progress.postponed
    deadline = review_deadline(setup, state)
    after = FastProgress(deadline=deadline, reviewed_above=state.value - 2 * review.margin(setup))
    claimed = postponed is not None and postponed.status is Status.CONVERGED
    if (
        not claimed
        and not review.search.endless
        and (evidence := _stationarity_evidence(setup, state, review))
    ):
        return replace(evidence, cause=review.caveat(setup)), after
    if postponed is not None:
        postponed = replace(postponed, cause=review.caveat(setup)) if claimed else postponed
        return replace(postponed, iteration=state.iteration, nfev=state.nfev, njev=state.njev), after
    here = review.search.here
    step = _record(setup, state, [here], 0)(
        weights=np.ones(1),
        min_norm=here.gradient,
        norm=length_of(here.gradient),
        outcome=Outcome.NULL,
        status=Status.UNBOUNDED if review.search.endless else None,
    )
    return step, after._replace(
        memory=progress.memory or Memory(sampling=False, seen=RecentProbes(review.recent))
    )


def _stationarity_evidence(setup: Setup, state: State, review: Review) -> Step | None:
    """Return a converged step made from the review's last gradients, or None if they do not cancel.

    The r-algorithm ends by circling the minimum. The step reports the radius that holds its last points.
    """
    assert setup.demands is not None
    parameters = setup.parameters
    highest = state.value + _EVIDENCE_MARGINS * review.margin(setup)
    widest = parameters.stop_radius if setup.demands.allowed else math.inf
    probes = [
        each for each in review.recent if each.value <= highest and length_of(each.point - state.x) <= widest
    ]
    probes = [each for each in probes if np.isfinite(each.gradient).all()]
    if not probes:
        return None
    gradients = np.array([each.gradient for each in probes])
    element, weights = min_norm_of_many(gradients, parameters.stop_norm / 2)
    if length_of(element) > parameters.stop_norm:
        # Beside steep walls the gentle slopes are lost in rounding, so orthonormalise the columns first.
        weights = min_norm_of_many(np.linalg.qr(gradients)[0], 0.0)[1]
        element = weights @ gradients
    if length_of(element) > parameters.stop_norm:
        return None
    radius = max(parameters.stop_radius, *(length_of(each.point - state.x) for each in probes))
    return _record(setup, state, probes, 0)(
        radius=radius,
        weights=weights,
        min_norm=element,
        norm=length_of(element),
        outcome=Outcome.SHRUNK,
        next_radius=parameters.radius_shrink * radius,
        status=accepted_status(setup, state.x, parameters.stop_radius),
    )
