"""The tables of pickers, associators, agencies and ships."""

import json
import os

import pytest

from obspick.domain.time import SECOND, parse_time
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import import_paths
from tests.support.fuzzing import check_damage

T = "2021-03-04T05:06"
T0 = parse_time(f"{T}:07")
CATALOGS = {
    "ComCat": "time,latitude,longitude,depth,mag,magType,nst,net,id,updated,place,type,depthError,status\n"
    f'{T}:07.000Z,10.02,-40.01,10,5.1,mww,50,us,e1,2021-05-01T00:00:00Z,"ridge, north",earthquake,1.8,automatic\n',
    "ISC": "DATA_TYPE EVENT_CATALOGUE\n--EVENT--|--ORIGIN (PRIME HYPOCENTRE)--|--MAGNITUDES-->\n"
    "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,AUTHOR   ,TYPE  ,MAG \n"
    "e1,  ke,ISC      ,2021-03-04,05:06:07.00, 10.0200, -40.0100, 10.0,TRUE  ,NEIC,mww , 5.1,ISC ,mb , 4.9\n"
    "\nSTOP\n\nAgencies whose data contributed\n",
    "EMSC": "Date;Time UTC;Latitude;Longitude;Depth;Depth Type;Magnitude Type;Magnitude;Region name;Last update;Eqid\n"
    "2021-03-04;05:06:07.0;10.02;-40.01;10;f;mww;5.1;RIDGE;2021-03-05 10:00;e1\n",
    "GeoNet": "publicid,eventtype,origintime,modificationtime,longitude,latitude,magnitude,depth,magnitudetype,"
    f"usedphasecount,usedstationcount\ne1,earthquake,{T}:07.000Z,2021-05-01T00:00:00Z,-40.01,10.02,5.1,10,mww,20,12\n",
    "FDSN": "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|MagType|Magnitude|MagAuthor|EventLocationName\n"
    f"e1|{T}:07|10.02|-40.01|10.0|us|NEIC PDE|mww|5.1|us|RIDGE, NORTH\n",
    "parts": "id year month day hour minute second lat lon depth mag magtype\n"
    "e1 2021 3 4 5 6 7.0 10.02 -40.01 10 5.1 mww\n",
    "GaMMA": "time,magnitude,magnitude_type,sigma_time,event_index,x(km),y(km),z(km),longitude,latitude,depth(m)\n"
    f"{T}:07.000,5.1,mww,0.2,e1,1,2,10,-40.01,10.02,10000\n",
}
LOOSE = {
    "PhaseNet": "file_name,begin_time,station_id,phase_index,phase_time,phase_score,phase_type\n"
    f"x,{T}:00,XX.A..EH,1,{T}:08.5,0.9,P\nx,{T}:00,XX.A..EH,1,{T}:09.5,0.9,S\n",
    "PhaseNet's JSON": json.dumps(
        [{"id": "XX.A..EH", "timestamp": f"{T}:0{s}.5", "prob": 0.9, "type": p} for s, p in ((8, "p"), (9, "s"))]
    ),
    "EQTransformer": "network,station,station_lat,station_lon,station_elv,event_start_time,detection_probability,"
    "p_arrival_time,p_probability,p_uncertainty,s_arrival_time,s_probability,s_uncertainty\n"
    f"XX,A   ,10.1,-40,-3000,{T}:08,0.9,{T}:08.5,0.8,0.02,{T}:09.5,0.7,0.03\nXX,A   ,10.1,-40,-3000,{T}:30,0.9,,,,,,\n",
    "SeisBench": "trace_id,start_time,end_time,peak_time,peak_value,phase\n"
    f"XX.A.,{T}:08,{T}:09,{T}:08.5,0.9,P\nXX.A.,{T}:09,{T}:10,{T}:09.5,0.9,S\n",
    "SeisBench's metadata": "station_network_code,station_code,trace_start_time,trace_sampling_rate_hz,"
    f"trace_p_arrival_sample,trace_s_arrival_sample\nXX,A,{T}:00Z,100,850,950\n",
}
STATIONS = {
    "GaMMA": json.dumps(
        {"XX.A..BH": {"longitude": -40, "latitude": 10.1, "elevation_m": -3000, "unit": "m/s"}}, indent=1
    ),
    "EQTransformer": json.dumps({"A": {"network": "XX", "channels": ["HHZ"], "coords": [10.1, -40, -3000]}}),
    "list": json.dumps({"stations": [{"id": "XX.A.", "lat": 10.1, "lon": -40, "elevation": -3000}]}),
    "id": "id,longitude,latitude,elevation(m)\nXX.A.,-40.0,10.1,-3000\n",
}
CATALOG = f"latitude,longitude,depth,time,originid,eventid,mb\n10,-40,60,{T}:07,11_5,178,-1.0\n"
ACROSS = (
    "originid,stacode,arrival_time_P,arrival_time_S,arrival_time_PS,error_PS\n"
    f"11_5,A,{T}:17.5,{T}:27.5,{T}:20.5,0.5\n11_5,B,{T}:18.5,,,\n"
)
SHOTS = (
    "#Shot File\n#shotnumber date time sourceLat sourceLon shipLat shipLon waterDepth sciTag\n"
    "001001 2021-03-04 05:06:07.000000 10.02 -40.01 10.03 -40.02 1625.9 X\n"
)
SHOT_PICKS = "".join(
    f" A 3 {shot} {phase} {time} 0.0150 3.0 12.0 4 0 1.33e-05 someone 1620424227.7 {used}\n"
    for shot, phase, time, used in ((1001, "Pg", 2.5, 1), (1001, "Pw", 4.5, 0), (1002, "Pg", 2.5, 1))
)


