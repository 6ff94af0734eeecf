"""Which reports from the public are about litter. The words of many towns' forms suggest an answer."""

import re
from collections import Counter

from mgs_gui.survey.selection import Filter, is_category
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words
from mgs_gui.survey.tables.vocabulary import name_column, speaks_of

_SOME = 0.02
"""A subject must have this share of the rows, since a rarer word may be used in another sense."""
_WHEREABOUTS = re.compile(r"(by|near|beside|under|behind|next|at|on|in|bij|naast|bei|neben|am|pres|sous)\b")
"""How a remark on a place begins, such as "by the bin"."""


def _pattern(anywhere: str, whole: str) -> re.Pattern[str]:
    """Stems that count anywhere in a word, as in compounds, and short words that count only as such."""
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
_NATURE = _pattern("foliage branches", "tree trees leaf leaves snow")
"""Their debris is no litter."""
_OTHER = _pattern(
    "pothole graffiti lighting streetlight lamp noise parking traffic signal sidewalk pavement sewer drain "
    "vehicle rodent verlichting lantaarn wegdek riool parkeer beleuchtung laterne leuchte ampel schlagloch "
    "strassenschad gehweg larm fahrzeug eclairage voirie chaussee stationnement epave arbres illuminazione "
    "semafor rumore alumbrado farola bache ruido arbolado enllumenat fanal soroll paviment iluminacao buraco "
    "belysning klotter oswietlenie освещение 道路 公園 照明 路灯 도로",
    "tree trees road roads light lights sign signs snow bomen baum buca buche",
)


def is_litter(subject: str) -> bool:
    said = " ".join(words(subject))
    return bool(_LITTER.search(said)) and not _NATURE.search(said)


def _names_subjects(table: Table, name: str) -> bool:
    """Whether a category holds reports about litter beside others, such as those about lamps or potholes."""
    if speaks_of(name, "remark") or not is_category(table, name):
        return False
    rows = Counter[str]()
    for cell, count in Counter(table.sample(name, 2000)).items():
        said = " ".join(words(cell))
        if _WHEREABOUTS.match(said):
            rows["remark"] += count
        else:
            rows["litter" if is_litter(cell) else "nuisance" if _OTHER.search(said) else "unknown"] += count
    if speaks_of(name, "subject") and _has_complaint_headers(table):
        return rows["litter"] > 0 and rows["litter"] < rows.total()
    mixed = min(rows["litter"], rows["nuisance"]) > _SOME * rows.total()
    return (
        mixed
        and rows["remark"] < rows.total() / 4
        and (speaks_of(name, "subject") or not name_column([name]))
    )


def _has_complaint_headers(table: Table) -> bool:
    return any(speaks_of(name, "complaint") for name in table.names)


def is_complaint_list(table: Table) -> bool:
    return _has_complaint_headers(table) or any(_names_subjects(table, name) for name in table.names)


def litter_subjects(table: Table, keep: Filter) -> Filter:
    """The values that speak of litter, in the column that names each report's subject.

    Nothing is suggested if there is no such column, or if the user's filter already chooses among subjects.
    """
    names = [name for name in table.names if _names_subjects(table, name)]
    if any(name in names for name, _ in keep):
        return ()
    counts = {name: Counter(table.cells(name)) for name in names}
    ours = {name: list(filter(is_litter, counts[name])) for name in names}
    name = max(names, key=lambda each: sum(counts[each][value] for value in ours[each]), default="")
    return tuple((name, value) for value in ours.get(name, ()))
