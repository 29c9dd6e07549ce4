import pytest

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.magnitude import SpectralFit
from obspick.domain.mechanism import Mechanism
from obspick.domain.source.study import SourceModel, SourceStudy, Subevent
from obspick.domain.time import DAY, SECOND
from obspick.formats.recognise import read_paths
from obspick.workbench.edits.events import delete_events, merge_events, new_event
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.swarms.edits import make_swarm, swarm_rows
from tests.support import network
from tests.support.network import PICKED_NS


def add(bench, *events):
    plan_import(bench, Contents(events=events)).apply(bench)


def numbered(name, days):
    return Event(name, PICKED_NS + days * DAY, network.picks(PICKED_NS + days * DAY))


def worked_on(name, later_ns, strike):
    plane = DoubleCouple(strike, 60, -90)
    return Event(
        name,
        PICKED_NS + later_ns,
        network.picks(PICKED_NS + later_ns),
        comment=f"by {name}",
        spectral_fits=(SpectralFit(f"XX.{name}", "P", 1e-9, 10, 0.01, by_hand=True),),
        chosen_mechanism=Mechanism(plane, author="by hand"),
        source_study=SourceStudy(model=SourceModel((Subevent(plane.replace(dip=30), 5, 1, (strike * 1e16,)),), 3)),
    )


def test_a_new_event_does_not_inherit_a_deleted_ones_swarm(bench):
    add(bench, numbered("1", 1), numbered("2", 2), numbered("3", 3))
    make_swarm(bench, ["1", "2", "3"])
    delete_events(bench, ["1"])
    assert new_event(bench, PICKED_NS + 9 * DAY) == "1"
    assert swarm_rows(bench)[0]["events"] == 2
    bench.undo()
    bench.undo()
    assert swarm_rows(bench)[0]["events"] == 3


def test_merging_keeps_the_mechanisms_fits_studies_and_comments_of_both(bench):
    add(bench, worked_on("A1", DAY, 10), worked_on("B2", DAY + SECOND, 100))
    solved = bench.solved(merge_events(bench, ["A1", "B2"]))
    planes = [(mechanism.plane.strike, mechanism.plane.dip) for mechanism in solved.mechanisms]
    assert planes[0] == (10, 60) and set(planes) == {(10, 60), (10, 30), (100, 60), (100, 30)}
    assert {fit.station_key for fit in solved.event.spectral_fits} == {"XX.A1", "XX.B2"}
    assert [magnitude.value for magnitude in solved.magnitudes] == pytest.approx([5.27, 5.93], abs=0.01)
    assert solved.event.comment == "by A1; by B2"


def test_a_merged_event_takes_the_others_place_in_a_swarm(bench):
    add(bench, worked_on("A1", DAY, 10), worked_on("B2", DAY + SECOND, 100))
    make_swarm(bench, ["picked", "B2"])
    merge_events(bench, ["A1", "B2"])
    assert swarm_rows(bench)[0]["events"] == 2


def test_delays_belong_to_the_events_that_came_with_them_in_either_order(bench, tmp_path):
    add(bench, numbered("1", 1))
    (tmp_path / "dt.cc").write_text("# 1 2 0.0\nA1 0.01 0.9 P\n# 2 3 0.0\nA1 0.01 0.9 P\n")
    contents = read_paths([tmp_path / "dt.cc"]).replace(events=(numbered("1", 5), numbered("2", 6)))
    plan_import(bench, contents).apply(bench)
    add(bench, numbered("3", 7))
    [times] = bench.attachments(DifferentialTimes)
    assert bench.names_of(times.event_ids) == ["1-2", "2", "3"]
