"""The scenario's optional "staging" key: how an example is best watched. It never changes a result."""

from typing import Literal

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.methods import MethodName
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_coordinates
from mgs_gui.support.schema import BaseModel, ConfigDict, Number, Numbers, validate


class Staging(BaseModel):
    model_config = ConfigDict(frozen=True)

    method: MethodName = "mgs"
    race: MethodName | None = None
    """A second method that runs from the same start."""
    other_start: Numbers | None = None
    """A second start from which the same method runs."""
    focus: Literal["band", "plane"] = "band"
    """The plot that gets the most room."""
    view: tuple[tuple[Number, Number], tuple[Number, Number]] | None = None
    """The part of the plane of the first two agents to show."""


class _Keys(BaseModel):
    staging: Staging = Staging()


def staging_of(scenario: Scenario) -> Staging:
    staging = validate(_Keys, dict(scenario.extras)).staging
    check_coordinates("staging", [*(staging.other_start or ()), *sum(staging.view or (), ())])
    if staging.view and any(high - low < 1e-9 * max(abs(low), abs(high), 1e-9) for low, high in staging.view):
        raise InputError('"staging", "view" must give each range from low to high.')
    return staging
