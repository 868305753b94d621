"""Plants marker names, and searches every outlet for them."""

import io
import re
import zipfile
from itertools import product

import pytest

from app.domain.register.casualties.masking import searchable
from tests.support.casualties import Scene, stored_text
from tests.support.http_server import LoopbackHttpServer
from tests.support.hubs import QUAKE, UKI, YATSUSHIRO, ok
from tests.support.mail_server import LoopbackMailServer
from tests.support.relay import FDMA, NIGHT, issue, pdf_pages

# One person is named only where names belong. The other is also typed into free text, as tired people will.
KEPT = {"name": "鬱金 麒麟", "kana": "ウコン キリン", "birth_date": "1937-11-23", "home": "八代市檸檬町9-8-7"}
KEPT_MARKS = ("鬱金", "麒麟", "ウコン", "1937-11", "昭和12年", "檸檬")
TYPED, TYPED_MARKS = "髙鵺　薔薇", ("鵺", "薔薇")
LOOSE = "高鵺薔薇さんを倒壊家屋で発見"
MARKS = KEPT_MARKS + TYPED_MARKS


def found(text, marks=MARKS):
    folded = searchable(text)
    return [mark for mark in marks if searchable(mark) in folded]


def readable(content):
    if content.startswith(b"%PDF"):
        return "".join(pdf_pages(content))
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            return "".join(workbook.read(name).decode(errors="ignore") for name in workbook.namelist())
    return content.decode(errors="ignore")


@pytest.fixture
async def outlets(start_site):
    with LoopbackMailServer() as mail, LoopbackHttpServer() as hook:
        site = await start_site(
            smtp_url=mail.url, mail_from="hub@pref.example.jp", fdma_email=[FDMA], public_release=True
        )
        site.clock.set(NIGHT)
        await site.admin.send_json("/v1/webhooks", {"name": "庁内", "url": hook.url, "events": ["*"]})
        yield await Scene.at(site), mail, hook


async def plant(scene):
    """Returns the answers to everything that was sent, refusals among them."""
    operator, answers = scene.site.operator, []

    async def post(client, path, status=None, **request):
        response = await client.post(scene.url(path), **request)
        answers.append(response.text)
        return ok(response, status)

    record = {"category": "dead", "municipality": YATSUSHIRO, "sex": "female"}
    ids = [(await post(client, "casualties", json=record | KEPT))["id"] for client in (scene.police, scene.fire)]
    await post(scene.police, "casualties", json=record | {"name": TYPED, "age": 88}, headers={"Idempotency-Key": "1"})
    sheet = f"整理番号,被害区分,氏名,住所\n7,行方不明,{KEPT['name']},{KEPT['home']}\n"
    for options in ({"dry_run": True}, {}):
        await post(scene.city, "imports", content=sheet.encode(), params=options)
    person = {"name": KEPT["name"], "birth_date": KEPT["birth_date"], "address": KEPT["home"]}
    report = {
        "as_of": NIGHT,
        "facts": {"seismic_intensity": "6+"},
        "figures": {"deaths": 2},
        "casualties": [{"ref": "1", "category": "dead", "sex": "female", "age": 88} | person],
        "overview": {"summary": LOOSE},
    }
    receipt = await post(scene.city, "reports", json=report)
    await post(scene.police, "reports", json={"as_of": NIGHT, "municipality": YATSUSHIRO, "figures": {"deaths": 3}})
    attachment = {"file": (f"{KEPT['name']}.pdf", b"%PDF-1.4 " + KEPT["name"].encode())}
    ok(await scene.city.post(scene.url(f"reports/{receipt['id']}/attachments"), files=attachment))
    mistake = await post(scene.fire, "reports", json={"as_of": NIGHT, "municipality": UKI, "figures": {"missing": 1}})
    ok(await scene.fire.post(scene.url(f"reports/{mistake['id']}/withdrawal"), json={"reason": LOOSE}))
    await scene.site.settle()

    await post(operator, "casualty-links", json={"records": ids, "reason": KEPT["name"]})
    await post(operator, f"people/{ids[0]}/determinations", json={"category": "dead", "reason": KEPT["name"]})
    await post(operator, "casualties/search", json={"name": KEPT["name"]})
    ok(await operator.post(scene.url("rulings/from-register"), json={"reason": LOOSE}))
    ok(await operator.post(scene.url("rounds"), json={"due_at": "2026-07-29T23:00", "note": LOOSE}))
    ok(await operator.post(scene.url("exemptions"), json={"agencies": [UKI], "reason": LOOSE}))
    ok(await operator.post(scene.url("response-end"), json={"reason": LOOSE}))
    await scene.site.settle()
    await issue(scene.site, scene.incident, note=LOOSE)
    await post(operator, "releases", json={"note": LOOSE})

    misplaced = dict.fromkeys(("category", "municipality", "sex", "age", "birth_date", "confirmed"), KEPT["name"])
    await post(scene.police, "casualties", 422, json=KEPT | misplaced)
    await post(operator, "casualties", 422, json=record | KEPT | {"agency": KEPT["name"]})
    await post(scene.city, "casualties", 403, json=record | KEPT | {"municipality": UKI})
    await post(scene.police, "casualties/bulk", 422, json={"records": [record | {"reference": KEPT["name"]}] * 2})
    await post(scene.police, "casualties", 400, content=f'{{"name": "{KEPT["name"]}",'.encode())
    await post(scene.city, "reports", 422, json=report | {"casualties": [{"birth_date": KEPT["name"]}]})
    for broken in (sheet.replace("行方不明", KEPT["name"]), sheet.partition("\n")[2]):
        await post(scene.city, "imports", 422, content=broken.encode())
    await scene.site.settle()
    return answers


