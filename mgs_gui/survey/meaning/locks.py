"""The columns of a file of containers that say which of them must stay, and which are gone."""

import numpy as np

from mgs_gui.support.arrays import Mask
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words

_LOCKING = frozenset(
    words("lock locked fixed stay stays keep permanent immovable fest fix gesperrt vast fixe")
)
_FREEING = frozenset(words("movable moveable mobile unlocked beweglich versetzbar verplaatsbaar"))
_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "ja", "j", "wahr", "oui", "si", "sí", "sì", "✓", "✔"}
_NO = {"no", "n", "false", "f", "0", "0.0", "-", "nein", "falsch", "nee", "non"}
_NOT = frozenset(words("not non no never nicht niet pas"))
_MOVING = frozenset(words("move remove"))
_MOST_WORDS = 3


def lock_column(table: Table, names: list[str]) -> str:
    """The first of these columns that says which containers must stay, or ""."""
    return next((name for name in names if _speaks_of_locks(table, name)), "")


def locked_rows(table: Table, name: str) -> Mask:
    cells = [cell.strip().casefold() for cell in table.cells(name)]
    # A doubtful word locks, since that can do no harm.
    free = (_NO if _yes_locks(name) else _YES) | _FREEING | {""}
    return np.array([cell not in free for cell in cells], dtype=bool)


def rows_taken_away(table: Table) -> Mask:
    """Those that a plan's own hand-over file, or a town's inventory, lists as standing no longer."""
    gone = np.zeros(len(table), dtype=bool)
    for name in table.names:
        if name.casefold() in ("status", "type"):
            gone |= np.array([cell.strip().casefold() in ("moved", "removed") for cell in table.cells(name)])
    return gone


def _yes_locks(header: str) -> bool:
    said = set(words(header))
    return bool(said & (_FREEING | _MOVING)) == bool(said & _NOT)


def _speaks_of_locks(table: Table, name: str) -> bool:
    said = set(words(name))
    if len(said) > _MOST_WORDS or not (said & (_LOCKING | _FREEING) or (said & _MOVING and said & _NOT)):
        return False
    cells = [cell.strip().casefold() for cell in table.sample(name, 50)]
    return 2 * sum(cell in _YES | _NO | _LOCKING | _FREEING for cell in cells) > len(cells)
