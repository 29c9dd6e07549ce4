"""Whatever could change a value's meaning is used or reported."""

import random

import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.time import parse_time

T0 = parse_time("2021-03-04T05:06:07.25")


def said(contents):
    return " ".join(problem.message for problem in contents.problems)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat,N/S,lon,E/W", "12.725,S,95.675,W"),
        ("lat,lon,lat_hem,lon_hem", "12.725,95.675,South,West"),
        ("lat,,lon,", "12.725,S,95.675,W"),
        ("h1,lat,h2,lon", "S,12.725,W,95.675"),
        ("lat,lon,hemisphere", "12.725,95.675,SW"),
        ("lat,hemisphere,lon,hemisphere", "-12.725,S,95.675,W"),
        ("lat_deg,lat_min,lon_deg,lon_min", "-12,43.5,-95,40.5"),
        ("LatD,LatM,LatS,NS,LonD,LonM,LonS,EW", "12,43,30,S,95,40,30,W"),
        ("lat,min,sec,dir,lon,min,sec,dir", "12,43,30,S,95,40,30,W"),
        ("latdeg,londeg,latmin,lonmin", "-12,-95,43.5,40.5"),
        ("Lat (S),min,Lon (W),min", "12,43.5,95,40.5"),
        ("lat_deg,lat_min,lon_deg,lon_min,latitude,longitude", "12,43.5,95,40.5,-12.725,-95.675"),
    ],
)
def test_hemispheres_and_minutes(read, header, row):
    contents = read(f"station,{header},elevation_m\nA,{row},-2500\n")
    [station] = contents.stations
    assert (station.latitude, station.longitude) == pytest.approx((-12.725, -95.675))
    assert station.elevation_m == -2500


def test_any_angle_survives_its_parts(read):
    chance = random.Random(15)
    places = [(chance.uniform(-1, 1), chance.uniform(-179, 179)) for _ in range(60)]

    def parts(angle):
        return f"{'-' * (angle < 0)}{int(abs(angle))},{abs(angle) % 1 * 60:.7f}"

    rows = [f"S{at},{parts(latitude)},{parts(longitude)}" for at, (latitude, longitude) in enumerate(places)]
    stations = read("\n".join(["station,lat_deg,lat_min,lon_deg,lon_min", *rows])).stations
    assert [(s.latitude, s.longitude) for s in stations] == [pytest.approx(place, abs=1e-8) for place in places]


def test_a_sign_that_contradicts_the_hemisphere_costs_the_row(read):
    contents = read("station,lat,NS,lon,EW,elevation_m\nA,-1.5,N,2.5,E,0\nB,1.5,N,2.5,E,0\n")
    assert [station.code for station in contents.stations] == ["B"]
    assert "contradicts" in said(contents)


@pytest.mark.parametrize(
    ("header", "row", "elevation_m", "remark"),
    [
        ("elevation,unit", "-2.5,km", -2500, ""),
        ("elevation,elevation_units", "-1000,ft", -304.8, ""),
        ("elevation(m),unit", "-2500,m/s", -2500, ""),
        ("elevation,unit", "-2500,cubits", -2500, "cubits"),
        ("ground_elevation_m,sensor_depth_m", "-2500,30", -2530, ""),
        ("water_depth_m,burial_depth_m", "2500,30", -2530, "below the seafloor"),
        ("elevation_m,sensor_depth_m", "-2500,30", -2500, "sensor_depth_m is not taken off"),
        ("elevation_m,water_depth_m", "-2500,2500", -2500, ""),
        ("elevation_m,clock_offset,notes", "-2500,0.4,muddy", -2500, "others mean: clock_offset."),
    ],
)
def test_heights(read, header, row, elevation_m, remark):
    contents = read(f"station,lat,lon,{header}\nA,1.5,2.5,{row}\n")
    assert contents.stations[0].elevation_m == elevation_m
    assert remark in said(contents) if remark else not contents.problems


