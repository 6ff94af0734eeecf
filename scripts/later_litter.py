"""Tools to judge a plan on litter that was recorded later, and simple baseline plans to compare it with.

Lengths are in km.
"""

import csv
from collections.abc import Callable, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mgs_gui.support.arrays import Array, Mask, sums

SPLITS = (1 / 3, 2 / 3), (1 / 2, 1), (2 / 3, 1)
"""The ways to split a survey in time, as pairs of shares of its days.

A plan is made from the days before the first share, and measured on those from there to the second.
"""
COUNTS = 4, 12
Rows = list[dict[str, str]]


def read_rows(path: Path) -> Rows:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def write_rows(path: Path, rows: Rows, kept: Sequence[bool] | Mask) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(compress(rows, kept))
    return path


def degrees_of(rows: Rows) -> Array:
    return np.array([[float(row["lon"]), float(row["lat"])] for row in rows])


class Flat:
    """A flat map projection, to kilometres east and north of the middle of some longitudes and latitudes."""

    def __init__(self, degrees: Array) -> None:
        self.middle = np.mean(degrees, axis=0)
        self.scale = 111.2 * np.array([np.cos(np.radians(self.middle[1])), 1])

    def km(self, degrees: Any) -> Array:
        return (np.asarray(degrees) - self.middle) * self.scale

    def degrees(self, km: Array) -> Array:
        return km / self.scale + self.middle


class Survey:
    """A real survey, read from a file named NAME.FORM.csv.

    Its ground is the range of all its rows on a line, or their convex hull widened by 20 m in the plane.
    """

    def __init__(self, path: Path) -> None:
        self.name, self.form = path.name.split(".")[:2]
        self.rows = read_rows(path)
        self.dates = np.array([row["date"] for row in self.rows])
        self.items = np.array([float(row["items"]) for row in self.rows])
        self.outline = None
        if "km" in self.rows[0]:
            self.places = np.array([[float(row["km"])] for row in self.rows])
        else:
            self.flat = Flat(degrees_of(self.rows))
            self.places = self.flat.km(degrees_of(self.rows))
            self.outline = shapely.MultiPoint(self.places).convex_hull.buffer(0.02, join_style="mitre")

    def split(self, start: float, end: float) -> tuple[Mask, Mask]:
        days = np.unique(self.dates)
        first, last = days[round(start * len(days))], days[round(end * len(days)) - 1]
        return self.dates < first, (self.dates >= first) & (self.dates <= last)

    def everywhere(self) -> Array:
        if self.outline:
            return grid_in(self.outline, np.sqrt(self.outline.area / 3000))
        return np.linspace(self.places.min(), self.places.max(), 1000)[:, None]

    def litter(self, rows: Mask) -> tuple[Array, Array]:
        """Return the positions and weights of the litter in the rows that the mask `rows` selects.

        Finds count where they lay. The mean count at a visited site stands for the part of the bank nearest
        to it.
        """
        if self.form == "finds":
            return self.places[rows], self.items[rows]
        sites, site = np.unique(self.places[rows, 0], return_inverse=True)
        bank, means = self.everywhere(), sums(site, self.items[rows]) / np.bincount(site)
        return bank, means[np.abs(bank - sites).argmin(axis=1)]


def walk(containers: Array, places: Array, weights: Array | None = None) -> float:
    return float(np.average(KDTree(containers).query(places)[0], weights=weights))


def grid_in(outline: Any, step: float) -> Array:
    left, bottom, right, top = outline.bounds
    spots = np.stack(np.meshgrid(np.arange(left, right, step), np.arange(bottom, top, step)), -1).reshape(
        -1, 2
    )
    return spots[shapely.contains_xy(outline, *spots.T)]


def added(places: Array, existing: Array, count: int, spots: Array) -> Array:
    """Return `count` of the candidate `spots` that most shorten the walk from the reports at `places`.

    This is the baseline for a town with `existing` containers: a greedy p-median of the unsmoothed reports.
    """
    today = KDTree(existing).query(places)[0]
    near = KDTree(spots).query_ball_point(places, today)
    place = np.repeat(np.arange(len(places)), [len(each) for each in near])
    spot = np.concatenate(near).astype(int)
    length = np.linalg.norm(places[place] - spots[spot], axis=1)

    def best_beside(others: list[int]) -> int:
        walks = np.minimum(today, cdist(places, spots[others]).min(axis=1, initial=np.inf))
        return int(np.bincount(spot, np.maximum(walks[place] - length, 0), len(spots)).argmax())

    return spots[greedy_with_swaps(best_beside, count, rounds=2)]


def share_within(containers: Array, places: Array, reach: float) -> float:
    return float(np.mean(KDTree(containers).query(places)[0] <= reach))


def covering(places: Array, existing: Array, count: int, spots: Array, reach: float) -> Array:
    """Return `count` of the candidate `spots` that bring most reports at `places` within `reach`.

    This is the baseline for a reach: greedy maximal covering with swaps, beside the `existing` containers.
    """
    unserved = places[KDTree(existing).query(places)[0] > reach]
    covers = KDTree(spots).sparse_distance_matrix(KDTree(unserved), reach + 1e-12, output_type="coo_matrix")
    covers.data[:] = 1.0
    by_spot = covers.tocsr()

    def best_beside(others: list[int]) -> int:
        still_unserved = np.ones(len(unserved))
        still_unserved[by_spot[others].indices] = 0.0
        return int((by_spot @ still_unserved).argmax())

    return spots[greedy_with_swaps(best_beside, count, rounds=1)]


def greedy_with_swaps(best_beside: Callable[[list[int]], int], count: int, rounds: int) -> list[int]:
    """Return the indices of `count` sites, chosen greedily and then chosen again in each of `rounds`.

    `best_beside` gives the best site to add to a list of chosen ones.
    """
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(best_beside(chosen))
    for turn in list(range(count)) * rounds:
        chosen[turn] = best_beside(chosen[:turn] + chosen[turn + 1 :])
    return chosen


def best_for_points(places: Array, weights: Array, count: int) -> Array:
    """Return `count` positions that approximate the p-median of the weighted `places`.

    This is the baseline where no containers exist yet. Even weights give even spacing.
    """
    random = np.random.default_rng(0)
    step = np.ptp(places, axis=0).max() / (400 if places.shape[1] == 1 else 90)
    places, weights = places[weights > 0], weights[weights > 0]
    cell = np.unique(np.floor(places / step), axis=0, return_inverse=True)[1].ravel()
    mass = sums(cell, weights)
    points = np.column_stack([sums(cell, weights * axis) / mass for axis in places.T])
    if len(points) <= count:
        return points
    chances = mass**0.5 / np.sum(mass**0.5)
    spots = points[random.choice(len(points), min(len(points), 400), replace=False, p=chances)]
    lengths, plans = cdist(points, spots), []
    for _ in range(5):
        chosen = list(random.choice(len(spots), count, replace=False))
        for turn in list(range(count)) * 6:
            others = lengths[:, chosen[:turn] + chosen[turn + 1 :]].min(axis=1, initial=np.inf)
            chosen[turn] = int((mass @ np.minimum(lengths, others[:, None])).argmin())
        plan = spots[chosen]
        for _ in range(25):  # Weiszfeld's steps
            away, own = KDTree(plan).query(points)
            pull = mass / np.maximum(away, step / 100)
            total = sums(own, pull, count).clip(1e-300)
            plan = np.column_stack([sums(own, pull * axis, count) / total for axis in points.T])
        plans.append(plan)
    return min(plans, key=lambda plan: walk(plan, points, mass))