@pytest.mark.parametrize("agency", CATALOGS)
def test_catalogs(read, agency):
    contents = read(CATALOGS[agency])
    [event] = contents.events
    [origin], magnitude = event.imported_origins, event.imported_magnitudes[0]
    assert (origin.time_ns, origin.latitude, origin.longitude, origin.depth_km) == (T0, 10.02, -40.01, 10)
    assert (event.name, event.type, magnitude.type, magnitude.value) == ("e1", "earthquake", "mww", 5.1)
    assert len(event.imported_magnitudes) == 1 + (agency == "ISC")
    assert not contents.problems


@pytest.mark.parametrize("picker", LOOSE)
def test_pickers(read, picker):
    contents = read(LOOSE[picker])
    picks = [(p.network, p.station, p.phase, p.time_ns - T0, p.uncertainty_s) for p in contents.attachments[0].picks]
    assert picks == [("XX", "A", "P", 1.5 * SECOND, None), ("XX", "A", "S", 2.5 * SECOND, None)]
    assert len(contents.problems) == 1


@pytest.mark.parametrize("form", STATIONS)
def test_stations(read, form):
    contents = read(STATIONS[form])
    [station] = contents.stations
    assert (station.key, station.latitude, station.longitude, station.elevation_m) == ("XX.A", 10.1, -40, -3000)
    assert not contents.problems


@pytest.mark.parametrize(
    "header",
    ["station_id,phase_time,phase_type,event_index", "id,timestamp,type,event_idx", "station,time,phase,event_idx"],
)
def test_associations_are_kept_and_the_rest_stay_loose(read, header):
    rows = [f"XX.A.00.EH,{T}:{10 + 9 * at}.5,p,{event}" for at, event in enumerate(("0", "1.0", "-1", "-1", ""))]
    contents = read("\n".join([header, *rows]))
    assert [event.name for event in contents.events] == ["0", "1"]
    pick = contents.events[0].picks[0]
    assert (pick.network, pick.station, pick.location, pick.channel, pick.phase) == ("XX", "A", "00", "EH", "P")
    assert len(contents.attachments[0].picks) == 3


def test_picks_merged_with_their_origin(read):
    [event] = read(
        "idx,time,z,latitude,longitude,depth,event_idx,station,time_pick,phase\n"
        "0,2021-03-04 05:06:07+00:00,8,10.02,-40.01,8.0,0,XX.A.,1614834368.5,P\n"
    ).events
    [origin] = event.imported_origins
    assert (origin.time_ns, origin.latitude, origin.longitude, origin.depth_km) == (T0, 10.02, -40.01, 8)
    assert event.picks[0].time_ns == T0 + 1.5 * SECOND


