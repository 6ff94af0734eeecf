"""What lies around a ground. It is drawn beneath it, names its places, and keeps containers out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.streets.shapes import STEPS_PER_DEGREE, Shapes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_STREET_CORNERS, check_limit

WAYS = ("footways", "lanes", "roads")
USABLE = "usable"
"""The layer of the footways on which a container can stand, including pavements."""
LINE_LAYERS = ("streams", *WAYS, "tunnels", USABLE)
"""The last two are not drawn. Tunnels include ways indoors."""
POLYGON_LAYERS = ("parks", "water", "buildings")
"""Bridges and piers are cut out of the water, and buildings that touch are one."""
CLEARANCE = 0.0005
"""Kilometres from a wall to the middle of a container that stands against it."""
CREDIT = "© OpenStreetMap contributors"


@dataclass(frozen=True)
class Streets:
    layers: Mapping[str, Shapes]
    """Only those that hold something."""
    credit: str = CREDIT

    def __post_init__(self) -> None:
        vars(self).update(layers={name: shapes for name, shapes in self.layers.items() if len(shapes)})
        if not self.layers:
            raise InputError('"streets" holds nothing. Remove it.')
        for name, shapes in self.layers.items():
            if name not in (POLYGON_LAYERS if shapes.are_polygons else LINE_LAYERS):
                raise InputError(
                    f'"streets" cannot hold "{name:.40}" like this. Give {", ".join(POLYGON_LAYERS)} with '
                    f'"rings", and {", ".join(LINE_LAYERS)} without.'
                )
        check_corners(sum(len(shapes.corners) for shapes in self.layers.values()))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(shapes.corners.tobytes() for shapes in self.layers.values()))

    @cached_property
    def projection(self) -> Projection:
        """For measuring, where no map is given."""
        corners = next(iter(self.layers.values())).corners
        return Projection(*corners[len(corners) // 2] / STEPS_PER_DEGREE)

    def count(self, *layers: str) -> int:
        return sum(len(self.layers.get(name, ())) for name in layers)

    def tree(self, layer: str, projection: Projection) -> Any:
        """Shapely's index of a layer's `geometries` on that map."""
        return _tree(self, layer, projection.longitude, projection.latitude)

    def names(self, layer: str) -> tuple[str, ...]:
        """One for each of its shapes."""
        if layer not in self.layers:
            return ()
        return self.layers[layer].names or ("",) * self.count(layer)


def check_corners(count: int) -> None:
    check_limit("corners in the streets", count, MAX_STREET_CORNERS, "Use a smaller area, or no streets.")


@lru_cache(maxsize=3 * len(LINE_LAYERS + POLYGON_LAYERS))  # for two maps, and for measuring
def _tree(streets: Streets, layer: str, longitude: float, latitude: float) -> Any:
    import shapely

    shapes = streets.layers.get(layer)
    return shapely.STRtree(shapes.geometries(Projection(longitude, latitude)) if shapes else [])
