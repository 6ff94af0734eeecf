"""How each ground speaks of itself."""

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
GROUND_TITLES = {kind: words.title for kind, words in WORDS.items()}


def words_of(scenario: Scenario) -> GroundWords:
    return WORDS[scenario.ground_kind](scenario)
