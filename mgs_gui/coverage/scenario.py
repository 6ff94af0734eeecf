"""A scenario: all that the user has drawn, typed or imported. Edits make a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.estimate import Estimate, Promise
from mgs_gui.coverage.facts import ChangeSet, Facts
from mgs_gui.coverage.general_problem import GeneralProblem
from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.editing import repaired
from mgs_gui.coverage.line.general import GeneralLine
from mgs_gui.coverage.line.ground import LineGround
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.coverage.paths.bank_paths import on_bank_paths
from mgs_gui.coverage.paths.banks import LEFT, TwoBanks
from mgs_gui.coverage.paths.cells import check_cells, needs_a_mesh
from mgs_gui.coverage.paths.ground import PathGround
from mgs_gui.coverage.paths.mesh_ground import MeshGround
from mgs_gui.coverage.paths.network import Network
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.ground import PlaneGround
from mgs_gui.coverage.planning.changes import Changes, Pair, changes_of, paired
from mgs_gui.coverage.planning.counts import Curve
from mgs_gui.coverage.planning.money import Money
from mgs_gui.coverage.planning.plan import Plan
from mgs_gui.coverage.planning.reach import within_reach
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.restrictions import CONTAINERS, Position, Restrictions
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.coverage.uncertainty.haar import Haar
from mgs_gui.coverage.uncertainty.variant import Variant
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.support.arrays import Array, Mask, as_positions, given_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS, check_coordinates, check_limit, checked_length
from mgs_gui.support.progress import Progress, silent

GROUND_FIELDS = ("band", "river", "paths", "area")
"""The fields of a scenario that together make its ground."""


class Proof(NamedTuple):
    """The best plan that was found for a scenario's `setting`, and its lower bound."""

    setting: object
    movable: tuple[Position, ...]
    lower_bound: float


@dataclass(frozen=True)
class Work:
    """What was asked and found, which is saved with a scenario but changes no cost."""

    seed: int = 0
    target: float | None = None
    proof: Proof | None = None
    curve: tuple[object, Curve] | None = field(default=None, repr=False)
    """The `setting_today` for which the curve was found, and the curve."""


