"""A made-up straight river with reports and containers on both banks, over four years."""

import json

import numpy as np

from tests.survey.tools import table, write
from tests.town import in_degrees

LENGTH = 3.0
BINS = np.array([(0.3, 0.04), (0.3, -0.04), (1.2, 0.05), (1.25, 0.03), (2.2, -0.03), (1.5, 0.6)])
"""Kilometres east and north. The first two face each other, and the last stands far from the river."""
_RANDOM = np.random.default_rng(5)
REPORTS = np.column_stack([_RANDOM.beta(2, 1.2, 240) * LENGTH, _RANDOM.choice([-0.04, 0.04], 240)])
REPORTS[:2, 0] = 0.01, LENGTH - 0.01
DAYS = np.datetime64("2020-01-01") + np.arange(240) * 6
EARLIER = np.datetime64("2023-01-01") > DAYS


def write_reports(folder, name, rows):
    cells = ([*place, str(day)] for place, day in zip(in_degrees(REPORTS[rows]), DAYS[rows], strict=True))
    return write(folder, name, table(["lon", "lat", "date"], *cells))


def write_riverside(folder):
    """The keywords of its import, with the reports of the first three years."""
    line = {"type": "LineString", "coordinates": in_degrees([(0, 0), (LENGTH, 0)])}
    bins = ([f"B{at}", f"Quay {chr(65 + at)}", 60 + at, *place] for at, place in enumerate(in_degrees(BINS)))
    ring = in_degrees([(2.5, -0.1), (2.7, -0.1), (2.7, 0.1), (2.5, 0.1), (2.5, -0.1)])
    lawn = {"type": "Polygon", "coordinates": [ring]}
    return {
        "survey": write_reports(folder, "reports.csv", EARLIER),
        "river": write(folder, "river.geojson", json.dumps(line)),
        "existing": write(folder, "bins.csv", table(["id", "description", "litres", "lon", "lat"], *bins)),
        "forbidden": write(
            folder,
            "lawn.geojson",
            json.dumps({"type": "Feature", "geometry": lawn, "properties": {"name": "Lawn"}}),
        ),
    }
