"""The report's pages for the crew: a close-up map of each change, with a QR code that opens the place on a
phone.

Sizes on the page are in the pixels of `Paper`, 96 to the inch.
"""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from mgs_gui.coverage.restrictions import Position
from mgs_gui.files.tiles import Tile
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.export.paper import Paper, escaped, paragraph
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.maps.composition import MapContents, draw_map
from mgs_gui.ui.maps.surroundings import tiles_in
from mgs_gui.ui.state.background import Background
from mgs_gui.wording.changes import CrewJob
from mgs_gui.wording.grounds.words import short_name
from mgs_gui.wording.places import LANDMARK_DISTANCE_KM
from mgs_gui.wording.plan import PlanSummary

_CLOSE_UP_WIDTH = 248
"""The width of a close-up map, in pixels. Two fit across a page with their QR codes."""
_CLOSE_UP_HEIGHT = 137
"""The height of a close-up map, in pixels."""
_QR_CODE_SIZE = 76
"""The side of a QR code, in pixels."""
_ROW_GAP = 4
"""The space between two rows of close-ups, in pixels."""
_TITLE_HEIGHT = 19
"""The height of the title above a close-up, in pixels."""
_CAPTION_HEIGHT = 29
"""The height of the caption under a close-up, in pixels. It holds two lines."""
_HEADING_HEIGHT = 54
"""The height of the heading and the notes at the top of each page, in pixels."""
_NAME_HEIGHT = 13
"""The height of a container's name in a close-up, in pixels."""
_SCALE_BAR_LINES = 2.6
"""The height at the bottom of a close-up that names leave free for the scale bar, in lines of text."""
_NAME_OFFSET_LINES = 0.75
"""The vertical distance from a container to its name, in lines of text."""
_RING_CLEARANCE_LINES = 1.7
"""The least vertical distance from a close-up's centre to a name, in lines of text. It keeps names off the
ring that marks the change.
"""
_MAX_NAMES = 3
"""The most existing containers that are named in one close-up."""
_ROW_HEIGHT = _TITLE_HEIGHT + _CLOSE_UP_HEIGHT + _CAPTION_HEIGHT + _ROW_GAP
"""The height of one row of close-ups with title, caption and gap, in pixels."""
_MIN_CLOSE_UP_KM = 0.16
"""The least width of ground that a close-up shows. Between the least and the greatest, it shows one average
walk.
"""
_MAX_CLOSE_UP_KM = 0.6
"""The greatest width of ground that a close-up without streets normally shows."""
_MAX_STREET_CLOSE_UP_KM = 0.28
"""The greatest width of ground, in kilometres, that a close-up with streets shows. In a wider view, streets
would lose their names.
"""
_HOW_TO_FIND_NOTE = "North is up. Scan a code with your phone to open the place on its map."
"""The note at the top of each page on how to use the maps and the QR codes."""


class Stop(NamedTuple):
    """A place where the crew takes a container away or sets one up. A move has two stops."""

    job: CrewJob
    position: Position
    caption: str
    longitude: float
    latitude: float
    km_per_pixel: float
    """The scale of the stop's close-up, in kilometres per pixel."""