@dataclass(frozen=True)
class Scenario:
    """A band, the start of the movable agents, and what restricts them."""

    band: Band | Grid
    agents: tuple[Position, ...] = ()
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
    river: Course | None = None
    """Where the positions lie on the ground."""
    survey: Provenance | None = None
    """The import that the band came from."""
    place_names: tuple[tuple[Position, str], ...] = ()
    """What the existing containers and the sites at these positions are called."""
    paths: Network | None = None
    """If given, positions lie on its axis, walks follow it, and there is no `river`."""
    exponent: float = 1.0
    """The paper's q."""
    haar: Haar | None = None
    wasserstein: Wasserstein | None = None
    """If given, the band says only where the range and the cells lie."""
    area: Area | None = None
    """Where a `Grid` lies on Earth."""
    work: Work = field(default=Work(), compare=False)
    streets: Streets | None = None
    """What lies around it on Earth."""
    comes_from: tuple[Position | None, ...] = ()
    """For each agent, the moved container that it is. Until an edit settles that, the nearest are paired."""
    facts: Facts = field(default=Facts(), repr=False)
    money: Money = field(default=Money())
    options: tuple[ChangeSet, ...] = ()
    """Plans that the user has kept under a name."""
    reach: float | None = None
    """If given, plans aim at the most litter within this walk of a container, not at the shortest walk."""

    def __post_init__(self) -> None:
        if not isinstance(self.band, Band | Grid):
            raise InputError(f'"band" must be a Band or a Grid, not {self.band!r:.60}.')
        if not isinstance(self.restrictions, Restrictions):
            raise InputError(f'"restrictions" must be a Restrictions, not {self.restrictions!r:.60}.')
        if not isinstance(self.streets, Streets | None):
            raise InputError(f'"streets" must be those of another scenario, not {self.streets!r:.60}.')
        object.__setattr__(self, "agents", given_positions("agents", self.agents))
        check_limit('"agents"', len(self.agents), MAX_AGENTS, "Split the river into parts.")
        check_coordinates("agents", self.agents)
        self._check_parts_fit()
        moved = set(self.restrictions.moved)
        origins = tuple(at if at in moved else None for at in self.comes_from[: len(self.agents)])
        object.__setattr__(self, "comes_from", origins if moved.intersection(origins) else ())
        band = self.band
        self.variant.check(band, band.length)
        if self.wasserstein and (band.histogram is not None or band.room.any() or np.ptp(band.lower)):
            object.__setattr__(self, "band", band.evened())
        if self.reach is not None:
            self._check_reach()
        if self.paths:
            check_cells(self.paths, self.line.edges)

    def _check_reach(self) -> None:
        object.__setattr__(self, "reach", checked_length("The reach", self.reach))
        if self.exponent != 1:
            raise InputError(
                "A reach counts litter as near or far, so long walks cannot count more. Set the exponent to "
                "1, or aim at the shortest walk."
            )
        if self.haar or self.wasserstein:
            raise InputError(
                "A reach needs a plain band, since its bound knows neither Haar bounds nor a ball. Remove "
                "those, or aim at the shortest walk."
            )

    def _check_parts_fit(self) -> None:
        rules = self.restrictions
        named = [at for at, _ in self.place_names]
        lists = {"agents": self.agents, **{name: getattr(rules, name) for name in (*CONTAINERS, "sites")}}
        lists["place_names"] = named
        self.band.check_shapes(lists, rules.forbidden)
        if self.course if self.grid else self.area:
            raise InputError(
                'An "area" belongs to the plane, and a "river" or "paths" to a line. Remove what does not '
                "fit."
            )
        if (self.haar or self.wasserstein) and (self.paths or self.estimate):
            raise InputError(
                '"haar" and "wasserstein" work neither on paths nor with a survey\'s estimate. Remove them.'
            )

    @property
    def line(self) -> Band:
        """The band, for what only works along one axis."""
        if not isinstance(self.band, Band):
            raise InputError("This works only on a line, and the scenario is in the plane.")
        return self.band

    @property
    def grid(self) -> Grid | None:
        return self.band if isinstance(self.band, Grid) else None

    @property
    def variant(self) -> Variant:
        return Variant(self.exponent, self.haar, self.wasserstein)

    @property
    def general(self) -> bool:
        """Whether it goes beyond the paper's example: a band on a line, with plain distances."""
        return self.grid is not None or self.variant != Variant()

    @property
    def count(self) -> int:
        """The number of agents, fixed ones included."""
        return len(self.agents) + len(self.restrictions.fixed)

    @property
    def start(self) -> Array:
        """The x of a run: in the plane, each agent's two coordinates in turn."""
        return np.array(self.agents, dtype=float).ravel()

    def starting_at(self, x: ArrayLike) -> "Scenario":
        """With the agents at these positions, or at this x."""
        return replace(self, agents=as_positions(self.band.positions_in(x)))

    def placed(self, placement: Placement) -> "Scenario":
        """With a plan's new containers, and without the existing ones that it takes away."""
        rules = placement.restrictions or self.restrictions
        return replace(self, agents=as_positions(placement.movable), restrictions=rules, comes_from=())

    def with_agents(self, agents: tuple[Position, ...]) -> "Scenario":
        """Edited by hand. Each stays the change that it was, and a move that is deleted is not made."""
        rules = self.restrictions
        origins = [origin for origin, _ in self.pairs[: len(self.agents)]]
        if rules.pinned:  # a pin goes along with its container, or with its deletion
            dragged = dict(zip(self.agents, agents, strict=True)) if len(agents) == len(self.agents) else {}
            pins = (dragged.get(at, at) for at in rules.pinned)
            rules = replace(rules, pinned=tuple(at for at in pins if at in agents))
        if len(agents) < len(self.agents):
            before = dict(zip(self.agents, origins, strict=True))
            origins = [before.pop(agent, None) for agent in agents]
            rules = rules.put_back(origin for origin in before.values() if origin is not None)
        return replace(self, agents=agents, restrictions=rules, comes_from=tuple(origins))

    @cached_property
    def pairs(self) -> list[Pair]:
        """What changes, by the numbers on the map."""
        return paired(self.restrictions, self.agents, self.comes_from)

    def changes(self, progress: Progress = silent) -> Changes | None:
        """The same by their gain, if there are existing containers."""
        return changes_of(self.aimed, self.pairs, progress)

    def proven(self, plan: Plan, seed: int) -> "Scenario":
        """With the proof of the plan that it holds."""
        proof = Proof(self.setting, self.agents, float(plan.lower_bound)) if plan.success else None
        return replace(self, work=replace(self.work, seed=seed, proof=proof))

    @cached_property
    def today(self) -> "Scenario":
        """With the containers that a plan has taken away back in their places."""
        return replace(self, restrictions=self.restrictions.today) if self.restrictions.taken_away else self

    @property
    def request(self) -> Request:
        """The changes that lead from today to its containers."""
        return Request.of(self.restrictions, len(self.agents))

    @property
    def wanted(self) -> int | Request:
        """What to ask of `today` for a plan like this one."""
        return self.request if self.restrictions.taken_away else self.count

    @cached_property
    def ground(self) -> Ground:
        if self.grid:
            return PlaneGround(self.grid, self.restrictions, self.variant, self.area, self.unit, self.streets)
        if self.paths:
            kind = MeshGround if needs_a_mesh(self.paths, self.line) else PathGround
            return kind(self.line, self.restrictions, self.paths, self.unit, self.exponent, self.streets)
        if self.general:
            return GeneralLine(self.line, self.restrictions, self.variant, self.river, self.unit)
        return LineGround(self.line, self.restrictions, self.river, self.unit)

    @cached_property
    def aimed(self) -> Ground:
        """The ground whose cost is the scenario's aim. Plans are made and compared on it."""
        return within_reach(self.ground, self.reach) if self.reach else self.ground

    @property
    def setting(self) -> object:
        """Equal for scenarios in which every placement has the same cost, and is permitted or not alike."""
        return self.band, self.restrictions, self.paths, self.variant, self.area, self.streets, self.reach

    @property
    def setting_today(self) -> object:
        """Likewise, but whichever existing containers a plan has taken away."""
        return (
            self.band,
            self.restrictions.today,
            self.paths,
            self.variant,
            self.area,
            self.streets,
            self.reach,
        )

    @property
    def ground_kind(self) -> str:
        """One "line", two "banks", "paths", or an "area": the key to each floor's table of grounds."""
        if self.paths:
            return self.paths.kind
        return "area" if self.grid else "line"

    @property
    def on_earth(self) -> Course | Area | None:
        return self.course or self.area

    @property
    def mapped(self) -> bool:
        """Whether it has a place on Earth."""
        return self.on_earth is not None

    @property
    def course(self) -> Course | None:
        """Where the positions on a line or on paths lie on Earth, if that is known."""
        return self.paths.course if self.paths else self.river

    @property
    def proof(self) -> Proof | None:
        """That of `work`, unless an edit has outdated it."""
        proof = self.work.proof
        return proof if proof and proof.setting == self.setting else None

    @property
    def curve(self) -> Curve | None:
        """That of `work`, unless an edit has outdated it."""
        setting, curve = self.work.curve or (None, None)
        return curve if setting == self.setting_today else None

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Longitudes and latitudes. Containers and sites are where they really stand, beside the ground."""
        if (on_earth := self.ground.coordinates(positions)) is None:
            return None
        real = self.real_places(positions)
        longitudes, latitudes = np.where(np.isnan(real), on_earth, real)
        return longitudes, latitudes

    def real_places(self, positions: ArrayLike) -> Array:
        """Rows of longitudes and of latitudes, with NaN where only the ground says where a position is."""
        known = self.facts.by_position
        on_paths = self._on_bank_paths
        places = [
            (record.longitude, record.latitude)
            if (record := known.get(at))
            else on_paths.get(at, (None, None))
            for at in as_positions(positions)
        ]
        return np.array(places, dtype=float).reshape(-1, 2).T

    @cached_property
    def _on_bank_paths(self) -> dict[Position, tuple[float, float]]:
        """Along a river with streets, where each new container stands."""
        river = self.river
        kilometres = self.start
        sides = None
        if isinstance(self.paths, TwoBanks):
            kilometres, banks = self.paths.along_river(kilometres)
            river = self.paths.banks.river
            sides = np.where(banks == LEFT, 1.0, -1.0)
        if not (river and self.streets and self.agents and self.restrictions.sites is None):
            return {}
        places = on_bank_paths(river, kilometres, sides, self.streets, self.survey)
        return dict(zip(self.agents, as_positions(places.T), strict=True))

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
        if not np.isfinite(walks).all():
            return None
        return estimate.promise(walks, self.survey.confidence, self.exponent)

    def problem(self, *, inexact: bool = False) -> CoverageProblem | GeneralProblem:
        """The min-max problem. An `inexact` oracle errs as much as it may; that of a ball cannot."""
        return self.ground.problem_for(inexact=inexact)

    def unsurveyed_cells(self) -> Mask:
        if self.survey:
            return self.survey.unsurveyed_bins(self.band.axis)
        return np.zeros(self.band.bins, dtype=bool)


def blank_scenario() -> Scenario:
    """A flat histogram with some uncertainty, to draw on."""
    return Scenario(Band(np.arange(21) / 2, np.full(20, 0.06), np.full(20, 0.14)), unit="km")


def conclude(scenario: Scenario, x: Array) -> Placement:
    """The result of a run that ended at `x`: moved, if need be, to obey the restrictions."""
    ground = scenario.ground
    return ground.assess(ground.allowed.settle(x) if ground.allowed.restricted else x)


def surveyed_only(scenario: Scenario) -> Scenario:
    """The scenario without any litter in the stretches that nobody surveyed."""
    band = scenario.band
    survey = scenario.survey
    if survey is None:
        raise InputError("This scenario has no survey, so nothing says which stretches were surveyed.")
    if survey.surveyed_only or not survey.unsurveyed:
        return scenario
    kept = ~scenario.unsurveyed_cells()
    estimate = survey.estimate
    if not (share := band.expected @ kept) > 0:
        raise InputError("The band has no litter in the surveyed stretches. Import the survey again.")

    def masked_out(row: Band) -> Band:
        densities = (row.lower, row.upper, row.expected / row.widths)
        return repaired(row.edges, *(each * kept / share for each in densities)).band

    if estimate:
        estimate = estimate.within(~survey.unsurveyed_bins(cast(Band, estimate.bounds).axis))
    band = cast(Band, estimate.bounds) if estimate and scenario.estimated else band.edited(masked_out)
    masked = replace(scenario, band=band, survey=replace(survey, estimate=estimate, surveyed_only=True))
    if scenario.ground.untouched(scenario.agents):  # the import's own start is made anew
        return masked.starting_at(masked.ground.restart(len(masked.agents)))
    return masked
