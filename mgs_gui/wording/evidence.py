"""Sentences and tables on the back-test (cross-validation of the plan), and on where to survey next."""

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
"""The sentence for a plan that did no better than evenly spaced containers in the back-test."""
_ROUND_NUMBERS = re.compile(r"^\d{1,3}( to \d{1,3})?$")
"""A pattern for the name of a fold that is only a round's number or a range of them, such as "3 to 5"."""
_SAME_WALK_TOLERANCE = 0.005
"""The largest relative difference at which two walks are called the same. It would be printed as 0 %."""
_SIGNIFICANT_ERRORS = 2
"""The number of standard errors by which two walks must differ before the difference is not put
down to luck.
"""
_LEAST_SHARE_HELD = 0.6
"""The share of folds in which the promise must hold, above which no caution is given.

A promise about the long run may fail in a single fold, so one failure never causes the caution.
"""


def verdict(test: BackTest | None, plan: str = "plan") -> str:
    """Return a sentence on how the plan did in the back-test, against today's containers or even spacing.

    `plan` is the noun by which the sentence calls the plan. `test` is None if the survey allowed no test.
    """
    if test is None:
        return "The survey is too small, or too uneven, to test the plan on litter that was left out."
    parts = {"period": "periods", "round": "rounds", "group of sites": "groups of sites"}[test.parts]
    others, rival = (
        (test.evenly, "even spacing") if test.today is None else (test.today, "today's containers")
    )
    ratio = test.over(others)[0]
    outcome = test.verdict_on(others)
    only = "only " if ratio < 1 and outcome is Verdict.NO_PATTERN else ""
    found = f"{tested_on(test)}, the {plan}'s walk was {_comparison_phrase(ratio, only)} with {rival}"
    if outcome is Verdict.UNSURE:
        doubt = f"the {parts} differ so much that" if len(test.folds) > 1 else "with one period to go on,"
        return f"{found}, but {doubt} this may be luck."
    return f"{_NO_PATTERN} {found}." if outcome is Verdict.NO_PATTERN and test.today is None else f"{found}."


def tested_on(test: BackTest) -> str:
    """Return the opening words of a sentence on the back-test, which say on what litter it measured."""
    return "Tested on your survey's later part" if test.forward else "Tested on litter it had not seen"


def _comparison_phrase(ratio: float, only: str = "") -> str:
    """Return a `ratio` of two walks as words such as "7 % shorter than". `only` is put before the
    percentage.
    """
    if (gap := abs(1 - ratio)) <= _SAME_WALK_TOLERANCE:
        return "the same as"
    return f"{only}{percent(gap)} {'shorter' if ratio < 1 else 'longer'} than"


def describe_test_method(test: BackTest) -> str:
    """Return a sentence on how the back-test split the survey into litter to plan on and litter to measure
    on.
    """
    part = test.parts
    skipped = f" (but for {test.skipped} with too little to go on)" if test.skipped else ""
    method = f"As a test, each {part} was left out in turn{skipped}, and a plan made from the rest was"
    if test.forward:
        method = (
            f"As a test, a plan for each later period{skipped} was made from the earlier litter, and then"
        )
    return f"{method} measured on the litter of that {part}."


def how_tested(test: BackTest) -> str:
    """Return a paragraph on the back-test: its method, how often the promise held, and what
    smoothing gained.
    """
    part = test.parts
    held = counted(test.held, "time")
    if test.promise_broken:
        outcome = ", and was clearly longer on average. Trust the promise less: the litter may be shifting."
    else:
        outcome = f". The promise is about the long run, and a single {part} varies more."
    return (
        f"{describe_test_method(test)} The average walk stayed under the promised limit "
        f"{held} out of {len(test.folds)}{outcome} {_comparison_with_unsmoothed_plan(test)}"
    )


def _comparison_with_unsmoothed_plan(test: BackTest) -> str:
    """Return a sentence that compares the plan's walk with that of a plan for the finds without smoothing."""
    ratio, error = test.over(test.raw)
    compared = _comparison_phrase(ratio)
    found = f"The walk was {compared} with a plan for the exact spots where litter was found"
    if ratio <= 1 + _SAME_WALK_TOLERANCE:
        return f"{found}."
    if ratio <= 1 + _SIGNIFICANT_ERRORS * error:
        return f"{found}, but that may be luck."
    return f"{found}. So check whether a spot that you know to be bad lacks a container."


def failed_promise_caution(test: BackTest) -> str:
    """Return a caution for the top of the answer if the promised walk failed too often in the
    test, else "".
    """
    seldom = test.held <= _LEAST_SHARE_HELD * len(test.folds) and test.held < len(test.folds) - 1
    if not (test.promise_broken or seldom):
        return ""
    return f"{tested_on(test)}, the promise held only {counted(test.held, 'time')} out of {len(test.folds)}."


def fold_name(fold: Fold) -> str:
    """Return the fold's name for a table, with "Round" before a bare number."""
    return _ROUND_NUMBERS.sub(r"Round \g<0>", fold.name)


def back_test_table(test: BackTest, own: Array | None, unit: WalkUnit) -> TextTable:
    """Return the table of average walks in the back-test, with a row per fold and a column per placement.

    `own` holds the movable containers of the user's own placement, which then gets a column too.
    """
    columns = {"Plan": test.planned}
    columns |= {"Even spacing": test.evenly} if test.today is None else {"Today": test.today}
    columns["Plan for exact spots"] = test.raw
    if own is not None:
        columns["Your placement"] = test.walks(own)
    columns["Promised limit"] = test.promised
    walks = np.column_stack(list(columns.values()))
    together = test.weights @ walks
    rows = [(fold_name(fold), row) for fold, row in zip(test.folds, walks, strict=True)]
    if len(rows) > 1:
        rows.append(("All", together))
    body = ([name, *(unit.format(walk, like=together[0]) for walk in row)] for name, row in rows)
    return [["Period" if test.forward else "Left out", *columns], *body]


def where_next(visits: Array) -> str:
    """Return the sentence that introduces `visits`, the positions at which further surveying
    would help most.
    """
    if not len(visits):
        return "No further visit would change this plan."
    return "More visits would help this plan most at these places, the most useful first."


def visits_table(scenario: Scenario, visits: Array) -> TextTable:
    """Return a table of the positions to survey next, with their order, names and coordinates."""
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
