"""`mgs update` and the money of `mgs plan`, against walks that are worked out here."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.coverage.project import marked_as_built
from mgs_gui.evidence.reach import shares_within_reach
from mgs_gui.survey import kept_rows
from mgs_gui.wording.reach import ReachSummary
from tests.riverside import BINS, EARLIER, REPORTS, write_reports, write_riverside
from tests.survey.tools import table, write
from tests.town import in_degrees


@pytest.fixture
def mgs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        code = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return json.loads(printed.out) if "--json" in words else " ".join((printed.out + printed.err).split())

    return run


def riverside(mgs, folder, *flags):
    files = write_riverside(folder)
    mgs("import", files["survey"], "--existing", files["existing"], "--cells", 60, *flags, "-o", "s.json")
    return write_reports(folder, "later.csv", np.arange(150, 240))


def along(points, containers):
    return np.abs(points[:, None, 0] - containers[:, 0]).min(axis=1).mean()


def on_the_own_bank(points, containers):
    across = np.sign(points[:, None, 1]) != np.sign(containers[:, 1])
    return np.where(across, np.inf, np.abs(points[:, None, 0] - containers[:, 0])).min(axis=1).mean()


def straight(points, containers):
    return np.linalg.norm(points[:, None] - containers, axis=2).min(axis=1).mean()


@pytest.mark.parametrize(
    ("flags", "walk"),
    [
        (["--river", "river.geojson"], along),
        (["--river", "river.geojson", "--two-banks"], on_the_own_bank),
        (["--area", "strip.geojson"], straight),
    ],
)
def test_an_update_counts_an_overlap_once_and_measures_the_new_rows(mgs, tmp_path, flags, walk):
    ring = in_degrees([(0, -0.1), (3, -0.1), (3, 0.1), (0, 0.1), (0, -0.1)])
    write(tmp_path, "strip.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    later = riverside(mgs, tmp_path, *flags)
    plan = mgs("plan", "s.json", "--add", 2, "--move", 1, "-o", "p.json", "--json")
    result = mgs("update", "p.json", later, "--built", "2023-01-01", "-o", "u.json", "--json")
    (east, north), corner = np.array(in_degrees([(0, 0), (1, 1)]))[0], in_degrees([(1, 1)])[0]
    after = (np.array(plan["coordinates"]) - [east, north]) / (np.array(corner) - [east, north])
    assert result == {
        "rows_added": (~EARLIER).sum(),
        "rows_repeated": EARLIER.sum() - 150,
        "walk_without": pytest.approx(walk(REPORTS[~EARLIER], BINS[:5]), rel=0.01),
        "walk_with": pytest.approx(walk(REPORTS[~EARLIER], after), rel=0.01),
        "promised_walk": pytest.approx(plan["promised_walk"]),
    }
    before, built = load_scenario("p.json"), load_scenario("u.json")
    assert sorted(built.restrictions.fixed) == sorted(before.restrictions.fixed + before.agents)
    assert (built.agents, built.survey.rows_used, built.on_earth) == ((), 240, before.on_earth)
    again = mgs("update", "u.json", later, "-o", "u.json", "--json")
    assert (again["rows_added"], again["rows_repeated"], again["walk_with"]) == (0, 90, None)
    assert mgs("plan", "u.json", "--add", 1, "--json")["success"]


def test_with_a_reach_the_stated_share_stays_after_building_and_is_the_one_checked(mgs, tmp_path):
    later = riverside(mgs, tmp_path, "--river", "river.geojson")
    stated = mgs("plan", "s.json", "--add", 2, "--reach", 0.1, "-o", "p.json", "--json")
    planned = load_scenario("p.json")
    built = marked_as_built(planned, "2023-01-01")
    assert shares_within_reach(built, None).expected == pytest.approx(
        shares_within_reach(planned, None).expected
    )
    assert "2 changes as built on 2023-01-01" in ReachSummary(built).basis()[0]

    said = mgs("update", "p.json", later, "--built", "2023-01-01", "-o", "u.json")
    check = load_scenario("u.json").facts.check
    new = REPORTS[~EARLIER, :1]
    before, after = (np.abs(new - places).min(axis=1) <= 0.1 for places in (BINS[:5, 0], stated["positions"]))
    assert check.shares == pytest.approx((before.mean(), after.mean()), abs=0.012)
    assert check.promised_share == pytest.approx(stated["within"]["promised"])
    assert (
        f"The promise, at least {int(100 * check.promised_share)} %," in said
        and "a walk of under" not in said
    )

    today = mgs("plan", "u.json", "--add", 0, "--details")
    assert "The changes brought" in today and "Tested on" not in today and "Cautious" not in today


def test_with_a_reach_a_reason_counts_the_reports_that_come_within_it(mgs, tmp_path):
    riverside(mgs, tmp_path, "--river", "river.geojson")
    said = mgs("plan", "s.json", "--add", 1, "--reach", 0.1, "-o", "p.json")
    (added,) = load_scenario("p.json").agents
    reports = REPORTS[EARLIER, :1]
    gained = (np.abs(reports[:, 0] - added) <= 0.1) & (np.abs(reports - BINS[:5, 0]).min(axis=1) > 0.1)
    assert int(re.search(r"brings within reach (\d+)", said)[1]) == pytest.approx(gained.sum(), abs=1)


def test_equal_rows_of_one_file_all_count_and_far_rows_do_not(mgs, tmp_path):
    riverside(mgs, tmp_path, "--river", "river.geojson")
    mgs("plan", "s.json", "--add", 1, "-o", "p.json")
    old, new, far = in_degrees([REPORTS[0], (1.0, 0.02), (1.0, 3.0)])
    rows = [[*old, "2020-01-01", ""]] * 3 + [[*new, "2024-05-05", "a"]] * 2 + [[*far, "2024-05-05", ""]]
    later = write(tmp_path, "more.csv", table(["lon", "lat", "date", "a new column"], *rows))
    result = mgs("update", "p.json", later, later, "-o", "u.json", "--json")
    assert (result["rows_added"], result["rows_repeated"]) == (4, 1 + 5)
    said = mgs("update", "p.json", later, "-o", "u.json")
    assert "would have" in said and "does not prove that the containers caused" in said
    assert load_scenario("u.json").agents == load_scenario("p.json").agents


def test_counts_by_distance_keep_their_unit_their_filter_and_their_places(mgs, tmp_path):
    write(tmp_path, "sites.csv", "site,distance_m\nMill,100\nWeir,500\nFord,900\nDock,1300\n")
    header = ["site", "date", "items", "team"]
    names = ("Mill", "Weir", "Ford", "Dock")
    visits = [[name, f"2023-0{month}-01", 5 + at, "A"] for month in (1, 2) for at, name in enumerate(names)]
    write(tmp_path, "first.csv", table(header, *visits, ["Mill", "2023-03-01", 900, "B"]))
    mgs("import", "first.csv", "--places", "sites.csv", "--where", "team=A", "--count", 1, "-o", "s.json")
    (tmp_path / "sites.csv").unlink()
    rows = [["Mill", "2024-01-01", 3, "A"], ["Dock", "2024-01-01", 1, "A"], ["Ford", "2024-01-01", 70, "B"]]
    result = mgs(
        "update", "s.json", write(tmp_path, "next.csv", table(header, *rows)), "-o", "u.json", "--json"
    )
    (container,) = load_scenario("s.json").agents
    assert (result["rows_added"], result["walk_without"]) == (2, None)
    assert result["walk_with"] == pytest.approx((3 * (container - 100) + 1300 - container) / 4)
    assert (load_scenario("u.json").unit, load_scenario("u.json").line.end) == ("m", 1300)


def test_rows_from_before_the_chosen_dates_stay_out(mgs, tmp_path):
    riverside(mgs, tmp_path, "--river", "river.geojson", "--since", 2021, "--range", 0, 2.995)
    result = mgs(
        "update", "s.json", write_reports(tmp_path, "all.csv", np.arange(240)), "-o", "u.json", "--json"
    )
    assert result["rows_added"] == (~EARLIER).sum()


def test_an_update_says_what_it_lacks(mgs, tmp_path, monkeypatch):
    later = riverside(mgs, tmp_path, "--river", "river.geojson")
    scenario = load_scenario("s.json")
    save_scenario(replace(scenario, survey=replace(scenario.survey, reading=None)), "old.json")
    assert "--reading" in mgs("update", "old.json", later, "-o", "u.json", status=2)
    assert (
        mgs("update", "old.json", later, "--reading", "s.json", "-o", "u.json", "--json")["rows_added"] == 57
    )
    other = write(tmp_path, "other.csv", "km,items\n1,2\n")
    assert "no column" in mgs("update", "s.json", other, "-o", "u.json", status=2)
    assert "is not a date" in mgs("update", "s.json", later, "--built", "May", "-o", "u.json", status=2)
    monkeypatch.setattr(kept_rows, "MAX_KEPT_ROWS", 50)
    assert "cannot be updated" in mgs(
        "import", later, "--river", "river.geojson", "--cells", 20, "-o", "big.json"
    )
    assert "Import all" in mgs("update", "big.json", later, "-o", "u.json", status=2)


def test_a_budget_is_spent_saved_and_explained(mgs, tmp_path):
    riverside(mgs, tmp_path, "--river", "river.geojson")
    prices = "--price", "add=900", "--price", "move=400"
    plan = mgs("plan", "s.json", "--budget", 1750, *prices, "-o", "p.json", "--json")
    actions = [change["action"] for change in plan["changes"]]
    assert plan["spent"] == 900 * actions.count("add") + 400 * actions.count("move") <= 1750
    assert "spent" not in mgs("plan", "s.json", "--add", 1, "--json")
    assert mgs("plan", "p.json", "--json")["spent"] == plan["spent"]
    said = mgs("plan", "p.json", "--add", 3)
    assert "That costs 2,700, which is more than the budget of 1,750." in said
    assert "nearest to" in said and "More visits" not in said
    assert "add=N" in mgs("plan", "s.json", "--price", "build=3", status=2)


def test_a_table_without_a_count_can_be_gathered_into_visits(mgs, tmp_path):
    write(tmp_path, "finds.csv", "km,date\n1,2024-01-01\n1,2024-01-01\n4,2024-02-01\n6,2024-03-01\n")
    assert "4 rows" in mgs("import", "finds.csv", "--visit-by", "date", "-o", "s.json")
