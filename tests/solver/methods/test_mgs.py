import dataclasses
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from mgs_gui import FiniteMax, InputError, Status, iterate, minimize
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import assess
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.solver.methods.sampling import generator, uniform_in_ball
from mgs_gui.solver.parameters import MEANINGS, Parameters
from mgs_gui.solver.records import Outcome
from tests.cases import BEST_KNOWN, case


def cone(scale=1.0, size=1.0):
    """scale × (|x₁ - size| + 2 |x₂ - size|) / size."""
    slopes = scale / size * np.array([[1, 2], [1, -2], [-1, 2], [-1, -2]])
    return FiniteMax(lambda x: slopes @ (x - size), lambda x: slopes)


def test_two_agents_reach_the_centre_from_anywhere_in_the_square():
    problem = case("two-agents").problem()
    corners = [[x, y] for x in (0, 1, 2) for y in (2, 3, 4)]
    for seed, start in enumerate([*corners, *np.random.default_rng(0).uniform([0, 2], [2, 4], (40, 2))]):
        result = minimize(problem, start, rng=seed)
        assert result.status is Status.CONVERGED
        assert np.sort(result.x) == pytest.approx([1, 3], abs=1e-3)
        assert result.fun == pytest.approx(1, abs=1e-5)


def test_five_agents_end_inside_where_no_direction_leads_down():
    scenario = case("five-agents")
    result = minimize(scenario.problem(), scenario.agents, rng=0)
    assert result.success and result.x.min() > 0 and result.x.max() < 6
    assert result.fun == pytest.approx(BEST_KNOWN["five-agents"]["cost"], rel=1e-4)
    nearby = uniform_in_ball(np.random.default_rng(0), result.x, 0.01, 500)
    assert min(assess(scenario.band, x).cost for x in nearby) > result.fun - 1e-5


@pytest.mark.parametrize("method", ["mgs", "fast"])
def test_agents_that_all_start_on_the_median_part(method):
    problem = CoverageProblem(Band([0, 8], [0.125], [0.125]))
    assert np.sort(minimize(problem, [4.0] * 4, method, rng=0).x) == pytest.approx([1, 3, 5, 7], abs=0.01)


def test_descent_stalls_on_the_kink():
    scenario = case("two-agents")
    result = minimize(scenario.problem(), scenario.agents, method="gd")
    assert result.status is Status.STALLED and not result.success
    assert result.fun > 1.3
    assert result.x.sum() == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize("name", ["two-agents", "five-agents", "n10-k100", "uneven-metres"])
def test_every_record_follows_steps_one_to_five(name):
    scenario = case(name)
    options = {
        "guarantee": 0.3,
        "armijo": 0.4,
        "backtrack": 0.6,
        "radius_shrink": 0.4,
        "tolerance_shrink": 0.7,
    }
    p = Parameters.of(len(scenario.start), scenario.problem().defaults(scenario.start), options)
    steps = list(iterate(scenario.problem(), scenario.agents, rng=3, options=options))
    assert {Outcome.MOVED, Outcome.SHRUNK} <= {step.outcome for step in steps}
    for step, following in pairwise(steps):
        assert len(step.points) == p.samples > len(step.x)
        assert np.linalg.norm(step.points - step.x, axis=1).max() <= step.radius * (1 + 1e-6)
        assert step.accuracy == p.accuracy / step.iteration**2
        assert step.accuracies == pytest.approx(step.accuracy / (2 * np.sqrt(scenario.band.bins)))
        assert step.weights @ step.gradients == pytest.approx(step.min_norm)
        assert np.array_equal(following.x, step.x + step.step * step.direction)
        if step.norm <= step.tolerance:
            assert (step.outcome, step.trials) == (Outcome.SHRUNK, ())
            assert (following.radius, following.tolerance) == (0.4 * step.radius, 0.7 * step.tolerance)
            continue
        assert (following.radius, following.tolerance) == (step.radius, step.tolerance)
        assert step.direction == pytest.approx(-step.min_norm / step.norm)
        assert step.min_step == pytest.approx(0.6 * step.radius / 3)
        assert step.slack == pytest.approx(0.6 * (1 - 0.3) * 0.4 * step.norm * step.radius / 3)
        before = assess(scenario.band, step.x).cost
        for number, trial in enumerate(step.trials):
            assert trial.step == pytest.approx(p.first_step * 0.6**number) and trial.step >= step.min_step
            assert trial.bound == pytest.approx(
                before - 0.4 * trial.step * step.norm + step.slack / 2, rel=1e-12
            )
            assert trial.accepted == (trial.value <= trial.bound)
        if step.outcome is Outcome.NULL:
            assert step.step == 0 and 0.6 * step.trials[-1].step < step.min_step
        else:
            assert assess(scenario.band, following.x).cost <= before - 0.3 * 0.4 * step.step * step.norm


