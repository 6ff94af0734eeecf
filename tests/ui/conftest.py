import gc
import logging
import sys
from urllib.parse import urlsplit

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QTimer
from PySide6.QtWidgets import QApplication

from mgs_gui.ui.application import application
from mgs_gui.ui.plots import landscape
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state import frame_clock
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.work.web import Answer, Web
from tests.ui.user import User


@pytest.fixture(scope="session")
def qapp():
    return application()


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Whatever a test clicks, any other server is simply not there."""
    ask = Web.ask

    def guarded(self, address, done, *more):
        if urlsplit(address).hostname == "127.0.0.1":
            ask(self, address, done, *more)
        else:
            QTimer.singleShot(0, self, lambda: done(Answer(b"", 0, "Tests stay offline.", 60.0)))

    monkeypatch.setattr(Web, "ask", guarded)


@pytest.fixture(autouse=True)
def coarse_landscapes(request, monkeypatch):
    """The window spends seconds on each landscape. Only a test that looks at one waits for that."""
    if not request.node.get_closest_marker("landscape"):
        for budget in ("_ROUGH_SECONDS", "_FINE_SECONDS"):
            monkeypatch.setattr(landscape, budget, 0.0)


@pytest.fixture(autouse=True)
def no_gliding(monkeypatch):
    """Each frame is drawn at once. A test of the easing sets the time again."""
    monkeypatch.setattr(frame_clock, "GLIDE_SECONDS", 0.0)


def delete_now():
    for _ in range(2):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()


@pytest.fixture
def open_window(qtbot, tmp_path, caplog):
    """Opens windows on one storage folder. Afterwards no thread, widget or logged error may be left."""
    users, interval = [], sys.getswitchinterval()
    gc.disable()  # as in the application: Qt objects must not be collected on a worker
    sys.setswitchinterval(0.001)
    delete_now()
    gc.freeze()  # also as there: a collection then looks only at what this test made
    before = len(QApplication.allWidgets())

    def open_one():
        users.append(User(Window(Storage(tmp_path / "storage")), qtbot, tmp_path))
        return users[-1]

    yield open_one
    for user in users:
        user.answer = "discard"
        user.window.close()
        assert user.window.shut_down()
        user.window.deleteLater()
    delete_now()
    gc.enable()
    sys.setswitchinterval(interval)
    errors = [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
    assert not errors, logging.Formatter().format(errors[0])
    assert len(QApplication.allWidgets()) == before


@pytest.fixture
def newcomer(open_window):
    """A user at the first start."""
    return open_window()


@pytest.fixture
def user(newcomer):
    """A user who has opened the paper's two agents, whose numbers are known."""
    newcomer.example("two-agents")
    return newcomer
