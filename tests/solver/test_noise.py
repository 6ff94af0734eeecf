import numpy as np
import pytest

from mgs_gui.solver.noise import noise_near, oblique_direction

X = np.array([0.7, -1.3, 2.1])


@pytest.mark.parametrize("level", [1e-11, 1e-7, 1e-3])
def test_noise_of_a_known_size_is_measured(level):
    random = np.random.default_rng(0)
    found = noise_near(lambda x: [x @ x + level * random.normal(), x @ x], X, oblique_direction(3))
    assert level / 3 < found[0] < 3 * level and found[1] < 1e-14


def test_single_precision_shows_although_the_nearest_values_are_equal():
    assert 1e-5 < noise_near(lambda x: np.float32(1000 + x.sum()), X, oblique_direction(3)) < 1e-4


@pytest.mark.parametrize("seed", range(10))
def test_kinks_are_not_noise(seed):
    matrix = np.random.default_rng(seed).normal(size=(300, 3))
    levels = matrix @ X + np.geomspace(1e-9, 1, 300)
    assert noise_near(lambda x: np.abs(matrix @ x - levels).sum(), X, oblique_direction(3)) < 1e-7
