"""How many containers, how the plan compares, and how it is told."""

import numpy as np
import pytest

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning import counts, shared_search
from mgs_gui.coverage.planning.plan import Plan
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.search import PlanStatus
from mgs_gui.support.errors import InputError
from mgs_gui.support.lengths import format_length
from mgs_gui.support.progress import Cancelled
from mgs_gui.wording.plan import describe_plan
from tests.cases import case
from tests.coverage.requests import compare, curve_counts, fewest_containers, find_plan, walk_curve

EVEN = Band(np.linspace(0, 120, 61), np.full(60, 1 / 120), np.full(60, 1 / 120))
"""N containers leave a walk of 30 / N."""


def test_curve_matches_the_closed_form_and_arrives_point_by_point():
    seen = []
    curve = walk_curve(EVEN, Restrictions(), [4, 1, 2, 7], on_point=seen.append)
    assert [point.worst_walk for point in curve] == pytest.approx([30, 15, 7.5, 30 / 7], rel=1e-4)
    assert tuple(seen) == curve


def test_curve_never_rises_and_ends_with_the_sites():
    scenario = case("sites")
    numbers = curve_counts(scenario.band, scenario.restrictions, 15)
    walks = [point.worst_walk for point in walk_curve(scenario.band, scenario.restrictions, numbers)]
    assert numbers == list(range(1, 20))
    assert walks == sorted(walks, reverse=True)


def test_cancelled_curve_keeps_its_points():
    seen = []

    def progress(fraction, activity):
        if len(seen) == 2:
            raise Cancelled

    assert len(walk_curve(EVEN, Restrictions(), range(1, 9), progress=progress, on_point=seen.append)) == 2


@pytest.mark.parametrize(("walk", "count"), [(100, 1), (16, 2), (4.5, 7), (6, 5)])
def test_fewest_containers_for_a_target(walk, count):
    fewest = fewest_containers(EVEN, Restrictions(), walk)
    assert (fewest.plan.count, fewest.proven) == (count, True)
    assert fewest.plan.placement.worst_walk <= walk * (1 + 1e-6)


@pytest.mark.parametrize(
    ("restrictions", "walk", "why"),
    [
        (Restrictions(sites=(30, 90)), 10, "still 15.0 m.*add sites"),
        (Restrictions(forbidden=((0, 60),)), 7, "still 7.50 m.*forbidden"),
        (Restrictions(), 1e-3, "1,000 containers"),
        (Restrictions(), float("nan"), "above 0"),
    ],
)
def test_unreachable_targets_say_why(restrictions, walk, why):
    with pytest.raises(InputError, match=why):
        fewest_containers(EVEN, restrictions, walk, unit="m")


def test_each_plan_wins_under_its_own_density():
    scenario = case("forbidden")
    band, restrictions = scenario.band, scenario.restrictions
    plan = find_plan(band, restrictions, 3).placement
    best, today, own, even, naive = rows = compare(band, restrictions, plan, own=(5, 20))
    assert [row.permitted for row in rows] == [
        True,
        True,
        False,
        True,
        True,
    ] and today.placement.positions.tolist() == [36]
    assert even.placement.positions == pytest.approx([20 / 3, 18, 36])
    assert best.placement.worst_walk < min(row.placement.worst_walk for row in (even, naive))
    assert naive.placement.expected_walk < min(row.placement.expected_walk for row in (best, even))
    assert own.placement.positions.tolist() == [5, 20, 36]


@pytest.mark.parametrize(
    ("walk", "least", "unit", "told"),
    [
        (412.2, 410.9, "m", "412 m. No plan can do better than 410 m."),
        (412.3, 412.19, "m", "412.3 m. No plan can do better than 412.1 m."),
        (0.10461, 0.10449, "km", "0.1046 km. No plan can do better than 0.1044 km."),
        (12345.6, 12300.9, "", "12346. No plan can do better than 12300."),
        (412, 412, "m", "412 m. No plan can do better."),
        (412, 0, "m", "412 m. A better plan is not ruled out."),
    ],
)
def test_the_sentence_rounds_the_bound_down(walk, least, unit, told):
    none = np.empty(0)
    plan = Plan(Placement(none, none, none, walk, walk, 0.0), 2 * least, PlanStatus.FINISHED, 0.0)
    assert describe_plan(plan, unit) == f"Worst-case average walk {told}"


def test_lengths_keep_three_digits_or_those_of_another_length():
    assert [format_length(x, "m") for x in (0, 0.04567, 9.996, 250412.3)] == [
        "0 m",
        "0.0457 m",
        "10.0 m",
        "250412 m",
    ]
    assert [format_length(x, like=0.41) for x in (250.41234, -1e-9)] == ["250.412", "0.000"]


@pytest.mark.parametrize(("length", "bound", "proven"), [(1000, 0.95, False), (0.01, 1.05, True)])
def test_fewer_are_ruled_out_only_by_a_bound_above_the_target(length, bound, proven, monkeypatch):
    """With the exponent 2, N containers leave a walk of length / (N √12). The target takes three."""
    target = length / (2.5 * 12**0.5)
    monkeypatch.setattr(shared_search, "least_cost", lambda *given: given[3].cost_of(bound * target))
    ground = Scenario(Band.even(np.linspace(0, length, 7)), exponent=2).ground
    fewest = counts.fewest_containers(ground, target)
    assert (fewest.plan.count, fewest.proven) == (3, proven)
