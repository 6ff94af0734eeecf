"""One sentence that sums up what an import has understood, so that the operator can check it."""

from contextlib import suppress
from pathlib import PurePath

import numpy as np

from mgs_gui.support.arrays import Mask, numbered
from mgs_gui.support.errors import InputError, counted, printable
from mgs_gui.survey.importer import SoFar
from mgs_gui.survey.maps.towns import whereabouts
from mgs_gui.survey.meaning.dates import dates_in
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.meaning.subjects import is_complaint_list
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.questions import quoted
from mgs_gui.survey.tables.vocabulary import is_rate, roles, speaks_of, suggests

_MONTHS = "January February March April May June July August September October November December"
_LONGEST_HEADER = 24
"""The largest length, in characters, of a column's name that is quoted as the unit of the amounts."""
_GENERAL_AMOUNT_SCORE = 4
"""The score in `vocabulary.roles` from which a column's name means litter in general, not one type of it."""


def read_back(found: SoFar, *, placed: bool = True) -> str:
    """Return a sentence such as "14,750 reports from 2016 to 2023, over 92 km² in Zürich, with 4,063
    containers."

    `found` holds the import's results so far, and the sentence says less if a question has stopped it. Pass
    `placed=False` while the coordinates are in doubt, so that no town is named.
    """
    rows = found.rows
    located = found.located
    if rows is None:
        return f"{counted(len(found.table), 'row')} in {found.table.source}." if found.table else ""
    used = located.used if located and located.used.any() else rows.reasons == Reason.USED
    if not used.any():
        return f"{counted(len(rows.table), 'row')} in {rows.table.source}."
    what = " ".join(filter(None, [_what(rows, used), _when(rows, used)]))
    reach = located.ground.reach(located) if located and located.used.any() else ""
    place = _where(found, rows, used) if placed else ""
    where = (", " if place[:1].isdigit() else " ").join(filter(None, [reach, place]))
    existing = "" if found.existing is None else f"with {counted(len(found.existing), 'container')}"
    return printable(", ".join(filter(None, [what, where, existing]))) + "."


def _what(rows: Rows, used: Mask) -> str:
    """Return a phrase for what the `used` rows hold, such as "599 reports" or "80 items in 9 counts at 3
    places".
    """
    count = int(used.sum())
    total = float(rows.amount[used].sum())
    if rows.kind == "bounds":
        return f"Bounds on the litter in {count:,} {'stretch' if count == 1 else 'stretches'}"
    if rows.kind == "items":
        reported = is_complaint_list(rows.table) or suggests(PurePath(rows.table.source).stem, "reports")
        finds = counted(found := int(np.count_nonzero(rows.amount[used])), "report" if reported else "find")
        return finds if total == found else f"{finds} of {_amount(rows, total)}"
    site = numbered(*(axis[used] for axis in rows.place))
    if rows.litter_type is not None:
        count = int(numbered(site, rows.date[used]).max()) + 1
    visits = f"{counted(count, 'count')} at {counted(int(site.max()) + 1, 'place')}"
    return visits if any(map(is_rate, rows.columns.amount)) else f"{_amount(rows, total)} in {visits}"


def _amount(rows: Rows, total: float) -> str:
    """Return the `total` amount of litter with its noun: "items", or the name of the amount's column."""
    name, *others = rows.columns.amount or ("items",)
    general = roles(name).get("amount", 0) >= _GENERAL_AMOUNT_SCORE and not speaks_of(name, "haul")
    if others or general:
        return f"{total:,.0f} items"
    return f"{total:,.0f} {quoted(name)}" if len(name) <= _LONGEST_HEADER else f"A total of {total:,.0f}"


def _when(rows: Rows, used: Mask) -> str:
    """Return a phrase for the period of the `used` rows, such as "from 2016 to 2023" or "without dates"."""
    days = sorted(filter(None, dates_in([rows.date_labels[at] for at in np.unique(rows.date[used])])))
    if not days:
        rounds = len(np.unique(rows.date[used]))
        return f"from {rounds:,} rounds" if rounds > 1 else "without dates"
    first = days[0]
    last = days[-1]
    if first.year != last.year:
        return f"from {first.year} to {last.year}"
    months = dict.fromkeys(_MONTHS.split()[day.month - 1] for day in (first, last))
    return f"from {' to '.join(months)} {last.year}"


def _where(found: SoFar, rows: Rows, used: Mask) -> str:
    """Return a phrase that names the districts and the town in which the `used` rows lie, or ""
    if unknown.
    """
    located = found.located
    places = None
    if located and located.used.any():
        if located.coordinates is not None:
            places = located.coordinates[used]
        elif on_earth := located.ground.coordinates(located.start[used]):
            places = np.column_stack(on_earth)
    else:
        with suppress(InputError):  # the import says why
            places = survey_places(rows, found.options)
    if places is None or not len(places):
        return ""
    chosen = found.options.river_name or ()
    wanted = list(filter(None, [chosen] if isinstance(chosen, str) else chosen))
    if not (found.districts and found.districts.names and wanted):
        return whereabouts(places)
    names = map(found.districts.spelled, wanted)
    return f"of {' and '.join(names)}, {whereabouts(places)}"
