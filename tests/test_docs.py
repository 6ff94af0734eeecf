import re
from itertools import islice
from pathlib import Path

import pytest

from mgs_gui import iterate
from mgs_gui.files.scenario import load_scenario
from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.solver.records import Status
from mgs_gui.support import limits
from mgs_gui.support.resources import resource

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.is_file(), target
        if anchor:
            assert anchor in [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-")
                for h in re.findall(r"(?m)^#+ (.*)", text(linked))
            ]


def test_the_walk_through_has_the_real_numbers():
    scenario = load_scenario(resource("examples", "two-agents.json"))
    (step,) = islice(iterate(scenario.problem(), scenario.agents, rng=0, options=scenario.parameters), 13, 14)
    figures = ["({:.4f}, {:.4f})".format(*point) for point in (step.x, step.min_norm, step.next_x)]
    figures += [f"{step.value:.6f}", f"{step.norm:.4f}", f"{step.slack:.6f}", f"{step.weights.max():.3f}"]
    figures += [f"| {trial.step:g} | {trial.value:.6f} | {trial.bound:.6f} |" for trial in step.trials]
    assert [figure for figure in figures if figure not in text("docs/one-iteration.md")] == []
    assert (step.points.sum(axis=1) > 4).sum() == 1


def test_the_readmes_example_runs():
    printed = []
    exec(re.search(r"(?s)```python(.*?)```", text("README.md"))[1], {"print": printed.append})
    assert printed[0] == pytest.approx([1], abs=1e-6)


def test_every_parameter_status_and_limit_is_documented():
    assert [name for name in (*MEANINGS, *Status) if f"`{name}`" not in text("docs/method.md")] == []
    counts = ("BINS", "AGENTS", "SITES", "STRETCHES", "SAMPLES", "ITERATIONS", "HISTORY_NUMBERS")
    assert all(f"{getattr(limits, f'MAX_{name}'):,}" in text("docs/reference.md") for name in counts)


def test_the_architecture_page_names_real_files_and_every_package():
    page = text("docs/architecture.md")
    package = ROOT / "mgs_gui"
    named = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    assert len(named) > 15
    assert [name for name in named if not (package / name).is_file() and not (ROOT / name).is_file()] == []
    folders = [
        each.parent.name for pattern in ("*", "ui/*") for each in package.glob(f"{pattern}/__init__.py")
    ]
    assert [name for name in folders if f" {name}/" not in page] == []
