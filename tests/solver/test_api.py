"""`minimize` and `iterate`, as someone who knows SciPy would call them."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import OptimizeResult

import mgs_gui
from mgs_gui import FiniteMax, InputError, Status, iterate, minimize

METHODS = pytest.mark.parametrize("method", ["mgs", "fast"])
START = [2.0, 1.5]


def values(x):
    """The largest is least at (0, 0), where it is 1."""
    return [(x[0] - 1) ** 2 + x[1] ** 2, (x[0] + 1) ** 2 + 3 * x[1] ** 2]


def jacobian(x):
    return [[2 * (x[0] - 1), 2 * x[1]], [2 * (x[0] + 1), 6 * x[1]]]


PROBLEM = FiniteMax(values, jacobian)


def test_importing_loads_nothing_heavy():
    code = "import sys, mgs_gui; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"PySide6", "pyqtgraph", "scipy", "shapely", "pyproj", "pydantic"} & set(loaded.split())
    assert all(hasattr(mgs_gui, name) for name in mgs_gui.__all__)


@METHODS
def test_the_result_holds_checkable_evidence(method):
    result = minimize(PROBLEM, START, method, rng=0)
    assert isinstance(result, OptimizeResult) and "Converged" in repr(result)
    assert result.success is True and result.status == "converged"
    assert result.x == pytest.approx([0, 0], abs=1e-4) and result.fun == max(values(result.x))
    gradients = np.array([jacobian(point)[np.argmax(values(point))] for point in result.points])
    assert np.array_equal(gradients, result.gradients)
    assert np.linalg.norm(result.points - result.x, axis=1).max() <= result.radius * (1 + 1e-6) < 1e-6
    assert result.weights.min() >= 0 and result.weights.sum() == pytest.approx(1)
    assert np.linalg.norm(result.weights @ gradients) == pytest.approx(result.norm, abs=1e-14)
    assert result.norm < 1e-4 and result.norm_error == 0


@METHODS
def test_the_counts_are_those_of_the_users_functions(method):
    asked = {values: 0, jacobian: 0}

    def counted(function):
        def call(x):
            asked[function] += 1
            return function(x)

        return call

    problem = FiniteMax(counted(values), counted(jacobian))
    problem.defaults(np.array(START))
    for_defaults = dict(asked)
    result = minimize(problem, START, method, rng=0)
    assert result.nfev == asked[values] - 2 * for_defaults[values]
    assert result.njev == asked[jacobian] - 2 * for_defaults[jacobian]


@METHODS
def test_the_iterator_is_the_same_run(method):
    run, result = list(iterate(PROBLEM, START, method, rng=3)), minimize(PROBLEM, START, method, rng=3)
    assert [step.status for step in run] == [None] * (result.nit - 1) + [Status.CONVERGED]
    assert np.array_equal(run[-1].next_x, result.x)


@pytest.mark.parametrize(
    "kind", [int, np.int64, np.random.default_rng, np.random.PCG64, np.random.SeedSequence]
)
def test_a_seed_repeats_a_run(kind):
    first, again, other = (minimize(PROBLEM, START, rng=kind(seed), maxiter=5).x for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_an_unseeded_run_can_be_repeated():
    first, second = (minimize(PROBLEM, START, maxiter=5) for _ in range(2))
    assert first.seed != second.seed
    assert np.array_equal(minimize(PROBLEM, START, rng=first.seed, maxiter=5).x, first.x)


def test_a_callback_gets_a_copy_of_x():
    path = []
    plain = minimize(PROBLEM, START, rng=0, callback=path.append)
    assert len(path) == plain.nit and np.array_equal(path[-1], plain.x)
    assert np.array_equal(minimize(PROBLEM, START, rng=0, callback=lambda xk: xk.fill(9)).x, plain.x)


def test_a_callback_gets_the_result_by_name_and_may_stop_the_run():
    seen = []

    def callback(*, intermediate_result):
        seen.append(intermediate_result)
        if intermediate_result.nit == 3:
            raise StopIteration

    result = minimize(PROBLEM, START, rng=0, callback=callback)
    assert (result.nit, result.success, result.status) == (3, False, Status.STOPPED)
    assert [so_far.fun for so_far in seen] == [max(values(so_far.x)) for so_far in seen]
    assert result.fun == seen[-1].fun and result.message == "Stopped on request."


@pytest.mark.parametrize(
    "limit", [{"options": {"maxiter": 4}}, {"options": {"max_iterations": 4}}, {"maxiter": 4, "radius": None}]
)
def test_the_iteration_limit(limit):
    result = minimize(PROBLEM, START, "mGS", rng=0, **limit)
    assert (result.nit, result.success, result.status) == (4, False, Status.ITERATION_LIMIT)


def test_the_time_limit(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("mgs_gui.solver.api.time.monotonic", lambda: clock[0])
    result = minimize(
        PROBLEM, START, rng=0, max_seconds=2.5, callback=lambda x: clock.__setitem__(0, clock[0] + 1)
    )
    assert (result.nit, result.success, result.status) == (4, False, Status.TIME_LIMIT)
    run = iterate(PROBLEM, START, rng=0, options={"max_seconds": 1})
    clock[0] += 2
    assert [step.status for step in run] == [Status.TIME_LIMIT]


@METHODS
@pytest.mark.parametrize("cosh", [math.cosh, np.cosh, lambda x: np.cosh(x) + 0 * np.cosh(x)])
def test_overflow_at_a_trial_point_is_a_refused_step(method, cosh):
    problem = FiniteMax(lambda x: [cosh(x[0])], lambda x: [np.sinh(x)])
    run = list(iterate(problem, 1.0, method, rng=0, first_step=1e4))
    overflowed = [trial for step in run for trial in step.trials if not math.isfinite(trial.value)]
    assert overflowed and not any(trial.accepted for trial in overflowed)
    assert run[-1].status is Status.CONVERGED and run[-1].next_value == pytest.approx(1)


@METHODS
def test_a_gradient_that_is_not_finite_is_named(method):
    result = minimize(FiniteMax(values, lambda x: np.full((2, 2), np.nan)), START, method, rng=0)
    assert result.status is Status.NOT_FINITE and "the gradient at x = (" in result.message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"options": {"maxitr": 3}}, 'Did you mean "maxiter"'),
        ({"max_second": 3}, 'Did you mean "max_seconds"'),
        ({"options": {3: 3}}, "Choose from"),
        ({"options": [("maxiter", 3)]}, "must be a dict"),
        ({"options": {"max_iterations": 3}, "maxiter": 4}, "twice"),
        ({"maxiter": 2.5}, "whole number"),
        ({"max_seconds": math.nan}, "above 0"),
        ({"tol": 1e-6}, "stop_radius"),
        ({"bounds": [(0, 1)] * 3}, "one for each"),
        ({"seed": 1}, "rng"),
        ({"rng": -1}, "whole number"),
        ({"rng": "one"}, "whole number"),
        ({"method": "BFGS"}, "no method"),
        ({"callback": 3}, "Pass a function"),
        ({"problem": values}, "FiniteMax"),
        ({"x0": [[1, 2]]}, "flat list"),
        ({"x0": [1, math.nan]}, "not finite"),
        ({"problem": FiniteMax(lambda x: 1.0, jacobian)}, r"values\(x\).*shape"),
        ({"problem": FiniteMax(lambda x: None, jacobian)}, "real numbers"),
        ({"problem": FiniteMax(lambda x: [1, [2, 3]], jacobian)}, "real numbers"),
        ({"problem": FiniteMax(lambda x: [], jacobian)}, "empty"),
        ({"problem": FiniteMax(values, lambda x: x)}, r"jacobian\(x\).*shape \(2, 2\)"),
        ({"problem": FiniteMax(lambda x: [1, math.nan], jacobian)}, "start.*is nan"),
    ],
)
@pytest.mark.parametrize("call", [minimize, iterate])
def test_mistakes_are_explained_at_once(call, arguments, message):
    with pytest.raises(
        InputError, match="no option" if call is iterate and "callback" in arguments else message
    ):
        call(**{"problem": PROBLEM, "x0": START, **arguments})
