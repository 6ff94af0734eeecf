"""The column that says on which bank each row lies."""

from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Indices
from mgs_gui.survey.tables.labels import label_codes
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words
from mgs_gui.survey.tables.vocabulary import speaks_of

UNKNOWN = -1
_MEANINGS = (
    "l lb lo rg sx left links linker linke linkes linkeroever linksufrig gauche sinistra sinistro "
    "izquierda esquerda",
    "r rb ro rd dx right rechts rechter rechte rechtes rechteroever rechtsufrig droite destra destro "
    "derecha direita",
    "n north northern noord noordoever nord nordufer norte",
    "s south southern zuid zuidoever sud sudufer sur sul",
    "e east eastern oost oostoever ost ostufer est este",
    "w west western westoever westufer ouest ovest oeste",
)
COMPASS = np.array([0, 0, 1j, -1j, 1, -1])
"""For each meaning, its direction as east + i north. Left and right have none."""
_CODES = {word: code for code, text in enumerate(_MEANINGS) for word in text.split()}
_MOST_COLUMNS = 200


def bank_of(cell: str) -> int:
    """From a word of its own, or within a code such as "M(12)L". A cell that names two says nothing."""
    said = {_CODES[word] for word in words(cell[:80]) if word in _CODES}
    said = {code for code in said if not COMPASS[code]} or said
    return said.pop() if len(said) == 1 else UNKNOWN


def bank_column(table: Table) -> str:
    """One whose header speaks of a bank and whose cells name one, or whose cells are all left or right."""
    for name in table.names[:_MOST_COLUMNS]:
        if cells := table.sample(name, 50):
            banks = np.array(list(map(bank_of, cells)))
            plain = set(banks) == {0, 1} and all(len(words(cell)) <= 2 for cell in cells)
            if plain or (speaks_of(name, "bank") and np.mean(banks != UNKNOWN) > 0.5):
                return name
    return ""


def bank_codes(table: Table, name: str, tick: Callable[[], None]) -> Indices:
    codes, labels = label_codes(table, name, tick)
    return np.array(list(map(bank_of, labels)))[codes]
