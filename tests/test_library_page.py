"""The examples in docs/library.md print what their comments say."""

import re
from pathlib import Path

import pytest

import mgs_gui
from mgs_gui.solver.parameters import MEANINGS

PAGE = (Path(__file__).parents[1] / "docs" / "library.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, flags=re.DOTALL)
RECIPES = {
    package: example
    for example in EXAMPLES
    for package in ("jax", "torch")
    if f"import {package}\n" in example
}
"""The examples that need a package which is no dependency. Each stands alone."""


def check(example, names, capsys):
    promised = re.findall(r"^print\(.*\)  # (.*)$", example, flags=re.MULTILINE)
    exec(compile(example, "library.md", "exec"), names)
    assert promised and capsys.readouterr().out.splitlines() == promised, example


def test_every_example_prints_what_it_says(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in EXAMPLES:
        if example not in RECIPES.values():
            check(example, names, capsys)


@pytest.mark.parametrize("package", ["jax", "torch"])
def test_the_recipes_for_automatic_differentiation(package, capsys):
    recipe = RECIPES[package]
    pytest.importorskip(package)
    check(recipe, {}, capsys)


def test_the_first_example_takes_ten_lines():
    assert len(EXAMPLES[0].splitlines()) <= 10


def test_the_page_names_the_whole_interface():
    result = mgs_gui.minimize(mgs_gui.FiniteMax(lambda x: x, lambda x: [[1]]), [0], maxiter=1)
    names = [*mgs_gui.__all__, *MEANINGS, *mgs_gui.Status, *result]
    assert [name for name in names if not re.search(rf"`{name}\b", PAGE)] == []
