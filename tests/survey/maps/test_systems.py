import numpy as np
import pytest
from pyproj import Transformer

from mgs_gui.survey.maps.geodesy import transformed
from tests.survey.test_paths import visits
from tests.survey.tools import geojson, imported, question, table, write


def river(lon, lat):
    return np.column_stack([lon + np.linspace(0, 0.05, 40), lat + 0.01 * np.sin(np.linspace(0, 5, 40))])


def projected(points, code):
    return np.column_stack(transformed(Transformer.from_crs(4326, code, always_xy=True), *points.T)).round(1)


@pytest.mark.parametrize(
    ("code", "lon", "lat"),
    [(28992, 5.5, 51.5), (23031, 2.1, 41.4), (27572, 2.3, 48.8), (32760, 179.9, -17)],
    ids=["national", "another datum", "from Paris", "by the date line"],
)
def test_a_line_in_an_unnamed_system_is_found_from_the_survey(tmp_path, code, lon, lat):
    line = write(tmp_path, "line.csv", table(["x", "y"], *projected(river(lon, lat), code)))
    survey = visits(river(lon, lat)[1:-1] + 1e-4)
    asked = question(imported, survey, line)
    assert asked.cause.startswith("line.csv: ") and asked.cause.endswith("Is it theirs?")
    assert [(each.option, each.value) for each in asked.choices] == [("crs", f"EPSG:{code}")]
    assert imported(survey, line, crs=asked.choices[0].value).located.offset.max() < 20


def test_the_surveys_system_is_found_from_the_line_and_that_of_other_files_from_the_survey(tmp_path):
    points = river(15, 60)
    line = write(tmp_path, "line.geojson", geojson(points.tolist()))
    (choice,) = question(imported, visits(projected(points[1:-1], 3006)), line).choices
    assert choice.label == "WGS 84 / UTM zone 33N (EPSG:32633)" and choice.option == "survey_crs"
    bins = write(tmp_path, "bins.csv", table(["x", "y"], *projected(points[[7]], 3006)))
    (choice,) = question(imported, visits(points[1:-1]), line, existing=bins).choices
    assert (choice.option, choice.value) == ("other_crs", "EPSG:32633")


@pytest.mark.parametrize("known", [True, False], ids=["far away", "neither in degrees"])
def test_nothing_is_suggested_without_a_fit(tmp_path, known):
    points = projected(river(5.5, 51.5), 28992)
    line = write(tmp_path, "line.csv", table(["x", "y"], *points))
    asked = question(imported, visits(river(151, -33.8) if known else points), line)
    assert not asked.choices and asked.cause.endswith("like EPSG:28992.")
