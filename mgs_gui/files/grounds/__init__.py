"""The keys that each kind of ground adds to the scenario file, and its columns in the files for the crew.

Read `keys` first: it defines the interface that the other modules implement.
"""

from typing import Any

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.grounds.banks import BankKeys
from mgs_gui.files.grounds.keys import GroundKeys
from mgs_gui.files.grounds.line import LineKeys
from mgs_gui.files.grounds.paths import PathKeys
from mgs_gui.files.grounds.plane import PlaneKeys

KEYS: dict[str, type[GroundKeys]] = {
    "line": LineKeys,
    "paths": PathKeys,
    "banks": BankKeys,
    "area": PlaneKeys,
}
"""The class that reads and writes each kind of ground, by `Scenario.ground_kind`."""


def keys_of(scenario: Scenario) -> GroundKeys:
    """Return the object that writes the file keys and the exported columns of the scenario's ground."""
    return KEYS[scenario.ground_kind](scenario)


def keys_for(edges: Any) -> type[GroundKeys]:
    """Return the class that reads a file with these "edges": the plane's if they are nested, else
    the line's.
    """
    nested = isinstance(edges, list) and bool(edges) and isinstance(edges[0], list)
    return PlaneKeys if nested else LineKeys
