"""Recognise a map file's format, and make cleaned copies of it so that GDAL needs to open nothing else."""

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
"""GDAL's name for the shapefile driver."""
GEOJSON = "GeoJSON"
"""The name that stands for GeoJSON in `Copies.driver`."""
OSM_XML = "OpenStreetMap XML"
"""The name that stands for OpenStreetMap's XML format (.osm) in `Copies.driver`."""
OSM_PBF = "OpenStreetMap PBF"
"""The name that stands for OpenStreetMap's binary format (.pbf) in `Copies.driver`."""
OSM_JSON = "Overpass JSON"
"""The name that stands for the JSON of an OpenStreetMap Overpass server in `Copies.driver`."""
OSM = (OSM_XML, OSM_PBF, OSM_JSON)
"""The names that stand for OpenStreetMap's three formats in `Copies.driver`."""
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
"""The suffixes of the files that make up a shapefile, with the main file first."""
WRITE_AHEAD_LOG = "-wal"
"""The ending of the file in which SQLite keeps the saved edits while a GIS has a GeoPackage open."""
_DRIVER_BY_SIGNATURE = {b"\x00\x00\x27\x0a": SHAPEFILE, b"SQLite format 3": "GPKG", b"fgb\x03": "FlatGeobuf"}
"""GDAL's driver for each binary format, keyed by the bytes with which its files start."""
_SUFFIXES = {
    "GPKG": ".gpkg",
    "FlatGeobuf": ".fgb",
    GEOJSON: ".geojson",
    "GPX": ".gpx",
    "LIBKML": ".kml",
    OSM_XML: ".osm",
}
"""The file suffix that a copy gets for each format."""
_MAP_SUFFIXES_IN_ARCHIVES = (".shp", ".kml", ".gpkg", ".geojson", ".gpx", ".fgb", ".osm", ".pbf")
"""The suffixes of the map files that are sought in a ZIP archive, in order of preference."""
_OSM_ROOT = re.compile(rb"(?:<[?!](?:--.*?--|[^>]*)>\s*)*+<osm[\s>/]", re.DOTALL)
"""Matches the start of an XML document whose root element is `osm`."""
_OVERPASS_ANSWER = re.compile(
    rb'\{.*?(?:"osm3s"\s*:|"elements"\s*:\s*\[\s*\{[^{]*"(?:node|way|relation)")', re.DOTALL
)
"""Matches the start of an Overpass server's answer in JSON."""
_XML_CHUNK_CHARACTERS = 2**18
"""The number of characters of XML that are parsed between two progress reports."""
_AS_A_PLACEMARK = r"\1<Placemark><MultiGeometry>\2</MultiGeometry></Placemark>"
"""The regular expression replacement that wraps bare KML lines in a placemark, so that GDAL reads them."""


class Copies(NamedTuple):
    """The contents of a map's files, ready to be handed to a reader."""

    driver: str
    """The name of the format. For the formats that GDAL reads, it is the name of the driver."""
    files: dict[str, bytes]
    """The content of each file, under a generated name such as "map.shp"."""
    layer_names: dict[str, str]
    """For files from an archive, the original name of each generated one, both without suffix."""


def map_copies(path: Path, content: bytes, most_features: int, progress: Progress) -> Copies | None:
    """Return copies of the map file at `path`, whose bytes are `content`, or None if it is not a map file.

    A shapefile's other parts and a GeoPackage's log are read from beside it. A text format with more than
    `most_features` features is refused. The copies are held in memory, and compressed files and ZIP archives
    are unpacked. Any JSON that is not Overpass's passes for GeoJSON.
    """
    if path.suffix.lower() in SHAPEFILE_PARTS[1:] and (main := _sibling_file(path, ".shp")):
        content = read_bytes(main, MAX_MAP_BYTES)
    if content.startswith(archive.SIGNATURE):
        return _copies_from_archive(content, most_features, progress)
    content = decompressed(content, MAX_MAP_BYTES, progress)
    copies = _copies_of_one_file("map", content, most_features, progress)
    if copies and copies.driver == SHAPEFILE:
        for suffix in SHAPEFILE_PARTS[1:]:
            if part := _sibling_file(path, suffix):
                copies.files[f"map{suffix}"] = read_bytes(part, MAX_MAP_BYTES)
    if copies and copies.driver == "GPKG" and (log := log_beside(path)).exists():
        copies.files[f"map.gpkg{WRITE_AHEAD_LOG}"] = read_bytes(log, MAX_MAP_BYTES)
    return copies


