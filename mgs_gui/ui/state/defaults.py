"""The parameters that a run takes where the open document sets none."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from mgs_gui.subjects.subject import default_parameters
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs


class Defaults(QObject):
    """They are found in the background, since the user's own function may be slow."""

    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._found: BackgroundValue[Mapping[str, float]] = BackgroundValue(jobs, self.changed.emit)
        document.settled.connect(self._request)
        self._request()

    @property
    def values(self) -> Mapping[str, float]:
        return self._found.value or {}

    def _request(self) -> None:
        subject = self._document.subject
        self._found.request(subject, lambda _: default_parameters(subject))
