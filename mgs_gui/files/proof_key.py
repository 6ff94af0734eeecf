"""The scenario file's keys "proof" and "curve", which save results of the planner.

Each has a checksum over the keys that it depends on, so that editing those by hand discards the result.
"""

import hashlib
import json
from typing import Annotated, Any, Generic

from mgs_gui.coverage.planning.counts import Curve
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.scenario import Proof, Scenario
from mgs_gui.files.form_keys import AnyPosition
from mgs_gui.files.survey_key import Count
from mgs_gui.support.arrays import as_positions
from mgs_gui.support.limits import MAX_AGENTS, check_coordinates
from mgs_gui.support.schema import BaseModel, Field, Number

_CHECKSUM_KEYS = "edges lower upper exponent haar wasserstein area fixed forbidden sites longest paths banks"
"""The keys that a saved result depends on in every version. Changing this list invalidates saved results."""
_CHECKSUM_KEYS_SINCE_VERSION_3 = ("detail", "locked", "moved", "removed")
"""The further keys that a saved result depends on in files of version 3 or later."""


_Walk = Annotated[Number, Field(ge=0, le=1e30)]


class ProofKey(BaseModel, Generic[AnyPosition]):
    """The "proof" key: the best plan's movable containers, and the lower bound on the cost of any plan."""

    agents: Annotated[list[AnyPosition], Field(max_length=MAX_AGENTS, fail_fast=True)]
    lower_bound: Annotated[Number, Field(ge=0)]
    checksum: str

    def proof(self, scenario: Scenario, data: dict[str, Any]) -> Proof | None:
        """Return the saved plan and bound, or None if the checksum does not fit `data`, the
        scenario as JSON.
        """
        agents: Any = self.agents
        check_coordinates("proof", agents)
        proof = Proof(scenario.setting, as_positions(agents), self.lower_bound)
        return proof if proof_to_data(proof, data)["checksum"] == self.checksum else None


class CurveKey(BaseModel):
    """The "curve" key: the walk for each number of added containers, beside `move` moves and `remove`
    removals.
    """

    move: Count
    remove: Count
    points: Annotated[list[tuple[Count, _Walk, _Walk]], Field(min_length=1, max_length=MAX_AGENTS + 1)]
    """Rows of (number added, expected walk, worst-case walk)."""
    checksum: str

    def curve(self, scenario: Scenario, data: dict[str, Any]) -> tuple[object, Curve] | None:
        """Return the scenario's `setting_today` and the curve, or None if the checksum does not fit `data`.

        `data` is the scenario as JSON.
        """
        curve = Curve(Request(0, self.move, self.remove), tuple(self.points))
        unchanged = curve_to_data(curve, data)["checksum"] == self.checksum
        return (scenario.setting_today, curve) if unchanged else None


def curve_to_data(curve: Curve, data: dict[str, Any]) -> dict[str, Any]:
    """Return the "curve" key as JSON, with a checksum that ties it to `data`, the file's other keys."""
    own = {"move": curve.besides.move, "remove": curve.besides.remove, "points": curve.points}
    return own | {"checksum": _checksum([own], data)}


def proof_to_data(proof: Proof, data: dict[str, Any]) -> dict[str, Any]:
    """Return the "proof" key as JSON, with a checksum that ties it to `data`, the file's other keys."""
    checksum = _checksum([proof.movable, float(proof.lower_bound)], data)
    return {"agents": list(proof.movable), "lower_bound": proof.lower_bound, "checksum": checksum}


def _checksum(own: list[Any], data: dict[str, Any]) -> str:
    """Return a hash of a result's `own` values and of the keys in `data` that the result depends on."""
    newer = []
    if data["version"] >= 3:
        newer = [data.get(key) for key in _CHECKSUM_KEYS_SINCE_VERSION_3]
        newer += [data[key] for key in ("streets", "pinned", "reach") if key in data]
    about = json.dumps([*own, *map(data.get, _CHECKSUM_KEYS.split()), *newer])
    return hashlib.sha256(about.encode()).hexdigest()[:32]
