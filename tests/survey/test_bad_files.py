"""Absurd and damaged files end in one plain message, quickly and in little memory."""

import os
import random
import subprocess
import sys
from contextlib import suppress

import pytest

from mgs_gui.files.scenario import load_scenario, save_scenario
from mgs_gui.support.errors import InputError
from tests.survey import tools
from tests.survey.tools import CORNER, geojson, imported, table, write

ROUNDS = int(os.environ.get("MGS_FUZZ_ROUNDS", 120))
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from mgs_gui.cli import main
sys.exit(main(sys.argv[1:]))
"""
ENTITIES = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
BOMBS = {
    "packed sheet": ("survey", "unpacks to", lambda: tools.zipped({"xl/workbook.xml": b" " * 40_000_000})),
    "far cell": ("survey", "Save the sheet", lambda: tools.xlsx(Data={"A1": 1, "XFD1048576": 1})),
    "repeated cells": ("survey", "Save the sheet", lambda: tools.ods([[1]], 1_000_000, 16_000)),
    "sparse sheet": ("survey", "stray cells", lambda: tools.xlsx(Data={"A1": 1, "H1000000": 1})),
    "rows": ("survey", "5,000,000", lambda: "km\n" + "1\n" * 5_000_001),
    "columns": ("survey", "2,000", lambda: "a," * 5000 + "\n" + "1," * 5000),
    "endless line": ("survey", "longer than", lambda: "1," * 5_000_000),
    "entities": ("river", "entities", lambda: f'<!DOCTYPE g [<!ENTITY e0 "ha">{ENTITIES}]><gpx>&e9;</gpx>'),
    "deep xml": ("river", "32 deep", lambda: "<a>" * 1_000_000),
    "deep json": ("river", "32 deep", lambda: "[" * 1_000_000),
    "packed kml": ("river", "unpacks to", lambda: tools.zipped({"doc.kml": b" " * 40_000_000})),
    "round the world": ("river", "20,000 km", lambda: geojson([[0, 0], [170, 0]] * 1000)),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", BOMBS)
def test_bombs_are_refused_under_a_cap(tmp_path, name):
    role, cause, make = BOMBS[name]
    bomb = write(tmp_path, "bomb", make())
    files = [bomb] if role == "survey" else [tools.EXAMPLE, "--river", bomb]
    command = [sys.executable, "-c", CAPPED, "import", *files, "-o", tmp_path / "out.json"]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert cause in done.stderr


SURVEYS = [
    table(
        ["km", "date", "length", "type", "count"],
        *([k / 2, k % 2, 100, "ab"[k % 2], k * 7] for k in range(8)),
    ),
    table(["from", "to", "plastic", "glass"], *([k, k + 1, k * k, 2] for k in range(5)), delimiter=";"),
    table(["from", "to", "lower", "upper"], [0, 1, 0.1, 0.6], [1, 2, 0.2, 0.9]),
    table(["km", "min", "max"], [0, 1, 6], [1, 2, 9], [2, 2, 9]),
    table(["lat", "lon"], [60, 0.2], [60, 0.5], [60.5, 1], delimiter="\t"),
]
RIVERS = [
    geojson(CORNER[:2], [[1, 60.001], [1, 61]], [[0.5, 60], [0.5, 60.1]], names="aab"),
    tools.gpx(CORNER),
    tools.kml(CORNER),
    table(["km", "lon", "lat"], [0, 0, 60], [56, 1, 60], [167, 1, 61]),
]
SCRAPS = [
    *'"\n\r\t,;.-0189e[]{}<>& \x00é°',
    "1e308",
    "1e-320",
    "nan",
    "null",
    "Total",
    "9" * 40,
    "[[]]",
    "\ud800",
]


def mutated(text, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, source = chance.randrange(len(text) + 1), chance.randrange(len(text) + 1)
        scrap = chance.choice([chance.choice(SCRAPS), chance.choice(SCRAPS), "", text[source : source + 12]])
        text = text[:at] + scrap + text[at + chance.choice([0, 1, 1, 6]) :]
    return text.encode(errors="surrogatepass")


def survives(tmp_path, survey, river, **options):
    """Whatever imports must account for every row and come back from its file."""
    result = None
    with suppress(InputError):
        result = imported(survey, river, **options)
    if result:
        assert result.scenario.survey.rows_left_out == len(list(result.located.left_out_rows()))
        save_scenario(result.scenario, tmp_path / "out.json")
        assert load_scenario(tmp_path / "out.json") == result.scenario
    return result is not None


@pytest.mark.parametrize("seed", range(len(SURVEYS)))
def test_damaged_surveys(tmp_path, seed):
    chance, river = random.Random(seed), write(tmp_path, "river", geojson([[0, 60], [0.6, 60]]))
    outcomes = {
        survives(
            tmp_path,
            write(tmp_path, "survey", mutated(SURVEYS[seed], chance)),
            river if "lat" in SURVEYS[seed] else None,
            bins=chance.choice([None, 1, 7]),
            range=chance.choice([None, None, (0.5, 30)]),
        )
        for _ in range(ROUNDS)
    }
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(len(RIVERS)))
def test_damaged_rivers(tmp_path, seed):
    chance = random.Random(seed)
    rivers = (write(tmp_path, "river", mutated(RIVERS[seed], chance)) for _ in range(ROUNDS))
    assert {survives(tmp_path, SURVEYS[-1], river) for river in rivers} == {True, False}


def test_damaged_workbooks(tmp_path):
    chance = random.Random(0)
    for whole in (tools.xlsx(Data=[["km", "n"], [1, 2], [2, 3]]), tools.ods([["km", "n"], [1, 2], [2, 3]])):
        assert survives(tmp_path, write(tmp_path, "book", whole), None)
        for at in chance.sample(range(len(whole)), ROUNDS // 20):
            survives(
                tmp_path, write(tmp_path, "book", whole[:at] + chance.randbytes(4) + whole[at + 4 :]), None
            )
            assert not survives(tmp_path, write(tmp_path, "book", whole[: min(at, len(whole) - 30)]), None)
