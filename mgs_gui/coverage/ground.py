"""What a ground answers about places and walks. Each floor above has a folder `grounds` for its own part."""

from typing import Any, Protocol

from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.walk_matrix import Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.progress import Progress

MISPLACED = "A container stands where none may go."


class Permits(Protocol):
    """Where new containers may stand."""

    sites: Array | None
    restricted: bool
    """Whether any part of the range is closed to them."""

    def require(self, count: int) -> None:
        """Say why, if so many cannot be placed."""

    def settle(self, positions: Array) -> Array:
        """A placement nearby that obeys every restriction, in the same order."""

    def obeyed_by(self, positions: Array) -> bool: ...


class Ground(Protocol):
    """Cells with bounds on their shares, and the places where containers stand or may stand."""

    restrictions: Restrictions
    fixed: Array
    unit: str
    exponent: float
    no_runs: str
    """Why mGS cannot run here; empty if it can."""

    @property
    def allowed(self) -> Permits: ...

    @property
    def bounds(self) -> ShareBounds: ...

    def problem_for(self, *, inexact: bool) -> Any:
        """The min-max problem."""

    def variable(self, index: int) -> str:
        """The name of an entry of a run's x."""

    def assess(self, movable: ArrayLike) -> Placement:
        """These containers and the fixed ones under their worst case."""

    def walks(self, movable: ArrayLike) -> Array:
        """Each cell's mean of walk^`exponent` to the nearest of these containers and the fixed ones."""

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]: ...

    def leeway(self, movable: ArrayLike, more: float, progress: Progress) -> Array:
        """For each row of `containers`, how far it can move before the walk grows by the share `more`."""

    def places(self) -> Array:
        """The middle of each cell, as a position."""

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Longitudes and latitudes, NaN off the map. None if the ground has no place on Earth."""

    def within(self, movable: ArrayLike, distance: float) -> Array:
        """The part of each cell's litter that lies within this walk of a container."""

    def nearby(self, movable: ArrayLike, distance: float) -> tuple[float, float]:
        """The expected and the least share of the litter within this walk of a container."""

    def address(self, position: Position) -> tuple[str, Position]:
        """The name of the path, empty where there is only one or none, and the position on it."""

    def objection(self, movable: ArrayLike) -> str:
        """A sentence on why these containers are no permitted plan; empty if they are one."""

    def nearest_free(self, position: Position, others: ArrayLike) -> Position:
        """The nearest place for a new container that the `others` have not taken."""

    def start(self, count: int) -> Array:
        """Where an import puts so many new containers."""

    def restart(self, count: int) -> Array:
        """Where an import's untouched containers go when the litter changes."""

    def possible_counts(self, progress: Progress = ...) -> range:
        """The numbers of containers, fixed ones included, that can be placed. It says why if none can."""

    def room(self) -> int:
        """For how many new containers it has a place."""

    def require_room(self, new: int) -> None:
        """Say why, if it has no place for so many new containers."""

    def shortest_walk(self) -> tuple[float, str]:
        """The worst-case walk with a container at every permitted place, and how to shorten it."""

    def even_spacing(self, count: int) -> Array:
        """The movable ones among `count` containers that are spread without a thought for the litter."""

    def untouched(self, movable: ArrayLike) -> bool:
        """Whether these containers stand where an import puts them, and so are not the user's own choice."""

    def with_bounds(self, bounds: Any) -> "Ground":
        """The same places and restrictions, with another band, and no uncertainty beyond that."""

    def restricted_by(self, restrictions: Restrictions) -> "Ground":
        """The same litter under other restrictions."""

    @property
    def candidate_sites(self) -> Array | None:
        """All places for a new container, if they are finitely many."""

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Its demand points and candidate sites for the shared search."""

    def worst_walks(self, placements: Array) -> Array:
        """The exact worst-case walk for each row of movable containers, without any penalty."""

    def work(self, placements: int, movable: int) -> float:
        """The meter's steps that `worst_walks` takes for so many rows of so many containers."""

    def permitted(self, movable: Array) -> Array | None:
        """A placement near this one that obeys every restriction, if one is found."""

    def first_placement(self, new: int, meter: Meter, own: ArrayLike = ()) -> Array:
        """Any permitted placement of so many new containers; `TooFew` says why if none is found.

        The containers `own` may show that a longest walk can be met where no search finds a way.
        """

    def market(self, opening: int, staying: Mask, best: Placement, meter: Meter) -> Any:
        """For the proof about `best`, with so many new containers beside the fixed ones that must stay."""

    def search(self, request: Any, meter: Meter, own: ArrayLike = ()) -> Search:
        """The search for a `Request`: the shared one, unless the ground has a better one of its own."""
