"""What a choice in the import dialog changes among the import's options."""

from typing import Any

from mgs_gui.coverage.provenance import Reading
from mgs_gui.survey.options import OPTIONS, ImportOptions
from mgs_gui.survey.readings import INVENTORY_ROLES, SURVEY_ROLES

MORE_LITTER = "more_litter"
"""A role in the dialog alone: the column is added to the litter, where "amount" takes its place."""
SURVEY_LABELS = {
    "amount": OPTIONS["amount"].label,
    MORE_LITTER: "Part of the litter",
    **{role: OPTIONS[role].label for role in (*SURVEY_ROLES, "visit_by")},
}
ROW_KINDS = {"find": "one find or report", "visit": "one visit's count", "part": "part of a visit"}
_WAYS_TO_A_PLACE = (("position",), ("lat", "lon"), ("stretch_from", "stretch_to"))


def shown_roles(reading: Reading) -> dict[str, str]:
    """The role that the dialog shows above each column that is used."""
    roles = dict.fromkeys(reading.visit_by, "visit_by") | {name: role for name, role in reading.roles if role}
    amounts = reading.columns("amount")
    return roles | dict.fromkeys(amounts if len(amounts) > 1 else (), MORE_LITTER)


def _rivals(role: str) -> list[str]:
    """The other ways to give a place, if this role is one."""
    if not any(role in way for way in _WAYS_TO_A_PLACE):
        return []
    return [other for way in _WAYS_TO_A_PLACE if role not in way for other in way]


def survey_role_changes(reading: Reading, name: str, role: str) -> dict[str, Any]:
    """The options that give the column this role, and take away the one that it had."""
    changes: dict[str, Any] = dict.fromkeys(_rivals(role))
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
    columns = {each: reading.column(each) for each in INVENTORY_ROLES}
    columns |= {each: "" for each in columns if columns[each] == name or each in _rivals(role)}
    columns |= {role: name} if role else {}
    return {"locked": columns.pop("locked"), "existing_column": tuple(columns.items())}


def row_kind(reading: Reading) -> str:
    if dict(reading.settings).get("items"):
        return "find"
    return "part" if reading.visit_by or reading.column("litter_type") else "visit"


def row_kind_changes(reading: Reading, kind: str) -> dict[str, Any]:
    """The parts of a visit are the rows of one place and date, until the user names more columns."""
    identifying = [reading.column(role) for way in (*_WAYS_TO_A_PLACE, ("date",)) for role in way]
    visit_by = tuple(filter(None, identifying)) if kind == "part" else ()
    return {"items": kind == "find", "visits": kind != "find", "visit_by": visit_by, "litter_type": ""}


def implied_changes(option: str, value: Any) -> dict[str, Any]:
    """The option with its new value, and the others that would contradict it."""
    changes: dict[str, Any] = dict.fromkeys(_rivals(option) if value else ())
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
    return {name: getattr(ImportOptions, name) for name in names}
