"""Write the synthetic examples in resources/survey/: a river with counts, and paths and a park with finds."""

import json
from typing import Any

import numpy as np
import simulated_areas

import simulated_paths
from mgs_gui.coverage.line.course import Course
from mgs_gui.support.resources import resource
from mgs_gui.survey.maps.geodesy import legs

LENGTH = 42.0
ORIGIN = (4.0, 55.5)  # in the open sea, so that nobody takes it for a real river
UNSURVEYED = (24.5, 30.5)
HOT_SPOTS = ((7.0, 1.6, 150), (19.0, 1.2, 70), (36.0, 2.0, 110))  # km, spread in km, items per 100 m
ROUNDS = (("spring 2024", 1.1), ("autumn 2024", 0.8), ("spring 2025", 1.2), ("autumn 2025", 0.9))
MATERIALS = {"Plastic": 0.68, "Metal": 0.12, "Glass": 0.08, "Other": 0.12}
KM_PER_DEGREE = 111.3


def meander() -> Course:
    """Return the example river's course, a sine-generated curve whose heading swings to and fro."""
    along = np.linspace(0, LENGTH, 601)
    phase = 2 * np.pi * along / 6.5 + 1.3 * np.sin(along / 3.7)
    heading = 0.25 + 0.5 * np.sin(along / 7) + (1.15 + 0.4 * np.sin(along / 4.3)) * np.sin(phase)
    east, north = (np.cumsum(turn(heading)) * along[1] / KM_PER_DEGREE for turn in (np.cos, np.sin))
    latitude = ORIGIN[1] + north
    points = np.column_stack([ORIGIN[0] + east / np.cos(np.radians(latitude)), latitude]).round(5)
    return Course(points[:, 0], points[:, 1], np.append(0, legs(points).cumsum()) / 1000)


def survey_rows(river: Course) -> list[list[object]]:
    random = np.random.default_rng(7)
    sites = np.arange(0.4, LENGTH - 0.2, 0.55)
    sites = sites[(sites < UNSURVEYED[0]) | (sites > UNSURVEYED[1])]
    sites += random.uniform(-0.15, 0.15, len(sites))
    rate = 18 + sum(peak * np.exp(-0.5 * ((sites - km) / spread) ** 2) for km, spread, peak in HOT_SPOTS)
    rate *= random.gamma(12, 1 / 12, len(sites))
    lon, lat = random.normal(river.coordinates(sites), 0.0002).round(5)
    rows: list[list[Any]] = []
    for name, season in ROUNDS:
        for site in np.flatnonzero(random.random(len(sites)) < 0.85):
            searched = random.choice([50, 100, 100, 200])
            mean = rate[site] * season * searched / 100 * random.gamma(3, 1 / 3)
            counts = random.poisson(mean * np.array(list(MATERIALS.values())))
            rows.append([f"S{site + 1:02}", name, lat[site], lon[site], searched, *counts, counts.sum()])
    rows[17][2:4] = "", ""
    rows[58][2:4] = rows[58][3], rows[58][2]
    rows[101][2] = round(rows[101][2] + 0.1, 5)
    rows[149][5:] = ["na"] * (len(MATERIALS) + 1)
    return rows


def main() -> None:
    river, folder = meander(), resource("survey")
    folder.mkdir(exist_ok=True)
    feature = {
        "type": "Feature",
        "properties": {"name": "Synthetic River", "note": "Synthetic: this river does not exist."},
        "geometry": {
            "type": "LineString",
            "coordinates": np.column_stack([river.longitude, river.latitude]).tolist(),
        },
    }
    lines: list[list[object]] = [
        ["Synthetic litter survey: every place and count is invented"],
        ["Site", "Round", "Latitude", "Longitude", "Length searched (m)", *MATERIALS, "Total items"],
        *survey_rows(river),
    ]
    (folder / "synthetic-river.geojson").write_bytes(f"{json.dumps(feature)}\n".encode())
    (folder / "synthetic-survey.csv").write_bytes(
        "".join(",".join(map(str, line)) + "\n" for line in lines).encode()
    )
    random = np.random.default_rng(3)
    park = simulated_paths.ground("streets", 4, random)
    simulated_paths.write_paths(folder / "synthetic-paths.geojson", park)
    simulated_paths.write_survey(folder / "synthetic-finds.csv", park, random, None)
    area = simulated_areas.park(random)
    simulated_areas.write_outline(folder / "synthetic-park.geojson", area)
    simulated_paths.write_survey(folder / "synthetic-park-finds.csv", area, random, None)


if __name__ == "__main__":
    main()
