"""Work out the role of each of several files opened together: the survey, the map, the containers and so on.

Each file gets a score for every role that its contents allow, from 0 (hardly) to 7 (certainly), and bonuses
for its name. Roles are then assigned greedily, the highest score first. Only the order of the scores matters,
and the thresholds below.
"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from mgs_gui.support.disk import file_name, read_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.files import feature_table, has_places, map_layers, read_survey
from mgs_gui.survey.limits import MAX_TABLE_BYTES
from mgs_gui.survey.maps.formats import SHAPEFILE_PARTS
from mgs_gui.survey.maps.layers import DIMENSIONS, Layer
from mgs_gui.survey.meaning.columns import guess_columns
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, listing
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import name_column, roles, suggests

MAX_FILES = 24
"""The number of files that are examined. Any further ones are reported as unused."""
_MAX_SHAPES_COMPARED = 500
"""The number of a file's areas that are tested for shared borders, to save time."""
_VAGUE_HEADER_SCORE = 3
"""The highest score from `vocabulary.roles` at which a header only vaguely means an amount of litter.

That score rates a column's name, and is not on the scale of the files' scores. A map file counts as holding
counts of litter only if one of its fields scores higher.
"""
_FURTHER_SURVEY_SCORE_IF_ALIKE = 2.2
"""The least "survey" score at which a file is added to the main survey file, if their column names are equal.

The score includes the bonus for the file's name.
"""
_FURTHER_SURVEY_SCORE = 6
"""The least "survey" score at which a file is added to the main survey file, if their column names differ.

The score includes the bonus for the file's name.
"""
_SIDECARS = (*SHAPEFILE_PARTS[1:], ".sbn", ".sbx", ".qix", ".qmd", ".xml")
"""The suffixes of the files that accompany a shapefile, and so have no role of their own."""
_FILE_NAME_BONUS = 2.5
"""The score added to a role that the file's name suggests."""
_PLACES_BONUS = 3
"""The score added to a file's role "places", that of a table which says where named sites are.

It applies only if one of the files is a table that names sites but does not say where they are.
"""
_MIN_TOUCHING_SHARE = 0.8
"""The share of areas touching another above which a file's areas are taken as a town's districts."""


class Sorted(NamedTuple):
    """The roles that were assigned to a set of files."""

    roles: dict[str, Path]
    """The file for each role. The keys are fields of `ImportRequest`, such as "survey" and "river"."""
    unused: list[Path]
    more_surveys: tuple[Path, ...] = ()
    """Further files of the same survey."""
    columns: frozenset[str] = frozenset()
    """The names of the survey's columns, if it is a table."""

    @property
    def remark(self) -> str:
        """A sentence that names the unused files, or "" if all were used."""
        return f"Not used: {listing([file_name(path) for path in self.unused])}." if self.unused else ""


def sort_files(paths: Sequence[Path], has_river: bool, progress: Progress = silent) -> Sorted:
    """Assign a role to each file. Its contents say which roles it can have, and its name which is the
    likeliest.

    `has_river` says that a ground is open already, so that files of only points or areas are meant for it. An
    unreadable file raises no error here, and only gets very low scores.
    """
    shapefiles = {path.with_suffix("") for path in paths if path.suffix.lower() == ".shp"}
    sidecars = {path for path in paths if path.suffix.lower() in _SIDECARS}
    paths = [path for path in paths if not (path in sidecars and path.with_suffix("") in shapefiles)]
    files = paths[:MAX_FILES]
    extra = paths[MAX_FILES:]
    fits = {}
    columns = {}
    needs_places = set()
    for done, path in enumerate(files):
        own = part(progress, done / len(files), (done + 1) / len(files))
        fits[path], table = _role_scores(path, has_river, own)
        columns[path] = frozenset(table.names if table else ())
        if suggests(path.stem, "bridges") and fits[path].get("survey", 0) < 4:
            fits[path]["bridges"] = 3
        if table and not has_places(table) and name_column(table.names):
            needs_places.add(path)
    given: dict[str, Path] = {}
    more: list[Path] = []
    fitting = [(score, path, role) for path in files for role, score in fits[path].items()]
    scored = [
        (score + _FILE_NAME_BONUS * suggests(path.stem, role), path, role) for score, path, role in fitting
    ]
    if needs_places:
        scored = [(score + _PLACES_BONUS * (role == "places"), path, role) for score, path, role in scored]
    for score, path, role in sorted(scored, key=lambda each: -each[0]):
        if path in (*given.values(), *more):
            continue
        if role == "survey" and role in given:
            alike = columns[path] and columns[path] == columns[given[role]]
            more += (
                [path]
                if score >= (_FURTHER_SURVEY_SCORE_IF_ALIKE if alike else _FURTHER_SURVEY_SCORE)
                else []
            )
        elif (
            role not in given
            and (role != "places" or needs_places)
            and (role != "sites" or suggests(path.stem, role))
        ):
            given[role] = path
    if has_river and "survey" not in given and "streets" in fits.get(given.get("river", Path()), ()):
        given["streets"] = given.pop("river")
    unused = [path for path in files if path not in (*given.values(), *more)] + extra
    return Sorted(given, unused, tuple(more), columns.get(given.get("survey", Path()), frozenset()))


