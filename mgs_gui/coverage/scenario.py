"""The `Scenario`: one coverage problem with all that the user has drawn, typed or imported.

A scenario is immutable, so each edit makes a new one. `Scenario.ground` chooses the class that computes its
walks.
"""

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
from mgs_gui.coverage.planning.changes import Changes, Pair, ordered_changes, paired
from mgs_gui.coverage.planning.counts import Curve
from mgs_gui.coverage.planning.money import Money
from mgs_gui.coverage.planning.plan import Plan
from mgs_gui.coverage.planning.reach import within_reach
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.restrictions import CONTAINER_FIELDS, Position, Restrictions
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.coverage.uncertainty.haar import Haar
from mgs_gui.coverage.uncertainty.variant import Variant
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.support.arrays import Array, Mask, as_positions, given_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS, check_coordinates, check_limit, checked_length
from mgs_gui.support.progress import Progress, silent

GROUND_FIELDS = ("band", "river", "paths", "area")
"""The names of the fields of a scenario that together define its ground."""


class Proof(NamedTuple):
    """The best plan that was found for a scenario, and a lower bound on the cost of any plan.

    Attributes
    ----------
    setting : object
        The `Scenario.setting` for which the bound holds.
    movable : tuple of positions
        The plan's new containers.
    lower_bound : float
        The cost below which no plan for the same request can get.
    """

    setting: object
    movable: tuple[Position, ...]
    lower_bound: float


@dataclass(frozen=True)
class Work:
    """Settings and results of runs and planning that are saved with a scenario but affect no cost."""

    seed: int = 0
    """The seed of the random numbers in runs and plans."""
    target: float | None = None
    """The limit on the average walk for which the window finds the fewest containers."""
    proof: Proof | None = None
    curve: tuple[object, Curve] | None = field(default=None, repr=False)
    """The `Scenario.setting_today` for which average walks by number of containers were found, and those."""


