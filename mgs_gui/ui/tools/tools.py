"""The tools of the plots. An instance is one gesture: made at the press, and asked at every move."""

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
"""The pointer takes hold of a marker within this distance."""


@dataclass(frozen=True)
class Pointer:
    """Where the pointer is, in data units; `pixel` is a pixel's width in the same units."""

    x: float
    y: float
    pixel: float
    in_lane: bool
    """Whether it is in the strip under the histogram, where the agents stand."""

    @property
    def rounded(self) -> Position:
        """x without the digits that a pixel cannot mean."""
        return round(self.x, -math.floor(math.log10(self.pixel)))

    @property
    def markers(self) -> tuple[type["Marker"], ...]:
        """The kinds that can lie under it."""
        return (Agent, Existing, Site) if self.in_lane else (Point,)

    def is_at(self, other: "Pointer") -> bool:
        return self.x == other.x

    def kept_in(self, scenario: Scenario) -> Position:
        """The nearest place of the range."""
        return as_positions([np.clip(self.rounded, *scenario.band.box).reshape(np.shape(self.rounded))])[0]

    def lies_in(self, forbidden: Any) -> bool:
        return bool(forbidden[0] <= self.x <= forbidden[1])

    def finds(self, positions: tuple[Position, ...] | None, *, across: bool = False) -> int | None:
        """Which of the positions is within reach, if any. With `across`, each spans the river."""
        distances = np.abs(np.array(positions or (math.inf,)) - self.x)
        return int(distances.argmin()) if distances.min() <= REACH_PIXELS * self.pixel else None


class Tool:
    name: ClassVar[str]
    icon: ClassVar[str]
    key: ClassVar[str]
    hint: ClassVar[str]
    """Only a tool that has a button needs an icon, a key and a hint."""

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        self.scenario = scenario
        self.pressed = pressed
        self.text = self.name.lower()
        """What Undo calls the gesture."""
        self.factor = 1.0
        """By how much the drawing has been scaled."""

    def at(self, pointer: Pointer) -> Scenario:
        """The scenario as the gesture has left it so far."""
        raise NotImplementedError


class _Sweep(Tool):
    """Collects the height at which the pointer crossed each bin, however fast it moved."""

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        self._heights = np.full(scenario.line.bins, np.nan)
        self._last = pressed

    def at(self, pointer: Pointer) -> Scenario:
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
        raise NotImplementedError


class Draw(_Sweep):
    name = "Draw"
    icon = "pencil"
    key = "D"
    hint = "Drag across the plot to draw the histogram. Only its shape counts: the total is scaled to 1."

    def apply(self, heights: Array) -> editing.Scaled:
        return editing.painted(self.scenario.line, heights)


class Bound(_Sweep):
    name = "Band"
    icon = "arrow-expand-vertical"
    key = "B"
    hint = (
        "Start a drag near the top of the band to move its upper bound, or near the bottom for its lower one."
    )

    def apply(self, heights: Array) -> editing.Scaled:
        band = self.scenario.line
        at = band.edges[1:-1].searchsorted(self.pressed.x)
        upper = bool(self.pressed.y > (band.lower[at] + band.upper[at]) / 2)
        self.text = "move the upper bound" if upper else "move the lower bound"
        return editing.with_bound(band, heights, upper=upper)


class Marker(Tool):
    """Drops a marker or picks up the one under the pointer, and moves it."""

    across = False
    """Whether each spans the river."""

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        """Where the scenario has these markers."""
        return scenario.agents

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        return scenario.with_agents(positions)

    @classmethod
    def under(cls, scenario: Scenario, pointer: Pointer) -> int | None:
        return pointer.finds(cls.of(scenario), across=cls.across)

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        self.positions = self.of(scenario)
        found = self.under(scenario, pressed)
        self.index = len(self.positions) if found is None else found
        self.text = f"{'add' if found is None else 'move'} {self.name.lower()}"

    def at(self, pointer: Pointer) -> Scenario:
        before = self.positions[: self.index]
        after = self.positions[self.index + 1 :]
        if self.index < len(self.positions) and pointer.is_at(self.pressed):
            return self.scenario
        return self.put(self.scenario, (*before, self.place(pointer, before + after), *after))

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        return pointer.rounded


class Agent(Marker):
    name = "Agent"

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """A chosen number of samples that has become too small for the agents gives way to the default."""
        changed = scenario.with_agents(positions)
        if changed.parameters.get("samples", math.inf) > len(changed.start):
            return changed
        others = {name: value for name, value in changed.parameters.items() if name != "samples"}
        return replace(changed, parameters=others)


class NewContainer(Marker):
    name = "Container"
    icon = "map-marker-plus"
    key = "A"
    hint = "Drag a container to see what that costs. Click adds one; right-click removes it."

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        """The nearest permitted position that no other container has taken."""
        return self.scenario.ground.nearest_free(pointer.rounded, others)