def _role_scores(path: Path, has_river: bool, progress: Progress) -> tuple[dict[str, float], Table | None]:
    """Return the file's score for each role that it can have (higher fits better), and its table or None.

    Roles are fields of `ImportRequest`, such as "survey" and "river". Only a readable table or a map of
    points gives a table. `has_river` says that a ground is open already, so that points or areas are less
    likely to be a new survey or ground.
    """
    try:
        content = read_bytes(path, MAX_TABLE_BYTES)
        layers = map_layers(path, content, "any", tuple(DIMENSIONS), None, progress)
        if layers is None:
            table = read_survey(path, ImportOptions(), progress)
            return _table_role_scores(table, has_river), table
    except Question as question:  # several sheets or layers: the import will ask
        return ({"survey": 3, "river": 1} if question.option == "sheet" else {"river": 3, "survey": 1}), None
    except InputError:  # the import will say why
        return {"survey": 0.1, "river": 0.1}, None
    kinds = {kind for kind in DIMENSIONS for layer in layers if len(layer.parts(kind)[0])}
    if kinds and "points" not in kinds and _have_counts(layers):
        return {"survey": 5, "river": 3}, None
    if "lines" in kinds and any(layer.extracted for layer in layers):
        return {"river": 3.9, "streets": 2}, None
    if "lines" in kinds:
        return {"river": 5, "forbidden": 1}, None
    if "areas" in kinds:
        if _share_borders(layers) and not suggests(path.stem, "forbidden"):  # a town's districts
            return {"river": 4}, None
        return {"river": (1 if has_river else 3) + 2 * suggests(path.stem, "area"), "forbidden": 2}, None
    with suppress(InputError):
        table = feature_table(layers, "", None, "")
        return {
            role: score for role, score in _table_role_scores(table, has_river).items() if role != "river"
        }, table
    return {"survey": 1, "existing": 1, "sites": 0.5}, None


def _have_counts(layers: list[Layer]) -> bool:
    """Return whether any field of the layers has a name that clearly means an amount of litter."""
    return any(
        roles(name).get("amount", 0) > _VAGUE_HEADER_SCORE for layer in layers for name in layer.fields
    )


def _share_borders(layers: list[Layer]) -> bool:
    """Return whether the map's layers have three or more areas and most touch another, as districts do."""
    shapes = np.concatenate([layer.parts("areas")[0] for layer in layers])[:_MAX_SHAPES_COMPARED]
    own, other = shapely.STRtree(shapes).query(shapely.make_valid(shapes), "intersects")
    return len(shapes) > 2 and len(set(own[own != other].tolist())) > _MIN_TOUCHING_SHARE * len(shapes)


def _table_role_scores(table: Table, has_river: bool) -> dict[str, float]:
    """Return a table's score for each role that it can have, judged by its columns. Higher fits better.

    Roles are fields of `ImportRequest`, such as "survey" and "existing". `has_river` says that a ground is
    open already, so that undated places without amounts are less likely to be a survey or a river.
    """
    columns = guess_columns(table, ImportOptions(), with_river=True)
    if not has_places(table) and name_column(table.names):
        return {"survey": 7}
    if columns.amount or columns.lower:
        return {"survey": 6, "places": 0.5}
    if columns.stretch_from:
        return {"forbidden": 2, "survey": 1, "places": 1}
    if not has_places(table):  # bare numbers
        return {"river": 2, "survey": 1}
    named = bool(name_column(table.names))
    survey = 4 if columns.date else 1.7 if has_river else 2.2
    existing = 2 if named else 1.6
    river = 0 if named or has_river else 2.1
    return {"survey": survey, "existing": existing, "sites": 1.4, "places": 1, "river": river}
