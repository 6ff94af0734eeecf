"""Programs and files made for a release keep working.

Each folder here was recorded by running that release, and is never edited. If a test fails, mend the
product: a later version may add names, flags, keys and optional parameters, and nothing else.
"""

import hashlib
import json
import re
from pathlib import Path

import pytest

from mgs_gui import load_scenario, save_scenario
from tests.released import interface

HERE = Path(__file__).parent
RELEASES = {
    "1e949ab": "db9805d72b2c068f731b6128d959ca0ad42d6d8fa9c0a9495f64951c247faaa7",
    "ed76303": "a6d7e6e3d6792cef6a729b5ed22aab4b0ace2f40dd7d9894262739d0b3b52ec0",
    "01c7ee4": "e91a353ad46da815278cf70726e51e4d12319d31d9de682fd9f888925435fd7c",
}
"""Each release's commit, and the SHA-256 of its record."""
FORMAT_FIXTURES = {
    "scenario-v4-project.json": "4f9df444f285aed7540add5b1ca15bc176aba9a263e85419d2b00e541790c493",
    "scenario-v3-streets.json": "5133989a55986e69f6967f41cb6f0063502d7eb21045f32f32a06f290e3abf73",
    "scenario-v3-town.json": "c251bfb84992013e426b4e225d137e415e209125b865162eea380bee30392a5f",
    "trace-v2-constraints.mgstrace": "5e10ca83d47a325ce599dbc7380793080ccf5c00c744b0e28100be1c4df9d6d3",
    "scenario-v2-area.json": "34a2e76b626fae902a6c91a1aebe21251179fa86f3943809239cba7efc567106",
    "scenario-v2-banks.json": "253315898c17c7a53e458a57a2f1610ac78411fd5bc1b83a15ed9f03907f383d",
    "scenario-v2-paths.json": "5fb844ae20b77694dfaab1e29bbd4e0d1f49756e1749e11aff06c672733de79e",
    "scenario-v2-estimate.json": "c48a5b8a76357b86152e5bd8c8e0569cc931def415c267124a7cf4f8dcff52c3",
    "scenario-v1.json": "3d890b89dcdda026f0b707a82ad669db267ef8b346f270675271d29541cca400",
    "scenario-v1-survey.json": "00433701104cd962c955ce8e629e166b2017162b78b4d31d36f04a50990e8929",
    "trace-v1.mgstrace": "a40c4346ad9a25779968184f5d0a722d51053af163b3ae08232a3c1b8ab7b06b",
}
WIDER_COUNTS = {None: ("?", "+", "*"), "?": ("*",), "+": ("*",)}
"""For each `nargs` of a positional argument, the others under which all its old uses still parse."""


def takes_the_same_values(flag, before, now):
    """Whether every call that gave `flag` its values under `nargs=before` parses under `nargs=now`."""
    positional = not flag.rpartition(" ")[2].startswith("-")
    return now == before or (positional and now in WIDER_COUNTS.get(before, ()))


def digest(*paths):
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(interface.describe()))


@pytest.fixture(params=RELEASES)
def release(request):
    return HERE / request.param


@pytest.fixture
def promised(release):
    return json.loads((release / "interface.json").read_text())


def test_the_records_are_as_they_were_made():
    assert {folder.name: digest(*sorted(folder.iterdir())) for folder in HERE.glob("[0-9a-f]*/")} == RELEASES
    assert {
        name: digest(HERE.parent / "data" / "formats" / name) for name in FORMAT_FIXTURES
    } == FORMAT_FIXTURES


def test_names_keys_and_columns_are_still_there(promised, today):
    for place, names in promised["names"].items():
        assert set(names) <= set(today["names"][place]), place
        if place.endswith(".csv"):  # a program may read columns by number
            assert today["names"][place][: len(names)] == names


def test_statuses_keep_their_names_and_order(promised, today):
    assert today["statuses"][: len(promised["statuses"])] == promised["statuses"]
    assert today["exits"] == promised["exits"]


def test_every_call_still_binds(promised, today):
    for name, before in promised["calls"].items():
        now = today["calls"][name]
        by_position = [each for each in before if "POSITIONAL" in each[1]]
        assert [each[:2] for each in now[: len(by_position)]] == [each[:2] for each in by_position], name
        defaults = {parameter: default for parameter, _, default in now}
        for parameter, _, default in before:
            assert defaults.pop(parameter) == default or default is None, (name, parameter)
        assert all(default or "VAR" in kind for each, kind, default in now if each in defaults), name


def test_every_command_line_still_parses(promised, today):
    for flag, before in promised["flags"].items():
        now = today["flags"][flag]
        assert takes_the_same_values(flag, before["values"], now["values"]), flag
        assert now["default"] == before["default"], flag
        assert set(before["choices"]) <= set(now["choices"]) and now["required"] <= before["required"], flag
    commands = {flag.rpartition(" ")[0] for flag in promised["flags"]}
    added = [
        flag for flag in today["flags"].keys() - promised["flags"] if flag.rpartition(" ")[0] in commands
    ]
    assert [flag for flag in added if today["flags"][flag]["required"]] == []


@pytest.mark.parametrize(
    ("flag", "before", "now", "accepted"),
    [
        ("mgs render file", None, "?", True),
        ("mgs import survey", None, "+", True),
        ("mgs import survey", "+", None, False),
        ("mgs render file", "?", None, False),
        ("mgs import --river", None, "+", False),  # it would swallow a positional argument that follows it
    ],
)
def test_only_a_positional_argument_may_become_optional_or_repeatable(flag, before, now, accepted):
    assert takes_the_same_values(flag, before, now) is accepted


def test_the_library_examples_print_the_same(release, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = (release / "library-examples.txt").read_text(encoding="utf-8")
    exec(compile(program, "library-examples", "exec"), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print\(.*\)  # (.*)$", program)


def test_explicit_bins_give_the_same_band(release, tmp_path):
    for name, case in json.loads((release / "bands.json").read_text()).items():
        (tmp_path / "survey.csv").write_text(case["survey"])
        assert (
            interface.run("import", tmp_path / "survey.csv", *case["flags"], "-o", tmp_path / "out")[0] == 0
        )
        saved = json.loads((tmp_path / "out").read_text())
        for key, values in case["band"].items():
            assert saved[key] == pytest.approx(values, rel=1e-6), (name, key)


@pytest.mark.parametrize("file", sorted(HERE.glob("*/scenario-*.json")), ids=lambda file: file.stem)
def test_a_saved_scenario_opens_whole_and_costs_the_same(file, tmp_path):
    save_scenario(load_scenario(file), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(file.read_text())
    cost = json.loads(interface.run("evaluate", file, "--json")[1])["cost"]
    assert cost == pytest.approx(json.loads((file.parent / "costs.json").read_text())[file.name], rel=1e-9)
