"""Files as people save them give the same numbers as a clean one, or a question."""

import numpy as np
import pytest

from mgs_gui.support.errors import InputError
from mgs_gui.survey.files import read_survey
from mgs_gui.survey.meaning.columns import guess_columns
from mgs_gui.survey.meaning.reasons import Reason
from tests.survey.tools import imported, left_out, located, ods, question, request, table, write, xlsx

HEADER = ["Site", "km", "Count"]
ROWS = [["Café", 0.5, 12], ["Süd", 1.125, 1340], ["c", 2.75, 0], ["d", 4, 77], ["e", 6.5, 2500]]
CLEAN = table(HEADER, *ROWS)
GERMAN = table(HEADER, *ROWS, delimiter=";").replace(".", ",")

FILES = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Litter survey, spring\nYear,2024\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "totals": CLEAN + "Total,14.875,3929\n",
    "totals without a label": CLEAN + ",14.875,3929\n",
    "missing and broken": CLEAN + "f,7,na\ng,#REF!,3\nh,8,#REF!\ni,9,-4\nj,10,inf\n",
    "headers": CLEAN.replace("Site,km,Count", " SITE , River KM ,COUNT "),
    "thousands": CLEAN.replace("1340", '"1,340"').replace("2500", "2 500"),
    "german thousands": GERMAN.replace("1340", "1.340").replace("2500", "2'500"),
    "units in cells": table(HEADER, *([site, f"{km} km", f"{n} items"] for site, km, n in ROWS)),
    "full-width digits": CLEAN.replace("0.5", "０．５"),
    "semicolons in text": CLEAN.replace("Café", "a&nbsp;").replace("Süd", "b;"),
    "a stray byte": CLEAN.encode().replace(b"Site", b"Si\xffte"),
    "line break in a cell": CLEAN.replace("Café", '"Café\nby the bridge"'),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "xlsx": xlsx(Notes=[["About this file"]], Data=[["Survey"], [], HEADER, *ROWS]),
    "ods": ods([HEADER, *ROWS]),
}


@pytest.mark.parametrize("form", FILES)
def test_every_form_gives_the_same_numbers(tmp_path, form):
    rows = located(write(tmp_path, "survey", FILES[form]))
    assert rows.start[rows.used].tolist() == [row[1] for row in ROWS]
    assert rows.rows.amount[rows.used].tolist() == [row[2] for row in ROWS]


@pytest.mark.parametrize(("page", "name"), [("cp1252", "Süße Aue"), ("cp1251", "Река Москва у моста")])
def test_a_filter_finds_names_in_a_code_page(tmp_path, page, name):
    text = table(["river", "km", "n"], *([name if k % 2 else "x", k, k] for k in range(10)))
    rows = located(write(tmp_path, "s.csv", text.encode(page)), where=(("RIVER", f" {name.upper()}"),))
    assert rows.start[rows.used].tolist() == [1, 3, 5, 7, 9]
    assert page in rows.rows.warnings[0]


def test_every_row_left_out_has_its_line_and_reason():
    text = "Title\nriver,km,count\nA,1,5\n\nB,2,5\nA,,5\nA,x,5\nA,3,\nA,3,?!\nA,4,5,6\nA,5,1\nTotal,,9\n"
    result = imported(text, where=(("river", "a"),))
    assert left_out(result.located) == {
        1: Reason.TITLE,
        4: Reason.EMPTY,
        5: Reason.FILTERED,
        6: Reason.NO_POSITION,
        7: Reason.BAD_POSITION,
        8: Reason.NO_AMOUNT,
        9: Reason.BAD_AMOUNT,
        10: Reason.OVERLONG,
        12: Reason.TOTALS,
    }
    assert (result.scenario.survey.rows_used, result.scenario.survey.rows_left_out) == (2, 9)


def test_an_ambiguous_number_is_asked_about():
    text = "km;count\n1;1.234\n2;17\n"
    asked = question(located, text)
    assert asked.option == "decimal" and "line 2" in asked.cause
    assert [located(text, decimal=choice.value).rows.amount[0] for choice in asked.choices] == [1.234, 1234]


