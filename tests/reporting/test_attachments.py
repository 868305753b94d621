"""画像情報 and 既存資料."""

import io
import os
import zipfile

import pytest

from app.domain.common.problems import Invalid
from app.domain.reporting.attachments import LARGEST, file_type, safe_filename
from tests.support.hubs import UKI, UTO, ok
from tests.support.relay import issue, report

JPEG = b"\xff\xd8\xff\xe0"


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member in members:
            archive.writestr(member, "")
    return buffer.getvalue()


async def a_report(site):
    """Its incident, its sender, and the URL that takes its files."""
    incident, city = await site.operator.open_incident(), await site.client_for(UKI)
    receipt = await report(site, incident, city)
    return incident, city, f"/v1/incidents/{incident}/reports/{receipt['id']}/attachments"


@pytest.mark.parametrize(
    ("content", "typed", "stored"),
    [
        (JPEG, "C:\\写真\\被害 1.JPEG", "被害 1.jpg"),
        (b"%PDF-1.7", "../会議\r\n資料.html", "会議資料.pdf"),
        (zipped("xl/workbook.xml"), "7.29 集計", "7.29 集計.xlsx"),
        (zipped("word/document.xml"), "", "attachment.docx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "OLD.XLS", "OLD.xls"),
        (b"\0\0\0\x18ftypheic", "IMG_1.HEIC", "IMG_1.heic"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_what_its_content_says(content, typed, stored):
    assert safe_filename(typed, file_type(content, typed)) == stored


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"<html>",
        b"<svg/>",
        b"PK\x03\x04cut short",
        zipped("a.txt"),
        zipped("xl/workbook.xml", "xl/vbaProject.bin"),
    ],
    ids=["empty", "html", "svg", "broken zip", "plain zip", "macros"],
)
def test_other_files_are_refused_whatever_their_name(content):
    with pytest.raises(Invalid):
        file_type(content, "photo.jpg")


async def test_every_replica_serves_a_file_as_a_download_to_its_agency_and_the_prefecture_only(relay, start_relay):
    incident, city, url = await a_report(relay)
    stored = ok(await city.post(url, files={"file": ("被害.jpg", JPEG, "text/html")}), 201)
    assert ok(await city.post(url, content=JPEG), 200)["id"] == stored["id"]

    replica, path = await start_relay(beside=relay), f"/v1/attachments/{stored['id']}"
    download = await replica.client(city.token).get(path)
    assert (download.content, download.headers["content-type"]) == (JPEG, "image/jpeg")
    assert download.headers["content-disposition"].startswith("attachment; ")
    assert download.headers["x-content-type-options"] == "nosniff"
    neighbour = await relay.client_for(UTO)
    assert [(await each.get(path)).status_code for each in (relay.operator, neighbour, relay.viewer)] == [200, 404, 403]
    assert (await neighbour.post(url, content=JPEG)).status_code == (await neighbour.delete(path)).status_code == 404
    assert (await neighbour.read(f"/v1/incidents/{incident}/attachments"))["items"] == []
    assert len((await relay.admin.read("/v1/audit", action="attachment.read"))["items"]) == 2
    assert (await city.read(f"/v1/incidents/{incident}/attachments"))["items"] == [stored]
    assert len((await relay.admin.read("/v1/audit", action="attachment.names_read"))["items"]) == 1

    ok(await city.delete(path), 204)
    assert ok(await city.get(path), 404)["code"] == "attachment_erased"


async def test_20_mb_is_taken_and_more_is_refused_before_it_is_read(relay):
    _, city, url = await a_report(relay)
    assert ok(await city.post(url, files={"file": ("a.jpg", JPEG.ljust(LARGEST))}), 201)["size"] == LARGEST
    ok(await city.post(url, content=JPEG.ljust(LARGEST + 1)), 413)

    async def never_read():
        pytest.fail("the body was read")
        yield b""

    ok(await city.post(url, content=never_read(), headers={"Content-Length": str(2 * LARGEST)}), 413)


async def test_a_broken_upload_gets_a_problem_document(relay):
    _, city, url = await a_report(relay)
    for content_type in ("multipart/form-data", "multipart/form-data; boundary=x"):
        answer = await city.post(url, content=b"--y\r\nnonsense", headers={"Content-Type": content_type})
        assert (answer.status_code in (400, 422), answer.headers["content-type"]) == (True, "application/problem+json")
    ok(await city.post(url, files=[("file", ("a.jpg", JPEG)), ("file", ("b.jpg", JPEG))]), 422)


async def test_only_picked_files_go_and_the_mail_stays_small_and_says_what_it_left_out(start_relay, mail):
    site = await start_relay(mail_max_bytes=600_000)
    incident, city, url = await a_report(site)
    photos = [JPEG + os.urandom(size) for size in (500_000, 50_000, 10)]
    large, small, _ = [ok(await city.post(url, files={"file": ("髙田宅.jpg", each)}))["id"] for each in photos]
    await issue(site, await site.operator.open_incident(drill=True), 422, attachments=[small])
    await issue(site, incident, attachments=[large, small])

    [received] = mail.received
    assert len(received.raw) <= 600_000
    assert list(received.files)[2:] == ["attachment-02.jpg"]
    assert received.files["attachment-02.jpg"] == photos[1]
    assert "attachment-01.jpg：宇城市からの画像（489 KB）。メールの容量の上限を超えるため" in received.text
    assert "髙田" not in received.text
