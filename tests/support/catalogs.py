"""Generated events, and a way to send them through a file."""

from hypothesis import strategies as st

from obspick.domain.event import Event, Status
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Onset, Pick, Polarity
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, from_calendar
from obspick.formats.export import ExportData, export
from obspick.formats.recognise import read_paths
from tests.support import network

TEXT = st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=8) | st.sampled_from(["=1+1", "a,b", "<&>"])
# Just before a minute, a day and a year end, where fixed-column formats go wrong.
STARTS = st.sampled_from([from_calendar(1979, 4, 16, 12, 11), from_calendar(2016, 12, 31, 23, 59, 58)])
STARTS |= st.integers(from_calendar(1975, 1, 1) // SECOND, from_calendar(2025, 1, 1) // SECOND).map(
    lambda s: s * SECOND
)


@st.composite
def events(draw):
    start_ns, picks = draw(STARTS), []
    for code in draw(st.lists(st.sampled_from(list(network.POSITIONS_KM)), min_size=1, max_size=3, unique=True)):
        time_ns = start_ns
        for phase, channel in (("P", "EHZ"), ("S", "EH1"))[: draw(st.integers(1, 2))]:
            time_ns += draw(st.integers(phase == "S", 30_000_000)) * 1000
            pick = Pick(code + phase, code, phase, time_ns, "XX", "", channel, draw(st.integers(0, 4)))
            pick = pick.replace(
                uncertainty_s=draw(st.sampled_from([None, 0.02, 0.35])),
                onset=draw(st.sampled_from([None, *Onset])),
                author=draw(TEXT),
            )
            if phase == "P":
                polarity = draw(st.sampled_from([None, *Polarity]))
                pick = pick.replace(polarity=polarity, duration_s=draw(st.sampled_from([None, 7.0, 125.0])))
            picks.append(pick)
    return Event(draw(TEXT.filter(bool)), start_ns, tuple(picks), draw(st.sampled_from(Status)), comment=draw(TEXT))


SIMPLE = Event("simple", network.PICKED_NS, network.picks())


def located(event, latitude=2.6, longitude=-95.5):
    return event.replace(imported_origins=(Origin(event.first_pick_ns - SECOND, latitude, longitude, 7.5),))


def written(path, format_name, events, stations=network.STATIONS, model=network.MODEL, with_network=False):
    solved = [event if isinstance(event, SolvedEvent) else SolvedEvent(event) for event in events]
    return export(
        path, format_name, ExportData(solved, StationList(stations), model, Settings()), with_network=with_network
    )


def through(path, format_name, events, **more):
    written(path, format_name, events, **more)
    return read_paths([path])
