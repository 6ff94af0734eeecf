"""The minimisation methods, each as a function that takes one iteration.

Read `mgs` first. It is the paper's modified gradient sampling algorithm, whose steps are in `sampling` (Step
1), `min_norm` (Step 2) and `armijo` (Step 4). The fast method starts in `fast_course`. All methods share the
convergence check in `claims` and the review by Shor's r-algorithm in `review`.

The symbols are the paper's: ε is the sampling radius, and g is the shortest vector in the convex hull of the
sampled gradients. A null step is an iteration whose line search fails, so that x stays. A "fall" is a
decrease in f, and "the oracle" is the problem's routine that finds the worst case θ at a point.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from mgs_gui.solver.methods.fast_course import reviewed_fast_iteration
from mgs_gui.solver.methods.mgs import descent_iteration, sampling_iteration
from mgs_gui.solver.records import Setup, State, Step


class Method(NamedTuple):
    """A minimisation method that the user can choose."""

    title: str
    """The method's name as it is shown to users."""
    iteration: Callable[[Setup, State], tuple[Step, Any]]
    """The function that takes one iteration, and returns its record and the memory for the next."""
    samples: bool = True
    """Whether the method samples gradients at random points around x."""


METHODS = {
    "mgs": Method("mGS", sampling_iteration),
    "fast": Method("fast method", reviewed_fast_iteration),
    "gd": Method("gradient descent", descent_iteration, samples=False),
}
"""Every method by its name. The commands, the file formats and the window all use this table."""
MethodName: Any = Literal[*METHODS]
"""The type whose values are the keys of `METHODS`, for validating files."""
