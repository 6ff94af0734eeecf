"""What a plan's figures rest on: the ground, the restrictions and the survey."""

from collections.abc import Callable, Iterable
from itertools import islice, starmap

from mgs_gui.coverage.paths.banks import TwoBanks
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import format_area, format_length, format_roughly
from mgs_gui.survey.questions import listing
from mgs_gui.wording.promise import long_walks
from mgs_gui.wording.tables import LEEWAY_MEANING, on_path, position_text

_LISTED = 30


def assumptions(scenario: Scenario) -> list[str]:
    """What the figures rest on, a paragraph each."""
    band, restrictions, unit, ground = scenario.band, scenario.restrictions, scenario.unit, scenario.ground

    def place(x: float, with_unit: bool = False) -> str:
        return format_length(x, unit if with_unit else "", like=band.length / 20)

    def some(items: Iterable[str], count: int) -> str:
        return "; ".join(islice(items, _LISTED)) + f"; and {count - _LISTED:,} more" * (count > _LISTED)

    def stretch(low: float, high: float) -> str:
        path, along = ground.address(low)
        return on_path(path, f"{place(along)} to {place(along + high - low, True)}")

    walk, extent = _ground(scenario, place)
    lines = [
        walk,
        f"{extent} The expected walk assumes the expected litter. The worst case assumes the most awkward "
        f"spread of litter within the {range_name(scenario)}.",
        leeway_meaning(scenario),
        *filter(None, [long_walks(scenario)]),
    ]
    if restrictions.longest:
        lines.append(
            f"No place with litter may lie farther than {restrictions.longest:g} {unit} from a container."
        )
    if (closed := restrictions.forbidden) and scenario.grid:
        lines.append("No new container may stand within the forbidden areas, which the map shows hatched.")
    elif closed:
        lines.append(f"No new container may stand within: {some(starmap(stretch, closed), len(closed))}.")
    if (sites := ground.allowed.sites) is not None:
        listed = some((position_text(ground, x, band.length / 20) for x in sites), len(sites))
        lines.append(f"New containers may stand only at: {listed or 'no site'}.")
    on_a_line = restrictions.fixed if scenario.ground_kind == "line" else ()
    outside = [place(x, True) for x in on_a_line if not scenario.line.start <= x <= scenario.line.end]
    if outside:
        lines.append(f"These existing containers lie beyond the river's ends: {some(outside, len(outside))}.")
    if scenario.survey is None:
        return [*lines, "The litter was drawn or typed, not imported from a survey."]
    if scenario.estimate is None:
        lines.append("The litter can be corrected by hand after an import; that is not recorded.")
    elif not scenario.estimated:
        lines.append(
            "The litter was edited by hand. The tests and the places to survey next ignore that edit."
        )
    return [*lines, *survey_account(scenario)]


def leeway_meaning(scenario: Scenario) -> str:
    if scenario.grid is None:
        return LEEWAY_MEANING
    return LEEWAY_MEANING.replace("within the stretch", "by the distance")


def _ground(scenario: Scenario, place: Callable[..., str]) -> tuple[str, str]:
    """What a walk is, and how far the ground reaches."""
    if grid := scenario.grid:
        size, side = float(grid.sizes.sum()), float(grid.sizes.mean()) ** 0.5
        return (
            "A walk is the straight line from a piece of litter to the nearest container, one way. Water, "
            "buildings, fences and the size of a container are not considered, so real walks are longer.",
            f"{format_area(size, scenario.unit, size)} are planned for, in {grid.bins:,} cells about "
            f"{format_roughly(side, scenario.unit, side)} wide."
            + " Positions are kilometres east and north of the middle."
            * scenario.mapped,
        )
    band, paths = scenario.line, scenario.paths
    if paths is None:
        return (
            "A walk is the distance along the river from a piece of litter to the nearest container, one "
            "way. Banks, bridges, short cuts and the size of a container are not considered.",
            f"The river is taken from {place(band.start)} to {place(band.end, True)}, in {band.bins} "
            "stretches.",
        )
    cell = format_roughly(band.length / band.bins, scenario.unit, band.length / band.bins)
    spots = " New containers stand where two cells meet, or at junctions." * (
        scenario.restrictions.sites is None
    )
    cells = f"in {band.bins:,} cells of about {cell}.{spots}"
    if not isinstance(paths, TwoBanks):
        return (
            "A walk is the shortest way along the paths from a piece of litter to a container, one way. "
            "Lines that cross are taken to be joined. The way to the path, short cuts, slopes and the size "
            "of a container are not considered.",
            f"{place(band.length, True)} of paths are planned for, {cells}",
        )
    banks = paths.banks
    bridges = listing([place(bridge, True) for bridge in banks.bridges], "; ", _LISTED) or "none"
    return (
        "A walk is the shortest way along the banks and over the bridges from a piece of litter to a "
        "container, one way. Each bank is taken to be as long as the river, and the river to be "
        f"{banks.width:g} m wide, so the coordinates may miss the bank. Left and right are as seen when "
        f"facing {'falling' if banks.upstream else 'rising'} kilometres. Bridges: {bridges}.",
        f"Both banks are taken from {place(banks.start)} to {place(banks.end, True)}, {cells}",
    )


def range_name(scenario: Scenario) -> str:
    return "likely range" if scenario.estimated else "possible range"


def survey_account(scenario: Scenario) -> list[str]:
    """The data used and left out, and what the band means."""
    survey = scenario.survey
    if survey is None:
        return []
    ground = "paths" if scenario.ground_kind == "paths" else "line"
    where = "within the outline" if scenario.grid else f"along the {ground}"
    river = f", {where} from {survey.river_source}" if survey.river_source else ""
    left_out = "; ".join(f"{group.reason} ({group.count:,})" for group in survey.left_out)
    return [
        f"Used {survey.rows_used:,} rows of {survey.source}{river}. "
        + (f"Left out {survey.rows_left_out:,}: {left_out}." if left_out else "None was left out."),
        *survey.warnings,
        *["The litter in stretches that nobody surveyed is not planned for."] * survey.surveyed_only,
        band_meaning(survey),
        " ".join(f"{name.capitalize()}: {value}." for name, value in survey.options),
    ]


def band_meaning(survey: Provenance) -> str:
    """What the band promises, for someone who is no statistician."""
    if (level := survey.confidence) is None:
        return "The lower and upper bounds come from the file, so they are as sure as its author made them."
    if survey.estimate:
        return (
            "The litter is estimated from the counts nearby, smoothed as much as the survey itself suggests. "
            "Each place is about as likely to lie inside the likely range as outside it. The promise is for "
            f"the walk: in {100 * level:g} of 100 such surveys, the long-run average walk is under the "
            "promised one, if the places visited are typical and the litter keeps its habits."
        )
    return (
        f"If the survey were repeated, about {100 * level:g} of every 100 stretches would show a share of "
        "the litter inside the band; their long-run shares lie inside it at least as often. That holds "
        "stretch by stretch, not for all at once, and only if the places visited are typical of their "
        "stretch. A higher level widens the band, and more visits narrow it."
    )
