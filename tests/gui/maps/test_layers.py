import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from obspick.domain.attachments import Bathymetry
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import LocalFrame
from obspick.domain.polygons import clipped
from obspick.gui.catalog.block_page import page_axes
from obspick.gui.catalog.scene import EAST, NORTH, UP
from obspick.gui.maps.beachballs import RADIUS_PX, paint_beachballs, seen_along
from obspick.gui.maps.coast import paint_land, paint_shore
from obspick.gui.maps.relief import Relief
from obspick.gui.plotting.colour_bar import marks
from obspick.gui.plotting.figures import save_figure
from obspick.gui.plotting.map_marks import degrees_text, paint_polar_graticule
from obspick.gui.plotting.names import name_places
from obspick.gui.plotting.plots import Plot, heat, shaded_points
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import Surface
from obspick.gui.plotting.symbols import paint_discs

SIDE_PX = 400


def painted(paint, reach_km):
    """Grey levels by row and column, with north up, and the surface."""
    picture, per_km = QImage(SIDE_PX, SIDE_PX, QImage.Format_RGB32), SIDE_PX / 2 / reach_km
    picture.fill(0xFFFFFFFF)
    with QPainter(picture) as painter:
        transform = QTransform(per_km, 0, 0, -per_km, SIDE_PX / 2, SIDE_PX / 2)
        paint(surface := Surface(painter, transform, QRectF(picture.rect()), []))
    return np.array(picture.constBits()).reshape(SIDE_PX, SIDE_PX, 4)[..., 0], surface


@pytest.mark.parametrize(
    ("centre", "reach_km", "ashore", "afloat"),
    [
        ((38.3, 22.05), 25, [(38.25, 22.08), (38.42, 22.1)], [(38.31, 22.1)]),  # Aigio and the Gulf of Corinth
        ((-12.8, 45.3), 30, [(-12.78, 45.15), (-12.785, 45.285)], [(-12.8, 45.5)]),  # Mayotte and Petite-Terre
        ((-62.4, -58.4), 60, [(-62.05, -58.4)], [(-62.43, -58.4)]),  # King George Island and Orca
        ((-16.8, 180), 40, [(-16.9, 179.96), (-16.8, -179.93)], [(-17.1, -179.8)]),  # Taveuni
        ((-90, 0), 300, [(-89, 10), (-89, 100), (-89, -170), (-88, -80)], []),
        ((90, 0), 1200, [(82, -40)], [(89, 0), (85, 170)]),  # Greenland
        ((0, 20), 9000, [(0, 20), (50, 60), (47, 2)], [(-30, -10), (42, 51)]),  # and the Caspian
    ],
)
def test_known_places_are_on_land_or_at_sea(centre, reach_km, ashore, afloat):
    frame = LocalFrame(*centre)
    grey, surface = painted(lambda surface: paint_land(frame, surface), reach_km)
    across, down = surface.pixels(*frame.to_km(*np.transpose(ashore + afloat)))
    assert (grey[down.astype(int), across.astype(int)] < 255).tolist() == [True] * len(ashore) + [False] * len(afloat)


@pytest.mark.parametrize("centre", [(25, 5), (-90, 0), (67, 180)])
def test_where_tiles_meet_on_land_there_is_no_shore_and_no_seam(centre):
    frame = LocalFrame(*centre)
    assert painted(lambda surface: paint_shore(frame, surface), 20)[0].min() == 255
    assert painted(lambda surface: paint_land(frame, surface), 20)[0].max() < 255


def test_a_clipped_polygon_keeps_the_area_within_the_box():
    x, y = clipped(np.array([(0, 0), (4, 0), (0, 4.0)]), (1, -1), (5, 2)).T
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(4)


def test_only_a_map_near_a_pole_gets_a_labelled_graticule():
    labels = [painted(lambda s, at=at: paint_polar_graticule(LocalFrame(at, 30), s), 100)[1].taken for at in (89.8, 80)]
    assert len(labels[0]) >= 12 and not labels[1]
    assert [degrees_text(angle, 0.1, "EW") for angle in (179.9, 180, 180.1)] == ["179.9°E", "180.0°", "179.9°W"]


@pytest.mark.parametrize("place", [(89.5, 100), (85, -20), (89, 30)])
def test_north_at_a_place_is_where_its_meridian_runs_on_the_map(place):
    frame = LocalFrame(89, 30)
    here_km, north_km = np.array(frame.to_km(*place)), np.array(frame.to_km(place[0] + 1e-4, place[1]))
    assert frame.north_deg(*here_km) == pytest.approx(np.degrees(np.arctan2(*(north_km - here_km))), abs=0.05)


