"""The test on litter that was left out, and the places to survey next."""

from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import Restrictions
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.scenario import surveyed_only
from mgs_gui.evidence.back_test import Verdict, back_test
from mgs_gui.evidence.gather import described_containers, gather_evidence
from mgs_gui.evidence.next_visits import next_visits
from mgs_gui.support.progress import silent
from mgs_gui.wording.evidence import failed_promise_caution, how_tested, verdict
from simulated_surveys import imported

SITES = np.arange(0.25, 30, 0.5)
TOWNS = 4 + 100 * (np.exp(-((SITES - 2) ** 2)) + np.exp(-((SITES - 20) ** 2)))


def rounds_of(means, seed=0):
    random, means = np.random.default_rng(seed), np.array(means)
    counts = random.poisson(means * random.gamma(3, 1 / 3, means.shape)).ravel()
    return {
        "km": np.tile(SITES, len(means)),
        "round": np.arange(len(means)).repeat(len(SITES)),
        "count": counts,
    }


def checked(scenario, count=3):
    return back_test(scenario.ground, scenario.estimate, 0.95, count, silent)


@pytest.mark.parametrize(
    ("names", "parts", "tested"),
    [(["1", "2", "3", "4"], "period", [2, 3]), (["east", "north", "south", "west"], "round", [0, 1, 2, 3])],
)
def test_each_round_is_measured_against_a_plan_that_never_saw_it(names, parts, tested):
    columns = rounds_of([TOWNS] * 4)
    rounds, columns["round"] = columns["round"], np.take(names, columns["round"])
    test = checked(imported(columns))
    assert test.parts == parts and [fold.name for fold in test.folds] == [names[at] for at in tested]
    for number, fold in enumerate(test.folds):
        out = rounds == tested[number]
        known = rounds < tested[number] if test.forward else ~out
        rest = imported({key: each[known] for key, each in columns.items()})
        plan, even = (
            np.average(np.abs(SITES[:, None] - positions).min(axis=1), weights=columns["count"][out])
            for positions in (sketch(rest.ground, 3, silent).positions, [5, 15, 25])
        )
        assert (fold.walk, test.walks(test.even)[number]) == pytest.approx((plan, even), rel=0.03)
    assert test.verdict is Verdict.SHORTER and test.ratio < 0.6 and not test.promise_broken
    assert f"{100 * (1 - test.ratio):.0f} % shorter than with even spacing" in verdict(test)


def test_without_a_lasting_pattern_even_spacing_is_said_to_be_as_good():
    tests = [checked(imported(rounds_of([np.full(60, 30)] * 3, seed))) for seed in range(4)]
    assert all("no lasting pattern: even spacing is as good" in verdict(test) for test in tests)


def test_litter_that_shifts_breaks_the_promise_and_that_is_said():
    test = checked(imported(rounds_of([TOWNS, np.roll(TOWNS, 16)])))
    assert test.promise_broken and test.verdict is Verdict.NO_PATTERN
    assert "Trust the promise less" in how_tested(test)
    assert (
        failed_promise_caution(test)
        == "Tested on your survey's later part, the promise held only 0 times out of 1."
    )


def test_a_round_that_is_too_small_to_test_is_counted():
    columns = {name: np.append(column, column[:1]) for name, column in rounds_of([TOWNS] * 3).items()}
    columns["round"][-1] = 3
    columns["round"] = np.take(["east", "north", "south", "west"], columns["round"])
    test = checked(imported(columns))
    assert (len(test.folds), test.skipped) == (3, 1) and "but for 1 with too little" in how_tested(test)
    assert not failed_promise_caution(test)


@pytest.mark.parametrize("dates", [0 * SITES, SITES // 6], ids=["one round", "day after day"])
def test_without_repeated_rounds_groups_of_sites_are_left_out(dates):
    test = checked(imported(rounds_of([TOWNS]) | {"round": dates}))
    assert test.parts == "group of sites" and test.verdict is Verdict.SHORTER
    assert [np.count_nonzero(fold.litter.upper) >= 9 for fold in test.folds] == [True] * 5


def test_a_tiny_survey_is_not_tested_and_a_fixed_plan_needs_no_visits():
    scenario = imported({"km": [1, 9, 25], "count": [4, 9, 1]}, containers=1)
    evidence = gather_evidence(replace(scenario, restrictions=Restrictions(sites=[7])))
    assert "too small" in verdict(evidence.test) and not len(evidence.visits)


def test_visits_go_where_nobody_looked_unless_that_is_not_planned_for():
    seen = np.abs(SITES - 11) > 5
    scenario = imported(
        {key: each[np.tile(seen, 4)] for key, each in rounds_of([np.full(60, 30)] * 4).items()}
    )
    visits = next_visits(scenario.ground, scenario.estimate, 5, silent)
    assert len(set(visits)) == 15 and scenario.survey.unsurveyed_at(visits[:8]).all()
    assert [row.surveyed for row in described_containers(scenario, None)].count(False) >= 1

    rest = surveyed_only(scenario)
    assert (
        rest.estimated and not rest.band.upper[61:159].any() and rest.band.expected.sum() == pytest.approx(1)
    )
    test, visits = gather_evidence(rest)
    rows = described_containers(replace(rest, agents=sketch(rest.ground, 5, silent).movable), None)
    assert not rest.survey.unsurveyed_at(visits).any() and test.ratio < 0.9
    assert all(row.surveyed and row.longest_walk < 4 for row in rows)
