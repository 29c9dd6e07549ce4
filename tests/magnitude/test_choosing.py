"""Which magnitude comes first, whose constants it has, and which stations count."""

import json
import sqlite3
from contextlib import closing

import pytest

from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Period
from obspick.domain.preference import Result
from obspick.domain.solution import Part
from obspick.project.store import STORE_NAME
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.exchange.importing import import_paths, plan_import
from obspick.workbench.solution.remarks import Rank, remarks_on
from obspick.workbench.solution.solving import current_events, solve_events
from tests.project.test_samples import unpacked
from tests.support import quakes
from tests.support.command_line import exported, obspick

STATION0 = "RESET TEST(07)=-2.31\nRESET TEST(08)=2.49\nRESET TEST(76)=1.0\nRESET TEST(78)=-1.0\n"
STATION0 += "\n  ABCD4315.66S17021.00E 210\n"
CARDS = "".join(f"{code}  IPU0 200101130001.00".ljust(70) + " 40.0\n" for code in ("A1", "B2"))


@pytest.fixture
def timed(tmp_path):
    """An event with records, and with codas so short that its Md is far below its ML."""
    event = quakes.event("1")
    event = event.replace(
        picks=tuple(p.replace(duration_s=5 + at) for at, p in enumerate(event.picks) if p.phase == "P")
    )
    with Workbench(tmp_path / "p", create=True) as bench:
        plan_import(bench, quakes.recorded(tmp_path / "records.mseed", [(0, 2000)], [event])).apply(bench)
        yield bench


def measured(bench):
    return solve_events(bench, ["1"], parts=frozenset([Part.RECORDS]))["1"]


def imported(bench, text, name="STATION0.HYP"):
    (path := bench.store.folder.parent / name).write_text(text)
    return import_paths(bench, [path])


def test_an_unchosen_relation_comes_last_and_says_so(timed):
    project = timed.store.folder
    assert obspick("locate", project) == 0
    [alone] = exported(project, "events-csv")
    assert alone["magnitude_source"] == "obspick hyndman-rogers (assumed)" and "Md assumes" in alone["warnings"]
    assert obspick("magnitude", project) == 0
    [row] = exported(project, "events-csv")
    assert row["magnitude_type"] == "ML" and "is far from ML" in row["warnings"]
    for option in (("--relation", "hyndman-rogers"), ("--prefer", "Md")):
        assert obspick("magnitude", project, *option) == 0
        [row] = exported(project, "events-csv")
        assert row["magnitude_source"] == "obspick hyndman-rogers" and "differ by more than 1" in row["warnings"]


def test_only_a_conflict_of_trusted_magnitudes_is_an_alarm(timed):
    def ranks():
        return [rank for rank, text in remarks_on(measured(timed), timed.context, [], False) if "Md" in text]

    assert ranks() == [Rank.ACTION]
    settings = timed.context.settings
    timed.save_settings(settings.replace(magnitude=settings.magnitude.replace(relation="hirata")))
    assert ranks() == [Rank.ALARM]


def test_it_does_not_displace_an_imported_ml_unless_it_is_itself_chosen(timed):
    timed.edit_event("Import", "1", lambda event: event.replace(imported_magnitudes=(Magnitude("ML", 2, author="X"),)))
    assert solve_events(timed, ["1"], requested=[Result.MAGNITUDE])["1"].magnitudes[0].author == "X"
    timed.edit_event("Choose", "1", lambda event: event.choosing(Result.MAGNITUDE, "obspick Md"))
    assert current_events(timed, ["1"])[0].magnitudes[0].is_assumed


@pytest.mark.parametrize("type", ["Md", "ML", "Mw"])
def test_a_station_magnitude_is_left_out(timed, type):
    before = {magnitude.type: magnitude for magnitude in measured(timed).solution.magnitudes}
    reading = next(each for each in before[type].stations if each.value is not None)
    timed.edit_event("Leave out", "1", lambda event: event.replace(left_out_magnitudes=((reading.station_key, type),)))
    for after in measured(timed).solution.magnitudes:
        if after.type != type:
            assert after == before[after.type]
            continue
        assert after.count == before[type].count - 1 and after.value != before[type].value
        assert reading.value in [each.unused_value for each in after.stations]


def test_a_station_that_is_off_and_a_pending_pick_do_not_count(timed):
    change_stations(timed, "Off", lambda s: s.replace(off_periods=(Period(),)) if s.code == "A1" else s)
    timed.edit_event("Suggest", "1", lambda event: event.with_pick(event.pick("B2P").replace(pending=True)))
    counting = {m.type: {s.station_key for s in m.stations if s.value is not None} for m in measured(timed).magnitudes}
    assert not any("XX.A1" in keys for keys in counting.values())
    assert len(counting["Md"]) == 4 and "XX.B2" in counting["ML"]


def test_stated_constants_are_taken_said_and_undone(bench):
    summary = imported(bench, STATION0).summary
    assert "Md = −2.31 + 2.49 log T + 0.0035 Δ from STATION0.HYP" in summary
    assert "ML = log A + log R + 0.00189 R − 1 from STATION0.HYP" in summary
    assert bench.context.settings.magnitude.relation == "STATION0.HYP"
    assert "Took" not in imported(bench, STATION0).summary
    bench.undo(), bench.undo()
    assert not bench.context.settings.magnitude.relation


def test_the_users_own_constants_stay(bench):
    own = bench.context.settings.magnitude.replace(relation="hirata", ml_constant=-2)
    bench.save_settings(bench.context.settings.replace(magnitude=own))
    assert sum("The project keeps" in problem.message for problem in imported(bench, STATION0).problems) == 2
    assert bench.context.settings.magnitude.replace(own_relations=()) == own


def test_a_printout_states_a_relation_and_phase_cards_only_imply_one(bench):
    assert "is assumed" in imported(bench, CARDS, "cards").summary
    assert (bench.context.settings.magnitude.relation, bench.context.settings.magnitude.stand_in) == (
        "",
        "usgs-california",
    )
    rows = " STANDARD .1 10. 2. .05 5. 4. -0.87\n STANDARD 2.0 0.0035\n"
    rows += " RESET TO .1 10. 2. .05 5. 4. -2.46\n RESET TO 2.82 0.0\n"
    imported(bench, f" ***** PROGRAM: HYPO71PC *****\n TEST(7)\n{rows}", "printout")
    assert bench.context.settings.magnitude.relation == "crosson"


@pytest.mark.parametrize("has_md", [True, False])
def test_a_format_1_project_keeps_the_relation_of_its_md_and_its_one_off_options(tmp_path, has_md):
    with closing(sqlite3.connect(unpacked(1, tmp_path) / STORE_NAME)) as store, store:
        [(body,)] = store.execute("SELECT body FROM solutions WHERE name = 'picked'")
        solution = json.loads(body) | {"settings": {"location": {"fixed_depth_km": 9}}}
        solution["magnitudes"] = [{"type": "Md", "value": 1, "source": "hyndman-rogers"}] * has_md
        store.execute("UPDATE solutions SET body = ? WHERE name = 'picked'", (json.dumps(solution),))
    with Workbench(tmp_path) as bench:
        assert bench.context.settings.magnitude.relation == "hyndman-rogers" * has_md
        assert current_events(bench, ["picked"])[0].origin.depth_km == pytest.approx(9)
