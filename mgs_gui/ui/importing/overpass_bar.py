"""A row of controls that queries an Overpass server, the web service for OpenStreetMap data.

It first says what would be sent, and goes online only when its own button is pressed.
"""

import math
import time
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from PySide6.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from mgs_gui.files.tiles import host_of
from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.osm import overpass
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.widgets.controls import button, line_up, named, paragraph, row

if TYPE_CHECKING:
    from mgs_gui.ui.work.web import Answer, Web

PUBLIC_SERVER = "https://overpass-api.de/api/interpreter"
"""The address of the Overpass server that is used unless the user types another."""
ANSWER_SECONDS = overpass.SECONDS + 20.0
"""The seconds to wait for an answer: the time limit of the query on the server, plus a margin for the
transfer.
"""
_paused: dict[str, float] = {}
"""For each server address that was busy or refused a request, the `time.monotonic()` until which it is not
asked again.
"""


class OverpassBar(QWidget):
    """The base class of the bars that fetch map data. A subclass writes the query and handles the answer."""

    outcome = ""
    """A sentence that tells the user what will be done with the fetched data."""

    def __init__(self, box: overpass.Rectangle, storage: Storage, *choices: QWidget) -> None:
        """Build the bar for the map rectangle `box`: south, west, north and east in degrees. The widgets in
        `choices` are placed before the address field.
        """
        super().__init__()
        self._box = box
        self._storage = storage
        self._choices = choices
        self._web: Web | None = None
        self._waiting = False
        address = QLineEdit(storage.settings.overpass_server)
        self.address = named(
            address,
            "Overpass server",
            "The server for OpenStreetMap data. Leave it empty for the public one.",
        )
        self.address.setPlaceholderText(PUBLIC_SERVER)
        self.address.textChanged.connect(self._explain)
        self.go = button("Go online and fetch", "Send one request to this server", self._fetch_or_stop)
        self.text = paragraph()
        line_up(QVBoxLayout(self), row(*choices, self.address, self.go), self.text)

    def _query(self) -> str:
        """Return the Overpass query to send.

        Raise `InputError` if none can be made, as for too large an area.
        """
        raise NotImplementedError

    def _received(self, content: bytes) -> None:
        """Handle the body of the server's successful answer."""
        raise NotImplementedError

    @property
    def _server(self) -> str:
        """The server address that the user typed, or else the public one."""
        return self.address.text().strip() or PUBLIC_SERVER

    def stop(self) -> None:
        """Abandon the request that is under way, if there is one."""
        if self._web:
            self._web.drop()
        self._say("Stopped.")

    def _say(self, text: str, *, waiting: bool = False) -> None:
        """Show `text` under the controls. While `waiting` for a server, they are disabled and the button
        reads "Stop".
        """
        self._waiting = waiting
        self.text.setText(text)
        self.go.setText("Stop" if waiting else "Go online and fetch")
        for control in (*self._choices, self.address):
            control.setEnabled(not waiting)

    def _explain(self) -> None:
        """Tell the user what would be sent and to whom, or why no query can be made."""
        south, west, north, east = self._box
        try:
            self._query()
            self._say(
                f"{host_of(self._server)} is sent the rectangle around your survey ({south:.3f} to "
                f"{north:.3f}° N, {west:.3f} to {east:.3f}° E) and this application's name, and learns your "
                f"internet address. Nothing else from your survey is sent. {self.outcome}"
            )
        except InputError as error:
            self._say(str(error))

    def _fetch_or_stop(self) -> None:
        """Send the query unless the server has asked for a pause, or abandon the request that is
        under way.
        """
        from mgs_gui.ui.work.web import Web

        if self._waiting:
            self.stop()
            return
        try:
            host = host_of(self._server)
            question = self._query()
        except InputError as error:
            self._say(str(error))
            return
        if (seconds := _paused.get(self._server, 0) - time.monotonic()) > 0:
            minutes = math.ceil(seconds / 60)
            self._say(f"{host} asked for a pause. Try again in {minutes} min, or use another server.")
            return
        self._storage.change(overpass_server=self.address.text().strip())
        self._web = self._web or Web(self)
        self._say(f"Waiting for {host}…", waiting=True)
        form = urlencode({"data": question}).encode()
        self._web.ask(self._server, self._answered, ANSWER_SECONDS, overpass.MAX_ANSWER_BYTES, form)

    def _answered(self, answer: "Answer") -> None:
        """Pass on the server's answer or show its problem. A server that is busy or refuses is left alone for
        a while.
        """
        from mgs_gui.ui.work.web import busy

        if overpass.says_busy(answer.content):
            answer = busy(host_of(self._server))
        if answer.status > 400 and answer.status != 404:
            _paused[self._server] = time.monotonic() + answer.pause
        if answer.too_large:
            self._say(f"{answer.problem} {overpass.USE_AN_EXTRACT}")
        elif answer.problem:
            self._say(answer.problem)
        else:
            self._received(answer.content)
