"""Checking a parsed file against its pydantic model, in words that name the field.

The rest of the package takes pydantic's names from here, so that they always load in a safe order.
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
Numbers = Annotated[list[Number], Field(fail_fast=True)]

_WANTED = {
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


def check_format(data: Any, name: str, version: int) -> None:
    """Refuse anything but the format `name`, up to `version`."""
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
    """`data` as a `model`, or an error about the first field that does not fit."""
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
    if error["type"] in _WANTED:
        raise InputError(f"{place or 'The file'} must be {_WANTED[error['type']]}, not {found}.")
    raise InputError(f"{place or 'The file'} is {found}: {error['msg']}.")