def test_the_iscs_arrivals_keep_station_and_origin_apart(read):
    contents = read(
        "EVENTID,REPORTER,STA,LAT,LON,ELEV,CHN,ISCPHASE,DATE,TIME,TDEF,AUTHOR,DATE,TIME,LAT,LON,DEPTH,AUTHOR,TYPE,MAG\n"
        "1,X,A,11.5,-41.5,20.0,BHZ,Pn,2021-03-04,05:06:37.5,TRUE,ISC,2021-03-04,05:06:07.0,10.02,-40.01,10,ISC,mb,4.9\n"
    )
    [event], [station] = contents.events, contents.stations
    assert (station.latitude, event.imported_origins[0].latitude, event.time_ns) == (11.5, 10.02, T0)
    assert (event.picks[0].phase, event.picks[0].time_ns) == ("Pn", T0 + 30_500_000_000)


@pytest.mark.parametrize(("heading", "phase"), [("Ps_time", "Ps"), ("PS_time", "PS"), ("time_pP", "pP"), ("Pn", "Pn")])
def test_capitals_tell_phases_apart(read, heading, phase):
    [event] = read(f"event,station,P,{heading}\n1,A,{T}:08.5,{T}:09.5\n").events
    assert [pick.phase for pick in event.picks] == ["P", phase]


@pytest.mark.parametrize(
    "header", ["tt_p,tt_s,error_p,error_s", "P travel time (s),S travel time (s),error P (s),error S (s)"]
)
def test_an_s_is_a_phase_or_a_unit(read, header):
    [event] = read(f"event,origin_time,station,{header}\n1,{T}:07,A,1.5,2.5,0.1,0.2\n").events
    picks = [(pick.phase, (pick.time_ns - T0) / SECOND, pick.uncertainty_s) for pick in event.picks]
    assert picks == [("P", 1.5, 0.1), ("S", 2.5, 0.2)]


def imported(tmp_path, *steps):
    with Workbench(tmp_path / "project", create=True) as bench:
        for step, texts in enumerate(steps):
            paths = [tmp_path / f"{step}-{at}" for at in range(len(texts))]
            for path, text in zip(paths, texts, strict=True):
                path.write_text(text)
            plan = import_paths(bench, paths)
        return [bench.solved(name).event for name in bench.event_names()], plan


@pytest.mark.parametrize(
    "steps", [[[CATALOG, ACROSS]], [[CATALOG], [ACROSS]], [[ACROSS], [CATALOG], [ACROSS, CATALOG]]]
)
def test_picks_join_a_catalog_by_its_origin_ids_in_any_order(tmp_path, steps):
    [event], _ = imported(tmp_path, *steps)
    picks = {(pick.station, pick.phase): pick.uncertainty_s for pick in event.picks}
    assert picks == {("A", "P"): None, ("A", "S"): None, ("A", "PS"): 0.5, ("B", "P"): None}
    assert (event.imported_origins[0].depth_km, event.imported_magnitudes) == (60, ())


@pytest.mark.parametrize("steps", [[[SHOT_PICKS, SHOTS]], [[SHOTS], [SHOT_PICKS]]])
def test_shots_and_their_travel_times(tmp_path, steps):
    [shot], plan = imported(tmp_path, *steps)
    [fix] = shot.imported_origins
    assert (shot.type, fix.time_ns, fix.latitude, fix.longitude, fix.depth_km) == ("shot", T0, 10.02, -40.01, None)
    picks = [(pick.phase, (pick.time_ns - T0) / SECOND, pick.excluded) for pick in shot.picks]
    assert picks == [("Pg", 2.5, False), ("W", 4.5, True)]
    assert any("shot1002" in problem.message for problem in plan.problems)


@pytest.mark.parametrize(
    "text", [CATALOGS["ISC"], CATALOGS["parts"], LOOSE["EQTransformer"], STATIONS["GaMMA"], ACROSS, SHOT_PICKS]
)
def test_damage(bench, tmp_path, monkeypatch, text):
    monkeypatch.setenv("OBSPICK_FUZZ", os.environ.get("OBSPICK_FUZZ", "10"))
    (tmp_path / "shots").write_text(SHOTS)
    check_damage("tables", [text.encode()], bench, tmp_path, beside=[tmp_path / "shots"] * (text is SHOT_PICKS))
