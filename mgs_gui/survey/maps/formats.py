"""Which map format a file has, and clean copies of it for GDAL, which then has nothing else to open."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from xml.parsers import expat

from mgs_gui.support.disk import read_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_NESTING, check_limit
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_MAP_BYTES, MAX_MAP_LAYERS, MAX_MAP_TEXT_BYTES
from mgs_gui.survey.tables import archive
from mgs_gui.survey.tables.markup import is_markup_table
from mgs_gui.survey.tables.packing import decompressed
from mgs_gui.survey.tables.text import decode

SHAPEFILE = "ESRI Shapefile"
GEOJSON = "GeoJSON"
OSM_XML, OSM_PBF, OSM_JSON = OSM = "OpenStreetMap XML", "OpenStreetMap PBF", "Overpass JSON"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
WRITE_AHEAD_LOG = "-wal"
"""While a GIS has a GeoPackage open, SQLite keeps the saved edits in a file whose name has this added."""
_BINARY = {b"\x00\x00\x27\x0a": SHAPEFILE, b"SQLite format 3": "GPKG", b"fgb\x03": "FlatGeobuf"}
_SUFFIXES = {
    "GPKG": ".gpkg",
    "FlatGeobuf": ".fgb",
    GEOJSON: ".geojson",
    "GPX": ".gpx",
    "LIBKML": ".kml",
    OSM_XML: ".osm",
}
_PACKED = (".shp", ".kml", ".gpkg", ".geojson", ".gpx", ".fgb", ".osm", ".pbf")
_OSM_ROOT = re.compile(rb"(?:<[?!](?:--.*?--|[^>]*)>\s*)*+<osm[\s>/]", re.DOTALL)
_OVERPASS_ANSWER = re.compile(
    rb'\{.*?(?:"osm3s"\s*:|"elements"\s*:\s*\[\s*\{[^{]*"(?:node|way|relation)")', re.DOTALL
)
_XML_STEP = 2**18
_AS_A_PLACEMARK = r"\1<Placemark><MultiGeometry>\2</MultiGeometry></Placemark>"


class Copies(NamedTuple):
    driver: str
    files: dict[str, bytes]
    """By names of our own making."""
    layer_names: dict[str, str]
    """For the files that hold one layer, what the user calls it."""


def map_copies(path: Path, content: bytes, most_features: int, progress: Progress) -> Copies | None:
    """None if the content is no map file. A shapefile's parts and a GeoPackage's log lie beside it."""
    if path.suffix.lower() in SHAPEFILE_PARTS[1:] and (main := _beside(path, ".shp")):
        content = read_bytes(main, MAX_MAP_BYTES)
    if content.startswith(archive.SIGNATURE):
        return _unpacked(content, most_features, progress)
    content = decompressed(content, MAX_MAP_BYTES, progress)
    copies = _single("map", content, most_features, progress)
    if copies and copies.driver == SHAPEFILE:
        for suffix in SHAPEFILE_PARTS[1:]:
            if part := _beside(path, suffix):
                copies.files[f"map{suffix}"] = read_bytes(part, MAX_MAP_BYTES)
    if copies and copies.driver == "GPKG" and (log := log_beside(path)).exists():
        copies.files[f"map.gpkg{WRITE_AHEAD_LOG}"] = read_bytes(log, MAX_MAP_BYTES)
    return copies


def log_beside(path: Path) -> Path:
    """Where a GeoPackage has its write-ahead log, if it has one. SQLite follows symbolic links."""
    return Path(os.path.realpath(path) + WRITE_AHEAD_LOG)


def _beside(path: Path, suffix: str) -> Path | None:
    return next((each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.is_file()), None)


def _unpacked(content: bytes, most_features: int, progress: Progress) -> Copies | None:
    """All members in the first map format that the archive has. Links between them are not followed."""
    listed = archive.names_in(content, 2**62)
    # macOS adds a file of its own, named "._…", for each.
    names = {name.lower(): name for name in listed if not PurePosixPath(name).name.startswith("._")}
    suffix = next((suffix for suffix in _PACKED if any(name.endswith(suffix) for name in names)), None)
    if suffix is None or "xl/workbook.xml" in names or "content.xml" in names:
        return None
    members = sorted(name for name in names if name.endswith(suffix))
    companions = {".shp": SHAPEFILE_PARTS[1:], ".gpkg": (suffix + WRITE_AHEAD_LOG,)}.get(suffix, ())
    wanted = {name: own for name, own in names.items() if name.endswith((suffix, *companions))}
    parts = dict(zip(wanted, archive.unpacked(content, MAX_MAP_BYTES, list(wanted.values())), strict=True))
    found = None
    for number, name in enumerate(members):
        if (copies := _single(f"map{number}", parts[name], most_features, progress)) is None:
            raise InputError(f"{names[name]!r:.80} in the archive is no {suffix} file. Export it again.")
        found = found or copies
        if found.driver in OSM and number:
            raise InputError("The archive holds several OpenStreetMap files. Unpack it, and give one.")
        found.files.update(copies.files)
        found.layer_names[f"map{number}"] = PurePosixPath(names[name]).stem
        for part in companions:
            if (other := name.removesuffix(suffix) + part) in parts:
                found.files[f"map{number}{part}"] = parts[other]
    return found


def _single(stem: str, content: bytes, most_features: int, progress: Progress) -> Copies | None:
    for signature, driver in _BINARY.items():
        if content.startswith(signature):
            return Copies(driver, {stem + _SUFFIXES.get(driver, ".shp"): content}, {})
    if b"OSMHeader" in content[:32]:
        return Copies(OSM_PBF, {f"{stem}.pbf": content}, {})
    start = content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if _OSM_ROOT.match(start):
        return Copies(OSM_XML, {f"{stem}.osm": decode(content)[0].lstrip().encode(errors="replace")}, {})
    if not re.match(rb'<|\{\s*("|$)|\[\s*([\[{]|$)', start) or is_markup_table(start.decode("latin-1")):
        return None
    if len(content) > MAX_MAP_TEXT_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_MAP_TEXT_BYTES // 2**20} MB. Export only what you "
            "need, or save it as GeoPackage."
        )
    if _OVERPASS_ANSWER.match(start):
        return Copies(OSM_JSON, {f"{stem}.json": content}, {})
    driver = GEOJSON
    text = decode(content)[0].lstrip()
    if text.startswith("<"):
        driver, text = _xml(text, most_features, progress)
    else:
        check_features(text.count('"coordinates"'), most_features)
    return Copies(driver, {stem + _SUFFIXES[driver]: text.encode(errors="replace")}, {})


def check_features(count: int, most: int) -> None:
    check_limit("pieces in the file", count, most, "Export only what you need.")


def _xml(text: str, most_features: int, progress: Progress) -> tuple[str, str]:
    """The driver, and the text as it takes it: UTF-8, with plain tags and no empty positions."""
    text = re.sub(r"\A<\?xml[^>]*>", "", text)
    text = re.sub(r"(?<=<)(/?)(?!gx:)[\w.-]{1,40}:(?=\w)", r"\1", text)
    check_features(max(map(text.count, ("<Placemark", "<trkseg", "<rte>"))), most_features)
    for _ in xml_steps(text, progress):
        pass
    if root := re.search(r"<(gpx|osm)\b", text[:100_000]):
        return "GPX" if root[1] == "gpx" else OSM_XML, text[root.start() :]
    text = re.sub(r"(?<=<)(/?)(?=(?:MultiTrack|Track|coord)\b)", r"\1gx:", text)
    text = re.sub(r"<gx:coord(\s*/|>\s*</gx:coord)>", "", text)
    if text.count("<Folder") >= MAX_MAP_LAYERS:  # each would be a layer
        text = re.sub(r"</?Folder\b[^>]*>", "", text)
    if "<Placemark" not in text:
        text = re.sub(r"(?s)\A(.*?)(<LineString\b.*</LineString>)", _AS_A_PLACEMARK, text, count=1)
    root = re.search(r"<kml\b", text)
    return "LIBKML", text[root.start() :] if root else f"<kml>{text}</kml>"


def xml_steps(
    text: str,
    progress: Progress,
    entered: Callable[[str, dict[str, str]], None] = lambda *_: None,
    left: Callable[[str], None] = lambda _: None,
    read: Callable[[str], None] | None = None,
) -> Iterator[None]:
    """Parse a part at each step, and refuse what is invalid or could exhaust a reader."""
    parser = expat.ParserCreate()
    depth = 0

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_NESTING:
            raise InputError(
                f"The file nests elements more than {MAX_NESTING} deep. Export only what you need."
            )
        entered(name, attributes)

    def leave(name: str) -> None:
        nonlocal depth
        depth -= 1
        left(name)

    def refuse(*_: Any) -> None:
        raise InputError("The file defines XML entities, which are not read. Export it again.")

    parser.StartElementHandler = enter
    parser.EndElementHandler = leave
    parser.EntityDeclHandler = refuse
    parser.CharacterDataHandler = read
    try:
        for start in range(0, len(text), _XML_STEP):
            progress(start / len(text), "Reading the file")
            parser.Parse(text[start : start + _XML_STEP])
            yield
        parser.Parse("", True)
        yield
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"The file is not valid XML ({error}). Export it again.") from None
