"""Read the column that says on which bank of the river each row lies.

A bank code is 0 for left, 1 for right, 2 to 5 for north, south, east and west, or `UNKNOWN`.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Indices
from mgs_gui.survey.tables.labels import label_codes
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words
from mgs_gui.survey.tables.vocabulary import speaks_of

UNKNOWN = -1
"""The bank code of a cell that names no bank."""
_WORDS_BY_CODE = (
    "l lb lo rg sx left links linker linke linkes linkeroever linksufrig gauche sinistra sinistro "
    "izquierda esquerda",
    "r rb ro rd dx right rechts rechter rechte rechtes rechteroever rechtsufrig droite destra destro "
    "derecha direita",
    "n north northern noord noordoever nord nordufer norte",
    "s south southern zuid zuidoever sud sudufer sur sul",
    "e east eastern oost oostoever ost ostufer est este",
    "w west western westoever westufer ouest ovest oeste",
)
"""The words that name a river bank, as one space-separated string for each bank code from 0 to 5.

These are left, right, north, south, east and west.
"""
COMPASS = np.array([0, 0, 1j, -1j, 1, -1])
"""The direction of each bank code as a complex number, east + i north. Left and right have 0."""
_CODES = {word: code for code, text in enumerate(_WORDS_BY_CODE) for word in text.split()}
"""The bank code of each word."""
_MOST_COLUMNS = 200
"""The number of a table's first columns that are searched for one that names each row's river bank."""


def bank_of(cell: str) -> int:
    """Return the bank code that a cell names, as a word or within a code such as "M(12)L".

    Left and right take precedence over compass points. A cell that names no bank, or two, gives `UNKNOWN`.
    """
    said = {_CODES[word] for word in words(cell[:80]) if word in _CODES}
    said = {code for code in said if not COMPASS[code]} or said
    return said.pop() if len(said) == 1 else UNKNOWN


def bank_column(table: Table) -> str:
    """Return the name of the first column that gives each row's river bank, or "" if there is none.

    Its first 50 filled cells are judged. Either the header mentions a bank and most cells name one, or all
    cells say left or right in at most two words, and both sides occur.
    """
    for name in table.names[:_MOST_COLUMNS]:
        if cells := table.sample(name, 50):
            banks = np.array(list(map(bank_of, cells)))
            plain = set(banks) == {0, 1} and all(len(words(cell)) <= 2 for cell in cells)
            if plain or (speaks_of(name, "bank") and np.mean(banks != UNKNOWN) > 0.5):
                return name
    return ""


def bank_codes(table: Table, name: str, tick: Callable[[], None]) -> Indices:
    """Return each row's bank code from the column `name`. `tick` is called now and then to report
    progress.
    """
    codes, labels = label_codes(table, name, tick)
    return np.array(list(map(bank_of, labels)))[codes]
