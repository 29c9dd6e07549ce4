from tests.support.command_line import exported, obspick
from tests.support.mock_service import mock_service


def test_stations_and_records_are_fetched_once_and_failures_are_named(bench, tmp_path, capsys):
    project = bench.store.folder
    with mock_service(tmp_path) as address:
        for _ in range(2):
            assert obspick("fetch", project, address, "--network", "XX") == 0
        assert "event unpicked: http" in capsys.readouterr().err
        assert obspick("fetch", project, address, "--network", "ER") == 1
        assert "answered 500" in capsys.readouterr().err
    assert "NEW" in [row["station"] for row in exported(project, "stations-csv")]
    assert (len(bench.store.waveform_files()), len(exported(project, "events-csv"))) == (3, 2)
    assert obspick("fetch", project, "not an address", "--network", "XX") == 1


def test_a_dry_run_changes_nothing(bench, tmp_path, capsys):
    (tmp_path / "s.csv").write_text("station,latitude,longitude\nNEW,1,1\n")
    assert obspick("add", bench.store.folder, tmp_path / "s.csv", "--dry-run") == 0
    assert "1 file of stations CSV" in capsys.readouterr().err
    assert len(exported(bench.store.folder, "stations-csv")) == 6
