"""The stage of a line, which is the large plot of Explore: bars above, agents on the line, walks beneath."""

import numpy as np
from PySide6.QtCore import QPointF

from mgs_gui.coverage.line.cost import cell_borders
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.records import Phase
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import thin_positions
from mgs_gui.ui.drawing.worst_case import (
    agent_tip,
    cell_tip,
    descent_parts,
    uncertainty_legend_entries,
    worst_case_name,
)
from mgs_gui.ui.grounds.line.band_layers import draw_ball_on_line, draw_haar_on_line
from mgs_gui.ui.grounds.line.bars import BarLabels, Bars, draw_bars
from mgs_gui.ui.grounds.line.density_plot import DensityPlot, highest_density, restriction_entries
from mgs_gui.ui.maps.changes import fixed_inks
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import agent_ink
from mgs_gui.ui.work.jobs import Jobs

_WALK_SHARE = 0.28
"""The share of the plot's height that lies beneath the line."""
_LONGEST_WALK_SHARE = 0.8
"""The share of the room beneath the line that the longest walk takes. The rest is for labels."""
_MIN_LABELLED_WIDTH = 600
"""The width in pixels that the stage must exceed to have room for labels."""
_MIN_LABELLED_HEIGHT = 250
"""The height in pixels that the stage must exceed to have room for labels."""
_MAX_TINTED_AGENTS = 30
"""The most agents whose walks get a colour each. The walks of more are drawn as one line."""
_MAX_TINTED_AGENTS_HURRIED = 5
"""The most agents whose walks get a colour each during a fast run, when painting must be quick."""
_ARROW_PIXELS = 48
"""The greatest length in pixels of the arrow that shows an agent's part of the descent direction."""


