"""On a line that was only laid through the survey's places, new containers stay beside those places."""

from dataclasses import replace

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.grounds.line.marks import SITE_RADIUS_METRES

BESIDE_THE_PLACES = (
    f"New containers stand within about {SITE_RADIUS_METRES:.0f} m of a surveyed place, since the line "
    "between the places is a guess and may cross water. The rest is marked as forbidden. To lift that, erase "
    'those stretches in Plan or remove "forbidden" from the file, or draw or give the real line.'
)


def with_guesses_forbidden(scenario: Scenario, *, forbidden: bool = True) -> Scenario:
    """With the stretches that lie beside no surveyed place `forbidden`, or else open again.

    The user's own forbidden places stay as they are.
    """
    rules = scenario.restrictions
    if not (guesses := set(marks_of(scenario).unconfirmed_stretches())):
        return scenario
    closed = guesses.union(rules.forbidden) if forbidden else set(rules.forbidden) - guesses
    return replace(scenario, restrictions=replace(rules, forbidden=tuple(sorted(closed))))
