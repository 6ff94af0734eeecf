"""Convert map files to JSON lines with GDAL, in a child process.

The first line is the number of layers with the wanted kinds of shape, and each further line is one layer.
GDAL can follow web addresses and open other files, so it gets copies in a folder of their own, and only one
driver.
"""

import json
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

_KINDS = {"points": ("Point",), "lines": ("Line", "Curve"), "areas": ("Polygon", "Surface")}
"""For each kind of shape, the words by which it is recognised in GDAL's name for a layer's geometry type."""
_PARTS_OF_LINES = ("route_points", "track_points")
"""The layers of a GPX file that only repeat the vertices of its routes and tracks."""


def main(settings: dict[str, Any]) -> None:
    """Print the layers of the "files" in the "folder" of `settings`, read with GDAL's "driver".

    "kinds" lists the wanted kinds of shape, and "layers" and "features" are the limits on their numbers. The
    number of fitting layers is printed first, and nothing follows if it exceeds "layers". This changes the
    process's environment and disables GDAL's other drivers, so call it only in a child process.
    """
    os.environ.update(
        SHAPE_RESTORE_SHX="YES",
        PROJ_NETWORK="OFF",
        CPL_VSIL_CURL_ALLOWED_FILENAME="none",
        CPL_TMPDIR=settings["folder"],
    )
    sys.modules.update(dict.fromkeys(("shapely", "pyproj", "pandas", "geopandas", "pyarrow")))  # type: ignore[arg-type]
    warnings.simplefilter("ignore")
    import pyogrio
    from pyogrio._ogr import _register_drivers

    others = [name for name in pyogrio.list_drivers() if name != settings["driver"]]
    os.environ["GDAL_SKIP"] = ",".join(others) + ","
    _register_drivers()
    if list(pyogrio.list_drivers()) != [settings["driver"]]:
        raise RuntimeError("GDAL cannot be held to one driver.")
    wanted = [word for kind in settings["kinds"] for word in _KINDS[kind]]
    layers = [
        (path, name)
        for path in (str(Path(settings["folder"], name)) for name in settings["files"])
        for name, kind in _call_gdal(pyogrio.list_layers, path).tolist()
        if kind
        and name not in _PARTS_OF_LINES
        and any(word in kind for word in (*wanted, "Unknown", "Collection"))
    ]
    print(json.dumps(len(layers)))
    if len(layers) <= settings["layers"]:
        for path, name in layers:
            _print_layer(path, name, settings)


def _call_gdal(read: Callable[..., Any], path: str, **options: Any) -> Any:
    """Return `read(path, **options)`, where `read` is a function of pyogrio.

    A `ValueError` or `OverflowError` is raised as pyogrio's `DataSourceError`, so that it is blamed on the
    file.
    """
    from pyogrio.errors import DataSourceError

    try:
        return read(path, **options)
    except (ValueError, OverflowError) as error:  # such as bad text, or an impossible date
        raise DataSourceError(error) from None


def _print_layer(path: str, name: str, settings: dict[str, Any]) -> None:
    """Print the layer `name` of the file at `path` as one JSON line, or nothing if the layer is empty.

    The keys are "name", "crs", "shapes" (hexadecimal WKB) and "fields" (each attribute's text for each
    feature). Of `settings`, only the limit "features" is used. The output stops one feature past that limit,
    so that the parent process can tell that it was exceeded.
    """
    from pyogrio import raw

    most = settings["features"] + 1
    meta, _, shapes, columns = _call_gdal(
        raw.read, path, layer=name, max_features=most, force_2d=True, datetime_as_string=True
    )
    if len(shapes):
        named = zip(meta["fields"], columns, strict=True)
        fields = {str(field): list(map(cell_text, cells.tolist())) for field, cells in named}
        shapes = [shape and shape.hex() for shape in shapes]
        print(json.dumps({"name": name, "crs": meta["crs"], "shapes": shapes, "fields": fields}))


def cell_text(cell: Any) -> str:
    """Return a feature's attribute as the text of a table's cell. A list, an object or a missing value gives
    "".

    Text is cut at 2,000 characters. A whole float loses its ".0", and 1.234 becomes "1.2340", so that its
    point is not taken for a thousands separator.
    """
    if not isinstance(cell, str | bytes) and hasattr(cell, "__len__"):
        return ""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell % 1:
        text = f"{cell:.15g}"
        ambiguous = text[-4:-3] == "." and "e" not in text  # 1.234 could be read as 1234
        return f"{text}0" if ambiguous else text
    if isinstance(cell, float) and abs(cell) < 1e18:
        return str(int(cell))
    return str(cell)[:2000].encode(errors="replace").decode()
