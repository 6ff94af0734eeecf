"""The convex sets, against enumeration of vertices and the optimality condition of a projection."""

from itertools import combinations

import numpy as np
import pytest

from mgs_gui import Ball, Box, ConvexSet, InputError, LinearMax, Polytope, Simplex, minimize


def vertices(normals, levels):
    """Every feasible meeting point of as many faces as there are coordinates."""
    found = []
    for rows in map(list, combinations(range(len(levels)), normals.shape[1])):
        if abs(np.linalg.det(normals[rows])) > 1e-9:
            point = np.linalg.solve(normals[rows], levels[rows])
            if (normals @ point <= levels + 1e-10).all():
                found.append(point)
    return np.array(found)


def random_polytope(seed, scale=1.0):
    """With repeated faces and, for odd seeds, a repeated equality. Also its vertices."""
    rng = np.random.default_rng(seed)
    normals, levels = rng.normal(size=(5, 3)), rng.uniform(0.2, 1, 5)
    normals, levels = np.vstack([normals, 2 * normals[:2]]), np.append(levels, 2 * levels[:2])
    faces, sides = np.vstack([normals, np.eye(3), -np.eye(3)]), np.append(levels, np.ones(6))
    flat = {}
    if seed % 2:
        row = rng.normal(size=3)
        flat = {"A_eq": [row, 3 * row], "b_eq": [0.05 * scale, 0.15 * scale]}
        faces, sides = np.vstack([faces, row, -row]), np.append(sides, [0.05, -0.05])
    return Polytope(normals, scale * levels, bounds=(-scale, scale), **flat), scale * vertices(faces, sides)


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e6])
@pytest.mark.parametrize("seed", range(8))
def test_a_polytope_agrees_with_its_vertices(seed, scale):
    polytope, corners = random_polytope(seed, scale)
    rng = np.random.default_rng(seed + 100)
    assert polytope.bounded() and polytope.max_norm() >= np.linalg.norm(corners, axis=1).max() * (1 - 1e-12)
    for direction, distance in zip(rng.normal(size=(6, 3)), [0.01, 0.5, 1, 3, 1e3, 1e8], strict=True):
        best = corners[np.argmax(corners @ direction)]
        assert polytope.furthest(1e-9 * direction) == pytest.approx(best, abs=1e-9 * scale)
        point = scale * distance * direction
        nearest = polytope.project(point)
        assert ((corners - nearest) @ (point - nearest)).max() <= 1e-13 * scale**2 * (1 + distance)
        for probe in rng.normal(size=(20, 3)):
            assert probe @ nearest <= (corners @ probe).max() + 1e-12 * scale


def test_highs_tells_nearly_tied_vertices_apart():
    triangle = Polytope(A_eq=[[1, 1, 1]], b_eq=[1])
    for winner in range(3):
        assert triangle.furthest(1 + 1e-12 * np.eye(3)[winner]).argmax() == winner


@pytest.mark.parametrize(
    ("closed_form", "general"),
    [
        (Simplex(4), Polytope(A_eq=[[1, 1, 1, 1]], b_eq=[1])),
        (Box([-1, 0, 2, 3], [1, 5, 2, 4]), Polytope(bounds=[(-1, 1), (0, 5), (2, 2), (3, 4)])),
        (Simplex(4), Polytope([[1, 1, 1, 1], [-1, -1, -1, -1]], [1, -1])),
        (Box([1, 2, 3, 4], [1, 2, 3, 4]), Polytope(A_eq=np.eye(4), b_eq=[1, 2, 3, 4])),
    ],
)
def test_closed_forms_agree_with_the_general_polytope(closed_form, general):
    for point in 3 * np.random.default_rng(0).normal(size=(30, 4)):
        assert closed_form.project(point) == pytest.approx(general.project(point), abs=1e-12)
        assert closed_form.furthest(point) == pytest.approx(general.furthest(point), abs=1e-12)


def test_a_ball():
    ball = Ball([3, 4], 2)
    assert ball.project(np.array([3.0, 5.0])).tolist() == [3, 5]
    assert ball.project(np.array([9.0, 12.0])) == pytest.approx([4.2, 5.6])
    assert ball.max_norm() == 7


@pytest.mark.parametrize("method", ["mgs", "fast"])
def test_linear_max_over_a_polytope_reaches_the_minimum(method):
    """‖x - (0.25, 2)‖₁ + ‖x‖², as a maximum over a square; θ₃ is held at 1."""
    square = Polytope([[1, 0, 0], [0, 1, 0]], [1, 1], [[0, 0, 1]], [1], bounds=(-1, None))
    problem = LinearMax(lambda x: [x[0] - 0.25, x[1] - 2, x @ x], lambda x: [[1, 0], [0, 1], 2 * x], square)
    result = minimize(problem, [2, -1], method, rng=0, stop_radius=1e-5, stop_norm=1e-4)
    assert result.success and result.x == pytest.approx([0.25, 0.5], abs=1e-3)
    assert result.fun == pytest.approx(1.8125, abs=1e-4)
    left, also_left, right = (problem.piece(np.array([first, 0.0])) for first in (0.0, 0.1, 1.0))
    assert left == also_left != right


def test_linear_max_reports_overflow_as_a_value():
    problem = LinearMax(lambda x: np.exp(x), lambda x: np.diag(np.exp(x)), Polytope([[1, 1]], [1]))
    values = problem.evaluate(np.array([[0.0, 1.0], [0.0, 1e4]]), np.zeros(2)).values
    assert values == pytest.approx([np.e, np.inf])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Polytope([[1, 1]], [-1]), "empty"),
        (lambda: Polytope(A_eq=[[1, 1], [1, 1]], b_eq=[1, 2]), "empty"),
        (lambda: LinearMax(abs, abs, Polytope([[1, -1]], [1])), "unbounded"),
        (
            lambda: LinearMax(abs, abs, Polytope([[1, 0], [-1, 0], [2, 0]], [1, 1, 3], bounds=(None, None))),
            "unbounded",
        ),
        (lambda: LinearMax(abs, abs, Box(0, [1, np.inf])), "unbounded"),
        (lambda: LinearMax(abs, abs, ConvexSet(abs, 2)), "Give a Polytope"),
        (lambda: LinearMax([1], abs, Simplex(2)), "Pass a function"),
        (lambda: minimize(LinearMax(abs, abs, Simplex(3)), [1, 2]), r"Return shape \(3,\)"),
        (lambda: Polytope([[1, 1]]), "Give both"),
        (lambda: Polytope([[1, 1]], [1, 2]), "one for each row"),
        (lambda: Polytope([[1, 1], [1]], [1, 2]), "equal length"),
        (lambda: Polytope([[1, 1]], [1], [[1, 1, 1]], [1]), "disagree"),
        (lambda: Polytope([[1, np.nan]], [1]), "finite"),
        (lambda: Polytope([[1, 1]], [1], bounds=[0, 1, 2]), "pair"),
        (lambda: Box([0, 2], [1, 1]), "lower bound first"),
        (lambda: Box([0, 0], [1, 1, 1]), "same count"),
        (lambda: Ball([0], 0), "above 0"),
        (lambda: Simplex(2.5), "whole number"),
    ],
)
def test_bad_sets_are_explained(build, message):
    with pytest.raises(InputError, match=message):
        build()
