from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest

from obspick.gui.common.theme import DARK, LIGHT, use_theme
from obspick.gui.manual.book import Place
from obspick.gui.manual.window import ManualWindow
from obspick.gui.offscreen import PAGES
from obspick.gui.shell.guide import TIPS
from obspick.gui.shell.manual_pages import OF_PAGES
from obspick.gui.shell.project_view import WORKSPACES
from obspick.resource_files import manual_folder


def top_line(view):
    cursor = view.cursorForPosition(view.viewport().rect().adjusted(30, 12, 0, 0).topLeft())
    return cursor.block().text()


def click_on(view, words):
    cursor = view.document().find(words, 0, QTextDocument.FindFlag.FindCaseSensitively)
    cursor.setPosition(cursor.selectionStart() + 2)
    view.setTextCursor(cursor)
    QTest.mouseClick(view.viewport(), Qt.LeftButton, pos=view.cursorRect(cursor).center())


def test_f1_opens_the_page_of_what_is_in_view_and_each_workspace_has_its_tips(analyst):
    guide = analyst.window.project.guide
    guide.show_to_newcomer()
    analyst.press("F1")
    manual = analyst.window.findChild(ManualWindow)
    assert manual.isVisible() and manual.view.place.page == "docs/picking.md"
    analyst.press("Ctrl+3")
    assert "Findings" in guide.text.text()
    analyst.push(guide.dismiss)
    analyst.workspace.show_page("calibration")
    analyst.press("F1")
    assert manual.view.place.page == "docs/calibration.md" and not guide.isVisible()
    analyst.press("Ctrl+1")
    guide.show_to_newcomer()
    assert guide.isVisible() and "press P" in guide.text.text()
    analyst.press("Ctrl+3")
    assert not guide.isVisible()
    analyst.window.menus.actions["guide"].trigger()
    assert guide.isVisible() and "Findings" in guide.text.text()

    assert list(TIPS) == list(WORKSPACES)
    assert set(OF_PAGES) <= set(" ".join(PAGES.values()).split())
    assert {f"docs/{page}.md" for page in OF_PAGES.values()} <= set(manual.book.pages)


def test_links_anchors_tables_pictures_search_and_the_theme(qtbot, monkeypatch, tmp_path):
    (tmp_path / "docs").mkdir()
    filler = "\n\n".join(["Some words."] * 80)
    (tmp_path / "README.md").write_text("# Front\n\n## Manual\n\n[onwards](docs/b.md#mw-and-ml) [away](../x.md)")
    (tmp_path / "docs" / "a.md").write_text("# Aaa\n\nA hydrophone. <b>Text</b> stays text.")
    table = "| a | b |\n|---|---|\n| `x\\|y` | 2 |"
    page = "\n\n".join(["# Bbb", "![A shot](shot.png)", table, "## Mw, and `ML`", filler, "## Hydrophone", filler])
    (tmp_path / "docs" / "b.md").write_text(page)
    (tmp_path / "docs" / "shot.png").write_bytes((manual_folder() / "docs/images/pick.png").read_bytes())
    monkeypatch.setattr("obspick.gui.manual.window.manual_folder", lambda: tmp_path)
    qtbot.addWidget(manual := ManualWindow(None))
    manual.open_at(Place("README.md"))
    view = manual.view
    assert [manual.contents.topLevelItem(at).text(0) for at in range(3)] == ["Front", "Bbb", "Aaa"]

    click_on(view, "away")
    assert "not a part of the manual" in manual.statusBar().currentMessage()
    click_on(view, "onwards")
    assert top_line(view) == "Mw, and ML" and manual.contents.currentItem().text(0) == "Mw, and ML"
    assert view.document().find("x|y").currentTable().columns() == 2
    picture = view.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("docs/shot.png"))
    assert 0.8 * view.width() < picture.width() < view.viewport().width() and view.horizontalScrollBar().maximum() == 0

    use_theme(DARK)
    try:
        qtbot.waitUntil(lambda: DARK.accent in view.document().defaultStyleSheet())
        assert top_line(view) == "Mw, and ML"
    finally:
        use_theme(LIGHT)
    QTest.mouseClick(manual.back, Qt.LeftButton)
    assert view.place.page == "README.md"

    QTest.keyClicks(manual.search, "hydrophone")
    QTest.keyClick(manual.search, Qt.Key_Return)
    assert top_line(view) == "Hydrophone" and len(view.extraSelections()) == 1
    QTest.keyClick(manual.search, Qt.Key_Return)
    assert "<b>Text</b> stays text." in view.toPlainText()
