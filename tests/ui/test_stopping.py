"""Stop acts between two calls of the user's function, not only between iterations."""

import sys
import threading
from types import SimpleNamespace

from PySide6.QtCore import QThread

from mgs_gui.solver.records import Status
from mgs_gui.ui.state.run_worker import RunWorker

PROBLEM = """
from the_test import called
def fun(x):
    called()
    return abs(x).sum()
x0 = list(range(1, 13))
"""


def test_stop_abandons_an_iteration_of_many_calls(user, monkeypatch):
    """Without a gradient, each iteration of this problem takes over 1,000 calls."""
    waiting = threading.Event()
    released = threading.Event()
    late_calls = []

    def called():
        if any(len(run.history) > 1 for run in player.runs) and worker_is_calling():
            waiting.set()
            late_calls.append(released.wait(60))

    def worker_is_calling():
        return isinstance(QThread.currentThread(), RunWorker)

    player = user.window.player
    monkeypatch.setitem(sys.modules, "the_test", SimpleNamespace(called=called))
    (path := user.folder / "slow.py").write_text(PROBLEM)
    user.open(path)
    user.click(user.window.timeline.buttons["run"])
    user.wait(waiting.is_set)
    user.press("Shift+F5")
    released.set()
    user.settle()
    history = user.frame.runs[0].history
    assert history.status is Status.STOPPED and len(history) == 2
    assert late_calls == [True]
