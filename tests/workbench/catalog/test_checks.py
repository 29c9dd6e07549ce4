import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.magnitude import Magnitude
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.channel import Channel
from obspick.domain.network.recording import Span
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.settings import Settings
from obspick.domain.time import DAY, HOUR, SECOND
from obspick.project.history import Step
from obspick.project.items import CURRENT, EVENT, MODEL, STATION
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.checks.elevations import elevation_doubts
from obspick.workbench.checks.fixing import apply_fix
from obspick.workbench.checks.positions import position_doubts
from obspick.workbench.checks.project import ProjectCheck, problems_after_import
from obspick.workbench.checks.slips import SLIPS
from obspick.workbench.context import Context
from obspick.workbench.exchange.importing import import_paths, plan_import
from tests.support import network
from tests.support.command_line import exported, obspick
from tests.support.network import PICKED_NS

OBS = tuple(s.replace(code=f"S{n}", channels=(), elevation_m=-2500.0 - 20 * n) for n, s in enumerate(network.STATIONS))
LAND = tuple(s.replace(latitude=s.latitude + 40, longitude=s.longitude + 97, elevation_m=-s.elevation_m) for s in OBS)
CRUST = (Layer(0, 5.0, 2.9), Layer(2.5, 6.5, 3.7), Layer(12, 8.0, 4.5))
PICKS = tuple(p.replace(station=f"S{list(network.POSITIONS_KM).index(p.station)}") for p in network.picks())
ORIGIN = Origin(PICKED_NS, 2.6, -95.5, 7.5, author="them")
QUAKE = Event("q", PICKED_NS, PICKS, imported_origins=(ORIGIN,), id="q")


def store(bench, stations=OBS, layers=CRUST, events=(), vp_vs=None):
    writes = {(STATION, s.key): s for s in stations} | {(EVENT, event.name): event for event in events}
    bench.write(Step("Set up"), writes | {(MODEL, CURRENT): VelocityModel("m", layers, vp_vs)})


@pytest.fixture
def empty(tmp_path):
    with Workbench(tmp_path / "project", create=True) as bench:
        yield bench


def kinds(bench):
    return [doubt.kind for doubt in overview(bench).doubts if doubt.kind]


def station_kinds(stations):
    stations = StationList(stations)
    context = Context(stations, VelocityModel("m", CRUST), Settings())
    return [doubt.kind for doubt in (*position_doubts(stations, ()), *elevation_doubts(context))]


def first(stations, **changes):
    return (stations[0].replace(**changes), *stations[1:])


def scaled(stations, factor):
    return tuple(station.replace(elevation_m=station.elevation_m * factor) for station in stations)


def fix_and_undo(bench, kind, state, name=None):
    """The state after the fix, which must end the problem and be one step."""
    assert kinds(bench) == [kind] and f"--fix {name or kind}" in str(problems_after_import(bench))
    before = state()
    apply_fix(bench, name or kind)
    after = state()
    assert kinds(bench) == []
    bench.undo()
    assert state() == before
    return after


@pytest.mark.parametrize(
    ("kind", "given", "right"),
    [
        ("stray-stations", first(OBS, longitude=-OBS[0].longitude), OBS),
        ("stray-stations", first(OBS, latitude=-OBS[0].latitude), OBS),
        ("stray-stations", first(LAND, latitude=LAND[0].longitude, longitude=LAND[0].latitude), LAND),
        ("stations-at-zero", first(OBS, latitude=0, longitude=0), first(OBS, latitude=None, longitude=None)),
        ("stations-in-the-air", scaled(OBS, -1), OBS),
        ("stations-in-the-air", scaled(OBS[:3], -1) + OBS[3:], OBS),
        ("elevations-in-km", scaled(OBS, 0.001), OBS),
        ("elevations-in-km", first(OBS, elevation_m=-2.5), OBS),
        *(
            ("unknown-elevations", first(OBS, elevation_m=none), first(OBS, elevation_m=OBS[1].elevation_m))
            for none in (0, -999, 9999, -12345)
        ),
        ("long-delays", first(OBS, p_delay_s=-999), OBS),
        (
            "two-names",
            (*OBS, OBS[1].replace(code="s_01")),
            (OBS[0], OBS[1].replace(aliases=("XX.s_01", "s_01")), *OBS[2:]),
        ),
    ],
)
def test_a_slip_in_the_stations_is_found_and_fixed(empty, kind, given, right):
    store(empty, given)
    assert fix_and_undo(empty, kind, lambda: tuple(empty.context.stations)) == right


