"""Keep this release as a fixture: `python -m tests.releases.freeze`. A folder, once released, is never changed."""

import asyncio
import gzip
import json
import re
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path

from app import __version__, logs
from app.api.pages import document_text
from app.services.wiring import open_hub
from app.settings import Settings
from app.store import backups
from app.store.embedded import MAJOR_VERSION, embedded_postgres
from tests.releases import names
from tests.support.hubs import Clock, Site
from tests.support.populated import SETTINGS, YAMAGUCHI, populate

HERE = Path(__file__).parent
# Reading these changes them, or they tell of the release's code rather than of its data.
NOT_KEPT = re.compile(r"/v1/(audit|events|me$|criteria|grading|figures|forms|profile|findings|status)")
REPORT = {"agency": YAMAGUCHI, "number": 90, "as_of": "2026-07-30T11:00", "figures": {"fields_lost": 1.25}}


def write(path, content):
    path.write_bytes(gzip.compress(json.dumps(content, ensure_ascii=False).encode(), mtime=0))


def read(path):
    return json.loads(gzip.decompress(path.read_bytes()))


async def answers(made, document):
    """What each GET that has JSON to give says of the first thing of its kind."""
    found = {}
    for path in document["paths"]:
        names = re.findall(r"\{(\w+)\}", path)
        if (
            "get" in document["paths"][path]
            and path.startswith("/v1")
            and not NOT_KEPT.match(path)
            and all(map(made.ids.get, names))
        ):
            url = path.format(**{name: made.ids[name][0] for name in names})
            response = await made.site.admin.get(url)
            if response.is_success and response.headers["content-type"] == "application/json":
                found[url] = response.json()
    return found


async def freeze(folder, scratch, url):
    document, clock = json.loads(document_text()), Clock()
    async with AsyncExitStack() as stack:
        hub = await stack.enter_async_context(open_hub(Settings(data_dir=scratch, **SETTINGS), url, clock))
        site = await Site(hub, clock, stack).sign_in()
        made = await populate(site)
        await site.admin.send_json(made.url("reports"), REPORT)
        await site.settle()
        facts = {
            "postgres": MAJOR_VERSION,
            "settings": SETTINGS,
            "now": clock().isoformat(),
            "token": site.admin.token,
            "sent": {made.url("reports"): REPORT},
            "answers": await answers(made, document),
        }
        folder.mkdir(exist_ok=True)
        await backups.back_up(url, folder / "backup.zip")
    write(folder / "facts.json.gz", facts)
    write(folder / "names.json.gz", names.offered(HERE.parents[1]))
    write(folder / "openapi.json.gz", document)


if __name__ == "__main__":
    logs.configure("warning")
    with tempfile.TemporaryDirectory() as scratch, embedded_postgres(Path(scratch)) as url:
        asyncio.run(freeze(HERE / __version__, Path(scratch), url))
