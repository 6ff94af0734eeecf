"""The scenario's optional "staging" key, which says how the window presents it. It never changes a result."""

from dataclasses import replace
from typing import Literal

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.methods import MethodName
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_coordinates
from mgs_gui.support.schema import BaseModel, ConfigDict, Number, Numbers, validate

Focus = Literal["band", "plane", "time"]
"""The leading view: the stage ("band"), the landscape ("plane"), or the plots over iterations ("time")."""


class Staging(BaseModel):
    """The methods that run when a scenario is opened, and the view in which they are shown."""

    model_config = ConfigDict(frozen=True)

    method: MethodName = "mgs"
    race: MethodName | None = None
    """A second method that runs from the same start."""
    other_start: Numbers | None = None
    """A second start from which the same method runs."""
    focus: Focus = "band"
    """The picture that leads when the scenario opens."""
    view: tuple[tuple[Number, Number], tuple[Number, Number]] | None = None
    """The part of the plane of the first two agents to show."""


class _Keys(BaseModel):
    """A wrapper that validates the staging under its key, so that error messages name that key."""

    staging: Staging = Staging()


def staging_of(scenario: Scenario) -> Staging:
    """Return the scenario's staging, with defaults filled in. Raise `InputError` if it is invalid."""
    staging = validate(_Keys, dict(scenario.extras)).staging
    check_coordinates("staging", [*(staging.other_start or ()), *sum(staging.view or (), ())])
    if staging.view and any(high - low < 1e-9 * max(abs(low), abs(high), 1e-9) for low, high in staging.view):
        raise InputError('"staging", "view" must give each range from low to high.')
    return staging


def with_staging(scenario: Scenario, staging: Staging) -> Scenario:
    """Return the scenario with this staging. Only settings that differ from their defaults are stored."""
    extras = {key: value for key, value in scenario.extras.items() if key != "staging"}
    old = scenario.extras.get("staging", {})
    unknown = {key: value for key, value in old.items() if key not in Staging.model_fields}
    if stored := unknown | staging.model_dump(mode="json", exclude_defaults=True):
        extras["staging"] = stored
    return replace(scenario, extras=extras)
