"""Runs "Find best plan" in the background, and keeps its results for the Plan workspace.

Each better placement goes into the document as soon as it is found, and the whole search is one undo step.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.changes import Changes, in_order_of_changes
from mgs_gui.coverage.planning.comparison import Alternative, compare
from mgs_gui.coverage.planning.counts import Curve, Fewest, curve_counts, fewest_containers, walk_curve
from mgs_gui.coverage.planning.money import affordable_mixes, best_within_budget
from mgs_gui.coverage.planning.plan import Plan, request_of
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.project import is_a_plan
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Proof, Scenario
from mgs_gui.coverage.search import PlanStatus
from mgs_gui.evidence.gather import Evidence, find_leeway, gather_evidence
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Cancelled, Progress, part, silent
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Job, Jobs, Result, Work
from mgs_gui.wording.plan import PlanSummary, describe_fewest
from mgs_gui.wording.reach import NO_TARGET, summary_type

_UNDO_TEXT = "find the best plan"
"""The description of a search in the Undo menu entry."""
_MAX_UNCANCELLABLE_CHANGES = 20
"""The largest number of changes that are ordered by gain without a chance to cancel, since that is quick."""


@dataclass(frozen=True)
class Findings:
    """The planning results for one band with its restrictions: the plan, its comparisons, tests and curve."""

    about: Scenario
    """The scenario that the results are for, with all existing containers in their places."""
    own: tuple[Position, ...] = ()
    """Where the user's containers stood before planning moved them."""
    plan: Plan | None = None
    alternatives: tuple[Alternative, ...] = ()
    """Other placements with which the plan is compared."""
    evidence: Evidence | None = None
    """The tests of the plan on litter that it has not seen."""
    tested: Request | None = None
    """The request for which `evidence` was gathered.

    It holds for any plan of that request, so it outlasts a search.
    """
    curve: Curve = Curve(Request(), ())  # noqa: RUF009  (it is immutable)
    """The average walk as a function of the number of added containers."""
    curve_placements: tuple[Placement, ...] = ()
    """The placements behind the curve's points, as far as they were found since the file was opened."""
    answer: str = ""
    """The sentence that says how few containers meet the target walk, if that was asked."""

    def with_curve_for(self, besides: Request) -> "Findings":
        """Return the findings with a curve for the moves and removals in `besides`.

        The curve is emptied if it was computed for other moves and removals.
        """
        return (
            self
            if self.curve.besides == besides
            else replace(self, curve=Curve(besides, ()), curve_placements=())
        )

    def valid_for(self, scenario: Scenario | None) -> bool:
        """Return whether the findings are valid for `scenario`, which needs the same
        costs, restrictions and survey.
        """
        about = self.about
        return scenario is not None and (scenario.setting_today, scenario.survey) == (
            about.setting_today,
            about.survey,
        )


