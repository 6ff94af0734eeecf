"""Files that allow several readings: each is settled rightly, or asked about with what the answers mean."""

import gzip

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from mgs_gui import best_plan
from mgs_gui.cli import main
from mgs_gui.coverage.plane.allowed import enclosed
from mgs_gui.support.errors import InputError
from mgs_gui.survey.importer import Importer
from mgs_gui.survey.meaning.dates import dates_in
from mgs_gui.wording.read_back import read_back
from tests.survey.tools import (
    INPUTS,
    at,
    districts,
    imported,
    located,
    question,
    request,
    scattered,
    table,
    write,
)


def case(name, survey="survey.csv", run=located, **options):
    files = {
        role: INPUTS / name / options[role] for role in ("river", "places", "existing") if role in options
    }
    return run(INPUTS / name / survey, **options | files)


def sentence(source, river=None, **options):
    importer = Importer()
    importer.run(request(source, river, **options))
    return read_back(importer.so_far)


def per_effort(found):
    rows = found.rows
    site = np.unique(found.start[found.used], return_inverse=True)[1]
    return np.bincount(site, rows.amount[found.used]) / np.bincount(site, rows.effort[found.used])


@pytest.mark.parametrize("name", ["photos-share-a-gps-fix", "photos-with-big-counts"])
def test_photos_are_finds(name):
    result = case(name, run=imported, ground="area")
    rows, plan = result.located.rows, best_plan(result.scenario, 2)
    places = result.scenario.area.projection.of(*rows.place).T
    assert rows.kind == "items"
    assert np.average(cdist(places, plan.positions).min(axis=1), weights=rows.amount) < 0.1


def test_zero_rows_among_finds_are_searched_and_clean():
    result = case("finds-with-zero-rows", run=imported, river="line.geojson")
    found, plan = result.located, best_plan(result.scenario, 3)
    walks = np.abs(found.start[found.used, None] - plan.positions).min(axis=1)
    assert found.rows.kind == "items" and not result.scenario.survey.unsurveyed
    assert np.average(walks, weights=found.rows.amount[found.used]) < 1.05 * 1.345


def test_photos_at_markers_are_added_up():
    found = case("photos-at-markers")
    assert found.rows.kind == "items"
    assert (found.rows.amount[found.start == 6].sum(), found.rows.amount.sum()) == (19, 26)
    result = case("photos-at-markers", run=imported)
    band = result.scenario.band
    assert band.edges[np.argmax(band.histogram)] == pytest.approx(6, abs=0.1)


def test_events_are_visits():
    assert case("events-as-finds", ground="area").rows.kind == "visits"


@pytest.mark.parametrize(
    ("name", "rate"), [("strips-and-whole-sites", 2), ("total-over-several-visits", 200)]
)
def test_litter_is_even_once_the_effort_is_known(name, rate):
    assert per_effort(case(name, through_points=True)) == pytest.approx(rate, rel=0.25)


def test_swapped_axes_are_asked_about_by_the_names_of_both_places():
    options = {"places": "places.csv", "through_points": True}
    asked = question(case, "x-is-latitude", **options)
    assert "Germany (50° N, 11° E)" in asked.cause and "Somalia (11° N, 50° E)" in asked.cause
    found = case("x-is-latitude", swap=asked.choices[0].value, **options)
    assert found.coordinates.mean(axis=0) == pytest.approx([11.3, 49.7], abs=0.3)


@pytest.mark.parametrize(
    ("name", "column"), [("epoch-dates", "DATETIMEREPORTED"), ("complaint-list", "Created Date")]
)
def test_reports_are_dated_by_their_creation(name, column):
    rows = case(name, ground="area").rows
    assert (rows.kind, rows.columns.date, rows.columns.amount) == ("items", column, ())
    assert str(min(dates_in(rows.date_labels))) == "2031-03-08"


def test_each_block_has_its_outline_and_the_far_one_is_asked_about():
    assert question(case, "separate-street-blocks", ground="area").option == "far_sites"
    result = case("separate-street-blocks", run=imported, ground="area", far_sites=True)
    outline = enclosed(result.scenario.area.outline)
    assert result.located.used.all() and len(shapely.get_parts(outline)) == 5 and outline.area < 0.1
    assert shapely.dwithin(outline, shapely.points(best_plan(result.scenario, 3).positions), 1e-6).all()