class Existing(Marker):
    name = "Existing"
    icon = "trash-can"
    key = "X"
    hint = "Click where a container already stands. Drag its marker, or right-click it."

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        return scenario.restrictions.fixed

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        return with_existing(scenario, positions)

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        """A click on a new container makes that one stay."""
        super().__init__(scenario, pressed)
        adding = pressed.in_lane and self.index == len(self.positions)
        self._kept = Agent.under(scenario, pressed) if adding else None

    def at(self, pointer: Pointer) -> Scenario:
        if self._kept is None:
            return super().at(pointer)
        agents = list(self.scenario.agents)
        place = agents.pop(self._kept)
        others = Agent.put(self.scenario, tuple(agents))
        return self.put(others, (*self.of(others), place if pointer.is_at(self.pressed) else pointer.rounded))


class Lock(Tool):
    name = "Lock"
    icon = "lock"
    key = "K"
    hint = "Click an existing container that must stay where it is. Click again to unlock."

    def at(self, pointer: Pointer) -> Scenario:
        """One that the plan has taken away comes back."""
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
    name = "Pin"
    icon = "pin"
    key = "T"
    hint = "Click a new container that every plan must keep. The crew still installs it. Click to unpin."

    def at(self, pointer: Pointer) -> Scenario:
        scenario = self.scenario.with_agents(self.scenario.agents)  # each stays the change that it is
        if (found := self.pressed.finds(scenario.agents)) is None:
            raise InputError(self.hint)
        position = scenario.agents[found]
        pinned = scenario.restrictions.pinned
        self.text = "unpin" if position in pinned else "pin"
        pinned = _without(pinned, position) if position in pinned else (*pinned, position)
        return replace(scenario, restrictions=replace(scenario.restrictions, pinned=pinned))


def _without(positions: tuple[Position, ...], position: Position) -> tuple[Position, ...]:
    return tuple(each for each in positions if each != position)


class Site(Marker):
    name = "Site"
    icon = "triangle"
    key = "S"
    hint = "Click to add a permitted site. Once there are sites, new containers go only there."

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        return scenario.restrictions.sites or ()

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        """Removing the last site lifts that restriction."""
        return replace(scenario, restrictions=replace(scenario.restrictions, sites=positions or None))

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        return pointer.kept_in(self.scenario)


class Point(Marker):
    name = "Point"

    @staticmethod
    def of(scenario: Scenario) -> tuple[Position, ...]:
        return () if (points := points_of(scenario)) is None else as_positions(points)

    @staticmethod
    def put(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
        return with_points(scenario, positions)

    def __init__(self, scenario: Scenario, pressed: Pointer) -> None:
        super().__init__(scenario, pressed)
        if not scenario.wasserstein:  # they lie so close that every click would take hold of one
            self.index = len(self.positions)
            self.text = "add point"

    def place(self, pointer: Pointer, others: tuple[Position, ...]) -> Position:
        return pointer.kept_in(self.scenario)


class Forbid(Tool):
    name = "Forbid"
    icon = "cancel"
    key = "F"
    hint = "Drag along a stretch where no new container may go. Right-click removes it."

    def at(self, pointer: Pointer) -> Scenario:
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
    name = "Erase"
    icon = "eraser"
    key = "E"
    hint = "Click a marker or a forbidden stretch to delete it. Drag across bins to empty them."

    def at(self, pointer: Pointer) -> Scenario:
        erased = without_item(self.scenario, self.pressed)
        no_bins = self.pressed.in_lane or not self.scenario.variant.has_band
        return erased or (self.scenario if no_bins else super().at(pointer))

    def apply(self, heights: Array) -> editing.Scaled:
        return super().apply(0 * heights)


def easily_held(scenario: Scenario) -> list[type[Marker]]:
    """Many existing containers need their own tool, or a drag that is meant for the map would move one."""
    return [Existing] if len(scenario.restrictions.fixed) <= FEW_EXISTING else []


def held_marker(scenario: Scenario, pointer: Pointer, kinds: Iterable[type[Marker]]) -> type[Marker] | None:
    """The first of these kinds that has a marker under the pointer."""
    return next((kind for kind in kinds if kind.under(scenario, pointer) is not None), None)


def with_forbidden(scenario: Scenario, stretches: Iterable[Any]) -> Scenario:
    return replace(scenario, restrictions=replace(scenario.restrictions, forbidden=tuple(sorted(stretches))))


def without_item(scenario: Scenario, pointer: Pointer, *, stretches: bool = True) -> Scenario | None:
    """The scenario less the marker or forbidden stretch under the pointer; None if there is none."""
    for kind in pointer.markers:
        if (found := kind.under(scenario, pointer)) is not None:
            positions = kind.of(scenario)
            return kind.put(scenario, positions[:found] + positions[found + 1 :])
    closed = scenario.restrictions.forbidden
    others = [each for each in closed if not (stretches and pointer.lies_in(each))]
    return with_forbidden(scenario, others) if len(others) < len(closed) else None
