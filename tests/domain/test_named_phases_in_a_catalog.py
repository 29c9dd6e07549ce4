"""What the names Pg, Pn and PmP mean to joining, suggestions, the catalog's table and the exports."""

import pytest

from obspick.domain.comparing.joining import joined
from obspick.domain.comparing.sameness import is_same_event, slot_of
from obspick.domain.event import Event
from obspick.domain.location_choices import LocationChoices
from obspick.domain.network.station import Period, StationList
from obspick.domain.pick import Pick
from obspick.domain.time import to_ns
from obspick.workbench.edits.suggesting import with_suggestions
from tests.support import network, surveys

NO_STATIONS = StationList()


def event_of(station="A", automatic=False, **times_s):
    picks = (Pick(station + name, station, name, to_ns(t), automatic=automatic) for name, t in times_s.items())
    return Event("1", 1, tuple(picks))


def used(event):
    return [pick.phase for pick in event.picks if not pick.switched_off]


def test_each_name_has_one_slot_however_it_is_spelt():
    names = ["P", "P1", "Pg", "PG", "Pn", "PmP", "PMP", "P*", "Pb", "SmS", "pP", "PmS"]
    slots = ["P", "P", "Pg", "Pg", "Pn", "PmP", "PmP", "Pb", "Pb", "SmS", "pP", "PmS"]
    assert [slot_of(Pick("", "A", name, 0), NO_STATIONS)[1] for name in names] == slots


@pytest.mark.parametrize(
    ("old", "new", "count", "in_use", "remarks"),
    [
        ({"Pg": 10}, {"P": 10.004}, 1, ["Pg"], 0),
        ({"P": 10}, {"Pg": 10}, 1, ["P"], 1),
        ({"P": 10}, {"Pg": 10.1}, 2, ["P"], 1),
        ({"P": 10}, {"Pg": 13, "PmP": 13.2}, 3, ["P", "Pg", "PmP"], 0),
        ({"Pn": 10}, {"Pg": 10.2}, 2, ["Pn", "Pg"], 0),
        ({"Pn": 10, "Pg": 10}, {"Pg": 10, "Pn": 10}, 2, ["Pn", "Pg"], 0),
    ],
)
def test_joining(old, new, count, in_use, remarks):
    event, said = joined(event_of(**old), event_of(**new), NO_STATIONS, "the file")
    assert (len(event.picks), used(event), len(said)) == (count, in_use, remarks)


def test_a_bulletin_of_pg_and_one_of_p_are_one_event():
    assert is_same_event(event_of(Pg=10, Sg=14), event_of(P=10.1, S=14.1), NO_STATIONS)
    assert not is_same_event(event_of(Pg=10, Sg=14), event_of(P=13, S=17), NO_STATIONS)


@pytest.mark.parametrize(("time_s", "is_added"), [(10.2, False), (9.8, False), (12, False), (7, True)])
def test_p_is_suggested_only_ahead_of_a_named_pick(time_s, is_added):
    event = with_suggestions(event_of(Pg=10), event_of(automatic=True, P=time_s).picks, NO_STATIONS)
    assert used(event) == ["Pg", "P"][: 1 + is_added]


def test_the_table_holds_what_calibration_can_use():
    plain, doubled, fixed, own_model, limited = surveys.events(5)
    first = doubled.picks[0]
    more = first.replace(id="g", phase="Pg"), first.replace(id="m", phase="PmP", time_ns=first.time_ns + to_ns(2))
    events = [
        plain,
        doubled.replace(picks=(*doubled.picks, *more)),
        fixed.replace(locating=LocationChoices(fixed_epicentre=(network.FRAME.latitude, network.FRAME.longitude))),
        own_model.replace(locating=LocationChoices(model=network.MODEL)),
        limited.replace(locating=LocationChoices(max_distance_km=13)),
    ]
    stations = StationList(s.replace(off_periods=(Period(),)) if s.code == "G7" else s for s in surveys.STATIONS)
    table = surveys.table_of(events, stations)
    picks = table.picks
    assert [(picks.event == at).sum() for at in range(5)] == [20, 20, 0, 0, 20]
    too_far = (picks.event == 4) & (picks.distance_km > 13)
    assert too_far.any()
    assert list(~picks.used) == list(too_far | (picks.station == stations.number_of("XX.G7")))
    assert "2 events with a fixed epicentre or own model" in table.byline
