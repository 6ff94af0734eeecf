"""Validation of a parsed JSON file against its pydantic model, with plain messages that name the faulty key.

The rest of the project imports pydantic's names from here, so that they always load in a safe order.
"""

import json
from typing import Annotated, Any, TypeVar

# PySide6 inspects each module on its first import after Qt's. If pydantic was partly loaded before Qt, that
# leads its lazy imports into a circle and an ImportError, unless pydantic.errors is inspected first.
from pydantic.errors import PydanticUserError  # noqa: F401

# isort: split
from pydantic import BaseModel, ConfigDict, Field, StrictBool, TypeAdapter, ValidationError

from mgs_gui.support.errors import InputError

__all__ = [
    "BaseModel",
    "ConfigDict",
    "Field",
    "Number",
    "Numbers",
    "StrictBool",
    "TypeAdapter",
    "ValidationError",
    "check_format",
    "validate",
]

Model = TypeVar("Model", bound=BaseModel)
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
"""A finite JSON number. Text such as "1.5" is refused."""
Numbers = Annotated[list[Number], Field(fail_fast=True)]
"""A list of finite JSON numbers, whose validation stops at the first bad item."""

_EXPECTED_BY_ERROR = {
    "float_type": "a number, without quotes",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "list_type": "a list in square brackets",
    "tuple_type": "a list in square brackets",
    "string_type": "text in quotes",
    "dict_type": "an object in curly brackets",
    "dataclass_type": "an object in curly brackets",
    "model_type": "an object in curly brackets",
}
"""For each type of pydantic error, the words that tell the user what the value should have been."""


def check_format(data: Any, name: str, version: int) -> None:
    """Raise `InputError` unless `data` has the "format" `name` and a "version" from 1 to `version`."""
    if not isinstance(data, dict) or data.get("format") != name:
        raise InputError(f'This is not an {name} file: it must be a JSON object with "format": "{name}".')
    found = data.get("version")
    if isinstance(found, bool) or not isinstance(found, int | float) or not found >= 1 or found % 1:
        raise InputError(f'"version" is missing or not a whole number from 1. Write "version": {version}.')
    if found > version:
        raise InputError(
            f'The file has "version" {found:g}, from a newer mgs-gui; this one reads up to {version}. '
            "Update mgs-gui to open it."
        )


def validate(model: type[Model], data: Any) -> Model:
    """Return `data` as an instance of `model`, or raise `InputError` about the first key that
    does not fit.
    """
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors(include_url=False)[0]
    place = ", ".join(f"item {at + 1}" if isinstance(at, int) else f'"{at:.60}"' for at in error["loc"])
    if error["type"] == "missing":
        raise InputError(f"{place} is missing. Add it.")
    if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
        raise InputError(f"In {place}: {cause}")
    if error["type"] == "unexpected_keyword_argument":
        raise InputError(f"The key {place} is unknown. Correct it, or remove it.")
    found = json.dumps(error["input"], default=str)
    found = found if len(found) <= 40 else found[:40] + "…"
    if error["type"] == "too_long":
        most = error["ctx"]["max_length"]
        raise InputError(
            f"{place or 'The file'} is {found}, but may hold at most {most:,} items. Shorten it."
        )
    if error["type"] in _EXPECTED_BY_ERROR:
        raise InputError(f"{place or 'The file'} must be {_EXPECTED_BY_ERROR[error['type']]}, not {found}.")
    raise InputError(f"{place or 'The file'} is {found}: {error['msg']}.")
