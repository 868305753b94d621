"""The console as a browser gets it: its sources, and the few linked and compressed files that the page really loads."""

import base64
import gzip
import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from app.documents.scripts import VENDOR, link

FOLDER = Path(__file__).resolve().parents[2] / "console"
PAGE, WORKER, SCRIPT, STYLES = "index.html", "service-worker.js", "linked/main.js", "linked/styles.css"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".webmanifest": "application/manifest+json",
    ".txt": "text/plain",
}
_STYLE_ORDER = {"styles/base.css": -2, "styles/controls.css": -1, "styles/print.css": 1}
_POLICY = (
    "default-src 'none'; script-src 'self' 'sha256-{early}'; style-src 'self'; img-src 'self' blob: data:; "
    "connect-src 'self'; worker-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types default"
)


@dataclass
class File:
    body: bytes
    media_type: str

    @cached_property
    def tag(self) -> str:
        return hashlib.sha256(self.body).hexdigest()[:24]

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.body, mtime=0)


@dataclass(frozen=True)
class Console:
    files: dict[str, File]
    """A request only ever picks from this table; its path never reaches the file system."""
    version: str
    """Changes with any of the files."""
    policy: str


def _linked(text: dict[str, str], version: str) -> dict[str, str]:
    groups = link("main.js", text)
    sheets = sorted((name for name in text if name.startswith("styles/")), key=lambda name: _STYLE_ORDER.get(name, 0))
    return {f"linked/{name}": f"export default {modules};\n" for name, modules in groups.items()} | {
        SCRIPT: f"{text['boot/loader.js']}start({json.dumps(version)}, {groups['main.js']});\n",
        STYLES: "".join(text[name] for name in sheets),
    }


@cache
def console() -> Console:
    """Made once: the files are part of the installed program, and change only with it."""
    paths = sorted(path for path in FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    stored = {path.relative_to(FOLDER).as_posix(): path.read_bytes() for path in paths}
    version = hashlib.sha256(b"\0".join(stored.values())).hexdigest()[:12]
    own = (name for name in stored if name.endswith((".js", ".css", ".html")) and not name.startswith(VENDOR))
    text = {name: stored[name].decode() for name in own}

    early, made = text["boot/early.js"], _linked(text, version)
    offline = {"version": version, "files": ["./", "console/icon.svg", *(f"console/{n}?v={version}" for n in made)]}
    made[PAGE] = text[PAGE].replace("{version}", version).replace("{early}", early)
    if WORKER in text:
        made[WORKER] = f"const CONSOLE = {json.dumps(offline)};\n{text[WORKER]}"

    bodies = stored | {name: each.encode() for name, each in made.items()}
    files = {name: File(body, _MEDIA_TYPES[Path(name).suffix]) for name, body in bodies.items()}
    return Console(
        files, version, _POLICY.format(early=base64.b64encode(hashlib.sha256(early.encode()).digest()).decode())
    )
