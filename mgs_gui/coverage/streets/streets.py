"""The map layers around a ground. They are drawn with it, name its places, and keep containers out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.streets.shapes import STEPS_PER_DEGREE, Shapes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_STREET_CORNERS, check_limit

WAYS = ("footways", "lanes", "roads")
"""The names of the layers of streets and paths that are drawn."""
USABLE = "usable"
"""The name of the layer of footways on which a container can stand, including pavements."""
LINE_LAYERS = ("streams", *WAYS, "tunnels", USABLE)
"""The names of all map layers that hold lines.

"tunnels" includes ways indoors, and "usable" holds the footways on which a container can stand. These two are
not drawn.
"""
POLYGON_LAYERS = ("parks", "water", "buildings")
"""The names of all layers of polygons.

Bridges and piers are cut out of the water, and buildings that touch are merged.
"""
WALL_CLEARANCE_KM = 0.0005
"""The distance in kilometres from a wall to the middle of a container that stands against it."""
CREDIT = "© OpenStreetMap contributors"
"""The default attribution of the map's data."""


@dataclass(frozen=True)
class Streets:
    """The streets, water, parks and buildings around a ground, and the `credit` for their source."""

    layers: Mapping[str, Shapes]
    """The shapes of each layer, by its name. Empty layers are dropped."""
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
        """A hash of all corners. It is cached, because streets are large and serve as keys of caches."""
        return hash(frozenset(shapes.corners.tobytes() for shapes in self.layers.values()))

    @cached_property
    def projection(self) -> Projection:
        """A projection centred on a point of the map, for measuring where the ground gives no projection."""
        corners = next(iter(self.layers.values())).corners
        return Projection(*corners[len(corners) // 2] / STEPS_PER_DEGREE)

    def count(self, *layers: str) -> int:
        """Return the total number of shapes in the named `layers`."""
        return sum(len(self.layers.get(name, ())) for name in layers)

    def tree(self, layer: str, projection: Projection) -> Any:
        """Return a Shapely `STRtree` of the shapes of `layer`, in kilometres on `projection`.

        The tree is cached, and is empty if the map has no such layer.
        """
        return _tree(self, layer, projection.longitude, projection.latitude)

    def names(self, layer: str) -> tuple[str, ...]:
        """Return the name of each shape of `layer`, with "" for a shape that has none."""
        if layer not in self.layers:
            return ()
        return self.layers[layer].names or ("",) * self.count(layer)


def check_corners(count: int) -> None:
    """Raise an `InputError` if `count`, the number of vertices in all map layers, exceeds
    `MAX_STREET_CORNERS`.
    """
    check_limit("corners in the streets", count, MAX_STREET_CORNERS, "Use a smaller area, or no streets.")


# The cache holds every layer on three projections: those of two maps, and the streets' own.
@lru_cache(maxsize=3 * len(LINE_LAYERS + POLYGON_LAYERS))
def _tree(streets: Streets, layer: str, longitude: float, latitude: float) -> Any:
    """Return the cached `STRtree` of `layer`, on the projection centred on `longitude` and `latitude`."""
    import shapely

    shapes = streets.layers.get(layer)
    return shapely.STRtree(shapes.geometries(Projection(longitude, latitude)) if shapes else [])
