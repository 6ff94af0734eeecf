"""The stopping test that mGS and gradient descent apply between the paper's Steps 2 and 3."""

from mgs_gui.solver.methods.claims import examine, hopeless
from mgs_gui.solver.methods.review import is_doubtful, reviewed_claim
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.records import Setup, State, Status
from mgs_gui.support.arrays import Array


def stopping_test(
    setup: Setup, state: State, samples: Samples, weights: Array, norm: float
) -> tuple[Status | None, int]:
    """How the run ends, or None if it goes on, and how often the test has called the oracle.

    The radius and the `norm` of g must be under their stopping values, and a search nearby must then find no
    lower point. Where noise or steep walls may have misled that search, the r-algorithm checks it.
    """
    if state.radius > setup.parameters.stop_radius or not norm <= setup.parameters.stop_norm:
        return None, 0
    ending, calls, lower, _ = examine(setup, state, samples, weights)
    if lower:
        ending = hopeless(setup, state, samples, lower)
    if ending is Status.CONVERGED and is_doubtful(setup, state.x, state.value, samples.gradients):
        ending, more_calls = reviewed_claim(setup, state)
        calls += more_calls
    return ending, calls
