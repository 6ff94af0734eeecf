"""Loads and caches the background tiles of the maps, from a tile file or a tile server.

Only the tiles that a map shows now are loaded. A map never waits for them: it draws what is there, and draws
again when `Background.changed` is emitted.
"""

import time
from collections import OrderedDict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QByteArray, QObject, QTimer, Signal
from PySide6.QtGui import QImage, QImageReader

from mgs_gui.files.tiles import MAX_TILE_BYTES, Tile, TileFile, TileServer, TileSource
from mgs_gui.support.errors import InputError

if TYPE_CHECKING:
    from mgs_gui.ui.work.web import Answer, Web

TILE_SECONDS = 15.0
"""The timeout of one request to a tile server, and the shortest pause after a failed request, in seconds."""
_MAX_TILES_IN_MEMORY = 400
"""The number of decoded tiles kept in memory. More save loading after a pan, and take more memory."""
_MAX_CONNECTIONS = 2
"""The largest number of requests to a tile server that may be open at once."""
_FILE_TILES_AT_ONCE = 4
"""The number of tiles read from a file before the event loop gets a turn.

More make the window less responsive.
"""
_REQUEST_DELAY_MS = 150
"""The milliseconds for which a map must hold still before a server is asked, so that a zoom does not fetch
every level on its way.
"""
_MAX_TILE_PIXELS = 1024
"""The largest width or height, in pixels, of an image that is accepted as a tile."""
_NO_TILE_STATUSES = (204, 400, 404)
"""The HTTP statuses that mean a tile does not exist. Some servers answer 400 beyond their last zoom level."""
_MAX_COARSER_LEVELS = 3
"""The number of zoom levels by which a cached substitute may be coarser than the wanted tile. A coarser one
would print as a blur.
"""


