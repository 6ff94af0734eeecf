"""A GeoPackage that a GIS still has open, whose saved edits lie in SQLite's write-ahead log."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from pyogrio import raw

from mgs_gui.support.progress import silent
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.stages import Stages
from tests.survey.maps.osm_files import layers_in
from tests.survey.tools import at, write, zipped


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "bins.gpkg"
    points = shapely.to_wkb(shapely.points([at(km) for km in range(10)]))
    raw.write(path, points, [np.arange(10)], ["ref"], geometry_type="Point", crs="EPSG:4326", driver="GPKG")
    return path


@pytest.fixture
def gis(path):
    """A connection that has deleted six of the ten containers."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("DELETE FROM bins WHERE ref >= 4")
        yield connection


def count(path):
    return len(layers_in(path, "existing")[0].shapes)


def contents(folder):
    """SQLite locks parts of its `-shm` file, which Windows then refuses to read."""
    return {each.name: each.name.endswith("-shm") or each.read_bytes() for each in folder.iterdir()}


def test_saved_edits_are_read_and_no_file_changes(path, gis):
    before = contents(path.parent)
    assert count(path) == 4
    assert contents(path.parent) == before


def test_an_archive_may_hold_the_log(path, gis):
    members = {name: path.with_name(name).read_bytes() for name in ("bins.gpkg", "bins.gpkg-wal")}
    assert count(write(path.parent, "bins.zip", zipped(members))) == 4


def test_a_log_that_is_no_log_is_ignored(path):
    write(path.parent, "bins.gpkg-wal", "left over")
    assert count(path) == 10


def test_an_import_reads_the_file_again_after_an_edit(path, gis):
    def work(source, options, progress):
        return count(source)

    stages = Stages(ImportOptions(), silent, {})
    assert stages.run("table", work, path) == 4
    gis.execute("DELETE FROM bins WHERE ref = 0")
    assert stages.run("table", work, path) == 3
