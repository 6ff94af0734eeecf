"""`Frame`, the immutable snapshot of the document and its runs that every plot draws."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.scenario import Scenario, final_placement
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
    """One run of a method, as the plots show it: its label, its iterations, and its drawing style."""

    label: str
    history: History
    ink: str = "run"
    """The name of the style: "run" for the main run, "rival" for one that races it, or "earlier" for the run
    from before a branch.
    """


def begin_runs(subject: Subject, seed: int) -> tuple[Run, ...]:
    """Return new runs of `subject`: the main run, followed by a rival if the subject's staging asks for one.

    The rival uses another method or another start. No iteration is computed yet.
    """
    method = subject.staging.method
    race = subject.staging.race
    other_start = subject.staging.other_start
    runs = [Run(METHODS[method].title, begin(subject, method, seed))]
    if race not in (None, method):
        runs.append(Run(METHODS[race].title, begin(subject, race, seed), "rival"))
    elif other_start and len(other_start) == len(subject.start):
        runs.append(Run("other start", begin(subject.starting_at(other_start), method, seed), "rival"))
    return tuple(runs)


class ProbedSample(NamedTuple):
    """A sampled point whose worst case is shown in place of the current iterate's."""

    number: int
    """The number of the sample within its iteration, counted from 1."""
    point: tuple[float, ...]
    accuracy: float
    """The accuracy to which the worst case θ was requested at this point."""


def probe_of(step: Step, sample: int) -> ProbedSample:
    """Return the sample of iteration `step` with the index `sample`, counted from 0, as a `ProbedSample`."""
    return ProbedSample(sample + 1, tuple(step.points[sample].tolist()), float(step.accuracies[sample]))


@dataclass(frozen=True)
class Viewpoint:
    """The user's choices of what to look at. They never change a run."""

    pair: tuple[int, int] = (0, 1)
    """The indices of the two variables that the user chose as the landscape's axes."""
    follow: bool = False
    """Whether the landscape zooms and pans to follow the sampling ball."""
    true_length: bool = True
    """Whether gradients are projected so that the min-norm vector g keeps its length,
    rather than on `pair`.
    """
    sample: int | None = None
    """The index of the sample that was selected with a click."""
    probe: ProbedSample | None = None
    """The sample under the pointer in the lens."""
    focus: Focus | None = None
    """The plot that the user has chosen as the large one. None leaves the choice to the subject's staging."""
    scene: Scene | None = None
    """The scene of the story that is being told."""


