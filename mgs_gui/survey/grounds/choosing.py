"""Guess the ground (a line, paths or an area) from the files, when the user has named none.

A map file decides by its shapes and its name. Without one, the survey's places are tested for whether they
follow a curve or fill an area. Their extent is the diagonal of their bounding box.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from mgs_gui.support.lengths import two_digits
from mgs_gui.support.progress import Progress
from mgs_gui.survey.grounds.line.importing import THROUGH_THE_PLACES
from mgs_gui.survey.grounds.line.through_points import line_through
from mgs_gui.survey.grounds.plane.districts import Districts
from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.groups import extent_of, fills_an_area, in_kilometres, separate_groups
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.placing.sites import many_towns, places_of_one_area
from mgs_gui.survey.questions import Choice, Question
from mgs_gui.survey.tables.vocabulary import suggests

_MAX_OFFSET_SHARE = 0.05
"""The places follow a smooth line if nine in ten lie within this share of their extent from it."""
_MAX_LENGTH_RATIO = 1.6
"""The longest line that the places are taken to follow, as a multiple of their extent. A longer line could
pass near any set of places.
"""
_MAX_LENGTH_RATIO_FOR_FEW = 1.15
"""The longest line, as a multiple of their extent, that fewer than `_FEW_PLACES` places are taken to follow.
A few places fit a winding line by chance.
"""
_FEW_PLACES = 10
"""The number of distinct places below which they must lie nearly straight to be taken for a line."""
_MAX_OFFERED_LENGTH_RATIO = 3.0
"""The longest line that is offered to the user, as a multiple of the places' extent. A longer one only winds
to and fro among them.
"""
_MAX_FIND_OFFSET_KM = 0.15
"""The distance from a fitted line within which nine in ten single finds must lie for it to be offered.

It decides only doubtful cases. With finds farther away, an area is chosen without asking the user.
"""
_NO_LINE_NOTE = "The places do not follow one line, so the plan covers all the land around them."
"""The note that tells the user why an area was chosen."""
_MAX_SAMPLED_PLACES = 2_000
"""The number of places to which a larger survey is thinned before a line is fitted, to save time."""
_AREA_CHOICE = Choice("anywhere in the area", "ground", "area")
"""The answer that chooses an area as the ground."""
_SINGLE_PLACE_KM = 0.002
"""The extent below which all rows count as lying at one place."""


class GroundChoice(NamedTuple):
    """The guessed ground, as options to set, and the rows with a note that explains the guess."""

    settings: dict[str, Any]
    """Values for fields of `ImportOptions`: always "ground", and sometimes "through_points"."""
    rows: Rows
    """The survey's rows, with the reason for the choice added to their warnings."""


def choose_ground(
    rows: Rows, path: Path | None, districts: Districts | None, options: ImportOptions, _: Progress
) -> GroundChoice:
    """Guess whether to plan on a line, on paths or in an area; return the options for that, and the rows.

    The map file at `path` and its areas (`districts`) decide, or else the rows' coordinates. It is a line if
    the rows have no coordinates, or if there is no map file and an option implies a line. Raise a `Question`
    if the evidence is unclear.
    """
    settings: dict[str, Any] = {"ground": "line"}
    reason = ""
    if rows.columns.lat and path and districts:
        settings["ground"], reason = _ground_from_file(rows, path, districts, options)
    elif rows.columns.lat and not (
        options.through_points or options.range or options.bins or options.as_counted
    ):
        settings, reason = _ground_from_places(rows, options)
    return GroundChoice(settings, replace(rows, warnings=(*rows.warnings, reason)) if reason else rows)


def _ground_from_file(
    rows: Rows, path: Path, districts: Districts, options: ImportOptions
) -> tuple[str, str]:
    """Return the ground that a map file suggests ("line", "paths" or "area"), and a note, perhaps empty.

    Raise a `Question` if the rows lie in several districts and none is chosen.
    """
    if {".osm", ".pbf"} & {suffix.lower() for suffix in path.suffixes} and not suggests(path.stem, "river"):
        if not (districts.names and suggests(path.stem, "area")):
            return "paths", f"{districts.source} is a street map, so the plan follows its paths."
    elif not districts.names or (districts.beside_lines and not suggests(path.stem, "area")):
        are_paths = suggests(path.stem, "paths") and not suggests(path.stem, "river")
        return "paths" if are_paths else "line", ""
    places = survey_places(rows, options)
    assert places is not None
    holds_the_rows = 2 * len(districts.names_at(places)) > len(places)
    if districts.are_like_a_river() and not (holds_the_rows and rows.kind == "items"):
        return "line", ""
    if options.river_name is None and (question := districts.question(places)):
        raise question
    return "area", ""


def _ground_from_places(rows: Rows, options: ImportOptions) -> tuple[dict[str, Any], str]:
    """Return the options for the ground that the rows' coordinates suggest, and a note that may be empty.

    The options are "ground" and perhaps "through_points". Raise a `Question` if the places lie in several
    towns, or could be either a line or an area.
    """
    area = {"ground": "area"}
    if rows.table.outlines is not None:
        return area, "The litter was counted on areas, so the plan is for those."
    places = places_of_one_area(rows, options)
    points = in_kilometres(places)
    if extent_of(points) < _SINGLE_PLACE_KM:
        # The import of an area will then ask for an outline.
        return area, ""
    in_blocks = rows.kind == "items" and len(separate_groups(points)) > 1
    towns = many_towns(places, options)
    fills = fills_an_area(points)
    if (fills or in_blocks) and not towns:
        return area, _NO_LINE_NOTE if fills else ""
    length, off = _line_length_and_offset(places)
    longest = (
        _MAX_LENGTH_RATIO if len(np.unique(places, axis=0)) >= _FEW_PLACES else _MAX_LENGTH_RATIO_FOR_FEW
    )
    if (
        off <= _MAX_OFFSET_SHARE * extent_of(points)
        and length <= longest * extent_of(points)
        and not (fills or in_blocks)
    ):
        return {"ground": "line", "through_points": True}, "The places follow a line, so the plan does too."
    winds_through = not fills and length <= _MAX_OFFERED_LENGTH_RATIO * extent_of(points)
    if towns:
        if not (winds_through and rows.kind != "items"):
            raise towns
        or_along = f" Or, if they follow a river or a shore, plan along a line of {length:,.0f} km."
        raise Question(towns.cause + or_along, "town", [THROUGH_THE_PLACES, *towns.choices])
    if not winds_through or (rows.kind == "items" and off > _MAX_FIND_OFFSET_KM):
        return area, _NO_LINE_NOTE
    raise Question(
        "Where may containers stand?\n"
        f"• Along a river, a shore or a road: a line of {two_digits(length)} km is laid through the places, "
        f"and passes within {1000 * off:,.0f} m of most. A file with the real line is better.\n"
        "• In a park, on a beach or among streets: anywhere around the places, with straight walks.",
        "river",
        [THROUGH_THE_PLACES, _AREA_CHOICE],
    )


def _line_length_and_offset(places: Array) -> tuple[float, float]:
    """Fit a smooth line to the `places`, which are rows of longitude and latitude.

    Return its length, and the distance from it within which nine in ten places lie, both in km.
    """
    places = np.unique(places, axis=0)
    places = places[:: 1 + len(places) // _MAX_SAMPLED_PLACES]
    chart = FlatMap.around(places)
    line = shapely.linestrings(chart.flat(line_through(places)))
    apart = shapely.distance(line, shapely.points(chart.flat(places)))
    return line.length / 1000, float(np.quantile(apart, 0.9)) / 1000
