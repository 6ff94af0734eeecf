"""What the views draw: one immutable moment of the document and its runs."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.scenario import Scenario, conclude
from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.records import Step
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.staging import Focus
from mgs_gui.subjects.subject import CoverageSubject, Subject, begin
from mgs_gui.subjects.user_problem import Guarded
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.state.cursor import Cursor, Stage
from mgs_gui.ui.state.scenes import Scene
from mgs_gui.ui.theme import Theme, agent_colours


class Run(NamedTuple):
    """A history with the name and the ink that the plots give it: "run", "rival" or "earlier"."""

    label: str
    history: History
    ink: str = "run"


def begin_runs(subject: Subject, seed: int) -> tuple[Run, ...]:
    """The main run, followed by the one that races it, as the subject's staging asks."""
    method, race, other_start = subject.staging.method, subject.staging.race, subject.staging.other_start
    runs = [Run(METHODS[method].title, begin(subject, method, seed))]
    if race not in (None, method):
        runs.append(Run(METHODS[race].title, begin(subject, race, seed), "rival"))
    elif other_start and len(other_start) == len(subject.start):
        runs.append(Run("other start", begin(subject.starting_at(other_start), method, seed), "rival"))
    return tuple(runs)


class ProbedSample(NamedTuple):
    """A sample whose worst case is shown in place of the iterate's."""

    number: int
    """Counted from 1."""
    point: tuple[float, ...]
    accuracy: float


def probe_of(step: Step, sample: int) -> ProbedSample:
    return ProbedSample(sample + 1, tuple(step.points[sample].tolist()), float(step.accuracies[sample]))


@dataclass(frozen=True)
class Viewpoint:
    """The user's choices of what to look at. They never change a run."""

    pair: tuple[int, int] = (0, 1)
    follow: bool = False
    """Whether the landscape's camera follows the ball."""
    true_length: bool = True
    """Whether gradient space is projected so that g keeps its length, rather than on the pair."""
    sample: int | None = None
    """The sample that was selected with a click."""
    probe: ProbedSample | None = None
    """The sample under the pointer in the lens."""
    focus: Focus | None = None
    """The picture that the user has chosen to lead; None leaves that to the subject's staging."""
    scene: Scene | None = None
    """The scene of the story that is being told."""