def test_a_cone_across_180_degrees_has_round_contours_and_is_lit_from_the_north_west():
    frame, steps = LocalFrame(-20, 180), np.linspace(-0.2, 0.2, 161)
    heights_m = -1000 - 100 * np.hypot(*frame.to_km(-20 + steps[:, None], 180 + steps))
    grid = Bathymetry("cone", tuple(-20 + steps), tuple(180 + steps), heights_m.astype("<f4").tobytes())
    relief, sketch = Relief([grid], frame), Sketch()
    assert relief.contour_note(QRectF(-10, -10, 20, 20)) == "Contours every 100 m"
    relief.draw(sketch, contoured=True)
    shaded, lines = (painted(stroke, 10)[0] for stroke in sketch.strokes)
    assert shaded[130, 130] > shaded[270, 270] + 20
    radii_km = np.hypot(*(np.argwhere(lines < 255) + 0.5 - SIDE_PX / 2).T) / 20
    assert np.abs(radii_km - radii_km.round()).max() < 0.07 and set(range(1, 14)) <= set(radii_km.round())


@pytest.mark.parametrize(
    ("right", "up"), [(EAST, NORTH), (EAST, UP), (np.array([0.6, -0.8, 0]), UP), page_axes(200, 35)[:2]]
)
def test_a_beachball_shows_the_first_motions_of_the_rays_that_leave_away_from_the_eye(right, up):
    plane = DoubleCouple(40, 55, -70)
    seen = seen_along(plane, right, up)
    grey, _ = painted(lambda surface: paint_beachballs([seen], np.zeros(1), np.zeros(1), surface), 1)
    away = np.cross(right, up)  # East, north and down are left-handed.
    n_checked = 0
    for column, row in np.ndindex(2 * RADIUS_PX, 2 * RADIUS_PX):
        x, y = (column + 0.5) / RADIUS_PX - 1, 1 - (row + 0.5) / RADIUS_PX
        if (square := x * x + y * y) < 0.7:
            east, north, down = np.sqrt(2 - square) * (x * right + y * up) + (1 - square) * away
            motion = plane.radiation(np.degrees(np.arctan2(east, north)), np.degrees(np.arccos(down)))[0]
            if abs(motion) > 0.3:
                n_checked += 1
                assert (grey[200 - RADIUS_PX + row, 200 - RADIUS_PX + column] < 128) == (motion > 0)
    assert n_checked > 50 and np.cross(EAST, NORTH)[2] == 1 and np.cross(EAST, UP)[1] == 1


def test_names_cover_no_event_and_no_other_name():
    random, sketch = np.random.default_rng(0), Sketch()
    events_km, stations_km = random.normal(0, 0.15, (2, 300)), random.uniform(-0.7, 0.7, (2, 15))
    sketch.points(*events_km, "red")
    name_places(sketch, *stations_km, 10, [f"OBS{number}" for number in range(15)], "black")
    _, surface = painted(sketch.paint, 1)
    assert len(boxes := surface.taken) >= 14
    assert not any(box.contains(*dot) for box in boxes for dot in np.column_stack(surface.pixels(*events_km)).tolist())
    assert not any(box.intersects(other) for at, box in enumerate(boxes) for other in boxes[:at])


def test_a_throng_on_the_screen_keeps_its_largest_event_on_top_and_at_its_size():
    x, y = np.append(np.random.default_rng(0).uniform(-1, 1, (2, 30_000)), [[0], [0]], axis=1)
    rgba, sizes_px = np.tile(np.uint8([200, 200, 200, 255]), (len(x), 1)), np.append(np.full(30_000, 3), 13)
    rgba[-1, :3] = 0
    dark = np.argwhere(painted(lambda surface: paint_discs(surface, x, y, rgba, sizes_px), 1)[0] == 0)
    assert len(dark) == pytest.approx(np.pi * 6.5**2, rel=0.05) and dark.mean(axis=0) == pytest.approx(200, abs=0.6)


def test_crowds_and_grids_are_shapes_in_a_figure(qtbot, tmp_path):
    x, y = (axis.ravel() for axis in np.mgrid[:40, :40].astype(float))

    def draw(sketch):
        heat(sketch, np.arange(1.0, 13).reshape(3, 4), (0, 40), (0, 40), 1, 12, "km")
        sketch.points(x, y, "red")
        shaded_points(sketch, x, y, x, Scale(0, 40, "depth, km"))

    qtbot.addWidget(plot := Plot(draw))
    plot.show()
    plot.refresh()
    save_figure(plot, tmp_path / "crowd.svg")
    text = (tmp_path / "crowd.svg").read_text()
    assert "<image" not in text and text.count("<circle") == 2 * len(x)


def test_colour_bars_are_marked_at_round_values_and_open_where_values_lie_beyond():
    assert [text for _, text in marks(Scale(3e10, 2e13, "", is_log=True), 4)] == ["10¹¹", "10¹²", "10¹³"]
    assert marks(Scale(9.4e8, 1.0e9, "", is_time=True), 3) == [(946684800, "2000"), (978307200, "2001")]
    scale = Scale.spanning([*np.linspace(0, 10, 200), 600, np.nan], "depth, km")
    assert scale.high < 10 and scale.open_ends[1]
