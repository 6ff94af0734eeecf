"""What the fast method carries between iterations: its inverse Hessian, recent gradients and counters.

Nothing here is changed in place, so that a run can be repeated from any earlier state.
"""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Probe
from mgs_gui.support.arrays import Array

_MAX_PENDING_ROWS = 32
"""The most vectors, two for each update, that wait before they are added to the inverse Hessian's matrix."""
_MAX_NEWER_PROBES = 32
"""The most probes in `RecentProbes.newer` before they are merged into the older ones."""


class InverseHessian(NamedTuple):
    """The BFGS estimate of the inverse Hessian: `matrix` + `diagonal` × identity + Σ (u vᵀ + v uᵀ).

    Adding to a large matrix costs several times what a product with it does. So the pairs u, v wait as
    neighbouring rows of `pending`, and are added many at once.
    """

    matrix: Array
    diagonal: float
    pending: Array

    @classmethod
    def identity(cls, size: int, factor: float) -> "InverseHessian":
        """Return `factor` times the identity matrix of `size` rows."""
        return cls(np.zeros((size, size)), factor, np.empty((0, size)))

    def times(self, vector: Array) -> Array:
        """Return the product of this matrix and `vector`."""
        product = self.matrix.dot(vector)
        if self.diagonal:
            product += self.diagonal * vector
        if rows := len(self.pending):
            product += self.pending.dot(vector)[_PARTNER_ROWS[:rows]].dot(self.pending)
        return product

    def plus(self, first: Array, second: Array, diagonal: float = 0.0) -> "InverseHessian":
        """Return this matrix + u vᵀ + v uᵀ + `diagonal` × identity, where u is `first` and v is `second`."""
        pending = np.concatenate((self.pending, (first, second)))
        if len(pending) < min(_MAX_PENDING_ROWS, len(first) // 4):
            return InverseHessian(self.matrix, self.diagonal + diagonal, pending)
        matrix = pending.T.dot(pending[_PARTNER_ROWS[: len(pending)]])
        matrix += self.matrix
        matrix.ravel()[:: len(first) + 1] += self.diagonal + diagonal
        return InverseHessian(matrix, 0.0, pending[:0])


_PARTNER_ROWS = np.arange(_MAX_PENDING_ROWS) ^ 1
"""For each row of `InverseHessian.pending`, the index of the other row of its pair: 1, 0, 3, 2 and so on."""


class RecentProbes(NamedTuple):
    """The oracle's recent answers, oldest first. They are kept in two parts, so that adding copies little."""

    older: tuple[Probe, ...] = ()
    newer: tuple[Probe, ...] = ()

    def plus(self, probes: list[Probe], most: int) -> "RecentProbes":
        """Return the collection with `probes` appended, trimmed now and then to the last `most`."""
        newer = (*self.newer, *probes)
        if len(newer) < min(_MAX_NEWER_PROBES, most // 8):
            return RecentProbes(self.older, newer)
        return RecentProbes((self.older + newer)[-most:])


class Memory(NamedTuple):
    """The state that the fast method's BFGS and sampling iterations pass on to each other."""

    sampling: bool = True
    """Whether the next iteration samples; otherwise it is a quasi-Newton step."""
    inverse: InverseHessian | None = None
    """The BFGS estimate of the inverse Hessian, or None before the first quasi-Newton step."""
    here: Probe | None = None
    """The value and gradient at x, if they are known."""
    product: Array | None = None
    """The product of `inverse` and the gradient at x, if it is known."""
    seen: RecentProbes = RecentProbes()
    """The recent gradients, which sampling reuses if they lie within its ball."""
    fall: float = 0.0
    """The decrease in f that the last accepted step made."""
    idle: int = 0
    """The number of iterations in a row without progress: very short steps, or samples that left ‖g‖."""
    refused: Array | None = None
    """The search direction of the last iteration, if that iteration sampled and was a null step."""
    least_norm: float = math.inf
    """The smallest ‖g‖ sampled at this x."""
    persistence: float = 1.0
    """A factor on the least fall that counts as progress for BFGS.

    It is lowered whenever sampling was tried too soon, so that the BFGS steps go on for longer.
    """
    step_share: float = 1.0
    """The share of the next full quasi-Newton step that the line search tries first."""
