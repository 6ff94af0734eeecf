"""Stated limits, set well above real use, so that absurd input is refused before it exhausts the machine."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.support.errors import InputError

MAX_BINS = 100_000
MAX_CELLS = 4_000
"""The most cells of a smooth estimate."""
MAX_RIVER_WIDTH = 20_000.0
"""In metres."""
MAX_AGENTS = 1_000
FEW_EXISTING = 30
"""Up to so many existing containers are listed and drawn in full. More make a town."""
MAX_EXISTING = 10_000
MAX_OPTIONS = 20
MAX_DETAIL = 200_000
MAX_SITES = 100_000
MAX_STRETCHES = 10_000
MAX_CORNERS = 200_000
MAX_STREET_CORNERS = 800_000
MAX_PLANE_CELLS = 65_536
MAX_EXPONENT = 50
MAX_SAMPLES = 10_000
MAX_ITERATIONS = 1_000_000
MAX_HISTORY_NUMBERS = 50_000_000  # iterations × variables of a recorded run
MAX_COORDINATE = 1e15
MAX_SCENARIO_BYTES = 64 * 2**20
MAX_TRACE_BYTES = 512 * 2**20
MAX_CHARACTERS = {"unit": 20, "title": 200, "caption": 2000}
MAX_JSON_VALUES = 4_000_000
MAX_NESTING = 32


def check_limit(what: str, count: int, limit: int, remedy: str) -> None:
    """Refuse `count` of `what` (a plural) if it is above `limit`."""
    if count > limit:
        raise InputError(f"There are {count:,} {what}, and the limit is {limit:,}. {remedy}")


def check_coordinates(name: str, values: ArrayLike) -> None:
    """Refuse positions that are not finite, or so large that their squares lose all meaning."""
    positions = np.ravel(np.asarray(values, dtype=float))
    valid = np.abs(positions) <= MAX_COORDINATE
    if not valid.all():
        raise InputError(
            f'"{name}" holds {positions[np.argmin(valid)]:g}. Give positions within ±{MAX_COORDINATE:g}.'
        )


def checked_length(what: str, value: Any) -> float:
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    if not (numeric and 1 / MAX_COORDINATE <= float(value) <= MAX_COORDINATE):
        raise InputError(f"{what} must be a length above 0 and up to {MAX_COORDINATE:g}, not {value!r:.40}.")
    return float(value)
