"""The scenario file's "survey" key, with its "rows" and its "estimate"."""

import base64
from contextlib import suppress
from dataclasses import asdict, fields, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, cast

import numpy as np

from mgs_gui.coverage.estimate import (
    COLUMNS,
    MAX_FINDS,
    MAX_OBSERVATIONS,
    MAX_ROUNDS,
    MODEL_DOUBT,
    Estimate,
    Finds,
    Observations,
)
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.provenance import (
    HEAPS_KEPT,
    MAX_KEPT_ROWS,
    MAX_LISTED_ROWS,
    MAX_POINTS,
    KeptRows,
    LeftOut,
    Provenance,
    Reading,
    SurveyPoint,
)
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.files.grounds.keys import GroundKeys
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_BINS, MAX_CELLS
from mgs_gui.support.schema import BaseModel, Field, Number, Numbers, StrictBool

Text = Annotated[str, Field(max_length=2000)]
Count = Annotated[int, Field(strict=True, ge=0)]
SHORT = Field(max_length=200, fail_fast=True)
_COLUMN = Field(min_length=1, max_length=MAX_KEPT_ROWS, fail_fast=True)
_Codes = Annotated[list[Annotated[Count, Field(le=10**7)]], _COLUMN]
_Places = Annotated[list[Annotated[Number, Field(ge=-1e16, le=1e16)]], _COLUMN]
_Amounts = Annotated[list[Annotated[Number, Field(ge=0, le=1e16)]], _COLUMN]
_DRAWS = (20, 2000)
_OBSERVED = Field(min_length=1, max_length=MAX_OBSERVATIONS, fail_fast=True)
_Numbered = Annotated[list[Annotated[int, Field(strict=True, ge=0, lt=MAX_OBSERVATIONS)]], _OBSERVED]
_Positive = Annotated[list[Annotated[Number, Field(ge=1e-30, le=1e30)]], _OBSERVED]
SINCE_VERSION_2 = ("estimate", "surveyed_only", "rows")
SINCE_VERSION_4 = ("reading", "inventory_reading")


class LeftOutKey(BaseModel):
    reason: Text
    count: Count
    lines: Annotated[list[Count], Field(max_length=MAX_LISTED_ROWS, fail_fast=True)] = []

    def group(self) -> LeftOut:
        return LeftOut(self.reason, self.count, tuple(self.lines))


class RowsKey(BaseModel):
    form: Literal["items", "visits", "stretches"]
    located: StrictBool
    lines: _Codes
    first: _Places
    second: _Places
    amount: _Amounts
    amount_columns: Annotated[list[Text], Field(max_length=2000, fail_fast=True)]
    date: _Codes
    date_labels: Annotated[list[Text], _COLUMN]
    effort: _Amounts | None = None
    litter_type: _Codes | None = None
    bank: Annotated[list[Annotated[int, Field(strict=True, ge=-1, le=5)]], _COLUMN] | None = None
    bank_column: Text = ""
    left_out: Annotated[list[LeftOutKey], SHORT] = []
    warnings: Annotated[list[Text], SHORT] = []
    settings: Annotated[dict[Text, Number], Field(max_length=200)] = {}

    def rows(self) -> KeptRows:
        columns = (self.first, self.second, self.amount, self.date, self.effort, self.litter_type, self.bank)
        uneven = any(each and len(each) != len(self.lines) for each in columns)
        if uneven or max(self.date) >= len(self.date_labels):
            raise InputError(
                'The columns in "survey", "rows" do not fit each other. Import the survey again.'
            )
        given: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in self
        }
        given["left_out"] = tuple(each.group() for each in self.left_out)
        given["settings"] = tuple(self.settings.items())
        return KeptRows(**given)


def rows_to_data(rows: KeptRows) -> dict[str, Any]:
    data = {field.name: getattr(rows, field.name) for field in fields(rows)}
    return data | {"left_out": list(map(asdict, rows.left_out)), "settings": dict(rows.settings)}


