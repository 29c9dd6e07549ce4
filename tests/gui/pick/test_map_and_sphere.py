from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from obspick.domain.attachments import Bathymetry, MapLines
from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.mechanism import AmplitudeRatio, Mechanism
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.pick import Polarity
from obspick.domain.time import DAY
from obspick.gui.common.theme import theme
from obspick.mechanism.observations import Ratio
from obspick.workbench.edits.events import delete_events
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.exchange.importing import plan_import
from tests.support import network
from tests.support.edits import save_event


def add(analyst, **contents):
    plan_import(analyst.session.bench, Contents(**contents)).apply(analyst.session.bench)
    analyst.wait()


def degrees(east_km, north_km):
    return tuple(map(float, network.FRAME.to_degrees(east_km, north_km)))


def spot(view, east_km, north_km):
    return view.map.position_of(*map(float, view.frame.to_km(*degrees(east_km, north_km))))


def has_colour(widget, colour):
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint32) & 0xFFFFFF
    return bool((pixels == QColor(colour).rgb() & 0xFFFFFF).any())


def test_another_event_is_drawn_and_a_click_opens_it(analyst, qtbot, bench):
    view, time_ns = analyst.pick.location, network.PICKED_NS + DAY
    add(analyst, events=(Event("other", time_ns, imported_origins=(Origin(time_ns, *degrees(9, -6), 5),)),))
    qtbot.waitUntil(lambda: "other events" in dict(view.map.sketch.key))
    assert view.map.describe(spot(view, 9, -6)).startswith("2020-01-02 12:00:00")
    analyst.click(view.map, spot(view, 9, -6).toPoint())
    assert analyst.session.event.name == "other" and analyst.pick.events.selected_names() == ["other"]
    analyst.session.open_event("picked")
    delete_events(bench, ["other"])
    analyst.wait()
    qtbot.waitUntil(lambda: "other events" not in dict(view.map.sketch.key))


def test_bathymetry_and_lines_are_drawn_and_not_again_for_a_pick(analyst):
    view = analyst.pick.location
    at = spot(view, -9, 5).toPoint()
    assert view.map.grab().toImage().pixelColor(at) == QColor(theme().paper)
    slope = np.array([[-3000, -2000], [-3000, -2000]], "<f4")
    grid = Bathymetry("grid", (2.3, 2.9), (-95.8, -95.2), slope.tobytes())
    add(analyst, attachments=(grid, MapLines("fault", (((-95.6, 2.5), (-95.4, 2.7)),))))
    assert view.map.grab().toImage().pixelColor(at) != QColor(theme().paper)
    assert view.map.describe(spot(view, 0, 7)).endswith("°W, −2500 m")
    backdrop, floor = view.map.sketch.strokes[0], view.section.floor_km
    analyst.session.select("XX.F6")
    analyst.press("1")
    assert view.map.sketch.strokes[0] == backdrop and view.section.floor_km is floor


def test_the_edges_are_marked_in_degrees_where_they_cross(analyst):
    view = analyst.pick.location
    (west_km, east_km), (south_km, _) = view.map.view_box.viewRange()
    axis = view.map.getAxis("bottom")
    [(_, ticks_km)] = axis.tickValues(west_km, east_km, 300)
    texts = axis.tickStrings(ticks_km, 1, 1)
    assert len(texts) > 1 and all(text.endswith("°W") for text in texts)
    assert view.frame.to_degrees(ticks_km, south_km)[1] == pytest.approx([-float(t[:-2]) for t in texts], abs=1e-4)


def test_names_and_the_key_cover_no_symbol_and_no_other_name(analyst, bench):
    change_stations(bench, "Crowd", lambda s: s.replace(latitude=2.6, longitude=-95.49) if s.code == "C3" else s)
    analyst.wait()
    view, boxes = analyst.pick.location, []
    view.map.sketch.strokes.append(lambda surface: boxes.extend(map(view.map.view_box.mapRectToScene, surface.taken)))
    view.map.paint_now()
    places = [view.map.position_of(*km[:2]) for km in (*view.places_km, view.place_km(view.origin))]
    symbols = [QRectF(place.x() - 4, place.y() - 4, 8, 8) for place in places]
    assert len(boxes) >= 6 and not any(a.intersects(b) for a, b in combinations(boxes, 2))
    assert not any(box.intersects(symbol) for box in boxes for symbol in symbols)
    assert not view.map.sketch.has_key_inside and view.map.view_box.scenePos().y() > view.map.fontMetrics().height()


def test_the_section_has_water_over_seafloor_stations_and_none_under_land_ones(analyst, bench):
    view = analyst.pick.location

    def water_km():
        return dict(zip(view.sites, np.interp(view.places_km[:, 0], *view.section.floor_km), strict=True))

    assert list(water_km().values()) == pytest.approx([network.SEAFLOOR_KM] * 6)
    change_stations(bench, "An island", lambda s: s.replace(elevation_m=80) if s.code == "F6" else s)
    analyst.wait()
    assert water_km()["XX.F6"] <= 0 < water_km()["XX.A1"]
    change_stations(bench, "Land", lambda s: s.replace(elevation_m=80))
    add(analyst, stations=(Station("FAR", "XX", *degrees(150, 0), -3000),))
    assert bench.context.earth.seafloor_km == 3 and view.section.floor_km[1].max() <= 0


@pytest.fixture
def sphere(analyst, bench):
    """With a plane that gets some first motions wrong, and one first motion on a horizontal."""
    event = analyst.session.event
    picks = [pick.replace(polarity=Polarity.UP) if pick.phase == "P" else pick for pick in event.picks]
    picks[0] = picks[0].replace(channel="EH1")
    chosen = Mechanism(DoubleCouple(0, 45, -90), author="by hand")
    save_event(bench, event.replace(picks=tuple(picks), chosen_mechanism=chosen))
    analyst.wait()
    return analyst.pick.sphere


def test_the_sphere_says_what_was_left_out_and_hides_the_misfit_in_blind_mode(analyst, sphere):
    assert "1 on a horizontal" in " ".join(sphere.caption) and "Left out 1 first motion" in sphere.toolTip()
    assert all(sphere.fontMetrics().horizontalAdvance(line) <= sphere.width() for line in sphere.caption)
    assert "of 5 wrong" in sphere.caption[1] and has_colour(sphere, theme().warning)
    analyst.press("B")
    assert sphere.caption[1] == "5 first motions" and not has_colour(sphere, theme().warning)


def test_ratios_are_circles_that_grow_with_dotted_predictions(sphere):
    def inked(log_ratio):
        ratios = [Ratio(m.ray, AmplitudeRatio("", 1, 1, 0, 0), log_ratio) for m in sphere.fit_shown.motions]
        sphere.fit_shown = replace(sphere.fit_shown, ratios=ratios)
        sphere.redraw()
        image = sphere.grab().toImage()
        blue, green, red, _ = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4).astype(int).T
        return (red + green + blue < 330).sum(), ((green > red + 60) & (green > blue + 10)).sum()

    (small, predicted), (large, _) = inked(-3), inked(1)
    assert large > small + 200 and predicted > 10
    sphere.shows_misfit = False
    assert inked(-3)[1] == 0
