"""Keep new containers near the surveyed places when the line between those places is only a guess."""

from dataclasses import replace

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.grounds.line.marks import SITE_RADIUS_METRES

GUESSED_LINE_NOTE = (
    f"New containers stand within about {SITE_RADIUS_METRES:.0f} m of a surveyed place, since the line "
    "between the places is a guess and may cross water. The rest is marked as forbidden. To lift that, erase "
    'those stretches in Plan or remove "forbidden" from the file, or draw or give the real line.'
)
"""The note that tells the user why parts of a guessed line are forbidden, and how to lift that."""


def with_guesses_forbidden(scenario: Scenario, *, forbidden: bool = True) -> Scenario:
    """Return the scenario with new containers forbidden where a guessed line is far from surveyed places.

    With `forbidden` false, those stretches are reopened instead. The user's own forbidden places stay as they
    are, and a scenario whose line was not guessed from the survey is returned unchanged.
    """
    rules = scenario.restrictions
    if not (guesses := set(marks_of(scenario).unconfirmed_stretches())):
        return scenario
    closed = guesses.union(rules.forbidden) if forbidden else set(rules.forbidden) - guesses
    return replace(scenario, restrictions=replace(rules, forbidden=tuple(sorted(closed))))
