"""What the fast method carries from one iteration to the next."""

import math
from typing import NamedTuple

from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.support.arrays import Array


class Memory(NamedTuple):
    """Never changed in place: each iteration makes a new one, which shares what did not change."""

    sampling: bool = True
    """Whether the next iteration samples; otherwise it is a quasi-Newton step."""
    inverse: Array | None = None
    """The BFGS estimate of the inverse Hessian; None before the first quasi-Newton step."""
    here: Samples | None = None
    """The gradient at x, if it is known."""
    seen: tuple[Samples, ...] = ()
    """Recent gradients, oldest first."""
    fall: float = 0.0
    """How much the last step lowered the cost."""
    idle: int = 0
    """How many iterations in a row got nowhere: very short steps, or samples that left ‖g‖ as it was."""
    refused: Array | None = None
    """The direction of the last iteration, if that sampled and was a null step."""
    least_norm: float = math.inf
    """The smallest ‖g‖ sampled at this x."""
