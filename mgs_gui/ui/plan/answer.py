"""All that Plan says about the containers as they stand. For a town, it is worked out in the background."""

from typing import NamedTuple

from mgs_gui.coverage.ground import MISPLACED
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.support.progress import Progress
from mgs_gui.ui.grounds import view_of
from mgs_gui.wording.changes import CrewJob
from mgs_gui.wording.options import districts_table
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.scales import Scale
from mgs_gui.wording.tables import TextTable


class Figures(NamedTuple):
    """Those behind Details."""

    containers: TextTable
    comparison: TextTable
    nearby: str
    worst_case: str
    districts: TextTable | None = None


class PlanAnswer(NamedTuple):
    summary: PlanSummary
    headline: str
    basis: str
    unit: WalkUnit
    walk: float
    """That of the headline."""
    scale: Scale
    cautions: str | None = None
    jobs: list[CrewJob] | None = None
    """These are None where a container is still being dragged through a town."""
    figures: Figures | None = None


def answer_to(
    summary: PlanSummary, searching: bool, detailed: bool, hurried: bool, progress: Progress
) -> PlanAnswer:
    headline = summary.headline()
    if searching:
        headline += " Searching…"
    elif not (summary.plan or summary.objection) or summary.objection == MISPLACED:
        headline += " Press Find best plan."
    answer = PlanAnswer(
        summary,
        headline,
        " ".join(summary.basis()),
        summary.walk_unit,
        summary.placement.expected_walk if summary.promise else summary.placement.worst_walk,
        summary.scale,
    )
    if hurried:
        return answer
    progress(0.0, "")
    answer = answer._replace(cautions=" ".join(summary.cautions()), jobs=summary.jobs)
    if not detailed:
        return answer
    scenario = summary.scenario
    typed = view_of(scenario).typed
    table = summary.containers(coordinates=not typed)
    if scenario.mapped and not typed and (scenario.streets or not summary.words.tells_places):
        # The list of changes names the places better than their positions do.
        table = [[number, *others] for number, _, *others in table]
    heading, *rows = table
    order = sorted(range(len(rows)), key=lambda at: summary.rows[at].change or len(rows) + 1)
    containers = [heading, *(rows[at] for at in order)]
    proven = " ".join(filter(None, [summary.worst_case(), summary.proof()]))
    return answer._replace(
        figures=Figures(
            containers,
            summary.comparison(),
            summary.share_nearby(),
            proven,
            districts_table(scenario, summary.walk_unit),
        )
    )
