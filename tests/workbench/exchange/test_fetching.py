import io
import time
from email.utils import formatdate

import pytest
from obspy import UTCDateTime, read

from obspick.domain.errors import CancelledError, ObspickError, no_progress
from obspick.domain.event import Event
from obspick.domain.time import DAY, SECOND, parse_time
from obspick.formats.fdsn import transport
from obspick.formats.fdsn.answers import check_records, check_stations
from obspick.formats.fdsn.login import Login, Token
from obspick.formats.fdsn.web_service import Selection
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.catalog.overview import overview
from obspick.workbench.exchange import fetching
from tests.support import network
from tests.support.mock_service import PASSWORD, STATIONS, TOKEN, USER, Answer, mock_service
from tests.support.network import PICKED_NS, UNPICKED_NS

PAGE = b"<!DOCTYPE html><html><body>Down for maintenance</body></html>"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(transport, "PAUSES_S", (0, 0))
    for name in ("http_proxy", "HTTP_PROXY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    return network.write_records(tmp_path_factory.mktemp("served") / "r", PICKED_NS, ["A1", "B2"]).read_bytes()


def fetch(bench, address, login=None, progress=no_progress):
    plan = fetching.plan_fetch(bench, Selection(address, "XX"), bench.event_names(), progress, login)
    return " ".join(map(str, plan.apply(bench).problems))


def fetched(bench):
    return sorted((bench.store.folder / "fetched").glob("*.mseed"))


def add_events(bench, times_ns):
    bench.write(Step("Add"), {(EVENT, f"e{n}"): Event(f"e{n}", t, id=f"id{n}") for n, t in enumerate(times_ns)})


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (Answer(403), "answered 403 Forbidden. Restricted data need a login"),
        (Answer(404, PAGE), "answered 404 Not Found. Fetch"),
        (Answer(413), "even for the smallest piece"),
        (Answer(429, headers=(("Retry-After", "0"),)), "answered 429"),
        (Answer(503, headers=(("Retry-After", "3600"),)), "asks for a wait of 3,600 s"),
        (Answer(200), "an empty answer"),
        (Answer(200, PAGE), "a web page instead of miniSEED"),
        (Answer(200, b"x", (("Content-Length", "4096"),)), "broke off"),
        (Answer(200, headers=(("Content-Length", str(10**10)),)), "over 2 GB"),
        (Answer(200, delay_s=5), "did not answer within"),
    ],
)
def test_a_failure_costs_its_own_request_and_the_next_run_resumes(bench, tmp_path, monkeypatch, failure, words):
    monkeypatch.setattr(transport, "TIMEOUT_S", 0.3 if failure.delay_s else 30)
    add_events(bench, [PICKED_NS - DAY])
    log, is_failing = [], True

    def script(asked):
        is_first = asked.kind == "dataselect" and parse_time(asked.query["endtime"]) < PICKED_NS - DAY // 2
        return failure if is_failing and is_first else None

    with mock_service(tmp_path, script, log) as address:
        said = fetch(bench, address)
        assert f"event e0: {address}" in said and words in said and len(fetched(bench)) == 1
        assert words in str(overview(bench).problems)
        log.clear()
        is_failing = False
        fetch(bench, address)
    assert any(asked.covers(PICKED_NS - DAY) for asked in log) and not any(asked.covers(PICKED_NS) for asked in log)
    assert words not in str(overview(bench).problems)


def test_records_come_though_the_station_service_fails(bench, tmp_path):
    with mock_service(tmp_path, lambda asked: Answer(200, PAGE) if asked.kind == "station" else None) as address:
        assert "a web page instead of StationXML" in fetch(bench, address)
    assert len(fetched(bench)) == 1 and not list(bench.store.folder.glob("fetched/*.xml"))


def test_an_event_without_records_of_its_own_is_fetched_once(bench, tmp_path):
    add_events(bench, [PICKED_NS + DAY])
    body, log = network.write_records(tmp_path / "later", PICKED_NS + DAY).read_bytes(), []
    with mock_service(tmp_path, lambda asked: asked.covers(PICKED_NS + DAY) and Answer(200, body), log) as address:
        for _ in range(2):
            fetch(bench, address)
    assert sum(asked.covers(PICKED_NS + DAY) for asked in log) == 1


@pytest.mark.parametrize("spoil", [lambda _: b"", lambda _: PAGE, lambda whole: whole[:-256]])
def test_what_was_cached_wrongly_is_fetched_again(bench, tmp_path, spoil):
    with mock_service(tmp_path) as address:
        fetching.plan_fetch(bench, Selection(address, "XX"), ["picked"])
        for receipt in bench.store.folder.glob("fetched/.receipt*"):
            receipt.unlink()
        [path] = fetched(bench)
        path.write_bytes(spoil(whole := path.read_bytes()))
        fetch(bench, address)
    assert path.read_bytes() == whole


def test_no_cut_or_padded_answer_passes_for_whole(tmp_path, records):
    path = tmp_path / "answer"
    for check, whole in ((check_records, records), (check_stations, STATIONS)):
        path.write_bytes(whole)
        check(path)
        for body in (whole[:1], whole[:47], whole[:-1], whole[:-128], whole + b"#STREAMERROR" * 30, bytes(4096)):
            path.write_bytes(body)
            with pytest.raises(ObspickError):
                check(path)