@dataclass(frozen=True)
class Frame:
    """Everything that a plot needs to draw one moment: the subject, its runs, the cursor and the theme."""

    subject: Subject
    theme: Theme = field(default_factory=Theme)
    runs: tuple[Run, ...] = ()
    """The main run first, then any rival and earlier runs. It is empty before Run is pressed."""
    cursor: Cursor | None = None
    """The place in the runs that is shown, or None at the start."""
    viewpoint: Viewpoint = field(default_factory=Viewpoint)
    running: bool = False
    hurried: bool = False
    """Whether iterations come too fast to follow, so that plots should leave out details to save time."""
    in_animation: bool = False
    """Whether this is one of an exported animation's many frames, which cannot each
    wait for a fine landscape.
    """
    glide: float = 0.0
    """For how many seconds a view may ease from the previous frame into this one."""
    captioned: bool = True
    """False once an edit may have made the subject's caption untrue."""
    seed: int = 0

    @property
    def scenario(self) -> Scenario | None:
        """The coverage scenario, or None if the subject is another kind of problem."""
        return self.subject.scenario if isinstance(self.subject, CoverageSubject) else None

    @property
    def runs_own_code(self) -> bool:
        """Whether the problem is the user's own code, which may have mistakes."""
        return self.scenario is None and isinstance(self.subject.problem, Guarded)

    @property
    def dimensions(self) -> int:
        """The number of coordinates of one agent: 2 in the plane, and otherwise 1."""
        return len(self.scenario.band.sides) if self.scenario else 1

    @property
    def focus(self) -> Focus:
        """Which plot is the large one: the user's choice, or else the subject's."""
        return self.viewpoint.focus or self.subject.staging.focus

    @property
    def shows_worst_case(self) -> bool:
        """Whether to draw the worst case. The story hides it until the band has been introduced."""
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
        """The main run's record of the cursor's iteration, or its last if a rival outlasts it.

        None at the start.
        """
        if self.cursor is None or not len(self.runs[0].history):
            return None
        return self.runs[0].history.step(min(self.cursor.row, len(self.runs[0].history) - 1))

    @property
    def stage(self) -> Stage:
        """The step of the algorithm at the cursor. Without a cursor it is UPDATE."""
        return self.cursor.stage if self.cursor else Stage.UPDATE

    @property
    def samples_ball(self) -> bool:
        """Whether the main run's method samples gradients in a ball. Gradient descent has no ball to draw."""
        method = self.runs[0].history.setup_at(0).method if self.runs else self.subject.staging.method
        return METHODS[method].samples

    @property
    def trials_shown(self) -> int:
        """The number of line-search trials of the current iteration to draw."""
        return self.cursor.trials_shown(self.step) if self.cursor and self.step else 0

    def ended(self, run: Run) -> bool:
        """Return whether `run` is over and the cursor has reached its end."""
        over = run.history.status is not None
        return over and self.cursor is not None and self.cursor >= Cursor(len(run.history) - 1)

    def reached(self, run: Run) -> int:
        """Return how many of a run's iterates to draw, including its start. An earlier run is drawn whole."""
        if self.cursor is None:
            return 1
        shown = self.cursor.row + (self.stage is Stage.UPDATE)
        return 1 + (len(run.history) if run.ink == "earlier" else min(shown, len(run.history)))

    def position(self, run: Run) -> Array:
        """Return the point x at which `run` is drawn: at the start of the current
        iteration, or at its end.
        """
        positions = run.history.positions
        row = self.cursor.row if self.cursor else 0
        return positions[-1 if self.ended(run) else min(row, len(positions) - 1)]

    @cached_property
    def x(self) -> Array:
        """The flat array of coordinates at which the main run's agents are drawn.

        At the end of a run, the agents are moved to places that the restrictions permit.
        """
        if self.step is None:
            return self.start
        x = self.position(self.runs[0])
        return (
            final_placement(self.scenario, x).movable.ravel()
            if self.scenario and self.ended(self.runs[0])
            else x
        )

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
        """Whether `walks_of` can convert costs to walks. It cannot without agents, or if an agent starts
        outside the range, since the cost then holds a penalty.
        """
        return self.at_start is not None and not self.at_start.penalty

    def walks_of(self, costs: Array) -> Array:
        """Convert values of the cost f to worst-case average walks, in the scenario's unit of length."""
        assert self.at_start is not None
        return (costs / self.at_start.cost_per_walk) ** (1 / self.at_start.exponent)

    @cached_property
    def colours(self) -> Indices:
        """The colour index of each agent, or of each variable.

        It depends on the start, so a run never changes it.
        """
        return agent_colours(self.subject.start.reshape(-1, self.dimensions))

    @property
    def pair(self) -> tuple[int, int]:
        """The indices of the two variables that span the landscape. With one variable, they are both 0."""
        count = len(self.subject.start)
        if self.dimensions == 2:  # one agent's x and y
            first = self.viewpoint.pair[0] // 2 * 2
            return (first, first + 1) if first < count else (0, 1)
        return self.viewpoint.pair if max(self.viewpoint.pair) < count else (0, int(count > 1))

    @property
    def sample(self) -> int | None:
        """The index of the selected sample, or None if none is selected or this iteration has too few."""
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
    """Return the worst case for agents at `x`, which is an array's bytes so that the result can be cached."""
    return ground.assess(np.frombuffer(x))


def live_runs(runs: tuple[Run, ...]) -> list[Run]:
    """Return the runs that still advance: the main run and its rivals, without the earlier runs."""
    return [run for run in runs if run.ink != "earlier"]


def timeline_length(runs: tuple[Run, ...]) -> int:
    """Return the number of iterations computed so far in the longest of the main run and its rivals."""
    return max((len(run.history) for run in live_runs(runs)), default=0)


class FrameView(Protocol):
    """A widget that shows frames."""

    def show_frame(self, frame: Frame) -> None:
        """Update the view to show `frame`, the state of the subject and its runs at one moment."""

    def isVisible(self) -> bool: ...
