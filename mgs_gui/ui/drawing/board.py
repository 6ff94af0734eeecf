"""A grid of plots, any one of which can be enlarged to fill it."""

from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.work.jobs import Jobs


class Layout(NamedTuple):
    """An arrangement of a `Board`: where each visible widget goes, and how the room is divided."""

    slots: dict[str, tuple[int, ...]]
    """The (row, column) or (row, column, row span, column span) of each widget, by name."""
    rows: tuple[int, ...] = (1,)
    """The relative heights of the rows."""
    columns: tuple[int, ...] = (1,)
    """The relative widths of the columns."""


class Board(QWidget):
    """A grid of named widgets, mostly plots. It shows those that its `Layout` names, or one enlarged."""

    enlarged_changed = Signal()

    def __init__(self, **widgets: QWidget) -> None:
        super().__init__()
        self.widgets = widgets
        self.enlarged: QWidget | None = None
        self._wanted = Layout({})
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        for widget in widgets.values():
            widget.setParent(self)
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    @property
    def plots(self) -> list[Plot]:
        """The plots in the current layout, including those that an enlarged widget hides."""
        return [widget for widget in self._shown if isinstance(widget, Plot)]

    @property
    def _shown(self) -> list[QWidget]:
        """The widgets in the current layout, including those that an enlarged widget hides."""
        return [self.widgets[name] for name in self._wanted.slots]

    def arrange(self, layout: Layout) -> None:
        """Switch to this layout. If it differs from the current one, any enlargement ends."""
        if layout != self._wanted:
            self._wanted = layout
            self.enlarge(None)

    def enlarge(self, part: QWidget | None) -> None:
        """Give all the room to the widget that is, or contains, `part`. None restores the layout."""
        holder = next((name for name, each in self.widgets.items() if part and each.isAncestorOf(part)), "")
        self.enlarged = self.widgets.get(holder)
        slots, rows, columns = Layout({holder: (0, 0)}) if holder else self._wanted
        had_focus = any(widget.hasFocus() for widget in self.widgets.values())
        for name, widget in self.widgets.items():
            self._grid.removeWidget(widget)
            widget.setVisible(name in slots)
        for name, slot in slots.items():
            self._grid.addWidget(self.widgets[name], *slot)
        # Qt has moved the focus as if Tab had been pressed, which would draw a focus frame.
        if had_focus and slots:
            first = self.widgets[next(iter(slots))]
            first.clearFocus()
            first.setFocus()
        for index in range(4):
            self._grid.setRowStretch(index, rows[index] if index < len(rows) else 0)
            self._grid.setColumnStretch(index, columns[index] if index < len(columns) else 0)
        self.enlarged_changed.emit()

    def twin(self, jobs: Jobs | None) -> "Board":
        """Return a board with a copy of each visible plot, for an export.

        A widget that is no plot is replaced by the plot within it, or left out.
        """
        slots, rows, columns = self._wanted
        if self.enlarged:
            slots = {name: (0, 0) for name, each in self.widgets.items() if each is self.enlarged}
        held = {name: self.widgets[name] for name in slots}
        plots = {
            name: each if isinstance(each, Plot) else each.findChild(Plot) for name, each in held.items()
        }
        twin = Board(**{name: twin_of(plot, jobs) for name, plot in plots.items() if plot})
        slots = {name: slots[name] for name in twin.widgets}
        height = 1 + max(slot[0] for slot in slots.values())
        width = 1 + max(slot[1] for slot in slots.values())
        twin.arrange(Layout(slots, rows[:height], columns[:width]))
        return twin

    def enlarge_next(self) -> None:
        """Enlarge the next widget of the layout. After the last one, show them all again."""
        turns = [None, *self._shown]
        self.enlarge(turns[(turns.index(self.enlarged) + 1) % len(turns)])


def twin_of(plot: Plot, jobs: Jobs | None) -> Plot:
    """Return a copy of the plot for an export, zoomed as the original is."""
    twin = plot.twin(jobs)
    if plot.zoomed:
        twin.box.setRange(xRange=plot.xs, yRange=plot.ys, padding=0)
        twin.zoomed = True
    return twin


def board_of(plot: Plot) -> Board:
    """Return a board that this one plot fills."""
    board = Board(plot=plot)
    board.arrange(Layout({"plot": (0, 0)}))
    return board
