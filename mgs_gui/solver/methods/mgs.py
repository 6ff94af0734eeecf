"""One iteration of the modified gradient sampling algorithm (mGS), and of plain gradient descent.

mGS samples gradients in a ball around x, and finds the shortest vector g in their convex hull. If g is short,
the ball shrinks; otherwise a line search runs along −g. The step numbers are those of Boskos, Cortés and
Martínez. Gradient descent follows the same rules with the gradient at x as its only sample.
"""

from functools import partial

import numpy as np

from mgs_gui.solver.methods.armijo import LineSearch, limited_armijo
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import (
    Samples,
    generator,
    gradients_at,
    redraw_undefined,
    sample_gradients,
)
from mgs_gui.solver.methods.stopping import stopping_test
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step
from mgs_gui.support.arrays import Array


def sampling_iteration(setup: Setup, state: State) -> tuple[Step, None]:
    """Take Steps 1 to 5 of mGS. Return the iteration's record, and None because mGS keeps no memory."""
    parameters = setup.parameters
    rng = generator(setup.seed, state.iteration)
    accuracy = parameters.accuracy_at(state.iteration)
    # Step 1: sample gradients in the ball
    samples = sample_gradients(setup.problem, rng, state.x, state.radius, parameters.samples, accuracy)
    samples = redraw_undefined(setup.problem, rng, state.x, state.radius, samples, accuracy)
    return _steps_two_to_five(setup, state, samples, Phase.SAMPLING), None


def descent_iteration(setup: Setup, state: State) -> tuple[Step, None]:
    """Take one step of gradient descent. Return its record, and None because it keeps no memory.

    The gradient at x is the only sample, so a null step would repeat for ever. It ends the run instead.
    """
    samples = gradients_at(setup.problem, state.x[None], setup.parameters.accuracy_at(state.iteration))
    return _steps_two_to_five(setup, state, samples, Phase.DESCENT), None


def standing_still(setup: Setup, state: State, samples: Samples, phase: Phase) -> partial[Step]:
    """Return an unfinished `Step` for an iteration that took `samples` and left the state unchanged.

    Call the result with the `outcome`, and any fields that differ, to get the `Step`.
    """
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
    """Return the unfinished step `record` with `calls` added to its counts of values and of gradients."""
    return partial(record, nfev=record.keywords["nfev"] + calls, njev=record.keywords["njev"] + calls)


def with_line_search(record: partial[Step], direction: Array, search: LineSearch) -> partial[Step]:
    """Return the unfinished step `record` with the trials and oracle calls of a search along `direction`."""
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
    """Find g from `samples`, then shrink the ball or search along −g, and return the iteration's record."""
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

    # The paper's algorithm runs for ever, so the stopping test is our addition.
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
    record = with_line_search(record, direction, search)
    last = search.trials[-1]
    if not last.accepted:
        stalled = Status.STALLED if phase is Phase.DESCENT else None
        return record(outcome=Outcome.NULL, next_value=search.value, status=stalled)

    # Step 5: move
    next_x = state.x + last.step * direction
    return record(outcome=Outcome.MOVED, step=last.step, next_x=next_x, next_value=last.value)
