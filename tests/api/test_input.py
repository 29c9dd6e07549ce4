"""It takes what users hold, and refuses nonsense without writing anything."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from obspy import UTCDateTime
from obspy.core import event as quakeml

import obspick
from obspick import Layer, Model, ObspickError, Pick, Station

TIME = datetime(2020, 1, 1, 12, 0, 1, 250001, tzinfo=UTC)
GOOD = Pick("B2", "P", TIME)
NAN = float("nan")


def test_every_kind_of_time_is_the_same_instant():
    text = "2020-01-01T12:00:01.250001"
    kinds = (UTCDateTime(text), np.datetime64(text), np.datetime64(text, "ns"), pd.Timestamp(text), text, np.str_(text))
    zoned = (pd.Timestamp(TIME).tz_convert("Asia/Tokyo"), "2020-01-01 21:00:01.250001+09:00")
    for time in (*kinds, *zoned, TIME.astimezone(timezone(timedelta(hours=-3)))):
        assert Pick("A1", "P", time).time == TIME
        assert type(Pick("A1", "P", time).time) is datetime
    for time in (
        None,
        1.5e9,
        "noon",
        pd.NaT,
        np.datetime64("NaT"),
        np.datetime64("2604-07-21"),
        UTCDateTime(1200, 1, 1),
    ):
        with pytest.raises(ObspickError, match="time of the pick at A1"):
            Pick("A1", "P", time)


def test_numpys_numbers_and_obspys_picks_are_stored_as_plain_ones(project):
    numbers = {"quality": np.int8(2), "uncertainty_s": np.float32(0.05), "excluded": np.True_}
    theirs = quakeml.Pick(
        time=UTCDateTime(TIME), phase_hint="S", polarity="negative", onset="emergent", evaluation_mode="automatic"
    )
    theirs.waveform_id, theirs.time_errors.uncertainty = quakeml.WaveformStreamID(seed_string="XX.B2..EH1"), 0.2
    project.add_picks(np.int64(7), (pick for pick in (Pick(np.str_("A1"), "P", TIME, **numbers), theirs)))
    first, second = project.event(7).picks
    assert first == Pick("A1", "P", TIME, quality=2, uncertainty_s=0.05, excluded=True)
    described = {"uncertainty_s": 0.2, "polarity": "down", "automatic": True}
    assert (second, second.onset) == (Pick("B2", "S", TIME, network="XX", channel="EH1", **described), "emergent")


def test_an_automatic_pick_gives_way(project):
    before = project.event("picked")
    project.add_picks("picked", Pick("A1", "P", datetime(2020, 1, 1, 12), automatic=True))
    assert project.event("picked") == before


def test_names_and_files_come_in_any_container_and_none_is_not_all(project, tmp_path):
    for names in (["picked"], iter(["picked"]), np.array(["picked"]), pd.Series(["picked"] * 2), Path("picked")):
        assert list(project.locate(names)) == ["picked"]
    assert list(project.locate(project.event_names(), project.event("picked"))) == ["picked", "unpicked"]
    for method in (project.locate, project.relocate, project.compute_magnitudes, project.compute_mechanisms):
        assert method([]) == method(iter([])) == {}
    assert project.prefer([], origin="imported") == []
    assert "no open event" in project.pick([]).summary
    assert len(project.to_catalog([])) == len(project.table("picks", [])) == 0
    for format_name in ("stations-csv", "model-csv"):
        project.export(tmp_path / f"{format_name}.csv", format_name)
    project.export(tmp_path / "none.txt", "events-csv", [])
    assert len((tmp_path / "none.txt").read_text().splitlines()) == 1
    with obspick.Project(tmp_path / "other", create=True) as other:
        other.add_files(tmp_path.glob("*.csv"), [[]])
        assert (len(other.stations()), other.model()) == (6, project.model())


def _with_pick(**wrong):
    return lambda project: project.add_picks("picked", [GOOD, replace(GOOD, **{"station": "A1"} | wrong)])


def _with_station(**wrong):
    return lambda project: project.update_stations([Station("B2", p_delay_s=1), Station(**{"code": "A1"} | wrong)])


def _with_setting(**wrong):
    return lambda project: project.update_settings(author="someone", **wrong)


WRONG_FIELDS = {
    _with_pick: {
        "uncertainty_s": (-0.1, NAN, np.inf, "0.1"),
        "phase": ("", " ", None, "P\nS"),
        "station": ("", None, NAN),
        "quality": (7, -1, 1.5, NAN, True, "A", pd.NA),
        "polarity": ("U", 1),
        "onset": ("sharp",),
        "duration_s": (-3,),
        "confidence": (1.2, NAN),
        "excluded": ("no", None),
        "channel": (None,),
    },
    _with_station: {
        "code": ("",),
        "latitude": (95, NAN),
        "elevation_m": (-2_500_000,),
        "sediment_vs": (3,),
        "drift_start": ("soon",),
    },
    _with_setting: {
        "locator": ("hypo71",),
        "p_error_s": (0, NAN, None),
        "use_t": ("yes",),
        "scan_low_hz": (30,),
        "scan_min_stations": (3.5,),
        "max_depth_km": (1,),
        "duration_relation": ("mine",),
        "pickers": ([],),
        "location": (1,),
    },
}
WRONG_CALLS = {
    "no event named absent": lambda p: p.locate("picked", "absent"),
    "no event named 12": lambda p: p.stream(12),
    "names must be text": lambda p: p.locate(None),
    "name must be text": lambda p: p.event(["picked"]),
    "name must not be empty": lambda p: p.add_picks("", [GOOD]),
    "picks must be": lambda p: p.add_picks("picked", [GOOD, ("A1", "P", TIME)]),
    "at most 100,000": lambda p: p.add_picks("picked", repeat(GOOD)),
    "names must be text on one line, not event": lambda p: p.locate(pd.DataFrame({"event": ["picked"]})),
    "paths, unless": lambda p: p.add_files(None),
    "columns must be": lambda p: p.add_files("a.csv", columns=["time"]),
    "catalog must be": lambda p: p.add_catalog("catalog.xml"),
    "no station Q9": _with_station(code="Q9", p_delay_s=0.1),
    "needs a drift_start": _with_station(drift_s_per_day=0.1),
    "vp of layer 1": lambda p: p.set_model(Model(name="m", layers=[Layer(0, NAN, 3)])),
    "no rock layer": lambda p: p.set_model(Model(name="m", layers=[])),
    "has_structure": lambda p: p.set_model(replace(p.model(), has_structure=True)),
    "model, unless": lambda p: p.set_model([Layer(0, 6, 3)]),
    "method must be": lambda p: p.relocate(method="magic"),
    "solve must be": lambda p: p.calibrate("delay", apply=True),
    "solve must name": lambda p: p.calibrate([]),
    "no picker": lambda p: p.pick(pickers="absent"),
    "end must come": lambda p: p.scan(start=TIME, end="2019-01-01"),
    "kind must be": lambda p: p.table("origins"),
    "origin must be": lambda p: p.prefer(origin=1.5),
    "origins must be": lambda p: p.export("out.csv", "events-csv", origins="best"),
    "size_px": lambda p: p.figure("map", "map.png", size_px=(10, 10)),
    "no event named nowhere": lambda p: p.open_window(event="nowhere"),
    "path must be": lambda p: obspick.Project(""),
    "needs a stream": lambda p: obspick.open_window([]),
    "inventory, unless": lambda p: obspick.open_window(inventory=3.5),
}


def test_nonsense_is_refused_by_name_and_nothing_is_written(project, bench):
    calls = [
        (field, make(**{field: value}))
        for make, fields in WRONG_FIELDS.items()
        for field, values in fields.items()
        for value in values
    ]
    before = bench.edits_seen
    for words, call in (*calls, *WRONG_CALLS.items()):
        with pytest.raises(ObspickError, match=words):
            call(project)
    bench.sync()
    assert bench.edits_seen == before


def test_every_method_refuses_a_closed_project(project):
    project.close()
    project.close()
    needed = {"add_catalog": 1, "add_picks": 2, "event": 1, "stream": 1, "table": 1, "export": 2, "figure": 2}
    needed |= {"update_stations": 1, "set_model": 1}
    for name in vars(obspick.Project):
        if not name.startswith("_") and name not in ("close", "path"):
            with pytest.raises(ObspickError, match="is closed"):
                getattr(project, name)(*["picked"] * needed.get(name, 0))
