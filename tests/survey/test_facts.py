"""What the user gave survives saving, exporting, other grounds, and loading a file again."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import InputError, best_plan, import_survey, load_scenario, save_scenario
from mgs_gui.coverage.project import marked_as_built, with_existing, with_option_kept
from mgs_gui.evidence.gather import described_containers
from mgs_gui.files.handover import write_plan
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.marks import read_marks
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.redraw import lines_for, redrawn
from mgs_gui.wording.assumptions import assumptions
from tests.riverside import BINS, write_riverside
from tests.survey.tools import table, write
from tests.town import in_degrees


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_riverside(tmp_path_factory.mktemp("riverside"))


@pytest.fixture(scope="module")
def planned(files):
    scenario = import_survey(**files, cells=60)
    return scenario.placed(best_plan(scenario, add=1, move=2).placement)


def on(ground, scenario):
    return redrawn(scenario, lines_for(scenario, ground), ground)[0]


def ids(scenario, positions):
    return sorted(scenario.facts.by_position[at].id for at in positions)


def exported(scenario, path):
    write_plan(path, scenario, described_containers(scenario, None))
    return list(csv.DictReader(path.read_text().splitlines())) if path.suffix == ".csv" else path.read_text()


def test_every_export_has_the_real_coordinates_and_the_own_columns(planned, tmp_path):
    rows = exported(planned, tmp_path / "plan.csv")
    standing = {row["id"]: row for row in rows if row["status"] != "new"}
    assert sorted(standing) == ["B0", "B1", "B2", "B3", "B4"]
    for at, place in enumerate(in_degrees(BINS[:5])):
        row = standing[f"B{at}"]
        assert [float(row["longitude"]), float(row["latitude"])] == pytest.approx(place, abs=1e-7)
        assert (row["place"], row["litres"]) == (f"Quay {chr(65 + at)}", str(60 + at))
    arriving = sorted(row["id"] for row in rows if row["status"] == "new")
    assert arriving == ["", *ids(planned, planned.restrictions.moved)]
    features = json.loads(exported(planned, tmp_path / "plan.geojson"))["features"]
    assert [each["properties"]["litres"] or "" for each in features] == [row["litres"] for row in rows]
    assert "litres: 64." in exported(planned, tmp_path / "plan.gpx")


def test_an_own_column_neither_overwrites_ours_nor_runs_as_a_formula(files, tmp_path):
    rows = table(["lon", "lat", "status", "=A1"], [*in_degrees(BINS)[0], "dented", "=1+1"])
    scenario = import_survey(**files | {"existing": write(tmp_path, "bins.csv", rows)}, cells=20)
    row = next(row for row in exported(scenario, tmp_path / "plan.csv") if row["id"])
    assert (row["status"], row["own_status"], row["'=A1"]) == ("fixed", "dented", "'=1+1")


def test_two_banks_from_one_line_are_two_banks_from_the_files(files, planned):
    direct, changed = import_survey(**files, cells=60, two_banks=True), on("banks", planned)
    assert sorted(changed.restrictions.existing) == pytest.approx(direct.restrictions.existing, abs=2e-6)
    assert np.ravel(changed.restrictions.forbidden) == pytest.approx(
        np.ravel(direct.restrictions.forbidden), abs=1e-4
    )
    assert ids(changed, changed.restrictions.moved) == ids(planned, planned.restrictions.moved)
    assert changed.request == planned.request


def test_a_tour_through_the_grounds_loses_nothing(planned, tmp_path):
    rules = planned.restrictions
    start = with_existing(planned, (*rules.fixed, 1.9))
    edits = {"locked": (1.9,), "pinned": planned.agents[:1], "forbidden": ((0.6, 0.8), *rules.forbidden)}
    scenario = start = with_option_kept(
        replace(start, restrictions=replace(start.restrictions, **edits)), "A"
    )
    for ground in ("banks", "area", "paths", "line"):
        save_scenario(changed := on(ground, scenario), tmp_path / "project.json")
        scenario = load_scenario(tmp_path / "project.json")
        assert scenario.facts == changed.facts
        assert scenario.request == start.request
        assert "marked-1" in ids(scenario, scenario.restrictions.locked)
        assert scenario.restrictions.pinned == scenario.agents[:1]
        assert any("Lawn" in line for line in assumptions(scenario))
    rules = scenario.restrictions
    assert sorted(rules.existing) == pytest.approx(sorted(start.restrictions.existing), abs=1e-3)
    assert np.ravel(sorted(rules.forbidden)) == pytest.approx([0.6, 0.8, 2.5, 2.7], abs=0.02)
    assert scenario.options[0].agents == pytest.approx(start.agents, abs=0.01)
    assert "B5" in [known.id for known in scenario.facts.containers]


def test_an_erased_forbidden_place_and_a_deleted_container_stay_gone(planned):
    rules = planned.today.restrictions
    edited = with_existing(
        replace(planned.today, restrictions=replace(rules, forbidden=())), rules.fixed[:-1]
    )
    changed = on("banks", edited)
    assert changed.restrictions.forbidden == ()
    assert ids(changed, changed.restrictions.existing) == ["B0", "B1", "B2", "B3"]


def test_bridges_come_back_with_the_two_banks(files):
    banks = import_survey(**files, cells=40, bridge=[1.0, 2.0])
    assert on("banks", on("line", banks)).paths.banks.bridges == pytest.approx((1.0, 2.0), abs=1e-4)


def test_containers_given_by_distance_and_bank_keep_their_bank(files, tmp_path):
    given = files | {"existing": write(tmp_path, "km.csv", "km,bank\n1,left\n1,right\n2,right\n")}
    direct = import_survey(**given, cells=40, two_banks=True)
    changed = on("banks", import_survey(**given, cells=40))
    assert changed.restrictions.fixed == pytest.approx(direct.restrictions.fixed, abs=1e-4)


def test_loading_the_inventory_again_keeps_the_moves(files, planned):
    again = marks_of(planned).restricted(read_marks(files["existing"], "existing", ImportOptions()), None)[0]
    assert again.pairs == planned.pairs


def test_a_dragged_container_keeps_its_record(planned):
    fixed = planned.restrictions.fixed
    dragged = with_existing(planned, (1.7, *fixed[1:]))
    before, after = planned.facts.by_position[fixed[0]], dragged.facts.by_position[1.7]
    assert (after.id, after.columns, after.longitude) == (before.id, before.columns, None)
    assert dict(dragged.place_names)[1.7] == before.name


def test_built_changes_become_existing_and_the_others_stay_in_the_plan(planned):
    number, (origin, destination) = next(each for each in enumerate(planned.pairs, start=1) if each[1][0])
    built = marked_as_built(planned, "2023-02-01", [number])
    assert built.pairs == [pair for pair in planned.pairs if pair != (origin, destination)]
    assert destination in built.restrictions.fixed and origin not in built.restrictions.existing
    known, old = built.facts.by_position[destination], planned.facts.by_position[origin]
    assert (known.id, known.columns, known.since) == (old.id, old.columns, "2023-02-01")
    assert built.ground.assess(built.agents).cost == pytest.approx(planned.ground.assess(planned.agents).cost)
    with pytest.raises(InputError, match="no change"):
        marked_as_built(marked_as_built(built, "2023-03-01"), "2023-04-01")
