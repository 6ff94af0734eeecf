"""Decide which reports from the public are about litter, by the words that many towns' forms use."""

import re
from collections import Counter

from mgs_gui.survey.selection import Filter, is_category
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words
from mgs_gui.survey.tables.vocabulary import name_column, speaks_of

_MIN_SUBJECT_SHARE = 0.02
"""The share of the rows that litter, and other nuisances, must each exceed for a column to list subjects.

A rarer word may be used in another sense. The share is not required if the column's header names a subject
and the table has headers typical of complaints.
"""
_LOCATION_REMARK = re.compile(
    r"(by|near|beside|under|behind|next|at|on|in|bij|naast|bei|neben|am|pres|sous)\b"
)
"""Matches the start of a remark on a location, such as "by the bin", which is not a subject."""


def _pattern(anywhere: str, whole: str) -> re.Pattern[str]:
    """Return a pattern for the space-separated stems `anywhere`, also within words, and the `whole` words."""
    stems, short = ("|".join(" ".join(words(each)) for each in text.split()) for text in (anywhere, whole))
    return re.compile(rf"{stems}|\b(?:{short})\b")


_LITTER = _pattern(
    "litter trash waste garbage rubbish debris dump tipping dirty basket refuse sanitation cleaning "
    "cleanliness sweeping needles bulky recycling afval vuil prullenbak mull abfall abfalle sperrgut "
    "sauberkeit papierkorb verschmutz verunreinig dechet abandonnes proprete ordure encombrant corbeille "
    "poubelle rifiut pulizia cestin residu basura limpieza papelera neteja escombraries paperera lixo "
    "limpeza entulho skrap soppel affald roska odpad smieci мусор ごみ ゴミ 不法投棄 ポイ捨て 垃圾 쓰레기",
    "bin bins",
)
"""Matches a subject that is about litter."""
_NATURE = _pattern("foliage branches", "tree trees leaf leaves snow")
"""Matches a subject about trees, leaves or snow, whose debris is not litter."""
_OTHER_NUISANCE = _pattern(
    "pothole graffiti lighting streetlight lamp noise parking traffic signal sidewalk pavement sewer drain "
    "vehicle rodent verlichting lantaarn wegdek riool parkeer beleuchtung laterne leuchte ampel schlagloch "
    "strassenschad gehweg larm fahrzeug eclairage voirie chaussee stationnement epave arbres illuminazione "
    "semafor rumore alumbrado farola bache ruido arbolado enllumenat fanal soroll paviment iluminacao buraco "
    "belysning klotter oswietlenie освещение 道路 公園 照明 路灯 도로",
    "tree trees road roads light lights sign signs snow bomen baum buca buche",
)
"""Matches a subject about another nuisance, such as potholes, lighting or noise."""


def is_litter(subject: str) -> bool:
    """Return whether a report's subject, such as "Illegal dumping", is about litter.

    A subject that also mentions trees, leaves or snow is not.
    """
    said = " ".join(words(subject))
    return bool(_LITTER.search(said)) and not _NATURE.search(said)


def _is_subject_column(table: Table, name: str) -> bool:
    """Return whether the column is a category that has litter beside other subjects, such as potholes."""
    if speaks_of(name, "remark") or not is_category(table, name):
        return False
    rows = Counter[str]()
    for cell, count in Counter(table.sample(name, 2000)).items():
        said = " ".join(words(cell))
        if _LOCATION_REMARK.match(said):
            rows["remark"] += count
        else:
            rows[
                "litter" if is_litter(cell) else "nuisance" if _OTHER_NUISANCE.search(said) else "unknown"
            ] += count
    if speaks_of(name, "subject") and _has_complaint_headers(table):
        return rows["litter"] > 0 and rows["litter"] < rows.total()
    mixed = min(rows["litter"], rows["nuisance"]) > _MIN_SUBJECT_SHARE * rows.total()
    return (
        mixed
        and rows["remark"] < rows.total() / 4
        and (speaks_of(name, "subject") or not name_column([name]))
    )


def _has_complaint_headers(table: Table) -> bool:
    """Return whether any header has a word typical of complaints, such as "ticket" or "resolved"."""
    return any(speaks_of(name, "complaint") for name in table.names)


def is_complaint_list(table: Table) -> bool:
    """Return whether the table seems to list reports from the public, by its headers or a subject column."""
    return _has_complaint_headers(table) or any(_is_subject_column(table, name) for name in table.names)


def litter_subjects(table: Table, keep: Filter) -> Filter:
    """Return a filter that keeps the values about litter in the column that names each report's subject.

    It is empty if there is no such column, or if the user's filter `keep` already chooses among the subjects.
    The filter has a pair of the column's name and a value for each such value. Of several subject columns,
    the one with most rows about litter is used.
    """
    names = [name for name in table.names if _is_subject_column(table, name)]
    if any(name in names for name, _ in keep):
        return ()
    counts = {name: Counter(table.cells(name)) for name in names}
    ours = {name: list(filter(is_litter, counts[name])) for name in names}
    name = max(names, key=lambda each: sum(counts[each][value] for value in ours[each]), default="")
    return tuple((name, value) for value in ours.get(name, ()))
