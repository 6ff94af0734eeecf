"""Predict the share of later litter that will lie within reach of a container.

The share in the survey that a plan was fitted to is too high. So the plan's gain is reduced by its optimism,
which is measured on held-out litter and shrunk towards a prior value.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.project import as_planned
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.back_test import BackTest
from mgs_gui.survey.estimate.layers import as_found
from mgs_gui.survey.estimate.observations import Observed

_PRIOR_OPTIMISM = 0.35
"""The fraction of a plan's gain on its own finds that later finds do not repeat, before any test
says more.
"""
_PRIOR_WEIGHT_IN_FINDS = 20.0
"""The weight of the prior optimism. A test whose plans expected to gain this many finds counts as much."""
_OVERDISPERSION = 3.0
"""The factor by which a share's variance exceeds that for independent finds, as finds repeat at
one address.
"""
_RELATIVE_ERROR_OF_GAIN = 0.25
"""The relative standard error of a plan's gain that remains however many finds there are, since litter shifts
from year to year.
"""
_RELATIVE_ERROR_OF_SHARE = 0.07
"""The relative standard error that the same shift from year to year gives the share within reach, or the
share beyond reach if that is smaller.
"""


class SharesInReach(NamedTuple):
    """The shares of the litter, from 0 to 1, that lie within reach of a container."""

    today: float
    """The share with the existing containers alone."""
    expected: float
    """The share that is expected after the plan."""
    promised: float
    """A lower confidence bound on the share after the plan, at the survey's level. Without an estimate it is
    the worst-case share.
    """


def shares_within_reach(scenario: Scenario, test: BackTest | None) -> SharesInReach:
    """Return the shares of the litter within the scenario's reach, today and after its plan.

    The plan's gain is discounted by how much the plans of the `test` on held-out litter overstated theirs.
    """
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
    if scenario.facts.built:  # Those that were just built are the exception, and stay discounted.
        today = shares_within_reach(as_planned(scenario), None).expected
    elif estimate.days and (found := as_found(estimate.bounds, Observed.of(estimate))):
        today = 1 - ground.with_bounds(found).assess(taken_away).expected_walk
    optimism = _optimism(test, finds, _PRIOR_OPTIMISM if estimate.days else 0.0)
    expected = float(np.clip(today + gain - optimism * of_the_new, 0, 1))
    within = 1 - ground.walks(scenario.agents)
    chance = (
        math.sqrt(_OVERDISPERSION * expected * (1 - expected) / finds)
        if estimate.days
        else (estimate.draws @ within).std()
    )
    error = math.hypot(
        chance,
        _RELATIVE_ERROR_OF_GAIN * min((1 - optimism) * of_the_new, 1 - expected),
        _RELATIVE_ERROR_OF_SHARE * min(expected, 1 - expected),
    )
    return SharesInReach(
        today, expected, max(expected - NormalDist().inv_cdf(survey.confidence) * error, 0.0)
    )


def _optimism(test: BackTest | None, finds: int, usual: float) -> float:
    """Return the fraction, from 0 to 1, of the new containers' expected gain that later litter will not
    repeat.

    It is a weighted mean of the fraction that the `test` measured and of the prior `usual`. `finds` is the
    number of rows in the survey.
    """
    if test is None:
        return usual
    today, staying, after = np.transpose([fold.fitted for fold in test.folds]) @ test.weights
    if staying - after <= 0:
        return usual
    really_gained = test.weights @ (test.walks(test.ground.fixed[:0]) - test.planned)
    measured = np.clip((today - after - really_gained) / (staying - after), 0, 1)
    evidence = (staying - after) * finds / 2
    return float((evidence * measured + _PRIOR_WEIGHT_IN_FINDS * usual) / (evidence + _PRIOR_WEIGHT_IN_FINDS))