class CrewPages:
    """The crew's pages of one report: it divides the plan's changes among pages of `page_height` pixels, and
    paints them.
    """

    def __init__(self, summary: PlanSummary, background: Background | None, page_height: int) -> None:
        self._summary = summary
        self._ground = view_of(summary.scenario)
        self._background = background
        most = _MAX_CLOSE_UP_KM if summary.scenario.streets is None else _MAX_STREET_CLOSE_UP_KM
        self._km_per_pixel = (
            float(np.clip(summary.placement.expected_walk, _MIN_CLOSE_UP_KM, most)) / _CLOSE_UP_WIDTH
        )
        self._leeway = {row.position: row.radius for row in summary.rows}
        self._bare = not (summary.scenario.streets or (background and background.source))
        """Whether the close-ups have neither streets nor a background map."""
        named = summary.scenario.place_names if summary.scenario.mapped else ()
        self._names = [name for _, name in named]
        self._gone = np.array([at in summary.scenario.restrictions.taken_away for at, _ in named], dtype=bool)
        """For each named container, whether the plan takes it away."""
        self._named_places = np.reshape([self._ground.on_the_map(at) for at, _ in named], (-1, 2)).T
        """The map coordinates of the named containers, with shape (2, n)."""
        rows: list[list[Stop]] = []
        for stops in filter(None, map(self._stops, summary.jobs if summary.scenario.mapped else ())):
            if rows and len(rows[-1]) == len(stops) == 1:
                rows[-1] += stops
            else:
                rows.append(stops)
        each = (page_height - _HEADING_HEIGHT) // _ROW_HEIGHT
        self.pages = [rows[first : first + each] for first in range(0, len(rows), each)]
        """The pages, each a list of rows. A row holds the two stops of a move, or the stops of up to two
        other changes.
        """

    def _stops(self, job: CrewJob) -> list[Stop]:
        """Return the places where `job` takes a container away and sets one up, if they have coordinates."""
        stops = []
        ends = (
            (job.origin, f"Take away: {job.origin_name}"),
            (job.destination, f"Set up: {job.destination_name}"),
        )
        for position, caption in ends:
            on_earth = None if position is None else self._summary.scenario.coordinates([position])
            if on_earth and np.isfinite(on_earth).all():
                longitude, latitude = np.ravel(on_earth).tolist()
                stops.append(
                    Stop(job, position, caption, longitude, latitude, self._km_per_pixel_at(position))
                )
        return stops

    def _km_per_pixel_at(self, position: Position) -> float:
        """Return the scale of the close-up at `position`, in kilometres per pixel.

        Without streets or a background, the view is widened to include the nearby container after which the
        place is named.
        """
        if not self._bare:
            return self._km_per_pixel
        ways = np.abs(self._named_places.T - self._ground.on_the_map(position))
        apart = np.nan_to_num(np.hypot(*ways.T), nan=np.inf)
        if apart.min(initial=np.inf) > LANDMARK_DISTANCE_KM:
            return self._km_per_pixel
        room = np.array([_CLOSE_UP_WIDTH, _CLOSE_UP_HEIGHT]) / 2 - 2 * _NAME_HEIGHT
        return max(self._km_per_pixel, float((ways[apart.argmin()] / room).max()))

    def _view(self, stop: Stop) -> tuple[Range, Range]:
        """Return the ranges of x and y, in the map's kilometres, that the stop's close-up shows."""
        x, y = self._ground.on_the_map(stop.position)
        across = _CLOSE_UP_WIDTH * stop.km_per_pixel / 2
        up = _CLOSE_UP_HEIGHT * stop.km_per_pixel / 2
        return (x - across, x + across), (y - up, y + up)

    def tiles(self, stop: Stop) -> list[Tile]:
        """Return the tiles of the background map that the stop's close-up needs."""
        return tiles_in(self._background, self._ground.chart, *self._view(stop), stop.km_per_pixel)

    def begin_page(self, paper: Paper) -> None:
        """Start a new page, and paint its heading and its notes for the crew."""
        paper.new_page()
        words = self._summary.words
        notes = [_HOW_TO_FIND_NOTE]
        if self._summary.scenario.restrictions.existing:
            notes.append(words.existing_drawn)
        if self._bare and self._summary.scenario.survey:
            notes.append("Orange dots are litter.")
        heading = ". ".join(filter(None, ["For the crew", words.for_the_crew]))
        paper.put(paper.text(paragraph(heading, 15, bold=True) + paragraph(" ".join(notes))), 0, 0)

    def paint(self, paper: Paper, stop: Stop, row: int, column: int, *, titled: bool) -> None:
        """Paint the stop's close-up, QR code, coordinates and caption at this row and column of the page. If
        `titled`, the job's title goes above them.
        """
        left = column * paper.width // 2
        top = _HEADING_HEIGHT + row * _ROW_HEIGHT
        job = stop.job
        if titled:
            gain = f"serves {job.gain} of the litter" if not job.walk else f"gains {job.gain}"
            paper.put(
                paper.text(f"<b style='font-size: 13px'>{job.number}. {job.action}</b> ({escaped(gain)})"),
                left,
                top,
            )
        self._close_up(paper, stop, QRectF(left, top + _TITLE_HEIGHT, _CLOSE_UP_WIDTH, _CLOSE_UP_HEIGHT))
        phone, browser = links(stop.longitude, stop.latitude)
        paper.painter.drawImage(
            QRectF(left + _CLOSE_UP_WIDTH + 4, top + _TITLE_HEIGHT, _QR_CODE_SIZE, _QR_CODE_SIZE),
            qr_code(phone),
        )
        beside = f"<a href='{browser}'>{stop.latitude:.5f},<br>{stop.longitude:.5f}</a>"
        if radius := self._leeway.get(stop.position):
            beside += f"<br>or up to {escaped(self._summary.walk_unit.format(radius, 100 * radius))} away"
        paper.put(
            paper.text(beside, _QR_CODE_SIZE + 6),
            left + _CLOSE_UP_WIDTH + 8,
            top + _TITLE_HEIGHT + _QR_CODE_SIZE + 2,
        )
        caption = paper.text(paragraph(stop.caption), _CLOSE_UP_WIDTH + _QR_CODE_SIZE)
        paper.put(
            caption,
            left,
            top + _TITLE_HEIGHT + _CLOSE_UP_HEIGHT + 2,
            QRectF(0, 0, _CLOSE_UP_WIDTH + _QR_CODE_SIZE, _CAPTION_HEIGHT),
        )

    def _close_up(self, paper: Paper, stop: Stop, box: QRectF) -> None:
        """Paint the map around `stop` into the rectangle `box` of the page."""
        painter = paper.painter
        ground = self._ground
        painter.save()
        painter.translate(box.topLeft())
        painter.setClipRect(own := QRectF(0, 0, _CLOSE_UP_WIDTH, _CLOSE_UP_HEIGHT))
        canvas = Canvas(painter, own, *self._view(stop), paper.theme, smooth=True)
        contents = MapContents(self._background, self.tiles(stop), stop.job.number, close_up=True)
        if not draw_map(canvas, ground.layers, contents):
            self._name_containers(canvas)
        canvas.line("guide", np.take(canvas.xs, [0, 1, 1, 0, 0]), np.take(canvas.ys, [0, 0, 1, 1, 0]))
        painter.restore()

    def _name_containers(self, canvas: Canvas) -> None:
        """Label the existing containers nearest to the close-up's centre, without overlaps. Without streets,
        only these names tell one close-up from another.
        """
        east, north = self._named_places
        line = _NAME_HEIGHT * canvas.x_pixel
        x = np.mean(canvas.xs)
        y = np.mean(canvas.ys)
        apart = np.hypot(east - x, north - y)
        shown = canvas.shows(east, north)
        around = np.flatnonzero(shown & ~self._gone & (apart > line))
        taken = north[shown & self._gone].tolist()
        named = 0
        lowest = canvas.ys[0] + _SCALE_BAR_LINES * line
        highest = canvas.ys[1] - line / 2
        for at in around[apart[around].argsort()]:
            way = np.copysign(1, north[at] - y)
            height = y + way * max(
                abs(north[at] - y) + _NAME_OFFSET_LINES * line, _RING_CLEARANCE_LINES * line
            )
            if not lowest < height < highest:
                height = north[at] - way * _NAME_OFFSET_LINES * line
            free = all(abs(height - other) > line for other in [y, *taken])
            if free and height > lowest and named < _MAX_NAMES:
                taken = [*taken, height]
                named = named + 1
                canvas.label(short_name(self._names[at]), east[at], height, "street_name", size=9)


def links(longitude: float, latitude: float) -> tuple[str, str]:
    """Return two links to this place: a geo: link for a phone's map (RFC 5870), and an OpenStreetMap address
    for any browser.

    The first repeats the place as a query, since Google Maps is reported to show no pin otherwise.
    """
    north = f"{latitude:.6f}"
    east = f"{longitude:.6f}"
    return (
        f"geo:{north},{east}?q={north},{east}",
        f"https://www.openstreetmap.org/?mlat={north}&mlon={east}#map=18/{north}/{east}",
    )


def qr_code(link: str) -> QImage:
    """Return an image of the QR code for `link`, since a link on paper cannot be clicked."""
    import segno

    dark = np.array(list(segno.make_qr(link, error="l").matrix_iter(scale=1, border=4)), dtype=bool)
    shades = np.where(dark, 0, 255).astype(np.uint8).repeat(8, axis=0).repeat(8, axis=1)
    return QImage(
        shades.tobytes(), len(shades), len(shades), len(shades), QImage.Format.Format_Grayscale8
    ).copy()
