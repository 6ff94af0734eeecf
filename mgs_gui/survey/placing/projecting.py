"""Move each row that has coordinates to the nearest point of the ground."""

from typing import Any

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import counted
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.geodesy import UnknownSystem, are_degrees, to_degrees, transformed
from mgs_gui.survey.meaning.reasons import Reason, leave_out
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import LaidGround, Located
from mgs_gui.survey.questions import Choice, Question

_ROWS_PER_BATCH = 2_000
"""The number of rows that are placed at once, between two progress reports."""


def survey_places(rows: Rows, options: ImportOptions) -> Array | None:
    """Return the used rows' valid longitudes and latitudes, shape (n, 2), or None without coordinates."""
    if not rows.columns.lat:
        return None
    places = in_degrees_of(rows, options)
    return places[are_degrees(*places.T)]


def in_degrees_of(rows: Rows, options: ImportOptions) -> Array:
    """Return an array (n, 2) of the longitude and the latitude of each row in use, including impossible ones.

    `options.swap` and `options.survey_crs` are applied.
    """
    x, y = (axis[rows.reasons == Reason.USED] for axis in rows.place[:: -1 if options.swap else 1])
    transformer = _transformer(rows, options) if len(x) else None
    return np.column_stack(transformed(transformer, x, y) if transformer else (x, y))


def _transformer(rows: Rows, options: ImportOptions) -> Any:
    """Return the pyproj transformer from the survey's coordinate system to degrees, or None if not needed."""
    converted = rows.table.in_degrees and rows.columns.lat in rows.table.added
    return to_degrees(options.survey_crs, "survey_crs") if options.survey_crs and not converted else None


def projected(
    rows: Rows, ground: LaidGround, limit: float, options: ImportOptions, progress: Progress
) -> Located:
    """Return the rows, each placed at the nearest point of the ground.

    Rows farther than `limit` metres from the ground, or past its ends, are left out. Raise a `Question` if
    more rows would fit with latitude and longitude exchanged. Raise `UnknownSystem` if no row has valid
    degrees. Rows that were left out only for their count or effort are placed too.
    """
    transformer = _transformer(rows, options)
    nearest = ground.nearest()
    reasons = rows.reasons.copy()
    file = ground.file_noun
    line = ground.noun

    def search(x: Array, y: Array) -> Array:
        """Return a row per point: longitude, latitude, position, distance in metres, and 1 if past an end.

        An impossible point gets NaN.
        """
        lon, lat = transformed(transformer, x, y) if transformer else (x, y)
        valid = are_degrees(lon, lat)
        found = np.full((len(x), 5), np.nan)
        if valid.any():
            found[valid] = np.column_stack([lon[valid], lat[valid], *nearest(lon[valid], lat[valid])])
        return found

    x, y = rows.place[:: -1 if options.swap else 1]
    placed = np.flatnonzero((reasons == Reason.USED) | (reasons > Reason.BAD_POSITION))
    found = np.full((len(x), 5), np.nan)
    swapped = np.zeros(len(x), dtype=bool)
    for done in range(0, len(placed), _ROWS_PER_BATCH):
        progress(done / len(placed), "Placing the rows")
        batch = placed[done : done + _ROWS_PER_BATCH]
        places, place_of = np.unique(x[batch] + 1j * y[batch], return_inverse=True)
        here = search(places.real, places.imag)
        far = ~(here[:, 3] <= limit)
        far[far] = search(places.imag[far], places.real[far])[:, 3] <= limit
        found[batch], swapped[batch] = here[place_of], far[place_of]

    near = int((found[:, 3] <= limit).sum())
    offset = found[:, 3].copy()
    if options.swap is None and swapped.sum() > near:
        choices = [Choice("exchange them in the survey", "swap", True)]
        if not options.river_swap:
            choices.append(Choice(f"exchange them in the {file}", "river_swap", True))
        raise Question(
            f"Latitude and longitude seem swapped, in the survey or in the {file}: {counted(near, 'row')} "
            f"near the {line} as written, but {swapped.sum():,} with the two exchanged.",
            "swap",
            [*choices, Choice("keep them as written", "swap", False)],
        )
    if len(placed) and np.isnan(offset).all():
        raise UnknownSystem("The survey's", "survey_crs", np.column_stack([x, y])[placed])
    leave_out(reasons, np.isnan(offset) & ~swapped, Reason.BAD_POSITION)
    leave_out(reasons, swapped, Reason.SWAPPED)
    leave_out(reasons, offset > limit, ground.too_far)
    leave_out(reasons, found[:, 4] == 1, Reason.PAST_END)
    along = found[:, 2].round(6)
    return Located(rows, ground, "km", reasons, along, along, found[:, :2].copy(), offset, limit)
