"""The pictures behind the maps. Only those that a map shows now are loaded, and never while it waits."""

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
_KEPT_TILES = 400
_CONNECTIONS = 2
_FILE_TILES_AT_ONCE = 4
_AT_REST_MS = 150
"""A server is asked once the view has held still this long, so that a zoom does not fetch all on its way."""
_LARGEST_SIDE = 1024
_NOT_THERE = (204, 400, 404)
"""Some servers call a zoom beyond their last a bad request."""
_MOST_ENLARGED = 3
"""Zooms. A cached tile that is coarser still would print as a blur."""


class Background(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None, cache: Path | None) -> None:
        super().__init__(parent)
        self.source: TileSource | None = None
        self.problem = ""
        """One line on why pictures are missing."""
        self.requests = 0
        self._cache = cache
        self._web: Web | None = None
        self._images: OrderedDict[Tile, QImage | None] = OrderedDict()
        self._wanted: dict[int, Sequence[Tile]] = {}
        self._asked = set[Tile]()
        self._failed = set[Tile]()
        self._paused_until = 0.0
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._load)

    def use(self, source: TileSource | None, problem: str = "") -> None:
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
        """What one map shows now, the most important first. With `cached_only`, no server is asked."""
        if cached_only and isinstance(self.source, TileServer):
            self._recall(self.source, tiles)
            tiles = ()
        if tiles == self._wanted.get(id(viewer), ()):
            return
        self._wanted = {key: each for key, each in (self._wanted | {id(viewer): tiles}).items() if each}
        if time.monotonic() >= self._paused_until:
            self._failed.clear()
        self._timer.start(0 if at_once or isinstance(self.source, TileFile) else _AT_REST_MS)

    @property
    def forbids_printing(self) -> bool:
        """OpenStreetMap's tile policy allows only requests for what somebody is viewing."""
        return isinstance(self.source, TileServer) and self.source.is_openstreetmaps

    @property
    def busy(self) -> bool:
        return bool(self._asked) or self._timer.isActive()

    def picture(self, tile: Tile) -> tuple[Tile, QImage] | None:
        """The tile itself or, until it is there, a coarser one that holds it."""
        for up in range(tile.zoom + 1):
            holder = tile.coarser(up)
            if (image := self._images.get(holder)) is not None:
                self._images.move_to_end(holder)
                return holder, image
        return None

    def _missing(self) -> list[Tile]:
        """Where the source has a hole, or ends, its next coarser tile."""
        found = []
        for tile in (tile for tiles in self._wanted.values() for tile in tiles):
            while tile.zoom and self._images.get(tile, True) is None:
                tile = tile.coarser(1)
            if not (tile in self._images or tile in self._asked or tile in self._failed):
                found.append(tile)
        return list(dict.fromkeys(found))

    def _load(self) -> None:
        missing = self._missing()
        source = self.source
        if isinstance(source, TileServer):
            self._ask(source, missing)
        elif source and missing:
            try:
                for tile in missing[:_FILE_TILES_AT_ONCE]:
                    self._keep(tile, _decoded(source.read(tile)))
            except InputError as error:
                self.use(None, str(error))
            self._timer.start(0)
            self.changed.emit()

    def _opened_web(self) -> "Web":
        from mgs_gui.ui.work.web import Web

        self._web = self._web or Web(self, self._cache)
        return self._web

    def _recall(self, server: TileServer, tiles: Sequence[Tile]) -> None:
        """Each from the disk, or else a somewhat coarser one."""
        for tile in tiles:
            for up in range(min(tile.zoom, _MOST_ENLARGED) + 1):
                holder = tile.coarser(up)
                if self._images.get(holder) is not None:
                    self._images.move_to_end(holder)
                    break
                if (image := _decoded(self._opened_web().stored(server.url(holder)))) is not None:
                    self._keep(holder, image)
                    break

    def _ask(self, server: TileServer, missing: list[Tile]) -> None:
        web = self._opened_web()
        if time.monotonic() < self._paused_until:
            for tile in missing:
                self._fall_back(web, server, tile)
            if missing:
                self.changed.emit()
            return
        for tile in missing[: _CONNECTIONS - len(self._asked)]:
            self._asked.add(tile)
            self.requests += 1
            answered = partial(self._answered, web, server, tile)
            web.ask(server.url(tile), answered, TILE_SECONDS, MAX_TILE_BYTES)

    def _answered(self, web: "Web", server: TileServer, tile: Tile, answer: "Answer") -> None:
        self._asked.discard(tile)
        if (image := _decoded(answer.content)) is not None:
            self._keep(tile, image)
            self.problem = self.problem if time.monotonic() < self._paused_until else ""
        elif answer.status in _NOT_THERE:
            self._keep(tile, None)
            if tile.zoom == 0 and not any(each is not None for each in self._images.values()):
                self.problem = f"{server.host} has no pictures of this area. Check its address."
        else:
            self.problem = answer.problem or f"{server.host} sends no pictures. Check its address."
            self._paused_until = time.monotonic() + max(answer.pause, TILE_SECONDS)
            self._fall_back(web, server, tile)
        if not self._timer.isActive():
            self._timer.start(0)
        self.changed.emit()

    def _fall_back(self, web: "Web", server: TileServer, tile: Tile) -> None:
        if (image := _decoded(web.stored(server.url(tile)))) is None:
            self._failed.add(tile)
        else:
            self._keep(tile, image)

    def _keep(self, tile: Tile, image: QImage | None) -> None:
        self._images[tile] = image
        pictures = [each for each, kept in self._images.items() if kept is not None]
        for old in pictures[:-_KEPT_TILES]:
            del self._images[old]


def _decoded(content: bytes) -> QImage | None:
    """Only the three formats of map tiles, and only at a tile's size."""
    kind = {b"\x89P": b"png", b"\xff\xd8": b"jpeg", b"RI": b"webp"}.get(content[:2])
    buffer = QBuffer()
    buffer.setData(QByteArray(content))
    reader = QImageReader(buffer, kind or b"png")
    if not (kind and 0 < max(reader.size().width(), reader.size().height()) <= _LARGEST_SIDE):
        return None
    image = reader.read()
    return None if image.isNull() else image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
