"""Limits on the size of input, set well above real use, so that absurd input cannot exhaust the machine."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.support.errors import InputError

MAX_BINS = 100_000
"""The largest number of histogram bins in a band."""
MAX_CELLS = 4_000
"""The largest number of cells in a survey's smooth estimate."""
MAX_RIVER_WIDTH = 20_000.0
"""The largest width of a river between two banks, in metres."""
MAX_AGENTS = 1_000
"""The largest number of movable containers in a scenario, and of variables in a run."""
FEW_EXISTING = 30
"""The largest number of existing containers that are each listed and drawn in full. More count as a town."""
MAX_EXISTING = 10_000
"""The largest number of existing containers in a scenario."""
MAX_OPTIONS = 20
"""The largest number of named plans that the user can keep for comparison."""
MAX_DETAIL = 200_000
"""The largest number of points in a scenario's "detail", each of which holds a part of its cell's litter."""
MAX_SITES = 100_000
"""The largest number of permitted sites for new containers."""
MAX_STRETCHES = 10_000
"""The largest number of forbidden stretches, and of bridges."""
MAX_CORNERS = 200_000
"""The largest number of polygon vertices in an area's outline, or in its forbidden places."""
MAX_STREET_CORNERS = 800_000
"""The largest number of vertices in all streets, water, parks and buildings of a scenario."""
MAX_PLANE_CELLS = 65_536
"""The largest number of cells in a grid in the plane."""
MAX_EXPONENT = 50
"""The largest exponent q to which the cost raises each distance."""
MAX_SAMPLES = 10_000
"""The largest number of points that gradient sampling may draw in one iteration."""
MAX_ITERATIONS = 1_000_000
"""The largest number of iterations in a run."""
MAX_HISTORY_NUMBERS = 50_000_000
"""The largest product of iterations and variables in a recorded run."""
MAX_COORDINATE = 1e15
"""The largest absolute value of a position or a length, in the scenario's unit."""
MAX_SCENARIO_BYTES = 64 * 2**20
"""The largest size of a scenario file."""
MAX_TRACE_BYTES = 512 * 2**20
"""The largest size of a trace's table of positions, after unpacking."""
MAX_CHARACTERS = {"unit": 20, "title": 200, "caption": 2000}
"""The largest length of each of a scenario's texts, by key."""
MAX_JSON_VALUES = 4_000_000
"""The largest number of values in any JSON file that is read."""
MAX_NESTING = 32
"""The largest depth to which lists and objects may nest in a JSON file."""


def check_limit(what: str, count: int, limit: int, remedy: str) -> None:
    """Raise `InputError` if `count` exceeds `limit`. The message has the plural noun `what` and
    the `remedy`.
    """
    if count > limit:
        raise InputError(f"There are {count:,} {what}, and the limit is {limit:,}. {remedy}")


def check_coordinates(name: str, values: ArrayLike) -> None:
    """Raise `InputError` about the key `name` if a position is not finite or lies beyond `MAX_COORDINATE`."""
    positions = np.ravel(np.asarray(values, dtype=float))
    valid = np.abs(positions) <= MAX_COORDINATE
    if not valid.all():
        raise InputError(
            f'"{name}" holds {positions[np.argmin(valid)]:g}. Give positions within ±{MAX_COORDINATE:g}.'
        )


def checked_length(what: str, value: Any) -> float:
    """Return `value` as a float. Unless it is a positive length within the limits, raise `InputError` on
    `what`.
    """
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    if not (numeric and 1 / MAX_COORDINATE <= float(value) <= MAX_COORDINATE):
        raise InputError(f"{what} must be a length above 0 and up to {MAX_COORDINATE:g}, not {value!r:.40}.")
    return float(value)
