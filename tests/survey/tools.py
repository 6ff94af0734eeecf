"""Small synthetic files for the survey tests."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod, Transformer

from mgs_gui.support.resources import resource
from mgs_gui.survey.grounds.line.river import build_river
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.maps.lines import read_lines
from mgs_gui.survey.options import FILES, ImportOptions
from mgs_gui.survey.questions import Question
from mgs_gui.survey.tables.sources import Pasted

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
EXAMPLE = resource("survey", "synthetic-survey.csv")
EXAMPLE_RIVER = resource("survey", "synthetic-river.geojson")
CORNER = [[0, 60], [1, 60], [1, 61]]


def request(source, river=None, **options):
    """A file of lines is a river, as with --river, unless `ground` says otherwise."""
    options.setdefault("ground", "line" if river else "")
    files = {name: options.pop(name) for name in (*FILES, "more_surveys", "readings") if name in options}
    return ImportRequest(
        Pasted(source) if isinstance(source, str) else source, river, ImportOptions(**options), **files
    )


def imported(source, river=None, **options):
    return Importer().run(request(source, river, **options))


def located(source, river=None, **options):
    return Importer().located(request(source, river, **options))


def river_in(path, **options):
    options = ImportOptions(**options)
    return build_river(read_lines(path, options), None, options)


def question(function, *arguments, **options):
    with pytest.raises(Question) as raised:
        function(*arguments, **options)
    return raised.value


def left_out(rows):
    return {row.line: row.reason for row in rows.left_out_rows()}


def table(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def geojson(*lines, names=None):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line, name in zip(lines, names or [None] * len(lines), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def gpx(line):
    points = "".join(f'<trkpt lon="{x}" lat="{y}"><name>p</name></trkpt>' for x, y in line)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'


def kml(line):
    points = "\n".join(f"{x}, {y},0" for x, y in line)
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Point><coordinates>9,9</coordinates></Point>'
        f"</Placemark><Placemark><LineString><coordinates>{points}</coordinates></LineString></Placemark></kml>"
    )


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def xlsx(**sheets):
    """Each sheet is a list of rows, or a dict of cells by their address."""
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            if isinstance(rows, dict):
                sheet[row] = rows[row]
            else:
                sheet.append(row)
    book.save(content)
    return content.getvalue()


def ods(rows, repeat_rows=1, repeat_cells=1):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return (
            f'<table:table-cell table:number-columns-repeated="{repeat_cells}" office:value-type={kind}>'
            f"<text:p>{value}</text:p></table:table-cell>"
        )

    start = f'<table:table-row table:number-rows-repeated="{repeat_rows}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def share_below(result, position):
    band = result.scenario.band
    masses = np.asarray(band.histogram) * band.widths
    return np.interp(position, band.edges, np.append(0, masses.cumsum())) / masses.sum()


def at(km, east=0.0):
    """The longitude and latitude so many km north of 50° N, 5° E, and so many metres east of it."""
    lon, lat, _ = Geod(ellps="WGS84").fwd(5.0, 50.0, 0, 1000 * km)
    return [round(each, 7) for each in Geod(ellps="WGS84").fwd(lon, lat, 90, east)[:2]]


def map_file(path, shapes, crs="EPSG:4326", layer=None, **fields):
    """Shapes in degrees, written by GDAL in the format that the suffix names and in the system `crs`."""
    import shapely
    from pyogrio import raw

    moved = shapely.transform(
        shapes, Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform, interleaved=False
    )
    columns = [
        np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in fields.values()
    ]
    raw.write(
        path,
        shapely.to_wkb(moved),
        columns,
        list(fields),
        layer=layer,
        crs=crs,
        geometry_type=shapes[0].geom_type,
        driver="KML" if path.suffix == ".kml" else None,
    )
    return path


def scattered(count, seed=0):
    """Finds over a square kilometre."""
    return [at(*each) for each in np.random.default_rng(seed).uniform(0, [1, 1000], (count, 2))]


def districts():
    def square(name, west):
        ring = [at(0, west), at(0, west + 500), at(1, west + 500), at(1, west), at(0, west)]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}

    features = [square("Westend", 0), square("Eastgate", 500), square("Farfield", 1000)]
    return json.dumps({"type": "FeatureCollection", "features": features})
