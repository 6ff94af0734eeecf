"""Several files at once: which is the survey, which the river, and which the places, containers or areas."""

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

MOST_FILES = 24
_MOST_SHAPES = 500
_SPECIFIC = 3
"""Up to this score, a header may count something else than litter."""
_SURELY_A_SURVEY_IF_ALIKE = 2.2
_SURELY_A_SURVEY = 6
"""The scores from which a second file is more of the survey, if it has the same columns and if it has not."""
_SIDECARS = (*SHAPEFILE_PARTS[1:], ".sbn", ".sbx", ".qix", ".qmd", ".xml")


class Sorted(NamedTuple):
    roles: dict[str, Path]
    """The "survey", and the other fields of an `ImportRequest`."""
    unused: list[Path]
    more_surveys: tuple[Path, ...] = ()
    """Further files of the same survey."""
    columns: frozenset[str] = frozenset()
    """Those of the survey, if it is a table."""

    @property
    def remark(self) -> str:
        return f"Not used: {listing([file_name(path) for path in self.unused])}." if self.unused else ""


def sort_files(paths: Sequence[Path], has_river: bool, progress: Progress = silent) -> Sorted:
    """What a file holds says which roles it can have, and its name says which of those is likeliest.

    `has_river` says that a river is open already, so that files of points or areas alone are meant for it.
    """
    shapefiles = {path.with_suffix("") for path in paths if path.suffix.lower() == ".shp"}
    sidecars = {path for path in paths if path.suffix.lower() in _SIDECARS}
    paths = [path for path in paths if not (path in sidecars and path.with_suffix("") in shapefiles)]
    files = paths[:MOST_FILES]
    extra = paths[MOST_FILES:]
    fits = {}
    columns = {}
    needs_places = set()
    for done, path in enumerate(files):
        own = part(progress, done / len(files), (done + 1) / len(files))
        fits[path], table = _fitting(path, has_river, own)
        columns[path] = frozenset(table.names if table else ())
        if suggests(path.stem, "bridges") and fits[path].get("survey", 0) < 4:
            fits[path]["bridges"] = 3
        if table and not has_places(table) and name_column(table.names):
            needs_places.add(path)
    given: dict[str, Path] = {}
    more: list[Path] = []
    fitting = [(score, path, role) for path in files for role, score in fits[path].items()]
    scored = [(score + 2.5 * suggests(path.stem, role), path, role) for score, path, role in fitting]
    if needs_places:
        scored = [(score + 3 * (role == "places"), path, role) for score, path, role in scored]
    for score, path, role in sorted(scored, key=lambda each: -each[0]):
        if path in (*given.values(), *more):
            continue
        if role == "survey" and role in given:
            alike = columns[path] and columns[path] == columns[given[role]]
            more += [path] if score >= (_SURELY_A_SURVEY_IF_ALIKE if alike else _SURELY_A_SURVEY) else []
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


def _fitting(path: Path, has_river: bool, progress: Progress) -> tuple[dict[str, float], Table | None]:
    """How well the file fits each role that it can have, and its table if it has rows."""
    try:
        content = read_bytes(path, MAX_TABLE_BYTES)
        layers = map_layers(path, content, "any", tuple(DIMENSIONS), None, progress)
        if layers is None:
            table = read_survey(path, ImportOptions(), progress)
            return _as_table(table, has_river), table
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
        return {role: score for role, score in _as_table(table, has_river).items() if role != "river"}, table
    return {"survey": 1, "existing": 1, "sites": 0.5}, None


def _have_counts(layers: list[Layer]) -> bool:
    return any(roles(name).get("amount", 0) > _SPECIFIC for layer in layers for name in layer.fields)


def _share_borders(layers: list[Layer]) -> bool:
    shapes = np.concatenate([layer.parts("areas")[0] for layer in layers])[:_MOST_SHAPES]
    own, other = shapely.STRtree(shapes).query(shapely.make_valid(shapes), "intersects")
    return len(shapes) > 2 and len(set(own[own != other].tolist())) > 0.8 * len(shapes)


def _as_table(table: Table, has_river: bool) -> dict[str, float]:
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
