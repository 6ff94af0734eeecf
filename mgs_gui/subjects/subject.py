"""The subject of a run: a coverage scenario, or another problem with its start, behind one interface."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.calibration import calibrate
from mgs_gui.solver.constraints.rows import Constraints, constraints_of
from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import Problem, SearchRegion
from mgs_gui.solver.run import prepare
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.staging import Staging, staging_of, with_staging
from mgs_gui.support.arrays import Array, View
from mgs_gui.support.errors import InputError


@dataclass(frozen=True)
class CoverageSubject:
    """A scenario, with the problem, start and parameters that a run needs."""

    scenario: Scenario

    constraints = sizes = None

    @cached_property
    def problem(self) -> Problem:
        return self.scenario.problem(inexact=self.scenario.inexact)

    @cached_property
    def reference(self) -> Problem:
        """The problem with its exact oracle, for drawing the true cost."""
        return self.scenario.problem() if self.scenario.inexact else self.problem

    @property
    def identity(self) -> object:
        """A cache key that is equal for subjects with the same cost function."""
        return self.scenario.setting, len(self.scenario.agents)

    @cached_property
    def staging(self) -> Staging:
        return staging_of(self.scenario)

    @property
    def title(self) -> str:
        return self.scenario.title

    @property
    def caption(self) -> str:
        return self.scenario.caption

    @property
    def start(self) -> Array:
        return self.scenario.start

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.scenario.parameters

    @property
    def seed(self) -> int:
        return self.scenario.work.seed

    @property
    def unit(self) -> str:
        """The name of the unit of positions, for labels."""
        return self.scenario.unit or "length units"

    @property
    def cost_unit(self) -> str:
        """The name of the cost's unit: that of positions, raised to the scenario's exponent."""
        exponent = self.scenario.exponent
        return self.unit + ("" if exponent == 1 else "²" if exponent == 2 else f"^{exponent:g}")

    def variable(self, index: int) -> str:
        """Return the name of the component `index` of x, for labels."""
        return self.scenario.ground.variable(index)

    def starting_at(self, x: Sequence[float]) -> "CoverageSubject":
        return replace(self, scenario=self.scenario.starting_at(x))

    def with_parameters(self, parameters: Mapping[str, float]) -> "CoverageSubject":
        return replace(self, scenario=replace(self.scenario, parameters=parameters))

    def with_methods(self, method: str, race: str | None) -> "CoverageSubject":
        """Return a copy that runs `method`, and also the method `race` from the same start unless None."""
        staging = self.staging.model_copy(update={"method": method, "race": race})
        return replace(self, scenario=with_staging(self.scenario, staging))


@dataclass(frozen=True)
class ProblemSubject:
    """A problem from the gallery or from the user's own file."""

    source: Literal["gallery", "file"]
    title: str
    caption: str
    problem: Problem
    x0: tuple[float, ...]
    view: View | None
    """The range of each of two variables in the landscape, if the problem gives one."""
    parameters: Mapping[str, float]
    constraints: Constraints | None = None
    method: str = "mgs"
    race: str | None = "gd"
    """A second method that runs from the same start."""
    seed: int | None = None
    """The seed that the user's call of `minimize` gives, if any."""
    region: SearchRegion | None = field(default=None, compare=False)
    """The start, the typical sizes and any bounds of the variables."""
    sizes: Array | None = field(default=None, compare=False)
    """The typical size of each variable, from the option `x_scale`."""

    unit = cost_unit = "no unit"

    @property
    def reference(self) -> Problem:
        """The problem whose cost the plots draw, which here is the one that is run."""
        return self.problem

    @property
    def identity(self) -> object:
        """A cache key that is equal for subjects with the same cost function."""
        return self.problem

    @cached_property
    def staging(self) -> Staging:
        return Staging(method=self.method, race=self.race, focus="plane", view=self.view)

    @property
    def start(self) -> Array:
        return np.array(self.x0)

    def variable(self, index: int) -> str:
        """Return the name of the component `index` of x, such as x₁ for 0."""
        return "x" + str(index + 1).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))

    def starting_at(self, x: Sequence[float]) -> "ProblemSubject":
        return replace(self, x0=tuple(map(float, x)))

    def with_parameters(self, parameters: Mapping[str, float]) -> "ProblemSubject":
        return replace(self, parameters=parameters)

    def with_methods(self, method: str, race: str | None) -> "ProblemSubject":
        """Return a copy that runs `method`, and also the method `race` from the same start unless None."""
        return replace(self, method=method, race=race)


Subject = CoverageSubject | ProblemSubject
"""Anything that can be run: a scenario, or another problem with its start."""


def gallery_subject(name: str) -> ProblemSubject:
    """Return the test problem of this name from the gallery, ready to run."""
    from mgs_gui.problems.gallery import entry

    found = entry(name)
    start = tuple(map(float, found.start))
    name = found.name
    caption = found.caption
    constraints = constraints_of(found.constraints, SearchRegion.around(found.start))
    return ProblemSubject(
        "gallery", name, caption, found.problem, start, found.view, found.options, constraints
    )


def begin(subject: Subject, method: str, seed: int) -> History:
    """Return the history of a new run that has not yet taken a step. Raise `InputError` if none can start."""
    if isinstance(subject, CoverageSubject):
        agents = subject.scenario.agents
        ground = subject.scenario.ground
        if ground.no_runs:
            raise InputError(ground.no_runs)
        if not agents:
            raise InputError('There is nothing to move: "agents" is empty. Add at least one agent.')
        ground.allowed.require(len(agents))
    return History(
        *prepare(
            subject.problem,
            subject.start,
            method,
            seed,
            subject.parameters,
            subject.sizes,
            subject.constraints,
        )
    )


def default_parameters(subject: Subject) -> Mapping[str, float]:
    """Return the parameters that a run takes where the subject sets none.

    The result is empty if there is no start, or if the user's function fails; a run then shows why.
    """
    if not len(start := subject.start):
        return {}
    try:
        return vars(
            Parameters.of(len(start), calibrate(subject.problem, start, {}, subject.sizes).defaults, {})
        )
    except InputError:
        return {}