class _Observations(BaseModel):
    cell: _Numbered
    round: _Numbered
    site: _Numbered
    count: Annotated[list[Annotated[Number, Field(ge=0, le=1e30)]], _OBSERVED]
    effort: _Positive
    visits: _Positive
    weight: _Positive
    sampled: StrictBool


_Round = Annotated[Count, Field(lt=MAX_ROUNDS)]
_Found = Annotated[Number, Field(gt=0, le=1e30)]
_Find = tuple[Number, Number, _Round, _Found] | tuple[Number, _Round, _Found]
"""In an area, and on paths."""


class EstimateKey(BaseModel):
    edges: Annotated[Numbers, Field(min_length=3, max_length=MAX_CELLS + 1)]
    lower: Numbers
    upper: Numbers
    histogram: Numbers
    rounds: Annotated[list[Annotated[str, Field(max_length=200)]], Field(max_length=MAX_ROUNDS)]
    observations: _Observations
    draws: str
    finds: Annotated[list[_Find], Field(max_length=MAX_FINDS + 4 * MAX_ROUNDS, fail_fast=True)] = []
    days: Annotated[Count, Field(le=10**9)] = 0
    doubt: Annotated[Number, Field(ge=0, le=100)] = MODEL_DOUBT

    def estimate(self, ground: GroundKeys, keep_heaps: bool) -> Estimate:
        try:
            band = ground.estimated(self.edges, self.lower, self.upper, self.histogram)
            codes = self._codes(band.bins)
            seen = replace(self._seen(band.bins), keep_heaps=keep_heaps)
            return Estimate(band, codes, seen, tuple(self.rounds), self._finds(band), self.days, self.doubt)
        except InputError as error:
            raise InputError(f'In "survey", "estimate": {error} Or import the survey again.') from None

    def _finds(self, band: ShareBounds) -> Finds | None:
        if not self.finds:
            return None
        fitting = {len(row) for row in self.finds} == {len(band.sides) + 2} and type(band) is not Band
        if not fitting or (rows := np.array(self.finds))[:, -2].max() >= len(self.rounds):
            raise InputError('"finds" do not fit its cells and rounds. Use an earlier copy of the file.')
        return Finds(band.checked_places(rows[:, :-2]), rows[:, -2].astype(np.intp), rows[:, -1])

    def _codes(self, cells: int) -> Any:
        with suppress(ValueError):
            codes = np.frombuffer(base64.b64decode(self.draws, validate=True), np.uint8).reshape(-1, cells)
            if _DRAWS[0] <= len(codes) <= _DRAWS[1] and codes.any(axis=1).all():
                return codes
        raise InputError('"draws" is damaged. Use an earlier copy of the file.')

    def _seen(self, cells: int) -> Observations:
        columns: dict[str, Any] = {name: np.array(getattr(self.observations, name)) for name in COLUMNS}
        seen = Observations(**columns, sampled=self.observations.sampled)
        even = len({len(column) for column in columns.values()}) == 1
        if even and seen.cell.max() < cells and seen.round.max() < len(self.rounds) and seen.count.any():
            return seen
        raise InputError('"observations" do not fit its cells and rounds. Use an earlier copy of the file.')


def estimate_to_data(estimate: Estimate) -> dict[str, Any]:
    seen = estimate.seen
    newer = dict[str, Any]()
    if finds := estimate.finds:
        columns = (*finds.points.T, finds.round, finds.count)
        newer["finds"] = list(zip(*(each.tolist() for each in columns), strict=True))
    if estimate.sharpened:
        newer |= {"days": estimate.days, "doubt": estimate.doubt}
    return {
        "edges": cast(Band, estimate.bounds).axis.tolist(),
        **{name: getattr(estimate.bounds, name).tolist() for name in ("lower", "upper", "histogram")},
        "rounds": list(estimate.rounds),
        "observations": {**{name: getattr(seen, name).tolist() for name in COLUMNS}, "sampled": seen.sampled},
        "draws": base64.b64encode(estimate.codes.tobytes()).decode(),
        **newer,
    }


