"""The "estimate" key within a scenario file's "survey"."""

import base64
from typing import Annotated, Any

import numpy as np

from mgs_gui.coverage.estimate import COLUMNS, MAX_CELLS, MAX_OBSERVATIONS, MAX_ROUNDS, Estimate, Observations
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.cells import PathBand
from mgs_gui.coverage.paths.network import Network
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.support.errors import InputError
from mgs_gui.support.schema import BaseModel, Field, Number, Numbers, StrictBool

_BAND = ("edges", "lower", "upper", "histogram")
_DRAWS = (20, 2000)
_COLUMN = Field(min_length=1, max_length=MAX_OBSERVATIONS, fail_fast=True)
_Numbered = Annotated[list[Annotated[int, Field(strict=True, ge=0, lt=MAX_OBSERVATIONS)]], _COLUMN]
_Positive = Annotated[list[Annotated[Number, Field(ge=1e-30, le=1e30)]], _COLUMN]


class _Observations(BaseModel):
    cell: _Numbered
    round: _Numbered
    site: _Numbered
    count: Annotated[list[Annotated[Number, Field(ge=0, le=1e30)]], _COLUMN]
    effort: _Positive
    visits: _Positive
    weight: _Positive
    sampled: StrictBool


class EstimateKey(BaseModel):
    edges: Annotated[Numbers, Field(min_length=3, max_length=MAX_CELLS + 1)]
    lower: Numbers
    upper: Numbers
    histogram: Numbers
    rounds: Annotated[list[Annotated[str, Field(max_length=200)]], Field(max_length=MAX_ROUNDS)]
    observations: _Observations
    draws: str

    def estimate(self, ground: Network | Grid | None) -> Estimate:
        """In the plane, its densities are those of the area's cells, and its edges only count them."""
        try:
            band: Band | Grid = (
                Band(*(getattr(self, name) for name in _BAND))
                if not isinstance(ground, Grid)
                else self._grid(ground)
            )
            if isinstance(ground, Network) and isinstance(band, Band):
                band = PathBand.of(ground, band)
            return Estimate(band, self._codes(band.bins), self._seen(band.bins), tuple(self.rounds))
        except InputError as error:
            raise InputError(f'In "survey", "estimate": {error} Or import the survey again.') from None

    def _grid(self, cells: Grid) -> Grid:
        if {len(self.lower), len(self.upper), len(self.histogram)} != {cells.bins}:
            raise InputError(
                'It must have a density for each of the "cells" of "area". Use an earlier copy of the file.'
            )
        lower, upper, histogram = (cells.table(np.array(getattr(self, name))) for name in _BAND[1:])
        return Grid(cells.sides, lower, upper, histogram, cells.inside)

    def _codes(self, cells: int) -> Any:
        try:
            codes = np.frombuffer(base64.b64decode(self.draws, validate=True), np.uint8).reshape(-1, cells)
            if _DRAWS[0] <= len(codes) <= _DRAWS[1] and codes.any(axis=1).all():
                return codes
        except ValueError:
            pass
        raise InputError('"draws" is damaged. Use an earlier copy of the file.')

    def _seen(self, cells: int) -> Observations:
        columns: dict[str, Any] = {name: np.array(getattr(self.observations, name)) for name in COLUMNS}
        seen = Observations(**columns, sampled=self.observations.sampled)
        even = len({len(column) for column in columns.values()}) == 1
        if not (
            even and seen.cell.max() < cells and seen.round.max() < len(self.rounds) and seen.count.any()
        ):
            raise InputError(
                '"observations" do not fit its cells and rounds. Use an earlier copy of the file.'
            )
        return seen


def estimate_to_data(estimate: Estimate) -> dict[str, Any]:
    seen = estimate.seen
    return {
        **{name: getattr(estimate.bounds, "axis" if name == "edges" else name).tolist() for name in _BAND},
        "rounds": list(estimate.rounds),
        "observations": {**{name: getattr(seen, name).tolist() for name in COLUMNS}, "sampled": seen.sampled},
        "draws": base64.b64encode(estimate.codes.tobytes()).decode(),
    }
