"""Read the columns of a container inventory that say which containers must stay, and which are gone."""

import numpy as np

from mgs_gui.support.arrays import Mask
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words

_LOCKING = frozenset(
    words("lock locked fixed stay stays keep permanent immovable fest fix gesperrt vast fixe")
)
"""The words which say that a container must stay."""
_FREEING = frozenset(words("movable moveable mobile unlocked beweglich versetzbar verplaatsbaar"))
"""The words which say that a container may be moved."""
_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "ja", "j", "wahr", "oui", "si", "sí", "sì", "✓", "✔"}
"""The lower-case cell values that mean yes."""
_NO = {"no", "n", "false", "f", "0", "0.0", "-", "nein", "falsch", "nee", "non"}
"""The lower-case cell values that mean no."""
_NOT = frozenset(words("not non no never nicht niet pas"))
"""The words that negate a header, as in "not movable"."""
_MOVING = frozenset(words("move remove"))
"""The verbs that make a header one about locks if they are negated, as in "do not move"."""
_MOST_WORDS = 3
"""The largest number of words in the header of a column of locks."""


def lock_column(table: Table, names: list[str]) -> str:
    """Return the first of the columns `names` that says which containers must stay, or ""."""
    return next((name for name in names if _is_lock_column(table, name)), "")


def locked_rows(table: Table, name: str) -> Mask:
    """Return for each row whether the column `name` says that its container must stay. A blank means that it
    need not.

    Under a header such as "movable", a no means "must stay". Any text that is not understood also locks.
    """
    cells = [cell.strip().casefold() for cell in table.cells(name)]
    # A doubtful word locks, since that can do no harm.
    free = (_NO if _yes_locks(name) else _YES) | _FREEING | {""}
    return np.array([cell not in free for cell in cells], dtype=bool)


def rows_taken_away(table: Table) -> Mask:
    """Return for each row whether its "status" or "type" is "moved" or "removed".

    A plan's own hand-over file, or a town's inventory, lists such containers although they no longer stand.
    """
    gone = np.zeros(len(table), dtype=bool)
    for name in table.names:
        if name.casefold() in ("status", "type"):
            gone |= np.array([cell.strip().casefold() in ("moved", "removed") for cell in table.cells(name)])
    return gone


def _yes_locks(header: str) -> bool:
    """Return whether a yes under this header means "must stay", as under "locked" but not under "movable"."""
    header_words = set(words(header))
    return bool(header_words & (_FREEING | _MOVING)) == bool(header_words & _NOT)


def _is_lock_column(table: Table, name: str) -> bool:
    """Return whether the column has a short header about locking or moving, and mostly answers as cells.

    An answer is a yes, a no, or a word such as "locked" or "movable". Blank cells are ignored.
    """
    header_words = set(words(name))
    if len(header_words) > _MOST_WORDS or not (
        header_words & (_LOCKING | _FREEING) or (header_words & _MOVING and header_words & _NOT)
    ):
        return False
    cells = [cell.strip().casefold() for cell in table.sample(name, 50)]
    return 2 * sum(cell in _YES | _NO | _LOCKING | _FREEING for cell in cells) > len(cells)
