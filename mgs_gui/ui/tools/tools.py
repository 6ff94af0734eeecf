"""The tools that edit a scenario in a plot: drawing the histogram, moving bounds and placing markers.

A class is a tool, and an instance is one gesture. It is made when the mouse is pressed, and at every move its
`at` returns the edited scenario. A *marker* is anything with a position that can be dragged: an agent, an
existing container, a candidate site or a sample point.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from mgs_gui.coverage.line import editing
from mgs_gui.coverage.project import with_existing
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.samples import points_of, with_points
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import FEW_EXISTING

REACH_PIXELS = 10
"""The distance in pixels within which the pointer grabs a marker."""


@dataclass(frozen=True)
class Pointer:
    """The mouse pointer's place in data units. `pixel` is the width of a pixel in the same units."""

    x: float
    y: float
    pixel: float
    in_lane: bool
    """Whether the pointer is in the lane: the strip under the histogram where the agents stand."""

    @property
    def rounded(self) -> Position:
        """The pointer's position along the line, rounded to the precision of a pixel."""
        return round(self.x, -math.floor(math.log10(self.pixel)))

    @property
    def markers(self) -> tuple[type["Marker"], ...]:
        """The kinds of marker that can lie under the pointer, in the order in which they are tried."""
        return (Agent, Existing, Site) if self.in_lane else (Point,)

    def is_at(self, other: "Pointer") -> bool:
        """Return whether both pointers give the same position. On a line, the height does not count."""
        return self.x == other.x

    def clipped_to(self, scenario: Scenario) -> Position:
        """Return the pointer's rounded position, clipped to the scenario's range."""
        return as_positions([np.clip(self.rounded, *scenario.band.box).reshape(np.shape(self.rounded))])[0]

    def lies_in(self, forbidden: Any) -> bool:
        """Return whether the pointer is within the stretch `forbidden`, a pair of a start and an end."""
        return bool(forbidden[0] <= self.x <= forbidden[1])

    def finds(self, positions: tuple[Position, ...] | None, *, across: bool = False) -> int | None:
        """Return the index of the nearest of `positions` if it is close enough to grab, or else None.

        `across` says that the markers span the river, as bridges do. It matters only on a map.
        """
        distances = np.abs(np.array(positions or (math.inf,)) - self.x)
        return int(distances.argmin()) if distances.min() <= REACH_PIXELS * self.pixel else None


class Tool:
    """One gesture, which began with a press at `pressed` and edits `scenario` as it was then."""

    name: ClassVar[str]
    """The tool's name, on its button and in the Undo menu."""
    icon: ClassVar[str]
    """The name of the Material Design icon on the tool's button."""
    key: ClassVar[str]
    """The keyboard shortcut that picks the tool."""
    hint: ClassVar[str]
    """The sentence that says how to use the tool. Only a tool with a button needs an icon, a key
    and a hint.
    """

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        self.scenario = scenario
        self.pressed = pressed
        self.text = self.name.lower()
        """The gesture's name in the Undo menu."""
        self.factor = 1.0
        """The factor by which the drawn histogram was scaled to keep its total at 1."""

    def at(self, pointer: Pointer) -> Scenario:
        """Return the edited scenario, now that the pointer has moved to `pointer`.

        Raise InputError to refuse.
        """
        raise NotImplementedError


