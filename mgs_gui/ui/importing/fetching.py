"""The bar in the drawing dialog that fetches rivers or paths from OpenStreetMap."""

from collections.abc import Callable

from mgs_gui.support.arrays import Array
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.maps.osm import overpass
from mgs_gui.ui.importing.overpass_bar import OverpassBar
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.widgets.controls import choice
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs


class FetchBar(OverpassBar):
    """A row of controls that fetches the rivers or the paths around a survey from an Overpass server."""

    outcome = (
        "The fetched lines replace your drawing. For more than 30 km² of a dense city's paths, download an "
        "OpenStreetMap file (an extract) instead."
    )

    def __init__(
        self, places: Array, storage: Storage, jobs: Jobs, take: Callable[[overpass.Kind, list[Piece]], None]
    ) -> None:
        """Build the bar for the survey's `places`, which are rows of longitude and latitude. `take` receives
        the kind of lines and the fetched lines.
        """
        kinds = {"rivers": "rivers and canals", "paths": "paths and streets"}
        kind = choice("What to fetch", "The lines to fetch", kinds, lambda _: self._explain())
        super().__init__(overpass.box_around(places), storage, kind)
        self.kind = kind
        self._take = take
        self._reading: BackgroundValue[list[Piece]] = BackgroundValue(jobs, self._lines_parsed)
        self._explain()

    def stop(self) -> None:
        """Abandon the request, and any reading of its answer, that is under way."""
        self._reading.clear()
        super().stop()

    def _query(self) -> str:
        """Return the Overpass query for the chosen kind of line or outline within the box."""
        return overpass.query(self.kind.currentData(), self._box)

    def _received(self, content: bytes) -> None:
        """Start reading the pieces of lines from the server's answer `content`, in the background."""
        kind = self.kind.currentData()
        self._reading.request(object(), lambda _: overpass.pieces_in(content, kind))

    def _lines_parsed(self) -> None:
        """Report the outcome of parsing the server's answer, and pass on the lines if there are any."""
        pieces = self._reading.value
        self._say(self._reading.problem or f"Fetched {len(pieces or ()):,} lines. Correct them if need be.")
        if pieces:
            self._take(self.kind.currentData(), pieces)
