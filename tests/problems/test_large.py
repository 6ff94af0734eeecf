import numpy as np
import pytest
from scipy.optimize import approx_fprime

from mgs_gui import minimize
from mgs_gui.problems.large import problems
from mgs_gui.solver.methods.large_hull import min_norm_of_many
from mgs_gui.solver.methods.min_norm import min_norm_element


@pytest.mark.parametrize("name", problems(7))
def test_gradients_agree_with_differences(name):
    function = problems(7)[name].function
    for x in np.random.default_rng(0).normal(size=(5, 7)):
        assert function(x)[1] == pytest.approx(approx_fprime(x, lambda x: function(x)[0]), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("name", problems(200))
def test_fast_converges_with_200_variables(name):
    case = problems(200)[name]
    result = minimize(case.function, case.start, "fast", jac=True, rng=0)
    assert result.success and abs(case.error(result.fun)) < 1e-6
    assert np.linalg.norm(result.points - result.x, axis=1).max() <= result.radius
    assert np.linalg.norm(result.weights @ result.gradients) == pytest.approx(result.norm, abs=1e-12)


@pytest.mark.parametrize("shift", [0, 0.1, 0.3, 2])
def test_a_large_hull_agrees_with_the_exact_search(shift):
    rows = np.random.default_rng(0).normal(size=(400, 70)) + shift
    element, weights = min_norm_of_many(rows, 1e-7)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    assert np.linalg.norm(element) == pytest.approx(
        np.linalg.norm(min_norm_element(rows)[0]), rel=0.01, abs=1e-7
    )
