"""The scenario file's "survey" key, which records the import, the survey's rows and the estimate made of
them.
"""

import base64
from contextlib import suppress
from dataclasses import asdict, fields, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, cast

import numpy as np

from mgs_gui.coverage.estimate import (
    MAX_FINDS,
    MAX_OBSERVATIONS,
    MAX_ROUNDS,
    MODEL_DOUBT,
    OBSERVATION_COLUMNS,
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
_SHORT_LIST = Field(max_length=200, fail_fast=True)
"""The limit on a list of a few entries, such as warnings."""
_COLUMN = Field(min_length=1, max_length=MAX_KEPT_ROWS, fail_fast=True)
"""The limit on a list that has an entry for each row of the survey."""
_Codes = Annotated[list[Annotated[Count, Field(le=10**7)]], _COLUMN]
"""A column of whole numbers with one for each row, such as line numbers or indices of dates."""
_Places = Annotated[list[Annotated[Number, Field(ge=-1e16, le=1e16)]], _COLUMN]
"""A column with one coordinate for each row."""
_Amounts = Annotated[list[Annotated[Number, Field(ge=0, le=1e16)]], _COLUMN]
"""A column with one non-negative number for each row."""
_MIN_DRAWS = 20
"""The smallest number of sampled densities that a saved estimate must have."""
_MAX_DRAWS = 2000
"""The largest number of sampled densities that a saved estimate may have."""
_OBSERVED = Field(min_length=1, max_length=MAX_OBSERVATIONS, fail_fast=True)
"""The limit on a list that has an entry for each observation of the estimate."""
_Numbered = Annotated[list[Annotated[int, Field(strict=True, ge=0, lt=MAX_OBSERVATIONS)]], _OBSERVED]
"""A column with an index, such as that of a cell or a round, for each observation."""
_Positive = Annotated[list[Annotated[Number, Field(ge=1e-30, le=1e30)]], _OBSERVED]
"""A column with a positive number for each observation."""
SINCE_VERSION_2 = ("estimate", "surveyed_only", "rows")
"""The keys within "survey" that need version 2 of the scenario file."""
SINCE_VERSION_4 = ("reading", "inventory_reading")
"""The keys within "survey" that need version 4 of the scenario file."""


class LeftOutKey(BaseModel):
    """One entry of "left_out": a reason, how many rows it excluded, and their first line numbers."""

    reason: Text
    count: Count
    lines: Annotated[list[Count], Field(max_length=MAX_LISTED_ROWS, fail_fast=True)] = []

    def group(self) -> LeftOut:
        """Return this entry as a `LeftOut` record."""
        return LeftOut(self.reason, self.count, tuple(self.lines))


class RowsKey(BaseModel):
    """The "rows" key: the survey's usable rows, stored as a list per column. `KeptRows` explains
    the fields.
    """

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
    left_out: Annotated[list[LeftOutKey], _SHORT_LIST] = []
    warnings: Annotated[list[Text], _SHORT_LIST] = []
    settings: Annotated[dict[Text, Number], Field(max_length=200)] = {}

    def rows(self) -> KeptRows:
        """Return the rows as `KeptRows`. Raise `InputError` if the columns do not fit each other."""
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
    """Return the "rows" key as JSON values."""
    data = {field.name: getattr(rows, field.name) for field in fields(rows)}
    return data | {"left_out": list(map(asdict, rows.left_out)), "settings": dict(rows.settings)}


class _Observations(BaseModel):
    """The "observations" key: the counts that an estimate was fitted to. `Observations` explains
    the fields.
    """

    cell: _Numbered
    round: _Numbered
    site: _Numbered
    count: Annotated[list[Annotated[Number, Field(ge=0, le=1e30)]], _OBSERVED]
    effort: _Positive
    visits: _Positive
    weight: _Positive
    sampled: StrictBool


_Round = Annotated[Count, Field(lt=MAX_ROUNDS)]
"""The index of a round of the survey."""
_Found = Annotated[Number, Field(gt=0, le=1e30)]
"""The amount of litter at one find."""
_Find = tuple[Number, Number, _Round, _Found] | tuple[Number, _Round, _Found]
"""One saved find: (x, y, round, count) in an area, or (position, round, count) on paths."""


class EstimateKey(BaseModel):
    """The "estimate" key: the band as it was estimated, the observations, and densities sampled from the
    model.
    """

    edges: Annotated[Numbers, Field(min_length=3, max_length=MAX_CELLS + 1)]
    lower: Numbers
    upper: Numbers
    histogram: Numbers
    rounds: Annotated[list[Annotated[str, Field(max_length=200)]], Field(max_length=MAX_ROUNDS)]
    observations: _Observations
    draws: str
    """The sampled densities in Base64, with a byte for each cell of each density, on a logarithmic scale."""
    finds: Annotated[list[_Find], Field(max_length=MAX_FINDS + 4 * MAX_ROUNDS, fail_fast=True)] = []
    days: Annotated[Count, Field(le=10**9)] = 0
    doubt: Annotated[Number, Field(ge=0, le=100)] = MODEL_DOUBT

    def estimate(self, ground: GroundKeys, keep_heaps: bool) -> Estimate:
        """Return the validated estimate on the scenario's `ground`. Raise `InputError` if its parts do not
        fit.

        `keep_heaps` says whether the import kept counts that stand far above all around them.
        """
        try:
            band = ground.estimated(self.edges, self.lower, self.upper, self.histogram)
            codes = self._decoded_draws(band.bins)
            seen = replace(self._checked_observations(band.bins), keep_heaps=keep_heaps)
            return Estimate(band, codes, seen, tuple(self.rounds), self._finds(band), self.days, self.doubt)
        except InputError as error:
            raise InputError(f'In "survey", "estimate": {error} Or import the survey again.') from None

    def _finds(self, band: ShareBounds) -> Finds | None:
        """Return the saved finds, checked against the cells of `band` and the rounds, or None if there are
        none.
        """
        if not self.finds:
            return None
        fitting = {len(row) for row in self.finds} == {len(band.sides) + 2} and type(band) is not Band
        if not fitting or (rows := np.array(self.finds))[:, -2].max() >= len(self.rounds):
            raise InputError('"finds" do not fit its cells and rounds. Use an earlier copy of the file.')
        return Finds(band.checked_places(rows[:, :-2]), rows[:, -2].astype(np.intp), rows[:, -1])

    def _decoded_draws(self, cells: int) -> Any:
        """Return "draws" as an array of bytes, with a row per sampled density and `cells` columns."""
        with suppress(ValueError):
            codes = np.frombuffer(base64.b64decode(self.draws, validate=True), np.uint8).reshape(-1, cells)
            if _MIN_DRAWS <= len(codes) <= _MAX_DRAWS and codes.any(axis=1).all():
                return codes
        raise InputError('"draws" is damaged. Use an earlier copy of the file.')

    def _checked_observations(self, cells: int) -> Observations:
        """Return the observations, after checking them against the number of `cells` and the rounds."""
        columns: dict[str, Any] = {
            name: np.array(getattr(self.observations, name)) for name in OBSERVATION_COLUMNS
        }
        seen = Observations(**columns, sampled=self.observations.sampled)
        even = len({len(column) for column in columns.values()}) == 1
        if even and seen.cell.max() < cells and seen.round.max() < len(self.rounds) and seen.count.any():
            return seen
        raise InputError('"observations" do not fit its cells and rounds. Use an earlier copy of the file.')


def estimate_to_data(estimate: Estimate) -> dict[str, Any]:
    """Return the "estimate" key as JSON values."""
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
        "observations": {
            **{name: getattr(seen, name).tolist() for name in OBSERVATION_COLUMNS},
            "sampled": seen.sampled,
        },
        "draws": base64.b64encode(estimate.codes.tobytes()).decode(),
        **newer,
    }


