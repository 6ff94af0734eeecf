"""The worst-case distribution of litter as the plots show it, with its tooltips and legend entries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mgs_gui.coverage.placement import Placement, Transport
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.uncertainty.haar import blocks, dyadic
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame

_MAX_LARGE_POINTS = 80
"""The largest number of sample points that are drawn at full size. More are drawn small."""


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The worst-case distribution of litter for one placement of the agents."""

    scenario: Scenario
    x: Array
    """The positions of the movable agents for which this is the worst case: the iterate, or a sample."""
    placement: Placement
    density: Array
    """The worst case's density in each cell."""
    transport: Transport | None
    """In a Wasserstein ball, where the worst case moves the mass of each sample point."""
    band_alone: Placement | None
    """Under Haar bounds, the same placement assessed with the band alone."""
    binding: Indices
    """A row of `haar.blocks` for each Haar bound that the worst case reaches."""

    @cached_property
    def walks(self) -> Array:
        """Each cell's mean walk to the nearest agent."""
        return self.scenario.ground.walks(self.x) ** (1 / self.scenario.exponent)

    @cached_property
    def level(self) -> float | None:
        """The mean walk beyond which the worst case fills a cell. Only a plain band has such a level."""
        scenario = self.scenario
        if scenario.haar or scenario.wasserstein or scenario.band.free < 1e-9:
            return None
        return scenario.band.level(self.walks)


class WorstCases:
    """A cache of the latest `WorstCase`, since a plot is prepared again whenever its view moves."""

    def __init__(self) -> None:
        self._key: tuple[object, ...] = ()
        self._known: WorstCase | None = None

    def at(self, frame: Frame, x: Array) -> WorstCase | None:
        """Return the worst case for agents at `x`. If the frame has a probed sample, that takes priority.

        The result is cached, and is None if there are no containers.
        """
        scenario = frame.scenario
        if scenario is None or not scenario.count:
            return None
        key = scenario.ground, x.tobytes(), frame.probe
        if key != self._key:
            self._known = _worst_case(frame, scenario, x)
            self._key = key
        return self._known


def _worst_case(frame: Frame, scenario: Scenario, x: Array) -> WorstCase:
    """Compute the worst case for agents at `x`, or at the sample that the user points at, if any."""
    band = scenario.band
    placement = (x is frame.x and frame.placement) or scenario.ground.assess(x)
    density = placement.worst_density
    transport = placement.transport
    alone = None
    binding = np.empty((0, 4), dtype=np.intp)
    if probe := frame.probe:
        x = np.array(probe.point)
        theta = frame.subject.problem.maximize(x, probe.accuracy)
        density, transport = (density, theta.transport) if transport else (theta / band.sizes, None)
    if scenario.haar:
        alone = scenario.ground.with_bounds(band).assess(x)
        binding = blocks(*dyadic(band))[scenario.haar.over(band).binding(density * band.sizes)]
    return WorstCase(scenario, x, placement, density, transport, alone, binding)


def worst_case_name(frame: Frame) -> str:
    """Return the words for the worst case on screen, which name the sample that the user points at."""
    return f"the worst case of sample {frame.probe.number}" if frame.probe else "the worst case"


def cell_tip(scenario: Scenario, worst: WorstCase | None, cell: int) -> str:
    """Return the tooltip of a cell: its density, its band, and its worst-case density and mean walk."""
    band = scenario.band
    density = band.expected[cell] / band.sizes[cell]
    lines = [
        f"Histogram {density:.3g}, which is {100 * band.expected[cell]:.3g} % of the total",
        f"Band {band.lower[cell]:.3g} to {band.upper[cell]:.3g}",
    ]
    if worst:
        lines.append(f"Worst case {worst.density[cell]:.3g} ({worst.density[cell] - density:+.3g})")
        lines.append(f"Mean walk {worst.walks[cell]:.3g} {scenario.unit}".strip())
        if worst.level is not None:
            lines[-1] += f"; the worst case adds litter where this exceeds {worst.level:.3g}"
    return "\n".join(lines)


def agent_tip(frame: Frame, agent: int) -> str:
    """Return the tooltip of a movable agent: its position, and its components of −g."""

    def own(x: Array) -> str:
        return ", ".join(f"{each + 0.0:.4g}" for each in x.reshape(-1, frame.dimensions)[agent])

    lines = [f"Agent {agent + 1} at {own(frame.x)}"]
    if frame.step:
        lines.append(f"Its part of −g: {own(-frame.step.min_norm)}")
    return "\n".join([*lines, "Drag to move it; right-click to delete it."])


def descent_parts(frame: Frame) -> Array | None:
    """Return a row per agent with its components of the search direction; the longest row has length 1.

    The result is None while there is no direction to show.
    """
    step = frame.step
    if step is None or frame.ended(frame.runs[0]) or frame.stage < Stage.MIN_NORM or not step.direction.any():
        return None
    parts = step.direction.reshape(-1, frame.dimensions)
    return parts / np.linalg.norm(parts, axis=1).max()


def point_ink(points: Array) -> str:
    """Return the name of the ink for these sample points, which is smaller if they are many."""
    return "point" if len(points) <= _MAX_LARGE_POINTS else "fine_point"


def uncertainty_legend_entries(scenario: Scenario) -> list[Entry]:
    """Return the legend entries that a Wasserstein ball or Haar bounds add to a plot."""
    if ball := scenario.wasserstein:
        return [(point_ink(ball.points), "sample point"), ("carried", "mass moved"), ("target", "worst case")]
    if haar := scenario.haar:
        points = [] if haar.points is None else [("fine_point", "sample point")]
        return [("ghost", "without Haar bounds"), ("block", "Haar bound reached"), *points]
    return []


def draw_transport(canvas: Canvas, sources: Array, targets: Array) -> None:
    """Draw where the worst case in a Wasserstein ball moves mass: arrows from `sources` to `targets`.

    Both have a row of x and y, in data units, for each piece of mass.
    """
    moved = np.abs((targets - sources) / (canvas.x_pixel, canvas.y_pixel)).max(axis=1) > 2
    canvas.arrows("carried", *sources[moved].T, *targets[moved].T)
    canvas.markers("target", *targets.T)
