"""What the operator can rely on, and what to beware of."""

from collections.abc import Sequence
from decimal import ROUND_CEILING

import numpy as np

from mgs_gui.coverage.estimate import Promise
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.provenance import LAID
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import figure, format_roughly
from mgs_gui.survey.maps.geodesy import distances
from mgs_gui.survey.questions import listing
from mgs_gui.wording.grounds import words_of

_LISTED = 8
_SAMPLED = 200
_WORTH_TELLING = 0.25
"""Of the average walk."""
_BESIDE_A_PATH = 0.02
_COARSE = 0.5
"""Kilometres: a verge and a phone's error, and more than a bank lies from the middle of most rivers."""


def describe_promise(promise: Promise, scenario: Scenario) -> str:
    """The promised walk is rounded up."""
    expected, promised, level = promise
    about = format_roughly(expected, scenario.unit, expected)
    under = format_roughly(promised, scenario.unit, expected, ROUND_CEILING)
    return f"Average walk{_where(scenario)} about {about}; under {under} with {100 * level:g} % confidence."


def promise_alone(promise: Promise, scenario: Scenario) -> str:
    """The one cautious figure that follows the expected walk."""
    under = format_roughly(promise.promised, scenario.unit, promise.expected, ROUND_CEILING)
    then = " afterwards" if any(scenario.request) else ""
    return (
        f"Cautious figure: the walk{then}{_where(scenario)} stays under {under} with "
        f"{100 * promise.level:g} % confidence."
    )


def _where(scenario: Scenario) -> str:
    surveyed_only = scenario.survey and scenario.survey.surveyed_only
    return f" in the surveyed {words_of(scenario).parts}" if surveyed_only else ""


def what_still_holds(scenario: Scenario) -> str:
    """Beside the worst-case walk of a band that is not a survey's smooth estimate."""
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
        return f"{holds} You edited it, so no confidence applies to it. By the survey alone: {alone}"
    if scenario.survey is None:
        return f"{holds} It was drawn or typed, so no confidence can be given."
    if scenario.survey.confidence is None:
        return f"{holds} It comes from the file, so no confidence can be given."
    return (
        f"{holds} Its confidence is for each stretch, not for the walk; the smooth estimate promises a walk."
    )


def long_walks(scenario: Scenario) -> str:
    """What an exponent does to the figures."""
    if scenario.exponent == 1:
        return ""
    return (
        f"Long walks count more: one twice as long counts {figure(2**scenario.exponent)} times. "
        "Every average here is weighted so."
    )


def lower_first(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def new_among(rows: Sequence[Container]) -> list[Container]:
    """By their numbers."""
    return sorted((row for row in rows if not row.fixed), key=lambda row: row.change or 0)


def unsurveyed_containers(rows: Sequence[Container]) -> str:
    numbers = [str(row.change) for row in new_among(rows) if row.surveyed is False]
    if len(numbers) < 2:
        return "".join(f"Container {number} stands where nobody looked." for number in numbers)
    if len(numbers) > _LISTED:
        return f"{len(numbers)} containers stand where nobody looked."
    return f"Containers {', '.join(numbers[:-1])} and {numbers[-1]} stand where nobody looked."


def misplaced_containers(scenario: Scenario, rows: Sequence[Container]) -> str:
    allowed = scenario.ground.allowed
    wrong = [str(row.change) for row in new_among(rows) if not allowed.obeyed_by(np.array([row.position]))]
    if not wrong:
        return ""
    return f"Not permitted where {'it stands' if len(wrong) == 1 else 'they stand'}: no. {listing(wrong)}."


def guessed_line(scenario: Scenario) -> str:
    if not (scenario.course and scenario.survey and scenario.survey.river_source.startswith(LAID)):
        return ""
    return "The line is a guess through the surveyed places, so coordinates may lie far from the river."


def off_the_line(scenario: Scenario, walk: float) -> str:
    """A caution if the litter was found far from the line or the paths, along which walks are measured."""
    points = scenario.survey.points if scenario.survey and scenario.course else ()
    amounts = np.cumsum([point.amount * (point.longitude is not None) for point in points])
    if not (len(amounts) and amounts[-1]):
        return ""
    # A sample by amount, since this is asked again whenever a container is dragged.
    some = [points[at] for at in amounts.searchsorted((np.arange(_SAMPLED) + 0.5) / _SAMPLED * amounts[-1])]
    if not (on_line := scenario.ground.coordinates([point.position for point in some])):
        return ""
    lon, lat = np.array([(point.longitude, point.latitude) for point in some], dtype=float).T
    away = float(np.nan_to_num(distances(lon, lat, *on_line)).mean()) / 1000
    coarse = away > _COARSE
    if not (coarse or away > max(_WORTH_TELLING * walk, _BESIDE_A_PATH)):
        return ""
    ground = words_of(scenario).lines
    remedy = "Coordinates may lie as far from the litter." if coarse else "To count it, plan for an area."
    return (
        f"The litter lay about {format_roughly(away, 'km', away)} from the {ground} on average. The walks "
        f"do not count that distance. {remedy}"
    )
