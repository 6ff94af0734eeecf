"""The report's pages for the crew: each change with its close-ups, and codes that open them on a phone."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from mgs_gui.coverage.restrictions import Position
from mgs_gui.files.tiles import Tile
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.export.paper import Paper, paragraph, plain
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.maps.composition import MapContents, draw_map
from mgs_gui.ui.maps.surroundings import tiles_in
from mgs_gui.ui.state.background import Background
from mgs_gui.wording.changes import CrewJob
from mgs_gui.wording.grounds.words import short_name
from mgs_gui.wording.places import NEAR
from mgs_gui.wording.plan import PlanSummary

_WIDTH = 248
_HEIGHT = 137
_CODE = 76
_GAP = 4
_TITLE = 19
_CAPTION = 29
_HEADING = 54
_LINE = 13
"""The height of a name in a close-up."""
_MOST_NAMES = 3
_ROW = _TITLE + _HEIGHT + _CAPTION + _GAP
_ACROSS = (0.16, 0.6)
"""The least and the most kilometres across; between them, the average walk."""
_WITH_NAMES = 0.28
"""The most at which streets still carry their names."""
_FINDING = "North is up. A phone's camera opens each code."


class Stop(NamedTuple):
    """A place where the crew has something to do."""

    job: CrewJob
    position: Position
    caption: str
    longitude: float
    latitude: float
    pixel: float
    """Kilometres in one of its close-up's."""