def test_a_total_is_no_station(read):
    contents = read("station,lat,lon,elevation_m\nSUM,1,2,-30\nTotal,1,2,-30\nTOTAL,,,\n")
    assert [station.code for station in contents.stations] == ["SUM"]
    assert "sums up" in said(contents)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,timezone", "2021-03-04 14:06:07.25,JST"),
        ("time,utc_offset", "2021-03-04 01:36:07.25,-3.5"),
        ("time,tz", "2021-03-04 18:06:07.25,Pacific/Auckland"),
        ("time,tz", "2021-03-04T05:06:07.25Z,+09:00"),
        ("Time (UTC-3)", "2021-03-04 02:06:07.25"),
        ("year,month,day,hour,minute,second", "2021,3,4,5,6,7.25"),
        ("yyyy,mm,dd,hh,mm,ss", "2021,03,04,05,06,07.25"),
        ("year,jday,hour,min,sec,msec", "2021,63,5,6,7,250"),
        ("date,time,sec", "2021-03-04,05:05,67.25"),
        ("time,sec", "2021-03-04 05:06:00,7.25"),
        ("time,msec", "2021-03-04 05:06:07,250"),
        ("time", "1614834367250"),
        ("time,time_pick", "2021-03-04 05:06:01,1614834367.25"),
        ("origin_time,travel_time", "2021-03-04 05:06:01,6.25"),
    ],
)
def test_times_in_several_columns_and_zones(read, header, row):
    contents = read(f"event,station,phase,{header}\n1,A,P,{row}\n")
    assert (contents.events[0].picks[0].time_ns, contents.problems) == (T0, ())


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("event,station,phase,time,time_corrected\n1,A,P,{t},{t}", "time_corrected"),
        ("event,station,phase,time,pick_flag\n1,A,P,{t},3", "pick_flag"),
        ("event,station,phase,time,time_y\n1,A,P,{t},1\n1,A,S,{t},2", "may be the origin time"),
        ("event,station,phase,arrival,time\n1,A,P,{t},{t}1\n1,B,P,{t},{t}2", "arrival is read, and not time"),
        ("event,station,phase,time\n1,A,P,06:07.2\n1,B,P,{t}", "lost its date and hour"),
        ("station,lat,min,lon,min,elev\nA,1,,2,3,-30\nB,1,2,2,3,-30", "latitude has no minutes"),
        ("station,lat,lon,elev,unit\nA,1,2,-3,km\nB,1,2,-3,", "no unit for its elevation"),
        ("# Depths in m\nid,time,lat,lon,depth\n1,{t},1,2,300", "is read in km"),
        ("event,station,phase,time,valid\n1,A,P,{t},0", "valid"),
        ("# local time\nevent,station,phase,time\n1,A,P,{t}", "read as UTC"),
        ("event,station,phase,time,tz\n1,A,P,{t},CST\n1,B,P,{t},UTC", "'CST'"),
        ("event,station,phase,time\n" + "\n".join(f"1,A{n},P,1/13/2020 0:19:3{n}" for n in range(3)), "whole seconds"),
    ],
)
def test_what_cannot_be_used_is_reported(read, text, remark):
    assert remark in said(read(text.format(t="2021-03-04T05:06:07.25")))


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("True", "False"), ("x", ""), ("d", "n")])
def test_a_used_flag(read, yes, no):
    text = f"event,station,phase,time,used\n1,A,P,1614834367.2,{yes}\n1,B,P,1614834367.3,{no}"
    assert [pick.excluded for pick in read(text).events[0].picks] == [False, True]


@pytest.mark.parametrize(
    ("rows", "tops_km"),
    [
        ("0,5.0\n2500,6.5\n6000,7.5", [0, 2.5, 6]),
        ("0,2.0\n300,4.5\n700,5.5", [0, 0.3, 0.7]),
        ("0,5.8\n35,8.0\n410,9.4\n660,10.8", [0, 35, 410, 660]),
    ],
)
def test_a_model_in_metres(read, rows, tops_km):
    contents = read(f"top,vp\n{rows}")
    assert [layer.top_km for layer in contents.models[0].layers] == tops_km
    assert ("metres" in said(contents)) == (tops_km[-1] < 10)


@pytest.mark.parametrize(("depth", "depth_km"), [(9, 0.009), (2500, None)])
def test_the_depth_of_a_shot_or_of_the_water(read, depth, depth_km):
    [shot] = read(f"shot,time,lat,lon,depth\n12,2021-03-04 05:06:07.25,1,2,{depth}").events
    assert shot.imported_origins[0].depth_km == depth_km