def test_a_whole_country_is_warned_of_with_its_towns():
    result = case("whole-country", run=imported, ground="area")
    assert any("Choose one town" in each for each in result.scenario.survey.warnings)
    town = result.offer.choices[0].value
    assert town in case("whole-country", run=sentence, town=town, ground="area")


def test_a_column_for_each_code():
    (offer,) = question(case, "one-column-per-code", through_points=True).choices
    columns = case("one-column-per-code", through_points=True, amount=offer.value).rows.columns
    assert (offer.value, len(columns.amount), columns.effort) == (("G*",), 60, "length_m")


def test_grid_coordinates_ask_for_their_system():
    asked = question(case, "grid-columns-e-n", ground="area")
    assert asked.choices[0].value == "EPSG:2056" and "Switzerland" in asked.cause


@pytest.mark.parametrize("name", ["start-and-end-coordinates", "several-points-per-site"])
def test_a_site_lies_in_the_middle_of_its_points(name):
    found = case(name, places="places.csv", through_points=True)
    rows = [line.split(",") for line in (INPUTS / name / "places.csv").read_text().splitlines()]
    own = [float(cell) for row in rows if row[0] == "Cove A" for cell in row if cell[0].isdigit()]
    assert found.coordinates[0, ::-1] == pytest.approx(np.reshape(own, (-1, 2)).mean(axis=0), abs=1e-6)
    assert any("middle" in each for each in found.rows.warnings)


def test_a_filter_may_name_a_column_of_the_places():
    found = case(
        "filter-in-places-file", places="places.csv", through_points=True, where=(("water", "Tarn"),)
    )
    assert (found.used.sum(), len(found.used)) == (20, 32)


@pytest.mark.parametrize("packed", [False, True])
def test_json_rows(tmp_path, packed):
    content = (INPUTS / "json-rows" / "survey.json").read_bytes()
    assert (
        located(write(tmp_path, "download", gzip.compress(content) if packed else content)).used.sum() == 150
    )


def test_counts_on_polygons():
    found = case("counts-on-polygons", "survey.geojson")
    assert (found.used.sum(), found.rows.kind) == (64, "visits") and np.ptp(
        found.rows.effort
    ) < 0.01 * found.rows.effort[0]


def test_a_plan_keeps_all_existing_bins():
    scenario = case("many-existing-bins", run=imported, existing="bins.csv").scenario
    assert len(best_plan(scenario, add=2).positions) == 1102


@pytest.mark.parametrize(
    ("litter", "other"), [("Wilder Müll", "Ampel defekt"), ("Propreté", "Éclairage"), ("ごみ", "道路")]
)
def test_complaints_are_known_by_their_subjects_in_any_column(litter, other):
    rows = [[*place, litter if place[1] > 50.005 else other] for place in scattered(200)]
    survey = table(["lon", "lat", "xyz"], *rows)
    found = located(survey)
    assert found.rows.keep == (("xyz", litter),) and located(survey, all_rows=True).used.all()
    assert found.used.tolist() == [row[2] == litter for row in rows]


def test_types_of_litter_are_no_subjects_of_complaints():
    rows = [[*place, "litter" if place[1] > 50.005 else "can"] for place in scattered(200)]
    assert located(table(["lon", "lat", "type"], *rows)).used.all()


@pytest.mark.parametrize(
    "header", ["Miles", "duration_min", "sampleSizeValue", "Lengte tracé (m)", "Mätyta (m²)"]
)
def test_a_size_that_would_move_the_litter_is_asked_about(header):
    sizes, rates = [100, 20, 100, 100, 400, 100], [1, 5, 1, 1, 1, 1]
    rows = [[*at(km), day, sizes[km], sizes[km] * rates[km] + day] for km in range(6) for day in range(4)]
    asked = question(located, table(["lon", "lat", "round", header, "items"], *rows))
    assert [each.value for each in asked.choices] == ["", header] and asked.cause.count(
        "% of the litter"
    ) == 2


def test_a_size_that_would_change_nothing_is_not_asked_about():
    rows = [[*at(km), day, 100 + day, 10 * km + 5] for km in range(6) for day in range(4)]
    assert located(table(["lon", "lat", "round", "Miles", "items"], *rows)).rows.effort is None


