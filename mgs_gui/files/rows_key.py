"""The "rows" key within a scenario file's "survey"."""

from dataclasses import asdict, fields
from typing import Annotated, Any, Literal

from mgs_gui.coverage.provenance import MAX_KEPT_ROWS, MAX_LISTED_ROWS, KeptRows, LeftOut
from mgs_gui.support.errors import InputError
from mgs_gui.support.schema import BaseModel, Field, Number, StrictBool

Text = Annotated[str, Field(max_length=2000)]
Count = Annotated[int, Field(strict=True, ge=0)]
SHORT = Field(max_length=200, fail_fast=True)
_COLUMN = Field(min_length=1, max_length=MAX_KEPT_ROWS, fail_fast=True)
_Codes = Annotated[list[Annotated[Count, Field(le=10**7)]], _COLUMN]
_Places = Annotated[list[Annotated[Number, Field(ge=-1e16, le=1e16)]], _COLUMN]
_Amounts = Annotated[list[Annotated[Number, Field(ge=0, le=1e16)]], _COLUMN]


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
        if any(each and len(each) != len(self.lines) for each in columns) or max(self.date) >= len(
            self.date_labels
        ):
            raise InputError(
                'The columns in "survey", "rows" do not fit each other. Import the survey again.'
            )
        given: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in self
        }
        given |= {
            "left_out": tuple(each.group() for each in self.left_out),
            "settings": tuple(self.settings.items()),
        }
        return KeptRows(**given)


def rows_to_data(rows: KeptRows) -> dict[str, Any]:
    data = {field.name: getattr(rows, field.name) for field in fields(rows)}
    return data | {"left_out": list(map(asdict, rows.left_out)), "settings": dict(rows.settings)}
