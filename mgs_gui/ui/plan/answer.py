"""Gather all text and tables that the Plan workspace shows about the containers as they now stand.

No widgets are used here, so that the work can run in a background job when there are many containers.
"""

from typing import NamedTuple

from mgs_gui.coverage.ground import MISPLACED_OBJECTION
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.support.progress import Progress
from mgs_gui.ui.grounds import view_of
from mgs_gui.wording.changes import CrewJob
from mgs_gui.wording.options import districts_table
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.scales import Scale
from mgs_gui.wording.tables import TextTable


class Figures(NamedTuple):
    """The tables and sentences that are shown only when Details is ticked."""

    containers: TextTable
    """The table of what each container serves, with the changed containers first."""
    comparison: TextTable
    """The table that compares the plan with other ways to place the containers."""
    nearby: str
    """The sentence on how much litter lies within a given walk of a container."""
    worst_case: str
    """The sentences on the worst case, and on how much better any plan could be."""
    districts: TextTable | None = None
    """The table of each district's figures, or None unless there are several districts."""


class PlanAnswer(NamedTuple):
    """Everything that the Plan workspace displays about one placement of the containers."""

    summary: PlanSummary
    headline: str
    basis: str
    """The sentences under the headline, which say how far it can be trusted."""
    unit: WalkUnit
    """The unit in which walks are shown."""
    walk: float
    """The average walk in the scenario's unit: the expected one if a walk is promised, or else the worst
    case.
    """
    scale: Scale
    """How the headline's figure is measured and formatted: as a walk, or as a share of the litter."""
    cautions: str | None = None
    """The warnings about the plan, or None while one of many containers is being dragged."""
    jobs: list[CrewJob] | None = None
    """The changes for the crew, or None while one of many containers is being dragged."""
    figures: Figures | None = None
    """The details, or None if they were not asked for or were skipped during a drag."""


def make_answer(
    summary: PlanSummary, searching: bool, detailed: bool, headline_only: bool, progress: Progress
) -> PlanAnswer:
    """Return the text and tables to display for `summary`.

    `searching` says that a search is still running. `detailed` adds the figures behind Details.
    `headline_only` leaves out everything but the headline and the sentences under it, to keep a drag smooth.
    """
    headline = summary.headline()
    facts = summary.scenario.facts
    awaits_a_plan = not (summary.plan or summary.objection or facts.built or facts.check)
    if searching:
        headline += " Searching…"
    elif awaits_a_plan or summary.objection == MISPLACED_OBJECTION:
        headline += " Press Find best plan."
    answer = PlanAnswer(
        summary,
        headline,
        " ".join(summary.basis()),
        summary.walk_unit,
        summary.placement.expected_walk if summary.promise else summary.placement.worst_walk,
        summary.scale,
    )
    if headline_only:
        return answer
    progress(0.0, "")
    answer = answer._replace(cautions=" ".join(summary.cautions()), jobs=summary.jobs)
    if not detailed:
        return answer
    scenario = summary.scenario
    typed = view_of(scenario).typed
    table = summary.containers(coordinates=not typed)
    if scenario.mapped and not typed and (scenario.streets or not summary.words.has_readable_positions):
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