class Planner(QObject):
    """Starts and cancels the searches for a plan, and holds their `Findings` for the open document."""

    changed = Signal()
    noted = Signal(str)
    """Emitted with a message for the status bar."""

    def __init__(self, document: Document, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.searching = False
        """Whether containers are still being placed. `busy` also covers the comparisons
        and tests afterwards.
        """
        self.target: float | None = None
        """The average walk for which the user last asked for the fewest containers, in
        the scenario's unit.
        """
        self.within: float | None = None
        """The distance within which the summary states the share of litter, if the user chose one."""
        self._document = document
        self._jobs = jobs
        self._findings: Findings | None = None
        self._before: Findings | None = None
        """The findings from before a search, which come back if it fails before placing a container."""
        self._job: Job | None = None
        self._changes: BackgroundValue[Changes | None] = BackgroundValue(jobs, self.changed.emit)
        self._leeway: BackgroundValue[Array | None] = BackgroundValue(jobs, self.changed.emit)
        self._placed: tuple[Position, ...] | None = None
        """The agents as the search last left them. If the document's differ, the user has moved one."""
        self._first_move = True
        document.changed.connect(self._edited)
        document.replaced.connect(self._opened)

    @property
    def busy(self) -> bool:
        """Whether a search, or the comparisons and tests after it, are running."""
        return self._job is not None

    @property
    def findings(self) -> Findings | None:
        """The findings if they are valid for the open scenario, or None.

        Undoing an edit makes them valid again.
        """
        return (
            self._findings if self._findings and self._findings.valid_for(self._document.scenario) else None
        )

    @property
    def proof(self) -> Proof | None:
        """The plan's positions and lower bound in the form in which they are saved, or
        None without a plan.
        """
        if not ((findings := self.findings) and (plan := findings.plan)):
            return None
        return findings.about.placed(plan.placement).proven(plan, 0).work.proof

    @property
    def curve(self) -> tuple[object, Curve] | None:
        """The curve of walks against containers, with the setting that it is for, as it is saved.

        It is None with fewer than two points, since a single point is only the plan itself.
        """
        known = self.findings
        return (known.about.setting_today, known.curve) if known and len(known.curve.points) > 1 else None

    def summary(self) -> PlanSummary | None:
        """Return all that is known about the containers on screen, ready for wording.

        None if there are none.
        """
        scenario = self._document.scenario
        if scenario is None or not scenario.count:
            return None
        known = self._known()
        changes = self._changes.value if self._changes.key == _placement_key(scenario) else None
        leeway = self._leeway.value if self._leeway.key == _placement_key(scenario) else None
        evidence = known.evidence if known.tested == scenario.request else None
        return summary_type(scenario)(
            scenario, known.plan, known.alternatives, evidence, leeway, self.within, changes, known.curve
        )

    def keep(self, summary: PlanSummary) -> None:
        """Keep the comparisons and evidence that were computed for a report, if they
        are about the current plan.
        """
        if summary.plan and (known := self.findings) and known.plan is summary.plan and summary.is_plan:
            self._update(
                alternatives=tuple(summary.alternatives),
                evidence=summary.evidence,
                tested=summary.scenario.request,
            )

    def count_within(self, distance: float | None) -> None:
        """Set the distance within which the summary states the share of litter. None clears the choice."""
        self.within = distance
        self.changed.emit()

    def want_details(self) -> None:
        """Start computing the list of changes, and how far each container may move.
        `changed` announces the results.
        """
        if (scenario := self._document.scenario) and scenario.count and not self.searching:
            self._changes.request(_placement_key(scenario), scenario.changes)
            self._leeway.request(_placement_key(scenario), partial(find_leeway, scenario))

    def find(self, wanted: Request, *, within_budget: bool = True) -> None:
        """Start the search for the best plan that adds, moves and removes the `wanted` numbers of containers.

        With `within_budget`, the scenario's budget, if it has one, decides the numbers of the priced changes.
        """
        today = self._document.require_scenario().today
        mixes = [wanted]
        if within_budget and today.money.budget is not None:
            mixes = affordable_mixes(today.ground, today.money, wanted, today.money.chooses)
        scenario = self._begin(mixes[0]._replace(add=0) if len(mixes) == 1 else self._known().curve.besides)
        on_curve = [point for point in self._known().curve_placements if len(point.movable) == wanted.add]
        start = scenario.start
        if on_curve and wanted.add != len(scenario.agents):
            start = on_curve[0].movable

        def work(progress: Progress) -> Plan:
            improved = self._on_gui_thread(self._place)
            plan = best_within_budget(scenario.aimed, mixes, 0, start, progress, improved)
            return _ordered_by_gain(scenario, plan, progress)

        def done(plan: Plan) -> None:
            if len(mixes) > 1:
                self._findings = self._known().with_curve_for(request_of(plan.placement)._replace(add=0))
            self._planned(plan)

        self._start("Finding the best plan", work, done)

    def find_fewest(self, walk: float, besides: Request) -> None:
        """Start the search for the fewest new containers that bring the average walk down to `walk`.

        `besides` gives the moves and removals that go with them.
        """
        if self._document.require_scenario().reach:
            raise InputError(NO_TARGET)
        scenario = self._begin(besides)
        self.target = walk

        def work(progress: Progress) -> Fewest:
            expected = scenario.estimated  # as in the headline
            fewest = fewest_containers(
                scenario.ground, walk, 0, progress, scenario.unit, expected=expected, besides=besides
            )
            return replace(fewest, plan=_ordered_by_gain(scenario, fewest.plan, progress))

        def done(fewest: Fewest) -> None:
            self._planned(fewest.plan)
            self._update(answer=describe_fewest(fewest))

        self._start("Finding the fewest containers", work, done)

    def cancel(self) -> None:
        """Cancel the background job that is under way, if there is one."""
        if self._job:
            self._job.cancel()

    def _known(self) -> Findings:
        """Return the valid findings, or empty ones for the open scenario."""
        return self.findings or Findings(self._document.require_scenario().today)

    def _begin(self, besides: Request) -> Scenario:
        """Clear the last plan before a search, and return the scenario with all existing containers in place.

        `besides` gives the moves and removals for which the curve is to be computed.
        """
        shown = self._document.require_scenario()
        known = self._known().with_curve_for(besides)
        scenario = shown.today
        earlier = self._before = self._findings
        own = () if is_a_plan(shown) else scenario.agents
        if earlier and scenario.agents == self._placed and earlier.about.on_earth == scenario.on_earth:
            own = earlier.own
        self._findings = replace(
            known,
            about=scenario,
            own=own,
            plan=None,
            alternatives=(),
            answer="",
        )
        self._placed = scenario.agents
        self._first_move = True
        self.searching = True
        return scenario

    def _start(self, title: str, work: Work[Result], done: Callable[[Result], None]) -> None:
        """Run `work` as the planner's only job, cancelling any other, and pass its result to `done`."""

        def ended(then: Callable[[], None]) -> None:
            if job is self._job:
                self._job = None
                self.searching = False
                then()
                self.changed.emit()

        def failed(error: BaseException) -> None:
            self._findings = self._before or self._findings
            self._jobs.failed.emit(error)

        self.cancel()
        job = self._job = self._jobs.start(
            title,
            work,
            lambda result: ended(lambda: done(result)),
            lambda error: ended(partial(failed, error)),
        )
        self.changed.emit()

    def _on_gui_thread(self, receive: Callable[[Result], None]) -> Callable[[Result], None]:
        """Return a callback that passes a result to `receive` on the GUI thread, if its job is current.

        This must be called on the job's own thread.
        """
        job = Job.currentThread()
        return lambda result: self._jobs.post(lambda: receive(result) if job is self._job else None)

    def _place(self, placement: Placement) -> None:
        """Put `placement` into the document, unless the user has moved a container since the search began."""
        scenario = self._document.require_scenario()
        agents = as_positions(placement.movable)
        self._before = None
        rules = placement.restrictions or self._known().about.restrictions
        placed = scenario.placed(replace(placement, restrictions=rules))
        if scenario.agents == self._placed and _placement_key(placed) != _placement_key(scenario):
            self._placed = agents
            self._document.edit(_UNDO_TEXT, placed, merge=not self._first_move)
            self._first_move = False

    def _planned(self, plan: Plan) -> None:
        """Show the plan that a search returned, and start its comparisons and tests unless it was stopped."""
        self._place(plan.placement)
        self._findings = replace(self._known(), plan=plan)
        self._add_point(plan.placement)
        if plan.success:
            self._evaluate_plan(plan, with_curve=True)
        else:
            self.noted.emit("Stopped. The best plan so far is kept.")

    def _evaluate_plan(self, plan: Plan, *, with_curve: bool) -> None:
        """Start the job that evaluates `plan`: other placements, the evidence and,
        `with_curve`, other sizes of plan.
        """
        known = self._known()
        ground = known.about.aimed

        def work(progress: Progress) -> None:
            alternatives = compare(ground, plan.placement, known.own, part(progress, 0.0, 0.1))
            self._on_gui_thread(lambda found: self._update(alternatives=found))(alternatives)
            planned = known.about.placed(plan.placement)
            evidence = known.evidence
            if known.tested != planned.request:
                evidence = gather_evidence(planned, part(progress, 0.1, 0.5))
            self._on_gui_thread(lambda found: self._update(evidence=found, tested=planned.request))(evidence)
            if not with_curve:
                return
            existing = len(ground.fixed)
            on_point = self._on_gui_thread(self._add_point)
            done = {existing + added for added, _, _ in known.curve.points}
            counts = set(curve_counts(ground, existing + request_of(plan.placement).add)) - done
            walk_curve(
                ground,
                counts,
                0,
                known.curve_placements,
                part(progress, 0.5, 1.0),
                on_point,
                known.curve.besides,
            )

        self._start("Comparing with other plans", work, lambda _: None)

    def _add_point(self, point: Placement) -> None:
        """Add a placement to the curve of walks against containers, keeping the best
        for each number added.
        """
        known = self._known()
        worst_first = sorted((*known.curve_placements, point), key=lambda each: -each.cost)
        best = {request_of(each).add: each for each in worst_first}
        self._update(
            curve=known.curve.with_point(point), curve_placements=tuple(best[count] for count in sorted(best))
        )

    def _update(self, **changes: Any) -> None:
        """Set the given fields of the findings, and emit `changed`."""
        self._findings = replace(self._known(), **changes)
        self.changed.emit()

    def _edited(self) -> None:
        """Stop the planning if an edit of the document has made its findings invalid."""
        if self._job and self.findings is None:
            self._drop_job()
            self.noted.emit("Your edit stopped the search. Press Find best plan again.")

    def _opened(self) -> None:
        """Rebuild the findings from the plan and the curve that were saved in the newly opened document."""
        self._findings = self._before = self._placed = self.target = self.within = None
        if scenario := self._document.scenario:
            self.target = scenario.work.target
            if (proof := scenario.proof) and (proof.movable or scenario.restrictions.fixed):
                placement = replace(scenario.aimed.assess(proof.movable), restrictions=scenario.restrictions)
                plan = Plan(placement, min(proof.lower_bound, placement.cost), PlanStatus.FINISHED, 0.0)
                curve = scenario.curve or Curve(request_of(placement)._replace(add=0), ()).with_point(
                    placement
                )
                self._findings = Findings(
                    scenario.today, plan=plan, curve=curve, curve_placements=(placement,)
                )
            elif scenario.curve:
                self._findings = Findings(scenario.today, curve=scenario.curve)
        self._drop_job()
        if (known := self.findings) and known.plan and known.about.estimate:
            # The promised walk must not be shown without its test.
            self._evaluate_plan(known.plan, with_curve=False)

    def _drop_job(self) -> None:
        """Cancel the current job, and ignore whatever it still returns."""
        self.cancel()
        self._job = None
        self.searching = False
        self.changed.emit()


def _ordered_by_gain(today: Scenario, plan: Plan, progress: Progress) -> Plan:
    """Return `plan` with its containers ordered so that the change that gains most comes first.

    `today` is the scenario before the plan. Ordering many changes takes long, so Stop leaves them unordered.
    """
    planned = today.placed(plan.placement)
    many = len(planned.pairs) > _MAX_UNCANCELLABLE_CHANGES
    try:
        changes = planned.changes(part(progress, 1.0, 1.0) if many else silent)
    except Cancelled:
        return plan
    return replace(plan, placement=in_order_of_changes(plan.placement, changes))


def _placement_key(scenario: Scenario) -> object:
    """Return a value that is equal for scenarios with the same setting and the same containers and moves."""
    return scenario.setting, scenario.agents, scenario.comes_from
