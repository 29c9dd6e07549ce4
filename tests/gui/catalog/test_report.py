import re

import pytest
from lxml import html
from PySide6.QtWidgets import QFileDialog

from obspick.domain.errors import CancelledError
from obspick.domain.settings import Method
from obspick.seismicity.limits import Limits
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.saved_views import save_view
from obspick.workbench.report.apart import write_report_apart
from obspick.workbench.report.references import cited_in
from tests.support.command_line import obspick
from tests.support.published import AGENCY, N_IMPORTED, published_project


@pytest.fixture
def project(tmp_path):
    with published_project(tmp_path / "project") as bench:
        yield bench


def text_of(path):
    return " ".join(html.parse(str(path)).find("body").text_content().split())


def test_a_report_holds_everything_and_says_what_was_really_done(project, tmp_path):
    save_view(project, SavedView("Deep <ones>", limits=Limits(least_depth_km=9)))
    assert obspick("locate", project.store.folder, "--event", "2", "--method", Method.GEIGER) == 0
    assert obspick("report", project.store.folder, tmp_path / "r.html") == 0
    page, text = html.parse(str(tmp_path / "r.html")), text_of(tmp_path / "r.html")
    headings = {heading.text for heading in page.iter("h2")}
    assert {"Network", "Velocity model", "Maps and sections", "Statistics", "Open problems", "References"} <= headings
    assert all(image.get("src").startswith("data:image/svg") for image in page.iter("img"))
    assert len(page.findall(".//img")) >= 6 and not page.xpath("//script | //link | //*[@href]")
    assert "obspick located 3 events" in text and "For 1 other event, method was geiger." in text
    assert f"{AGENCY} ({N_IMPORTED})" in text and "Deep <ones>. Filters: depth at least 9 km." in text
    assert "Tarantola, A." in text and "Hardebeck" not in text
    assert "median P" in text and "mapped at other origins" not in text and "of them again" not in text
    body = text.rpartition("References")[0]
    for author, year in re.findall(r"([A-Z][\w-]+)(?: and [\w -]+?| et al\.)?,? \(?((?:19|20)\d\d)\)", body):
        assert re.search(rf"{author},[^()]*\({year}\)", text), f"{author} {year} is cited but not listed"


def test_the_menu_writes_a_pdf_of_the_filtered_events(newcomer, project, tmp_path, monkeypatch):
    newcomer.window.show_project(project)
    newcomer.press("Ctrl+4")
    newcomer.type(newcomer.workspace.filters.editors["least_depth_km"], "9")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r"), "PDF (*.pdf)"))
    newcomer.window.menus.actions["report"].trigger()
    newcomer.wait()
    assert "pass the Catalog's filters" in newcomer.window.status.message.text()
    assert len(re.findall(rb"/Type /Page\n", (tmp_path / "r.pdf").read_bytes())) >= 4


def test_a_cancelled_report_leaves_nothing(project, tmp_path):
    def cancel(*_):
        raise CancelledError

    (out := tmp_path / "out").mkdir()
    with pytest.raises(CancelledError):
        write_report_apart(project, out / "r.pdf", SavedView(), cancel)
    assert not list(out.iterdir())


def test_an_empty_project_has_a_report_too(tmp_path, capsys):
    Workbench(tmp_path / "empty", create=True).close()
    assert obspick("report", tmp_path / "empty", tmp_path / "r.docx") == 1
    assert "must end in .html or .pdf" in capsys.readouterr().err
    assert obspick("report", tmp_path / "empty", tmp_path / "r.html") == 0
    text = text_of(tmp_path / "r.html")
    assert "no located earthquakes" in text and "Shi and Bolt" not in text


def test_only_first_authors_are_cited():
    [cited] = cited_in("as in Hardebeck and Shearer (2002), and not VanDecar and Crosson 1976")
    assert cited.startswith("Hardebeck")
