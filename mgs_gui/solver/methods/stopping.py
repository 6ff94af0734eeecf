"""The stopping test that mGS and gradient descent apply between the paper's Steps 2 and 3."""

from mgs_gui.solver.methods.claims import check_convergence, status_if_unreachable
from mgs_gui.solver.methods.review import is_claim_doubtful, reviewed_claim
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.records import Setup, State, Status
from mgs_gui.support.arrays import Array


def stopping_test(
    setup: Setup, state: State, samples: Samples, weights: Array, norm: float
) -> tuple[Status | None, int]:
    """Return how the run ends, or None if it goes on, and the number of oracle calls that the test made.

    `weights` are the convex weights of `samples` in g, and `norm` is ‖g‖. The radius and ‖g‖ must be under
    their stopping values, and a cutting-plane search must then find no lower point. Where noise or steep
    walls may have misled that search, Shor's r-algorithm checks it.
    """
    if state.radius > setup.parameters.stop_radius or not norm <= setup.parameters.stop_norm:
        return None, 0
    ending, calls, lower, _ = check_convergence(setup, state, samples, weights)
    if lower:
        ending = status_if_unreachable(setup, state, samples, lower)
    if ending is Status.CONVERGED and is_claim_doubtful(setup, state.x, state.value, samples.gradients):
        ending, more_calls = reviewed_claim(setup, state)
        calls += more_calls
    return ending, calls
