"""What the fast method carries from one iteration to the next."""

from typing import NamedTuple

from mgs_gui.arrays import Array
from mgs_gui.solver.sampling import Samples


class Memory(NamedTuple):
    """Never changed in place: each iteration makes a new one, which shares what did not change."""

    sampling: bool = True
    """Whether the next iteration samples; otherwise it is a quasi-Newton step."""
    inverse: Array | None = None
    """The BFGS estimate of the inverse Hessian; None until a step has shown some curvature."""
    here: Samples | None = None
    """The gradient at x, if it is known."""
    seen: tuple[Samples, ...] = ()
    """Recent gradients, oldest first."""
    refused: Array | None = None
    """The direction of the last iteration, if that was a null step."""
    reach: float = 0.0
    """The length of the last step."""
    fall: float = 0.0
    """How much it lowered the cost."""
    idle: int = 0
    """How many iterations in a row got nowhere: steps under the stop radius, or no fall in ‖g‖."""
    least_norm: float = float("inf")
    """The smallest ‖g‖ sampled at this x."""
