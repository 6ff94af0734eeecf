"""A scenario: all that the user has drawn, typed or imported. Edits make a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.estimate import Estimate, Promise
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.editing import equal_shares, repaired
from mgs_gui.coverage.line.ground import LineGround
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.coverage.line.restrictions import Restrictions
from mgs_gui.coverage.line.river import RiverLine
from mgs_gui.coverage.paths.banks import TwoBanks
from mgs_gui.coverage.paths.cells import check_cells
from mgs_gui.coverage.paths.ground import PathGround
from mgs_gui.coverage.paths.network import NO_RUNS, Network
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.support.arrays import Array, given
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS, check_coordinates, check_limit


@dataclass(frozen=True)
class Scenario:
    """A band, the start of the movable agents, and what restricts them."""

    band: Band
    agents: tuple[float, ...] = ()
    restrictions: Restrictions = field(default_factory=Restrictions)
    unit: str = ""
    title: str = ""
    caption: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """The algorithm's parameters that differ from their defaults."""
    inexact: bool = False
    """Whether runs use the oracle that errs as much as it may."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    """Keys of the file that mean nothing to us, kept so that saving loses nothing."""
    river: RiverLine | None = None
    """Where the positions lie on the ground."""
    survey: Provenance | None = None
    """The import that the band came from."""
    place_names: tuple[tuple[float, str], ...] = ()
    """What the existing containers and the sites at these positions are called."""
    paths: Network | None = None
    """If given, positions lie on its axis, walks follow it, and there is no `river`."""

    def __post_init__(self) -> None:
        for name, kind in (("band", Band), ("restrictions", Restrictions)):
            if not isinstance(value := getattr(self, name), kind):
                raise InputError(f'"{name}" must be a {kind.__name__}, not {value!r:.60}.')
        object.__setattr__(self, "agents", tuple(given("agents", self.agents).tolist()))
        check_limit('"agents" and "fixed" containers', self.count, MAX_AGENTS, "Split the river into parts.")
        check_coordinates("agents", self.agents)
        if self.paths:
            check_cells(self.paths, self.band.edges)

    @property
    def count(self) -> int:
        """The number of agents, fixed ones included."""
        return len(self.agents) + len(self.restrictions.fixed)

    @property
    def start(self) -> Array:
        return np.array(self.agents, dtype=float)

    @cached_property
    def ground(self) -> LineGround | PathGround:
        if self.paths:
            return PathGround(self.band, self.restrictions, self.paths, self.unit)
        return LineGround(self.band, self.restrictions, self.river, self.unit)

    @property
    def setting(self) -> object:
        """Equal for scenarios in which every placement has the same cost, and is permitted or not alike."""
        return self.band, self.restrictions, self.paths

    @property
    def ground_kind(self) -> str:
        """One "line", two "banks", or "paths"."""
        return "banks" if isinstance(self.paths, TwoBanks) else "paths" if self.paths else "line"

    @property
    def course(self) -> RiverLine | None:
        """Where the positions lie on Earth, if that is known."""
        return self.paths.course if self.paths else self.river

    @property
    def estimate(self) -> Estimate | None:
        return self.survey.estimate if self.survey else None

    @cached_property
    def estimated(self) -> bool:
        """Whether the band is still the survey's smooth estimate."""
        return self.estimate is not None and self.estimate.bounds == self.band

    def promise(self, movable: ArrayLike) -> Promise | None:
        """What the survey says of these containers' walk. It ignores edits of the band."""
        if not (self.survey and (estimate := self.survey.estimate) and self.survey.confidence):
            return None
        walks = self.ground.with_bounds(estimate.bounds).walks(movable)
        return estimate.promise(walks, self.survey.confidence) if np.isfinite(walks).all() else None

    def problem(self) -> CoverageProblem:
        if self.paths:
            raise InputError(NO_RUNS)
        return CoverageProblem(self.band, self.restrictions)


def blank_scenario() -> Scenario:
    """A flat histogram with some uncertainty, to draw on."""
    return Scenario(Band(np.arange(21) / 2, np.full(20, 0.06), np.full(20, 0.14)), unit="km")


def conclude(scenario: Scenario, x: Array) -> Placement:
    """The result of a run that ended at `x`: moved, if need be, to obey the restrictions."""
    ground = scenario.ground
    return ground.assess(ground.allowed.settle(x) if scenario.restrictions.limit_positions else x)


def surveyed_only(scenario: Scenario) -> Scenario:
    """The scenario without any litter in the stretches that nobody surveyed."""
    band, survey = scenario.band, scenario.survey
    if survey is None:
        raise InputError("This scenario has no survey, so nothing says which stretches were surveyed.")
    if survey.surveyed_only or not survey.unsurveyed:
        return scenario
    kept, estimate = ~survey.unsurveyed_bins(band.edges), survey.estimate
    if not (share := band.expected @ kept) > 0:
        raise InputError("The band has no litter in the surveyed stretches. Import the survey again.")
    if estimate:
        estimate = estimate.within(~survey.unsurveyed_bins(cast(Band, estimate.bounds).edges))
    if estimate and scenario.estimated:
        band = cast(Band, estimate.bounds)
    else:
        densities = (each * kept / share for each in (band.lower, band.upper, band.expected / band.widths))
        band = repaired(band.edges, *densities).band
    masked = replace(scenario, band=band, survey=replace(survey, estimate=estimate, surveyed_only=True))
    if scenario.ground.untouched(scenario.agents):  # the import's own start is made anew
        return replace(masked, agents=tuple(_first_places(masked).tolist()))
    return masked


def _first_places(scenario: Scenario) -> Array:
    count = len(scenario.agents)
    return scenario.ground.start(count) if scenario.paths else equal_shares(scenario.band, count)


def stretched(scenario: Scenario, start: float, length: float) -> Scenario:
    """The same picture over another range: every position and length in the scenario moves with it."""
    if not length > 0:
        raise InputError(f"The length must be above 0, not {length:g}.")
    band, restrictions = scenario.band, scenario.restrictions
    factor = length / band.length

    def moved(positions: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(start + (x - band.start) * factor for x in positions)

    edges = start + (band.edges - band.start) * factor
    edges[-1] = start + length
    parameters = {
        name: value * factor if MEANINGS[name].kind == "length" else value
        for name, value in scenario.parameters.items()
    }
    extras = dict(scenario.extras)
    if staging := extras.get("staging"):
        places = {key: np.array(staging[key]) for key in ("view", "other_start") if staging.get(key)}
        extras["staging"] = staging | {
            key: (start + (at - band.start) * factor).tolist() for key, at in places.items()
        }
    forbidden = [moved(stretch) for stretch in restrictions.forbidden]
    return replace(
        scenario,
        band=repaired(edges, band.lower / factor, band.upper / factor, band.expected / np.diff(edges)).band,
        agents=moved(scenario.agents),
        place_names=tuple((moved((at,))[0], name) for at, name in scenario.place_names),
        parameters=parameters,
        extras=extras,
        restrictions=Restrictions(
            moved(restrictions.fixed),
            tuple((low, high) for low, high in forbidden),
            None if restrictions.sites is None else moved(restrictions.sites),
            restrictions.longest and restrictions.longest * factor,
        ),
    )
