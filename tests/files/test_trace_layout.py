"""A trace and the table of iterations, as another program reads them by docs/files.md."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import FiniteMax, Status
from mgs_gui.files.iteration_table import save_iteration_table
from mgs_gui.files.trace import Trace, is_trace, load_trace, save_trace
from mgs_gui.solver.records import Demands
from mgs_gui.solver.run import prepare
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.subject import CoverageSubject, ProblemSubject, begin, gallery_subject
from tests.cases import case
from tests.files.written import PLANE, opened, whole

OUTCOMES = ["moved", "shrunk", "null", "failed"]
PHASES = ["sampling", "descent", "quasi_newton", "reuse", "dilation"]
REALS = "value radius tolerance accuracy norm slack min_step step next_value next_radius next_tolerance"
RUNS = {
    "inexact": lambda: (CoverageSubject(replace(case("forbidden"), inexact=True)), "mgs"),
    "fast": lambda: (gallery_subject("CB2"), "fast"),
    "constrained": lambda: (gallery_subject("Lens, with constraints"), "fast"),
}


@pytest.fixture(scope="module", params=RUNS)
def run(request):
    subject, method = RUNS[request.param]()
    history = begin(subject, method, 4)
    history.extend_to(80)
    return Trace(subject, history)


def rows_of(records, names):
    return np.array([np.hstack([getattr(each, name) for name in names.split()]) for each in records])


def test_the_tables_of_a_trace_have_the_documented_columns(run, tmp_path):
    save_trace(run, tmp_path / "run")
    steps = run.history.kept
    with np.load(tmp_path / "run") as archive:
        tables = dict(archive)
    phases, outcomes = [PHASES.index(s.phase) for s in steps], [OUTCOMES.index(s.outcome) for s in steps]
    ends, trials = [[None, *Status].index(s.status) for s in steps], [len(s.trials) for s in steps]
    expected = {
        "positions": [*rows_of(steps, "x"), steps[-1].next_x],
        "steps": np.column_stack(
            [
                rows_of(steps, f"{REALS} redrawn reused nfev njev"),
                *(phases, outcomes, ends, [len(s.points) for s in steps], trials),
                rows_of(steps, "x min_norm direction next_x"),
            ]
        ),
        "samples": np.vstack(
            [np.c_[s.points, s.gradients, s.weights, s.accuracies, s.errors] for s in steps]
        ),
        "trials": rows_of([t for s in steps for t in s.trials], "step value bound accuracy error accepted"),
    }
    if run.subject.constraints:
        both = rows_of(steps, "penalty_weight violation next_penalty_weight next_violation")
        expected |= {"step_penalties": both, "penalties": [*both[:, :2], both[-1, 2:]]}
    assert tables.keys() == {"header.json", "iterations", *expected}
    for name, table in expected.items():
        np.testing.assert_array_equal(tables[name], table, err_msg=name)
    summary = tables["iterations"]
    after = rows_of(steps, "next_value next_radius next_tolerance nfev njev")
    np.testing.assert_array_equal(summary[1:, :5], after)
    np.testing.assert_array_equal(
        summary[:-1, 6:], np.column_stack([rows_of(steps, "norm step"), trials, outcomes, phases])
    )
    assert is_trace(tmp_path / "run")


def test_a_trace_keeps_the_summary_and_every_setup(run, tmp_path):
    history = run.history.branch(3, run.history.positions[3], {"samples": 9}, seed=11)
    history.extend_to(5)
    history.finish(Status.STOPPED, "It was lunchtime.")
    save_trace(Trace(run.subject, history), tmp_path / "run")
    again = load_trace(tmp_path / "run").history

    def setups(history):
        """Code is not saved, so the problem and its constraints are left out."""
        return [
            (first, replace(setup, problem=None, penalty=setup.penalty and setup.penalty[1:]))
            for first, setup in history.segments
        ]

    assert setups(again) == setups(history)
    assert (again.status, again.message) == (Status.STOPPED, "It was lunchtime.")
    np.testing.assert_array_equal(again.table, history.table)


@pytest.mark.parametrize("noisy", [False, True])
def test_a_trace_keeps_the_users_words_units_and_demands(noisy, tmp_path):
    problem = FiniteMax(lambda x: [x[0], x[1], -x.sum()], lambda x: [[1, 0], [0, 1], [-1, -1]])
    view = (-1.0, 4.0), (-2.0, 5.0)
    subject = ProblemSubject("file", "mine.py", "Three planes", problem, (3.0, 1.0), view, {"radius": 0.5})
    setup, start = prepare(problem, subject.start, "mgs", 6, subject.parameters)
    setup = replace(setup, scale=(1.0, 0.25), demands=Demands(variation=2.0, allowed=0.001, noisy=noisy))
    save_trace(Trace(subject, History(setup, start)), tmp_path / "run")
    again = load_trace(tmp_path / "run")
    assert replace(again.subject, problem=problem) == subject
    assert replace(again.history.setup_at(0), problem=setup.problem) == setup
    assert again.history.status is None
    with np.load(tmp_path / "run") as archive:
        header = json.loads(archive["header.json"])
    assert (header["format"], header["version"]) == ("mgs-trace", 2)
    assert header["segments"][0]["demands"] == [2, 0.001]


def test_a_gallery_problem_keeps_its_changed_start_and_parameters(tmp_path):
    subject = gallery_subject("CB2").starting_at([0.5, 1.5]).with_parameters({"samples": 7})
    save_trace(Trace(subject, begin(subject, "mgs", 0)), tmp_path / "run")
    again = load_trace(tmp_path / "run").subject
    assert (again.title, again.x0, again.parameters) == ("CB2", (0.5, 1.5), {"samples": 7})


def test_every_column_of_the_iteration_table_is_that_of_its_step(run, tmp_path):
    save_iteration_table(run.history, tmp_path / "table.csv")
    rows = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    names = ["iteration", "outcome", "norm", "radius", "tolerance", "step", "phase", "nfev", "njev"]
    names += ["violation", "penalty_weight"] if run.subject.constraints else []
    for row, step in zip(rows, run.history.kept, strict=True):
        expected = {name: getattr(step, name) for name in names}
        expected |= {"cost": step.value, "trials": len(step.trials)}
        if isinstance(run.subject, CoverageSubject):  # the inexact oracle gives one x several costs
            expected["cost"] = pytest.approx(step.value, rel=0.05)
        expected |= {f"x{number}": value for number, value in enumerate(step.x, start=1)}
        words = {key: row.pop(key) for key in ("outcome", "phase")}
        assert words | {key: float(text) for key, text in row.items()} == expected


def test_in_the_plane_the_table_names_each_agents_coordinates(tmp_path):
    history = begin(CoverageSubject(opened(tmp_path, whole(PLANE, 2))), "mgs", 0)
    history.extend_to(0)
    save_iteration_table(history, tmp_path / "table.csv", dimensions=2)
    (row,) = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert [[float(row[f"{axis}{agent}"]) for axis in "xy"] for agent in (1, 2)] == PLANE["agents"]