@pytest.mark.parametrize(
    ("stations", "expected"),
    [
        ([s.replace(latitude=3, longitude=-95) for s in OBS], ["stations-on-one-point"]),
        (first(OBS, latitude=OBS[1].latitude, longitude=OBS[1].longitude), ["stations-on-one-point"]),
        (first(OBS, longitude=-59.5), ["far-stations"]),
        (first(LAND, channels=(Channel("HDH"),)), ["stations-in-the-air"]),
        (LAND, []),
        (first(LAND, elevation_m=2999), []),
        ([s.replace(elevation_m=n + 0.5) for n, s in enumerate(LAND)], []),
        ([*OBS, Station("ISLA", "XX", 2.9, -95.5, 300), Station("ANMO", "IU", 34.9, -106.5, 1850)], []),
        ([*LAND, LAND[0].replace(code="BORE", elevation_m=-2400)], []),
    ],
)
def test_odd_networks_are_told_from_ordinary_ones(stations, expected):
    assert station_kinds(stations) == expected


@given(st.floats(2, 75), st.booleans(), st.floats(5, 170), st.booleans(), st.sampled_from(SLIPS[:3]))
def test_a_lost_sign_is_found_anywhere_on_earth(latitude, is_south, longitude, is_west, slip):
    frame = LocalFrame(-latitude if is_south else latitude, -longitude if is_west else longitude)
    places = (map(float, frame.to_degrees(*km)) for km in network.POSITIONS_KM.values())
    stations = [Station(f"S{n}", "XX", *place, -3000) for n, place in enumerate(places)]
    assert station_kinds(stations) == []
    [doubt] = position_doubts(StationList([slip.moved(stations[0]), *stations[1:]]), ())
    assert slip.cause in doubt.problem.message


