"""The audit trail, rulings and bulletins name the person."""

import csv
import io

from tests.support.accounts import person
from tests.support.hubs import YATSUSHIRO


async def test_trail_rulings_and_bulletins_name_the_person_even_after_they_have_left(relay):
    sato = await person(relay, "sato", name="佐藤 花子")
    incident = await sato.open_incident()
    await sato.report(incident, "2026-07-28T18:00", agency=YATSUSHIRO, figures={"deaths": 1})
    ruling = {"municipality": YATSUSHIRO, "figures": {"deaths": 2}, "reason": "警察に確認"}
    assert "佐藤 花子" in str(await sato.send_json(f"/v1/incidents/{incident}/rulings", ruling))
    assert (await sato.send_json(f"/v1/incidents/{incident}/bulletins"))["issued_by"] == "佐藤 花子"
    await relay.admin.patch(f"/v1/accounts/{sato.id}", json={"active": False})

    entries = (await relay.admin.read("/v1/audit", account=sato.id))["items"]
    assert {(each["actor"], each["login"]) for each in entries} == {("佐藤 花子", "sato")}
    assert {each["label"] for each in entries} >= {
        "アカウントの利用開始",
        "ログイン",
        "報告の受信",
        "人的被害の数の確定",
    }
    (stop,) = (await relay.admin.read("/v1/audit", action="account.deactivated"))["items"]
    assert (stop["actor"], stop["subject_name"]) == ("試験 admin", "佐藤 花子")


async def test_export_says_who_read_personal_data_and_keeps_names_as_text(site, monkeypatch):
    monkeypatch.setattr("app.services.activity.audit_trail._EXPORTED_AT_ONCE", 2)
    site.clock.set("2026-07-29T08:00")
    sato = await person(site, "sato", name="=1+1")
    incident = await site.operator.open_incident(drill=True)
    path = f"/v1/incidents/{incident}/casualties"
    record = {"reference": "1", "name": "架空 一郎", "category": "dead", "municipality": YATSUSHIRO}
    await site.operator.send_json(path, record | {"agency": YATSUSHIRO})
    await sato.read(path)

    async def exported(**query):
        answer = await site.admin.get("/v1/audit.csv", params=query)
        assert "架空" not in answer.text
        return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))

    (read,) = await exported(personal=True, account=sato.id)
    assert [read[each] for each in ("日時", "氏名・用途", "操作", "事案")] == [
        "2026-07-29 08:00:00",
        "'=1+1",
        "名簿の閲覧",
        "【訓練】令和8年熊本地震",
    ]
    lines = await exported()
    entries = (await site.admin.read("/v1/audit", limit=1000))["items"]
    assert [int(each["番号"]) for each in lines] == [each["id"] for each in entries]
    assert lines[0]["操作"] == "監査記録の書き出し"
    assert await exported(until="2026-07-29T07:00") == []
