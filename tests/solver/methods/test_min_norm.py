import numpy as np
import pytest
from scipy.optimize import minimize

from mgs_gui import InputError
from mgs_gui.solver.methods.min_norm import min_norm_element


def gradient_sets(rng):
    size, count = rng.integers(1, 8), rng.integers(1, 20)
    plain = rng.normal(size=(count, size)) + rng.normal(size=size)
    yield plain
    yield np.vstack([plain, plain, plain[:1]])
    yield np.vstack([plain, np.zeros(size)])
    yield np.zeros((count, size))
    yield plain[0] + 1e-9 * rng.normal(size=(count, size))
    yield plain[0] * rng.uniform(0.5, 2, (count, 1)) + 1e-12 * plain
    yield plain[rng.integers(min(count, 3), size=3 * count)] + 1e-7 * rng.normal(size=(3 * count, size))


@pytest.mark.parametrize("scale", [1e-8, 1e-4, 1, 1e4, 1e8])
def test_the_optimality_condition_holds_at_every_scale(scale):
    rng = np.random.default_rng(0)
    for _ in range(60):
        for unscaled in gradient_sets(rng):
            element, weights = min_norm_element(unscaled * scale)
            element = element / scale
            assert weights.min() >= 0 and weights.sum() == pytest.approx(1, abs=1e-12)
            assert weights @ unscaled == pytest.approx(element, abs=1e-12)
            assert (unscaled @ element).min() >= element @ element - 1e-10


def test_it_agrees_with_a_general_optimiser():
    rng = np.random.default_rng(1)
    for _ in range(20):
        rows = rng.normal(size=(6, 3)) + 1
        reference = minimize(
            lambda w, rows=rows: (w @ rows) @ (w @ rows),
            np.full(6, 1 / 6),
            method="SLSQP",
            bounds=[(0, 1)] * 6,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            options={"ftol": 1e-15},
        )
        assert min_norm_element(rows)[0] == pytest.approx(reference.x @ rows, abs=1e-6)


def test_integer_and_read_only_gradients():
    rows = np.array([[2, 1], [-2, 1], [0, 5]])
    rows.flags.writeable = False
    element, weights = min_norm_element(rows)
    assert element == pytest.approx([0, 1])
    assert weights == pytest.approx([0.5, 0.5, 0])


def test_the_fallback_answers_when_quadprog_fails(monkeypatch):
    def fail(*_):
        raise ValueError("constraints are inconsistent, no solution")

    monkeypatch.setattr("quadprog.solve_qp", fail)
    assert min_norm_element([[2, 1], [-2, 1], [0, 5]])[0] == pytest.approx([0, 1])


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_gradient_that_is_not_finite_is_reported(bad):
    with pytest.raises(InputError, match="Gradient 2 of 3 is not finite"):
        min_norm_element([[1, 0], [bad, 1], [0, 1]])
