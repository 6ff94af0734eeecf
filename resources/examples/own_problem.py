"""The smallest circle around four made-up points: x is its centre, and the cost its squared radius."""

# Copy this file, change it, and choose "Open problem…" in the window.

import numpy as np

from mgs_gui import FiniteMax, check_gradient, minimize

POINTS = np.array([[0.0, 0.0], [4.0, 0.0], [1.0, 3.0], [2.0, 0.5]])


def values(x: np.ndarray) -> np.ndarray:
    """The functions whose maximum is the cost, shape (p,)."""
    return ((x - POINTS) ** 2).sum(axis=1)


def jacobian(x: np.ndarray) -> np.ndarray:
    """Their gradients, one in each row, shape (p, n)."""
    return 2 * (x - POINTS)


problem = FiniteMax(values, jacobian)
x0 = [-0.5, 3.0]
view = ((-1, 5), (-2, 4))  # optional: the range of each variable in the landscape
options = {"radius": 0.3, "first_step": 0.5}  # optional: any parameters of the algorithm

if __name__ == "__main__":  # the window stops at the call of minimize, and takes its arguments
    print(check_gradient(problem, x0).message)
    print(minimize(problem, x0, rng=0, options=options))
