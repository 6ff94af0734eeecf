"""The ground that the files call for, where the user has named none."""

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

_THIN = 0.05
"""Of the extent. If nine of ten places lie so near a smooth line, they follow it."""
_WINDING = 1.6
_STRAIGHT = 1.15
_FEW_PLACES = 10
"""A line that may be so many times their extent long passes any places; the second is for few of them."""
_ABSURD = 3.0
"""A line so many times their extent long only winds to and fro among them."""
_BESIDE_A_WAY = 0.15
"""Kilometres. Finds that lie farther from a line were not made along it."""
_NO_LINE = "The places do not follow one line, so the plan is for an area."
_MOST_PLACES = 2_000
_IN_THE_AREA = Choice("anywhere in the area", "ground", "area")


class GroundChoice(NamedTuple):
    settings: dict[str, Any]
    """Of the import's options."""
    rows: Rows
    """With the reason among their warnings."""


def choose_ground(
    rows: Rows, path: Path | None, districts: Districts | None, options: ImportOptions, _: Progress
) -> GroundChoice:
    settings: dict[str, Any] = {"ground": "line"}
    reason = ""
    if rows.columns.lat and path and districts:
        settings["ground"], reason = _of_the_file(rows, path, districts, options)
    elif rows.columns.lat and not (
        options.through_points or options.range or options.bins or options.as_counted
    ):
        settings, reason = _of_the_places(rows, options)
    return GroundChoice(settings, replace(rows, warnings=(*rows.warnings, reason)) if reason else rows)


def _of_the_file(rows: Rows, path: Path, districts: Districts, options: ImportOptions) -> tuple[str, str]:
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


def _of_the_places(rows: Rows, options: ImportOptions) -> tuple[dict[str, Any], str]:
    area = {"ground": "area"}
    if rows.table.outlines is not None:
        return area, "The litter was counted on areas, so the plan is for those."
    places = places_of_one_area(rows, options)
    points = in_kilometres(places)
    if extent_of(points) < 0.002:
        return area, ""  # which will ask for an outline
    in_blocks = rows.kind == "items" and len(separate_groups(points)) > 1
    towns = many_towns(places, options)
    fills = fills_an_area(points)
    if (fills or in_blocks) and not towns:
        return area, _NO_LINE if fills else ""
    length, off = _against_a_line(places)
    longest = _WINDING if len(np.unique(places, axis=0)) >= _FEW_PLACES else _STRAIGHT
    if (
        off <= _THIN * extent_of(points)
        and length <= longest * extent_of(points)
        and not (fills or in_blocks)
    ):
        return {"ground": "line", "through_points": True}, "The places follow a line, so the plan does too."
    winds_through = not fills and length <= _ABSURD * extent_of(points)
    if towns:
        if not (winds_through and rows.kind != "items"):
            raise towns
        or_along = f" Or, if they follow a river or a shore, plan along a line of {length:,.0f} km."
        raise Question(towns.cause + or_along, "town", [THROUGH_THE_PLACES, *towns.choices])
    if not winds_through or (rows.kind == "items" and off > _BESIDE_A_WAY):
        return area, _NO_LINE
    raise Question(
        "Where may containers stand?\n"
        f"• Along a river, a shore or a road: a line of {two_digits(length)} km is laid through the places, "
        f"and passes within {1000 * off:,.0f} m of most. A file with the real line is better.\n"
        "• In a park, on a beach or among streets: anywhere around the places, with straight walks.",
        "river",
        [THROUGH_THE_PLACES, _IN_THE_AREA],
    )


def _against_a_line(places: Array) -> tuple[float, float]:
    """The kilometres of a smooth line through them, and those within which nine of ten lie."""
    places = np.unique(places, axis=0)
    places = places[:: 1 + len(places) // _MOST_PLACES]
    chart = FlatMap.around(places)
    line = shapely.linestrings(chart.flat(line_through(places)))
    apart = shapely.distance(line, shapely.points(chart.flat(places)))
    return line.length / 1000, float(np.quantile(apart, 0.9)) / 1000
