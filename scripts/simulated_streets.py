"""Simulated reports on the streets of an OpenStreetMap extract, and walking distances to judge plans by.

The distances share no code with the product's own networks. Lengths are in km.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from later_litter import Flat, greedy_with_swaps
from mgs_gui.support.arrays import Array, Indices

_LONGEST_EDGE = 0.008
_ROADS = {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street", "service"}
_WALKABLE = _ROADS | {"track", "pedestrian", "footway", "path", "steps", "cycleway"}
_CROWDED = {
    "bar",
    "bench",
    "bus_stop",
    "cafe",
    "convenience",
    "fast_food",
    "kiosk",
    "pub",
    "restaurant",
    "tram_stop",
}
_HOT_SPOTS = 60
_SHARE_AT_HOT_SPOTS = 0.8
_POSITION_ERROR = 0.004
_BLOCK = 0.08
"""The side of a block in the simulated city, in km."""


class StreetGraph:
    """The largest connected part of an extract's walkable ways, with a node at least every 8 m."""

    def __init__(self, extract: Path) -> None:
        segments, bins, crowded = _read(extract)
        self.flat = Flat(segments.reshape(-1, 2))
        self.bins = self.flat.km(bins)
        self._crowded = self.flat.km(crowded)
        starts, ends = self.flat.km(segments).transpose(1, 0, 2)
        counts = (np.linalg.norm(ends - starts, axis=1) // _LONGEST_EDGE).astype(int) + 1
        segment = np.arange(len(counts)).repeat(counts)
        rank = np.arange(len(segment)) - (counts.cumsum() - counts)[segment]
        along = ((rank + np.array([[0], [1]])) / counts[segment])[..., None]
        corners = (1 - along) * starts[segment] + along * ends[segment]
        points, node = np.unique(corners.reshape(-1, 2).round(7), axis=0, return_inverse=True)
        first, second = np.unique(np.sort(node.reshape(2, -1), axis=0), axis=1)
        lengths = np.linalg.norm(points[first] - points[second], axis=1)
        graph = csr_matrix((lengths, (first, second)), shape=(len(points), len(points)))
        part = connected_components(graph, directed=False)[1]
        largest = part == np.bincount(part).argmax()
        self.points = points[largest]
        self._graph = (graph + graph.T)[largest][:, largest]
        self._tree = KDTree(self.points)

    def _nodes(self, places: Array) -> Indices:
        return self._tree.query(places)[1]

    def walks(self, containers: Array, places: Array) -> Array:
        to_nearest = dijkstra(self._graph, indices=np.unique(self._nodes(containers)), min_only=True)
        return to_nearest[self._nodes(places)]

    def reports(self, count: int, random: np.random.Generator) -> Array:
        """Return `count` random report positions, most of them near crowded places and the rest anywhere."""
        chances = np.zeros(len(self.points))
        for node in self._nodes(random.permutation(self._crowded)[:_HOT_SPOTS]):
            nearness = np.exp(-dijkstra(self._graph, indices=node, limit=0.3) / random.uniform(0.01, 0.05))
            chances += random.lognormal() * nearness / nearness.sum()
        chances = _SHARE_AT_HOT_SPOTS * chances / chances.sum() + (1 - _SHARE_AT_HOT_SPOTS) / len(chances)
        return random.choice(self.points, count, p=chances) + random.normal(0, _POSITION_ERROR, (count, 2))

    def added(self, places: Array, existing: Array, count: int) -> Array:
        """Return the baseline's `count` new containers for the reports at `places`, beside `existing`.

        The baseline is the greedy p-median of the unsmoothed reports, with two rounds of swaps.
        """
        reported, weights = np.unique(self._nodes(places), return_counts=True)
        today = self.walks(existing, self.points[reported])
        savings = []
        for node, walk in zip(reported, today, strict=True):
            lengths = dijkstra(self._graph, indices=node, limit=walk)
            nearer = np.flatnonzero(lengths < walk)
            savings.append((nearer, walk - lengths[nearer]))
        report = np.arange(len(reported)).repeat([len(nearer) for nearer, _ in savings])
        spot, saving = map(np.concatenate, zip(*savings, strict=True))

        def best_beside(others: list[int]) -> int:
            saved = np.zeros(len(reported))
            open_now = np.isin(spot, others)
            np.maximum.at(saved, report[open_now], saving[open_now])
            return int(np.bincount(spot, weights[report] * (saving - saved[report]).clip(0)).argmax())

        return self.points[greedy_with_swaps(best_beside, count, rounds=2)]


def _read(extract: Path) -> tuple[Array, Array, Array]:
    """Return an extract's walkable segments, litter containers and crowded places, all in degrees."""
    segments: list[tuple[tuple[float, float], ...]] = []
    bins = []
    crowded = []
    for element in osmium.FileProcessor(str(extract)).with_locations():
        tags = dict(element.tags)
        if isinstance(element, osmium.osm.Node):
            if tags.get("amenity") == "waste_basket":
                bins.append((element.lon, element.lat))
            elif any(tags.get(key) in _CROWDED for key in ("amenity", "shop", "highway", "railway")):
                crowded.append((element.lon, element.lat))
        elif isinstance(element, osmium.osm.Way) and _is_walkable(tags):
            corners = [(node.lon, node.lat) for node in element.nodes if node.location.valid()]
            segments += pairwise(corners)
    return np.array(segments), np.reshape(bins, (-1, 2)), np.reshape(crowded, (-1, 2))


def _is_walkable(tags: dict[str, str]) -> bool:
    closed = tags.get("foot") == "no" or tags.get("access") in ("no", "private")
    covered = tags.get("tunnel") == "yes" or "indoor" in tags
    return tags.get("highway") in _WALKABLE and not closed and not covered


def write_grid_city(path: Path, size: int, cafes: int) -> Path:
    """Write an OpenStreetMap extract of a grid of `size` by `size` crossings, and return its `path`.

    It has `cafes` cafés at random crossings. Only every tenth street bridges a river across the middle.
    """
    random = np.random.default_rng(0)
    number = np.arange(size * size).reshape(size, size)
    crossings = _BLOCK * (np.argwhere(number >= 0) + random.normal(0, 1 / 8, (size * size, 2)))
    northward = np.ones((size, size - 1), dtype=bool)
    northward[:, size // 2] = np.arange(size) % 10 == 0
    starts = np.append(number[:-1], number[:, :-1][northward]) + 1
    ends = np.append(number[1:], number[:, 1:][northward]) + 1
    places = Flat(np.array([[11.0, 48.0]])).degrees(np.vstack([crossings, random.choice(crossings, cafes)]))
    with osmium.SimpleWriter(str(path)) as writer:
        for node, place in enumerate(places.tolist(), 1):
            tags = {"amenity": "cafe"} if node > len(crossings) else {}
            writer.add_node(osmium.osm.mutable.Node(id=node, location=tuple(place), tags=tags))
        for way, nodes in enumerate(np.column_stack([starts, ends]).tolist(), 1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "residential"}))
    return path
