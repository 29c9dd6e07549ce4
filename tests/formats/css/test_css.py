import os
import random
import statistics
from itertools import product

import numpy as np
import pytest

from obspick.domain.errors import ObspickError, no_progress
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Site, StationList
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Onset, Polarity
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import DAY, HOUR, SECOND, from_calendar
from obspick.formats.common.export_data import ExportData
from obspick.formats.css import reader, writer
from obspick.formats.css.schema import written_row
from obspick.formats.recognise import read_paths
from obspick.workbench.exchange.importing import import_paths
from tests.support import network
from tests.support.fuzzing import check_damage

START_NS = from_calendar(2021, 3, 4)
START_S = START_NS / SECOND


def random_event(number):
    chance, time_ns = random.Random(number), START_NS + number * HOUR
    picks = tuple(
        pick.replace(
            time_ns=pick.time_ns // 10_000 * 10_000,
            location=chance.choice(["", "01"]),
            quality=None,
            uncertainty_s=chance.randint(1, 999) / 1000,
            polarity=chance.choice([None, *Polarity]),
            onset=chance.choice([None, *Onset]),
            excluded=chance.random() < 0.2,
        )
        for pick in network.picks(time_ns)
    )
    place = (round(chance.uniform(*span), 4) for span in ((-90, 90), (-180, 180), (-2, 700)))
    origin = Origin(time_ns, *place, Covariance(4, -1, 0.5, 3, 0.25, 9), 0.5, 0.1, author="AK")
    older = Origin(time_ns + SECOND, 1, 2, arrivals=(Arrival(picks[0].id),), author="old")
    magnitudes = (Magnitude("Mw", 3.25, author="AK"), Magnitude("ML", -1.0, author="AK"))
    return Event(f"e{number}", time_ns, picks, Status.REVIEWED, "shot", "", (origin, older)).replace(
        imported_magnitudes=magnitudes
    )


def write(folder, events, stations=network.STATIONS):
    data = ExportData(list(map(SolvedEvent, events)), StationList(stations), network.MODEL, Settings())
    return writer.write(folder, data, no_progress)


def table(folder, name, *rows):
    (path := folder / f"db.{name}").write_text("".join(written_row(name, row) + "\n" for row in rows))
    return path


def comparable(event):
    picks = tuple(pick.replace(id="") for pick in event.picks)
    return event.replace(picks=picks, imported_origins=tuple(o.replace(arrivals=()) for o in event.imported_origins))


@pytest.mark.parametrize("named", ["", "catalog", "catalog.assoc", "catalog.sitechan"])
def test_a_database_comes_back_once_whatever_is_named(tmp_path, named):
    events = list(map(random_event, range(8)))
    assert not write(tmp_path / "db", events)
    contents = read_paths([tmp_path / "db" / named])
    assert list(map(comparable, contents.events)) == list(map(comparable, events))
    for station, given in zip(contents.stations, network.STATIONS, strict=True):
        assert station == given.replace(latitude=round(given.latitude, 4), longitude=round(given.longitude, 4))


def test_naming_every_table_gives_each_event_once(bench, tmp_path):
    write(folder := tmp_path / "db", [random_event(1)])
    assert {reader.leading_file(path).name for path in folder.iterdir()} == {"catalog.origin"}
    (folder / "catalog.lastid").write_text("arid 12 0\n")
    before = len(bench.summaries())
    import_paths(bench, sorted(folder.iterdir()))
    assert (len(bench.summaries()) - before, len(bench.solved("e1").event.picks)) == (1, 12)