class Background(QObject):
    """The tile loader that all maps share. `cache` is the folder for downloaded tiles, if there is one."""

    changed = Signal()

    def __init__(self, parent: QObject | None, cache: Path | None) -> None:
        super().__init__(parent)
        self.source: TileSource | None = None
        self.problem = ""
        """A sentence for the user on why tiles are missing, or an empty string."""
        self.requests = 0
        """The number of requests sent to tile servers so far."""
        self._cache = cache
        self._web: Web | None = None
        self._images: OrderedDict[Tile, QImage | None] = OrderedDict()
        """The loaded tiles, least recently used first. None marks a tile that the source does not have."""
        self._wanted: dict[int, Sequence[Tile]] = {}
        """The tiles that each map shows now, by the `id` of the map."""
        self._asked = set[Tile]()
        self._failed = set[Tile]()
        self._paused_until = 0.0
        """The `time.monotonic` before which the server is not asked again, after a failure."""
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._load)

    def use(self, source: TileSource | None, problem: str = "") -> None:
        """Switch to another tile source, or to none, and forget all tiles. `problem` is
        a message for the user.
        """
        if self._web:
            self._web.drop()
        self.source = source
        self.problem = problem
        self._paused_until = 0.0
        for known in (self._images, self._wanted, self._asked, self._failed):
            known.clear()
        self.changed.emit()

    def want(
        self, viewer: object, tiles: Sequence[Tile], *, at_once: bool = False, cached_only: bool = False
    ) -> None:
        """Schedule loading of the `tiles` that the map `viewer` shows now, the most important first.

        With `at_once`, loading does not wait for the map to hold still. With `cached_only`, no server is
        asked.
        """
        if cached_only and isinstance(self.source, TileServer):
            self._load_from_cache(self.source, tiles)
            tiles = ()
        if tiles == self._wanted.get(id(viewer), ()):
            return
        self._wanted = {key: each for key, each in (self._wanted | {id(viewer): tiles}).items() if each}
        if time.monotonic() >= self._paused_until:
            self._failed.clear()
        self._timer.start(0 if at_once or isinstance(self.source, TileFile) else _REQUEST_DELAY_MS)

    @property
    def forbids_printing(self) -> bool:
        """Whether tiles must not be fetched for a report. OpenStreetMap's tile policy allows only requests
        for what somebody is viewing.
        """
        return isinstance(self.source, TileServer) and self.source.is_openstreetmaps

    @property
    def busy(self) -> bool:
        """Whether any tile is being loaded, or is about to be."""
        return bool(self._asked) or self._timer.isActive()

    def picture(self, tile: Tile) -> tuple[Tile, QImage] | None:
        """Return the finest loaded tile that covers `tile`, which may be `tile` itself, with its image.
        Return None if no such tile is loaded.
        """
        for up in range(tile.zoom + 1):
            holder = tile.coarser(up)
            if (image := self._images.get(holder)) is not None:
                self._images.move_to_end(holder)
                return holder, image
        return None

    def _missing(self) -> list[Tile]:
        """Return the wanted tiles that are still to be loaded. A tile that the source lacks is replaced by
        the next coarser one.
        """
        found = []
        for tile in (tile for tiles in self._wanted.values() for tile in tiles):
            while tile.zoom and self._images.get(tile, True) is None:
                tile = tile.coarser(1)
            if not (tile in self._images or tile in self._asked or tile in self._failed):
                found.append(tile)
        return list(dict.fromkeys(found))

    def _load(self) -> None:
        """Request or read the next few missing tiles."""
        missing = self._missing()
        source = self.source
        if isinstance(source, TileServer):
            self._request_tiles(source, missing)
        elif source and missing:
            try:
                for tile in missing[:_FILE_TILES_AT_ONCE]:
                    self._keep(tile, _decoded(source.read(tile)))
            except InputError as error:
                self.use(None, str(error))
            self._timer.start(0)
            self.changed.emit()

    def _opened_web(self) -> "Web":
        """Return the HTTP client, which is created on first use."""
        from mgs_gui.ui.work.web import Web

        self._web = self._web or Web(self, self._cache)
        return self._web

    def _load_from_cache(self, server: TileServer, tiles: Sequence[Tile]) -> None:
        """Load each tile from the disk cache, or else a somewhat coarser one that
        covers it, without any request.
        """
        for tile in tiles:
            for up in range(min(tile.zoom, _MAX_COARSER_LEVELS) + 1):
                holder = tile.coarser(up)
                if self._images.get(holder) is not None:
                    self._images.move_to_end(holder)
                    break
                if (image := _decoded(self._opened_web().stored(server.url(holder)))) is not None:
                    self._keep(holder, image)
                    break

    def _request_tiles(self, server: TileServer, missing: list[Tile]) -> None:
        """Request as many `missing` tiles as there are free connections.

        During a pause, use the disk cache.
        """
        web = self._opened_web()
        if time.monotonic() < self._paused_until:
            for tile in missing:
                self._fall_back(web, server, tile)
            if missing:
                self.changed.emit()
            return
        for tile in missing[: _MAX_CONNECTIONS - len(self._asked)]:
            self._asked.add(tile)
            self.requests += 1
            answered = partial(self._answered, web, server, tile)
            web.ask(server.url(tile), answered, TILE_SECONDS, MAX_TILE_BYTES)

    def _answered(self, web: "Web", server: TileServer, tile: Tile, answer: "Answer") -> None:
        """Store the tile that the server sent, or record that it has none.

        After a failure, pause the requests.
        """
        self._asked.discard(tile)
        if (image := _decoded(answer.content)) is not None:
            self._keep(tile, image)
            self.problem = self.problem if time.monotonic() < self._paused_until else ""
        elif answer.status in _NO_TILE_STATUSES:
            self._keep(tile, None)
            if tile.zoom == 0 and not any(each is not None for each in self._images.values()):
                self.problem = f"{server.host} has no map images of this area. Check its address."
        else:
            self.problem = answer.problem or f"{server.host} sends no map images. Check its address."
            self._paused_until = time.monotonic() + max(answer.pause, TILE_SECONDS)
            self._fall_back(web, server, tile)
        if not self._timer.isActive():
            self._timer.start(0)
        self.changed.emit()

    def _fall_back(self, web: "Web", server: TileServer, tile: Tile) -> None:
        """Load `tile` from the disk cache since the server cannot give it, or else mark it as failed."""
        if (image := _decoded(web.stored(server.url(tile)))) is None:
            self._failed.add(tile)
        else:
            self._keep(tile, image)

    def _keep(self, tile: Tile, image: QImage | None) -> None:
        """Store a tile's image (None if the source has none), and drop the least
        recently used beyond the limit.
        """
        self._images[tile] = image
        pictures = [each for each, kept in self._images.items() if kept is not None]
        for old in pictures[:-_MAX_TILES_IN_MEMORY]:
            del self._images[old]


def _decoded(content: bytes) -> QImage | None:
    """Return the image in `content`, or None unless it is a valid PNG, JPEG or WebP of a tile's size."""
    kind = {b"\x89P": b"png", b"\xff\xd8": b"jpeg", b"RI": b"webp"}.get(content[:2])
    buffer = QBuffer()
    buffer.setData(QByteArray(content))
    reader = QImageReader(buffer, kind or b"png")
    if not (kind and 0 < max(reader.size().width(), reader.size().height()) <= _MAX_TILE_PIXELS):
        return None
    image = reader.read()
    return None if image.isNull() else image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
