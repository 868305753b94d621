"""Invented telegrams in the JMA's format, and a loopback server that publishes them as an Atom feed."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SENT = "2026-07-28T16:31:00+09:00"
ORIGIN = "2026-07-28T16:27:00+09:00"


def telegram(kind, body, *, status="通常", sent=SENT, event="20260728162700", info="発表", title=None):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><DateTime>{sent}</DateTime><Status>{status}</Status></Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
<Title>{title or kind}</Title><ReportDateTime>{sent}</ReportDateTime><EventID>{event}</EventID>
<InfoType>{info}</InfoType><InfoKind>{kind}</InfoKind></Head>
<Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/">{body}</Body>
</Report>""".encode()


def _origin(origin):
    place = "<Hypocenter><Area><Name>熊本県熊本地方</Name></Area></Hypocenter>"
    return f"<Earthquake><OriginTime>{origin}</OriginTime>{place}</Earthquake>"


def quake(intensities, origin=ORIGIN, **head):
    """`intensities` maps a municipality's or ward's code to its intensity."""
    cities = "".join(
        f"<City><Name>市{code}</Name><Code>{code[:5]}00</Code><MaxInt>{intensity}</MaxInt></City>"
        for code, intensity in intensities.items()
    )
    observed = f"<Intensity><Observation><Pref><Area>{cities}</Area></Pref></Observation></Intensity>"
    return telegram("地震情報", _origin(origin) + observed, **head)


def tsunami(area, kind="62", **head):
    item = f"<Area><Name>予報区{area}</Name><Code>{area}</Code></Area><Category><Kind><Code>{kind}</Code></Kind></Category>"
    return telegram(
        "津波警報・注意報・予報",
        f"<Tsunami><Forecast><Item>{item}</Item></Forecast></Tsunami>{_origin(ORIGIN)}",
        **head,
    )


def weather(code, name="大雨特別警報", state="発表", **head):
    item = (
        f"<Kind><Name>{name}</Name><Status>{state}</Status></Kind><Area><Name>市</Name><Code>{code[:5]}00</Code></Area>"
    )
    body = f'<Warning type="気象警報・注意報（市町村等）"><Item>{item}</Item></Warning>'
    return telegram("気象警報・注意報", body, event="", **head)


class FeedSite:
    def __init__(self):
        self.entries, self.pages, self.broken, self.requests = [], {}, {}, []
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                content = owner.feed() if self.path == "/feed.xml" else owner.pages.get(self.path, b"")
                etag = f'"{hashlib.sha256(content).hexdigest()}"'
                status = owner.broken.get(self.path) or (304 if self.headers["If-None-Match"] == etag else 200)
                owner.requests.append((self.path, status))
                self.send_response(status)
                self.send_header("ETag", etag)
                self.send_header("Location", "/redirected.xml")
                self.end_headers()
                self.wfile.write(content if status == 200 else b"")

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.origin = f"http://127.0.0.1:{self._server.server_port}"
        self.url = f"{self.origin}/feed.xml"

    def publish(self, name, content, title="震源・震度に関する情報", updated=SENT, origin=None):
        self.pages[f"/{name}"] = content
        link = f'<link type="application/xml" href="{origin or self.origin}/{name}"/>'
        self.entries.insert(0, f"<entry><title>{title}</title><updated>{updated}</updated>{link}</entry>")

    def feed(self):
        return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(self.entries)}</feed>'.encode()

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
