"""Recognise file formats that are not supported, and tell the user what to export instead."""

import re
from pathlib import Path

from mgs_gui.support.errors import InputError
from mgs_gui.survey.tables import archive

_EXPORT_AS_MAP = "Export it as GeoPackage or GeoJSON, for instance with QGIS."
"""The advice for a map in an unsupported format."""
_EXPORT_AS_MAP_OR_TABLE = "Export it as GeoPackage, or a plain table as CSV."
"""The advice for a format that may hold a map or a plain table."""
_EXPORT_WITH_CRS = "Export it as GeoPackage with its coordinate system, for instance with QGIS."
"""The advice for a CAD drawing, which has no coordinate system."""
_EXPORT_AS_TABLE = "Export the data as CSV or XLSX."
"""The advice for a document, or for the file of a statistics program."""
_GIVE_SHAPES_INSTEAD = "Give points, lines or areas as GeoPackage or GeoJSON, or draw them."
"""The advice for a picture of a map."""
_UNPACK = "Unpack it, and give the file in it."
"""The advice for an unsupported kind of archive."""
_GEODATABASE = "an Esri geodatabase"
"""The name of Esri's geodatabase format in messages."""
_SEARCHED_BYTES = 2**14
"""The number of bytes at the start of a file that are searched for a format's signature."""
_FORMATS = (
    ("GraphML", rb"\s*<.*?(?<=<)graphml\b", ".graphml", "Export its edges as GeoPackage, as OSMnx can."),
    ("GML", rb"(?!.*<(kml|gpx|osm)\b)\s*<.*?opengis\.net/gml", ".gml", _EXPORT_AS_MAP),
    ("an OpenStreetMap change file", rb"\s*<.*?(?<=<)osmChange\b", ".osc", "Save the data as .osm."),
    ("a Garmin TCX file", rb"\s*<.*?TrainingCenterDatabase", ".tcx", "Export it as GPX."),
    ("a Garmin FIT file", rb"[\x0c\x0e].{7}\.FIT", ".fit", "Export it as GPX."),
    ("an SVG drawing", rb"\s*(<[?!][^>]*>\s*)*<svg\b", "", _GIVE_SHAPES_INSTEAD),
    ("a QGIS project", rb"\s*<.*?(?<=<)qgis\b", ".qgs .qgz", "Export its layer as GeoPackage."),
    ("TopoJSON", rb'\s*\{.*?("type"\s*:\s*"Topology"|"arcs"\s*:\s*\[)', ".topojson", _EXPORT_AS_MAP),
    ("Esri JSON", rb'\s*\{.*?"esriGeometry', "", "Export it as GeoJSON, or ask the server for f=geojson."),
    (
        "a GeoJSON sequence",
        rb'\x1e?\{[^\n]*"Feature"[^\n]*\}\s*\n\x1e?\{',
        ".geojsonl .geojsons",
        _EXPORT_AS_MAP,
    ),
    (
        "a DXF drawing",
        rb"(\s*999\s[^\n]*\n[^\n]*\n)*\s*0\s+SECTION\s|AutoCAD Binary",
        ".dxf",
        _EXPORT_WITH_CRS,
    ),
    ("a DWG drawing", rb"AC10\d\d\x00", ".dwg", _EXPORT_WITH_CRS),
    ("a MicroStation drawing", None, ".dgn", _EXPORT_WITH_CRS),
    ("Parquet or GeoParquet", rb"PAR1[\x00-\x1f]", ".parquet .geoparquet", _EXPORT_AS_MAP_OR_TABLE),
    ("Arrow or Feather", rb"ARROW1\x00", ".arrow .feather", _EXPORT_AS_MAP_OR_TABLE),
    ("a MapInfo file", rb"(?i:\s*!table\s|\s*version\s+\d+\s+charset\s)", ".mif", _EXPORT_AS_MAP),
    (_GEODATABASE, None, ".gdbtable .gdbtablx .gdb .geodatabase", _EXPORT_AS_MAP),
    (
        "an Access database or a personal geodatabase",
        rb"\x00\x01\x00\x00Standard (Jet|ACE)",
        ".mdb",
        _EXPORT_AS_MAP,
    ),
    ("an OpenStreetMap o5m file", rb"\xff\xe0\x04o5", ".o5m", "Convert it to .osm.pbf."),
    ("a file of map tiles", rb"PMTiles\x03", ".pmtiles .mbtiles", _GIVE_SHAPES_INSTEAD),
    (
        "a picture, such as a GeoTIFF",
        rb"II[*+]\x00|MM\x00[*+]|\x89PNG|\xff\xd8\xff",
        "",
        _GIVE_SHAPES_INSTEAD,
    ),
    ("a PDF", rb"%PDF", "", _EXPORT_AS_TABLE),
    ("a text document", rb"\{\\rtf", ".docx", _EXPORT_AS_TABLE),
    ("a presentation", None, ".pptx", _EXPORT_AS_TABLE),
    ("a file of Numbers", None, ".numbers .iwa", _EXPORT_AS_TABLE),
    ("an HDF5 or NetCDF file", rb"\x89HDF|CDF[\x01\x02]", "", _EXPORT_AS_TABLE),
    ("an SPSS file", rb"\$FL2", "", _EXPORT_AS_TABLE),
    ("a Stata file", rb"<stata_dta>", "", _EXPORT_AS_TABLE),
    ("a file of R", rb"RDX\d\n|X\n\x00\x00", "", _EXPORT_AS_TABLE),
    ("a 7z, RAR or tar archive", rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\x00 ]", "", _UNPACK),
)
"""The unsupported formats. Each has a name, a pattern for the start of its files or None, its file suffixes,
and the advice for the user.
"""


def refuse_foreign(path: Path, content: bytes) -> None:
    """Raise `InputError` with advice if the file has a known but unsupported format.

    Call it for a file in which no map was found.
    """
    start = content[:_SEARCHED_BYTES].removeprefix(b"\xef\xbb\xbf")
    suffixes = {path.suffix.lower()}
    if content.startswith(archive.SIGNATURE):
        suffixes |= {Path(name).suffix.lower() for name in archive.names_in(content, 2**62)}
        if ".tab" in suffixes and ".map" in suffixes:
            suffixes.add(".mif")
    for name, signature, own, remedy in _FORMATS:
        if (signature and re.match(signature, start, re.DOTALL)) or not suffixes.isdisjoint(own.split()):
            raise _refusal(name, remedy)
    if content.startswith(b"SQLite format 3"):
        if b"tile_data" in content and re.search(rb"\x89PNG|JFIF|WEBP", content):
            raise _refusal("a file of map tiles", _GIVE_SHAPES_INSTEAD)
        if b"gpkg_contents" not in content and content[68:70] != b"GP":
            raise _refusal("a SpatiaLite or other SQLite database", _EXPORT_AS_MAP)


def refuse_geodatabase(path: Path) -> None:
    """Raise `InputError` if the path is an Esri geodatabase, a folder that is known only by its suffix."""
    if path.suffix.lower() == ".gdb" and path.is_dir():
        raise InputError(f"{path.name}: {_refusal(_GEODATABASE, _EXPORT_AS_MAP)}")


def _refusal(name: str, remedy: str) -> InputError:
    """Return the error which says that the format `name` is not read, followed by the advice `remedy`."""
    return InputError(f"This is {name}, which is not read. {remedy}")