class _Sweep(Tool):
    """A drag across the cells, which records the height at which it crossed each, however fast it moved."""

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        self._heights = np.full(scenario.line.bins, np.nan)
        self._last = pressed

    def at(self, pointer: Pointer) -> Scenario:
        """Extend the drag to `pointer`, and return the scenario with all recorded heights applied."""
        edges = self.scenario.line.edges
        (x0, y0), (x1, y1) = sorted((each.x, each.y) for each in (self._last, pointer))
        self._last = pointer
        crossed = (edges[1:] >= x0) & (edges[:-1] <= x1)
        middles = (edges[:-1] + edges[1:]) / 2
        passed = crossed & (np.isnan(self._heights) | ((middles >= x0) & (middles <= x1)))
        self._heights[passed] = np.interp(middles[passed], [x0, x1], [y0, y1])
        self._heights[(edges[:-1] <= pointer.x) & (pointer.x < edges[1:])] = pointer.y
        if np.isnan(self._heights).all():
            return self.scenario
        band, self.factor = self.apply(self._heights)
        return replace(self.scenario, band=band)

    def apply(self, heights: Array) -> editing.Scaled:
        """Return the edited band and its scale factor.

        `heights` holds a density for each cell, or NaN for a cell that was not crossed.
        """
        raise NotImplementedError


class Draw(_Sweep):
    """The tool that draws the histogram."""

    name = "Draw"
    icon = "pencil"
    key = "D"
    hint = "Drag across the plot to draw the litter. Only the shape counts: the total is scaled to 1."

    def apply(self, heights: Array) -> editing.Scaled:
        """Return the band with the histogram set to `heights`, and the factor that rescaled it.

        `heights` holds a density for each cell, or NaN to leave the cell as it is.
        """
        return editing.painted(self.scenario.line, heights)


class Bound(_Sweep):
    """The tool that drags the band's upper or lower bound, whichever is nearer to the press."""

    name = "Band"
    icon = "arrow-expand-vertical"
    key = "B"
    hint = "Drag the top or the bottom of the shaded range to say how much or how little litter there may be."

    def apply(self, heights: Array) -> editing.Scaled:
        """Return the band with the grabbed bound set to `heights`, and the factor that rescaled it.

        `heights` holds a density for each cell, or NaN to leave the cell as it is.
        """
        band = self.scenario.line
        at = band.edges[1:-1].searchsorted(self.pressed.x)
        upper = bool(self.pressed.y > (band.lower[at] + band.upper[at]) / 2)
        self.text = "move the upper bound" if upper else "move the lower bound"
        return editing.with_bound(band, heights, upper=upper)


class Marker(Tool):
    """The base of the tools that grab the marker under the pointer, or else add one, and then move it."""

    across = False
    """Whether these markers span the river, as bridges do."""

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """Return the positions of the scenario's markers of this kind."""
        return scenario.agents

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Return the scenario with its markers of this kind replaced by `positions`."""
        return scenario.with_agents(positions)

    @classmethod
    def under(cls, scenario: Scenario, pointer: Pointer) -> int | None:
        """Return the index of the marker of this kind under the pointer, or None."""
        return pointer.finds(cls.of(scenario), across=cls.across)

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        self.positions = self.of(scenario)
        found = self.under(scenario, pressed)
        self.index = len(self.positions) if found is None else found
        self.text = f"{'add' if found is None else 'move'} {self.name.lower()}"

    def at(self, pointer: Pointer) -> Scenario:
        """Return the scenario with the grabbed or new marker moved to `pointer`."""
        before = self.positions[: self.index]
        after = self.positions[self.index + 1 :]
        if self.index < len(self.positions) and pointer.is_at(self.pressed):
            return self.scenario
        return self.put(self.scenario, (*before, self.place(pointer, before + after), *after))

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        """Return the position that the marker takes for `pointer`.

        `others` are the other markers of its kind.
        """
        return pointer.rounded


class Agent(Marker):
    """The tool that adds and moves the algorithm's agents on the stage."""

    name = "Agent"

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Return the scenario with agents at `positions`.

        If the chosen number of samples no longer exceeds the number of variables, it gives way to the
        default.
        """
        changed = scenario.with_agents(positions)
        if changed.parameters.get("samples", math.inf) > len(changed.start):
            return changed
        others = {name: value for name, value in changed.parameters.items() if name != "samples"}
        return replace(changed, parameters=others)


class NewContainer(Marker):
    """The tool that adds and moves a plan's new containers, on permitted positions only."""

    name = "Container"
    icon = "map-marker-plus"
    key = "A"
    hint = "Drag a container to see how the walks change. Click to add one; right-click removes it."

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        """Return the permitted position nearest to `pointer` that none of the containers `others`
        has taken.
        """
        return self.scenario.ground.nearest_free(pointer.rounded, others)


