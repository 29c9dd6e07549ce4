"""What is kept to save time must look just like what is made afresh."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from obspick.domain.time import SECOND
from obspick.workbench.solution.located import locate_for_screen
from obspick.workbench.topics import Topic
from tests.benchmarks.window import synthetic_project

ROUNDING = 3
"""Of 255. Traces are blended either straight into the scene, or first into a layer."""


@pytest.fixture
def analyst(newcomer, tmp_path):
    """At the first of three events."""
    newcomer.window.show_project(synthetic_project(tmp_path / "events", 5, ("EHZ", "EH1"), n_events=3))
    newcomer.wait()
    return newcomer


def colours(view):
    image = view.grab().toImage()
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., :3].astype(int)


def assert_is_as_if_new(view):
    shown = colours(view)
    view.rebuild()
    assert np.abs(colours(view) - shown).max() <= ROUNDING


def test_a_view_that_is_panned_zoomed_and_picked_on_is_as_if_drawn_anew(analyst):
    for view in (analyst.pick.section, analyst.pick.station_view):
        plot = view.frame.plot
        start, before = QPoint(round(plot.right()) - 9, round(plot.center().y())), colours(view)
        analyst.drag(view, start, start - QPoint(20, 0), start - QPoint(45, 0))
        assert (colours(view) != before).any()
        analyst.wheel(view, plot.center().toPoint(), 1)
        assert_is_as_if_new(view)
        analyst.drag(view, start, start - QPoint(20, 0), start - QPoint(30, 0))
        assert_is_as_if_new(view)
        analyst.drag(view, start, start + QPoint(5, 0), start + QPoint(8, 0))
        analyst.press("Shift+Right", "Down")
        assert_is_as_if_new(view)


def test_the_next_event_is_whole_as_soon_as_it_is_opened(analyst):
    session, heard = analyst.session, []
    session.listeners.append(heard.append)
    session.open_event("2")
    assert session.event.name == session.analysis.solved.event.name == "2"
    assert session.records.window_ns[0] < session.event.first_pick_ns < session.records.window_ns[1]
    assert session.analysis.origin == locate_for_screen(session.bench, session.event).analysis.origin
    analyst.wait()
    assert sum(bool(topics & (Topic.RECORDS | Topic.ANALYSIS)) for topics in heard) == 1
    assert session.has_chosen_station and session.measured is not None
    assert session.bench.solved("2").origin == session.analysis.origin


def test_a_prefetched_event_is_not_shown_once_its_picks_or_the_settings_have_changed(analyst):
    session, bench = analyst.session, analyst.session.bench

    def later(event):
        return event.replace(picks=tuple(pick.replace(time_ns=pick.time_ns + SECOND) for pick in event.picks))

    bench.edit_event("Move its picks", "2", later)
    session.open_event("2")
    assert session.analysis is None
    analyst.wait()
    assert session.analysis.solved.event == bench.solved("2").event

    settings = bench.context.settings
    bench.save_settings(settings.replace(location=settings.location.replace(max_depth_km=4.0)))
    session.open_event("3")
    assert session.analysis is None and session.records is None
    analyst.wait()
    assert session.analysis.origin.depth_km <= 4
