"""The tutorial is followed from its page, and what it says will happen is checked."""

import csv
from pathlib import Path
from statistics import median

import pytest

from obspick.demo import deployment
from obspick.domain.event import Status
from obspick.domain.pick import Polarity
from tests.support import manual
from tests.support.command_line import obspick
from tests.support.tutorial import Reader, sections

PAGE = sections()
LAST_STEP = "Look at the catalog, and export it"


@pytest.fixture
def reader(newcomer, demo, tmp_path, monkeypatch):
    """With the demo open. Its records are those that all the tests share."""
    monkeypatch.chdir(tmp_path)

    def built(folder, progress):
        (folder / "waveforms").mkdir(parents=True)
        return demo

    monkeypatch.setattr(deployment, "build_demo", built)
    reader = Reader(newcomer, demo.truth)
    reader.follow(PAGE["Start"])
    return reader


def pick_a_station(reader):
    name = reader.analyst.session.event.name
    reader.follow(PAGE["Pick a station"])
    solved = reader.analyst.session.bench.solved(name)
    p, s = (pick for pick in solved.event.picks if pick.station == "E165")
    assert (p.phase, p.quality, p.polarity, s.phase, s.quality) == ("P", 0, Polarity.UP, "S", 1)
    (late_s,) = (arrival.residual_s for arrival in solved.origin.arrivals if arrival.pick_id == s.id)
    assert late_s == pytest.approx(0.5, abs=0.05)
    assert solved.event.status is Status.REVIEWED


def check_automatic_picks(reader):
    bench = reader.analyst.session.bench
    first = min((each for each in bench.summaries() if not each.n_picks), key=lambda each: each.time_ns)
    reader.follow(PAGE["Check automatic picks"])
    after = bench.summary(first.name)
    assert after.status is Status.REVIEWED and after.n_picks >= 14 and not after.n_automatic
    assert not reader.analyst.pick.events.filter.text()


def mend_an_outlier(reader):
    session, before = reader.analyst.session, []

    def note_the_pick(picture):
        before.append((session.pick, session.analysis.arrivals[session.pick_id]))

    reader.follow(PAGE["Mend an outlier"], note_the_pick)
    ((pick, arrival),) = before
    assert pick.phase == "P" and arrival.is_outlier and 1.6 < arrival.residual_s < 2
    assert not session.analysis.arrivals[session.pick_id].is_outlier


def check_the_commands_files():
    assert b"<pick " in Path("catalog.xml").read_bytes()
    assert Path("map.pdf").read_bytes().startswith(b"%PDF")


def export(reader):
    reader.follow(PAGE[LAST_STEP])
    check_the_commands_files()
    with Path("events.csv").open(encoding="utf-8-sig", newline="") as file:
        events = list(csv.DictReader(file))
    assert sum(not event["latitude"] for event in events) == 6
    return [event for event in events if event["total_cov_zz"]]


def test_its_first_picks_and_its_commands(reader):
    pick_a_station(reader)
    for command in manual.commands(PAGE[LAST_STEP]):
        assert obspick(*command) == 0
    check_the_commands_files()


@pytest.mark.long
def test_all_of_it(reader):
    pick_a_station(reader)
    check_automatic_picks(reader)
    mend_an_outlier(reader)
    reader.follow(PAGE["Find what is wrong with the network"])
    reader.follow(PAGE["Calibrate"])
    events = export(reader)
    assert median(float(event["total_cov_zz"]) ** 0.5 for event in events) == pytest.approx(0.5, abs=0.15)
    assert median(float(event["rms_s"]) for event in events) < 0.03