@dataclass(frozen=True)
class Scenario:
    """A coverage problem: a band on the litter's density, the agents' start, and their restrictions.

    An agent is a movable container. A position is a number on a line or on paths, and a pair (x, y) in the
    plane. Instances are immutable; use `dataclasses.replace` to change a field. Only `band` is required.
    `import_survey` and the window fill in the fields from `river` to `paths`, and from `area` to `options`.

    Parameters
    ----------
    band : Band or Grid
        The cells and the bounds on their densities, on a line or in the plane.
    agents : sequence of positions
        The start of the movable agents. They may coincide or lie out of range.
    restrictions : Restrictions
        The existing containers, and where new ones may go.
    unit : str
        The unit of all lengths, such as "km".
    title, caption : str
        The text that is shown above the plots.
    parameters : mapping of str to float
        The algorithm's parameters that differ from their defaults.
    inexact : bool
        Whether the window and the commands run with an oracle that errs as much as it is allowed to.
    extras : mapping
        Further keys of the scenario's file, which are kept so that saving loses nothing.
    river : Course or None
        Where the positions of a line lie on Earth.
    survey : Provenance or None
        The record of the import that the band came from.
    place_names : tuple of (position, str)
        The names of existing containers and sites.
    paths : Network or None
        A network of paths. If given, positions lie on its axis, walks follow it, and there is no `river`.
    exponent : float
        The paper's q, from 1 to 50. The cost is a mean of distance^q.
    haar : Haar or None
        Haar bounds that narrow the band further.
    wasserstein : Wasserstein or None
        A Wasserstein ball that replaces the band's bounds. The band then gives only the range and the cells.
    area : Area or None
        Where a `Grid` lies on Earth.
    work : Work
        Saved seeds, targets and lower bounds. Comparisons of scenarios ignore it.
    streets : Streets or None
        The streets, water, parks and buildings around the ground.
    comes_from : tuple of position or None
        For each agent, the old position of the moved container that it stands for, or None. Where this is not
        yet recorded, moved containers are paired with the nearest agents.
    facts : Facts
        The user's own records of containers, sites and shapes.
    money : Money
        The prices of changes, and the budget.
    options : tuple of ChangeSet
        Plans that the user has kept under a name.
    reach : float or None
        If given, plans maximise the litter within this walk of a container instead of minimising the walk.
        This needs an exponent of 1, and neither `haar` nor `wasserstein`.

    Raises
    ------
    InputError
        If a value is invalid or the parts do not fit together, such as pairs as positions on a line.

    Examples
    --------
    >>> from mgs_gui import Band, Scenario, minimize
    >>> scenario = Scenario(Band([0, 2, 4], lower=[0, 0], upper=[0.45, 0.45]), agents=(0.2, 3.9))
    >>> minimize(scenario.problem(), scenario.agents, rng=0).x.round(2)
    array([1., 3.])
    """

    band: Band | Grid
    agents: tuple[Position, ...] = ()
    restrictions: Restrictions = field(default_factory=Restrictions)
    unit: str = ""
    title: str = ""
    caption: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    inexact: bool = False
    extras: Mapping[str, Any] = field(default_factory=dict)
    river: Course | None = None
    survey: Provenance | None = None
    place_names: tuple[tuple[Position, str], ...] = ()
    paths: Network | None = None
    exponent: float = 1.0
    haar: Haar | None = None
    wasserstein: Wasserstein | None = None
    area: Area | None = None
    work: Work = field(default=Work(), compare=False)
    streets: Streets | None = None
    comes_from: tuple[Position | None, ...] = ()
    facts: Facts = field(default=Facts(), repr=False)
    money: Money = field(default=Money())
    options: tuple[ChangeSet, ...] = ()
    reach: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.band, Band | Grid):
            raise InputError(f'"band" must be a Band or a Grid, not {self.band!r:.60}.')
        if not isinstance(self.restrictions, Restrictions):
            raise InputError(f'"restrictions" must be a Restrictions, not {self.restrictions!r:.60}.')
        if not isinstance(self.streets, Streets | None):
            raise InputError(f'"streets" must be those of another scenario, not {self.streets!r:.60}.')
        object.__setattr__(self, "agents", given_positions("agents", self.agents))
        check_limit('"agents"', len(self.agents), MAX_AGENTS, "Plan for a smaller part at a time.")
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
        """Check `reach`, the walk within which litter counts as served, and store it as a float.

        Raise an `InputError` if it is None or not a usable length, if the exponent is not 1, or if there are
        Haar bounds or a Wasserstein ball.
        """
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
        """Raise an `InputError` if the scenario's fields contradict its kind of ground.

        Positions and forbidden places must have the ground's shape. An `area` needs the plane, and a `river`
        or `paths` a line. Haar bounds and a Wasserstein ball go neither with paths nor with a survey's
        estimate.
        """
        rules = self.restrictions
        named = [at for at, _ in self.place_names]
        lists = {
            "agents": self.agents,
            **{name: getattr(rules, name) for name in (*CONTAINER_FIELDS, "sites")},
        }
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
        """The band, for code that works only along one axis. In the plane, this raises `InputError`."""
        if not isinstance(self.band, Band):
            raise InputError("This works only on a line, and the scenario is in the plane.")
        return self.band

    @property
    def grid(self) -> Grid | None:
        """The field `band` if it is a `Grid`, which means that the scenario is in the plane, and otherwise
        None.
        """
        return self.band if isinstance(self.band, Grid) else None

    @property
    def variant(self) -> Variant:
        """The `Variant` that bundles the fields `exponent`, `haar` and `wasserstein`."""
        return Variant(self.exponent, self.haar, self.wasserstein)

    @property
    def general(self) -> bool:
        """Whether the scenario is in the plane, or has an exponent other than 1, Haar bounds or a Wasserstein
        ball.
        """
        return self.grid is not None or self.variant != Variant()

    @property
    def count(self) -> int:
        """The number of containers: the movable ones (`agents`) plus the existing ones that stay."""
        return len(self.agents) + len(self.restrictions.fixed)

    @property
    def start(self) -> Array:
        """The agents as a flat start vector x for the solver. In the plane, x and y alternate."""
        return np.array(self.agents, dtype=float).ravel()

    def starting_at(self, x: ArrayLike) -> "Scenario":
        """Return a copy with the movable agents at other positions.

        Parameters
        ----------
        x : array_like
            A list of positions, or a flat vector such as the `x` of a run's result.
        """
        return replace(self, agents=as_positions(self.band.positions_in(x)))

    def placed(self, placement: Placement) -> "Scenario":
        """Return a copy whose `agents` are a plan's new containers, and whose restrictions are the plan's.

        The existing containers that the plan takes away are then listed as moved or removed, not as fixed.

        Parameters
        ----------
        placement : Placement
            The plan, such as `best_plan(scenario).placement`.
        """
        rules = placement.restrictions or self.restrictions
        return replace(self, agents=as_positions(placement.movable), restrictions=rules, comes_from=())

    def with_agents(self, agents: tuple[Position, ...]) -> "Scenario":
        """Return a copy after the agents were dragged, added or deleted by hand.

        An agent that stands for a moved container still does so, and deleting it puts that container back in
        its old place. A pinned agent (one that every plan keeps) stays pinned when it is dragged.

        Parameters
        ----------
        agents : tuple of positions
            All movable agents after the edit, in their previous order.
        """
        rules = self.restrictions
        origins = [origin for origin, _ in self.pairs[: len(self.agents)]]
        # A pin follows its container when that is dragged, and goes when it is deleted.
        if rules.pinned:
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
        """The plan's changes as (origin, destination), in the order of their numbers on the map.

        An addition has None as its origin, and a removal has None as its destination.
        """
        return paired(self.restrictions, self.agents, self.comes_from)

    def changes(self, progress: Progress = silent) -> Changes | None:
        """Return the plan's additions, moves and removals, the one that shortens the walk most first.

        Parameters
        ----------
        progress : callable, optional
            Called with the fraction done and a description of the activity.

        Returns
        -------
        Changes or None
            Today's expected average walk, and each change with the walk after it. With a `reach`, the walks
            are shares of the litter beyond it. None if there are no existing containers.
        """
        return ordered_changes(self.aimed, self.pairs, progress)

    def proven(self, plan: Plan, seed: int) -> "Scenario":
        """Return a copy that saves the plan's lower bound on the cost as its `proof`, and `seed` in `work`.

        The containers are not taken from `plan`, so call `placed` first.

        Parameters
        ----------
        plan : Plan
            The planner's result. If it did not finish, no lower bound is recorded.
        seed : int
            The seed with which the plan was found.
        """
        proof = Proof(self.setting, self.agents, float(plan.lower_bound)) if plan.success else None
        return replace(self, work=replace(self.work, seed=seed, proof=proof))

    @cached_property
    def today(self) -> "Scenario":
        """The scenario with the existing containers that its plan moves or removes back in their places.

        The plan's new containers (`agents`) stay too.
        """
        return replace(self, restrictions=self.restrictions.today) if self.restrictions.taken_away else self

    @property
    def request(self) -> Request:
        """How many containers the scenario's plan adds, moves and removes."""
        return Request.of(self.restrictions, len(self.agents))

    @property
    def wanted(self) -> int | Request:
        """What to ask the planner for, starting from the containers of today, to get a plan of the same size.

        This is the numbers to add, move and remove if the plan takes containers away, and otherwise the total
        number of containers.
        """
        return self.request if self.restrictions.taken_away else self.count

    @cached_property
    def ground(self) -> Ground:
        """The object that computes walks and permitted places on this scenario's kind of ground."""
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
        """The ground (the object that computes walks and costs) on which plans are made and compared.

        This is `ground` itself. If a `reach` is set, it is a version whose cost is the share of the litter
        that lies farther than that walk from every container.
        """
        return within_reach(self.ground, self.reach) if self.reach else self.ground

    @property
    def setting(self) -> object:
        """A tuple of the fields that decide the costs and the permitted placements, such as `band` and
        `restrictions`.

        It serves only for comparison: a saved result still holds while this is unchanged.
        """
        return self.band, self.restrictions, self.paths, self.variant, self.area, self.streets, self.reach

    @property
    def setting_today(self) -> object:
        """A value that is equal for scenarios with the same costs and permitted placements before any plan.

        Unlike `setting`, it ignores which existing containers a plan takes away.
        """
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
        """The kind of ground: "line", "banks" (of a river), "paths" (a network) or "area" (the plane).

        Code that differs by ground uses it as a dictionary key.
        """
        if self.paths:
            return self.paths.kind
        return "area" if self.grid else "line"

    @property
    def on_earth(self) -> Course | Area | None:
        """What places the ground on Earth: the `Course` of a line or of paths, the `Area` of a plane, or
        None.
        """
        return self.course or self.area

    @property
    def mapped(self) -> bool:
        """Whether the ground has a place on Earth, so that it can be shown on a map."""
        return self.on_earth is not None

    @property
    def course(self) -> Course | None:
        """The polyline in longitude and latitude along which a line's or the paths' positions lie, or None if
        unknown.
        """
        return self.paths.course if self.paths else self.river

    @property
    def proof(self) -> Proof | None:
        """The saved best plan and lower bound, or None if there is none or an edit has outdated it."""
        proof = self.work.proof
        return proof if proof and proof.setting == self.setting else None

    @property
    def curve(self) -> Curve | None:
        """The saved `Curve` of the average walk against the number of added containers.

        It is None if none is saved, or an edit has outdated it.
        """
        setting, curve = self.work.curve or (None, None)
        return curve if setting == self.setting_today else None

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Return the longitudes and latitudes of positions on the ground.

        Containers and sites get the coordinates where they really stand, which may be beside the ground.

        Parameters
        ----------
        positions : array_like
            A list of positions.

        Returns
        -------
        (ndarray, ndarray) or None
            WGS 84 degrees, with NaN for positions off the map. None if the ground has no place on Earth.
        """
        if (on_earth := self.ground.coordinates(positions)) is None:
            return None
        real = self.real_places(positions)
        longitudes, latitudes = np.where(np.isnan(real), on_earth, real)
        return longitudes, latitudes

    def real_places(self, positions: ArrayLike) -> Array:
        """Return where the containers or sites at some positions really stand.

        Parameters
        ----------
        positions : array_like
            A list of positions.

        Returns
        -------
        ndarray, shape (2, n)
            The longitudes and the latitudes, with NaN where only the position on the ground is known.
        """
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
        """A mapping from each agent's position to the longitude and latitude of a place on a path beside the
        river.

        Both are NaN where no path is near. The mapping is empty without a river or streets, and if sites are
        listed.
        """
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
        """The survey's smooth estimate, or None if the scenario has none."""
        return self.survey.estimate if self.survey else None

    @cached_property
    def estimated(self) -> bool:
        """Whether the scenario has a survey's smooth estimate, and `band` is still the one that the estimate
        gave.
        """
        return self.estimate is not None and self.estimate.bounds == self.band

    def promise(self, movable: ArrayLike) -> Promise | None:
        """Return the survey's estimate of a placement's average walk, with an upper confidence bound.

        The result rests on the survey's estimate, so it ignores later edits of the band.

        Parameters
        ----------
        movable : array_like
            The positions of the new containers. The fixed ones are added.

        Returns
        -------
        Promise or None
            The `expected` and the `promised` walk, and the confidence `level`. None if the scenario has no
            smooth estimate, or some litter can reach no container.
        """
        if not (self.survey and (estimate := self.survey.estimate) and self.survey.confidence):
            return None
        walks = self.ground.with_bounds(estimate.bounds).walks(movable)
        if not np.isfinite(walks).all():
            return None
        return estimate.promise(walks, self.survey.confidence, self.exponent)

    def problem(self, *, inexact: bool = False) -> CoverageProblem | GeneralProblem:
        """Return the worst-case cost of the movable agents as a problem for `minimize`.

        Parameters
        ----------
        inexact : bool, optional
            Whether the oracle deliberately errs as much as it is allowed to. The oracle of a Wasserstein ball
            is always exact.

        Returns
        -------
        Problem
            A min-max problem whose x holds the agents' positions, flattened as in `start`.

        Raises
        ------
        InputError
            On paths or two banks, where the solver's methods cannot run.
        """
        return self.ground.problem_for(inexact=inexact)

    def unsurveyed_cells(self) -> Mask:
        """Return a mask of the cells whose middle nobody surveyed. It is all False if there is no survey."""
        if self.survey:
            return self.survey.unsurveyed_bins(self.band.axis)
        return np.zeros(self.band.bins, dtype=bool)


