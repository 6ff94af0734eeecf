import numpy as np
import pytest

from mgs_gui import Status, iterate
from mgs_gui.solver.records import Outcome
from mgs_gui.solver.run import prepare
from mgs_gui.solver.runs.breakpoints import Breakpoints, next_event
from mgs_gui.solver.runs.history import History
from mgs_gui.solver.runs.lines import Line
from tests.cases import case

METHODS = pytest.mark.parametrize("method", ["mgs", "fast"])


def recorded(method="mgs", **keeping):
    scenario = case("n10-k100")
    history = History(*prepare(scenario.problem(), scenario.agents, method, 1, {}), **keeping)
    history.run_to_end()
    return history


def all_steps(history):
    return [history.step(index) for index in range(len(history))]


@METHODS
def test_records_computed_again_equal_the_live_ones_in_any_order(method, monkeypatch):
    monkeypatch.setattr("mgs_gui.solver.runs.history._RECENT_BYTES", 0)
    monkeypatch.setattr("mgs_gui.solver.runs.history._CHECKPOINT_BYTES", 50_000)
    scenario = case("n10-k100")
    live = list(iterate(scenario.problem(), scenario.agents, method, rng=1))
    history = recorded(method, kept_bytes=0)
    assert not history.kept and len(history) == len(live)
    for index in np.random.default_rng(0).permutation(len(live)):
        assert history.step(index) == live[index]
        assert history.agrees_with(live[index])


@METHODS
@pytest.mark.parametrize("index", [0, 1, 17])
def test_a_branch_with_nothing_changed_repeats_the_run(method, index):
    history = recorded(method)
    branch = history.branch(index, history.positions[index], {})
    assert len(branch) == index and branch.status is None
    branch.run_to_end()
    assert all_steps(branch) == all_steps(history)
    assert np.array_equal(branch.table, history.table, equal_nan=True)


@METHODS
def test_a_branch_keeps_the_past_and_uses_the_changes(method):
    history = recorded(method, kept_bytes=0)
    before = all_steps(history)
    moved = history.positions[9] + 0.5
    branch = history.branch(9, moved, {"radius": 0.123, "armijo": 0.2})
    branch.run_to_end()
    assert all_steps(branch)[:9] == before[:9]
    assert np.array_equal(branch.step(9).x, moved)
    assert (branch.step(9).radius, branch.step(9).tolerance) == (0.123, before[9].tolerance)
    assert [branch.setup_at(index).parameters.armijo for index in (8, 9)] == [0.6, 0.2]
    assert all_steps(history) == before


def test_a_run_goes_on_after_the_oracle_failed_once(monkeypatch):
    scenario = case("two-agents")
    history = History(*prepare(problem := scenario.problem(), scenario.agents, "mgs", 0, {}))
    history.extend_to(2)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(problem, "in_domain", lambda points: 1 / 0)
        history.extend_to(5)
    history.run_to_end()
    assert all_steps(history) == list(iterate(problem, scenario.agents, rng=0))


def test_each_breakpoint_fires_where_the_records_say():
    history = recorded()
    steps, band = all_steps(history), case("n10-k100").band

    def hits(**conditions):
        return [index for index in range(len(steps)) if Breakpoints(**conditions).hit(history, index)]

    def filled(x):
        return (history.setup_at(0).problem.maximize(x, 0) - band.least).round(12) / band.room

    def where(condition):
        found = [index for index, step in enumerate(steps) if condition(step)]
        assert found
        return found

    assert hits() == []
    assert hits(iteration=12) == [11]
    nulls = where(lambda step: step.outcome is Outcome.NULL)
    shrinks = where(lambda step: step.outcome is Outcome.SHRUNK)
    assert (hits(lines={Line.NULL_STEP}), hits(lines={Line.SHRINK})) == (nulls, shrinks)
    assert hits(lines={Line.SHORTEN}) == where(lambda step: len(step.trials) > 1)
    assert hits(cost=5.2) == where(lambda step: step.value <= 5.2)[:1]
    assert hits(radius=0.01) == where(lambda step: step.radius <= 0.01)[:1]
    assert hits(norm=0.01)[0] == where(lambda step: step.norm <= 0.01)[0]
    assert hits(piece_change=True) == where(
        lambda s: not np.allclose(filled(s.x), filled(s.next_x), atol=1e-6)
    )
    events = sorted(nulls + shrinks)
    assert [next_event(history, events[1], forwards) for forwards in (False, True)] == [events[0], events[2]]
    assert next_event(history, events[0], False) is None


def test_an_iteration_in_flight_is_dropped_when_the_run_is_stopped(monkeypatch):
    scenario = case("two-agents")
    history = History(*prepare(problem := scenario.problem(), scenario.agents, "mgs", 0, {}))
    history.extend_to(2)
    monkeypatch.setattr(
        problem, "in_domain", lambda points: history.finish(Status.STOPPED) or np.ones(6, bool)
    )
    assert not history.extend_to(3) and (len(history), history.status) == (3, Status.STOPPED)