def test_prefor_timedef_and_nulls(tmp_path):
    origins = ({"lat": -1, "lon": -1, "depth": -1, "time": START_S, "orid": n, "evid": 7, "ml": n} for n in (1, 2, 3))
    table(tmp_path, "origin", *origins)
    table(tmp_path, "event", {"evid": 7, "prefor": 2})
    table(tmp_path, "arrival", *({"sta": "A", "time": START_S + n, "arid": n, "iphase": "P"} for n in range(1, 5)))
    rows = [(1, 1, "d"), (2, 2, "d"), (3, 2, "n"), (9, 2, "d")]
    table(tmp_path, "assoc", *({"arid": a, "orid": o, "phase": "Pn", "timedef": flag} for a, o, flag in rows))
    contents = read_paths([tmp_path])
    [event] = contents.events
    assert [((p.time_ns - START_NS) // SECOND, p.excluded) for p in event.picks] == [(2, False), (3, True), (1, True)]
    assert {(pick.phase, pick.uncertainty_s, pick.channel) for pick in event.picks} == {("Pn", None, "")}
    assert (event.name, event.imported_magnitudes[0].value, event.imported_origins[0].depth_km) == ("7", 2, -1)
    assert (len(contents.attachments[0].picks), len(contents.problems)) == (1, 4)


def test_rows_off_their_columns_are_read_and_a_bad_one_names_its_table(tmp_path):
    write(folder := tmp_path / "db", [event := random_event(1)])
    for path in folder.glob("catalog.*"):
        path.write_text("".join(" ".join(row.split()) + "\r\n" for row in path.read_text().splitlines()))
    (folder / "catalog.arrival").write_text((folder / "catalog.arrival").read_text() + "A1 soon\n")
    contents = read_paths([folder])
    assert comparable(contents.events[0]) == comparable(event)
    assert "catalog.arrival: Line 13" in contents.problems[-1].message


def test_a_table_alone_says_what_it_needs(tmp_path):
    with pytest.raises(ObspickError, match="arrival and origin"):
        read_paths([table(tmp_path, "assoc", {"arid": 1, "orid": 1})])


def test_sites_keep_their_periods_and_a_borehole_its_depth(tmp_path):
    moved = network.STATIONS[0].replace(other_sites=(Site(1, 2, -3000, START_NS, START_NS + 10 * DAY),))
    long = moved.replace(code="LONGNAME", other_sites=())
    assert "LONGNAME → LONGNA" in str(write(tmp_path / "out", [], [moved, long])[0])
    back = read_paths([tmp_path / "out"]).stations[0]
    assert [back.site(START_NS + days * DAY).elevation_m for days in (-1, 9, 10)] == [-2500, -3000, -2500]
    table(tmp_path, "site", *({"sta": sta, "lat": 1, "lon": 2, "elev": -2.5} for sta in "AB"))
    named = table(tmp_path, "sitechan", {"sta": "A", "edepth": 0.3}, {"sta": "B", "edepth": 2.5})
    contents = read_paths([named])
    assert ([station.elevation_m for station in contents.stations], len(contents.problems)) == ([-2800, -2500], 2)


def test_wfdisc_links_are_followed_once(tmp_path):
    (tmp_path / "wf").mkdir()
    network.write_records(tmp_path / "wf" / "a.ms", START_NS, ["A1"])
    row = {"sta": "A1", "time": START_S, "datatype": "sd", "dir": "wf"}
    wfdisc = table(tmp_path, "wfdisc", *(row | {"dfile": name} for name in ("a.ms", "a.ms", "gone.ms")))
    for given in (wfdisc, tmp_path):
        contents = read_paths([given])
        assert ([file.format for file in contents.waveforms], len(contents.problems)) == (["MSEED"], 1)
        assert "gone.ms" in contents.problems[0].message


def test_bare_samples_are_read_through_their_wfdisc(tmp_path):
    np.arange(100, dtype=">i4").tofile(tmp_path / "a.w")
    row = {"sta": "A", "chan": "HHZ", "time": START_S, "endtime": START_S + 0.99, "nsamp": 100, "samprate": 100}
    wfdisc = table(tmp_path, "wfdisc", row | {"calib": 1, "datatype": "s4", "dir": ".", "dfile": "a.w", "foff": 0})
    [span] = read_paths([wfdisc]).waveforms[0].spans
    assert (span.station, span.start_ns, span.sample_rate_hz) == ("A", START_NS, 100)


def test_damage(bench, tmp_path, monkeypatch):
    monkeypatch.setenv("OBSPICK_FUZZ", trials := os.environ.get("OBSPICK_FUZZ", "4"))
    write(folder := tmp_path / "db", [random_event(1).replace(picks=network.picks()[:3])], network.STATIONS[:1])
    table(folder, "wfdisc", {"sta": "A1", "time": START_S, "datatype": "sd", "dir": ".", "dfile": "gone"})
    sound = sorted(folder.glob("*.*"))
    for path in sound:
        (place := tmp_path / path.suffix[1:]).mkdir()
        for other, trial in product(set(sound) - {path}, range(min(int(trials), 50))):
            (place / f"damaged-{trial}{other.suffix}").hardlink_to(other)
        check_damage(path.name, [path.read_bytes()], bench, place, suffix=path.suffix)


def test_the_alaska_catalog(real_data):
    contents = read_paths([real_data("aacse-picks")])
    assert (len(contents.events), sum(len(event.picks) for event in contents.events)) == (317, 17_919)
    arrivals = [arrival for event in contents.events for arrival in event.imported_origins[0].arrivals]
    assert statistics.median(abs(arrival.residual_s) for arrival in arrivals) == pytest.approx(0.4, abs=0.1)
