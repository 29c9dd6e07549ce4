import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from obspick.calibration.resolution import Array
from obspick.domain.attachments import Bathymetry
from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.time import HOUR
from obspick.gui.dialogs.print_figure import PrintFigureDialog
from obspick.gui.plotting.figures import PrintSize, save_figure
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from tests.support import network, surveys

N_EVENTS = 320
FAR = Station("FAR", "XX", *map(float, network.FRAME.to_degrees(400, 0)), 100)


def synthetic_events():
    """Along a ridge from west to east. The first is the largest, and the last lies 200 km off."""
    places_km = np.random.default_rng(0).uniform([-9, -2, 4], [9, 2, 10], (N_EVENTS, 3))
    places_km[-1] = 0, 200, 5
    for number, (east, north, depth) in enumerate(places_km.tolist()):
        time_ns = network.PICKED_NS + number * HOUR
        origin = Origin(time_ns, *map(float, network.FRAME.to_degrees(east, north)), depth)
        magnitude = Magnitude("ML", number % 20 / 10 if number else 5.0)
        yield Event(f"e{number}", time_ns, imported_origins=(origin,), imported_magnitudes=(magnitude,))


def sloping_floor():
    """2.5 km deep at the middle, and 2 m deeper for each km to the east."""
    steps = np.linspace(-0.2, 0.2, 21)
    latitudes, longitudes = network.FRAME.latitude + steps, network.FRAME.longitude + steps
    heights_m = -2500 - 2 * network.FRAME.to_km(latitudes[:, None], longitudes)[0]
    return Bathymetry("slope", tuple(latitudes.tolist()), tuple(longitudes.tolist()), heights_m.astype("<f4").tobytes())


@pytest.fixture(scope="module")
def ridge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ridge") / "ridge"
    with Workbench(folder, create=True) as bench:
        contents = Contents((*surveys.STATIONS, FAR), (network.MODEL,), tuple(synthetic_events()))
        plan_import(bench, contents.replace(attachments=(sloping_floor(),))).apply(bench)
    return folder


@pytest.fixture
def mapper(newcomer, ridge):
    with Workbench(ridge) as bench:
        newcomer.window.show_project(bench)
        newcomer.press("Ctrl+4")
        yield newcomer
        newcomer.window.close()


def spot(workspace, east_km, north_km):
    """On the map, for a place in the network's frame."""
    place_km = workspace.view.frame.to_km(*network.FRAME.to_degrees(east_km, north_km))
    return workspace.map_page.map.position_of(*map(float, place_km)).toPoint()


def test_strays_neither_shrink_the_map_nor_vanish_and_a_figure_is_all_shapes(mapper, tmp_path):
    workspace, page = mapper.workspace, mapper.workspace.map_page
    assert page.map.view_box.viewRect().width() < 40
    assert page.map.legend.notes[-2:] == ["1 event outside the view", "Stations off the map: FAR"]
    assert [scale.title for scale in page.sheet.key.scales] == ["elevation, m", "depth, km"]
    assert page.section.legend.notes[0].startswith("319 events within")
    assert workspace.tabs.tabBar().sizeHint().width() <= workspace.tabs.width()

    save_figure(page, tmp_path / "plain.svg")
    plain = (tmp_path / "plain.svg").read_text()
    assert plain.count("<image") == 1 and plain.count("<circle") > 3 * 0.99 * N_EVENTS
    mapper.session.choose_events(["e1", "e2"])
    mapper.wait()
    save_figure(page, tmp_path / "chosen.svg")
    assert (tmp_path / "chosen.svg").read_text().count("<circle") == plain.count("<circle")
    save_figure(page.section, tmp_path / "alone.svg", PrintSize(8.5, 7))
    alone = (tmp_path / "alone.svg").read_text()
    assert ">station<" in alone and ">ML<" in alone and "(b)" in plain and "(b)" not in alone

    sketch, events = type(page.map.sketch)(), workspace.view.events
    workspace.view.scatter(sketch, events.time_s, events.magnitude)
    assert max(y.max() for _, y in sketch.extent) == 5


