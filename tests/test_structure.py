"""What the architecture page says of the source's shape."""

import ast
from collections import Counter
from pathlib import Path

import mgs_gui
from mgs_gui.files.grounds import KEYS
from mgs_gui.survey.grounds import IMPORTS
from mgs_gui.survey.options import ImportOptions
from mgs_gui.ui.grounds import VIEWS
from mgs_gui.wording.grounds import WORDS

SOURCE = Path(mgs_gui.__file__).parent
MODULES = sorted(SOURCE.rglob("*.py"))


def test_every_floor_knows_every_ground():
    assert KEYS.keys() == IMPORTS.keys() == VIEWS.keys() == WORDS.keys()
    assert [ImportOptions(ground=kind).ground for kind in IMPORTS] == list(IMPORTS)


def test_a_class_name_means_one_thing():
    """Each ground has its own `Allowed`, for the same job."""
    names = Counter(
        node.name
        for module in MODULES
        for node in ast.parse(module.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == ["Allowed"]
