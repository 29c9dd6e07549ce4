import pytest

from tests.support.command_line import exported, obspick
from tests.support.mock_service import PASSWORD, TOKEN, USER, mock_service


@pytest.fixture(autouse=True)
def no_own_login(tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.delenv("OBSPICK_FDSN_PASSWORD", raising=False)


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


@pytest.mark.parametrize("way", ["environment", "netrc", "prompt", "token"])
def test_a_login_needs_no_password_among_the_arguments(bench, tmp_path, monkeypatch, capsys, way):
    options, log = ["--user", USER], []
    if way == "environment":
        monkeypatch.setenv("OBSPICK_FDSN_PASSWORD", PASSWORD)
    elif way == "netrc":
        (tmp_path / "netrc").write_text(f"machine 127.0.0.1 login {USER} password {PASSWORD}\n", encoding="utf-8")
        options = []
    elif way == "prompt":
        monkeypatch.setattr("sys.stdin.isatty", lambda: True)
        monkeypatch.setattr("getpass.getpass", lambda _: PASSWORD)
    else:
        (tmp_path / "token").write_bytes(TOKEN)
        options = ["--token", tmp_path / "token"]
    with mock_service(tmp_path, log=log) as address:
        assert obspick("fetch", bench.store.folder, address, "--network", "XX", *options) == 0
    assert any(asked.authorization for asked in log) and len(bench.store.waveform_files()) == 3
    assert PASSWORD not in str(capsys.readouterr())


def test_a_login_that_is_given_wrongly_is_refused_and_not_repeated(bench, tmp_path, monkeypatch, capsys):
    (tmp_path / "netrc").write_text(f"default login {USER} password {PASSWORD}\n", encoding="utf-8")
    log = []
    with mock_service(tmp_path, log=log) as address:
        for arguments, words in (
            ([address.replace("//", f"//{USER}:{PASSWORD}@")], "must not hold a login"),
            ([address, "--user", f"{USER}:{PASSWORD}"], "the name alone"),
            ([address, "--user", USER], "no terminal"),
            ([address, "--token", tmp_path / "netrc"], "not an EIDA token"),
        ):
            assert obspick("fetch", bench.store.folder, *arguments, "--network", "XX") == 1
            said = capsys.readouterr().err
            assert words in said and PASSWORD not in said
    assert not log
