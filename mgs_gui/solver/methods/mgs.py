"""One iteration of the paper's method, and of plain gradient descent under the same rules."""

from functools import partial

import numpy as np

from mgs_gui.solver.methods.armijo import LineSearch, limited_armijo
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import Samples, generator, gradients_at, sample_gradients, where_defined
from mgs_gui.solver.methods.stopping import stopping_test
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step
from mgs_gui.support.arrays import Array


def sampling_iteration(setup: Setup, state: State) -> tuple[Step, None]:
    """Steps 1 to 5 of the modified gradient sampling algorithm."""
    parameters = setup.parameters
    rng = generator(setup.seed, state.iteration)
    accuracy = parameters.accuracy_at(state.iteration)
    # Step 1: sample gradients in the ball
    samples = sample_gradients(setup.problem, rng, state.x, state.radius, parameters.samples, accuracy)
    samples = where_defined(setup.problem, rng, state.x, state.radius, samples, accuracy)
    return _steps_two_to_five(setup, state, samples, Phase.SAMPLING), None


def descent_iteration(setup: Setup, state: State) -> tuple[Step, None]:
    """Gradient descent: the gradient at x is the only sample, so a null step would repeat for ever."""
    samples = gradients_at(setup.problem, state.x[None], setup.parameters.accuracy_at(state.iteration))
    return _steps_two_to_five(setup, state, samples, Phase.DESCENT), None


def standing_still(setup: Setup, state: State, samples: Samples, phase: Phase) -> partial[Step]:
    """A record of an iteration that sampled and changed nothing. Call it with the fields that differ."""
    zero = np.zeros_like(state.x)
    return partial(
        Step,
        iteration=state.iteration,
        phase=phase,
        x=state.x,
        value=state.value,
        radius=state.radius,
        tolerance=state.tolerance,
        accuracy=setup.parameters.accuracy_at(state.iteration),
        points=samples.points,
        gradients=samples.gradients,
        accuracies=samples.accuracies,
        errors=samples.errors,
        redrawn=samples.redrawn,
        weights=np.zeros(len(samples.points)),
        min_norm=zero,
        norm=np.nan,
        direction=zero,
        next_x=state.x,
        next_value=state.value,
        next_radius=state.radius,
        next_tolerance=state.tolerance,
        nfev=state.nfev + len(samples.points) + samples.wasted,
        njev=state.njev + len(samples.points) + samples.wasted,
    )


def with_calls(record: partial[Step], calls: int) -> partial[Step]:
    return partial(record, nfev=record.keywords["nfev"] + calls, njev=record.keywords["njev"] + calls)


def searched(record: partial[Step], direction: Array, search: LineSearch) -> partial[Step]:
    """`record`, with a line search along `direction` and its calls of the oracle."""
    return partial(
        record,
        value=search.value,
        direction=direction,
        slack=search.slack,
        min_step=search.min_step,
        trials=search.trials,
        nfev=record.keywords["nfev"] + search.evaluations,
    )


def _steps_two_to_five(setup: Setup, state: State, samples: Samples, phase: Phase) -> Step:
    parameters = setup.parameters
    record = standing_still(setup, state, samples, phase)
    if not np.isfinite(samples.gradients).all():
        status = Status.NOT_FINITE if samples.in_domain else Status.OUTSIDE_DOMAIN
        return record(outcome=Outcome.FAILED, status=status)

    # Step 2: the shortest element of the gradients' convex hull
    element, weights = min_norm_element(samples.gradients)
    with np.errstate(over="ignore"):
        norm = float(np.linalg.norm(element))
    if norm == np.inf:  # its square overflowed
        norm = float(np.hypot.reduce(np.abs(element)))
    record = partial(record, weights=weights, min_norm=element, norm=norm)

    # The paper runs for ever, so the stopping test is ours.
    ending, calls = stopping_test(setup, state, samples, weights, norm)
    record = with_calls(record, calls)

    # Step 3: shrink the ball if g is short, and otherwise head along -g
    if norm <= state.tolerance or ending:
        return record(
            outcome=Outcome.SHRUNK,
            next_radius=parameters.radius_shrink * state.radius,
            next_tolerance=parameters.tolerance_shrink * state.tolerance,
            status=ending,
        )
    direction = -element / norm

    # Step 4: the limited Armijo line search
    search = limited_armijo(setup.problem, parameters, state, direction, norm)
    record = searched(record, direction, search)
    last = search.trials[-1]
    if not last.accepted:
        stalled = Status.STALLED if phase is Phase.DESCENT else None
        return record(outcome=Outcome.NULL, next_value=search.value, status=stalled)

    # Step 5: move
    next_x = state.x + last.step * direction
    return record(outcome=Outcome.MOVED, step=last.step, next_x=next_x, next_value=last.value)
