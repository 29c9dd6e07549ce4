"""An FDSN service on loopback that serves the small synthetic network."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

from obspick.domain.time import parse_time
from tests.support import network

STATIONS = b"""<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="XX"><Station code="NEW">
<Latitude>2.5</Latitude><Longitude>-95.4</Longitude><Elevation>-2400</Elevation></Station></Network></FDSNStationXML>"""


@contextmanager
def mock_service(folder):
    """Gives its address. It has records of the picked event only, and fails for the network `ER`."""
    records = network.write_records(folder / "served", network.PICKED_NS, ["A1"]).read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = {name: values[0] for name, values in parse_qs(urlsplit(self.path).query).items()}
            body = STATIONS
            if self.path.startswith("/fdsnws/dataselect/1/query"):
                body = records * (parse_time(query["starttime"]) < network.PICKED_NS < parse_time(query["endtime"]))
            self.send_response(500 if query["network"] == "ER" else 200 if body else 204)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