def test_sections_share_a_scale_and_a_caption_is_of_the_panel_as_filtered_and_printed(mapper):
    workspace, page = mapper.workspace, mapper.workspace.map_page
    mapper.type(workspace.filters.editors["least_magnitude"], "1")
    along, across = page.section.view_box, page.cross_section.view_box
    assert along.viewPixelSize() == pytest.approx(across.viewPixelSize(), rel=1e-3)
    assert along.viewRange()[1][0] == pytest.approx(across.viewRange()[1][0])

    workspace.export_panel(page.section)
    dialog = workspace.findChild(PrintFigureDialog)
    caption = dialog.caption.toPlainText()
    assert "Origins: 161 by" in caption and "A–A′" in caption
    assert not any(words in caption for words in ("B–B′", "relief", "FAR"))
    dialog.panel.setCurrentIndex(dialog.panel.findText("map, map panel"))
    with_notes = dialog.preview.pixmap().toImage()
    QTest.keyClick(dialog.notes, Qt.Key_Space)
    assert dialog.preview.pixmap().toImage() != with_notes
    assert "1 event outside the view. Stations off the map: FAR." in dialog.caption.toPlainText()
    dialog.reject()


def test_a_polygon_is_drawn_with_the_mouse_or_given_up(mapper):
    workspace, page, drawn = mapper.workspace, mapper.workspace.map_page, []
    page.polygon_drawn.connect(drawn.append)
    corners_km = np.array([(0, -4), (10, -4), (10, 4), (0, 4)])
    spots = [spot(workspace, *corner) for corner in corners_km]
    mapper.push(page.polygon)
    mapper.click(page.map, spots[0])
    QTest.mouseClick(page.map.viewport(), Qt.RightButton, Qt.NoModifier, spots[1])
    assert not drawn and not page.polygon.isChecked()
    mapper.push(page.polygon)
    for each in spots:
        mapper.click(page.map, each)
    QTest.mouseDClick(page.map.viewport(), Qt.LeftButton, Qt.NoModifier, spots[-1])
    assert np.transpose(network.FRAME.to_km(*np.transpose(drawn[0]))) == pytest.approx(corners_km, abs=0.1)
    assert mapper.workspace is workspace and len(workspace.view.places_km) == pytest.approx(N_EVENTS / 2, rel=0.15)


def test_the_line_leads_every_page_and_a_saved_state_brings_it_back(mapper):
    workspace, page = mapper.workspace, mapper.workspace.map_page
    mapper.drag(page.map, spot(workspace, -6, 0), spot(workspace, 6, 0), keys=Qt.ControlModifier)
    mapper.wheel(page.map.viewport(), spot(workspace, 3, 1), 3)
    mapper.wait()
    shown = {row["name"]: row["along_km"] for row in page.numbers() if row.get("section") == "A"}
    state, zoom = page.saved_state(), page.map.zoom
    assert len(shown) == pytest.approx(N_EVENTS * 12 / 18, rel=0.1) and not page.map.is_fitted

    series = [row for row in workspace.show_page("sections").numbers() if "section" in row]
    assert sorted(row["name"] for row in series) == sorted(shown)
    assert all(abs(shown[row["name"]] - 1 - 2 * "ABCDEF".index(row["section"])) < 1.1 for row in series)
    assert {row["name"]: row["along_km"] for row in workspace.show_page("space-time").numbers()} == shown
    slices = list(workspace.show_page("slices").numbers())
    assert len(slices) == N_EVENTS and all(row["top_km"] <= row["depth_km"] < row["bottom_km"] for row in slices)

    workspace.show_page("map").restore_state({})
    page.refresh()
    assert page.map.is_fitted and page.scene.swath.line.length_km > 18
    page.restore_state(state)
    page.refresh()
    assert page.saved_state()["line"] == state["line"] and page.scene.swath.line.length_km == pytest.approx(12, abs=0.1)
    assert page.map.zoom.getRect() == pytest.approx(zoom.getRect())


def test_the_block_turns_with_the_mouse_and_a_click_opens_an_event(mapper):
    page = mapper.workspace.show_page("3d")
    mapper.wait()
    mapper.drag(page.block, QPoint(100, 200), QPoint(175, 150))
    assert (page.saved_state()["azimuth_deg"], page.saved_state()["plunge_deg"]) == (0, 0)
    rows = list(page.numbers())  # Looking north and level, it is a section from west to east.
    assert np.ptp([(r["right_km"] - r["east_km"], r["up_km"] + r["depth_km"]) for r in rows], axis=0).max() < 1e-9
    assert "1 event outside the block" in page.block.legend.notes
    mapper.click(page.block, page.block.position_of(rows[0]["right_km"], rows[0]["up_km"]).toPoint())
    opened = rows[int(mapper.session.event.name[1:])]
    assert mapper.workspace.title == "Pick" and opened["east_km"] == pytest.approx(rows[0]["east_km"], abs=0.1)


def test_a_far_station_counts_in_the_resolution_but_does_not_widen_its_map():
    near, with_far = Array.of(surveys.STATIONS), Array.of([*surveys.STATIONS, FAR])
    assert with_far.grid_km(2)[0] == pytest.approx(near.grid_km(2)[0]) and FAR in with_far.stations
