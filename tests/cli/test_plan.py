"""`mgs plan`."""

import csv
import json

import pytest

from mgs_gui.cli import main
from tests.cases import BEST_KNOWN, CASES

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
    }
    assert result["positions"] == BEST_KNOWN["sites"]["positions"]
    assert 0.99 * result["cost"] <= result["lower_bound"] <= result["cost"]


def test_count_includes_fixed_containers_and_the_plan_is_saved(tmp_path, capsys):
    assert main(["plan", SITES, "--count", "3", "-o", str(tmp_path / "plan.csv")]) == 0
    assert "No plan can do better than" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert sorted(row["status"] for row in rows) == ["fixed", "new", "new"]


def test_target_finds_the_fewest(capsys):
    assert main(["plan", SITES, "--target", "2.52"]) == 0
    assert capsys.readouterr().out.startswith("5 containers meet the target. Fewer cannot.")


@pytest.mark.parametrize(
    "options",
    [["--count", "0"], ["--count", "40"], ["--seed", "-1"], ["--target", "0.1"], ["-o", "plan.txt"]],
)
def test_bad_requests_get_one_line(options, capsys):
    assert main(["plan", SITES, *options]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