def test_a_large_request_is_split_by_station_and_time_and_a_lost_piece_is_resumed(bench, tmp_path, records):
    whole, log, is_failing = read(io.BytesIO(records)), [], True
    site = STATIONS[STATIONS.index(b"<Station ") : STATIONS.index(b"</Network>")]

    def script(asked):
        codes = asked.query["station"].replace("*", "A1,B2").split(",")
        if asked.kind == "station":
            sites = b"".join(site.replace(b"NEW", code.encode()) for code in codes)
            is_large = len(codes) > 1 and asked.query["level"] == "response"
            return Answer(413) if is_large else Answer(200, STATIONS.replace(site, sites))
        start, end = UTCDateTime(asked.query["starttime"]), UTCDateTime(asked.query["endtime"])
        if len(codes) > 1 or end - start > 0.6 * (whole[0].stats.endtime - whole[0].stats.starttime):
            return Answer(413)
        if is_failing and codes == ["B2"]:
            return Answer(403)
        if part := whole.select(station=codes[0]).slice(start, end):
            part.write(body := io.BytesIO(), "MSEED")
        return Answer(200, body.getvalue()) if part else Answer(204)

    with mock_service(tmp_path, script, log) as address:
        assert "403 Forbidden (asked for B2)" in fetch(bench, address)
        assert {trace.stats.station for trace in read(fetched(bench)[0])} == {"A1"}
        is_failing = False
        assert "403" not in fetch(bench, address)
    [path] = fetched(bench)
    for got, sent in zip(read(path).merge(method=1).sort(), whole.sort(), strict=True):
        assert got.id == sent.id and (got.data == sent.data).all()
    assert not list(path.parent.glob(".pieces*/*"))


def test_it_waits_as_long_as_it_is_asked_to(bench, tmp_path):
    times = []

    def script(asked):
        if asked.covers(PICKED_NS):
            times.append(time.monotonic())
            return Answer(503, headers=(("Retry-After", "0.3"),)) if len(times) == 1 else None
        return None

    with mock_service(tmp_path, script) as address:
        assert "503" not in fetch(bench, address)
    assert times[1] - times[0] >= 0.3 and fetched(bench)


@pytest.mark.parametrize("is_silent", [False, True])
def test_waiting_can_be_cancelled_and_keeps_what_came(bench, tmp_path, is_silent):
    busy = Answer(429, headers=(("Retry-After", formatdate(time.time() + 100, usegmt=True)),), delay_s=20 * is_silent)

    def progress(done, total, label):
        if ("unpicked: 0.0 MB" if is_silent else "trying again in 9") in label or "again in 100" in label:
            raise CancelledError

    start = time.monotonic()
    service = mock_service(tmp_path, lambda asked: asked.covers(UNPICKED_NS) and busy)
    with service as address, pytest.raises(CancelledError):
        fetch(bench, address, progress=progress)
    assert time.monotonic() - start < 10 and len(fetched(bench)) == 1


def test_a_service_that_is_down_is_not_asked_for_every_event(bench, tmp_path):
    add_events(bench, [PICKED_NS + DAY + n * 1000 * SECOND for n in range(10)])
    with mock_service(tmp_path, lambda asked: Answer(503) if asked.kind == "dataselect" else None) as address:
        assert "failed 8 requests in a row, so it was not asked for 4 events" in fetch(bench, address)


@pytest.mark.parametrize("login", [Login(USER, PASSWORD), Token(TOKEN)])
def test_a_login_brings_what_was_left_out_without_one_and_is_stored_nowhere(bench, tmp_path, records, login):
    def script(asked):
        return asked.method == "queryauth" and asked.covers(PICKED_NS) and Answer(200, records)

    with mock_service(tmp_path, script) as address:
        fetch(bench, address)
        said = fetch(bench, address, login)
    [path] = fetched(bench)
    assert path.read_bytes() == records and PASSWORD not in said + repr(login)
    kept = b"".join(path.read_bytes() for path in bench.store.folder.rglob("*") if path.is_file())
    assert PASSWORD.encode() not in kept and TOKEN not in kept


def test_a_wrong_password_is_tried_once(bench, tmp_path):
    log = []
    with mock_service(tmp_path, log=log) as address:
        said = fetch(bench, address, Login(USER, "mistyped"))
    assert "The login is wrong" in said and "refused the login" in said and "mistyped" not in said
    assert sum(bool(asked.authorization) for asked in log) == 1


def test_a_login_does_not_follow_a_redirect_to_another_server(bench, tmp_path):
    log = []
    with mock_service(tmp_path, log=log) as other:

        def script(asked):
            there = f"{other}/fdsnws/dataselect/1/{asked.method}?network=XX"
            return asked.kind == "dataselect" and Answer(302, headers=(("Location", there),))

        with mock_service(tmp_path, script) as address:
            assert "to which the login is not sent" in fetch(bench, address, Login(USER, PASSWORD))
            with pytest.raises(ObspickError, match="did not take the token"):
                fetch(bench, address, Token(TOKEN))
    assert log and not any(asked.authorization or asked.method == "auth" for asked in log)


def test_a_token_goes_only_by_https(bench, tmp_path, monkeypatch):
    monkeypatch.setattr(transport, "_LOOPBACK", ())
    log = []
    with mock_service(tmp_path, log=log) as address, pytest.raises(ObspickError, match="https"):
        fetch(bench, address, Token(TOKEN))
    assert not log
