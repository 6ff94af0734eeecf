"""The reading: what it says, how it is changed and saved, and the files that were once misread."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import InputError, import_survey, load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.survey.importer import Importer
from mgs_gui.survey.sorting import sort_files
from tests.survey.test_readings import case, per_effort, sentence
from tests.survey.tools import (
    INPUTS,
    at,
    imported,
    located,
    question,
    request,
    scattered,
    share_below,
    table,
    write,
    xlsx,
)

DAYS = ("2024-03-01", "2024-06-01", "2024-09-01")


def command(capsys, tmp_path, *words):
    status = main(["import", *map(str, words), "-o", str(tmp_path / "out.json")])
    printed = capsys.readouterr()
    return status, printed.out + printed.err


@pytest.mark.parametrize(
    ("name", "options", "rows", "items"),
    [
        ("other-complaints-counted", {"ground": "area"}, 40, 40),
        ("survey-filtered-by-a-remark", {}, 36, 576),
        ("a-value-taken-for-a-total", {}, 24, None),
        ("header-one-name-short", {}, 12, 392),
        ("site-names-differ-in-punctuation", {"places": "places.csv"}, 12, None),
        ("ring-as-degree-sign", {"through_points": True, "visits": True}, 8, None),
        ("point-as-an-object-in-a-cell", {"ground": "area"}, 40, 40),
        ("area-asks-for-a-river-distance", {"ground": "area"}, 40, 40),
        ("identifiers-offered-as-amounts", {"ground": "area"}, 120, 120),
    ],
)
def test_the_right_rows_are_read_without_a_question(name, options, rows, items):
    found = case(name, **options)
    assert found.used.sum() == rows and items in (None, found.rows.amount[found.used].sum())


def test_a_visits_rows_are_added_up_whatever_tells_them_apart():
    result = case("rows-by-brand-and-kind", run=imported, bins=2)
    assert share_below(result, 4.5) == pytest.approx(0.1, abs=0.01)
    assert result.scenario.survey.reading.visit_by == ("km", "date")


def test_the_strips_width_is_the_effort():
    assert per_effort(case("wrong-width-as-effort")) == pytest.approx(3)


@pytest.mark.parametrize(
    ("name", "said"),
    [("season-instead-of-date", "in 96 counts"), ("monthly-dates-read-as-days", "January to December 2024")],
)
def test_the_dates_are_the_right_ones(name, said):
    assert said in case(name, run=sentence)


def test_dates_that_allow_either_order_say_so_and_can_be_turned():
    survey = table(
        ["km", "date", "count"], *([km, f"0{day}/03/2024", 30 + km] for km in (1, 2) for day in (4, 5))
    )
    rows = located(survey).rows
    assert rows.date_labels[:2] == ("2024-03-04", "2024-03-05") and "either order" in rows.warnings[0]
    assert located(survey, day_first=False).rows.date_labels[:2] == ("2024-04-03", "2024-05-03")


@pytest.mark.parametrize("header", ["remarks", "xyz", "Opmerking"])
def test_no_report_is_dropped_for_its_free_text(header):
    remarks = ["by the bin", "beside the road", "under trees"]
    rows = [[*place, remarks[number % 3]] for number, place in enumerate(scattered(90))]
    assert located(table(["lon", "lat", header], *rows)).used.all()
    stories = [
        [*place, f"{('Litter', 'A pothole')[number % 2]} at number {number}"]
        for number, place in enumerate(scattered(90))
    ]
    assert located(table(["lon", "lat", "complaint"], *stories)).used.all()


@pytest.mark.parametrize("scope", ["visit", "site", "all"])
def test_true_totals_are_still_left_out(scope):
    rows = []
    for km in (1, 2, 3):
        for day in DAYS:
            rows += [[km, day, "cans", 10 + km], [km, day, "bags", 20]]
            rows += [[km, day, "Total", 30 + km]] * (scope == "visit")
        rows += [[km, "", "Total", 90 + 3 * km]] * (scope == "site")
    rows += [["Total", "", "", 288]] * (scope == "all")
    found = located(table(["km", "date", "type", "count"], *rows))
    assert found.rows.amount[found.used].sum() == 288


@pytest.mark.parametrize(
    "form",
    ["{d}˚ {m}' {s}'' {h}", "{d}º{m}´{s}´´{h}", "{d} {m} {s} {h}", "{h}{d}:{m}:{s}", "{d}°{m}’{s}“{h}"],
)
def test_degrees_minutes_and_seconds_in_any_spelling(form):
    rows = [
        [form.format(d=33, m=54, s=9 * step, h="S"), form.format(d=18, m=30, s=36, h="E"), 20]
        for step in range(4)
    ]
    found = located(table(["lat", "lon", "count"], *rows, delimiter="\t"), through_points=True)
    assert found.coordinates[2] == pytest.approx([18.51, -33.905])


@pytest.mark.parametrize(
    "form",
    [
        '{{"type": "Point", "coordinates": [{lon}, {lat}]}}',
        '{{"latitude": "{lat}", "longitude": "{lon}", "human_address": "1 Quay"}}',
        "{{x={lon}, y={lat}}}",
    ],
)
def test_a_point_as_an_object(form):
    places = scattered(30)
    cells = ['"' + form.format(lon=lon, lat=lat).replace('"', '""') + '"' for lon, lat in places]
    assert located(table(["id", "where"], *enumerate(cells)), ground="area").coordinates == pytest.approx(
        np.array(places)
    )


def test_lost_decimal_marks_are_named():
    with pytest.raises(InputError, match="decimal marks are missing"):
        case("decimal-marks-lost", ground="area")
    with pytest.raises(InputError, match="decimal marks are missing"):
        located("latitude,longitude\n52087580,5116360\n5208782,5116260\n52084880,5134030\n")


def test_an_unnamed_last_column_is_no_row_name():
    assert located("km,items\n1,90,sun\n2,80,rain\n3,70,sun\n").rows.amount.tolist() == [90, 80, 70]


def test_a_placeholder_is_pointed_out_and_can_be_left_out(capsys, tmp_path):
    survey = INPUTS / "placeholder-coordinates" / "survey.csv"
    printed = command(capsys, tmp_path, survey, "--area")[1]
    assert "30 rows with 30 different addresses" in printed and "--leave-out 44.4765,-73.2125" in printed
    printed = command(capsys, tmp_path, survey, "--area", "--leave-out", "44.4765,-73.2125")[1]
    assert "Used 100 of 130 rows" in printed and "different addresses" not in printed


def test_a_filter_finds_its_column_among_the_containers(capsys, tmp_path):
    folder = INPUTS / "inventory-with-other-furniture"
    files = folder / "survey.csv", "--area", "--existing", folder / "bins.csv"
    assert 'Values of "kind": all kept' in command(capsys, tmp_path, *files)[1]
    command(capsys, tmp_path, *files, "--where", "kind=litter bin")
    scenario = load_scenario(tmp_path / "out.json")
    assert len(scenario.restrictions.fixed) == 5
    again = import_survey(folder / "survey.csv", area=True, existing=folder / "bins.csv", reading=scenario)
    assert again.restrictions == scenario.restrictions


def test_the_command_prints_the_reading_with_its_flags(capsys, tmp_path):
    printed = command(capsys, tmp_path, INPUTS / "other-complaints-counted" / "survey.csv", "--area")[1]
    assert '--date "date", --lat "lat", --lon "lon".' in printed
    assert 'kept "Litter on the ground" (40); dropped' in printed and "--all-rows" in printed
    assert "Used 40 of 120 rows" in printed and "--since" in printed
    assert "Places with the most litter" not in printed  # every place has one report


def test_an_area_at_one_place_asks_for_its_outline(capsys, tmp_path):
    survey = write(tmp_path, "s.csv", table(["lon", "lat"], *[at(1)] * 5))
    status, printed = command(capsys, tmp_path, survey, "--area")
    assert status == 2 and "--area OUTLINE" in printed and "--river" not in printed


def test_visit_by_names_the_columns_of_a_visit():
    """At km 1, two teams count 40 each in four rows. At km 9, one team counts 40 in one row."""
    rows = [[1 + step / 1000, day, f"{day}{team}", 10] for day in DAYS for team in "ab" for step in range(4)]
    survey = table(["km", "date", "form", "count"], *rows, *([9, day, f"{day}c", 40] for day in DAYS))
    assert share_below(imported(survey, visit_by=("form",), bins=2), 5) == pytest.approx(0.5, abs=0.001)
    assert share_below(imported(survey, visit_by=(), visits=True, bins=2), 5) == pytest.approx(0.2, abs=0.001)
    assert question(located, survey, visit_by=("from",)).option == "visit_by"


@pytest.mark.parametrize(
    ("since", "until", "rows"),
    [("2024-06", None, 4), (None, "2024-6", 4), ("2024-06-01", "2024-06-01", 2), ("2024", "2024", 6)],
)
def test_since_and_until_include_their_ends(since, until, rows):
    survey = table(["km", "date", "count"], *([km, f"{day} 23:30", 30] for km in (1, 2) for day in DAYS))
    assert located(survey, since=since, until=until).used.sum() == rows


@pytest.mark.parametrize(
    ("survey", "since", "words"),
    [
        ("km,date,n\n1,2024-01-05,9\n", "2025", "run from 2024-01-05"),
        ("km,n\n1,9\n", "2025", "no dates"),
        ("km,date,n\n1,2024-01-05,9\n", "5.1.24", "not a date"),
    ],
)
def test_dates_that_choose_nothing_say_why(survey, since, words):
    assert words in question(located, survey, since=since).cause


def reports(days, header=("lon", "lat", "date")):
    return table(header, *([*place, f"2024-03-{day:02}"] for day in days for place in scattered(8, day) * 2))


def test_several_files_are_one_survey_and_an_overlap_counts_once(tmp_path):
    whole = import_survey(write(tmp_path, "whole.csv", reports(range(1, 9))), area=True, cells=30)
    first = write(tmp_path, "a.csv", reports(range(1, 6)))
    second = write(tmp_path, "b.csv", reports(range(4, 9), ("Longitude", "LAT", "Created")))
    both = import_survey([first, second], area=True, cells=30)
    assert both.survey.rows_used == 128 and both.band.histogram == pytest.approx(whole.band.histogram)
    assert [(each.reason, each.count) for each in both.survey.left_out] == [
        ("repeats a row of an earlier file", 32)
    ]


def test_files_in_different_units_are_not_mixed(tmp_path):
    files = write(tmp_path, "a.csv", "km,count\n1,30\n2,40\n"), write(tmp_path, "b.csv", "m,count\n3000,30\n")
    with pytest.raises(InputError, match="same headers and units"):
        import_survey(files)


def test_a_second_file_of_reports_is_more_of_the_survey(tmp_path):
    files = [write(tmp_path, f"{year}.csv", reports([1, 2])) for year in (2023, 2024)]
    bins = write(tmp_path, "bins.csv", table(["lon", "lat"], at(0.3), at(0.7)))
    found = sort_files([*files, bins], has_river=False)
    assert (found.roles, found.more_surveys) == ({"survey": files[0], "existing": bins}, (files[1],))


def odd_survey(kinds, year):
    rows = [
        [km, f"{year}-05-0{day}", kind, 7, 30 + km] for km in (1, 5, 9) for day in (1, 2) for kind in kinds
    ]
    return xlsx(Notes=[["a"], [1]], Data=[["a", "when", "what", "count", "b"], *rows])


def test_a_saved_reading_reads_the_next_file(tmp_path):
    given = {"sheet": "Data", "position": "a", "amount": "b", "visit_by": ["a", "when"], "leave_out": "5"}
    first = import_survey(
        write(tmp_path, "1.xlsx", odd_survey("xyz", 2023)), where=[("what", "x"), ("what", "y")], **given
    )
    save_scenario(first, saved := tmp_path / "first.json")
    assert (
        json.loads(saved.read_text())["version"] == 4
        and load_scenario(saved).survey.reading == first.survey.reading
    )
    later = write(tmp_path, "2.xlsx", odd_survey("xw", 2024))
    again = import_survey(later, reading=load_scenario(saved))
    assert [(point.position, point.amount) for point in again.survey.points] == [(1, 62), (9, 78)]
    assert import_survey(later, reading=first, amount="count").survey.points[0].amount == 14
    save_scenario(replace(first, survey=replace(first.survey, reading=None)), saved)
    assert json.loads(saved.read_text())["version"] == 2


@pytest.mark.parametrize(
    "folder", sorted(each.name for each in INPUTS.iterdir() if (each / "survey.csv").exists())
)
def test_a_reading_alone_reads_its_own_file_the_same(folder):
    files = {"places": INPUTS / folder / "places.csv"} if (INPUTS / folder / "places.csv").exists() else {}
    found = []
    for _ in range(2):
        importer = Importer()
        earlier = tuple(each.survey.reading for each in found)
        try:
            importer.located(request(INPUTS / folder / "survey.csv", readings=earlier, **files))
        except InputError:
            if importer.so_far.rows is None and not found:
                return
        found.append(importer.so_far)
    first, second = found
    assert second.recalled and second.survey.reading.roles == first.survey.reading.roles
    assert (second.rows.kind, second.rows.visit_by) == (first.rows.kind, first.rows.visit_by)
    assert ((second.rows.reasons == 0) == (first.rows.reasons == 0)).all()
    assert second.rows.amount.tolist() == first.rows.amount.tolist()
