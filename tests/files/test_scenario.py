import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import InputError, Restrictions
from mgs_gui.files.scenario import load_scenario, save_scenario
from mgs_gui.subjects.subject import CoverageSubject, begin
from tests.cases import BEST_KNOWN, DATA, case
from tests.mutations import damaged_bytes, damaged_data

FIXTURE = DATA / "formats" / "scenario-v1.json"
SIMPLE = {
    "format": "mgs-scenario",
    "version": 1,
    "edges": [0, 2, 4],
    "lower": [0, 0],
    "upper": [0.45, 0.45],
    "agents": [0.2, 3.9],
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "scenario.json"


def test_version_1_opens_whole(file):
    scenario = load_scenario(FIXTURE)
    assert scenario.band.edges.tolist() == [0, 2, 4] and scenario.band.upper.tolist() == [0.45, 0.45]
    assert (scenario.agents, scenario.unit, scenario.title) == ((0.2, 3.9), "km", "Every key")
    assert scenario.restrictions.fixed == (2.5,) and scenario.restrictions.sites == (0.5, 1.5, 3.0)
    assert scenario.restrictions.forbidden == ((1.0, 1.4),)
    assert scenario.inexact and scenario.band.expected == pytest.approx([0.4, 0.6])
    assert scenario.parameters == {"radius": 0.2, "samples": 5}
    assert CoverageSubject(scenario).staging.race == "gd"
    save_scenario(scenario, file)
    assert json.loads(file.read_text()) == json.loads(FIXTURE.read_text())


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_saving_and_opening_changes_nothing(name, file):
    save_scenario(case(name), file)
    assert load_scenario(file) == case(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_opens(encoding, file):
    text = json.dumps(SIMPLE | {"unit": "µm"}, indent="\t", ensure_ascii=False).replace("\n", "\r\n")
    file.write_bytes(text.encode(encoding))
    assert load_scenario(file).unit == "µm"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 5, "edges": "new"}, "newer mgs-gui"),
        ({"format": "other"}, '"format"'),
        ({"edges": [0, "2", 4]}, '"edges", item 2 must be a number'),
        ({"agents": [float("nan")]}, '"agents", item 1 must be a finite number'),
        ({"agents": [True]}, '"agents", item 1'),
        ({"agents": [1e300]}, '"agents" holds 1e\\+300'),
        ({"agents": [1] * 1001}, "limit is 1,000"),
        ({"edges": list(range(100_002))}, "limit is 100,000"),
        ({"forbidden": [[2, 1]]}, '"forbidden".*Swap'),
        ({"forbidden": [1, 2]}, '"forbidden", item 1'),
        ({"forbiden": [[1, 2]]}, 'Did you mean "forbidden"'),
        ({"parameters": {"radious": 1}}, 'Did you mean "radius"'),
        ({"staging": {"method": "x"}}, '"staging", "method"'),
        ({"upper": [0.2, 0.2]}, "add up to 0.8"),
    ],
)
def test_a_bad_field_is_named(change, words, file):
    file.write_text(json.dumps(SIMPLE | change))
    with pytest.raises(InputError, match=words):
        load_scenario(file)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b'{"edges": [0, 1,]}', "Line 1, column"),
        (b'{"a": 1, "a": 2}', "appears twice"),
        (b"[" * 100_000, "32 deep"),
        (b"[" + b"{}," * 3_000_000, "limit is 4,000,000"),
        (b"[" * 40 + b"]" * 40, "32 deep"),
        (b'{"unit": "\xb5m"}', "Save the file as UTF-8"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_text_is_explained(content, words, file):
    file.write_bytes(content)
    with pytest.raises(InputError, match=words):
        load_scenario(file)


def test_a_huge_file_is_refused_unread(file):
    with file.open("wb") as sparse:
        sparse.truncate(65 * 2**20)
    with pytest.raises(InputError, match="limit of 64 MB"):
        load_scenario(file)


def test_a_damaged_file_opens_and_runs_or_is_refused_in_words(file):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(1500):
        by_value = json.dumps(damaged_data(json.loads(FIXTURE.read_text()), rng)).encode()
        file.write_bytes(by_value if rng.random() < 0.7 else damaged_bytes(FIXTURE.read_bytes(), rng))
        try:
            subject = CoverageSubject(load_scenario(file))
            assert subject.staging and begin(subject, "mgs", 0).extend_to(0)
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 500 < refused < 1450


def test_version_1_with_a_survey_opens_whole(file):
    fixture = DATA / "formats" / "scenario-v1-survey.json"
    scenario = load_scenario(fixture)
    assert scenario.river.longitude.tolist() == [4, 4.05, 4.12]
    assert (scenario.survey.rows_used, scenario.survey.rows_left_out, scenario.survey.confidence) == (
        5,
        1,
        0.95,
    )
    save_scenario(scenario, file)
    assert json.loads(file.read_text()) == json.loads(fixture.read_text())


@pytest.mark.parametrize("key", ["details", "lock", "comes_from", "street"])
def test_ones_own_key_that_resembles_a_newer_one_survives_a_newer_version(file, key):
    file.write_text(json.dumps(SIMPLE | {"fixed": [1, 2], key: "mine"}))
    old = load_scenario(file)
    save_scenario(replace(old, restrictions=Restrictions(fixed=(1,), removed=(2,))), file)
    ((saved, value),) = load_scenario(file).extras.items()
    assert saved.endswith(key) and value == "mine"