@dataclass(frozen=True)
class Frame:
    subject: Subject
    theme: Theme = field(default_factory=Theme)
    runs: tuple[Run, ...] = ()
    cursor: Cursor | None = None
    viewpoint: Viewpoint = field(default_factory=Viewpoint)
    running: bool = False
    hurried: bool = False
    """Flat out: views trade polish for speed."""
    brisk: bool = False
    """One of an animation's many frames, which cannot each wait for a fine landscape."""
    glide: float = 0.0
    """For how many seconds a view may ease from the previous frame into this one."""
    captioned: bool = True
    """False once an edit may have made the subject's caption untrue."""
    seed: int = 0

    @property
    def scenario(self) -> Scenario | None:
        return self.subject.scenario if isinstance(self.subject, CoverageSubject) else None

    @property
    def runs_own_code(self) -> bool:
        """Whether the problem is the user's own code, which may have mistakes."""
        return self.scenario is None and isinstance(self.subject.problem, Guarded)

    @property
    def dimensions(self) -> int:
        """The numbers that place one agent."""
        return len(self.scenario.band.sides) if self.scenario else 1

    @property
    def focus(self) -> Focus:
        return self.viewpoint.focus or self.subject.staging.focus

    @property
    def shows_worst_case(self) -> bool:
        """The story holds the worst case back until it has introduced the band."""
        return self.viewpoint.scene is None or self.viewpoint.scene.shows_worst_case

    @property
    def start(self) -> Array:
        """Where the main run began. After an edit during a run, that is not the subject's start."""
        return self.runs[0].history.positions[0] if self.runs else self.subject.start

    @cached_property
    def length(self) -> int:
        """The number of iterations on the timeline."""
        return timeline_length(self.runs)

    @cached_property
    def step(self) -> Step | None:
        """The main run's record at the cursor, or its last if a rival outlasts it."""
        if self.cursor is None or not len(self.runs[0].history):
            return None
        return self.runs[0].history.step(min(self.cursor.row, len(self.runs[0].history) - 1))

    @property
    def stage(self) -> Stage:
        return self.cursor.stage if self.cursor else Stage.UPDATE

    @property
    def samples_ball(self) -> bool:
        """False for gradient descent, which has no ball to draw."""
        method = self.runs[0].history.setup_at(0).method if self.runs else self.subject.staging.method
        return METHODS[method].samples

    @property
    def trials_shown(self) -> int:
        return self.cursor.trials_shown(self.step) if self.cursor and self.step else 0

    def ended(self, run: Run) -> bool:
        """Whether the cursor has reached the end of a run that is over."""
        over = run.history.status is not None
        return over and self.cursor is not None and self.cursor >= Cursor(len(run.history) - 1)

    def reached(self, run: Run) -> int:
        """How many rows of a run's table and positions to draw. An earlier run is drawn whole."""
        if self.cursor is None:
            return 1
        shown = self.cursor.row + (self.stage is Stage.UPDATE)
        return 1 + (len(run.history) if run.ink == "earlier" else min(shown, len(run.history)))

    def position(self, run: Run) -> Array:
        """Where a run's agents are drawn: at the start of the current iteration, or at the run's end."""
        positions = run.history.positions
        row = self.cursor.row if self.cursor else 0
        return positions[-1 if self.ended(run) else min(row, len(positions) - 1)]

    @cached_property
    def x(self) -> Array:
        """Where the main run's agents are drawn. A finished run obeys the restrictions."""
        if self.step is None:
            return self.start
        x = self.position(self.runs[0])
        return conclude(self.scenario, x).movable.ravel() if self.scenario and self.ended(self.runs[0]) else x

    @cached_property
    def placement(self) -> Placement | None:
        """The agents at `x` under their worst case. None if there are no agents, or no scenario."""
        return self.scenario.ground.assess(self.x) if self.scenario and self.scenario.count else None

    @property
    def at_start(self) -> Placement | None:
        """The agents at the run's start under their worst case. None if there is nothing to move."""
        if self.scenario is None or not len(self.start):
            return None
        return _assessed(self.scenario.ground, self.start.tobytes())  # type: ignore[arg-type]

    @property
    def costs_are_walks(self) -> bool:
        """Whether `walks_of` applies. The cost of an agent that starts outside the range holds a penalty."""
        return self.at_start is not None and not self.at_start.penalty

    def walks_of(self, costs: Array) -> Array:
        """The worst-case walks that have these costs."""
        assert self.at_start is not None
        return (costs / self.at_start.cost_per_walk) ** (1 / self.at_start.exponent)

    @cached_property
    def colours(self) -> Indices:
        """Of each movable agent, or each variable. They follow the start, and so stay during a run."""
        return agent_colours(self.subject.start.reshape(-1, self.dimensions))

    @property
    def pair(self) -> tuple[int, int]:
        """The two variables that span the landscape; with one variable, the same twice."""
        count = len(self.subject.start)
        if self.dimensions == 2:  # one agent's x and y
            first = self.viewpoint.pair[0] // 2 * 2
            return (first, first + 1) if first < count else (0, 1)
        return self.viewpoint.pair if max(self.viewpoint.pair) < count else (0, int(count > 1))

    @property
    def sample(self) -> int | None:
        """The selected sample, if this iteration has it."""
        sample = self.viewpoint.sample
        return sample if self.step and sample is not None and sample < len(self.step.points) else None

    @property
    def probe(self) -> ProbedSample | None:
        """The sample under the pointer, or else the selected one."""
        pointed = self.viewpoint.probe
        if pointed and len(pointed.point) == len(self.subject.start):
            return pointed
        return None if self.step is None or self.sample is None else probe_of(self.step, self.sample)


@lru_cache(maxsize=1)
def _assessed(ground: Ground, x: bytes) -> Placement:
    return ground.assess(np.frombuffer(x))


def live_runs(runs: tuple[Run, ...]) -> list[Run]:
    """The main run and its rivals: those that advance."""
    return [run for run in runs if run.ink != "earlier"]


def timeline_length(runs: tuple[Run, ...]) -> int:
    return max((len(run.history) for run in live_runs(runs)), default=0)


class FrameView(Protocol):
    """A widget that shows frames."""

    def show_frame(self, frame: Frame) -> None: ...

    def isVisible(self) -> bool: ...
