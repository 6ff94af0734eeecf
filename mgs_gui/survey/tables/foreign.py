"""Formats that are not read. Each is named, with what to export instead."""

import re
from pathlib import Path

from mgs_gui.support.errors import InputError
from mgs_gui.survey.tables import archive

_EXPORT = "Export it as GeoPackage or GeoJSON, for instance with QGIS."
_OR_A_TABLE = "Export it as GeoPackage, or a plain table as CSV."
_WITH_A_SYSTEM = "Export it as GeoPackage with its coordinate system, for instance with QGIS."
_AS_A_TABLE = "Export the data as CSV or XLSX."
_PICTURE = "Give points, lines or areas as GeoPackage or GeoJSON, or draw them."
_UNPACK = "Unpack it, and give the file in it."
_GEODATABASE = "an Esri geodatabase"
_START = 2**14
_FORMATS = (
    # What it is, how it starts, the suffixes of its files, and the remedy
    ("GraphML", rb"\s*<.*?(?<=<)graphml\b", ".graphml", "Export its edges as GeoPackage, as OSMnx can."),
    ("GML", rb"(?!.*<(kml|gpx|osm)\b)\s*<.*?opengis\.net/gml", ".gml", _EXPORT),
    ("an OpenStreetMap change file", rb"\s*<.*?(?<=<)osmChange\b", ".osc", "Save the data as .osm."),
    ("a Garmin TCX file", rb"\s*<.*?TrainingCenterDatabase", ".tcx", "Export it as GPX."),
    ("a Garmin FIT file", rb"[\x0c\x0e].{7}\.FIT", ".fit", "Export it as GPX."),
    ("an SVG drawing", rb"\s*(<[?!][^>]*>\s*)*<svg\b", "", _PICTURE),
    ("a QGIS project", rb"\s*<.*?(?<=<)qgis\b", ".qgs .qgz", "Export its layer as GeoPackage."),
    ("TopoJSON", rb'\s*\{.*?("type"\s*:\s*"Topology"|"arcs"\s*:\s*\[)', ".topojson", _EXPORT),
    ("Esri JSON", rb'\s*\{.*?"esriGeometry', "", "Export it as GeoJSON, or ask the server for f=geojson."),
    ("a GeoJSON sequence", rb'\x1e?\{[^\n]*"Feature"[^\n]*\}\s*\n\x1e?\{', ".geojsonl .geojsons", _EXPORT),
    ("a DXF drawing", rb"(\s*999\s[^\n]*\n[^\n]*\n)*\s*0\s+SECTION\s|AutoCAD Binary", ".dxf", _WITH_A_SYSTEM),
    ("a DWG drawing", rb"AC10\d\d\x00", ".dwg", _WITH_A_SYSTEM),
    ("a MicroStation drawing", None, ".dgn", _WITH_A_SYSTEM),
    ("Parquet or GeoParquet", rb"PAR1[\x00-\x1f]", ".parquet .geoparquet", _OR_A_TABLE),
    ("Arrow or Feather", rb"ARROW1\x00", ".arrow .feather", _OR_A_TABLE),
    ("a MapInfo file", rb"(?i:\s*!table\s|\s*version\s+\d+\s+charset\s)", ".mif", _EXPORT),
    (_GEODATABASE, None, ".gdbtable .gdbtablx .gdb .geodatabase", _EXPORT),
    ("an Access database or a personal geodatabase", rb"\x00\x01\x00\x00Standard (Jet|ACE)", ".mdb", _EXPORT),
    ("an OpenStreetMap o5m file", rb"\xff\xe0\x04o5", ".o5m", "Convert it to .osm.pbf."),
    ("a file of map tiles", rb"PMTiles\x03", ".pmtiles .mbtiles", _PICTURE),
    ("a picture, such as a GeoTIFF", rb"II[*+]\x00|MM\x00[*+]|\x89PNG|\xff\xd8\xff", "", _PICTURE),
    ("a PDF", rb"%PDF", "", _AS_A_TABLE),
    ("a text document", rb"\{\\rtf", ".docx", _AS_A_TABLE),
    ("a presentation", None, ".pptx", _AS_A_TABLE),
    ("a file of Numbers", None, ".numbers .iwa", _AS_A_TABLE),
    ("an HDF5 or NetCDF file", rb"\x89HDF|CDF[\x01\x02]", "", _AS_A_TABLE),
    ("an SPSS file", rb"\$FL2", "", _AS_A_TABLE),
    ("a Stata file", rb"<stata_dta>", "", _AS_A_TABLE),
    ("a file of R", rb"RDX\d\n|X\n\x00\x00", "", _AS_A_TABLE),
    ("a 7z, RAR or tar archive", rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\x00 ]", "", _UNPACK),
)


def refuse_foreign(path: Path, content: bytes) -> None:
    """For a file in which no map was found. It returns if the format is none of these."""
    start = content[:_START].removeprefix(b"\xef\xbb\xbf")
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
            raise _refusal("a file of map tiles", _PICTURE)
        if b"gpkg_contents" not in content and content[68:70] != b"GP":
            raise _refusal("a SpatiaLite or other SQLite database", _EXPORT)


def refuse_geodatabase(path: Path) -> None:
    """It is a folder, so there is no content to go by."""
    if path.suffix.lower() == ".gdb" and path.is_dir():
        raise InputError(f"{path.name}: {_refusal(_GEODATABASE, _EXPORT)}")


def _refusal(name: str, remedy: str) -> InputError:
    return InputError(f"This is {name}, which is not read. {remedy}")
