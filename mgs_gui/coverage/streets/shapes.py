"""Compact storage of many lines or polygons in a few flat integer arrays, as they are saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Indices, same_arrays
from mgs_gui.support.errors import InputError

STEPS_PER_DEGREE = 1_000_000
"""The number of integer steps in a degree of a stored coordinate.

A step is at most 11 cm, which is finer than any street is mapped.
"""
_ARRAYS = ("corners", "sizes", "rings")
"""The names of the array fields of `Shapes`."""


@dataclass(frozen=True, eq=False, init=False)
class Shapes:
    """The geometries of one map layer, which are either all lines or all polygons."""

    corners: Indices
    """Rows of longitude and latitude in millionths of a degree. A ring does not repeat its first corner."""
    sizes: Indices
    """The number of corners of each line or ring."""
    rings: Indices
    """The number of rings of each polygon: its border, and then its holes. It is empty for lines."""
    names: tuple[str, ...]
    """The name of each line or polygon, or an empty tuple if none has a name."""

    def __init__(
        self, corners: ArrayLike, sizes: ArrayLike, rings: ArrayLike = (), names: Sequence[str] = ()
    ) -> None:
        for name, values in zip(_ARRAYS, (np.reshape(corners, (-1, 2)), sizes, rings), strict=True):
            array = np.array(values, dtype=np.intp)
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "names", tuple(names) if any(names) else ())
        self._check()

    def _check(self) -> None:
        """Raise an `InputError` if the arrays' lengths do not agree, or a corner is not on Earth."""
        fitting = (
            self.sizes.sum() == len(self.corners),
            (self.sizes >= (3 if self.are_polygons else 2)).all(),
            not self.are_polygons or (self.rings.sum() == len(self.sizes) and self.rings.min() > 0),
            len(self.names) in (0, len(self)),
        )
        if not all(fitting):
            raise InputError('The lists in "streets" do not fit together. Remove it, and add them again.')
        if (np.abs(self.corners) > STEPS_PER_DEGREE * np.array([180, 90])).any():
            raise InputError('"streets" has a corner that is not on Earth. Remove it, and add them again.')

    @classmethod
    def of(cls, geometries: Any, names: Sequence[str] = ()) -> "Shapes":
        """Return the `Shapes` for an array of Shapely geometries, which are all lines or all polygons.

        None may be multi-part, and the coordinates must be in millionths of a degree. `names` is empty, or
        has a name for each.
        """
        import shapely

        rings = shapely.get_rings(geometries)
        if not len(rings):
            corners = shapely.get_coordinates(geometries)
            return cls(corners.round(), shapely.get_num_points(geometries), (), names)
        sizes = shapely.get_num_points(rings)
        corners = np.delete(shapely.get_coordinates(rings), sizes.cumsum() - 1, axis=0)
        return cls(corners.round(), sizes - 1, shapely.get_num_interior_rings(geometries) + 1, names)

    @property
    def are_polygons(self) -> bool:
        """Whether the shapes are polygons, which have rings, rather than lines. False if there are none."""
        return len(self.rings) > 0

    def __len__(self) -> int:
        return len(self.rings if self.are_polygons else self.sizes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shapes) and self.names == other.names and same_arrays(self, other, _ARRAYS)

    def geometries(self, projection: Projection) -> Any:
        """Return an array of Shapely lines or valid polygons, in kilometres on `projection`."""
        import shapely

        if not len(self):
            return np.empty(0, dtype=object)
        points = projection.of(*self.corners.T / STEPS_PER_DEGREE).T
        owners = _owners(self.sizes)
        if not self.are_polygons:
            return shapely.linestrings(points, indices=owners)
        polygons = shapely.polygons(shapely.linearrings(points, indices=owners), indices=_owners(self.rings))
        # A polygon can be invalid where a hole touched its border, or after an edit by hand.
        crossed = ~shapely.is_valid(polygons)
        polygons[crossed] = shapely.make_valid(polygons[crossed], method="structure", keep_collapsed=False)
        return polygons


def _owners(counts: Indices) -> Indices:
    """Return the group index of each item, for consecutive groups that have `counts` items."""
    return np.arange(len(counts)).repeat(counts)
