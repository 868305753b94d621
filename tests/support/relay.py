"""Steps that the relay's tests share."""

import io

from pypdf import PdfReader

from tests.support.hubs import UKI

FDMA, SECOND, DRILL = "sokuho@fdma.example.jp", "second@fdma.example.jp", "drill@pref.example.jp"
NIGHT = "2026-07-29T22:00"


async def report(site, incident, client=None, municipality=UKI, **fields):
    """A report as of a second later than the last, followed by the worker's turn."""
    site.clock.advance(seconds=1)
    receipt = await (client or site.operator).report(
        incident, site.clock().isoformat(), municipality=municipality, **fields
    )
    await site.settle()
    return receipt


async def quake(site, **fields):
    """An incident that meets the criteria, with its first bulletin dealt with."""
    incident = await site.operator.open_incident(**fields)
    await report(site, incident, facts={"seismic_intensity": "6+"}, figures={"deaths": 3})
    return incident


async def wait(site, **duration):
    site.clock.advance(**duration)
    await site.settle()


async def issue(site, incident, status=201, **body):
    bulletin = await site.operator.send_json(f"/v1/incidents/{incident}/bulletins", body, status)
    await site.settle()
    return bulletin


async def bulletins(site, incident):
    return (await site.operator.read(f"/v1/incidents/{incident}/bulletins"))["items"]


async def statuses(site, incident):
    return [[each["status"] for each in bulletin["deliveries"]] for bulletin in await bulletins(site, incident)]


async def open_tasks(site, kind):
    return (await site.operator.read("/v1/tasks", status="open", kind=kind))["items"]


def pdf_pages(content):
    return [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
