"""What rows and columns mean, on tables other than those of tests/data/inputs."""

import os

import numpy as np
import pytest

from mgs_gui import import_survey, load_scenario, save_scenario
from mgs_gui.survey.heaviest import heaviest_places
from tests.survey.tools import at, geojson, imported, located, question, share_below, table, write, xlsx

RANDOM = np.random.default_rng
DAYS = ("2024-03-01", "2024-06-01", "2024-09-01")


def test_scattered_small_counts_are_asked_about_with_what_each_reading_means():
    places = np.append(RANDOM(0).uniform(0, 1, 60), RANDOM(1).uniform(1, 6, 15)).round(3)
    survey = table(["km", "count"], *([km, 1 + n % 2] for n, km in enumerate(places)))
    asked = question(imported, survey)
    assert [each.option for each in asked.choices] == ["items", "visits"] and asked.cause.count("%") == 2
    assert share_below(imported(survey, items=True, bins=6), 1) > 0.7
    assert share_below(imported(survey, visits=True, bins=6), 1) < 0.25


def test_small_counts_at_fixed_sites_are_visits():
    survey = table(["km", "date", "count"], *([km, day, 1 + km % 3] for km in range(20) for day in DAYS))
    assert located(survey).rows.kind == "visits"


@pytest.mark.parametrize(
    ("header", "added"), [("xyz", True), ("Objekt", True), ("observer", False), ("site", False)]
)
def test_a_column_of_types_is_known_by_its_cells(header, added):
    rows = ([km, day, kind, 20] for km in (1, 9) for day in DAYS for kind in "abcdef"[: 6 if km == 1 else 2])
    result = imported(table(["km", "date", header, "count"], *rows), bins=2)
    assert share_below(result, 5) == pytest.approx(0.75 if added else 0.5)


@pytest.mark.parametrize("other", ["Volunteer count", "Total hours", "Anzahl Teilnehmer", "record_id"])
def test_people_hours_and_identifiers_are_not_litter(other):
    survey = table(["km", other, "Bags"], *([km, 7 * km % 5 + 1, 10 * km] for km in range(1, 9)))
    assert located(survey).rows.columns.amount == ("Bags",)


def test_the_day_of_the_visit_beats_that_of_the_upload():
    rows = ([km, f"2024-12-{km + 1:02}", day, 30] for km in range(9) for day in DAYS)
    assert located(table(["km", "date_uploaded", "when", "count"], *rows)).rows.columns.date == "when"


def test_positions_without_a_unit_take_the_one_that_fits_the_line(tmp_path):
    river = write(tmp_path, "river.json", geojson([at(0), at(2)]))
    assert located("dist,count\n100,30\n900,40\n1800,9\n", river).start == pytest.approx([0.1, 0.9, 1.8])


@pytest.mark.parametrize(
    "form", ["{lat}, {lon}", "({lat} {lon})", "POINT ({lon} {lat})", "{lat}N {lon}E", "{lat};{lon}"]
)
def test_coordinates_in_one_column(tmp_path, form):
    cells = (form.format(lon=at(km, 9)[0], lat=at(km, 9)[1]) for km in (0.5, 1.5))
    survey = table(["where", "count"], *([cell, 30] for cell in cells), delimiter="\t")
    assert located(survey, write(tmp_path, "river.json", geojson([at(0), at(2)]))).start == pytest.approx(
        [0.5, 1.5], abs=0.001
    )


def test_places_are_joined_by_name_and_strangers_listed(tmp_path):
    places = write(tmp_path, "places.csv", "Naam,km\nOld Mill,2\nsite-07,8\nUnused,9\n")
    result = imported("spot,count\nold  mill,30\nSite 7,10\nFerry,50\n", places=places)
    assert result.located.start[result.located.used].tolist() == [2, 8]
    assert any('"Ferry"' in each for each in result.scenario.survey.warnings)


def test_a_very_long_cell_is_read():
    assert located(f'km,count,shape\n1,30,"{"x " * 70_000}"\n2,40,\n').used.all()


def test_sheets_that_differ_by_a_space(tmp_path):
    sheets = {
        name: [["km", "count"], [1, count], [2, count]] for name, count in (("Data", 30), ("Data ", 40))
    }
    path = write(tmp_path, "book.xlsm", xlsx(**sheets))
    assert [located(path, sheet=each.value).rows.amount[0] for each in question(located, path).choices] == [
        30,
        40,
    ]