class CrewPages:
    def __init__(self, summary: PlanSummary, background: Background | None, page_height: int) -> None:
        self._summary = summary
        self._ground = view_of(summary.scenario)
        self._background = background
        most = _ACROSS[1] if summary.scenario.streets is None else _WITH_NAMES
        self._pixel = float(np.clip(summary.placement.expected_walk, _ACROSS[0], most)) / _WIDTH
        self._leeway = {row.position: row.radius for row in summary.rows}
        self._bare = not (summary.scenario.streets or (background and background.source))
        named = summary.scenario.place_names if summary.scenario.mapped else ()
        self._names = [name for _, name in named]
        self._gone = np.array([at in summary.scenario.restrictions.taken_away for at, _ in named], dtype=bool)
        self._named_places = np.reshape([self._ground.on_the_map(at) for at, _ in named], (-1, 2)).T
        rows: list[list[Stop]] = []
        for stops in filter(None, map(self._stops, summary.jobs if summary.scenario.mapped else ())):
            if rows and len(rows[-1]) == len(stops) == 1:
                rows[-1] += stops
            else:
                rows.append(stops)
        each = (page_height - _HEADING) // _ROW
        self.pages = [rows[first : first + each] for first in range(0, len(rows), each)]
        """Rows of the two stops of a move, or of up to two other changes."""

    def _stops(self, job: CrewJob) -> list[Stop]:
        """Those that have coordinates."""
        stops = []
        ends = (
            (job.origin, f"Take away: {job.origin_name}"),
            (job.destination, f"Set up: {job.destination_name}"),
        )
        for position, caption in ends:
            on_earth = None if position is None else self._summary.scenario.coordinates([position])
            if on_earth and np.isfinite(on_earth).all():
                longitude, latitude = np.ravel(on_earth).tolist()
                stops.append(Stop(job, position, caption, longitude, latitude, self._pixel_at(position)))
        return stops

    def _pixel_at(self, position: Position) -> float:
        """On bare ground, the view takes in the container that the place is named after."""
        if not self._bare:
            return self._pixel
        ways = np.abs(self._named_places.T - self._ground.on_the_map(position))
        apart = np.nan_to_num(np.hypot(*ways.T), nan=np.inf)
        if apart.min(initial=np.inf) > NEAR:
            return self._pixel
        room = np.array([_WIDTH, _HEIGHT]) / 2 - 2 * _LINE
        return max(self._pixel, float((ways[apart.argmin()] / room).max()))

    def _view(self, stop: Stop) -> tuple[Range, Range]:
        x, y = self._ground.on_the_map(stop.position)
        across = _WIDTH * stop.pixel / 2
        up = _HEIGHT * stop.pixel / 2
        return (x - across, x + across), (y - up, y + up)

    def tiles(self, stop: Stop) -> list[Tile]:
        return tiles_in(self._background, self._ground.chart, *self._view(stop), stop.pixel)

    def begin_page(self, paper: Paper) -> None:
        paper.new_page()
        words = self._summary.words
        notes = [_FINDING]
        if self._summary.scenario.restrictions.existing:
            notes.append(words.existing_drawn)
        if self._bare and self._summary.scenario.survey:
            notes.append("Orange dots are litter.")
        heading = ". ".join(filter(None, ["For the crew", words.for_the_crew]))
        paper.put(paper.text(paragraph(heading, 15, bold=True) + paragraph(" ".join(notes))), 0, 0)

    def paint(self, paper: Paper, stop: Stop, row: int, column: int, *, titled: bool) -> None:
        left = column * paper.width // 2
        top = _HEADING + row * _ROW
        job = stop.job
        if titled:
            gain = f"serves {job.gain} of the litter" if not job.walk else f"gains {job.gain}"
            paper.put(
                paper.text(f"<b style='font-size: 13px'>{job.number}. {job.action}</b> ({plain(gain)})"),
                left,
                top,
            )
        self._close_up(paper, stop, QRectF(left, top + _TITLE, _WIDTH, _HEIGHT))
        phone, browser = links(stop.longitude, stop.latitude)
        paper.painter.drawImage(QRectF(left + _WIDTH + 4, top + _TITLE, _CODE, _CODE), code_of(phone))
        beside = f"<a href='{browser}'>{stop.latitude:.5f},<br>{stop.longitude:.5f}</a>"
        if radius := self._leeway.get(stop.position):
            beside += f"<br>or within {plain(self._summary.walk_unit.format(radius, 100 * radius))}"
        paper.put(paper.text(beside, _CODE + 6), left + _WIDTH + 8, top + _TITLE + _CODE + 2)
        caption = paper.text(paragraph(stop.caption), _WIDTH + _CODE)
        paper.put(caption, left, top + _TITLE + _HEIGHT + 2, QRectF(0, 0, _WIDTH + _CODE, _CAPTION))

    def _close_up(self, paper: Paper, stop: Stop, box: QRectF) -> None:
        painter = paper.painter
        ground = self._ground
        painter.save()
        painter.translate(box.topLeft())
        painter.setClipRect(own := QRectF(0, 0, _WIDTH, _HEIGHT))
        canvas = Canvas(painter, own, *self._view(stop), paper.theme, smooth=True)
        contents = MapContents(self._background, self.tiles(stop), stop.job.number, close_up=True)
        if not draw_map(canvas, ground.layers, contents):
            self._name_containers(canvas)
        canvas.line("guide", np.take(canvas.xs, [0, 1, 1, 0, 0]), np.take(canvas.ys, [0, 0, 1, 1, 0]))
        painter.restore()

    def _name_containers(self, canvas: Canvas) -> None:
        """Without streets, they are all that tells one close-up from another. The nearest come first."""
        (east, north), line = self._named_places, _LINE * canvas.x_pixel
        x = np.mean(canvas.xs)
        y = np.mean(canvas.ys)
        apart = np.hypot(east - x, north - y)
        shown = canvas.shows(east, north)
        around = np.flatnonzero(shown & ~self._gone & (apart > line))
        taken = north[shown & self._gone].tolist()
        named = 0
        lowest, highest = canvas.ys[0] + 2.6 * line, canvas.ys[1] - line / 2  # above the scale
        for at in around[apart[around].argsort()]:
            way = np.copysign(1, north[at] - y)
            height = y + way * max(abs(north[at] - y) + 0.75 * line, 1.7 * line)  # clear of the change's ring
            if not lowest < height < highest:
                height = north[at] - way * 0.75 * line
            free = all(abs(height - other) > line for other in [y, *taken])
            if free and height > lowest and named < _MOST_NAMES:
                taken = [*taken, height]
                named = named + 1
                canvas.label(short_name(self._names[at]), east[at], height, "street_name", size=9)


def links(longitude: float, latitude: float) -> tuple[str, str]:
    """One that a phone's own map opens (RFC 5870), and one for any browser.

    The first repeats the place as a query, since Google Maps is reported to show no pin otherwise.
    """
    north = f"{latitude:.6f}"
    east = f"{longitude:.6f}"
    return (
        f"geo:{north},{east}?q={north},{east}",
        f"https://www.openstreetmap.org/?mlat={north}&mlon={east}#map=18/{north}/{east}",
    )


def code_of(link: str) -> QImage:
    """A QR code, since a link on paper cannot be clicked."""
    import segno

    dark = np.array(list(segno.make_qr(link, error="l").matrix_iter(scale=1, border=4)), dtype=bool)
    shades = np.where(dark, 0, 255).astype(np.uint8).repeat(8, axis=0).repeat(8, axis=1)
    return QImage(
        shades.tobytes(), len(shades), len(shades), len(shades), QImage.Format.Format_Grayscale8
    ).copy()
