"""A scenario: all that the user has drawn, typed or imported. Edits make a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.coverage.band import Band, check_coordinates
from mgs_gui.coverage.problem import CoverageProblem
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.river import RiverLine
from mgs_gui.limits import MAX_AGENTS, check_limit


@dataclass(frozen=True)
class Scenario:
    """A band, the start of the movable agents, and what restricts them."""

    band: Band
    agents: tuple[float, ...] = ()
    restrictions: Restrictions = field(default_factory=Restrictions)
    unit: str = ""
    title: str = ""
    caption: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """The algorithm's parameters that differ from their defaults."""
    inexact: bool = False
    """Whether runs use the oracle that errs as much as it may."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    """Keys of the file that mean nothing to us, kept so that saving loses nothing."""
    river: RiverLine | None = None
    """Where the positions lie on the ground."""
    survey: Provenance | None = None
    """The import that the band came from."""

    def __post_init__(self) -> None:
        check_limit('"agents" and "fixed" containers', self.count, MAX_AGENTS, "Split the river into parts.")
        check_coordinates("agents", self.agents)

    @property
    def count(self) -> int:
        """The number of agents, fixed ones included."""
        return len(self.agents) + len(self.restrictions.fixed)

    @property
    def start(self) -> Array:
        return np.array(self.agents, dtype=float)

    def problem(self) -> CoverageProblem:
        return CoverageProblem(self.band, self.restrictions)
