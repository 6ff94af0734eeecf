"""Find best plan, in the background. Better placements go into the document at once, as one undo step."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.changes import Changes, by_gain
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
_QUICKLY_ORDERED = 20


@dataclass(frozen=True)
class Findings:
    """What is known about one band with its restrictions."""

    about: Scenario
    """With today's containers."""
    own: tuple[Position, ...] = ()
    """Where the user's containers stood before planning moved them."""
    plan: Plan | None = None
    alternatives: tuple[Alternative, ...] = ()
    evidence: Evidence | None = None
    tested: Request | None = None
    """The evidence is about any plan for this request, so it outlasts a search."""
    curve: Curve = Curve(Request(), ())  # noqa: RUF009  (it is immutable)
    sketches: tuple[Placement, ...] = ()
    """The placements behind the curve's points, as far as they were found since the file was opened."""
    answer: str = ""
    """To the question of how few containers meet a target."""

    def beside(self, besides: Request) -> "Findings":
        """With a curve for these moves and removals, which starts empty if they are other ones."""
        return self if self.curve.besides == besides else replace(self, curve=Curve(besides, ()), sketches=())

    def hold_for(self, scenario: Scenario | None) -> bool:
        about = self.about
        return scenario is not None and (scenario.setting_today, scenario.survey) == (
            about.setting_today,
            about.survey,
        )


