"""Write the synthetic riverside town in resources/survey/: its streets, outline, containers and reports."""

import json
from datetime import date, timedelta
from itertools import product

import numpy as np
import shapely

from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array
from mgs_gui.support.resources import resource

CHART = Projection(4.3, 55.4)  # in the open sea, so that nobody takes it for a real town
AVENUES = [
    "Alder",
    "Birch",
    "Cedar",
    "Chapel",
    "Market",
    "Mill",
    "Station",
    "Tanner",
    "Weaver",
    "Willow",
    "Windmill",
]
STREETS = {
    -0.44: "South Road",
    -0.32: "Orchard Street",
    -0.19: "Brewery Street",
    -0.055: "South Quay",
    0.055: "North Quay",
    0.18: "High Street",
    0.3: "School Street",
    0.42: "North Road",
}
"""The names of the streets, by their distance north of the river in km."""
XS = np.linspace(-0.7, 0.7, len(AVENUES))
BRIDGES, PARKS, HALF_RIVER = (1, 4, 6, 9), ((7, 4), (8, 4), (2, 2)), 0.035
HOT_SPOTS = (
    (-0.14, 0.18, 9),
    (0.14, -0.32, 8),
    (0.38, 0.06, 6),
    (-0.42, -0.06, 4),
    (-0.45, 0.3, 3),
    (0.56, -0.2, 3),
)
"""The places where litter gathers, as km east, km north and weight.

The existing containers stand in the old centre, and miss most of them.
"""
NOTE = "Synthetic: this town does not exist."


def degrees(points: Array) -> Array:
    """Return the longitudes and latitudes of grid `points` in km, after bending the grid along the river."""
    east, north = np.reshape(points, (-1, 2)).T
    bent = east + 0.04 * np.sin(4 * north), north + 0.07 * np.sin(3.5 * east) + 0.08 * east
    return CHART.of(*bent, inverse=True).T.round(6)


def ring(west: float, south: float, east: float, north: float) -> Array:
    return shapely.get_coordinates(shapely.segmentize(shapely.box(west, south, east, north), 0.05))


def ways(random: np.random.Generator) -> list[tuple[dict[str, str], Array]]:
    ys = list(STREETS)
    found = [({"natural": "water", "name": "Synthetic River"}, ring(-0.95, -HALF_RIVER, 0.95, HALF_RIVER))]
    for y, name in STREETS.items():
        along = np.linspace(XS[0], XS[-1], 3 * len(XS) - 2)
        kind = "secondary" if name == "High Street" else "residential"
        found.append(({"highway": kind, "name": name}, np.column_stack([along, 0 * along + y])))
    for at, (x, name) in enumerate(zip(XS, AVENUES, strict=True)):
        tags = {"highway": "residential", "name": f"{name} Lane"}
        found += [(tags, np.array([(x, y) for y in part])) for part in (ys[:4], ys[4:])]
        if at in BRIDGES:
            found.append(
                (tags | {"bridge": "yes", "name": f"{name} Bridge"}, np.array([(x, ys[3]), (x, ys[4])]))
            )
    for column, row in product(range(len(XS) - 1), (0, 1, 2, 4, 5, 6)):
        west, south, east, north = (
            XS[column] + 0.013,
            ys[row] + 0.013,
            XS[column + 1] - 0.013,
            ys[row + 1] - 0.013,
        )
        if (column, row) in PARKS:
            found.append(({"leisure": "park"}, ring(west, south, east, north)))
            continue
        for left, low in product(np.linspace(west, east, 4)[:-1], (True, False)):
            width, depth = random.uniform(0.027, 0.035), random.uniform(0.02, 0.036)
            box = (south, south + depth) if low else (north - depth, north)
            found.append(({"building": "yes"}, ring(left, box[0], left + width, box[1])))
    return found


def extract(found: list[tuple[dict[str, str], Array]]) -> str:
    nodes: dict[tuple[float, ...], int] = {}
    lines = []
    for number, (tags, points) in enumerate(found, start=1):
        own = [nodes.setdefault(tuple(place), len(nodes) + 1) for place in degrees(points).tolist()]
        parts = [
            *(f'<nd ref="{node}"/>' for node in own),
            *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()),
        ]
        lines.append(f'<way id="{number}">{"".join(parts)}</way>')
    places = (f'<node id="{node}" lon="{lon}" lat="{lat}"/>' for (lon, lat), node in nodes.items())
    return "\n".join([f'<osm version="0.6" generator="{NOTE}">', *places, *lines, "</osm>\n"])


def on_the_streets(random: np.random.Generator, count: int) -> Array:
    points = random.uniform([XS[0], min(STREETS)], [XS[-1], max(STREETS)], (count, 2))
    along_a_street = random.random(count) < 0.6
    points[along_a_street, 1] = random.choice(list(STREETS), along_a_street.sum())
    points[~along_a_street, 0] = random.choice(XS, (~along_a_street).sum())
    points += random.uniform(-0.008, 0.008, points.shape)
    return points[np.abs(points[:, 1]) > HALF_RIVER]


def drawn(random: np.random.Generator, points: Array, weights: Array, count: int) -> Array:
    return points[random.choice(len(points), count, replace=False, p=weights / weights.sum())]


def main() -> None:
    random, folder = np.random.default_rng(11), resource("survey")
    points = on_the_streets(random, 40_000)
    litter = np.full(len(points), 0.12)
    for x, y, peak in HOT_SPOTS:
        litter += peak * np.exp(-((np.hypot(*(points - (x, y)).T) / 0.055) ** 2))
    days = sorted(date(2021, 1, 1) + timedelta(int(day)) for day in random.integers(4 * 365, size=1400))
    reports = zip(days, random.permutation(degrees(drawn(random, points, litter, len(days)))), strict=True)
    bins = degrees(
        drawn(random, points, 0.15 + np.exp(-((np.hypot(*(points - (0.05, 0.15)).T) / 0.25) ** 2)), 60)
    )
    outline = {"type": "Polygon", "coordinates": [degrees(ring(-0.73, -0.47, 0.73, 0.45)).tolist()]}
    files = {
        "streets.osm": extract(ways(random)),
        "outline.geojson": json.dumps({"type": "Feature", "properties": {"note": NOTE}, "geometry": outline})
        + "\n",
        "reports.csv": f"{NOTE}\ndate,lon,lat\n"
        + "".join(f"{day},{lon},{lat}\n" for day, (lon, lat) in reports),
        "bins.csv": f"{NOTE}\nname,lon,lat\n"
        + "".join(f"Bin {at},{x},{y}\n" for at, (x, y) in enumerate(bins, 1)),
    }
    for name, text in files.items():
        (folder / f"synthetic-town-{name}").write_bytes(text.encode())


if __name__ == "__main__":
    main()
