"""The test on litter that was left out, and where to survey next, as sentences and tables."""

import re

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.back_test import BackTest, Fold, Verdict
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, percent
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.places import place_names
from mgs_gui.wording.tables import TextTable, with_coordinates

_NO_PATTERN = "For this many containers, the survey shows no lasting pattern: even spacing is as good."
_ROUND_NUMBERS = re.compile(r"^\d{1,3}( to \d{1,3})?$")
_SAME = 0.005
_SURE_ERRORS = 2
"""Walks within this share are told as the same, and within so many standard errors as maybe so."""
_SELDOM_HELD = 0.6
"""A promise for the long run may fail in one round, but should hold in more than this share of several."""


def verdict(test: BackTest | None, plan: str = "plan") -> str:
    if test is None:
        return "The survey is too small, or too uneven, to test the plan on litter that was left out."
    parts = {"period": "periods", "round": "rounds", "group of sites": "groups of sites"}[test.parts]
    others, rival = (
        (test.evenly, "even spacing") if test.today is None else (test.today, "today's containers")
    )
    ratio = test.over(others)[0]
    outcome = test.verdict_on(others)
    only = "only " if ratio < 1 and outcome is Verdict.NO_PATTERN else ""
    found = f"On {_unseen(test)}, the {plan}'s walk was {_compared(ratio, only)} with {rival}"
    if outcome is Verdict.UNSURE:
        doubt = f"the {parts} differ so much that" if len(test.folds) > 1 else "with one period to go on,"
        return f"{found}, but {doubt} this may be luck."
    return f"{_NO_PATTERN} {found}." if outcome is Verdict.NO_PATTERN and test.today is None else f"{found}."


def _unseen(test: BackTest) -> str:
    return "later litter" if test.forward else "litter left out"


def _compared(ratio: float, only: str = "") -> str:
    if (gap := abs(1 - ratio)) <= _SAME:
        return "the same as"
    return f"{only}{percent(gap)} {'shorter' if ratio < 1 else 'longer'} than"


def method_of(test: BackTest) -> str:
    part = test.parts
    skipped = f" (but for {test.skipped} with too little to go on)" if test.skipped else ""
    method = f"Each {part} was left out in turn{skipped}, and a plan made from the rest was"
    if test.forward:
        method = f"For each later period{skipped}, a plan was made from the earlier litter, and then"
    return f"{method} measured on the litter of that {part}."


def how_tested(test: BackTest) -> str:
    """The method in a sentence, and how the promise fared."""
    part = test.parts
    held = counted(test.held, "time")
    if test.promise_broken:
        outcome = ", and was clearly longer on average. Trust the promise less: the litter may be shifting."
    else:
        outcome = f". The promise is for the long run; a single {part} scatters more."
    return (
        f"{method_of(test)} The walk stayed under the promise for those places "
        f"{held} out of {len(test.folds)}{outcome} {_beside_raw_points(test)}"
    )


def _beside_raw_points(test: BackTest) -> str:
    ratio, error = test.over(test.raw)
    found = (
        f"The walk was {_compared(ratio)} with a plan for the litter just as it was found (the raw points)"
    )
    if ratio <= 1 + _SAME:
        return f"{found}."
    if ratio <= 1 + _SURE_ERRORS * error:
        return f"{found}, but that may be luck."
    return f"{found}. So check whether a spot that you know to be bad lacks a container."


def shaky_promise(test: BackTest) -> str:
    """A caution, for those who read only the top lines."""
    seldom = test.held <= _SELDOM_HELD * len(test.folds) and test.held < len(test.folds) - 1
    if not (test.promise_broken or seldom):
        return ""
    return f"On {_unseen(test)}, the promise held in only {test.held} of {counted(len(test.folds), 'test')}."


def fold_name(fold: Fold) -> str:
    return _ROUND_NUMBERS.sub(r"Round \g<0>", fold.name)


def back_test_table(test: BackTest, own: Array | None, unit: WalkUnit) -> TextTable:
    """`own` are the movable containers of the user's placement."""
    columns = {"Plan from before" if test.forward else "Plan from the rest": test.planned}
    columns |= {"Even spacing": test.evenly} if test.today is None else {"Today": test.today}
    columns["Raw points"] = test.raw
    if own is not None:
        columns["Your placement"] = test.walks(own)
    columns["Promised there"] = test.promised
    walks = np.column_stack(list(columns.values()))
    together = test.weights @ walks
    rows = [(fold_name(fold), row) for fold, row in zip(test.folds, walks, strict=True)]
    if len(rows) > 1:
        rows.append(("All", together))
    body = ([name, *(unit.format(walk, like=together[0]) for walk in row)] for name, row in rows)
    return [["Period" if test.forward else "Left out", *columns], *body]


def where_next(visits: Array) -> str:
    if not len(visits):
        return "No further visit would change this plan."
    return "More visits would help this plan most at these places, the most useful first."


def visits_table(scenario: Scenario, visits: Array) -> TextTable:
    words = words_of(scenario)
    places = place_names(scenario, as_positions(visits), scenario.band.length / words.visit_steps / 10)
    table = [["Order", "Place"], *([str(order), place] for order, place in enumerate(places, start=1))]
    table = with_coordinates(table, scenario, visits.tolist())
    unnamed = [row for row in table[1:] if row[1] in row[2:]]  # they have only their coordinates
    if unnamed and len(unnamed) == len(places):
        return [[order, coordinates] for order, _, coordinates in table]
    for row in unnamed:
        row[1] = "no name nearby"
    return table