class Planner(QObject):
    changed = Signal()
    noted = Signal(str)

    def __init__(self, document: Document, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.searching = False
        self.target: float | None = None
        self.within: float | None = None
        self._document = document
        self._jobs = jobs
        self._findings: Findings | None = None
        self._before: Findings | None = None
        """Those from before a search, until it places a container."""
        self._job: Job | None = None
        self._changes: BackgroundValue[Changes | None] = BackgroundValue(jobs, self.changed.emit)
        self._leeway: BackgroundValue[Array | None] = BackgroundValue(jobs, self.changed.emit)
        self._placed: tuple[Position, ...] | None = None
        self._first_move = True
        document.changed.connect(self._edited)
        document.replaced.connect(self._opened)

    @property
    def busy(self) -> bool:
        return self._job is not None

    @property
    def findings(self) -> Findings | None:
        """They come back if an edit of the band is undone."""
        return self._findings if self._findings and self._findings.hold_for(self._document.scenario) else None

    @property
    def proof(self) -> Proof | None:
        if not ((findings := self.findings) and (plan := findings.plan)):
            return None
        return findings.about.placed(plan.placement).proven(plan, 0).work.proof

    @property
    def curve(self) -> tuple[object, Curve] | None:
        """In the form in which it is saved. A single point is only the plan itself."""
        known = self.findings
        return (known.about.setting_today, known.curve) if known and len(known.curve.points) > 1 else None

    def summary(self) -> PlanSummary | None:
        scenario = self._document.scenario
        if scenario is None or not scenario.count:
            return None
        known = self._known()
        changes = self._changes.value if self._changes.key == _layout(scenario) else None
        leeway = self._leeway.value if self._leeway.key == _layout(scenario) else None
        evidence = known.evidence if known.tested == scenario.request else None
        return summary_type(scenario)(
            scenario, known.plan, known.alternatives, evidence, leeway, self.within, changes, known.curve
        )

    def keep(self, summary: PlanSummary) -> None:
        """What was found for a report need not be found again."""
        if summary.plan and (known := self.findings) and known.plan is summary.plan and summary.is_plan:
            self._update(
                alternatives=tuple(summary.alternatives),
                evidence=summary.evidence,
                tested=summary.scenario.request,
            )

    def count_within(self, distance: float | None) -> None:
        self.within = distance
        self.changed.emit()

    def want_details(self) -> None:
        """Have the leeway and the changes found for the containers as they stand; `changed` tells when."""
        if (scenario := self._document.scenario) and scenario.count and not self.searching:
            self._changes.request(_layout(scenario), scenario.changes)
            self._leeway.request(_layout(scenario), partial(find_leeway, scenario))

    def find(self, wanted: Request, *, within_budget: bool = True) -> None:
        """If the scenario has a budget, that decides the numbers of the changes that have a price."""
        today = self._document.require_scenario().today
        mixes = [wanted]
        if within_budget and today.money.budget is not None:
            mixes = affordable_mixes(today.ground, today.money, wanted, today.money.chooses)
        scenario = self._begin(mixes[0]._replace(add=0) if len(mixes) == 1 else self._known().curve.besides)
        on_curve = [point for point in self._known().sketches if len(point.movable) == wanted.add]
        start = scenario.start
        if on_curve and wanted.add != len(scenario.agents):
            start = on_curve[0].movable

        def work(progress: Progress) -> Plan:
            improved = self._relay(self._place)
            plan = best_within_budget(scenario.aimed, mixes, 0, start, progress, improved)
            return _numbered(scenario, plan, progress)

        def done(plan: Plan) -> None:
            if len(mixes) > 1:
                self._findings = self._known().beside(request_of(plan.placement)._replace(add=0))
            self._planned(plan)

        self._start("Finding the best plan", work, done)

    def find_fewest(self, walk: float, besides: Request) -> None:
        if self._document.require_scenario().reach:
            raise InputError(NO_TARGET)
        scenario = self._begin(besides)
        self.target = walk

        def work(progress: Progress) -> Fewest:
            expected = scenario.estimated  # as in the headline
            fewest = fewest_containers(
                scenario.ground, walk, 0, progress, scenario.unit, expected=expected, besides=besides
            )
            return replace(fewest, plan=_numbered(scenario, fewest.plan, progress))

        def done(fewest: Fewest) -> None:
            self._planned(fewest.plan)
            self._update(answer=describe_fewest(fewest))

        self._start("Finding the fewest containers", work, done)

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def _known(self) -> Findings:
        return self.findings or Findings(self._document.require_scenario().today)

    def _begin(self, besides: Request) -> Scenario:
        shown = self._document.require_scenario()
        known = self._known().beside(besides)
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

    def _relay(self, receive: Callable[[Result], None]) -> Callable[[Result], None]:
        """From a job: a callback that passes results to the GUI thread while that job is current."""
        job = Job.currentThread()
        return lambda result: self._jobs.post(lambda: receive(result) if job is self._job else None)

    def _place(self, placement: Placement) -> None:
        """Once the user has moved a container, the search leaves them alone."""
        scenario = self._document.require_scenario()
        agents = as_positions(placement.movable)
        self._before = None
        rules = placement.restrictions or self._known().about.restrictions
        placed = scenario.placed(replace(placement, restrictions=rules))
        if scenario.agents == self._placed and _layout(placed) != _layout(scenario):
            self._placed = agents
            self._document.edit(_UNDO_TEXT, placed, merge=not self._first_move)
            self._first_move = False

    def _planned(self, plan: Plan) -> None:
        self._place(plan.placement)
        self._findings = replace(self._known(), plan=plan)
        self._add_point(plan.placement)
        if plan.success:
            self._study(plan, with_curve=True)
        else:
            self.noted.emit("Stopped. The best plan so far is kept.")

    def _study(self, plan: Plan, *, with_curve: bool) -> None:
        """Find what the plan is judged by: other placements, the evidence, and plans of other sizes."""
        known = self._known()
        ground = known.about.aimed

        def work(progress: Progress) -> None:
            alternatives = compare(ground, plan.placement, known.own, part(progress, 0.0, 0.1))
            self._relay(lambda found: self._update(alternatives=found))(alternatives)
            planned = known.about.placed(plan.placement)
            evidence = known.evidence
            if known.tested != planned.request:
                evidence = gather_evidence(planned, part(progress, 0.1, 0.5))
            self._relay(lambda found: self._update(evidence=found, tested=planned.request))(evidence)
            if not with_curve:
                return
            existing = len(ground.fixed)
            on_point = self._relay(self._add_point)
            done = {existing + added for added, _, _ in known.curve.points}
            counts = set(curve_counts(ground, existing + request_of(plan.placement).add)) - done
            walk_curve(
                ground, counts, 0, known.sketches, part(progress, 0.5, 1.0), on_point, known.curve.besides
            )

        self._start("Comparing with other plans", work, lambda _: None)

    def _add_point(self, point: Placement) -> None:
        known = self._known()
        worst_first = sorted((*known.sketches, point), key=lambda each: -each.cost)
        best = {request_of(each).add: each for each in worst_first}
        self._update(
            curve=known.curve.with_point(point), sketches=tuple(best[count] for count in sorted(best))
        )

    def _update(self, **changes: Any) -> None:
        self._findings = replace(self._known(), **changes)
        self.changed.emit()

    def _edited(self) -> None:
        if self._job and self.findings is None:
            self._drop_job()
            self.noted.emit("The edit stopped the planning. Press Find best plan again.")

    def _opened(self) -> None:
        self._findings = self._before = self._placed = self.target = self.within = None
        if scenario := self._document.scenario:
            self.target = scenario.work.target
            if (proof := scenario.proof) and (proof.movable or scenario.restrictions.fixed):
                placement = replace(scenario.aimed.assess(proof.movable), restrictions=scenario.restrictions)
                plan = Plan(placement, min(proof.lower_bound, placement.cost), PlanStatus.FINISHED, 0.0)
                curve = scenario.curve or Curve(request_of(placement)._replace(add=0), ()).with_point(
                    placement
                )
                self._findings = Findings(scenario.today, plan=plan, curve=curve, sketches=(placement,))
            elif scenario.curve:
                self._findings = Findings(scenario.today, curve=scenario.curve)
        self._drop_job()
        if (known := self.findings) and known.plan and known.about.estimate:
            self._study(known.plan, with_curve=False)  # or the promise would stand without its test

    def _drop_job(self) -> None:
        self.cancel()
        self._job = None
        self.searching = False
        self.changed.emit()


def _numbered(today: Scenario, plan: Plan, progress: Progress) -> Plan:
    """Many changes take long to put in order, so Stop leaves them as they are."""
    planned = today.placed(plan.placement)
    many = len(planned.pairs) > _QUICKLY_ORDERED
    try:
        changes = planned.changes(part(progress, 1.0, 1.0) if many else silent)
    except Cancelled:
        return plan
    return replace(plan, placement=by_gain(plan.placement, changes))


def _layout(scenario: Scenario) -> object:
    return scenario.setting, scenario.agents, scenario.comes_from
