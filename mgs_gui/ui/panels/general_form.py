"""The settings of the paper's general problem: the exponent, a Wasserstein ball, Haar bounds and
the brush.
"""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.samples import points_of, with_points
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.plane.plane_editor import BRUSHES, PlaneStageEditor
from mgs_gui.ui.grounds.plane.stage import LAYERS
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, choice, form_layout, heading, select
from mgs_gui.ui.widgets.number_text import number_text

_MAX_LISTED_POINTS = 2_000
"""The most sample points that the text field lists. With more, it shows only their number."""


class FormPanel(QWidget):
    """The panel with the general problem's settings. It is hidden for the basic problem on a line."""

    def __init__(self, document: Document, plane: PlaneStageEditor) -> None:
        super().__init__()
        self._document = document
        self.errors = errors = ErrorLabel()
        tip = "The cost is the mean of the distance raised to this power"
        self.exponent = Field("Exponent q", tip, self._set_exponent, errors)
        tip = "The Wasserstein radius: how far the worst case may move the points, on average"
        self.radius = Field("Radius", tip, self._set_ball, errors)
        tip = "The Wasserstein order: 1 averages the distances moved, and 2 their squares"
        self.order = Field("Order p", tip, self._set_ball, errors)
        tip = "The confidence, in percent, that all bounds computed from the points hold at once"
        self.confidence = Field("Confidence", tip, self._set_confidence, errors)
        tip = "The sample points, separated by spaces; in the plane, x and y in turn. You can paste columns."
        self.points = Field("Points", tip, self._set_points, errors)
        self.layer = choice(
            "Show", "What the stage shows, and what a drag on it paints", LAYERS, plane.show_layer
        )
        self.brush = choice("Brush", "The size of the brush", BRUSHES, partial(setattr, plane, "brush"))
        select(self.brush, plane.brush)
        self._form = form_layout(self)
        self._form.addRow(heading("General problem"))
        fields = self.exponent, self.radius, self.order, self.confidence, self.points
        for control in (*fields, self.layer, self.brush):
            self._form.addRow(control.accessibleName(), control)
        self._form.addRow(errors)
        document.settled.connect(self._display)
        document.replaced.connect(self._opened)
        self.hide()

    @property
    def _scenario(self) -> Scenario:
        return self._document.require_scenario()

    def _opened(self) -> None:
        """Reset the panel for a newly opened document."""
        self.errors.say("")
        self.hide()
        self._display()

    def _display(self) -> None:
        """Show the settings that apply to the scenario.

        Once visible, the panel stays even if the exponent is set to 1, so that it can be changed back.
        """
        scenario = self._document.scenario
        if scenario is None or (self.isHidden() and not scenario.general):
            return
        ball = scenario.wasserstein
        haar = scenario.haar
        points = points_of(scenario)
        self.exponent.display(number_text(scenario.exponent))
        self.radius.display(number_text(ball.radius) if ball else "")
        self.order.display(str(ball.order) if ball else "")
        self.confidence.display(number_text(100 * haar.confidence) if haar and haar.confidence else "")
        listed = points if points is not None and len(points) <= _MAX_LISTED_POINTS else ()
        self.points.show_numbers(listed, scenario.band.length, group=len(scenario.band.sides))
        self.points.setPlaceholderText("none" if points is None else f"{len(points):,} points")
        locked = view_of(scenario).locked()
        for controls, wanted in (
            ((self.radius,), ball),
            ((self.order,), ball and "order" not in locked),
            ((self.exponent,), "exponent" not in locked),
            ((self.confidence,), haar and points is not None),
            ((self.points,), ball or haar),
            ((self.layer, self.brush), "brush" not in locked),
        ):
            for control in controls:
                self._form.setRowVisible(control, bool(wanted))
        self.show()

    def _set_exponent(self, field: Field) -> None:
        self._document.edit("change the exponent", replace(self._scenario, exponent=field.number()))

    def _set_ball(self, field: Field) -> None:
        """Apply the Wasserstein ball's radius or order, whichever `field` holds."""
        if ball := self._scenario.wasserstein:
            radius = field.number() if field is self.radius else ball.radius
            order = field.number() if field is self.order else ball.order
            changed = replace(self._scenario, wasserstein=Wasserstein(ball.points, radius, order))
            self._document.edit("change the ball", changed)

    def _set_confidence(self, field: Field) -> None:
        """Recompute the bounds from the sample points at the typed confidence.

        A value above 1 is a percentage.
        """
        if (points := points_of(self._scenario)) is not None:
            level = field.number()
            changed = with_points(self._scenario, points, level / 100 if level > 1 else level)
            self._document.edit("change the confidence", changed)

    def _set_points(self, field: Field) -> None:
        """Replace the sample points by those typed in `field`."""
        points = self._scenario.band.positions_in(field.numbers(), "point")
        self._document.edit("change the points", with_points(self._scenario, points))
