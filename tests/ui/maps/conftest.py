import pytest

from mgs_gui import import_survey, save_scenario
from tests.survey.test_paths import RIVER, banks_survey
from tests.survey.tools import geojson, write
from tests.ui.maps.servers import serving


@pytest.fixture
def server():
    with serving() as started:
        yield started


@pytest.fixture
def river_file(tmp_path):
    """A scenario on one line, which runs north along 5° E."""
    survey, line = (
        write(tmp_path, "survey.csv", banks_survey(True)),
        write(tmp_path, "river.geojson", geojson(RIVER)),
    )
    save_scenario(import_survey(survey, line, cells=60, containers=3), tmp_path / "river.json")
    return tmp_path / "river.json"


@pytest.fixture
def plan(user, river_file):
    user.open(river_file)
    return user.window.plan