class Existing(Marker):
    """The tool that adds and moves existing containers. A click on a new container makes it an
    existing one.
    """

    name = "Existing"
    icon = "trash-can"
    key = "X"
    hint = "Click where a container already stands. Drag its marker, or right-click it."

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """Return the positions of the existing containers that the plan leaves in place."""
        return scenario.restrictions.fixed

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Return the scenario with its fixed containers at `positions`."""
        return with_existing(scenario, positions)

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        adding = pressed.in_lane and self.index == len(self.positions)
        self._converted_agent = Agent.under(scenario, pressed) if adding else None
        """The index of the new container that the press turns into an existing one, or None."""

    def at(self, pointer: Pointer) -> Scenario:
        """Return the scenario with the grabbed, added or converted container standing at `pointer`."""
        if self._converted_agent is None:
            return super().at(pointer)
        agents = list(self.scenario.agents)
        place = agents.pop(self._converted_agent)
        others = Agent.put(self.scenario, tuple(agents))
        return self.put(others, (*self.of(others), place if pointer.is_at(self.pressed) else pointer.rounded))


class Lock(Tool):
    """The tool that locks an existing container, so that no plan may move or remove it, or unlocks it."""

    name = "Lock"
    icon = "lock"
    key = "K"
    hint = "Click an existing container that must stay where it is. Click again to unlock."

    def at(self, pointer: Pointer) -> Scenario:
        """Return the scenario with the clicked container's lock toggled.

        One that the plan took away comes back.
        """
        rules = self.scenario.restrictions
        if (found := self.pressed.finds(rules.existing)) is None:
            raise InputError(self.hint)
        position = rules.existing[found]
        if position in rules.locked:
            self.text = "unlock"
            return replace(
                self.scenario, restrictions=replace(rules, locked=_without(rules.locked, position))
            )
        rules = rules.put_back([position])
        settled = self.scenario.with_agents(self.scenario.agents)
        return replace(settled, restrictions=replace(rules, locked=(*rules.locked, position)))


class Pin(Tool):
    """The tool that pins a new container, so that every plan keeps it, or unpins it."""

    name = "Pin"
    icon = "pin"
    key = "T"
    hint = "Click a new container that every plan must keep. The crew still installs it. Click to unpin."

    def at(self, pointer: Pointer) -> Scenario:
        """Return the scenario with the clicked container's pin toggled. Raise InputError if none
        was clicked.
        """
        # This records where each container comes from, so that pinning does not pair the moves anew.
        scenario = self.scenario.with_agents(self.scenario.agents)
        if (found := self.pressed.finds(scenario.agents)) is None:
            raise InputError(self.hint)
        position = scenario.agents[found]
        pinned = scenario.restrictions.pinned
        self.text = "unpin" if position in pinned else "pin"
        pinned = _without(pinned, position) if position in pinned else (*pinned, position)
        return replace(scenario, restrictions=replace(scenario.restrictions, pinned=pinned))


def _without(positions: tuple[Position, ...], position: Position) -> tuple[Position, ...]:
    """Return `positions` without any that equal `position`."""
    return tuple(each for each in positions if each != position)


class Site(Marker):
    """The tool that adds and moves candidate sites, the only places where new containers may then go."""

    name = "Site"
    icon = "triangle"
    key = "S"
    hint = "Click to add a permitted site. Once there are sites, new containers go only there."

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """Return the positions of the candidate sites."""
        return scenario.restrictions.sites or ()

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Return the scenario with these candidate sites.

        With none, containers are no longer confined to sites.
        """
        return replace(scenario, restrictions=replace(scenario.restrictions, sites=positions or None))

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        """Return the pointer's position, clipped to the range."""
        return pointer.clipped_to(self.scenario)