def blank_scenario() -> Scenario:
    """Return a scenario to draw on: a flat histogram over 10 km in 20 bins, with bounds of ±40 %."""
    return Scenario(Band(np.arange(21) / 2, np.full(20, 0.06), np.full(20, 0.14)), unit="km")


def final_placement(scenario: Scenario, x: Array) -> Placement:
    """Return the assessed `Placement` for the solver's final vector `x`, moved to permitted places if need
    be.

    Only forbidden places and listed sites cause a move. The result may break the limit on the longest walk,
    and may lie out of range if every place is permitted.
    """
    ground = scenario.ground
    return ground.assess(ground.allowed.settle(x) if ground.allowed.restricted else x)


def surveyed_only(scenario: Scenario) -> Scenario:
    """Return the scenario with all litter removed from the stretches that nobody surveyed.

    The other cells are scaled up to a total of 1. If the agents still stand where the import put them, they
    get a new start that suits the changed litter. Nothing changes if this was done before, or everything was
    surveyed. Raise an `InputError` if there is no survey, or the surveyed stretches hold no litter.
    """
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
        """Return `row` with its unsurveyed cells emptied, and the others scaled up to a total of 1."""
        densities = (row.lower, row.upper, row.expected / row.widths)
        return repaired(row.edges, *(each * kept / share for each in densities)).band

    if estimate:
        estimate = estimate.within(~survey.unsurveyed_bins(cast(Band, estimate.bounds).axis))
    band = cast(Band, estimate.bounds) if estimate and scenario.estimated else band.edited(masked_out)
    masked = replace(scenario, band=band, survey=replace(survey, estimate=estimate, surveyed_only=True))
    # Agents that the import placed are placed afresh for the changed litter.
    if scenario.ground.untouched(scenario.agents):
        return masked.starting_at(masked.ground.restart(len(masked.agents)))
    return masked
