"""The test on litter that was left out, and where to survey next, as sentences and tables."""

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.back_test import BackTest, Verdict
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import format_length
from mgs_gui.wording.tables import TextTable, with_coordinates

_NO_PATTERN = "The survey shows no lasting pattern: even spacing is as good."


def verdict(test: BackTest | None) -> str:
    if test is None:
        return "The survey is too small to test the plan on litter that was left out."
    change = f"{abs(1 - test.ratio):.0%} {'shorter' if test.ratio < 1 else 'longer'} than"
    found = "On litter left out, the plan's walk was " + (
        change if abs(1 - test.ratio) > 0.005 else "the same as"
    )
    parts = "rounds" if test.by_rounds else "groups of sites"
    return {
        Verdict.SHORTER: f"{found} with even spacing.",
        Verdict.UNSURE: f"{found} with even spacing, but the {parts} differ so much that this may be luck.",
        Verdict.NO_PATTERN: f"{_NO_PATTERN} {found} with even spacing.",
    }[test.verdict]


def how_tested(test: BackTest) -> str:
    """The method in a sentence, and how the promise fared."""
    part = "round" if test.by_rounds else "group of sites"
    promised = np.array([fold.promised for fold in test.folds])
    held = (
        f"The walk stayed under that plan's promise {counted(int((test.planned <= promised).sum()), 'time')}"
    )
    if test.weights @ test.planned > test.weights @ promised:
        outcome = ", and not on average: trust the promise less, since the litter may be shifting."
    else:
        outcome = f". The promise is for the long run; a single {part} scatters more."
    return (
        f"Each {part} was left out in turn, a plan was made from the rest, and the walk was measured at the "
        f"places left out. {held} out of {len(promised)}{outcome}"
    )


def back_test_table(test: BackTest, own: Array | None, unit: str) -> TextTable:
    """`own` are the movable containers of the user's placement."""
    columns = {"Plan from the rest": test.planned, "Even spacing": test.walks(test.even)}
    if own is not None:
        columns["Your placement"] = test.walks(own)
    columns["Plan's promise"] = np.array([fold.promised for fold in test.folds])
    walks = np.column_stack(list(columns.values()))
    together = test.weights @ walks
    rows = zip([*(fold.name for fold in test.folds), "All"], [*walks, together], strict=True)
    return [
        ["Left out", *columns],
        *([name, *(format_length(walk, unit, like=together[0]) for walk in row)] for name, row in rows),
    ]


def where_next(visits: Array) -> str:
    if not len(visits):
        return "No further visit would change this plan."
    return "More visits would help this plan most at these places, the most useful first."


def visits_table(scenario: Scenario, visits: Array) -> TextTable:
    places = (format_length(position, scenario.unit, scenario.band.length / 5) for position in visits)
    table = [["Order", "Position"], *([str(order), place] for order, place in enumerate(places, start=1))]
    return with_coordinates(table, scenario.ground, visits.tolist())
