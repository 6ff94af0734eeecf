"""Sentences on the promised walk (an upper confidence bound), and cautions about the containers' places."""

from collections.abc import Sequence
from decimal import ROUND_CEILING

import numpy as np

from mgs_gui.coverage.estimate import Promise
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.provenance import LAID_LINE_SOURCE
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import figure, format_roughly
from mgs_gui.survey.maps.geodesy import distances
from mgs_gui.survey.questions import listing
from mgs_gui.wording.grounds import words_of

_MAX_NUMBERS_LISTED = 8
"""The largest number of containers that a caution names by number. More are only counted."""
_OFFSET_SAMPLE_SIZE = 200
"""The number of survey points from which the litter's mean distance from the line is estimated."""
_NOTABLE_OFFSET_SHARE = 0.25
"""The litter's mean distance from the line above which a caution is given, as a share of the average walk."""
_NEGLIGIBLE_OFFSET_KM = 0.02
"""The litter's mean distance from the line up to which no caution is given: a verge plus a phone's error."""
_COARSE_LINE_OFFSET_KM = 0.5
"""The litter's mean distance from the line above which the line itself is taken to be inaccurate.

It is more than a bank lies from the middle of most rivers.
"""


def describe_promise(promise: Promise, scenario: Scenario) -> str:
    """Return a sentence with the expected walk and the promised walk, which is rounded up."""
    expected, promised, level = promise
    about = format_roughly(expected, scenario.unit, expected)
    under = format_roughly(promised, scenario.unit, expected, ROUND_CEILING)
    where = _surveyed_only_phrase(scenario)
    return f"Average walk{where} about {about}; under {under} with {100 * level:g} % confidence."


def describe_promised_walk(promise: Promise, scenario: Scenario) -> str:
    """Return a sentence with only the promised walk, to follow a headline that gives the expected walk."""
    under = format_roughly(promise.promised, scenario.unit, promise.expected, ROUND_CEILING)
    then = " afterwards" if any(scenario.request) else ""
    where = _surveyed_only_phrase(scenario)
    return (
        f"Cautious promise: the average walk{then}{where} stays under {under}, with "
        f"{100 * promise.level:g} % confidence."
    )


def _surveyed_only_phrase(scenario: Scenario) -> str:
    """Return words such as " in the surveyed stretches" if the plan ignores unsurveyed parts, and otherwise
    "".
    """
    surveyed_only = scenario.survey and scenario.survey.surveyed_only
    return f" in the surveyed {words_of(scenario).parts}" if surveyed_only else ""


def describe_worst_case_condition(scenario: Scenario) -> str:
    """Return sentences on when the worst-case walk holds, for a band that is not a survey's
    smooth estimate.
    """
    holds = f"That holds if the litter lies within {words_of(scenario).bounds}."
    if ball := scenario.wasserstein:
        radius = f"{ball.radius:g} {scenario.unit}".rstrip()
        return f"That holds if the litter lies like the sample points, each moved by {radius} on average."
    if haar := scenario.haar:
        holds = f"{holds[:-1]} and within the Haar bounds"
        if haar.confidence:
            return f"{holds}, which the sample points give with {100 * haar.confidence:g} % confidence."
        return f"{holds}."
    if promise := scenario.promise(scenario.agents):
        alone = lower_first(describe_promise(promise, scenario))
        return f"{holds} You edited that range, so nothing can be promised. By the survey alone: {alone}"
    if scenario.survey is None:
        return f"{holds} That range was drawn or typed, so nobody can say how sure it is."
    if scenario.survey.confidence is None:
        return f"{holds} That range comes from your file, which does not say how sure it is."
    return (
        f"{holds} The confidence is for each stretch, not for the walk. To get a promised walk, import with "
        "the smooth estimate."
    )


def describe_exponent(scenario: Scenario) -> str:
    """Return sentences on how the scenario's exponent weights long walks, or "" if the exponent is 1."""
    if scenario.exponent == 1:
        return ""
    return (
        f"Long walks count more: one twice as long counts {figure(2**scenario.exponent)} times. "
        "Every average here is weighted in that way."
    )


def lower_first(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def new_containers(rows: Sequence[Container]) -> list[Container]:
    """Return the containers in `rows` that are not fixed, in the order of their numbers on the map."""
    return sorted((row for row in rows if not row.fixed), key=lambda row: row.change or 0)


def unsurveyed_containers(rows: Sequence[Container]) -> str:
    """Return a caution that names the new containers which stand where nobody surveyed, or "" if
    none does.
    """
    numbers = [str(row.change) for row in new_containers(rows) if row.surveyed is False]
    if len(numbers) < 2:
        return "".join(f"Container {number} stands where nobody looked." for number in numbers)
    if len(numbers) > _MAX_NUMBERS_LISTED:
        return f"{len(numbers)} containers stand where nobody looked."
    return f"Containers {', '.join(numbers[:-1])} and {numbers[-1]} stand where nobody looked."


def misplaced_containers(scenario: Scenario, rows: Sequence[Container]) -> str:
    """Return a caution that names the new containers which stand where none is permitted, or ""
    if none does.
    """
    allowed = scenario.ground.allowed
    wrong = [
        str(row.change) for row in new_containers(rows) if not allowed.obeyed_by(np.array([row.position]))
    ]
    if not wrong:
        return ""
    return f"Not permitted where {'it stands' if len(wrong) == 1 else 'they stand'}: no. {listing(wrong)}."


def guessed_line_caution(scenario: Scenario) -> str:
    """Return a caution if the line was fitted through the surveyed places rather than read from a map."""
    if not (
        scenario.course and scenario.survey and scenario.survey.river_source.startswith(LAID_LINE_SOURCE)
    ):
        return ""
    return "The line is a guess through the surveyed places, so coordinates may lie far from the real one."


def offset_caution(scenario: Scenario, walk: float) -> str:
    """Return a caution if the litter was found far from the line or the paths, along which walks are
    measured.

    What counts as far depends on the average `walk`, in km.
    """
    points = scenario.survey.points if scenario.survey and scenario.course else ()
    amounts = np.cumsum([point.amount * (point.longitude is not None) for point in points])
    if not (len(amounts) and amounts[-1]):
        return ""
    # Use a sample weighted by amount, because this runs again whenever a container is dragged.
    sample = [
        points[at]
        for at in amounts.searchsorted(
            (np.arange(_OFFSET_SAMPLE_SIZE) + 0.5) / _OFFSET_SAMPLE_SIZE * amounts[-1]
        )
    ]
    if not (on_line := scenario.ground.coordinates([point.position for point in sample])):
        return ""
    lon, lat = np.array([(point.longitude, point.latitude) for point in sample], dtype=float).T
    away = float(np.nan_to_num(distances(lon, lat, *on_line)).mean()) / 1000
    coarse = away > _COARSE_LINE_OFFSET_KM
    if not (coarse or away > max(_NOTABLE_OFFSET_SHARE * walk, _NEGLIGIBLE_OFFSET_KM)):
        return ""
    ground = words_of(scenario).lines
    remedy = ""
    if coarse:
        remedy = " Coordinates may lie as far from the litter."
    elif not words_of(scenario).measured():  # a walk along the streets is truer than a straight one
        remedy = " To count it, plan for an area instead."
    return (
        f"The litter lay about {format_roughly(away, 'km', away)} from the {ground} on average. The walks "
        f"do not count that distance.{remedy}"
    )
