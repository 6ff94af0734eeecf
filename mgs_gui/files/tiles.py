"""Sources of the background map's raster tiles: an MBTiles file, or the address of a tile server.

This module makes no network requests. It only builds the addresses.
"""

import html
import re
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from mgs_gui.support.errors import InputError, printable

OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
"""The address template of OpenStreetMap's tile server."""
OSM_CREDIT = "© OpenStreetMap contributors, openstreetmap.org/copyright"
MAX_TILE_BYTES = 4 * 2**20
"""The largest size of one tile's picture."""
_OSM_DOMAINS = ("openstreetmap.org", "osm.org")
_MAX_ZOOM = 24
"""The highest zoom level that is looked for in an MBTiles file."""
_SIGNATURES = (b"\x89PNG", b"\xff\xd8", b"RIFF")
"""The first bytes of a PNG, a JPEG and a WebP picture."""
_MAX_QUERY_STEPS = 2_000_000
"""The largest number of SQLite virtual-machine steps for one query, a few hundredths of a second.

A file with an index needs only dozens, so this limit stops a scan of a large file without one.
"""


class Tile(NamedTuple):
    """A map tile in the XYZ scheme: 2^zoom tiles each way in Web Mercator, counted from the north-west."""

    zoom: int
    x: int
    y: int

    def coarser(self, zooms: int) -> "Tile":
        """Return the tile that contains this one, `zooms` zoom levels further out."""
        return Tile(self.zoom - zooms, self.x >> zooms, self.y >> zooms)


def host_of(address: str) -> str:
    """Return the host name in a web address that the user gave. Raise `InputError` unless it is HTTP or
    HTTPS.
    """
    with suppress(ValueError):
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts.hostname
    raise InputError(f"{printable(address)!r:.80} is no web address. Give one that starts with https://.")


@dataclass(frozen=True)
class TileServer:
    """A web server of map tiles."""

    address: str
    """The template of a tile's address, with {z}, {x} and {y} for its zoom level, column and row."""
    given_credit: str = ""
    """The attribution that the user typed for this server, which may be HTML."""
    zooms = range(20)
    """The zoom levels that a server is assumed to offer."""

    def __post_init__(self) -> None:
        host_of(self.address)
        if not all(f"{{{letter}}}" in self.address for letter in "zxy"):
            raise InputError(f"A tile address needs {{z}}, {{x}} and {{y}}, as in {OSM_TILES}.")

    @property
    def host(self) -> str:
        return host_of(self.address.replace("{s}", "a"))

    @property
    def is_openstreetmaps(self) -> bool:
        """Whether the server is in one of OpenStreetMap's own domains."""
        return ".".join(self.host.rstrip(".").split(".")[-2:]) in _OSM_DOMAINS

    @property
    def credit(self) -> str:
        """The attribution to print on the map, as plain text."""
        return (
            OSM_CREDIT
            if self.is_openstreetmaps
            else _plain_text(self.given_credit) or f"Map from {self.host}"
        )

    @property
    def what_is_sent(self) -> str:
        """A privacy notice for the user, which says what the server learns from the requests."""
        return (
            f"{self.host} is asked for the pictures of each area that a map shows. It learns those areas, "
            "your internet address and this application's name, and nothing else of your survey or plan."
        )

    def url(self, tile: Tile) -> str:
        values = {"z": tile.zoom, "x": tile.x, "y": tile.y, "s": "a", "r": ""}
        return re.sub(r"{([zxysr])}", lambda letter: str(values[letter[1]]), self.address)


class TileFile:
    """An MBTiles file, which is an SQLite database of map tiles.

    The file is opened read-only, and anew for each query, so that the user can replace it meanwhile.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise InputError(f"There is no file {printable(str(path))}. Choose an MBTiles file.")
        metadata = dict(self._query("SELECT name, substr(value, 1, 2000) FROM metadata LIMIT 200"))
        self.credit = (
            _plain_text(str(metadata.get("attribution") or "")) or f"Map from {printable(path.name)}"
        )
        self._from_north = metadata.get("scheme") == "xyz"
        first = "SELECT substr(tile_data, 1, 12) FROM tiles WHERE zoom_level = ? LIMIT 1"
        starts = {zoom: rows[0][0] for zoom in range(_MAX_ZOOM + 1) if (rows := self._query(first, zoom))}
        self.zooms = list(starts)
        if not any(isinstance(start, bytes) and start.startswith(_SIGNATURES) for start in starts.values()):
            raise InputError(
                f"{path.name} holds no pictures, perhaps only vector tiles. Export it as PNG or JPEG tiles."
            )

    def read(self, tile: Tile) -> bytes:
        """Return the tile's encoded picture, or empty bytes if the file lacks the tile."""
        where = "zoom_level = ? AND tile_column = ? AND tile_row = ?"
        row = tile.y if self._from_north else 2**tile.zoom - 1 - tile.y
        rows = self._query(f"SELECT tile_data FROM tiles WHERE {where} LIMIT 1", tile.zoom, tile.x, row)
        return rows[0][0] if rows and isinstance(rows[0][0], bytes) else b""

    def _query(self, sql: str, *values: int) -> list[Any]:
        """Run the query `sql` with the parameters `values` and return all rows. Failures become
        `InputError`.
        """
        import sqlite3

        try:
            with closing(sqlite3.connect(sqlite_address(self.path.absolute()), uri=True)) as file:
                file.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_TILE_BYTES)
                file.set_progress_handler(lambda: 1, _MAX_QUERY_STEPS)
                file.text_factory = lambda text: text.decode(errors="replace")
                return file.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            too_slow = "interrupted" in str(error)
            cause = "has no index of its tiles" if too_slow else "is no readable MBTiles file"
            raise InputError(f"{self.path.name} {cause}. Export it again.") from None


def sqlite_address(path: PurePath) -> str:
    """Return the URI with which SQLite opens the absolute `path` read-only.

    SQLite refuses a URI with a host, so the server of a Windows share becomes part of the path.
    """
    address = re.sub(r"^file://(?!/)", "file:////", path.as_uri())
    return f"{address}?mode=ro&immutable=1"


TileSource = TileFile | TileServer


def tile_source(given: str, credit: str = "") -> TileSource:
    """Return the tile source that the user has `given`: "osm", a tile server's address, or an
    MBTiles file.
    """
    if given == "osm" or "://" in given:
        return TileServer(OSM_TILES if given == "osm" else given, credit)
    return TileFile(Path(given))


def _plain_text(credit: str) -> str:
    """Return a map's `credit`, which often comes as HTML, as one short line of plain text."""
    return " ".join(printable(html.unescape(re.sub(r"<[^>]*>", "", credit))).split())[:200]
