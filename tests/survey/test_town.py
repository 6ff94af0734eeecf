"""A town that has containers, from its files to the changes."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import (
    Band,
    InputError,
    Restrictions,
    Scenario,
    best_plan,
    import_survey,
    load_scenario,
    minimize,
    save_scenario,
)
from mgs_gui.cli import main
from simulated_surveys import imported
from tests import town
from tests.cases import DATA
from tests.survey.tools import table, write

LATER = town.reports(4000, 3)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return town.write_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def scenario(files):
    return import_survey(**files)


@pytest.fixture(scope="module")
def saved(scenario, files):
    save_scenario(scenario, path := files["survey"].with_name("town.json"))
    return str(path)


def in_the_wood(scenario):
    east = scenario.band.middles[:, 0] - scenario.band.box[0, 0]
    return east > town.WOOD + 0.2


def test_new_containers_find_the_hot_spots_and_the_stated_walk_is_true(scenario):
    plan = best_plan(scenario, add=6)
    today, after = (
        town.walk(scenario, each, LATER) for each in (scenario.restrictions.fixed, plan.positions)
    )
    on_hot_spots = [town.walk(scenario, plan.placement.movable, [spot]) < 0.008 for spot in town.HOT_SPOTS]
    assert sum(on_hot_spots) >= 5 and after < 0.7 * today
    assert (plan.today_walk, plan.expected_walk) == pytest.approx((today, after), rel=0.12)
    assert after < scenario.promise(plan.placement.movable).promised < 1.45 * after
    assert 0.85 * plan.walk < plan.least_walk < plan.walk


def test_a_count_of_all_containers_gives_the_same_plan(scenario):
    assert best_plan(scenario, len(town.BINS) + 3).cost == pytest.approx(best_plan(scenario, add=3).cost)


def test_land_where_no_period_found_anything_is_nearly_clean_unless_the_user_says_otherwise(scenario, files):
    wood = in_the_wood(scenario)
    assert scenario.band.expected @ wood < 0.01 and not scenario.survey.unsurveyed
    assert any("taken to have looked everywhere" in warning for warning in scenario.survey.warnings)
    unknown = import_survey(**files, searched_all=False)
    assert unknown.unsurveyed_cells()[wood].all()
    assert unknown.band.expected @ wood > 3 * scenario.band.expected @ wood


def test_reports_without_dates_keep_their_hot_spots(tmp_path):
    scenario = import_survey(**town.write_town(tmp_path, dated=False), searched_all=True)
    new = best_plan(scenario, add=4).placement.movable
    assert sum(town.walk(scenario, new, [spot]) < 0.008 for spot in town.HOT_SPOTS) >= 3


@pytest.mark.parametrize("places", [2, 8])
def test_reports_at_the_very_same_addresses_stay_there(tmp_path, places):
    random, spots = np.random.default_rng(0), town.in_degrees(town.HOT_SPOTS[:places])
    days = np.datetime64("2020-01-01") + random.integers(0, 700, 120)
    rows = [[*spots[at % places], str(day)] for at, day in enumerate(days)]
    files = town.write_town(tmp_path)
    files["survey"] = write(tmp_path, "same.csv", table(["lon", "lat", "date"], *rows))
    files["existing"] = write(tmp_path, "on.csv", table(["lon", "lat"], *spots))
    assert import_survey(**files, items=True, cells=300).ground.assess([]).expected_walk < 0.01


def test_twins_stay_two_containers_and_a_container_past_the_line_is_locked(tmp_path):
    line = {"type": "LineString", "coordinates": town.in_degrees([(0, 0), (1, 0)])}
    finds = town.in_degrees([(x, 0.001) for x in np.linspace(0, 1, 41)])
    scenario = import_survey(
        write(tmp_path, "finds.csv", table(["lon", "lat"], *finds)),
        write(tmp_path, "line.geojson", json.dumps(line)),
        existing=write(
            tmp_path, "bins.csv", table(["lon", "lat"], *town.in_degrees([(0.4, 0), (0.4, 0), (-0.1, 0)]))
        ),
    )
    rules = scenario.restrictions
    assert rules.fixed == pytest.approx((0, 0.4, 0.4), abs=0.003) and rules.locked == rules.fixed[:1]
    assert [scenario.facts.by_position[at].id for at in rules.fixed] == ["row-3", "row-1", "row-2"]


def test_a_saved_plan_is_planned_again_from_today():
    band = Band(np.arange(11.0), *[[0.02] * 9 + [0.82]] * 2)
    scenario = Scenario(band, restrictions=Restrictions((1.0, 9.2, 9.8)))
    saved = replace(scenario, exponent=6, restrictions=Restrictions((9.2, 9.8), removed=(1.0,)))
    assert (
        best_plan(saved).cost
        == best_plan(replace(scenario, exponent=6), remove=1).cost
        < saved.ground.assess([]).cost
    )


def test_an_unvisited_stretch_of_a_river_stays_unknown():
    random = np.random.default_rng(0)
    km = np.append(random.uniform(0, 10, 300), random.uniform(20, 30, 300)).round(3)
    river = imported({"km": km, "date": np.datetime64("2020-01-01") + random.integers(0, 900, 600)})
    gap = (river.band.middles > 11) & (river.band.middles < 19)
    assert river.estimate.sharpened and river.unsurveyed_cells()[gap].all()
    assert river.band.expected @ gap > 0.15


@pytest.mark.parametrize(("lasting", "sharp"), [(True, True), (False, False)])
def test_the_periods_decide_whether_crowded_places_are_kept(lasting, sharp):
    """Each year has crowds at ten places: the same ones, or others."""
    random, km, dates = np.random.default_rng(4), [], []
    for year in range(2018, 2024):
        spots = np.random.default_rng(0 if lasting else year).uniform(1, 29, 10)
        km += [*random.choice(spots, 60), *random.uniform(0, 30, 40)]
        dates += list(np.datetime64(f"{year}-01-01") + random.integers(0, 360, 100))
    band = imported({"km": np.round(km, 3), "date": dates}).band
    assert (band.expected[band.cell_at(spots)].sum() > 0.35) == sharp


def test_the_cells_of_a_line_follow_the_containers(tmp_path):
    random = np.random.default_rng(0)
    (tmp_path / "s.csv").write_text("km\n" + "\n".join(map(str, random.uniform(0, 9, 900).round(3))))
    (tmp_path / "b.csv").write_text("km\n" + "\n".join(map(str, np.arange(0.1, 8.95, 0.1).round(1))))
    assert import_survey(tmp_path / "s.csv").band.bins == 300
    assert import_survey(tmp_path / "s.csv", existing=tmp_path / "b.csv").band.bins == 12 * 89


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("locked", "yes", "no"),
        ("Fixed", "1", "0"),
        ("must stay", "x", ""),
        ("movable", "FALSE", "TRUE"),
        ("not movable", "yes", "no"),
        ("not locked", "no", "yes"),
        ("do not move", "x", ""),
    ],
)
def test_a_column_locks_containers_and_so_does_standing_outside(tmp_path, header, yes, no):
    files = town.write_town(tmp_path, [yes] * 5 + [no] * 56, header)
    scenario = import_survey(**files, cells=100)
    names = {dict(scenario.place_names)[position] for position in scenario.restrictions.locked}
    assert names == {f"Bin {number}" for number in (0, 1, 2, 3, 4, 60)}
    assert f'"{header}" locks 5 of them' in scenario.survey.warnings[-1]


def test_the_column_of_locks_can_be_named_and_other_columns_lock_nothing(tmp_path):
    files = town.write_town(tmp_path, ["wall"] * 2 + [""] * 59, "fixed to")
    assert len(import_survey(**files, cells=100).restrictions.locked) == 1
    assert len(import_survey(**files, cells=100, locked="fixed to").restrictions.locked) == 3
    with pytest.raises(InputError, match="has no column"):
        import_survey(**files, cells=100, locked="stays")


def test_the_command_tells_the_changes_and_saves_a_plan_that_opens_whole(saved, scenario, tmp_path, capsys):
    out = tmp_path / "plan.json"
    assert main(["plan", saved, "--add", "1", "--move", "2", "--remove", "1", "-o", str(out), "--json"]) == 0
    told, standing = json.loads(capsys.readouterr().out), list(map(list, scenario.restrictions.fixed))
    assert sorted(change["action"] for change in told["changes"]) == ["add", "move", "move", "remove"]
    for change in told["changes"]:
        standing = [each for each in (*standing, change["to"]) if each not in (change["from"], None)]
    assert sorted(standing) == told["positions"] and len(told["coordinates"]) == len(town.BINS)
    assert told["changes"][-1]["expected_walk"] == pytest.approx(told["expected_walk"])
    assert told["today_walk"] == pytest.approx(scenario.ground.assess([]).expected_walk)
    test = told["back_test"]
    assert test["forward"] and test["left_out"][-1].startswith("2021")
    assert np.all(np.array(test["walk"]) < 0.9 * np.array(test["today_walk"]))
    assert test["raw_walk"] == pytest.approx(test["walk"], rel=0.1)

    plan = load_scenario(out)
    assert plan.request == (1, 2, 1) and plan.today.restrictions == scenario.restrictions
    assert plan.proof.lower_bound == told["lower_bound"] and plan.survey == scenario.survey
    assert main(["evaluate", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(told["cost"])


def test_the_text_and_the_crew_s_file_say_what_to_take_away(saved, files, tmp_path, capsys):
    out = tmp_path / "plan.csv"
    assert main(["plan", saved, "--move", "2", "-o", str(out)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert text.startswith("Moving 2 containers shortens the average walk from ")
    assert "cannot see the litter that a container catches" in text and "than with today's containers" in text
    statuses = [row["status"] for row in csv.DictReader(out.read_text().splitlines())]
    assert [statuses.count(each) for each in ("fixed", "new", "moved")] == [59, 2, 2]
    again = import_survey(**files | {"existing": out}, cells=100)
    assert len(again.restrictions.fixed) == 61 and "Left out 2 more" in again.survey.warnings[-1]


def test_no_change_is_a_request_too_and_a_count_excludes_changes(tmp_path, capsys):
    line = replace(imported({"km": [1, 9, 25], "count": [4, 9, 1]}), restrictions=Restrictions((5.0, 20.0)))
    save_scenario(line, path := tmp_path / "line.json")
    assert main(["plan", str(path), "--add", "0", "--json"]) == 0
    told = json.loads(capsys.readouterr().out)
    assert (told["positions"], told["changes"], told["today_walk"]) == ([5, 20], [], told["expected_walk"])
    assert main(["plan", str(path), "--add", "1", "--count", "3"]) == 2
    assert "Leave out --count" in capsys.readouterr().err


def test_mgs_runs_on_the_new_containers(scenario):
    result = minimize(
        scenario.problem(), scenario.agents, method="mgs", rng=0, options={"max_iterations": 15}
    )
    assert len(result.x) == 10 and result.fun < scenario.ground.assess(scenario.agents).cost


def test_version_3_opens_whole(tmp_path):
    scenario = load_scenario(fixture := DATA / "formats" / "scenario-v3-town.json")
    save_scenario(scenario, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(fixture.read_text())
    assert (
        scenario.request == (1, 1, 1)
        and scenario.restrictions.locked
        and scenario.proof
        and scenario.estimated
    )
    assert scenario.promise(scenario.agents)[:2] == pytest.approx((0.1145965291, 0.1465130483), rel=1e-6)


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("detail", [[99, 0, 0.1]], "outside the range"),
        ("detail", [[0, 0, 0.7], [0, 0, 0.7]], "at most 1 in each cell"),
        ("locked", [[0.123, 0.1]], '"locked" holds'),
        ("moved", [0.1], '"moved"'),
    ],
)
def test_a_bad_key_of_version_3_is_named(tmp_path, key, value, named):
    data = json.loads((DATA / "formats" / "scenario-v3-town.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(data | {key: value}))
    with pytest.raises(InputError, match=named):
        load_scenario(tmp_path / "bad.json")


def test_a_user_s_own_key_of_version_2_keeps_its_meaning(tmp_path):
    data = json.loads((DATA / "formats" / "scenario-v2-area.json").read_text()) | {"locked": "by the council"}
    (tmp_path / "own.json").write_text(json.dumps(data))
    assert load_scenario(tmp_path / "own.json").extras["locked"] == "by the council"
