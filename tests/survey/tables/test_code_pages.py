"""Text that declares no encoding, in a table and in a shapefile."""

import pytest

from mgs_gui.survey.maps.dbf_text import AS_BYTES, recoded
from mgs_gui.survey.tables.text import decode
from tests.survey.tools import table

NAMES = [
    ("cp1250", "Łódź"),
    ("cp1250", "Łódź,Świętokrzyska,Plaża miejska"),
    ("cp1250", "Dvořákovo nábřeží,Střelecký ostrov,Karlův most"),
    ("cp1250", "Győr,Hősök tere,Műegyetem rakpart"),
    ("cp1250", "Čakovec,Trg bana Jelačića,Đakovo"),
    ("iso8859-2", "Świętokrzyska,Plaża miejska,Śląska"),
    ("cp1254", "Kadıköy,Beşiktaş,Boğaziçi,İstiklal Caddesi"),
    ("cp1254", "Küçükçekmece gölü,düşüğü,Şişli"),
    ("cp1257", "Klaipėda,Šiauliai,Žvėrynas,Nemuno krantinė"),
    ("cp1257", "Rīga,Ķengarags,Brīvības iela,Mežaparks"),
    ("mac-roman", "Allée de l’Église,Château,Rivière"),
    ("mac-roman", "Große Straße,Mühlweg,Schöneberg"),
    ("mac-roman", "Peñíscola,Río Ebro,Alcalá"),
    ("cp850", "Große Straße,Mühlweg"),
    ("cp1251", "Тверская улица,Большая Никитская улица"),
    ("cp1253", "Παραλία Γλυφάδας,Πλατεία Συντάγματος"),
    ("cp932", "多摩川の河川敷,東京都の公園,海岸のごみ"),
    ("cp1252", "Peña"),
    ("cp1252", "A Coruña,Logroño,¿Dónde?,Nº 5,1ª planta"),
    ("cp1252", "Crème"),
    ("cp1252", "SAINT-PÈRE,Cœur de l’Île,« Le Pré »"),
    ("cp1252", "Süße Aue,„Grün“,Österreich"),
    ("cp1252", "Zürich,Genève,Málaga,Tromsø,São João"),
    ("cp1252", "Þingvellir,Hafnarfjörður,Seyðisfjörður"),
    ("cp1252", "it’s 5 m³,£5,20 °C,5 µm,a – b"),
]


@pytest.mark.parametrize(("page", "names"), NAMES)
def test_names_among_numbers_and_english_headers(page, names):
    rows = ([name, "2024-05-01", 50.12345, 5.54321, 7] for name in names.split(",") * 10)
    text = table(["site", "date", "latitude", "longitude", "items"], *rows)
    assert decode(text.encode(page))[0] == text


@pytest.mark.parametrize(("page", "names"), NAMES)
def test_names_in_a_shapefile(page, names):
    cells = names.encode(page).decode(AS_BYTES).split(",")
    assert recoded({"name": cells}, b"", b"")[0] == {"name": names.split(",")}


def test_names_that_lie_far_apart_in_one_line_are_judged_together():
    text = ("1," * 50_000).join(["", "Kraków,", "Łódź,", "Świętokrzyska"])
    assert decode(text.encode("cp1250"))[0] == text


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode("Łódź,Świętokrzyska,".encode() + b"\xe9")[0] == "Łódź,Świętokrzyska,\ufffd"
