"""The share of later litter that should lie within reach. The share in a plan's own survey flatters it."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.back_test import BackTest
from mgs_gui.survey.estimate.layers import as_found
from mgs_gui.survey.estimate.observations import Observed

_USUAL_OPTIMISM = 0.35
"""The part of a plan's gain on its own finds that later finds do not repeat, before any test says more."""
_FINDS_FOR_HALF = 20.0
"""A test whose plans gained so many left-out finds counts as much as the usual optimism."""
_CLUMPING = 3.0
"""Finds repeat at one address, so a share varies this many times as much as among independent finds."""
_DOUBT_OF_THE_GAIN = 0.25
_DOUBT_OF_THE_SHARE = 0.07
"""Relative errors that remain however many finds there are, since litter shifts from year to year."""


class SharesInReach(NamedTuple):
    """Shares of the litter within reach of a container."""

    today: float
    expected: float
    promised: float
    """It is reached with the survey's confidence or, without an estimate, in the worst case."""


def shares_within_reach(scenario: Scenario, test: BackTest | None) -> SharesInReach:
    """The plan's gain is discounted by how much the `test`'s plans overstated theirs."""
    ground = scenario.aimed
    taken_away = scenario.restrictions.taken_away
    placement = ground.assess(scenario.agents)
    after = 1 - placement.expected_walk
    today, staying = (1 - ground.assess(standing).expected_walk for standing in (taken_away, ()))
    estimate = scenario.estimate
    survey = scenario.survey
    if not (scenario.estimated and estimate and survey and survey.confidence):
        return SharesInReach(today, after, 1 - placement.worst_walk)
    gain = after - today
    of_the_new = after - staying
    finds = survey.rows_used
    # The existing containers were not fitted to the finds, so the finds judge them better than the estimate.
    if estimate.days and (found := as_found(estimate.bounds, Observed.of(estimate))):
        today = 1 - ground.with_bounds(found).assess(taken_away).expected_walk
    optimism = _optimism(test, finds, _USUAL_OPTIMISM if estimate.days else 0.0)
    expected = float(np.clip(today + gain - optimism * of_the_new, 0, 1))
    within = 1 - ground.walks(scenario.agents)
    chance = (
        math.sqrt(_CLUMPING * expected * (1 - expected) / finds)
        if estimate.days
        else (estimate.draws @ within).std()
    )
    error = math.hypot(
        chance,
        _DOUBT_OF_THE_GAIN * min((1 - optimism) * of_the_new, 1 - expected),
        _DOUBT_OF_THE_SHARE * min(expected, 1 - expected),
    )
    return SharesInReach(
        today, expected, max(expected - NormalDist().inv_cdf(survey.confidence) * error, 0.0)
    )


def _optimism(test: BackTest | None, finds: int, usual: float) -> float:
    if test is None:
        return usual
    today, staying, after = np.transpose([fold.fitted for fold in test.folds]) @ test.weights
    if staying - after <= 0:
        return usual
    really_gained = test.weights @ (test.walks(test.ground.fixed[:0]) - test.planned)
    measured = np.clip((today - after - really_gained) / (staying - after), 0, 1)
    evidence = (staying - after) * finds / 2
    return float((evidence * measured + _FINDS_FOR_HALF * usual) / (evidence + _FINDS_FOR_HALF))
