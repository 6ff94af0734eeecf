"""Paragraphs on what a plan's figures assume: how walks are measured, the restrictions, and the survey."""

from collections.abc import Sequence

from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.streets.streets import USABLE
from mgs_gui.support.arrays import as_positions
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.grounds.words import MAX_LISTED, semicolon_list, short_name
from mgs_gui.wording.places import place_names
from mgs_gui.wording.promise import describe_exponent

_ON_FOOTWAYS = (
    "Where the map has footways, new containers stand on them, clear of carriageways, junctions and the "
    "mouths of tunnels and passages."
)


def assumptions(scenario: Scenario) -> list[str]:
    """Return the paragraphs that state the assumptions behind the scenario's figures."""
    restrictions = scenario.restrictions
    unit = scenario.unit
    words = words_of(scenario)
    case = "unfavourable" if scenario.estimated else "worst"
    lines = [
        words.walk(),
        f"{words.extent()} The expected walk assumes that the litter lies where it most likely does. The "
        f"{case} case assumes the most awkward spread of litter within the {range_name(scenario)}.",
        words.leeway_meaning,
        *filter(None, [describe_exponent(scenario)]),
    ]
    if scenario.reach:
        reach = WalkUnit.suiting(unit, scenario.reach).exactly(scenario.reach)
        lines[2] = f"The plan brings as much litter as it can within {reach} of a container."
    if restrictions.longest:
        longest = WalkUnit.suiting(unit, restrictions.longest).exactly(restrictions.longest)
        lines.append(f"No place with litter may lie farther than {longest} from a container.")
    if restrictions.locked:
        lines.append(f"Of the existing containers, {len(restrictions.locked):,} must stay where they are.")
    if restrictions.forbidden:
        lines.append(words.forbidden())
        if names := sorted({shape.name for shape in scenario.facts.shapes_for("forbidden")} - {""}):
            lines.append(
                f"The file of forbidden places names: {semicolon_list(map(short_name, names), len(names))}."
            )
    if restrictions.pinned:
        lines.append(f"Every plan keeps the {counted(len(restrictions.pinned), 'pinned container')}.")
    if scenario.streets and words.obstacle_sentence:
        lines.append(words.obstacle_sentence)
        if scenario.streets.count(USABLE) and restrictions.sites is None:
            lines.append(_ON_FOOTWAYS)
    if (sites := scenario.ground.allowed.sites) is not None:
        listed = semicolon_list(_site_names(scenario, as_positions(sites[:MAX_LISTED])), len(sites))
        lines.append(f"New containers may stand only at: {listed or 'no site'}.")
    if outside := words.outside():
        lines.append(outside)
    if scenario.survey is None:
        return [*lines, "The litter was drawn or typed, not imported from a survey."]
    if scenario.estimate is None:
        lines.append("If the litter was corrected by hand after the import, that is not recorded here.")
    elif not scenario.estimated:
        lines.append(
            "The litter was edited by hand. The tests and the places to survey next ignore that edit."
        )
    return [*lines, *survey_account(scenario)]


def _site_names(scenario: Scenario, sites: Sequence[Position]) -> list[str]:
    """Return the sites' kilometres where people can find those, and otherwise their names."""
    words = words_of(scenario)
    if words.has_readable_positions:
        return [words.position(site, words.typical_length) for site in sites]
    return place_names(scenario, sites, words.typical_length / 10)


def range_name(scenario: Scenario) -> str:
    """Return the user's name for the band: "likely range" for a survey's estimate, else "possible range"."""
    return "likely range" if scenario.estimated else "possible range"


def survey_account(scenario: Scenario) -> list[str]:
    """Return paragraphs on the rows used and left out, the import's warnings and settings, and the band."""
    survey = scenario.survey
    if survey is None:
        return []
    river = f", {words_of(scenario).rows_phrase} from {survey.river_source}" if survey.river_source else ""
    left_out = "; ".join(f"{group.reason} ({group.count:,})" for group in survey.left_out)
    if len(survey.left_out) == 1:
        left_out = survey.left_out[0].reason
    return [
        f"Used {survey.rows_used:,} rows of {survey.source}{river}. "
        + (f"Left out {survey.rows_left_out:,}: {left_out}." if left_out else "None was left out."),
        *survey.warnings,
        *["The litter in stretches that nobody surveyed is not planned for."] * survey.surveyed_only,
        band_meaning(survey),
        " ".join(f"{name.capitalize()}: {value}." for name, value in survey.options),
    ]


def band_meaning(survey: Provenance) -> str:
    """Return a paragraph that explains the band and its confidence level to a reader who is no
    statistician.
    """
    if (level := survey.confidence) is None:
        return "The lower and upper bounds come from the file, so they are as sure as its author made them."
    if survey.estimate:
        return (
            "The litter at each place is estimated from the counts there and nearby. The likely range shows "
            "how unsure that is: a place's true amount has about an even chance of lying inside it. The "
            f"promised average walk holds in the long run for {100 * level:g} of 100 such surveys, provided "
            "that the places visited are typical and that litter keeps turning up in the same places."
        )
    return (
        "Each stretch has a possible range for its share of the litter. If the survey were repeated, about "
        f"{100 * level:g} of every 100 stretches would fall inside their range, and in the long run at least "
        "as many do. That holds stretch by stretch, not for all at once, and only if the places visited are "
        "typical of their stretch. A higher confidence widens the range, and more visits narrow it."
    )
