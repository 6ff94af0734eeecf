"""A river's two banks in the scenario file. Only the river is saved, and the banks are rebuilt from it."""

from typing import Any, cast

from mgs_gui.coverage.paths.banks import Banks, TwoBanks
from mgs_gui.files.grounds.keys import Row
from mgs_gui.files.grounds.line import LineKeys, course_to_data
from mgs_gui.files.grounds.paths import PathKeys
from mgs_gui.support.errors import InputError
from mgs_gui.support.schema import BaseModel, Number, Numbers, StrictBool


class BanksKey(BaseModel):
    """The "banks" key: the kilometres of the planned part and of the bridges, and the river's width in
    metres.
    """

    start: Number
    end: Number
    width: Number
    bridges: Numbers = []
    upstream: StrictBool = False
    """Whether the kilometres rise upstream."""


class BankKeys(PathKeys):
    """The file keys of two banks, "river" and "banks". The exported columns are those of paths."""

    @staticmethod
    def read(file: Any) -> dict[str, Any]:
        if (key := file.banks) is None:
            return {}
        if file.river is None:
            raise InputError('"banks" need a "river". Import the survey again.')
        banks = Banks(file.river.course(), key.start, key.end, key.width, tuple(key.bridges), key.upstream)
        return {"paths": banks.network(), "river": None}

    def described(self, row: Row) -> str:
        """Return the container's kilometre and bank, and between which kilometres it can move."""
        return LineKeys.described(self, row)

    def _line_phrase(self, row: Row) -> str:
        return f"the {row['path']}, looking downstream"

    def written(self) -> dict[str, Any]:
        banks = cast(TwoBanks, self._network).banks
        own = {name: getattr(banks, name) for name in BanksKey.model_fields}
        return {"river": course_to_data(banks.river), "banks": own}
