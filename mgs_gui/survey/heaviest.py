"""The places that hold the most litter. One wrong point among them can attract a container."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Mask, numbered, sums
from mgs_gui.support.lengths import two_digits
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.questions import Choice, Question
from mgs_gui.survey.selection import place_text
from mgs_gui.survey.tables.labels import label
from mgs_gui.survey.tables.vocabulary import speaks_of

_LISTED = 5
_LONGEST_NAME = 60
_MANY_ADDRESSES = 8
"""A street corner may have a few addresses. With so many, and most of them once, it is no real place."""


class HeavyPlace(NamedTuple):
    place: str
    """As the option `leave_out` takes it."""
    rows: int
    share: float
    """Its share of the amounts in all rows that are used."""
    addresses: int
    """How many different addresses its rows give."""
    name: str
    """The address or the site's name in its first row, if the table has one."""

    @property
    def is_suspect(self) -> bool:
        """Whether it seems to be the point that a geocoder gives to all addresses that it cannot find."""
        return self.addresses >= max(_MANY_ADDRESSES, self.rows / 3)

    def remark(self) -> str:
        if self.is_suspect:
            return f"{self.addresses:,} different addresses"
        return ", ".join(filter(None, [f"{two_digits(100 * self.share)} %", self.name]))


def heaviest_places(rows: Rows, used: Mask) -> list[HeavyPlace]:
    """The heaviest of the rows that are `used`, in order."""
    amount = rows.amount[used]
    if rows.kind == "bounds" or not amount.any():
        return []
    first, second = (axis[used] for axis in rows.place)
    spot = numbered(first, second)
    totals = sums(spot, amount)
    address = next((name for name in rows.table.names if speaks_of(name, "address")), "")
    naming = address or next(
        (name for name in rows.table.names if speaks_of(name, "site") and not rows.table.holds_numbers(name)),
        "",
    )
    names = np.array(
        list(compress(rows.table.cells(naming), used)) if naming else [""] * len(spot), dtype=object
    )
    places = []
    for each in np.argsort(-totals, kind="stable")[: min(_LISTED, np.count_nonzero(totals))]:
        own = np.flatnonzero(spot == each)
        text = place_text(first[own[0]], second[own[0]], mapped=bool(rows.columns.lat))
        different = len(set(map(label, names[own]))) if address else 0
        name = names[own[0]]
        if len(name) > _LONGEST_NAME:
            name = f"{name[:_LONGEST_NAME]}…"
        places.append(HeavyPlace(text, len(own), totals[each] / totals.sum(), different, name))
    return places


def suspect_place(places: list[HeavyPlace], left_out: tuple[str, ...]) -> Question | None:
    """An offer to leave out the first of them that holds many different addresses."""
    for each in places:
        if each.is_suspect:
            cause = (
                f"{each.rows:,} rows with {each.addresses:,} different addresses share the point "
                f"{each.place}. It may be a placeholder for addresses that could not be found, and would "
                "attract a container."
            )
            return Question(
                cause, "leave_out", [Choice("leave it out", "leave_out", (*left_out, each.place))]
            )
    return None
