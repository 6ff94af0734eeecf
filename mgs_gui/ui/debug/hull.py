"""The plot of the sampled gradients, their convex hull, its shortest vector g, and the tolerance ν."""

import numpy as np
from PySide6.QtCore import QPointF, Signal

from mgs_gui.solver.records import Outcome, Phase
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.plots.ball import hull_corners, true_length_basis
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame

_LABEL_PIXELS = 16
"""The room above the gradients, for the label of ‖g‖."""


class HullPlot(Plot):
    """One iteration's gradients as points, projected onto a plane if there are more than two variables."""

    sample_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__("Gradient plot", "The sampled gradients and their hull. Click one to select it.")
        self.gradients = np.empty((0, 2))
        self.element = np.zeros(2)
        """The shortest vector g of the hull, in the plot's two coordinates."""
        self._hull = np.empty((0, 2))
        self.box.setAspectLocked(True)

    def prepare(self, frame: Frame) -> None:
        """Project the step's gradients onto two axes, find their convex hull, and fit the view to it."""
        step = frame.step
        count = len(frame.subject.start)
        turned = count > 2 and frame.viewpoint.true_length
        names = [f"Slope in {frame.subject.variable(index)}" for index in frame.pair]
        if turned:
            names = ["Slope along g", "Slope across g"]
        elif count <= 1:
            names[1] = "Unused"
        title = "Gradients" if count <= 2 else "Gradients (a projection)"
        element = "g" if count <= 2 else "g, true length" if turned else "g, projected"
        entries = [("sample", "gradient"), ("ball", "hull"), ("min_norm", element), ("tolerance", "radius ν")]
        unit = "cost per length" if frame.scenario and frame.scenario.exponent != 1 else "no unit"
        self.describe(title, entries, *(f"{name} ({unit})" for name in names))
        self.gradients = np.empty((0, 2))
        if step is None or step.outcome is Outcome.FAILED:
            self.fit((-1, 1), (-1, 1))
            return
        basis = true_length_basis(step) if turned else np.eye(count)[list(frame.pair)] * [[1], [count > 1]]
        self.gradients = step.gradients @ basis.T
        self.element = basis @ step.min_norm
        self._hull = hull_corners(self.gradients)
        extent = np.abs(self.gradients).max()
        large_enough = 0.3 * np.abs([self.xs, self.ys]).max(axis=1).min() < extent
        if frame.hurried and large_enough and self._all_in_view():
            # At full speed, redrawing the axes in every frame would cost more than the rest.
            return
        circle = [-step.tolerance, step.tolerance]
        margin = 0.3 if frame.hurried else 0.1
        xs, (low, high) = (span(axis, circle, margin=margin) for axis in self.gradients.T)
        label = _LABEL_PIXELS * frame.theme.scale
        self.fit(xs, (low, high + (high - low) * label / max(self.box.height() - label, label)))

    def _all_in_view(self) -> bool:
        """Return whether all gradients lie within the current view."""
        low, high = np.transpose([self.xs, self.ys])
        return bool(((low < self.gradients) & (self.gradients < high)).all())

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the sampled gradients and, as the iteration goes on, their hull, g and the tolerance ν."""
        step = frame.step
        if step is None or not len(self.gradients):
            canvas.notice("The gradients are not finite." if step else "Take a step to see its gradients.")
            return
        canvas.verticals("guide", 0)
        canvas.segments("guide", canvas.xs[0], 0, canvas.xs[1], 0)
        if frame.stage >= Stage.MIN_NORM:
            canvas.polygon("ball", *self._hull.T)
            canvas.line("gradient", *self._hull.T)
        canvas.markers("kept", *self.gradients[: step.reused].T)
        canvas.markers("sample", *self.gradients[step.reused :].T)
        tested = frame.stage >= Stage.RADIUS and step.phase not in (Phase.QUASI_NEWTON, Phase.DILATION)
        if tested:
            canvas.circle("tolerance", 0, 0, step.tolerance)
        if frame.stage >= Stage.MIN_NORM:
            canvas.arrows("min_norm", 0, 0, *self.element)
            test = f" {'≤' if step.norm <= step.tolerance else '>'} ν = {step.tolerance:.3g}" * tested
            if tested and step.outcome is Outcome.SHRUNK and step.norm > step.tolerance:
                test = " ≤ the stop norm"
            canvas.label(f"‖g‖ = {step.norm:.3g}{test}", canvas.xs[1], canvas.ys[1], "norm")
        if frame.sample is not None:
            canvas.markers("chosen", *self.gradients[frame.sample])

    def clicked(self, position: QPointF) -> None:
        """Emit `sample_chosen` with the index of the gradient at this pixel, if there is one."""
        found = self.point_under_pointer(position, self.gradients)
        if found is not None:
            self.sample_chosen.emit(found)
