import csv
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import FiniteMax, InputError, Status, iterate
from mgs_gui.files.iteration_table import save_iteration_table
from mgs_gui.files.trace import Trace, load_trace, save_trace
from mgs_gui.solver.run import prepare
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.subject import CoverageSubject, ProblemSubject, begin, gallery_subject
from tests.cases import DATA, case
from tests.mutations import damaged_bytes, damaged_data

FIXTURE = DATA / "formats" / "trace-v1.mgstrace"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.mgstrace"


def all_steps(history):
    return [history.step(index) for index in range(len(history))]


def reopened(subject, history, file):
    save_trace(Trace(subject, history), file)
    return load_trace(file)


def rewritten(file, name, content):
    with zipfile.ZipFile(FIXTURE) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        for member in source.namelist():
            target.writestr(member, content if member == name else source.read(member))
    return file


def npy(array, **options):
    np.save(buffer := io.BytesIO(), array, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("method", ["mgs", "fast", "gd"])
@pytest.mark.parametrize("kept_bytes", [0, 30_000, 2**30])
def test_a_reopened_trace_equals_the_live_run(method, kept_bytes, file):
    subject = CoverageSubject(replace(case("forbidden"), inexact=True))
    history = History(*prepare(subject.problem, subject.start, method, 5, {}), kept_bytes)
    history.run_to_end()
    opened = reopened(subject, history, file)
    assert opened.subject == subject
    assert (opened.history.status, opened.history.message) == (history.status, history.message)
    assert all_steps(opened.history) == list(iterate(subject.problem, subject.start, method, rng=5))


@pytest.mark.parametrize("method", ["mgs", "fast"])
def test_a_paused_branch_goes_on_after_reopening(method, file):
    subject = gallery_subject("CB2")
    trunk = begin(subject, method, 0)
    trunk.extend_to(6)
    branch = trunk.branch(4, np.array([1.5, 0.2]), {"samples": 9}, seed=3)
    branch.extend_to(9)
    opened = reopened(subject, branch, file).history
    for history in (branch, opened):
        history.run_to_end()
    assert all_steps(opened) == all_steps(branch)


def test_a_trace_of_the_users_problem_has_its_numbers_and_not_its_code(file):
    problem = FiniteMax(lambda x: [x[0], -x[0]], lambda x: [[1], [-1]])
    subject = ProblemSubject("file", "mine.py", "", problem, (3.0,), None, {})
    history = begin(subject, "mgs", 0)
    history.extend_to(4)
    opened = reopened(subject, history, file).history
    assert all_steps(opened) == all_steps(history)
    with pytest.raises(InputError, match="numbers, not code"):
        opened.extend_to(5)


def test_version_1_opens_whole():
    subject, history = load_trace(FIXTURE)
    assert subject.scenario.agents == (0.2, 3.9) and history.status is Status.ITERATION_LIMIT
    assert len(history) == len(history.kept) == 6
    first = history.step(0)
    assert (first.value, first.radius, first.points.shape) == (pytest.approx(1.79075), 0.1, (6, 2))
    assert first.weights @ first.gradients == pytest.approx(first.min_norm)
    assert first.trials[-1].accepted and first.trials[-1].value == history.step(1).value


@pytest.mark.parametrize("method", ["mgs", "fast"])
@pytest.mark.parametrize("kept_bytes", [0, 2**30])
def test_a_run_with_constraints_replays_and_goes_on(method, kept_bytes, file):
    lens = gallery_subject("Lens, with constraints")
    begun = prepare(lens.problem, lens.start, method, 0, lens.parameters, None, lens.constraints)
    history = History(*begun, kept_bytes)
    history.run_to_end()
    live = all_steps(history)
    assert len({step.penalty_weight for step in live}) >= 2 and live[0].violation > 1
    assert all_steps(reopened(lens, history, file).history) == live
    back = min(9, len(live) // 2)
    paused = reopened(lens, history.branch(len(live) - back, live[-back].x, {}), file).history
    paused.run_to_end()
    assert all_steps(paused) == live


def test_version_2_holds_the_violation_and_the_weight(tmp_path):
    subject, history = load_trace(DATA / "formats" / "trace-v2-constraints.mgstrace")
    assert subject.title == "lens.py" and history.status is Status.CONVERGED
    save_iteration_table(history, tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    for row, step in zip(rows, all_steps(history), strict=True):
        outside = max(0, *(np.sum((step.x - [[-2.8, 0], [2.8, 0]]) ** 2, axis=1) - 2.95**2))
        assert float(row["violation"]) == step.violation == pytest.approx(outside, abs=1e-12)
        assert float(row["penalty_weight"]) == step.penalty_weight
    assert history.step(0).penalty_weight == pytest.approx(1.5) and step.penalty_weight == pytest.approx(15)


def test_a_pickle_is_refused_unread(file, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    with pytest.raises(InputError, match="64-bit floats"):
        load_trace(rewritten(file, "steps.npy", npy(np.array([[Trap()]]), allow_pickle=True)))
    assert not (tmp_path / "ran").exists()


def test_a_newer_version_and_a_packed_giant_are_refused(file):
    with pytest.raises(InputError, match="newer mgs-gui"):
        load_trace(rewritten(file, "header.json", '{"format": "mgs-trace", "version": 3}'))
    with pytest.raises(InputError, match='bytes in "samples'):
        load_trace(rewritten(file, "samples.npy", bytes(100 * 2**20)))


def test_a_damaged_trace_opens_or_is_refused_in_words(file):
    rng, refused = np.random.default_rng(0), 0
    with zipfile.ZipFile(FIXTURE) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(900):
        name, kind = rng.choice(list(members)), rng.integers(4)
        if kind == 0:
            file.write_bytes(damaged_bytes(FIXTURE.read_bytes(), rng))
        elif kind == 1:
            rewritten(file, name, damaged_bytes(members[name], rng))
        elif kind == 2 or name == "header.json":
            rewritten(file, "header.json", json.dumps(damaged_data(json.loads(members["header.json"]), rng)))
        else:
            table = np.load(io.BytesIO(members[name]))
            table.flat[rng.integers(table.size)] = rng.choice([np.nan, np.inf, -1, 0, 0.5, 7, 1e300])
            rewritten(file, name, npy(table))
        try:
            history = load_trace(file).history
            assert len(all_steps(history)) == len(history)
        except InputError:
            refused += 1
    assert 300 < refused < 880


def test_the_iteration_table_has_every_digit(tmp_path):
    history = begin(CoverageSubject(case("five-agents")), "mgs", 0)
    history.run_to_end()
    save_iteration_table(history, tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    for row, step in zip(rows, all_steps(history), strict=True):
        assert (int(row["iteration"]), row["outcome"], int(row["nfev"])) == (
            step.iteration,
            step.outcome,
            step.nfev,
        )
        assert [float(row[name]) for name in ("cost", "norm", "step", "x5")] == [
            step.value,
            step.norm,
            step.step,
            step.x[4],
        ]
