"""A data centre on loopback that follows the FDSN web-service specification, and can misbehave."""

import io
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from obspy import Catalog, UTCDateTime
from obspy.geodetics import locations2degrees

from support.records import grsn, grsn_catalogue


@contextmanager
def serving(handler):
    """Run a request handler on loopback, and yield the server."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


class Quiet(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", length=True, cut=False):
        self.send_response(status)
        if status == 429 and (pause := getattr(self.server, "retry_after", None)):
            self.send_header("Retry-After", pause)
        if length:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2 + 77] if cut else body)


class DataCentre(Quiet):
    """`server.fault(service, query)` may return a status, "cut", "cut quietly" or "stall"."""

    def do_GET(self):
        url = urlsplit(self.path)
        _, root, service, version, method = url.path.split("/")
        assert (root, version, method) == ("fdsnws", "1", "query")
        query = dict(parse_qsl(url.query))
        self.server.requests.append((service, query))
        fault = self.server.fault(service, query)
        if fault == "stall":
            time.sleep(1.0)
        elif isinstance(fault, int):
            self.answer(fault, b"" if fault == 204 else f"Error {fault}: as asked".encode())
        elif body := getattr(self, service)(query):
            self.answer(200, body, length=fault != "cut quietly", cut=bool(fault))
        else:
            self.answer(204)

    def event(self, query):
        start, end = _span(query)
        events = [event for event in grsn_catalogue() if start <= event.origins[0].time <= end]
        return events and _bytes(Catalog(events), "QUAKEML")

    def station(self, query):
        inventory = grsn(query.get("station", "*"))[1]
        wanted = [code[:2] for code in query["channel"].split(",")]
        if "latitude" in query:
            centre = float(query["latitude"]), float(query["longitude"])
            low, high = float(query["minradius"]), float(query["maxradius"])
            inventory[0].stations = [
                s
                for s in inventory[0]
                if low <= locations2degrees(*centre, s.latitude, s.longitude) <= high
            ]
        found = "HH" in wanted and inventory[0].stations
        return found and _bytes(inventory, "STATIONXML", level=query["level"])

    def dataselect(self, query):
        assert query["location"] == "--"
        stream = grsn(query["station"])[0].select(channel=query["channel"]).slice(*_span(query))
        return stream and _bytes(stream, "MSEED")


def _span(query):
    return UTCDateTime(query["starttime"]), UTCDateTime(query["endtime"])


def _bytes(content, format, **options):
    file = io.BytesIO()
    content.write(file, format, **options)
    return file.getvalue()