def test_a_name_that_is_not_utf8_gives_a_scenario_that_opens(tmp_path):
    try:
        path = write(tmp_path, os.fsdecode(b"z\xe4hlung.csv"), "km,count\n1,30\n2,40\n")
    except (OSError, UnicodeError):
        pytest.skip("This system has no such names.")
    save_scenario(import_survey(path), tmp_path / "out.json")
    assert load_scenario(tmp_path / "out.json").survey.source == "zählung.csv"


@pytest.mark.parametrize(
    ("litter", "other"),
    [
        ("Litter", "Bird count"),
        ("Müllmenge", "Anzahl Schüler"),
        ("Item count", "Volunteer count"),
        ("Trash (lbs)", "People"),
    ],
)
def test_a_word_for_litter_beats_a_count_of_something_else(litter, other):
    assert located(table(["km", other, litter], [1, 7, 30], [2, 9, 20])).rows.columns.amount == (litter,)


def test_materials_under_a_merged_header_are_added_up():
    rows = located("km,Litter,,,People\n,Plastic,Glass,Metal,\n1,10,20,30,4\n2,5,6,7,9\n")
    assert rows.rows.amount.tolist() == [60, 18] and not rows.left_out()


def test_hours_are_no_stretch():
    assert located("Start,End,km,Items\n8,12,0.5,30\n10,13,20,40\n").start.tolist() == [0.5, 20]


def test_a_total_on_every_row_of_a_visit_is_not_added_up():
    survey = "km,Material,Count,Total items\n1,a,20,50\n1,b,30,50\n2,a,15,40\n2,b,25,40\n"
    assert located(survey).rows.amount.sum() == 90


def test_year_month_and_day_make_a_date():
    survey = table(
        ["Year", "Month", "Day", "km", "count"],
        *([2024, month, 1, km, 30] for month in (3, 6) for km in (1, 2)),
    )
    assert located(survey).rows.date_labels == ("2024-03-01", "2024-06-01")


def searches_of_unequal_length(count="quantity", rate="pcs_m"):
    """One item a metre at both places, in two types. The last visit finds nothing."""
    rows = [
        [km, day, code, metres // 2, 0.5]
        for km, metres in ((1, 20), (3, 100))
        for day in DAYS
        for code in ("G1", "G2")
    ]
    return table(["km", "date", "type", count, rate], *rows, [3, "2024-12-01", "G1", 0, 0])


def test_a_count_beside_its_rate_tells_the_lengths_searched():
    rows = located(survey := searches_of_unequal_length()).rows
    assert rows.effort.tolist() == [20] * 6 + [100] * 7 and rows.amount.sum() == 360
    assert any('amount divided by "pcs_m"' in warning for warning in rows.warnings)
    assert share_below(imported(survey, bins=2), 2) == pytest.approx(1 / (1 + 3 / 4), abs=0.02)
    assert share_below(imported(survey, bins=2, effort=""), 2) == pytest.approx(20 / (20 + 75), abs=0.02)


@pytest.mark.parametrize(
    ("count", "rate"), [("quantity", "total kg/m"), ("quantity", "plastic items per m"), ("plastic", "pcs_m")]
)
def test_the_rate_of_something_else_tells_no_length(count, rate):
    assert located(searches_of_unequal_length(count, rate), amount=(count,)).rows.effort is None


def test_a_rate_over_equal_lengths_is_not_used():
    survey = table(["km", "total", "items/km"], *([km, 30 + km, 300 + 10 * km] for km in range(9)))
    assert located(survey).rows.effort is None


@pytest.mark.parametrize(("faulty", "noted"), [("10-Aug", True), ("2024-02-31", True), ("", False)])
def test_a_date_that_cannot_be_read_is_pointed_out(faulty, noted):
    rows = [[km, day, 30 + km] for km in range(4) for day in DAYS]
    survey = table(["km", "date", "count"], *rows, [5, faulty, 20], ["", "Total", 398])
    notes = [note for note in located(survey).rows.warnings if "cannot be read" in note]
    assert [note[:8] for note in notes] == ["In 1 row"] * noted


def test_named_rounds_are_no_faulty_dates():
    rows = ([km, name, 30 + km] for km in range(4) for name in ("spring", "autumn"))
    assert not located(table(["km", "date", "count"], *rows)).rows.warnings


def test_a_long_name_of_a_heavy_place_shows_that_it_is_cut():
    found = located(table(["km", "site", "count"], [1, "x" * 70, 90], [2, "Weir", 30]))
    assert [place.name for place in heaviest_places(found.rows, found.used)] == ["x" * 60 + "…", "Weir"]
