import gc
import threading

import pytest
from PySide6.QtCore import QEvent

from obspick.gui.common import preferences
from obspick.gui.common.tasks import Poster
from obspick.workbench.session import Session


@pytest.fixture(autouse=True)
def no_leaked_threads(qapp):
    yield
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("obspick")]


@pytest.fixture(autouse=True)
def private_preferences(monkeypatch):
    """Drawing a figure sets others aside for the whole process, and tests would then share their layouts."""
    monkeypatch.setattr(preferences, "_scratch", [])


@pytest.fixture
def session(qtbot, qapp, bench):
    """A session on the small synthetic project, with its picked event open and located."""
    failures = []
    session = Session(bench, Poster(qapp), failures.append)
    session.open_event("picked")
    qtbot.waitUntil(lambda: not session.busy, timeout=120_000)
    yield session
    session.close()
    assert not failures


@pytest.fixture
def newcomer(qtbot):
    """Someone at the main window's start page."""
    from tests.support.analyst import Analyst

    analyst = Analyst(qtbot)
    yield analyst
    analyst.window.close()
    analyst.window.deleteLater()


@pytest.fixture
def analyst(newcomer, bench):
    """Someone at the main window, with the picked event of the small synthetic project open."""
    newcomer.window.show_project(bench)
    newcomer.wait()
    return newcomer