@pytest.mark.parametrize("count", [2, 6])
def test_half_a_network_with_a_lost_sign_is_found_and_fixed(empty, count):
    store(empty, (*OBS[: count // 2], *map(SLIPS[0].moved, OBS[count // 2 : count])))
    fixed = fix_and_undo(empty, "mirrored-groups", lambda: tuple(empty.context.stations), "move-second-group")
    assert fixed == OBS[:count]


def test_an_island_across_180_degrees_from_a_wide_network_is_no_stray():
    wide = [Station(f"S{n}", "XX", -20 + n % 3, -177 + n // 3, -2500) for n in range(9)]
    assert station_kinds([*wide, Station("ISLE", "YY", -19, 177, 20)]) == []


def test_a_network_across_180_degrees_has_no_stray():
    frame = LocalFrame(-17, 180)
    places = (map(float, frame.to_degrees(*km)) for km in network.POSITIONS_KM.values())
    assert station_kinds([Station(f"S{n}", "XX", *place, -3000) for n, place in enumerate(places)]) == []


@pytest.mark.parametrize(
    ("kind", "layers"),
    [
        ("model-in-metres", [layer.replace(top_km=1000 * layer.top_km) for layer in CRUST]),
        ("model-upside-down", [layer.replace(top_km=-layer.top_km) for layer in CRUST[::-1]]),
        ("model-upside-down", [a.replace(top_km=b.top_km) for a, b in zip(CRUST[::-1], CRUST, strict=True)]),
        ("model-ratio-as-vs", [layer.replace(vs=layer.vp / layer.vs) for layer in CRUST]),
    ],
)
def test_a_slip_in_the_model_is_found_and_fixed(empty, kind, layers):
    store(empty, layers=tuple(layers))
    assert fix_and_undo(empty, kind, lambda: empty.context.model.layers) == CRUST


def test_vs_given_as_vp_is_found_and_fixed(empty):
    store(empty, layers=tuple(Layer(layer.top_km, layer.vp / 2) for layer in CRUST), vp_vs=2)
    assert fix_and_undo(empty, "model-vs-as-vp", lambda: [layer.vp for layer in empty.context.model.layers]) == [
        5,
        6.5,
        8,
    ]


def with_origin(**changes):
    return QUAKE.replace(imported_origins=(ORIGIN.replace(**changes),))


@pytest.mark.parametrize(
    ("kind", "event", "right"),
    [
        ("far-origins", with_origin(longitude=95.5), QUAKE),
        ("far-origins", with_origin(latitude=-2.6), QUAKE),
        ("mirrored-catalog", with_origin(longitude=95.5).replace(picks=()), QUAKE.replace(picks=())),
        ("origins-in-the-air", with_origin(depth_km=-7.5), QUAKE),
        ("depths-in-metres", with_origin(depth_km=7500), QUAKE),
        ("unknown-depths", with_origin(depth_km=-999), with_origin(depth_km=None)),
        ("origins-at-zero", with_origin(latitude=0, longitude=0), QUAKE.replace(imported_origins=())),
        ("unknown-magnitudes", QUAKE.replace(imported_magnitudes=(Magnitude("ML", -9.9, author="them"),)), QUAKE),
        ("pick-placeholders", QUAKE.with_pick(PICKS[0].replace(uncertainty_s=999)), QUAKE),
    ],
)
def test_a_slip_in_an_event_is_found_and_fixed(empty, kind, event, right):
    store(empty, events=[event])
    assert fix_and_undo(empty, kind, lambda: empty.solved("q").event.replace(choices=())) == right


def test_all_stations_can_be_moved_to_their_origins(empty):
    store(empty, [SLIPS[0].moved(station) for station in OBS], events=[QUAKE])
    assert fix_and_undo(empty, "far-origins", lambda: tuple(empty.context.stations), "far-origins-stations") == OBS


def test_s_before_p_can_be_swapped_or_switched_off(empty):
    p, s = (next(pick for pick in PICKS if (pick.station, pick.phase) == ("S0", phase)) for phase in "PS")
    store(empty, events=[QUAKE.with_pick(p.replace(phase="S")).with_pick(s.replace(phase="P"))])

    def picks():
        return empty.solved("q").event.picks

    assert fix_and_undo(empty, "s-before-p", picks, "swap-p-and-s") == PICKS
    assert [pick.id for pick in fix_and_undo(empty, "s-before-p", picks) if pick.excluded] == [p.id]


def test_an_event_that_spans_days_is_split(empty):
    later = tuple(pick.replace(id=f"l{pick.id}", time_ns=pick.time_ns + 4 * DAY) for pick in PICKS[:4])
    store(empty, events=[QUAKE.replace(picks=PICKS + later)])
    split = fix_and_undo(empty, "long-events", lambda: {n: set(e.picks) for n, e in empty.store.items(EVENT)})
    assert split == {"q": set(PICKS), "q-2": set(later)}


def shifted(by_ns):
    return Event("q", PICKED_NS + by_ns, tuple(pick.replace(time_ns=pick.time_ns + by_ns) for pick in PICKS), id="q")


@pytest.mark.parametrize(
    ("stations", "event", "expected"),
    [
        (OBS, QUAKE, []),
        (OBS, with_origin(latitude=40, time_ns=PICKED_NS - 430 * SECOND), []),
        (OBS, with_origin(latitude=40), ["far-origins"]),
        (OBS, with_origin(time_ns=PICKED_NS + 2 * HOUR), ["origin-times"]),
        (OBS, shifted(-PICKED_NS), ["zero-dates"]),
        (OBS, shifted(100 * 365 * DAY), ["future-dates"]),
        (first(OBS, code="ANMO", aliases=("S0",), latitude=34.9, elevation_m=1850), QUAKE, ["unreachable-stations"]),
    ],
)
def test_times_and_places_must_go_together(empty, stations, event, expected):
    store(empty, stations, events=[event])
    assert kinds(empty) == expected


@pytest.mark.parametrize(
    ("code", "start_ns", "expected"),
    [
        ("S1", PICKED_NS, []),
        ("1042", PICKED_NS, ["no-shared-station"]),
        ("S1", PICKED_NS + 9 * HOUR, ["no-shared-time"]),
        ("S1", 0, ["undated-records", "no-shared-time"]),
    ],
)
def test_picks_and_records_must_meet(empty, code, start_ns, expected):
    store(empty, events=[QUAKE])
    check = ProjectCheck(empty)
    check.see(QUAKE)
    assert [d.kind for d in check.doubts([Span("XX", code, "", "HHZ", start_ns, start_ns + HOUR, 100)])] == expected


def test_another_spelling_becomes_an_alias(empty):
    store(empty, events=[QUAKE.with_pick(PICKS[0].replace(station="s-00"))])
    assert fix_and_undo(empty, "other-spellings", lambda: empty.context.stations.key_of("XX", "s-00")) == "XX.S0"


def test_two_files_that_disagree_stay_listed(empty):
    for stations in (OBS, first(OBS, latitude=OBS[0].latitude + 0.01), OBS[1:]):
        plan_import(empty, Contents(stations=stations)).apply(empty)
    assert "Two positions" in str(overview(empty).problems)


def test_a_fix_is_refused_if_its_problem_is_no_longer_what_was_shown(empty):
    store(empty, scaled(OBS, -1))
    shown = overview(empty).doubts[0]
    store(empty, scaled(OBS, -1.1))
    with pytest.raises(ObspickError, match="has changed"):
        apply_fix(empty, "stations-in-the-air", shown=shown)


def test_a_large_project_is_not_read_after_an_import(empty, monkeypatch):
    store(empty, events=[QUAKE.replace(name=f"q{n}", id=f"q{n}", picks=PICKS[:1]) for n in range(301)])
    monkeypatch.setattr(ProjectCheck, "see", lambda *_: pytest.fail("an event was read"))
    assert problems_after_import(empty) == []


def test_positive_depths_are_kept_reported_dismissed_and_fixed_on_the_command_line(tmp_path, capsys):
    (tmp_path / "s.csv").write_text("station,latitude,longitude,elevation\nOBS1,2.7,-95.6,2510\nOBS2,2.5,-95.7,2620\n")
    project, name = tmp_path / "p", "stations-in-the-air"

    def printed(*arguments):
        capsys.readouterr()
        assert obspick(arguments[0], project, *arguments[1:]) == 0
        return capsys.readouterr().out

    def elevations():
        return [float(row["elevation_m"]) for row in exported(project, "stations-csv")]

    printed("new", tmp_path / "s.csv")
    assert elevations() == [2510, 2620] and f"--fix {name}" in printed("info")
    assert name not in printed("check", "--dismiss", name) + printed("info")
    assert name in json.loads(printed("check", "--restore", "--json"))["problems"][0]["fixes"]
    assert name not in printed("check", "--fix", name) and elevations() == [-2510, -2620]
    assert obspick("check", project, "--fix", name) == 1 == obspick("check", project, "--dismiss", "nothing")


def test_a_real_network_on_land_and_at_sea_draws_no_doubt(empty, real_data):
    import_paths(empty, [real_data("mayotte-obs")])
    assert kinds(empty) == []


@pytest.mark.parametrize(
    ("kind", "given", "right"),
    [
        ("depths-in-metres", (950, 620, 400, 310), [0.95, 0.62, 0.4, 0.31]),
        ("depths-in-metres", (9500, 6, 4, 3), [9.5, 6, 4, 3]),
        ("origins-in-the-air", (-8.5, -1, -2, -2.5), [8.5, 1, 2, 2.5]),
        ("origins-in-the-air", (-8.5, 1, 2, -0.5), [8.5, 1, 2, -0.5]),
    ],
)
def test_a_wrong_unit_or_sign_is_mended_in_the_whole_column_and_a_slip_alone(empty, kind, given, right):
    origins = [ORIGIN.replace(time_ns=PICKED_NS + n * HOUR, depth_km=depth) for n, depth in enumerate(given)]
    store(
        empty, (), events=[Event(f"e{n}", o.time_ns, imported_origins=(o,), id=f"e{n}") for n, o in enumerate(origins)]
    )
    store(empty, tuple(s.replace(elevation_m=100.0 + n) for n, s in enumerate(LAND)))
    apply_fix(empty, kind)
    assert [empty.summary(f"e{n}").depth_km for n in range(len(given))] == right


def test_many_stations_without_coordinates_are_one_problem(empty):
    store(empty, events=[QUAKE.replace(picks=tuple(PICKS[0].replace(id=f"{n}", station=f"U{n}") for n in range(30)))])
    [problem] = [str(problem) for problem in overview(empty).problems if "coordinates" in str(problem)]
    assert "30 stations have no coordinates, so 30 picks" in problem


def test_a_table_read_otherwise_is_pointed_out_and_undone(tmp_path, capsys):
    def said(*arguments):
        assert obspick(*arguments) == 0
        return capsys.readouterr().err

    table, project = tmp_path / "events.csv", tmp_path / "project"
    table.write_text("id,time,latitude,longitude,depth\n1,2021-03-04 14:06:07.2,38.1,142.5,20\n")
    said("new", project, table)
    assert "added before" not in said("add", project, table)
    assert "added before" in said("add", project, table, "--time-zone", "+09:00")
    for _ in range(2):
        assert "Undone: Import" in said("undo", project)
    assert "added before" not in said("add", project, table, "--time-zone", "+09:00")
    assert [row["time"][:19] for row in exported(project, "events-csv")] == ["2021-03-04T05:06:07"]
