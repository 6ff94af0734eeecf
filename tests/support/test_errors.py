import pytest

from mgs_gui.support.errors import printable


@pytest.mark.parametrize("name", ["دانش\u200cآموز", "ශ්\u200dරී ලංකා", "Ufer\u00adweg"])
def test_invisible_parts_of_a_word_stay(name):
    assert printable(name) == name


def test_what_steers_a_terminal_or_reverses_text_becomes_a_space():
    assert printable("a\x1b[2Jb\nc\u202ed") == "a [2Jb c d"