class LineStage(DensityPlot):
    """The plot of a run on a line: the histogram, its band, the worst case, the agents and their walks."""

    def __init__(self) -> None:
        super().__init__("Stage", "The uncertain histogram, its worst case, the agents and their walks.")
        self.bars: Bars | None = None
        self.positions = np.empty(0)
        """Where the movable agents are drawn, which may be on their way to the frame's positions."""
        self._bars_at_rest: Bars
        """The bars as they will be when the current animation ends."""
        self._level = 0.0
        """The walk beyond which the worst case fills a cell, as currently drawn."""
        self._labels = BarLabels()

    def twin(self, jobs: Jobs | None) -> "LineStage":
        return LineStage()

    def agents(self, frame: Frame) -> Array:
        """Return the positions of the movable agents to show for `frame`."""
        return frame.x

    def forget(self) -> None:
        super().forget()
        self._labels = BarLabels()

    def prepare(self, frame: Frame) -> None:
        """Compute the worst case, animate the agents and bars towards it, and set the legend and axes."""
        scenario = frame.scenario
        if scenario is None or scenario.grid:
            return
        band = scenario.line
        agents = self.agents(frame)
        self.shown = self.cases.at(frame, agents)
        follows_run = frame.step is not None and agents is frame.x
        self.positions = self.glide("agents", agents, frame.glide if follows_run else 0.0)
        change = np.zeros(band.bins)
        if self.shown and frame.shows_worst_case:
            change = self.shown.density - band.expected / band.widths
        self._bars_at_rest = Bars.of(band, change)
        self.bars = Bars.of(band, self.glide("worst case", change, frame.glide))
        level = (self.shown and self.shown.level) or 0.0
        (self._level,) = self.glide("level", np.array([level]), frame.glide if follows_run else 0.0)
        entries = uncertainty_legend_entries(scenario) + restriction_entries(scenario)
        if scenario.restrictions.fixed:
            entries.append(("fixed", "fixed agent"))
        entries += [("rival_now", run.label) for run in frame.runs if run.ink == "rival"]
        height = "Cumulative share" if scenario.wasserstein else f"Density (per {scenario.unit or 'unit'})"
        self.describe("", entries, f"Position ({frame.subject.unit})", height)
        self.fit_density(frame, scenario, highest_density(band), _WALK_SHARE * self.box.height())

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the histogram with its worst case, and the agents and their walks beneath it."""
        scenario = frame.scenario
        if scenario is None or scenario.grid or self.bars is None:
            return
        scale = frame.theme.scale
        roomy = canvas.width > _MIN_LABELLED_WIDTH * scale and canvas.height > _MIN_LABELLED_HEIGHT * scale
        labelled = roomy and not frame.hurried
        self.draw_stretches(canvas, scenario)
        if scenario.wasserstein:
            draw_ball_on_line(canvas, scenario.wasserstein.points, self.shown)
        else:
            draw_bars(canvas, self.bars)
            draw_haar_on_line(canvas, scenario, self.shown, self.top)
            if labelled and not self.held:
                why = "" if scenario.haar else ",\nwhere the walk is long"
                self._labels.draw(canvas, self._bars_at_rest, f"{worst_case_name(frame)} adds here{why}")
        canvas.segments("text", canvas.xs[0], 0, canvas.xs[1], 0)
        band = scenario.line
        if band.start == 0 and roomy:
            canvas.segments("guide", band.end, canvas.ys[0], band.end, 0)
            length = f"length K = {band.end:g}"
            canvas.label(length, band.end - 2 * canvas.x_pixel, canvas.ys[0], "text", (1, 1), 12)
        if scenario.restrictions.sites:
            sites = thin_positions(scenario.restrictions.sites, 3 * canvas.x_pixel)
            canvas.markers("site", sites, -6 * scale * canvas.y_pixel)
        if self.shown is None:
            canvas.label(
                "Click here, beneath the bars, to drop an agent.",
                sum(canvas.xs) / 2,
                canvas.ys[0] / 2,
                size=14,
            )
            return
        self._draw_walks(canvas, frame, scenario, labelled)
        self._draw_agents(canvas, frame, scenario, 26 if roomy else 18)

    def _all_positions(self, scenario: Scenario) -> Array:
        """Return the drawn positions of the movable agents, followed by those of the fixed ones."""
        return np.concatenate([self.positions, scenario.restrictions.fixed])

    def _draw_walks(self, canvas: Canvas, frame: Frame, scenario: Scenario, labelled: bool) -> None:
        """Draw the distance to the nearest agent downwards from the line, and the worst case's
        dashed level.
        """
        everyone = self._all_positions(scenario)
        order = np.argsort(everyone, kind="stable")
        agents = everyone[order]
        borders = cell_borders(scenario.line, agents)
        corners = np.column_stack([borders[:-1], agents.clip(borders[:-1], borders[1:]), borders[1:]])
        walks = np.abs(corners - agents[:, None])
        longest = walks[borders[1:] > borders[:-1]].max()
        drop = _LONGEST_WALK_SHARE * canvas.ys[0] / longest
        if len(agents) > _MAX_TINTED_AGENTS or (frame.hurried and len(agents) > _MAX_TINTED_AGENTS_HURRIED):
            canvas.line("faint", corners, drop * walks)
        else:
            for number, xs, own in zip(order, corners, drop * walks, strict=True):
                movable = number < len(self.positions)
                colour = frame.colours[number] if movable else 0
                tint = agent_ink(colour, "cell") if movable else "unsurveyed"
                canvas.polygon(tint, [xs[0], *xs, xs[2]], [0, *own, 0])
                canvas.line(agent_ink(colour) if movable else "faint", xs, own)
        if labelled:
            canvas.label("walk to the nearest agent", scenario.line.start, canvas.ys[0], "faint", (0, 1), 13)
        if self.shown and self.shown.level is not None and frame.shows_worst_case:
            level = self._level
            middle = 0.42 * canvas.xs[0] + 0.58 * canvas.xs[1]
            canvas.segments("level", canvas.xs[0], drop * level, canvas.xs[1], drop * level)
            if labelled:
                words = "threshold: a longer walk turns a bar red"
                canvas.label(words, middle, canvas.ys[0], "adds", (0.5, 1), 13)
                above_label = canvas.ys[0] + 20 * frame.theme.scale * canvas.y_pixel
                canvas.arrows("fine_worst", middle, above_label, middle, drop * level)

    def _draw_agents(self, canvas: Canvas, frame: Frame, scenario: Scenario, largest: float) -> None:
        """Draw the agents' badges, at most `largest` pixels across, with the sampling radius and
        the arrows.
        """
        pixel = canvas.y_pixel * frame.theme.scale
        everyone = self._all_positions(scenario)
        room = scenario.line.length / canvas.x_pixel / len(everyone) / frame.theme.scale
        diameter = float(np.clip(0.7 * room, 5, largest))
        step = frame.step
        if step and step.phase in (Phase.SAMPLING, Phase.REUSE):
            half = 0.25 * diameter * pixel
            canvas.boxes("share", self.positions - step.radius, self.positions + step.radius, -half, half)
        if not frame.hurried and (parts := descent_parts(frame)) is not None:
            y = -(diameter / 2 + 8) * pixel
            lengths = parts[:, 0] * min(_ARROW_PIXELS, room) * frame.theme.scale * canvas.x_pixel
            canvas.arrows("min_norm", self.positions, y, self.positions + lengths, y)
        inks = [*map(agent_ink, frame.colours), *fixed_inks(scenario)]
        canvas.badges(inks, everyone, 0, [str(number + 1) for number in range(len(everyone))], diameter)
        if frame.probe:
            canvas.markers("chosen", frame.probe.point, (diameter / 2 + 8) * pixel)
        for run in frame.runs:
            if run.ink == "rival":
                canvas.markers("rival_now", frame.position(run), (diameter / 2 + 9) * pixel)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return the tooltip for the agent, the walk or the bar under this pixel, or "" if there is none."""
        scenario = frame.scenario
        if scenario is None or scenario.grid:
            return ""
        on_the_line = np.column_stack([self.positions, 0 * self.positions])
        if (agent := self.point_under_pointer(position, on_the_line)) is not None and agent < len(frame.x):
            return agent_tip(frame, agent)
        x, y = self.data_at(position)
        band = scenario.line
        if not band.start <= x <= band.end:
            return ""
        if y < 0 or scenario.wasserstein:
            if self.shown is None:
                return ""
            walk = np.abs(self._all_positions(scenario) - x).min()
            level = ""
            if self.shown.level is not None:
                level = f"\nThe worst case fills bars whose mean walk is over {self.shown.level:.3g}"
            return f"From {x:.3g} the walk is {walk:.3g} {scenario.unit}".strip() + level
        cell = int(band.edges[1:-1].searchsorted(x))
        if y > band.upper[cell] + 0.04 * self.top:
            return ""
        name = f"Bin {cell + 1}, from {band.edges[cell]:.4g} to {band.edges[cell + 1]:.4g}"
        return f"{name}\n{cell_tip(scenario, self.shown, cell)}"
