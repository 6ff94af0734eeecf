"""Reasons, the warning about the border, and the districts' figures, on a small made-up town."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import import_survey
from mgs_gui.coverage.planning.money import Money
from mgs_gui.coverage.project import marked_as_built, with_option_kept
from mgs_gui.evidence.districts import district_figures
from mgs_gui.wording.options import options_table
from mgs_gui.wording.plan import PlanSummary
from tests.survey.tools import table, write
from tests.town import in_degrees

FINDS = np.vstack([np.random.default_rng(0).uniform(0.02, (1.98, 0.98), (150, 2)), [(1.6, 0.7)] * 40])
BINS = np.array([(0.5, 0.5), (1.1, 0.2), (0.01, 0.3)])


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("districts")

    def district(name, west):
        ring = in_degrees([(west, 0), (west + 1, 0), (west + 1, 1), (west, 1), (west, 0)])
        return {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    features = [district("West", 0), district("East", 1), district("Beyond", 2)]
    return import_survey(
        write(folder, "reports.csv", table(["lon", "lat"], *in_degrees(FINDS))),
        area=write(
            folder, "districts.geojson", json.dumps({"type": "FeatureCollection", "features": features})
        ),
        existing=write(folder, "bins.csv", table(["lon", "lat"], *in_degrees(BINS))),
        river_name=["West", "East"],
        searched_all=True,
        cells=200,
    )


def moving(town, origin):
    places = town.area.projection.of(*np.transpose(in_degrees([origin, (1.6, 0.7)]))).T
    at = min(town.restrictions.fixed, key=lambda position: np.hypot(*(position - places[0])))
    return replace(town, agents=(tuple(places[1]),), restrictions=town.restrictions.taking_away([at], []))


def test_a_change_names_its_reports_and_one_on_the_border_is_warned_of(town):
    plan = moving(town, BINS[2])
    summary = PlanSummary(plan, changes=plan.changes())

    def served(containers):
        return np.linalg.norm(FINDS[:, None] - containers, axis=2).argmin(axis=1).tolist().count(2)

    after = served(np.vstack([BINS[:2], (1.6, 0.7)]))
    expected = (
        f"nearest to {after} reports, 40 of them from one address, against {served(BINS)} at its old place"
    )
    assert summary.jobs[0].reason == expected
    assert any("No. 1 takes a container from the border" in caution for caution in summary.cautions())
    assert not any("border" in caution for caution in PlanSummary(moving(town, BINS[0])).cautions())


def test_the_districts_add_up_to_the_whole(town):
    plan = moving(town, BINS[2])
    east, west = figures = district_figures(plan)
    assert [(each.name, each.containers_today, each.containers_after) for each in figures] == [
        ("East", 1, 2),
        ("West", 2, 1),
    ]
    summary = PlanSummary(plan)
    assert sum(each.share * each.walk_after for each in figures) == pytest.approx(
        summary.placement.expected_walk
    )
    assert sum(each.share * each.walk_today for each in figures) == pytest.approx(summary.today_walk)
    assert east.walk_after < east.walk_today and west.walk_after > west.walk_today


def test_an_option_keeps_its_figures_after_another_is_built(town):
    kept = with_option_kept(replace(moving(town, BINS[2]), money=Money(move=1250.5, currency="€")), "Cheap")
    summary = PlanSummary(kept)
    heading, today, option = options_table(kept, summary.scale)
    assert heading == ["Option", "Changes", "Cost", "Walk", "Gain"]
    assert option[:3] == ["Cheap", "move 1", "€1,250.50"]
    assert float(option[4].split()[0]) == pytest.approx(
        100 * (1 - summary.placement.expected_walk / summary.today_walk), abs=0.06
    )
    _, now, earlier = options_table(marked_as_built(kept, "2024-01-01"), summary.scale)
    assert (earlier[2:], now[3]) == (option[2:], option[3])
    assert "before" in earlier[1] and today[3] != now[3]