def test_metres_from_250000_and_kilometres_from_0_agree():
    kilometres = case("n5-k50")
    band = kilometres.band
    metres = Band(250_000 + 1000 * band.edges, band.lower / 1000, band.upper / 1000)
    small = minimize(kilometres.problem(), kilometres.agents, rng=0)
    large = minimize(CoverageProblem(metres), 250_000 + 1000 * kilometres.start, rng=0)
    assert large.nit == small.nit
    assert (large.x - 250_000) / 1000 == pytest.approx(small.x, abs=1e-6)
    assert large.fun / 1000 == pytest.approx(small.fun, rel=1e-8)


@pytest.mark.parametrize(("scale", "size"), [(1e-8, 1), (1e8, 1), (1, 1e-6), (1, 1e6)])
def test_the_defaults_work_at_any_scale(scale, size):
    result = minimize(cone(scale, size), [3 * size, -2 * size], rng=0)
    assert result.success
    assert result.x / size == pytest.approx([1, 1], abs=1e-5)


def test_a_seed_repeats_a_run_and_another_does_not():
    scenario = case("five-agents")
    first, again, other = (list(iterate(scenario.problem(), scenario.agents, rng=seed)) for seed in (7, 7, 8))
    assert first == again
    assert first[0] != other[0]


def test_records_cannot_be_changed():
    step = next(iterate(cone(), [3, 2], rng=0))
    with pytest.raises(dataclasses.FrozenInstanceError):
        step.value = 0
    for array in (step.x, step.points, step.gradients, step.weights, step.next_x):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("size", [1, 2, 9])
def test_samples_are_uniform_in_the_ball(size):
    points = uniform_in_ball(generator(0, 1), np.ones(size), 2.0, 4000) - 1
    assert stats.kstest((np.linalg.norm(points, axis=1) / 2) ** size, "uniform").pvalue > 0.01
    assert np.cov(points.T).reshape(size, size) == pytest.approx(4 / (size + 2) * np.eye(size), abs=0.07)


def test_a_sample_outside_the_domain_is_drawn_again():
    problem = cone()
    problem.in_domain = lambda points: points[:, 0] > 3
    step = next(iterate(problem, [3, 2], rng=0))
    assert step.redrawn > 0 and (step.points[:, 0] > 3).all()
    problem.in_domain = lambda points: np.zeros(len(points), dtype=bool)
    assert minimize(problem, [3, 2], rng=0).status is Status.OUTSIDE_DOMAIN


def test_a_nan_gradient_ends_the_run_and_is_named():
    problem = FiniteMax(lambda x: x**2, lambda x: [[2 * x[0] if x[0] > 1 else np.nan]])
    result = minimize(problem, [3.0], rng=0)
    assert result.status is Status.NOT_FINITE and "gradient at x = (" in result.message
    assert np.isfinite(result.x).all() and np.isfinite(result.fun)


def test_the_limits_are_named():
    assert minimize(cone(), [3, 2], rng=0, options={"max_iterations": 3}).status is Status.ITERATION_LIMIT
    assert minimize(cone(), [3, 2], rng=0, options={"stop_radius": 1e-300}).status is Status.PRECISION_LIMIT


@pytest.mark.parametrize("name", MEANINGS)
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "1", True])
def test_every_parameter_is_validated(name, value):
    with pytest.raises(InputError, match=name):
        minimize(cone(), [3, 2], options={name: value})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"samples": 2}, "at least 3"),
        ({"backtrack": 0.9999}, "at most 0.999"),
        ({"armijo": 1}, "between 0 and 1"),
    ],
)
def test_the_papers_ranges_hold(options, words):
    with pytest.raises(InputError, match=words):
        minimize(cone(), [3, 2], options=options)