class Point(Marker):
    """The tool that adds the sample points of Haar bounds, and adds or moves those of a Wasserstein ball."""

    name = "Point"

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """Return the positions of the sample points."""
        return () if (points := points_of(scenario)) is None else as_positions(points)

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Return the scenario with these sample points, and with whatever follows from them computed anew."""
        return with_points(scenario, positions)

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        # The points of Haar bounds lie so close together that every click would grab one.
        if not scenario.wasserstein:
            self.index = len(self.positions)
            self.text = "add point"

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        """Return the pointer's position, clipped to the range."""
        return pointer.clipped_to(self.scenario)


class Forbid(Tool):
    """The tool that drags out a stretch where no new container may go, or moves an end of such a stretch."""

    name = "Forbid"
    icon = "cancel"
    key = "F"
    hint = "Drag along a stretch where no new container may go. Right-click removes it."

    def at(self, pointer: Pointer) -> Scenario:
        """Return the scenario with the dragged stretch forbidden, reaching as far as `pointer`."""
        stretches = list(self.scenario.restrictions.forbidden)
        anchor = self.pressed.rounded
        if abs(pointer.x - self.pressed.x) < 2 * pointer.pixel:
            return self.scenario
        end = self.pressed.finds(tuple(end for stretch in stretches for end in stretch))
        if end is not None:
            anchor = stretches.pop(end // 2)[1 - end % 2]
        stretches.append((min(anchor, pointer.rounded), max(anchor, pointer.rounded)))
        return with_forbidden(self.scenario, stretches)


class Erase(Draw):
    """The tool that deletes the marker or forbidden stretch that is clicked, or empties the cells dragged
    over.
    """

    name = "Erase"
    icon = "eraser"
    key = "E"
    hint = "Click a marker or a forbidden place to delete it. On a line, a drag clears the litter."

    def at(self, pointer: Pointer) -> Scenario:
        """Return the scenario without the pressed item, or else with the cells crossed so far emptied."""
        erased = without_item(self.scenario, self.pressed)
        no_bins = self.pressed.in_lane or not self.scenario.variant.has_band
        return erased or (self.scenario if no_bins else super().at(pointer))

    def apply(self, heights: Array) -> editing.Scaled:
        """Return the band with every cell emptied whose entry in `heights` is not NaN, and its
        scale factor.
        """
        return super().apply(0 * heights)


def always_draggable(scenario: Scenario) -> list[type[Marker]]:
    """Return [Existing] if existing containers can be dragged without picking their tool, or else [].

    They can if they are few. Among many, a drag that is meant to pan the map would move one.
    """
    return [Existing] if len(scenario.restrictions.fixed) <= FEW_EXISTING else []


def marker_kind_under(
    scenario: Scenario, pointer: Pointer, kinds: Iterable[type[Marker]]
) -> type[Marker] | None:
    """Return the first of `kinds` that has a marker under the pointer, or None."""
    return next((kind for kind in kinds if kind.under(scenario, pointer) is not None), None)


def with_forbidden(scenario: Scenario, stretches: Iterable[Any]) -> Scenario:
    """Return the scenario with its forbidden places replaced by `stretches`, which in the plane
    are polygons.
    """
    return replace(scenario, restrictions=replace(scenario.restrictions, forbidden=tuple(sorted(stretches))))


def without_item(scenario: Scenario, pointer: Pointer, *, stretches: bool = True) -> Scenario | None:
    """Return the scenario without the marker or forbidden place under the pointer, or None if there is none.

    If `stretches` is false, only markers are considered.
    """
    for kind in pointer.markers:
        if (found := kind.under(scenario, pointer)) is not None:
            positions = kind.of(scenario)
            return kind.put(scenario, positions[:found] + positions[found + 1 :])
    closed = scenario.restrictions.forbidden
    others = [each for each in closed if not (stretches and pointer.lies_in(each))]
    return with_forbidden(scenario, others) if len(others) < len(closed) else None
