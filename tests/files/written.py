"""Small scenario files, written from docs/files.md. Values that could be confused all differ."""

import base64
import json

from mgs_gui import load_scenario, save_scenario

LINE = {"edges": [0, 2, 4], "lower": [0.05, 0.1], "upper": [0.4, 0.45], "agents": [3.9, 0.2]}
PLANE = {
    "edges": [[0, 1, 3], [0, 0.5, 1, 2]],
    "lower": [[0.01, 0.02], [0.03, 0.04], [0.05, 0]],
    "upper": [[0.3, 0.4], [0.5, 0.6], [0.7, 0]],
    "agents": [[0.4, 1.5], [2.5, 0.25]],
}
BALL = {
    "edges": [0, 2, 4],
    "agents": [3.9],
    "wasserstein": {"points": [1, 3.5], "radius": 0.25, "order": 1},
}
RIVER = {"longitude": [5, 5.02, 5.05], "latitude": [50, 50.01, 50.03], "chainage": [0, 1.5, 4]}
OUTLINE = [[[0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [0, 2]]]
AREA = PLANE | {
    "unit": "km",
    "area": {"longitude": 5, "latitude": 50, "outline": OUTLINE, "cells": [0, 1, 2, 3, 4]},
}
PATHS = LINE | {
    "unit": "km",
    "paths": {
        "longitude": [5, 5.02, 5.02, 5.03, 5.03, 5.04],
        "latitude": [50, 50.01, 50.01, 50.03, 50.03, 50.035],
        "chainage": [0, 1.999999, 2, 3.999999, 4, 4.999999],
        "starts": [0, 2, 4, 5],
        "names": ["Towpath", "Mill Lane", "Ramp"],
        "littered": 2,
        "joints": [[1.999999, 2, 0.01], [3.999999, 4, 0]],
    },
}
BANKS = LINE | {
    "unit": "km",
    "river": RIVER,
    "banks": {"start": 1, "end": 3, "width": 40, "bridges": [1.25, 2.5], "upstream": False},
}
STREETS = {
    "credit": "A made-up map",
    "layers": {
        "roads": {"names": ["High Street"], "sizes": [2], "steps": "5000000 50000000 20000 10000"},
        "parks": {"rings": [1], "sizes": [3], "steps": "5040000 50000000 900 0 -300 700"},
    },
}
SURVEY = {
    "source": "counts.csv",
    "rows_used": 3,
    "river_source": "river.gpx",
    "options": {"amount": "Items", "date": "Day"},
    "confidence": 0.9,
    "left_out": [{"reason": "no place", "count": 4, "lines": [5, 7]}],
    "unsurveyed": [[2.5, 3.5]],
    "points": [{"position": 1.5, "rows": 2, "amount": 17, "longitude": 5.02, "latitude": 50.01}],
    "warnings": ["One row is odd."],
}
ROWS = {
    "form": "visits",
    "located": True,
    "lines": [2, 3],
    "first": [5.01, 5.02],
    "second": [50.005, 50.01],
    "amount": [6, 11],
    "amount_columns": ["Items"],
    "date": [1, 0],
    "date_labels": ["May", "June"],
    "effort": [100, 0],
    "litter_type": [4, 5],
    "bank": [-1, 1],
    "bank_column": "Side",
    "left_out": [{"reason": "no count", "count": 1, "lines": [9]}],
    "warnings": ["One date is odd."],
    "settings": {"confidence": 0.9},
}
OBSERVATIONS = {
    "cell": [0, 1, 1],
    "round": [1, 0, 1],
    "site": [0, 1, 2],
    "count": [6, 0, 11],
    "effort": [0.5, 1, 1.5],
    "visits": [1, 2, 3],
    "weight": [1, 0.25, 0.75],
    "sampled": True,
}


def estimate(edges, lower, upper, histogram):
    """The twenty draws hold the bytes 255, 254 and so on."""
    draws = base64.b64encode(bytes(range(255, 255 - 20 * len(lower), -1))).decode()
    band = {"edges": edges, "lower": lower, "upper": upper, "histogram": histogram}
    return band | {"rounds": ["2023", "2024"], "observations": OBSERVATIONS, "draws": draws}


ESTIMATE = estimate([0, 2, 4], [0.15, 0.2], [0.3, 0.35], [0.22, 0.28])
AREA_ESTIMATE = estimate(
    [0, 1, 2, 3, 4, 5], [0.1, 0.11, 0.12, 0.13, 0.14], [0.4, 0.5, 0.6, 0.7, 0.8], [0.2, 0.3, 0.4, 0.15, 0.25]
)


def whole(keys, version):
    return {"format": "mgs-scenario", "version": version} | keys


def opened(folder, data):
    (folder / "given.json").write_text(json.dumps(data))
    return load_scenario(folder / "given.json")


def saved(folder, scenario):
    save_scenario(scenario, folder / "saved.json")
    return json.loads((folder / "saved.json").read_text())