def test_a_number_of_something_unknown_is_not_taken_over_columns_of_counts():
    rows = [[km, 2 + km % 2, 30 * km + 1, 11 * km, 7 * km + km % 3] for km in range(8)]
    assert (
        question(located, table(["km", "Number of gulls", "fimpar", "snus", "burkar"], *rows)).option
        == "amount"
    )


@pytest.mark.parametrize(
    ("lat", "lon", "place"), [("22°59'S", "43°12'O", [-43.2, -22.98]), ("52°31'N", "13°24'O", [13.4, 52.52])]
)
def test_an_o_is_west_or_east_as_the_people_live(lat, lon, place):
    rows = [[lat, lon.replace("'", f".{tenth}'")] for tenth in range(4)]
    assert located(table(["lat", "lon"], *rows), through_points=True).coordinates[0] == pytest.approx(
        place, abs=0.01
    )


def test_british_grid_references():
    """The first is the square of Big Ben."""
    found = located("Grid Reference,count\nTQ 30268 79643,9\nTQ304798,20\nTQ 3060 8000,7\n")
    assert found.coordinates[0] == pytest.approx([-0.1246, 51.5007], abs=2e-4) and found.used.all()


def test_coordinates_under_unknown_headers_and_dates_in_parts():
    rows = [[lat, lon, 1 + at % 28, 3, 2031] for at, (lon, lat) in enumerate(scattered(200))]
    said = sentence(table(["ka", "kb", "DIA_ALTA", "MES_ALTA", "ANY_ALTA"], *rows))
    assert said.startswith("200 finds from March 2031, over") and "Belgium" in said


def test_no_usable_row_names_the_cause():
    with pytest.raises(InputError, match="lat = here"):
        located(table(["lat", "lon", "count"], *[["here", "there", 3]] * 4))


def test_one_river_with_two_spellings_is_one():
    rows = [[*at(km), name, 5] for km, name in enumerate(["Tevere", "fiume tevere"] * 3)]
    assert located(table(["lon", "lat", "river", "count"], *rows)).used.all()


def test_a_stray_find_does_not_stretch_the_map():
    survey = table(["lon", "lat"], *scattered(200), at(40))
    assert enclosed(imported(survey).scenario.area.outline).area < 2


def test_the_command_leads_with_the_sentence(tmp_path, capsys):
    places = scattered(300)
    survey = table(
        ["lon", "lat", "date"], *([*place, f"{2030 + at % 2}-05-01"] for at, place in enumerate(places))
    )
    files = [write(tmp_path, "reports.csv", survey), "--area", write(tmp_path, "d.geojson", districts())]
    bins = write(tmp_path, "bins.csv", table(["lon", "lat"], at(0.3, 100), at(0.7, 200)))
    words = ["import", *files, "--river-name", "westend", "--existing", bins, "-o", tmp_path / "s.json"]
    assert main(list(map(str, words))) == 0
    count = sum(lon < at(0.5, 515)[0] for lon, _ in places)
    first = capsys.readouterr().out.splitlines()[0]
    assert first.startswith(f"{count} reports from 2030 to 2031, over 50 ha of Westend, ")
    assert first.endswith("Belgium, with 2 containers.")


def test_a_column_for_each_visit():
    lons, lats = zip(*map(at, range(4)), strict=True)
    survey = table(["Site", *"ABCD"], ["Latitude", *lats], ["Longitude", *lons], ["Items", 30, 9, 12, 50])
    assert located(survey).rows.amount.tolist() == [30, 9, 12, 50]


def test_amounts_in_classes():
    classes = ["no plastic", "1-2 pieces", "21-100 pieces", "100+ pieces"]
    assert located(table(["km", "PP_AMOUNT"], *enumerate(classes))).rows.amount.tolist() == [0, 2, 61, 150]


def test_degrees_are_taken_over_grid_coordinates_beside_them():
    rows = [[400_000 + km, 300_000, *at(km)] for km in range(4)]
    assert (
        located(table(["Easting", "Northing", "Longitude", "Latitude"], *rows)).rows.columns.lat == "Latitude"
    )