_HEADERS = Field(max_length=4000, fail_fast=True)


class ReadingKey(BaseModel):
    roles: Annotated[dict[Text, Text], Field(max_length=4000)]
    visit_by: Annotated[list[Text], _HEADERS] = []
    keep: Annotated[list[tuple[Text, Text]], _HEADERS] = []
    leave_out: Annotated[list[Text], _HEADERS] = []
    settings: Annotated[dict[Text, StrictBool | Count | Text], Field(max_length=200)] = {}
    of_a_survey: StrictBool = True

    def reading(self) -> Reading:
        lists = tuple(self.visit_by), tuple(self.keep), tuple(self.leave_out)
        return Reading(tuple(self.roles.items()), *lists, tuple(self.settings.items()), self.of_a_survey)


def reading_to_data(reading: Reading) -> dict[str, Any]:
    return asdict(reading) | {"roles": dict(reading.roles), "settings": dict(reading.settings)}


class _Point(BaseModel):
    position: Number
    rows: Count
    amount: Annotated[Number, Field(ge=0)]
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None


class SurveyKey(BaseModel):
    source: Text
    rows_used: Count
    river_source: Text = ""
    options: Annotated[dict[Text, Text], Field(max_length=200)] = {}
    confidence: Annotated[Number, Field(gt=0, lt=1)] | None = None
    left_out: Annotated[list[LeftOutKey], SHORT] = []
    unsurveyed: Annotated[list[tuple[Number, Number]], Field(max_length=MAX_BINS, fail_fast=True)] = []
    points: Annotated[list[_Point], Field(max_length=MAX_POINTS, fail_fast=True)] = []
    warnings: Annotated[list[Text], SHORT] = []
    estimate: EstimateKey | None = None
    surveyed_only: StrictBool = False
    rows: RowsKey | None = None
    reading: ReadingKey | None = None
    inventory_reading: ReadingKey | None = None

    def provenance(self, ground: GroundKeys) -> Provenance:
        if any(a > b for a, b in pairwise(end for stretch in self.unsurveyed for end in stretch)):
            raise InputError(
                'The stretches in "survey", "unsurveyed" must ascend without overlap. Sort them.'
            )
        if self.estimate and not self.confidence:
            raise InputError('"survey" has an "estimate" but no "confidence". Add one, such as 0.95.')
        keep_heaps = HEAPS_KEPT in self.options.items()
        return Provenance(
            source=self.source,
            rows_used=self.rows_used,
            river_source=self.river_source,
            options=tuple(self.options.items()),
            confidence=self.confidence,
            left_out=tuple(each.group() for each in self.left_out),
            unsurveyed=tuple(self.unsurveyed),
            points=tuple(SurveyPoint(**point.model_dump()) for point in self.points),
            warnings=tuple(self.warnings),
            estimate=self.estimate.estimate(ground, keep_heaps) if self.estimate else None,
            surveyed_only=self.surveyed_only,
            rows=self.rows.rows() if self.rows else None,
            reading=self.reading.reading() if self.reading else None,
            inventory_reading=self.inventory_reading.reading() if self.inventory_reading else None,
        )


def survey_to_data(survey: Provenance) -> dict[str, Any]:
    """The keys of later versions appear only when they say something."""
    data = asdict(replace(survey, estimate=None, rows=None)) | {"options": dict(survey.options)}
    data["estimate"] = survey.estimate and estimate_to_data(survey.estimate)
    data["rows"] = survey.rows and rows_to_data(survey.rows)
    data["reading"] = survey.reading and reading_to_data(survey.reading)
    data["inventory_reading"] = survey.inventory_reading and reading_to_data(survey.inventory_reading)
    return {
        key: value for key, value in data.items() if value or key not in (*SINCE_VERSION_2, *SINCE_VERSION_4)
    }
