"""What the operator is told about each kind of band."""

from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import Band, Scenario, best_plan
from mgs_gui.coverage.estimate import Promise
from mgs_gui.coverage.line.editing import widened
from mgs_gui.coverage.scenario import surveyed_only
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.promise import describe_promise
from tests.cases import case
from tests.survey.tools import EXAMPLE, EXAMPLE_RIVER, at, geojson, imported, table, write


@pytest.mark.parametrize(
    ("expected", "promised", "unit", "told"),
    [
        (0.3126, 0.3501, "km", "about 310 m; under 360 m"),
        (1.534, 1.6501, "km", "about 1.53 km; under 1.66 km"),
        (7.18, 7.71, "km", "about 7.2 km; under 7.8 km"),
        (12345.6, 13001, "m", "about 12300 m; under 13100 m"),
    ],
)
def test_the_promise_is_rounded_up(expected, promised, unit, told):
    scenario = Scenario(Band([0, 1], [1], [1]), unit=unit)
    assert (
        describe_promise(Promise(expected, promised, 0.95), scenario)
        == f"Average walk {told} with 95 % confidence."
    )


def test_an_edit_keeps_only_what_the_survey_says():
    scenario = imported(EXAMPLE, EXAMPLE_RIVER).scenario
    before, after = PlanSummary(scenario), PlanSummary(replace(scenario, band=widened(scenario.band, 2)))
    assert before.headline().startswith("Average walk about") and "likely range" in before.worst_case()
    assert after.promise is None and after.headline().startswith("Worst-case average walk")
    assert after.basis()[0].endswith(f"By the survey alone: a{before.headline()[1:]}")
    assert not surveyed_only(after.scenario).estimated
    assert "nobody can say how sure it is" in PlanSummary(case("two-agents")).basis()[0]


@pytest.mark.parametrize(("options", "follows"), [({"bins": 9}, True), ({}, False)])
def test_a_plan_that_follows_the_bins_edges_says_so(options, follows):
    scenario = imported(EXAMPLE, EXAMPLE_RIVER, **options).scenario
    cautions = " ".join(PlanSummary.at_plan(scenario, best_plan(scenario, 4)).cautions())
    assert ("just where two meet" in cautions and "smooth estimate" in cautions) == follows


def test_bins_as_counted_can_leave_out_what_was_not_surveyed():
    whole, part = (
        imported(EXAMPLE, EXAMPLE_RIVER, bins=20, surveyed_only=only).scenario for only in (False, True)
    )
    unknown = whole.survey.unsurveyed_bins(whole.band.edges)
    kept = np.where(unknown, 0, whole.band.expected)
    assert unknown.any() and not part.band.upper[unknown].any()
    assert part.band.expected == pytest.approx(kept / kept.sum())
    assert "not for the walk" in PlanSummary(part).basis()[0]


def counts_beside_a_line(folder, east):
    """Along 2 km of line, so many metres east of it."""
    rows = [[*at(km / 10, east), day, 20 + km] for km in range(1, 20) for day in ("2024-03-01", "2024-06-01")]
    line = write(folder, "line.geojson", geojson([at(0), at(2)]))
    return imported(table(["lon", "lat", "date", "count"], *rows), line, max_offset=900).scenario


@pytest.mark.parametrize(
    ("east", "told"),
    [
        (8, ""),
        (150, "about 150 m from the line on average. The walks do not count that distance. To count it"),
        (800, "Coordinates may"),
    ],
)
def test_litter_far_from_the_line_is_a_caution(tmp_path, east, told):
    cautions = " ".join(PlanSummary(counts_beside_a_line(tmp_path, east)).cautions())
    assert told in cautions and ("from the line" in cautions) == bool(told)


def test_walks_under_a_kilometre_are_all_in_metres_like_the_headline(tmp_path):
    plan = best_plan(scenario := counts_beside_a_line(tmp_path, 8), 4)
    summary = PlanSummary.at_plan(scenario, plan).completed(compared=True)
    cells = [
        cell for rows in (summary.comparison(), summary.back_test()) for row in rows[1:] for cell in row[1:]
    ]
    told = " ".join([summary.headline(), *summary.basis(), summary.share_nearby(), *cells])
    assert "km" not in told and f"{1000 * plan.walk:.0f} m" in cells
    first = summary.containers()[1]
    assert first[1].endswith(" km") and first[5] == f"{1000 * summary.rows[0].longest_walk:.0f} m"


def test_containers_that_break_the_longest_walk_are_not_told_to_stay(tmp_path):
    scenario = counts_beside_a_line(tmp_path, 8).starting_at([0.2, 0.4])
    limited = replace(scenario, restrictions=replace(scenario.restrictions, longest=0.6))
    assert all(row.leeway for row in PlanSummary(scenario).completed().rows)
    assert not any(row.leeway for row in PlanSummary(limited).completed().rows)
