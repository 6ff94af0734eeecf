"""Streets for the open plan: from an extract, from an Overpass server, or none."""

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
    "They name its places, and keep new containers out of water and buildings."
)


class _StreetsBar(OverpassBar):
    outcome = "The answer is saved with the plan."

    def __init__(self, scenario: Scenario, storage: Storage, take: Callable[[bytes], None]) -> None:
        super().__init__(box_of(scenario), storage)
        self._take = take
        self._explain()

    def _question(self) -> str:
        return query_in(self._box)

    def _received(self, content: bytes) -> None:
        self._take(content)


class StreetsDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        scenario: Scenario,
        storage: Storage,
        questions: Questions,
        take: Callable[[Path | bytes], None],
        remove: Callable[[], None],
    ) -> None:
        """`take` receives an extract, or a server's answer."""
        fetch = _StreetsBar(scenario, storage, self._chosen)  # first, since it may refuse the scenario
        super().__init__(parent, "Streets")
        self.fetch = fetch
        self._questions = questions
        self._take = take
        self.choose = button("Choose an extract…", "An .osm or .osm.pbf file; nothing is sent", self._choose)
        self.remove = button("Remove the streets", "Plan without them", remove)
        self.remove.clicked.connect(self.accept)
        self.remove.setEnabled(scenario.streets is not None)
        cancel = button("Cancel", "Change nothing", self.reject)
        offline = heading("From a file, offline")
        online = heading("From a server")
        parts = paragraph(_PURPOSE), offline, row(self.choose), online, fetch, row(self.remove, cancel)
        line_up(QVBoxLayout(self), *parts, margins=(-1, -1, -1, -1))
        fetch.text.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.finished.connect(fetch.stop)
        self.resize(600, self.sizeHint().height())

    def _choose(self) -> None:
        if path := self._questions.table_or_map("OpenStreetMap extract"):
            self._chosen(path)

    def _chosen(self, source: Path | bytes) -> None:
        self._take(source)
        self.accept()
