"""`mgs import --help`."""

import re

import pytest

from mgs_gui.cli import main
from mgs_gui.cli.import_flags import flag_of
from mgs_gui.survey.options import FILES, OPTIONS


def test_it_opens_with_two_examples_and_the_usual_flags_and_lists_all(capsys):
    with pytest.raises(SystemExit):
        main(["import", "--help"])
    text = capsys.readouterr().out
    opening, rest = text.split("the flags that most people need:\n")
    assert len(re.findall(r"(?m)^ +mgs import ", opening)) == 2 and len(opening.splitlines()) < 25
    usual = re.findall(r"(?m)^  (--[\w-]+)", rest.split("\n\n")[0])
    assert len(usual) == 12 and {"--area", "--river", "--existing"} <= set(usual)
    assert set(map(flag_of, [*OPTIONS, *FILES])) <= set(re.findall(r"(?m)^  (--[\w-]+)", rest))
