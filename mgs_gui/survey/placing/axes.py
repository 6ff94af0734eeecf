"""Detect swapped latitudes and longitudes when no map can tell, assuming that litter lies near people."""

from dataclasses import replace

import numpy as np

from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.geodesy import UnknownSystem, are_degrees
from mgs_gui.survey.maps.towns import middle_of, people_near, town_at
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.tables.vocabulary import roles

_REMOTE_KILOMETRES = 30.0
"""The distance from any town beyond which a survey with clear headers may be suspected of swapped axes.

Even then, it is suspected only if swapping them puts it in a town.
"""


def settle_axes(rows: Rows, options: ImportOptions, _: Progress) -> Rows:
    """Return the rows, with latitude and longitude exchanged if the latitudes are impossible as written.

    Raise a `Question` if both orders are possible but the swapped one is more plausible, or if neither gives
    degrees. Nothing is checked if `options.survey_crs` is set. If `options.swap` is set, the rows stay as
    written, since that option is applied later.
    """
    places = np.column_stack(rows.place)[rows.reasons == Reason.USED]
    if not (rows.columns.lat and len(places)) or options.survey_crs:
        return rows
    as_written = are_degrees(*places.T)
    exchanged = are_degrees(*places.T[::-1])
    if max(as_written.mean(), exchanged.mean()) < 0.5:
        raise UnknownSystem("The survey's", "survey_crs", places)
    if options.swap is not None or exchanged.mean() < 0.5:
        return rows
    lat = quoted(rows.columns.lat)
    lon = quoted(rows.columns.lon)
    if as_written.mean() < 0.5:
        note = f"{lat} goes beyond 90°, so it holds the longitude, and {lon} the latitude."
        return replace(rows, place=(rows.place[1], rows.place[0]), warnings=(*rows.warnings, note))
    if not (both := as_written & exchanged).any():
        return rows
    middle = middle_of(places[both])
    here = town_at(middle)
    there = town_at(middle[::-1])
    if rows.table.axes_guessed or roles(rows.columns.lat).get("lat", 2) < 2:
        doubtful = people_near(middle[::-1]) > people_near(middle)
    else:
        doubtful = there.within and not here.within and here.kilometres > _REMOTE_KILOMETRES
    if not doubtful:
        return rows
    raise Question(
        f"Where was the survey made? Latitude and longitude may be swapped.\n"
        f"• With {lon} as the latitude: {there.phrase()} ({_coordinate_phrase(*middle[::-1])}).\n"
        f"• With {lat} as the latitude: {here.phrase()} ({_coordinate_phrase(*middle)}).",
        "swap",
        [Choice(there.phrase(), "swap", True), Choice(here.phrase(), "swap", False)],
    )


def _coordinate_phrase(lon: float, lat: float) -> str:
    """Return a place in whole degrees for a message, such as "52° N, 5° E"."""
    return f"{abs(lat):.0f}° {'N' if lat >= 0 else 'S'}, {abs(lon):.0f}° {'E' if lon >= 0 else 'W'}"
