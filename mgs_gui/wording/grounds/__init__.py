"""The wording that differs between the kinds of ground: a line, two banks, paths and an area.

Read `words` first: it defines the interface that the other modules implement.
"""

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.wording.grounds.banks import BankWords
from mgs_gui.wording.grounds.line import LineWords
from mgs_gui.wording.grounds.paths import PathWords
from mgs_gui.wording.grounds.plane import PlaneWords
from mgs_gui.wording.grounds.words import GroundWords

WORDS: dict[str, type[GroundWords]] = {
    "line": LineWords,
    "banks": BankWords,
    "paths": PathWords,
    "area": PlaneWords,
}
"""The class with the wording of each kind of ground, by `Scenario.ground_kind`."""


def words_of(scenario: Scenario) -> GroundWords:
    """Return the wording for the scenario's kind of ground."""
    return WORDS[scenario.ground_kind](scenario)