_HEADERS = Field(max_length=4000, fail_fast=True)
"""The limit on a list of column names or filter values in a reading."""


class ReadingKey(BaseModel):
    """The "reading" key: the role of each column of a table, and the filters and settings it was
    read with.
    """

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
    """Return a reading as JSON values in the form of `ReadingKey`."""
    return asdict(reading) | {"roles": dict(reading.roles), "settings": dict(reading.settings)}


class _Point(BaseModel):
    """One entry of "points": a surveyed place, with its number of rows and their total amount of litter."""

    position: Number
    rows: Count
    amount: Annotated[Number, Field(ge=0)]
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None


class SurveyKey(BaseModel):
    """The "survey" key: the record of an import. `Provenance` explains the fields."""

    source: Text
    rows_used: Count
    river_source: Text = ""
    options: Annotated[dict[Text, Text], Field(max_length=200)] = {}
    confidence: Annotated[Number, Field(gt=0, lt=1)] | None = None
    left_out: Annotated[list[LeftOutKey], _SHORT_LIST] = []
    unsurveyed: Annotated[list[tuple[Number, Number]], Field(max_length=MAX_BINS, fail_fast=True)] = []
    points: Annotated[list[_Point], Field(max_length=MAX_POINTS, fail_fast=True)] = []
    warnings: Annotated[list[Text], _SHORT_LIST] = []
    estimate: EstimateKey | None = None
    surveyed_only: StrictBool = False
    rows: RowsKey | None = None
    reading: ReadingKey | None = None
    inventory_reading: ReadingKey | None = None

    def provenance(self, ground: GroundKeys) -> Provenance:
        """Return the validated record of the import. `ground` rebuilds the band of its estimate."""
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
    """Return the "survey" key as JSON values. Keys that need a later file version are left out if empty."""
    data = asdict(replace(survey, estimate=None, rows=None)) | {"options": dict(survey.options)}
    data["estimate"] = survey.estimate and estimate_to_data(survey.estimate)
    data["rows"] = survey.rows and rows_to_data(survey.rows)
    data["reading"] = survey.reading and reading_to_data(survey.reading)
    data["inventory_reading"] = survey.inventory_reading and reading_to_data(survey.inventory_reading)
    return {
        key: value for key, value in data.items() if value or key not in (*SINCE_VERSION_2, *SINCE_VERSION_4)
    }
