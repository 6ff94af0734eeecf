"""The dialog that adds streets to the open plan, from an OpenStreetMap file or an Overpass server, or removes
them.
"""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout, QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.survey.streets.reading import box_of, query_in
from mgs_gui.ui.importing.overpass_bar import OverpassBar
from mgs_gui.ui.panels.questions import Questions
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.widgets.controls import Dialog, button, heading, line_up, paragraph, row

_PURPOSE = (
    "Streets, water, parks and buildings from OpenStreetMap are drawn beneath the plan and saved with it. "
    "They give the plan's places their street names, and keep new containers out of water and buildings."
)
"""The dialog's opening paragraph, which says what streets are used for."""


class _StreetsBar(OverpassBar):
    """The controls that fetch the streets around a scenario. `take` receives the server's unparsed answer."""

    outcome = "The streets are saved with the plan."

    def __init__(self, scenario: Scenario, storage: Storage, take: Callable[[bytes], None]) -> None:
        super().__init__(box_of(scenario), storage)
        self._take = take
        self._explain()

    def _query(self) -> str:
        """Return the Overpass query for the streets within the box."""
        return query_in(self._box)

    def _received(self, content: bytes) -> None:
        """Pass the body of the server's successful answer to the bar's callback."""
        self._take(content)


class StreetsDialog(Dialog):
    """The dialog that lets the user choose where the plan's streets come from."""

    def __init__(
        self,
        parent: QWidget,
        scenario: Scenario,
        storage: Storage,
        questions: Questions,
        take: Callable[[Path | bytes], None],
        remove: Callable[[], None],
    ) -> None:
        """Build the dialog. `take` receives the path of an OpenStreetMap extract, or a server's answer.
        `remove` is called to remove the present streets.
        """
        # The bar may refuse the scenario, so it is made before the dialog gets a parent.
        fetch = _StreetsBar(scenario, storage, self._chosen)
        super().__init__(parent, "Streets")
        self.fetch = fetch
        self._questions = questions
        self._take = take
        self.choose = button(
            "Choose an OpenStreetMap file…",
            "An extract that you downloaded (.osm or .osm.pbf). Nothing is sent.",
            self._choose,
        )
        self.remove = button("Remove the streets", "Plan without them", remove)
        self.remove.clicked.connect(self.accept)
        self.remove.setEnabled(scenario.streets is not None)
        cancel = button("Cancel", "Change nothing", self.reject)
        offline = heading("From a file, offline")
        online = heading("From the internet")
        parts = paragraph(_PURPOSE), offline, row(self.choose), online, fetch, row(self.remove, cancel)
        line_up(QVBoxLayout(self), *parts, margins=(-1, -1, -1, -1))
        fetch.text.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.finished.connect(fetch.stop)
        self.resize(600, self.sizeHint().height())

    def _choose(self) -> None:
        """Ask for an OpenStreetMap extract, and use it."""
        if path := self._questions.table_or_map("OpenStreetMap extract"):
            self._chosen(path)

    def _chosen(self, source: Path | bytes) -> None:
        """Pass on the extract's path or the server's answer, and close the dialog."""
        self._take(source)
        self.accept()