def log_beside(path: Path) -> Path:
    """Return the path that a GeoPackage's write-ahead log would have. Like SQLite, this follows symbolic
    links.
    """
    return Path(os.path.realpath(path) + WRITE_AHEAD_LOG)


def _sibling_file(path: Path, suffix: str) -> Path | None:
    """Return the existing file with the same stem and this suffix in lower or upper case, or None."""
    return next((each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.is_file()), None)


def _copies_from_archive(content: bytes, most_features: int, progress: Progress) -> Copies | None:
    """Return copies of a ZIP archive's files in the first map format that it has, or None if it has none.

    Links between the files are not followed. `most_features` is the limit on the features in each text file,
    above which `InputError` is raised.
    """
    listed = archive.names_in(content, 2**62)
    # macOS adds a file of its own, named "._…", for each.
    names = {name.lower(): name for name in listed if not PurePosixPath(name).name.startswith("._")}
    suffix = next(
        (suffix for suffix in _MAP_SUFFIXES_IN_ARCHIVES if any(name.endswith(suffix) for name in names)), None
    )
    if suffix is None or "xl/workbook.xml" in names or "content.xml" in names:
        return None
    members = sorted(name for name in names if name.endswith(suffix))
    companions = {".shp": SHAPEFILE_PARTS[1:], ".gpkg": (suffix + WRITE_AHEAD_LOG,)}.get(suffix, ())
    wanted = {name: own for name, own in names.items() if name.endswith((suffix, *companions))}
    parts = dict(zip(wanted, archive.unpacked(content, MAX_MAP_BYTES, list(wanted.values())), strict=True))
    found = None
    for number, name in enumerate(members):
        if (copies := _copies_of_one_file(f"map{number}", parts[name], most_features, progress)) is None:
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


def _copies_of_one_file(stem: str, content: bytes, most_features: int, progress: Progress) -> Copies | None:
    """Return a copy of one uncompressed map file, named `stem` plus its format's suffix; None if it is no
    map.

    GeoJSON, KML or GPX with more than `most_features` features raises `InputError`, as does invalid XML in
    the last two. So does text above `MAX_MAP_TEXT_BYTES`, except OpenStreetMap's XML.
    """
    for signature, driver in _DRIVER_BY_SIGNATURE.items():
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
        driver, text = _cleaned_xml(text, most_features, progress)
    else:
        check_features(text.count('"coordinates"'), most_features)
    return Copies(driver, {stem + _SUFFIXES[driver]: text.encode(errors="replace")}, {})


def check_features(count: int, most: int) -> None:
    """Raise `InputError` if a file's `count` of features exceeds the limit `most`."""
    check_limit("pieces in the file", count, most, "Export only what you need.")


def _cleaned_xml(text: str, most_features: int, progress: Progress) -> tuple[str, str]:
    """Validate KML, GPX or OpenStreetMap's XML, and return its driver's name and the text cleaned for it.

    The text loses its encoding declaration, most namespace prefixes and, in KML, empty `gx:coord` elements.
    Invalid XML, or more than `most_features` placemarks, track segments or routes, raises `InputError`.
    """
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
    """Parse XML in chunks, yielding after each, and refuse what is invalid or could exhaust a reader.

    `entered` is called with each element's name and attributes, `left` with its name at its end, and `read`
    with the text between tags. Nothing is parsed until the result is iterated. A refusal is an `InputError`.
    """
    parser = expat.ParserCreate()
    depth = 0

    def enter(name: str, attributes: dict[str, str]) -> None:
        """Pass a start tag on to `entered`, or raise `InputError` if it is nested too deeply."""
        nonlocal depth
        if (depth := depth + 1) > MAX_NESTING:
            raise InputError(
                f"The file nests elements more than {MAX_NESTING} deep. Export only what you need."
            )
        entered(name, attributes)

    def leave(name: str) -> None:
        """Pass an end tag on to `left`, and reduce the depth of nesting."""
        nonlocal depth
        depth -= 1
        left(name)

    def refuse(*_: Any) -> None:
        """Raise `InputError` for the declaration of an XML entity, which could expand without limit."""
        raise InputError("The file defines XML entities, which are not read. Export it again.")

    parser.StartElementHandler = enter
    parser.EndElementHandler = leave
    parser.EntityDeclHandler = refuse
    parser.CharacterDataHandler = read
    try:
        for start in range(0, len(text), _XML_CHUNK_CHARACTERS):
            progress(start / len(text), "Reading the file")
            parser.Parse(text[start : start + _XML_CHUNK_CHARACTERS])
            yield
        parser.Parse("", True)
        yield
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"The file is not valid XML ({error}). Export it again.") from None
