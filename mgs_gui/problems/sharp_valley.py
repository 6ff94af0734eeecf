"""A valley so sharp that gradient descent stalls in it for every usual Armijo slope β.

f(x) = max(10 |x₁| + x₂, −x₂ − 10). Asl and Overton (arXiv 1711.08517) analyse how the stalling depends on
β and on the sharpness of the kink.
"""

from mgs_gui.problems.standard import Standard
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.support.arrays import frozen

_SLOPES = frozen([[10, 1], [-10, 1], [0, -1]])
"""The gradients of the three affine pieces of f, one in each row."""
_OFFSETS = frozen([0, 0, -10])
"""The values of the three affine pieces at the origin."""

STANDARD = Standard(FiniteMax(lambda x: _SLOPES @ x + _OFFSETS, lambda _: _SLOPES), frozen([0.7, 2]), -5.0)
"""The sharp valley with its starting point. The minimum is −5, at (0, −5)."""
