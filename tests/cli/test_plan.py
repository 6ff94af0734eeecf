"""`mgs plan`."""

import csv
import json
import shutil

import pytest

from mgs_gui.cli import main
from mgs_gui.support.resources import resource
from tests.cases import BEST_KNOWN, CASES
from tests.survey.tools import EXAMPLE, EXAMPLE_RIVER

SITES = str(CASES / "sites.json")


def test_json_has_the_fixed_keys(capsys):
    assert main(["plan", SITES, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert set(result) == {
        "positions",
        "cost",
        "worst_density",
        "success",
        "status",
        "seconds",
        "lower_bound",
        "walk",
        "expected_walk",
        "leeway",
        "longest_walk",
        "within",
        "today_walk",
        "changes",
    }
    assert result["positions"] == BEST_KNOWN["sites"]["positions"]
    assert 0.99 * result["cost"] <= result["lower_bound"] <= result["cost"]


def test_count_includes_fixed_containers_and_the_plan_is_saved(tmp_path, capsys):
    assert main(["plan", SITES, "--count", "3", "-o", str(tmp_path / "plan.csv")]) == 0
    assert "No plan can do better." in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert sorted(row["status"] for row in rows) == ["fixed", "new", "new"]


def test_target_finds_the_fewest(capsys):
    assert main(["plan", SITES, "--target", "2.52"]) == 0
    assert capsys.readouterr().out.startswith(
        "Adding 4 containers to today's 1 meets the target. Fewer cannot."
    )


@pytest.mark.parametrize(
    "options",
    [["--count", "0"], ["--count", "40"], ["--seed", "-1"], ["--target", "0.1"], ["-o", "plan.txt"]],
)
def test_bad_requests_get_one_line(options, capsys):
    assert main(["plan", SITES, *options]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_an_estimate_brings_its_promise_and_evidence_without_the_survey_file(tmp_path, capsys):
    survey, scenario = shutil.copy(EXAMPLE, tmp_path), str(tmp_path / "s.json")
    main(["import", survey, "--river", str(EXAMPLE_RIVER), "-o", scenario])
    (tmp_path / EXAMPLE.name).unlink()
    capsys.readouterr()
    assert main(["plan", scenario, "--json", "-o", str(tmp_path / "plan.csv")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["expected_walk"] < result["promised_walk"] < 1.2 * result["expected_walk"]
    assert result["walk"] == result["cost"] / 2 and result["surveyed"] == [True, True, False, True, True]
    assert result["back_test"]["verdict"] == "shorter" and len(result["survey_next"]) == 15
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    for row, position, leeway in zip(rows, result["positions"], result["leeway"], strict=True):
        assert [float(row["move_from"]), float(row["move_to"])] == pytest.approx(leeway)
        assert leeway[0] < position < leeway[1]

    assert main(["plan", scenario, "--surveyed-only", "--details"]) == 0
    printed = capsys.readouterr().out
    assert (
        printed.startswith("Average walk in the surveyed stretches about") and "nobody looked" not in printed
    )
    assert all(
        part in printed
        for part in ("No plan can do better", "Even spacing", "Can move within", "More visits")
    )


def test_the_decision_comes_alone_and_the_rest_with_details(capsys):
    def printed(*flags):
        assert main(["plan", SITES, "--count", "3", *flags]) == 0
        return capsys.readouterr().out

    decision, hint = printed().rstrip().rsplit("\n", 1)
    assert "What to do" in decision and "Longest walk" not in decision and "--details" in hint
    detailed = printed("--details")
    assert detailed.startswith(decision) and "Longest walk" in detailed and "--details" not in detailed
    assert json.loads(printed("--json")).keys() == json.loads(printed("--json", "--details")).keys()


def test_without_existing_containers_the_decision_says_where_the_new_ones_go(capsys):
    assert main(["plan", str(resource("examples", "two-agents.json"))]) == 0
    assert capsys.readouterr().out.count("along the line") == 2