def test_a_catalog_in_metres(read):
    rows = [f"{n},2021-03-0{n}T05:06:07.2,1,2,{depth}" for n, depth in enumerate((800, 5000, 7000), 1)]
    contents = read("\n".join(["id,time,lat,lon,depth", *rows]))
    assert [event.imported_origins[0].depth_km for event in contents.events] == [0.8, 5, 7]
    assert "metres" in said(contents)


@pytest.mark.parametrize(("name", "later"), [("2.02001E+13", "2020-01-01T00:29"), ("7", "2020-01-05T10:19")])
def test_one_id_for_two_earthquakes(read, name, later):
    contents = read(f"event,station,phase,time\n{name},A,P,2020-01-01T00:19:32.1\n{name},B,P,{later}:32.1")
    assert [len(event.picks) for event in contents.events] == [1, 1]
    assert "two events" in said(contents)


def test_a_catalog_with_an_unknown_time_is_no_list_of_stations(read):
    with pytest.raises(ObspickError, match="no column for time"):
        read("id,time (JST),lat,lon,depth,mag\n1,2021-03-04 14:06:07,1.5,2.5,10,3\n")


STATIONS = "station,latitude,longitude,elevation\nE1,12.43,95.39,-3000\n"
EVENTS = "id,time,latitude,longitude,depth\n1,2021-03-04 14:06:07.2,38.1,142.5,20\n"


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("# All longitudes are degrees West\n" + STATIONS, "read as degrees east"),
        ("South is positive\n" + STATIONS, "read as degrees north"),
        ("# Positions as DD.MMmm\n" + STATIONS, "read as decimal degrees"),
        (STATIONS.replace("12.43", "12.43 S") + "E2,12.5,95.3,-3000\n", "others (1) are read as north"),
        ("Time zone: Japan Standard Time\n" + EVENTS, "read as UTC"),
        ("All in ship time\n" + EVENTS, "read as UTC"),
        ("# depth in km below seafloor\n" + EVENTS, "read as depth below sea level"),
        ("event,station,phase,time,error\n1,A,P,2021-03-04T05:06:08.7,20\n", "uncertainty_ms"),
    ],
)
def test_what_a_table_says_against_its_reading_is_pointed_out(read, text, remark):
    assert remark in said(read(text))


@pytest.mark.parametrize(
    "text",
    [
        "# longitudes west are negative\n" + STATIONS.replace("95.39", "-95.39"),
        "# South Atlantic, west of the ridge\n" + STATIONS,
        "Time zone: UTC\n" + EVENTS,
    ],
)
def test_a_title_that_agrees_draws_no_remark(read, text):
    assert not said(read(text))


def test_a_model_said_to_be_below_the_seafloor_hangs_from_it(read):
    contents = read("# depths are below the seafloor\ntop,vp,vs\n0,5,2.8\n2,6.8,3.8\n")
    assert contents.models[0].hangs_from_seafloor and "hangs" in said(contents)


@pytest.mark.parametrize(("offset", "minutes"), [("5.30", 330), ("5.5", 330), ("+5.45", 345), ("-3.0", -180)])
def test_a_zone_with_a_point(read, offset, minutes):
    [event] = read(f"id,time,utc_offset,latitude,longitude\n1,2021-03-04 05:06:07.25,{offset},10,90\n").events
    assert event.time_ns == T0 - minutes * 60 * 10**9


def test_placeholders_for_travel_times_are_no_picks(read):
    rows = [f"1,A{n},2021-03-04T05:06:07.25,1.5,{none}" for n, none in enumerate((0, 99.99, -999))]
    contents = read("\n".join(["event,station,origin_time,tt_p,tt_s", *rows]))
    assert [pick.phase for pick in contents.events[0].picks] == ["P"] * 3 and "mean none" in said(contents)


def test_weights_under_quality_are_not_read(read):
    rows = [f"1,A{n},P,2021-03-04T05:06:08.7,{weight}" for n, weight in enumerate((1.0, 0.5, 0.0))]
    contents = read("\n".join(["event,station,phase,time,quality", *rows]))
    assert [pick.quality for pick in contents.events[0].picks] == [None] * 3 and "weights" in said(contents)


def test_a_row_runs_past_midnight(read):
    [event] = read("event,station,date,P,S\n1,A1,2021-03-04,23:59:58.70,00:00:01.20\n").events
    assert event.picks[1].time_ns == parse_time("2021-03-05T00:00:01.2")
