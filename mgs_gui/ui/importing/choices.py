"""Translate a choice in the import dialog into changes of `ImportOptions`.

One click often changes several options, since it must also clear those that would contradict it. Each
`*_changes` function returns new values by the options' names. For an option that names a column, None lets
the import guess and "" says that there is no such column.
"""

from typing import Any

from mgs_gui.coverage.provenance import Reading
from mgs_gui.survey.options import OPTIONS, ImportOptions
from mgs_gui.survey.readings import INVENTORY_ROLES, SURVEY_ROLES

MORE_LITTER = "more_litter"
"""The role of a column that is added to the other litter columns. The role "amount" replaces them instead.
Only the dialog knows this role.
"""
SURVEY_LABELS = {
    "amount": OPTIONS["amount"].label,
    MORE_LITTER: "Part of the litter",
    **{role: OPTIONS[role].label for role in (*SURVEY_ROLES, "visit_by")},
}
"""The label of each role that a column of the survey can be given, by the role's name."""
ROW_KINDS = {"find": "one find or report", "visit": "one visit's count", "part": "part of a visit"}
"""The label of each answer to "Each row is", by the name that `row_kind` returns."""
_LOCATING_ROLE_SETS = (("position",), ("lat", "lon"), ("stretch_from", "stretch_to"))
"""The alternative sets of column roles that can locate a row. A table uses only one of the sets."""


def shown_roles(reading: Reading) -> dict[str, str]:
    """Return the role that the dialog shows above each used column, by the column's name."""
    roles = dict.fromkeys(reading.visit_by, "visit_by") | {name: role for name, role in reading.roles if role}
    amounts = reading.columns("amount")
    return roles | dict.fromkeys(amounts if len(amounts) > 1 else (), MORE_LITTER)


def _conflicting_roles(role: str) -> list[str]:
    """Return the roles that locate a row in another way than `role` does, such as "position" for "lat". The
    list is empty if `role` does not locate rows.
    """
    if not any(role in way for way in _LOCATING_ROLE_SETS):
        return []
    return [other for way in _LOCATING_ROLE_SETS if role not in way for other in way]


def survey_role_changes(reading: Reading, name: str, role: str) -> dict[str, Any]:
    """Return the option changes that give the survey's column `name` this `role` in place of its present one.
    An empty `role` makes the column unused.
    """
    changes: dict[str, Any] = dict.fromkeys(_conflicting_roles(role))
    amount = tuple(each for each in reading.columns("amount") if each != name)
    before = shown_roles(reading).get(name, "")
    if before in ("amount", MORE_LITTER):
        changes["amount"] = amount
    elif before == "visit_by":
        changes["visit_by"] = tuple(each for each in reading.visit_by if each != name)
    elif before:
        changes[before] = ""
    if role in ("amount", MORE_LITTER):
        changes |= {"amount": (*amount, name) if role == MORE_LITTER else (name,), "lower": "", "upper": ""}
    elif role == "visit_by":
        changes |= {"visit_by": (*reading.visit_by, name), "items": False}
    elif role:
        changes[role] = name
    if role in ("lower", "upper"):
        changes["amount"] = None
    return changes


def inventory_role_changes(reading: Reading, name: str, role: str) -> dict[str, Any]:
    """Return the option changes that give the column `name` of the existing containers' table this `role`. An
    empty `role` makes the column unused.
    """
    columns = {each: reading.column(each) for each in INVENTORY_ROLES}
    columns |= {each: "" for each in columns if columns[each] == name or each in _conflicting_roles(role)}
    columns |= {role: name} if role else {}
    return {"locked": columns.pop("locked"), "existing_column": tuple(columns.items())}


def row_kind(reading: Reading) -> str:
    """Return what one row of the survey stands for, as a key of `ROW_KINDS`: "find", "visit" or "part"."""
    if dict(reading.settings).get("items"):
        return "find"
    return "part" if reading.visit_by or reading.column("litter_type") else "visit"


def row_kind_changes(reading: Reading, kind: str) -> dict[str, Any]:
    """Return the option changes that read each row as `kind`, a key of `ROW_KINDS`.

    For "part", rows with the same place and date make one visit, until the user names more columns.
    """
    identifying = [reading.column(role) for way in (*_LOCATING_ROLE_SETS, ("date",)) for role in way]
    visit_by = tuple(filter(None, identifying)) if kind == "part" else ()
    return {"items": kind == "find", "visits": kind != "find", "visit_by": visit_by, "litter_type": ""}


def implied_changes(option: str, value: Any) -> dict[str, Any]:
    """Return the option changes that set `option` to `value`, reset the options that would contradict it, and
    set those that it needs (a bridge needs two banks).
    """
    changes: dict[str, Any] = dict.fromkeys(_conflicting_roles(option) if value else ())
    if option in ("bank", "bridge") and value:
        changes["ground"] = "banks"
    elif option in ("ground", "along_streets"):
        changes |= {"ground": "", "along_streets": False}
    elif option == "as_counted":
        changes["bins"] = None
    elif option in ("items", "visits", "visit_by"):
        changes |= {"items": False, "visits": False, "visit_by": None}
    return changes | {option: value}


def defaults(*names: str) -> dict[str, Any]:
    """Return the default value of each named import option, by its name."""
    return {name: getattr(ImportOptions, name) for name in names}
