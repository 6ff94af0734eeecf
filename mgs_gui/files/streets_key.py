"""The scenario file's "streets" key, which holds the ways, water, parks and buildings around the ground."""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from mgs_gui.coverage.streets.shapes import Shapes
from mgs_gui.coverage.streets.streets import CREDIT, Streets, check_corners
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.limits import MAX_CHARACTERS, MAX_STREET_CORNERS
from mgs_gui.support.schema import BaseModel, Field

_LIST = Field(max_length=MAX_STREET_CORNERS, fail_fast=True)
_Counts = Annotated[list[Annotated[int, Field(strict=True, ge=1, le=MAX_STREET_CORNERS)]], _LIST]
_Name = Annotated[str, Field(max_length=MAX_CHARACTERS["title"])]


class _ShapesKey(BaseModel):
    """One layer of "streets": its lines or polygons, with the vertices of all of them in one sequence."""

    steps: str
    """The differences from each vertex to the next, east and north in turn, in millionths of a degree.

    They are whole numbers in one string, because a JSON list would be slow to save.
    """
    sizes: _Counts
    """The number of vertices in each line or ring."""
    rings: _Counts = []
    """The number of rings in each polygon. It is empty for a layer of lines."""
    names: Annotated[list[_Name], _LIST] = []

    def shapes(self) -> Shapes:
        """Decode the steps into vertices, and return the layer's shapes."""
        check_corners(self.steps.count(" ") // 2)
        try:
            steps = np.array(self.steps.split(" "), dtype=np.int32).reshape(-1, 2)
        except (ValueError, OverflowError):
            raise InputError(
                'The "steps" in "streets" are no pairs of whole numbers. Remove it, and add them again.'
            ) from None
        corners = steps.cumsum(axis=0, dtype=np.intp)
        return Shapes(corners, self.sizes, self.rings, [printable(name) for name in self.names])


class StreetsKey(BaseModel):
    """The "streets" key: the credit for the map data, and the layers by name."""

    credit: _Name = CREDIT
    layers: dict[str, _ShapesKey]

    def streets(self) -> Streets:
        return Streets({name: key.shapes() for name, key in self.layers.items()}, printable(self.credit))


@lru_cache(maxsize=1)  # unsaved work is written aside after every edit
def streets_to_data(streets: Streets) -> dict[str, Any]:
    """Return the "streets" key as JSON. The result is cached and shared, so do not change it."""
    layers = {name: _shapes_to_data(shapes) for name, shapes in streets.layers.items()}
    return {"credit": streets.credit, "layers": layers}


def _shapes_to_data(shapes: Shapes) -> dict[str, Any]:
    """Return one layer as JSON in the form of `_ShapesKey`, without its empty lists."""
    lists = {
        "names": list(shapes.names),
        "rings": shapes.rings.tolist(),
        "sizes": shapes.sizes.tolist(),
        "steps": " ".join(map(str, np.diff(shapes.corners, axis=0, prepend=0).ravel().tolist())),
    }
    return {key: values for key, values in lists.items() if values}
