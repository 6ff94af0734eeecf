"""The default values of the algorithm's parameters for the open document."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from mgs_gui.subjects.subject import default_parameters
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs


class Defaults(QObject):
    """Keeps the default parameters up to date. They are computed in the background, since the user's own
    function may be slow.
    """

    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._found: BackgroundValue[Mapping[str, float]] = BackgroundValue(jobs, self.changed.emit)
        document.settled.connect(self._request)
        self._request()

    @property
    def values(self) -> Mapping[str, float]:
        """The default of each parameter by name. It is empty while none have been computed."""
        return self._found.value or {}

    def _request(self) -> None:
        """Start computing the defaults for the document's current subject."""
        subject = self._document.subject
        self._found.request(subject, lambda _: default_parameters(subject))
