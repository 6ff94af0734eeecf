"""The course of a fast run: its own iterations, and a review when it ends in doubt, stalls or creeps."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.methods.claims import upheld
from mgs_gui.solver.methods.fast import fast_iteration
from mgs_gui.solver.methods.fast_memory import Memory, Seen
from mgs_gui.solver.methods.fast_newton import length_of
from mgs_gui.solver.methods.large_hull import min_norm_of_many
from mgs_gui.solver.methods.mgs import standing_still
from mgs_gui.solver.methods.review import Review, begin_review, continued, is_doubtful
from mgs_gui.solver.methods.sampling import samples_of
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step, Trial

_CREEPING = 6000
_FOR_EACH_VARIABLE = 8
"""A run creeps from the later of these iterations on. Before that, BFGS may be following a curved valley,
where it is the quicker method."""
_RESPITE = 500
"""The iterations that it gets in any case, after a review or a fresh start."""
_ON_DIFFERENCES = 100
"""All that it gets without a gradient. BFGS hugs kinks, where differences are wrong."""
_CLOSE = 1e3
"""Gradients are evidence if f is within so many of the review's margins where they were taken."""


class Itinerary(NamedTuple):
    memory: Memory | None = None
    patience: float = math.inf
    """The iteration at which the run counts as creeping."""
    review: Review | None = None
    held: Step | None = None
    """The ending that the review holds up, until it finds something lower."""
    cleared: float = math.inf
    """An ending with a value above this needs no review, since the last one found nothing lower."""


def course_iteration(setup: Setup, state: State) -> tuple[Step, Itinerary]:
    course = state.memory or Itinerary(patience=patience_from(setup, state))
    if course.review is not None:
        return (_conclusion if course.review.done else _reviewing)(setup, state, course, course.review)
    step, memory = fast_iteration(setup, state, course.memory)
    if not _needs_review(setup, step, course):
        return step, Itinerary(memory, course.patience, cleared=course.cleared)
    review, calls = begin_review(setup, step.next_x, step.next_value)
    after = Itinerary(memory, review=review, held=step if step.status else None)
    return replace(step, status=None, next_radius=setup.parameters.radius, nfev=step.nfev + calls), after


def patience_from(setup: Setup, state: State) -> float:
    """The iteration at which a run that starts afresh from `state` counts as creeping."""
    if setup.demands is None:
        return math.inf
    if setup.problem._blur(state.x) is not None:
        return state.iteration + _ON_DIFFERENCES
    return max(_CREEPING, _FOR_EACH_VARIABLE * len(state.x), state.iteration + _RESPITE)


def _needs_review(setup: Setup, step: Step, course: Itinerary) -> bool:
    if step.status is None:
        return step.iteration >= course.patience
    if setup.demands is None or step.next_value > course.cleared:
        return False
    if step.status is Status.CONVERGED:
        return is_doubtful(setup, step.x, step.value, step.gradients)
    return step.status in (Status.STALLED, Status.PRECISION_LIMIT)


def _record(setup: Setup, state: State, probes: list[Probe], calls: int) -> partial[Step]:
    samples = samples_of(map(np.array, zip(*probes, strict=True)))
    return partial(
        standing_still(setup, state, samples, Phase.DILATION), nfev=state.nfev + calls, njev=state.njev
    )


def _reviewing(setup: Setup, state: State, course: Itinerary, review: Review) -> tuple[Step, Itinerary]:
    """The run stays put while the search wanders, and moves to any lower point that it finds."""
    review, calls = continued(setup, review)
    here = review.search.here
    best = review.search.best
    record = partial(
        _record(setup, state, [here], calls),
        weights=np.ones(1),
        min_norm=here.gradient,
        norm=length_of(here.gradient),
        njev=state.njev + (0 if review.by_values else calls),
    )
    needed = review.margin(setup) if course.held else 0.0
    length = length_of(best.point - state.x)
    if not (length and best.value < state.value - needed):
        return record(outcome=Outcome.NULL), course._replace(review=review)
    step = record(
        outcome=Outcome.MOVED,
        direction=(best.point - state.x) / length,
        trials=(Trial(length, best.value, state.value, best.accuracy, best.error, True),),
        step=length,
        next_x=best.point,
        next_value=best.value,
    )
    return step, Itinerary(review=review)


def _conclusion(setup: Setup, state: State, course: Itinerary, review: Review) -> tuple[Step, Itinerary]:
    """The held claim stands, or the search's own gradients cancel, or the ordinary iterations go on."""
    held = course.held
    patience = patience_from(setup, state)
    after = Itinerary(patience=patience, cleared=state.value - 2 * review.margin(setup))
    claimed = held is not None and held.status is Status.CONVERGED
    if not claimed and not review.search.endless and (evidence := _evidence(setup, state, review)):
        return replace(evidence, cause=review.caveat(setup)), after
    if held is not None:
        held = replace(held, cause=review.caveat(setup)) if claimed else held
        return replace(held, iteration=state.iteration, nfev=state.nfev, njev=state.njev), after
    here = review.search.here
    step = _record(setup, state, [here], 0)(
        weights=np.ones(1),
        min_norm=here.gradient,
        norm=length_of(here.gradient),
        outcome=Outcome.NULL,
        status=Status.UNBOUNDED if review.search.endless else None,
    )
    return step, after._replace(memory=course.memory or Memory(sampling=False, seen=Seen(review.recent)))


def _evidence(setup: Setup, state: State, review: Review) -> Step | None:
    """The search ends by circling the minimum. The record gives the radius that holds its last points."""
    assert setup.demands is not None
    parameters = setup.parameters
    highest = state.value + _CLOSE * review.margin(setup)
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
        # Beside steep walls the gentle slopes are lost in rounding, unless all are evened out first.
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
        status=upheld(setup, state.x, parameters.stop_radius),
    )