async def every_url(scene):
    """Every GET in the OpenAPI document that ends, with each id that the scene has made."""
    site = scene.site
    forms = [each["id"] for each in (await site.operator.read("/v1/forms"))["items"]]
    choices = {"incident_id": [scene.incident], "form_id": forms, "agency_id": ["police"], "list_name": ["casualties"]}
    tables = {"report": "reports", "casualty": "casualties", "bulletin": "bulletins", "delivery": "deliveries"}
    tables |= {"task": "tasks", "release": "releases", "webhook": "webhooks", "attachment": "attachments"}
    for name, table in tables.items():
        choices[f"{name}_id"] = [str(row["id"]) for row in await site.sql(f"SELECT id FROM {table}")]
    for path, operations in site.app.openapi()["paths"].items():
        if "get" not in operations or path == "/v1/events":
            continue
        listed = {each["name"]: each["schema"].get("enum") for each in operations["get"].get("parameters", ())}
        names = re.findall(r"{(\w+)}", path)
        # A form's three formats are printed from one layout, and the bulletin's PDF and workbook are read as well.
        listed["file_format"] = ["txt"]
        for values in product(*(choices.get(name) or listed.get(name) or ["none"] for name in names)):
            yield path.format(**dict(zip(names, values, strict=True))) + (
                "?figure=deaths" if path.endswith("timeseries") else ""
            )


async def audited_reads(site):
    return (await site.sql("SELECT count(*) FROM audit WHERE action LIKE '%read'"))[0][0]


async def test_a_marker_name_reaches_no_outlet(outlets, capfd):
    scene, mail, hook = outlets
    site = scene.site
    leaks = {"answers and errors": found("".join(await plant(scene)))}

    outsiders = {"viewer": site.viewer, "another agency": await site.client_for(UKI), "the public": site.client()}
    opened, personal = 0, set()
    async for url in every_url(scene):
        for who, client in outsiders.items():
            response = await client.get(url)
            assert response.status_code < 500, url
            opened += response.is_success
            leaks[f"{who}: {url}"] = found(readable(response.content) + str(response.headers))
        reads = await audited_reads(site)
        response = await site.admin.get(url)
        text = response.text if "/attachments/" in url else readable(response.content)
        if "bulletin" in url or url.startswith(("/v1/audit", "/v1/events", "/v1/tasks")):
            leaks[f"prefecture: {url}"] = found(text)
        elif found(text, KEPT_MARKS):
            personal.add(url)
            leaks[f"unaudited: {url}"] = [] if await audited_reads(site) > reads else found(text, KEPT_MARKS)

    for number, letter in enumerate(mail.received):
        files = "".join(name + readable(content) for name, content in letter.files.items())
        leaks[f"mail {number}"] = found(letter.subject + letter.text + files)
    leaks["webhooks"] = found("".join(str(posted.json) for posted in hook.received))
    for table in ("audit", "events", "tasks"):
        leaks[table] = found(str(await site.sql(f"SELECT array_agg(to_jsonb(t)::text) FROM {table} t")))
    log = capfd.readouterr()
    leaks["log"] = found(log.out + log.err)
    leaked = [f"{outlet}: {marks}" for outlet, marks in leaks.items() if marks]
    assert not leaked, "\n".join(leaked)

    # The search had something to find, and somewhere to look.
    assert {scene.url("casualties"), scene.url("people")} <= personal
    assert opened > 60
    assert "●●さんを倒壊家屋で発見" in mail.received[0].text
    assert len(mail.received[-1].files) >= 2
    assert "casualty.filed" in str([posted.json for posted in hook.received])
    assert "/casualties" in log.err

    await site.operator.send_json(scene.url("close"), {"reason": LOOSE})
    assert (await site.admin.send_json(scene.url("erasure"), {"incident_name": QUAKE["name"]}))["attachments"] == 1
    await site.settle()
    assert found(await stored_text(site)) == []
    assert not await site.sql("SELECT FROM attachment_contents")
