"""Explaining a table, and tables of real data as they are."""

import pytest

from obspick import Project
from obspick.domain.contents import ColumnMapping
from obspick.domain.errors import ObspickError
from obspick.domain.time import parse_time
from obspick.formats.recognise import read_paths
from obspick.workbench.exchange.importing import import_paths, plan_paths

FOREIGN = "Kennung;Breite;Laenge;Tiefe\n{};1,5;2,5;3,25\n"
COLUMNS = (("Kennung", "station"), ("breite", "latitude"), ("3", "longitude"), ("Tiefe", "depth_km"))


def written(path, text):
    path.write_text(text)
    return [path]


def test_a_mapping_is_remembered_and_undone_with_its_import(bench, tmp_path):
    first, second = (written(tmp_path / name, FOREIGN.format(name)) for name in ("N1", "N2"))
    with pytest.raises(ObspickError, match="--column"):
        import_paths(bench, first)
    import_paths(bench, first, mappings=[ColumnMapping(COLUMNS)])
    plan = plan_paths(bench, second)
    assert "Tiefe as depth_km" in plan.matches[0]
    [station] = (station for (_, key), station in plan.writes.items() if key == "N2")
    assert (station.latitude, station.longitude, station.elevation_m) == (1.5, 2.5, -3250)
    bench.undo()
    with pytest.raises(ObspickError, match="--column"):
        import_paths(bench, second)


def test_a_zone_adds_to_what_is_remembered_and_leaves_other_files_alone(bench, tmp_path):
    picks = written(tmp_path / "p", "event,station,phase,Zeit\nnew,A,P,2021-03-04 14:06:07.5\n")
    stations = written(tmp_path / "s", "station,lat,lon,elevation_m\nA,1,2,-30\n")
    import_paths(bench, picks + stations, mappings=[ColumnMapping((("Zeit", "time"),))])
    later = written(tmp_path / "p2", "event,station,phase,Zeit\nlater,A,P,2021-03-05 14:06:07.5\n")
    import_paths(bench, later + stations, mappings=[ColumnMapping(time_zone="+09:00")])
    assert bench.solved("later").event.picks[0].time_ns == parse_time("2021-03-05T05:06:07.5")


def test_a_table_without_a_header(tmp_path):
    rows = "e1 A P 2021-03-04 05:06:07.5 7\ne1 A S 2021-03-04 05:06:09.5 7\n"
    with Project(tmp_path / "project", create=True) as project:
        columns = {"1": "event", "2": "station", "3": "phase", "4": "date", "5": "time"}
        project.add_files(*written(tmp_path / "p", rows), columns=columns)
        assert [pick.time.second for pick in project.event("e1").picks] == [7, 9]


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        (ColumnMapping((*COLUMNS, ("Hoehe", "elevation_m"))), "has a column Hoehe"),
        (ColumnMapping((*COLUMNS[:3], ("Tiefe", "elevaton_m"))), "try elevation_m"),
        (ColumnMapping(COLUMNS[:2], "stations"), "needs a column for longitude"),
        (ColumnMapping(COLUMNS, "boats"), "not boats"),
    ],
)
def test_a_wrong_mapping_is_refused(bench, tmp_path, mapping, cause):
    with pytest.raises(ObspickError, match=cause):
        import_paths(bench, written(tmp_path / "s", FOREIGN.format("N")), mappings=[mapping])


def test_an_import_reports_what_is_implausible_in_the_project(bench, tmp_path):
    rows = "".join(f"N{n},0,0,-3000\n" for n in range(3))
    plan = import_paths(bench, written(tmp_path / "s", "station,lat,lon,elevation_m\n" + rows))
    assert any("N1" in str(doubt) for doubt in plan.doubts) and set(plan.doubts) <= set(plan.problems)


def test_tonga_and_orca(real_data):
    tonga, orca = real_data("tonga-picks"), real_data("orca-shots")
    contents = read_paths([tonga / "stations.json", *tonga.glob("*catalog*")])
    assert (len(contents.stations), len(contents.events), len(contents.other_names)) == (68, 1163, 1163)
    contents = read_paths([*orca.glob("*.txt"), orca / "picks" / "tlPick_BRA05_Pw.dat"])
    assert (len(contents.events), {event.type for event in contents.events}) == (2426, {"shot"})
    assert {event.name for event in contents.travel_times} <= {event.name for event in contents.events}
