"""Unpack the bundle elsewhere, and use it with no Python on the path. The window is tried on Linux only."""

import csv
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bundling import ARCHIVE, NAME
from mgs_gui.support.resources import resource

_STARTS = 5
_PATIENCE = 60.0


def main() -> None:
    with tempfile.TemporaryDirectory(suffix=" with a space") as name:
        folder = Path(name)
        shutil.unpack_archive(ARCHIVE, folder)
        size = sum(path.lstat().st_size for path in (folder / NAME).rglob("*"))
        print(f"{ARCHIVE.name}: {ARCHIVE.stat().st_size / 1e6:.0f} MB, unpacked {size / 1e6:.0f} MB")
        programs = folder / NAME / ("mgs-gui.app/Contents/MacOS" if sys.platform == "darwin" else "")
        kept = {
            key: value for key, value in os.environ.items() if key.upper() in ("SYSTEMROOT", "TEMP", "TMP")
        }
        environment = kept | {
            "PATH": str(folder / "nothing"),
            "LANG": "C.UTF-8",
            "HOME": name,
            "USERPROFILE": name,
        }
        survey, river = _workbook_and_shapefile(folder)
        for words in (
            ["import", survey, "--river", _extract(folder), "-o", "river.json"],
            ["import", survey, "--river", river, "-o", "river.json"],
            ["plan", "river.json", "-o", "plan.pdf"],
        ):
            printed = subprocess.check_output(
                [programs / "mgs", *words], cwd=folder, env=environment, text=True
            )
            print(
                f"mgs {words[0]}:",
                next(line for line in printed.splitlines() if line.startswith(("Used", "Average"))),
            )
        if not (folder / "plan.pdf").read_bytes().startswith(b"%PDF"):
            sys.exit("The report is no PDF.")
        if sys.platform == "linux":
            first, *later = _first_paints(programs / "mgs-gui", environment)
            print(f"First paint after {first:.1f} s; on later starts {statistics.median(later):.1f} s")


def _workbook_and_shapefile(folder: Path) -> tuple[str, str]:
    import numpy as np
    import openpyxl
    import shapely
    from pyogrio import raw

    book = openpyxl.Workbook()
    for row in csv.reader(resource("survey", "synthetic-survey.csv").read_text().splitlines()):
        book.active.append(row)
    book.save(folder / "survey.xlsx")
    line = shapely.LineString(
        json.loads(resource("survey", "synthetic-river.geojson").read_text())["geometry"]["coordinates"]
    )
    raw.write(
        folder / "river.shp",
        shapely.to_wkb(np.array([line])),
        [],
        [],
        crs="EPSG:4326",
        geometry_type="LineString",
    )
    return "survey.xlsx", "river.shp"


def _extract(folder: Path) -> str:
    """Write the example's river into `folder` as an OpenStreetMap PBF file, and return the file's name."""
    import osmium
    from osmium.osm.mutable import Node, Way

    points = json.loads(resource("survey", "synthetic-river.geojson").read_text())["geometry"]["coordinates"]
    with osmium.SimpleWriter(str(folder / "river.osm.pbf")) as writer:
        for number, point in enumerate(points, 1):
            writer.add_node(Node(id=number, location=tuple(point)))
        writer.add_way(Way(id=1, nodes=list(range(1, len(points) + 1)), tags={"waterway": "river"}))
    return "river.osm.pbf"


def _first_paints(program: Path, environment: dict[str, str]) -> list[float]:
    """Start `program` several times, and return the seconds until a virtual screen shows its content."""
    from PIL import ImageGrab

    command, seconds = (
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"],
        [],
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:
        assert screen.stdout is not None
        display = f":{screen.stdout.readline().strip()}"
        try:
            for _ in range(_STARTS):
                began = time.perf_counter()
                with subprocess.Popen([program], env=environment | {"DISPLAY": display}) as window:
                    while ImageGrab.grab(xdisplay=display).getcolors(100):
                        if window.poll() is not None or time.perf_counter() > began + _PATIENCE:
                            window.kill()
                            sys.exit("The window did not open.")
                        time.sleep(0.03)
                    seconds.append(time.perf_counter() - began)
                    window.terminate()
        finally:
            screen.terminate()
    return seconds


if __name__ == "__main__":
    main()