def test_a_workbook_number_is_never_ambiguous(tmp_path):
    path = write(tmp_path, "s.xlsx", xlsx(Data=[["km", "kg"], [1.234, 2.345], [2.125, 7]]))
    assert located(path, amount=("kg",)).rows.amount.tolist() == [2.345, 7]


def test_two_sheets_of_data_are_asked_about(tmp_path):
    path = write(tmp_path, "s.xlsx", xlsx(Spring=[HEADER, *ROWS], Autumn=[HEADER, *ROWS[:3]]))
    assert [choice.value for choice in question(located, path).choices] == ["Spring", "Autumn"]
    assert located(path, sheet="autumn").used.sum() == 3


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("id,Lat,Lon,plastic,glass,Totaal,Items/km", {"lat": "Lat", "lon": "Lon", "amount": ("Totaal",)}),
        ("km,plastic,glass", {"position": "km", "amount": ("plastic", "glass")}),
        ("From (km),To (km),Anzahl", {"stretch_from": "From (km)", "stretch_to": "To (km)"}),
        (
            "distance_m,Length (m),Date,count",
            {"position": "distance_m", "effort": "Length (m)", "date": "Date"},
        ),
        ("km,lower bound,upper bound", {"lower": "lower bound", "upper": "upper bound", "amount": ()}),
        ("km,count 2023,count 2024", {"amount": ()}),
    ],
)
def test_guessed_columns(header, expected):
    asked = request(f"{header}\n{','.join('1' * len(header.split(',')))}\n")
    columns = guess_columns(read_survey(asked.survey, asked.options), asked.options, with_river=False)
    assert {role: getattr(columns, role) for role in expected} == expected


def test_unknown_headers_and_none_are_asked_about():
    assert question(located, "1,5\n2,6\n3,7\n").option == "position"
    text = "km,foo\n1,5\n2,6\n"
    assert [choice.option for choice in question(located, text).choices] == ["amount", "items"]
    assert located(text, amount=("FOO",)).rows.amount.tolist() == [5, 6]
    assert "no column" in question(located, text, position="kms2").cause


def test_units_in_cells_are_used_only_if_they_agree():
    assert located("position,count\n500 m,1\n700 m,1\n").unit == "m"
    assert left_out(located("km,count\n1,1\n700 m,1\n")) == {3: Reason.BAD_POSITION}


def test_an_empty_type_counts_as_none_with_a_warning():
    rows = located("km,plastic,glass\n1,2,\n2,3,4\n3,,\n")
    assert rows.rows.amount[rows.used].tolist() == [2, 7] and "In 1 row" in rows.rows.warnings[0]


def test_one_column_with_decimal_commas():
    assert located("km\n1,5\n2,25\n3\n").start.tolist() == [1.5, 2.25, 3]


def test_a_stray_quote_does_not_swallow_rows_silently():
    rows = located('km,count,note\n1,5,ok\n2,6,"tyre\n3,7,ok\n4,8,ok\n')
    assert "quotation mark" in rows.rows.warnings[0]


def test_seeded_numbers_survive_every_way_of_writing_them():
    random = np.random.default_rng(0)
    values = np.append(0.25, (10 ** random.uniform(-1, 7, 300)).round(3))
    for group, mark in [
        ("", "."),
        (",", "."),
        (".", ","),
        (" ", ","),
        ("\u202f", ","),
        ("'", "."),
        ("", ","),
    ]:
        cells = [f"{value:,.3f}".translate(str.maketrans({",": group, ".": mark})) for value in values]
        rows = located(table(["km", "count"], *enumerate(cells), delimiter="\t"))
        assert rows.rows.amount.tolist() == values.tolist()


@pytest.mark.parametrize(
    "text", ["", "\n \n", "km,count\n", "km,count\n1,0\n2,0\n", "km,count\n1,na\n", "km,count\n1,\n2,\n"]
)
def test_tables_without_litter_are_refused(text):
    with pytest.raises(InputError):
        imported(text)
