"""Tables of text: the table of containers, and a column of coordinates for any table of positions."""

from collections.abc import Sequence

import numpy as np

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import WalkUnit, percent
from mgs_gui.wording.grounds.words import GroundWords, in_degrees, short_name

TextTable = list[list[str]]
"""A table as a list of rows of text. The first row holds the headings."""
WORDED_COLUMNS = ("Where", "What to do", "Why", "Option", "Changes", "District")
"""The headings of columns that hold words, which are set flush left."""


def container_table(words: GroundWords, rows: Sequence[Container], walk: float, walks: WalkUnit) -> TextTable:
    """Return a table with a row for each container: where it stands, what it serves and how far it can move.

    Walks are shown in the unit `walks`, and positions in the scenario's unit. The average `walk` sets the
    decimals of both.
    """
    columns = {
        "No.": [f"{row.change or ''}{_remarks(row)}".strip() for row in rows],
        "Position": [words.position(row.position, walk) for row in rows],
        words.served_heading: words.served(rows, walk, walks),
        "Share of litter": _percentages([row.expected_share for row in rows]),
        "Could be up to": [percent(row.largest_share, 1) for row in rows],
        "Longest walk": [walks.format(row.longest_walk, walk) for row in rows],
    }
    if not words.scenario.reach:  # the leeway is measured by the average walk
        columns["Can move within"] = [words.leeway(row, walk, walks) for row in rows]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _remarks(row: Container) -> str:
    """Return the text after a container's number: its name, and a tag such as "(existing)" or "(pinned)"."""
    name = f" {short_name(row.name)}" if row.name else ""
    if row.fixed:
        return f"{name} (locked)" if row.locked else f"{name} (existing)"
    name += " (pinned)" * row.pinned
    return f"{name} (unsurveyed)" if row.surveyed is False else name


def with_coordinates(table: TextTable, scenario: Scenario, positions: Sequence[Position]) -> TextTable:
    """Return `table` with a column for the coordinates of `positions`, or unchanged if there is no map."""
    if not (on_earth := scenario.coordinates(positions)):
        return table
    places = in_degrees(on_earth)
    cells = ["Latitude, longitude", *("beyond the line" if "nan" in place else place for place in places)]
    return [[*row, cell] for row, cell in zip(table, cells, strict=True)]


def _percentages(shares: list[float]) -> list[str]:
    """Return the shares as percentages with one decimal, rounded by largest remainder to keep their total."""
    exact = 1000 * np.array(shares)
    tenths = np.floor(exact)
    tenths[np.argsort(tenths - exact, kind="stable")[: round(exact.sum() - tenths.sum())]] += 1
    return [percent(each / 1000, 1) for each in tenths]
