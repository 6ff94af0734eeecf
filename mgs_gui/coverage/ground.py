"""The `Ground` protocol: what the planner and the views may ask about any kind of ground.

A ground is where people walk: a line, two river banks, paths or the plane. The packages `survey`, `wording`,
`files` and `ui` each have a folder `grounds` for their own part of the work.

In all methods, `movable` holds the positions of the new containers, and the fixed ones are added to them.
Lengths are in the scenario's unit. An array of positions has the shape (count,), or (count, 2) in the plane.
On paths and two banks, a position is a kilometre on the axis along which all lines are laid end to end.
"""

from typing import Any, Protocol

from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.walk_matrix import Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.progress import Progress

MISPLACED_OBJECTION = "A container stands where none may go."
"""The objection to a plan that has a container at a place that is not permitted."""


class Permits(Protocol):
    """Where new containers may stand."""

    sites: Array | None
    """The usable listed sites, or None if containers are not confined to a list."""
    restricted: bool
    """Whether any part of the range is closed to new containers."""

    def require(self, count: int) -> None:
        """Raise an `InputError` with the reason if `count` new containers cannot be placed."""

    def settle(self, positions: Array) -> Array:
        """Return nearby positions that are all permitted, in the same order as `positions`.

        Each listed site is used at most once, and the longest walk is ignored. There must be room for all the
        positions, which `require` checks.
        """

    def obeyed_by(self, positions: Array) -> bool:
        """Return whether new containers may stand at all of `positions`. A listed site holds only one."""


class Ground(Protocol):
    """Cells with bounds on their shares of the litter, and the places where containers stand or may stand."""

    restrictions: Restrictions
    fixed: Array
    """The positions of the existing containers that stay."""
    unit: str
    exponent: float
    """The paper's q: the power of the walk that the cost averages."""
    no_runs: str
    """A sentence on why mGS cannot run on this ground, or "" if it can."""

    @property
    def allowed(self) -> Permits:
        """Where new containers may stand."""

    @property
    def bounds(self) -> ShareBounds:
        """The band: the cells, and the bounds on their densities."""

    def problem_for(self, *, inexact: bool) -> Any:
        """Return the min-max problem for the solver, or raise `InputError` if the ground has none.

        With `inexact`, its oracle (the routine that finds the worst case) errs as much as it is allowed to.
        """

    def variable(self, index: int) -> str:
        """Return the label of entry `index` of the solver's x, such as "agent 2"."""

    def assess(self, movable: ArrayLike) -> Placement:
        """Return the worst-case density and the average walks of the `movable` plus the fixed containers.

        Raise an `InputError` if there is no container at all. The restrictions are not checked; `objection`
        does that.
        """

    def walks(self, movable: ArrayLike) -> Array:
        """Return each cell's mean of walk^exponent to the nearest of `movable` and the fixed containers."""

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]:
        """Return a table row for each movable and fixed container that says what it serves."""

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        """Return how far each container can move alone before the average walk grows by the fraction `more`.

        That limit holds for both the expected and the worst-case average. The rows are in the order of
        `containers`. A row holds the two ends of a stretch on a line or on paths, and a single radius in the
        plane.
        """

    def places(self) -> Array:
        """Return the middle of each cell, as a position."""

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Return the longitudes and latitudes of `positions`, with NaN for those off the map.

        The result is None if the ground has no place on Earth.
        """

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """Return the fraction of each cell's litter within a walk of `distance` from a container."""

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        """Return the expected and the worst-case share of litter within `distance` of a container."""

    def address(self, position: Position) -> tuple[str, Position]:
        """Return the name of the path at `position`, and the position along that path.

        The name is "" on a ground that has one path or none.
        """

    def objection(self, movable: ArrayLike) -> str:
        """Return a sentence on why `movable` breaks the restrictions, or "" if it obeys them."""

    def nearest_free(self, position: Position, others: ArrayLike) -> Position:
        """Return the permitted place nearest to `position`, leaving out sites that `others` occupy."""

    def start(self, count: int) -> Array:
        """Return permitted starting positions for `count` new containers, as a survey's import sets them.

        They avoid forbidden places and use any listed sites, but may break the limit on the longest walk.
        """

    def restart(self, count: int) -> Array:
        """Return fresh starting positions for `count` new containers, after the litter has changed.

        They replace positions that a survey's import chose and the user has not edited.
        """

    def possible_counts(self, progress: Progress = ...) -> range:
        """Return the numbers of containers, fixed ones included, that are known to be feasible.

        On a line, the range is exact. In an area or on paths, its start comes from a heuristic, so fewer
        containers may also meet the restrictions. Raise an `InputError` if no feasible number is found.
        """

    def room(self) -> int:
        """Return the largest number of new containers that can be placed, which is at most `MAX_AGENTS`."""

    def require_room(self, new: int) -> None:
        """Raise an `InputError` with the reason if there is no room for `new` more containers."""

    def shortest_walk(self) -> tuple[float, str]:
        """Return a lower bound on any plan's worst-case average walk, and advice on how to shorten it.

        The bound is that walk with containers at all permitted places, or an underestimate of it.
        """

    def even_spacing(self, count: int) -> Array:
        """Return the movable ones among `count` containers that are spread evenly, ignoring the litter."""

    def untouched(self, movable: ArrayLike) -> bool:
        """Return whether `movable` stands where an import puts it, and so is not the user's own choice."""

    def with_bounds(self, bounds: Any) -> "Ground":
        """Return this ground with the band `bounds`, and without any uncertainty beyond that band."""

    def restricted_by(self, restrictions: Restrictions) -> "Ground":
        """Return this ground with the same litter and other `restrictions`."""

    @property
    def candidate_sites(self) -> Array | None:
        """All places for a new container if there are finitely many, and otherwise None."""

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the demand points, the candidate sites and the walks between them, as in a p-median problem.

        `scope` says how many containers the search will set up and take away, and how large a matrix it can
        afford.
        """

    def worst_walks(self, placements: Array) -> Array:
        """Return the exact worst-case average walk for each row of movable containers, without penalty."""

    def work(self, placements: int, movable: int) -> float:
        """Return the work units that `worst_walks` takes for `placements` rows of `movable` containers."""

    def permitted(self, movable: Array) -> Array | None:
        """Return a placement near `movable` that obeys every restriction, or None if none is found."""

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        """Return any permitted positions for `new` containers. Raise `TooFew` if none are found.

        The user's `own` containers may show that the limit on the longest walk can be met where the search
        finds no way.
        """

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Any:
        """Return the data (a `Market`) for a Lagrangian lower bound on the worst-case cost of plans.

        The bound covers all plans with `opening` new containers that keep the fixed ones marked in `staying`.
        `best` is the best such plan that is known.
        """

    def search(self, request: Any, meter: Meter, own: ArrayLike = ()) -> Search:
        """Return the search for the best plan that adds, moves and removes containers as `request` asks.

        This is the general search that all grounds share, unless the ground has a better one. `own` holds the
        positions of the user's own new containers, which may help to find a permitted start.
        """
