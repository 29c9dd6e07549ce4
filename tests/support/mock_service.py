"""An FDSN service on loopback that serves the small synthetic network, and can be made to misbehave."""

import threading
from contextlib import contextmanager, suppress
from hashlib import md5
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit
from urllib.request import parse_http_list, parse_keqv_list

from obspick.domain.time import parse_time
from tests.support import network

STATIONS = b"""<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="XX"><Station code="NEW">
<Latitude>2.5</Latitude><Longitude>-95.4</Longitude><Elevation>-2400</Elevation></Station></Network></FDSNStationXML>"""
USER, PASSWORD = "ana", "s3cret-pässword"
TOKEN = b"-----BEGIN PGP MESSAGE-----\nmock\n-----END PGP MESSAGE-----\n"


class Asked(NamedTuple):
    kind: str
    method: str
    query: dict
    authorization: str

    def covers(self, time_ns):
        return self.kind == "dataselect" and parse_time(self.query["starttime"]) < time_ns < parse_time(
            self.query["endtime"]
        )


class Answer(NamedTuple):
    status: int
    body: bytes = b""
    headers: tuple = ()
    delay_s: float = 0


def _is_logged_in(authorization):
    def digest(*parts):
        return md5(":".join(parts).encode()).hexdigest()

    if not authorization.startswith("Digest "):
        return False
    said = parse_keqv_list(parse_http_list(authorization.removeprefix("Digest ")))
    secret, request = digest(USER, "FDSN", PASSWORD), digest("GET", said["uri"])
    return said["response"] == digest(secret, "n0nce", said["nc"], said["cnonce"], "auth", request)


@contextmanager
def mock_service(folder, script=lambda asked: None, log=None):
    """Gives its address. It has records of the picked event only, and fails for the network `ER`.

    `script` may give an `Answer` in place of the usual one. Each request is appended to `log`.
    """
    records = network.write_records(folder / "served", network.PICKED_NS, ["A1"]).read_bytes()
    closing = threading.Event()

    def usual(asked):
        if asked.query["network"] == "ER":
            return Answer(500)
        body = STATIONS if asked.kind == "station" else records * asked.covers(network.PICKED_NS)
        return Answer(200 if body else 204, body)

    class Handler(BaseHTTPRequestHandler):
        def asked(self):
            url = urlsplit(self.path)
            query = {name: values[0] for name, values in parse_qs(url.query).items()}
            _, _, kind, _, method = url.path.split("/")
            asked = Asked(kind, method, query, self.headers.get("Authorization", ""))
            if log is not None:
                log.append(asked)
            return asked

        def do_GET(self):
            asked = self.asked()
            if asked.method == "queryauth" and not _is_logged_in(asked.authorization):
                challenge = ("WWW-Authenticate", 'Digest realm="FDSN", nonce="n0nce", qop="auth"')
                self.send(Answer(401, headers=(challenge,)))
            else:
                self.send(script(asked) or usual(asked))

        def do_POST(self):
            is_good = self.rfile.read(int(self.headers["Content-Length"])) == TOKEN
            self.send(script(self.asked()) or (Answer(200, f"{USER}:{PASSWORD}".encode()) if is_good else Answer(400)))

        def send(self, answer):
            closing.wait(answer.delay_s)
            with suppress(ConnectionError):
                self.send_response(answer.status)
                for header in answer.headers:
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(answer.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            closing.set()
            server.shutdown()
