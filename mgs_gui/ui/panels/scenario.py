"""The panel that edits a scenario by typing: its range, its band, its agents and its title."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from mgs_gui.coverage.line import editing
from mgs_gui.coverage.samples import points_of, with_points
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.stretching import stretched
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS, MAX_CHARACTERS
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.panels.bins import BinsDialog
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, counter, form_layout, heading, row
from mgs_gui.ui.widgets.number_text import number_text

_WIDEN_FACTOR = 1.25
"""The factor by which one press of Widen multiplies the band's width, and one of Narrow divides it."""


def edit_bins(document: Document, parent: QWidget) -> None:
    """Open the dialog that edits the band as a table."""
    BinsDialog(document, parent).open()


def widen(document: Document, wider: bool) -> None:
    """Widen the whole band by one step, or narrow it if `wider` is false, as one step to undo."""
    scenario = document.require_scenario()
    band = scenario.band.edited(
        lambda row: editing.widened(row, _WIDEN_FACTOR if wider else 1 / _WIDEN_FACTOR)
    )
    document.edit("widen the band" if wider else "narrow the band", replace(scenario, band=band))


def set_words(document: Document, field: Field) -> None:
    """Set the scenario's unit, title or caption from the field of that name.

    Raise InputError if it is too long.
    """
    name = field.accessibleName().lower()
    text = field.text().strip()
    if len(text) > MAX_CHARACTERS[name]:
        raise InputError(f"Use at most {MAX_CHARACTERS[name]} characters.")
    change: dict[str, Any] = {name: text}
    document.edit(f"change the {name}", replace(document.require_scenario(), **change))


class ScenarioPanel(QWidget):
    """The part of Explore's Settings with the range, the bins, the band, the agents and the title."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.errors = errors = ErrorLabel()
        words = partial(set_words, document)
        tip = "Where the range starts. Everything moves with it."
        self.start = Field("From", tip, self._set_range, errors)
        tip = "The range's length. Everything stretches with it."
        self.length = Field("Length K", tip, self._set_range, errors)
        self.unit = Field("Unit", "The name of the unit of length. No number changes.", words, errors)
        self.bins = Field(
            "Bins", "The number of bars in the histogram. Its shape is kept.", self._set_bins, errors
        )
        self.title = Field("Title", "The scenario's name", words, errors)
        self.caption = Field("Caption", "What to watch; shown above the stage", words, errors)
        self.count = counter("Number of agents", "How many agents to spread", 1, MAX_AGENTS)
        self.spread = button("Spread evenly", "Replace the agents by this many, evenly spaced", self._spread)
        self.wider = button("Widen", "Make the whole band wider", lambda: widen(document, True))
        self.narrower = button("Narrow", "Make the whole band narrower", lambda: widen(document, False))
        self.table = button(
            "Table…", "Type or paste the band's bounds for each bar", lambda: edit_bins(document, self)
        )
        for control in (self.wider, self.narrower, self.table):
            control.setMinimumWidth(50)
        self.count.findChildren(QLineEdit)[0].returnPressed.connect(self.spread.click)
        layout = form_layout(self)
        layout.addRow(errors)
        layout.addRow(heading("Range"))
        for field in (self.start, self.length, self.unit, self.bins):
            layout.addRow(field.accessibleName(), field)
        self._form = layout
        self._band_rows = (heading("Band"), row(self.wider, self.narrower, self.table))
        for widget in self._band_rows:
            layout.addRow(widget)
        layout.addRow(heading("Agents"))
        layout.addRow(row(self.spread, self.count))
        layout.addRow(heading("Title and caption"))
        for field in (self.title, self.caption):
            layout.addRow(field.accessibleName(), field)
        document.settled.connect(self._display)
        document.replaced.connect(lambda: errors.say(""))
        self._display()

    @property
    def _scenario(self) -> Scenario:
        return self._document.require_scenario()

    def _display(self) -> None:
        """Fill the controls from the open scenario, and disable or hide those that do not apply."""
        if (scenario := self._document.scenario) is None:
            return
        sides = scenario.band.sides
        self.start.display("  ".join(number_text(edges[0]) for edges in sides))
        self.length.display("  ".join(number_text(edges[-1] - edges[0]) for edges in sides))
        self.bins.display("  ".join(str(len(edges) - 1) for edges in sides))
        view = view_of(scenario)
        self.bins.setEnabled("bins" not in view.locked())
        self.table.setVisible("bins" in view.commands)
        for widget in (self.bins, *self._band_rows):
            self._form.setRowVisible(widget, scenario.variant.has_band)
        self.unit.display(scenario.unit)
        self.title.display(scenario.title)
        self.caption.display(scenario.caption)
        self.count.setValue(len(scenario.agents) or self.count.value())
        for field in (self.start, self.length, self.unit):  # a survey ties the range to the ground
            field.setEnabled(scenario.survey is None and not scenario.mapped)

    def _set_range(self, field: Field) -> None:
        """Move or stretch the whole scenario to the start or the length that `field` holds."""
        low, high = self._scenario.band.box
        typed = view_of(self._scenario).read_per_dimension(field)
        start, length = (typed, high - low) if field is self.start else (low, typed)
        self._document.edit("change the range", stretched(self._scenario, start, length))

    def _set_bins(self, field: Field) -> None:
        """Resample the band to the typed number of bins. Haar bounds are computed anew from their points."""
        scenario = self._scenario
        view = view_of(self._scenario)
        bins = [int(each) for each in view.read_per_dimension(field, whole=True)]
        if min(bins) < 1:
            raise InputError("There must be at least one.")
        band = view.rebinned(bins)
        if scenario.haar and (points := points_of(scenario)) is not None:
            changed = with_points(replace(scenario, band=band, haar=None), points, scenario.haar.confidence)
        else:
            changed = replace(scenario, band=band)
        self._document.edit("change the bins", changed)

    def _spread(self) -> None:
        """Replace the agents by the chosen number of evenly spread ones."""
        scenario = self._scenario
        count = self.count.value()
        self._document.edit("spread the agents", scenario.starting_at(view_of(scenario).spread(count)))
