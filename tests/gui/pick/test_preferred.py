import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from obspick.workbench.bench import Workbench
from tests.support import lab
from tests.support.command_line import obspick


@pytest.fixture
def visitor(newcomer, tmp_path):
    """At an agency's event, with another of its own beside it."""
    project = lab.new_project(tmp_path, lab.pick_rows("2", 600))
    assert obspick("add", project, lab.agency_file(tmp_path)) == 0
    newcomer.window.show_project(Workbench(project)).start_background_work()
    newcomer.wait()
    return newcomer


def shown(visitor):
    """The depth in the header, the list and the Catalog, and whose it is said to be."""
    header, row = visitor.pick.header, visitor.pick.events.model.rows[0]
    words = [
        header.lines[1].split()[1],
        f"{row.depth_km:.1f}",
        re.sub(r", .* by ", " by ", header.authors.partition(". ")[0].rstrip(".")),
    ]
    visitor.press("Ctrl+4")
    words += [f"{visitor.workspace.view.events.depth_km[0]:.1f}", visitor.workspace.feed.byline]
    visitor.press("Ctrl+1")
    return words


def test_opening_marking_and_first_motions_leave_the_agencys_origin_and_grading_does_not(visitor):
    visitor.session.select("XX.A1")
    visitor.press("U")
    visitor.window.menus.actions["set-reviewed"].trigger()
    visitor.wait()
    byline = "Origins: 1 by GNS, 1 by obspick. Magnitudes: 1 ML by GNS."
    assert shown(visitor) == ["15.0", "15.0", "Origin by GNS", "15.0", byline]
    visitor.press("0")
    assert shown(visitor)[:4] == ["7.6", "7.6", "Origin by obspick", "7.6"]
    assert visitor.pick.header.heading.endswith("ML 3.1 by GNS")
    visitor.press("Ctrl+Z")
    assert shown(visitor)[0] == "15.0"


@pytest.mark.parametrize("for_all", [False, True])
def test_another_origin_is_preferred_by_keyboard(visitor, for_all):
    visitor.press("H")
    dialog = visitor.open_dialog()
    visitor.wait()
    assert [row.author for row in dialog.rows[:3]] == ["GNS", "ISC", "obspick"]
    if for_all:
        QTest.keyClick(dialog.scope, Qt.Key_End)
    QTest.keyClick(dialog.list, Qt.Key_Return)
    visitor.wait()
    assert shown(visitor)[:4] == ["10.0", "10.0", "Origin by ISC", "10.0"]
    assert not for_all or visitor.session.bench.summary("2").origin_author == "obspick"


def test_review_shows_residuals_at_the_preferred_origin_and_calibrates_obspicks(visitor):
    visitor.press("Ctrl+3")
    table = visitor.workspace.feed.table
    assert table.picks.residual_s[:12].max() < -0.4 and abs(table.absolute.picks.residual_s).max() < 0.03
