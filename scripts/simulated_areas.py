"""Simulated parks whose true litter is known. `simulated_paths.write_survey` surveys them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from simulated_paths import Ground, degrees


class Park(Ground):
    """A simulated park. Its `segments` are two rings with equally many corners: its border and a pond's."""

    @property
    def shape(self) -> Any:
        return shapely.Polygon(self.segments[0], [self.segments[1]])

    def anywhere(self, random: np.random.Generator, count: int) -> Array:
        low, high = np.reshape(self.shape.bounds, (2, 2))
        points = random.uniform(low, high, (4 * count + 50, 2))
        return points[shapely.contains_xy(self.shape, *points.T)][:count]


def park(random: np.random.Generator) -> Park:
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)

    def ring(radius: float) -> Array:
        wave = (
            1
            + 0.14 * np.sin(3 * turn + random.uniform(0, 6))
            + 0.06 * np.sin(5 * turn + random.uniform(0, 6))
        )
        return radius * wave[:, None] * np.column_stack([1.5 * np.cos(turn), np.sin(turn)])

    empty = Park(np.array([ring(0.3), ring(0.08) + random.uniform(-0.08, 0.08, 2)]), np.empty((0, 4)))
    spots = np.column_stack(
        [empty.anywhere(random, 6), random.uniform(0.025, 0.07, 6), random.uniform(1, 4, 6)]
    )
    return Park(empty.segments, spots)


def write_outline(path: Path, area: Park) -> Path:
    rings = [degrees(np.vstack([ring, ring[:1]])).tolist() for ring in area.segments]
    about = {"note": "A synthetic park with a pond. It is not a real place."}
    shape = {"type": "Polygon", "coordinates": rings}
    path.write_text(json.dumps({"type": "Feature", "properties": about, "geometry": shape}) + "\n")
    return path
