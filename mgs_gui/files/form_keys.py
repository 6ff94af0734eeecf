"""The scenario file's keys for the paper's general problem: "exponent", "haar" and "wasserstein"."""

from typing import Annotated, Any, Generic, TypeVar

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.haar import Haar
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.support.errors import InputError
from mgs_gui.support.schema import BaseModel, ConfigDict, Field, Number, Numbers

AnyPosition = TypeVar("AnyPosition")
"""The type of a position in the file: a number on a line or on paths, and a `Pair` in the plane."""
Pair = tuple[Number, Number]
NumberPairs = Annotated[list[Pair], Field(fail_fast=True)]


class HaarKey(BaseModel, Generic[AnyPosition]):
    """The "haar" key: bounds on the density's Haar wavelet coefficients, or sample points that give such
    bounds.
    """

    model_config = ConfigDict(extra="forbid")

    lower: Numbers | None = None
    upper: Numbers | None = None
    points: Annotated[list[AnyPosition], Field(fail_fast=True)] | None = None
    confidence: Number = 0.95

    def haar(self, cells: ShareBounds) -> Haar:
        """Return the Haar bounds. Explicit bounds take precedence over those from the points, binned in
        `cells`.
        """
        points: Any = self.points
        built = None if points is None else Haar.from_points(cells, points, self.confidence)
        if self.lower is not None and self.upper is not None:
            source = (built.points, built.confidence) if built else ()
            return Haar(self.lower, self.upper, *source)
        if built is None or (self.lower, self.upper) != (None, None):
            raise InputError(
                '"haar" needs both "lower" and "upper", or sample "points". Add what is missing.'
            )
        return built


class BallKey(BaseModel, Generic[AnyPosition]):
    """The "wasserstein" key: all distributions within a Wasserstein distance `radius` of the
    sample `points`.
    """

    model_config = ConfigDict(extra="forbid")

    points: Annotated[list[AnyPosition], Field(fail_fast=True)]
    radius: Number
    order: Number

    def ball(self) -> Wasserstein:
        points: Any = self.points
        return Wasserstein(points, self.radius, self.order)


def form_to_data(scenario: Scenario) -> dict[str, Any]:
    """Return the keys "exponent", "haar" and "wasserstein" as JSON values, leaving out those that do not
    apply.
    """
    data: dict[str, Any] = {} if scenario.exponent == 1 else {"exponent": float(scenario.exponent)}
    if haar := scenario.haar:
        data["haar"] = {"lower": haar.lower.tolist(), "upper": haar.upper.tolist()}
        if haar.points is not None:
            data["haar"] |= {"points": haar.points.tolist(), "confidence": haar.confidence}
    if ball := scenario.wasserstein:
        data["wasserstein"] = {"points": ball.points.tolist(), "radius": ball.radius, "order": ball.order}
    return data
