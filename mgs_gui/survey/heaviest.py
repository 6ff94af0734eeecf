"""List the places that hold the most litter, since one wrong point among them can attract a container."""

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

_PLACES_LISTED = 5
"""The number of places with the most litter that are shown to the user."""
_MAX_NAME_CHARACTERS = 60
"""The length to which a place's name is cut for display."""
_MIN_PLACEHOLDER_ADDRESSES = 8
"""The least number of different addresses at a point that is taken for a geocoder's placeholder for addresses
that it cannot find. A real street corner may have a few.
"""
_MAX_ROWS_PER_ADDRESS = 3
"""The largest mean number of rows per address at a point that is taken for a geocoder's placeholder. At a
real place the same addresses recur.
"""


class HeavyPlace(NamedTuple):
    """One of the places that hold the most litter, with the number of its `rows`."""

    place: str
    """The place as text, in the form that the option `leave_out` takes."""
    rows: int
    share: float
    """The place's share of the litter in all rows that are used, from 0 to 1."""
    addresses: int
    """The number of different addresses that the place's rows give."""
    name: str
    """The address or the site's name in the place's first row; empty if the table has neither."""

    @property
    def is_suspect(self) -> bool:
        """Whether the place seems to be the point that a geocoder gives to all addresses it cannot find."""
        return self.addresses >= max(_MIN_PLACEHOLDER_ADDRESSES, self.rows / _MAX_ROWS_PER_ADDRESS)

    def remark(self) -> str:
        """Return a remark for the user: the number of addresses if suspect, or else share and name."""
        if self.is_suspect:
            return f"{self.addresses:,} different addresses"
        return ", ".join(filter(None, [f"{two_digits(100 * self.share)} % of the litter", self.name]))


def heaviest_places(rows: Rows, used: Mask) -> list[HeavyPlace]:
    """Return up to five places with the most litter among the rows that are `used`, the heaviest first.

    A place is one exact position or stretch. Of more than five places, those tied for the least litter are
    never listed. The list is empty if the rows have no litter, or give lower and upper bounds instead of
    counts.
    """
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
    # Among many places, one that holds no more than every other is not worth listing.
    least = totals.min() if len(totals) > _PLACES_LISTED else 0
    for each in np.argsort(-totals, kind="stable")[: min(_PLACES_LISTED, np.count_nonzero(totals > least))]:
        own = np.flatnonzero(spot == each)
        text = place_text(first[own[0]], second[own[0]], mapped=bool(rows.columns.lat))
        different = len(set(map(label, names[own]))) if address else 0
        name = names[own[0]]
        if len(name) > _MAX_NAME_CHARACTERS:
            name = f"{name[:_MAX_NAME_CHARACTERS]}…"
        places.append(HeavyPlace(text, len(own), totals[each] / totals.sum(), different, name))
    return places


def suspect_place(places: list[HeavyPlace], left_out: tuple[str, ...]) -> Question | None:
    """Return an offer to leave out the first of the `places` that seems a geocoder's placeholder, or None.

    `left_out` is the present value of the option `leave_out`, to which the offer's choice adds that place.
    """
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
