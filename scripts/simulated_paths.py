"""Simulated networks of paths whose true litter is known, and surveys of them."""

import json
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from mgs_gui.support.arrays import Array

KINDS = ("streets", "branches", "ring")
_ORIGIN = np.array([4.0, 55.5])
"""The longitude and latitude of the origin. It is at sea, so that nobody takes it for a real place."""
_DEGREE = np.array([63.2, 111.33])
"""The length in km of one degree of longitude and of latitude at the origin."""


class Ground(NamedTuple):
    segments: Array
    """The straight pieces of path, with the shape (segments, 2 ends, 2 coordinates), in km."""
    spots: Array
    """The places where litter gathers, each as a row of x, y, radius and peak density."""

    def density(self, points: Array) -> Array:
        apart = np.linalg.norm(points[:, None] - self.spots[:, :2], axis=2)
        return 0.15 + np.exp(-((apart / self.spots[:, 2]) ** 2) / 2) @ self.spots[:, 3]

    def anywhere(self, random: np.random.Generator, count: int) -> Array:
        lengths = np.linalg.norm(self.segments[:, 1] - self.segments[:, 0], axis=1)
        starts, ends = self.segments[random.choice(len(lengths), count, p=lengths / lengths.sum())].transpose(
            1, 0, 2
        )
        return starts + random.random((count, 1)) * (ends - starts)

    def litter(self, random: np.random.Generator, count: int) -> Array:
        points = self.anywhere(random, 40 * count)
        weights = self.density(points)
        return points[random.choice(len(points), count, p=weights / weights.sum())]


def ground(kind: str, kilometres: float, random: np.random.Generator) -> Ground:
    if kind == "ring":
        turn = np.linspace(0, 2 * np.pi, 60, endpoint=False)
        points = (1 + 0.2 * np.sin(3 * turn + random.uniform(0, 6)))[:, None] * np.column_stack(
            [np.cos(turn), np.sin(turn)]
        )
        pairs = np.array(list(pairwise([*range(60), 0])))
    else:
        side = round(2.5 + kilometres**0.5)
        points = np.indices((side, side)).reshape(2, -1).T + random.uniform(-0.25, 0.25, (side**2, 2))
        apart = np.abs(points.round()[:, None] - points.round()).sum(axis=2)
        tree = minimum_spanning_tree(np.triu(apart == 1) * random.uniform(1, 2, apart.shape)).toarray() > 0
        pairs = np.argwhere(
            tree | (np.triu(apart == 1) & (random.random(apart.shape) < 0.7 * (kind == "streets")))
        )
    segments = points[pairs] - points.mean(axis=0)
    segments *= kilometres / np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()
    places = Ground(segments, np.empty((0, 4))).anywhere(random, 6)
    return Ground(
        segments,
        np.column_stack([places, np.ptp(segments) * random.uniform(0.03, 0.1, 6), random.uniform(1, 4, 6)]),
    )


def degrees(points: Array) -> Array:
    return (_ORIGIN + points / _DEGREE).round(6)


def write_paths(path: Path, paths: Ground) -> Path:
    lines = {"type": "MultiLineString", "coordinates": degrees(paths.segments).tolist()}
    about = {"note": "Synthetic paths. They are not a real place."}
    path.write_text(json.dumps({"type": "Feature", "properties": about, "geometry": lines}) + "\n")
    return path


def write_survey(path: Path, paths: Ground, random: np.random.Generator, sites: int | None) -> Path:
    """Write a simulated survey of `paths` as a CSV file, and return its `path`.

    It has three rounds of counts at `sites` random places or, if that is None, six rounds of single finds.
    """
    if sites is None:
        header = "Latitude,Longitude,Round"
        rounds = [paths.litter(random, 150) + random.normal(0, 0.003, (150, 2)) for _ in range(6)]
        rows = [f"{y},{x},{number + 1}" for number, finds in enumerate(rounds) for x, y in degrees(finds)]
    else:
        header, places = "Latitude,Longitude,Round,Items", paths.anywhere(random, sites)
        counts = random.poisson(20 * paths.density(places) * random.gamma(3, 1 / 3, (3, sites)))
        rows = [
            f"{y},{x},{number + 1},{count}"
            for number, each in enumerate(counts)
            for (x, y), count in zip(degrees(places), each, strict=True)
        ]
    path.write_text("\n".join([header, *rows, ""]))
    return path
