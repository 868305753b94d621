import pytest

from tests.support.hubs import UKI, YATSUSHIRO, ok


@pytest.fixture
async def site(start_site):
    return await start_site(public_release=True)


async def rule(site, incident, municipality, **figures):
    body = {"municipality": municipality, "figures": figures, "reason": "突合した"}
    await site.operator.send_json(f"/v1/incidents/{incident}/rulings", body)


async def publish(site, incident, status=201, **body):
    return await site.operator.send_json(f"/v1/incidents/{incident}/releases", body, status)


async def public(site):
    return (await site.client().read("/v1/public/releases"))["items"]


async def test_nothing_is_public_unless_turned_on(site, start_site):
    incident = await site.operator.open_incident()
    release = await publish(site, incident)
    off = await start_site(beside=site)
    assert (await publish(off, incident, 404))["code"] == "public_release_off"
    for path in ("/v1/public/releases", f"/v1/public/releases/{release['id']}"):
        assert ok(await off.client().get(path), 404)["code"] == "public_release_off"


async def test_deaths_and_missing_are_published_only_as_ruled(site):
    incident = await site.operator.open_incident()
    await site.operator.report(incident, municipality=YATSUSHIRO, figures={"deaths": 37, "evacuees": "約1,200"})
    await site.operator.report(incident, municipality=UKI, figures={"deaths": 53, "missing": 61})
    await rule(site, incident, YATSUSHIRO, deaths=4)
    assert await public(site) == []
    await publish(site, incident)
    (release,) = await public(site)
    assert release["figures"] == {
        "deaths": {"value": 4, "estimated": False, "complete": False},
        "missing": {"value": None, "estimated": False, "complete": False},
        "evacuees": {"value": 1200, "estimated": True, "complete": False},
    }
    assert [(area["name"], area["figures"]["deaths"]["value"]) for area in release["areas"]] == [("八代市", 4)]
    assert "死者　4人（判明分）\n　（八代市 4）\n行方不明者　確認中\n避難者　約1,200人（判明分）" in release["text"]
    assert "published_by" not in release


@pytest.mark.parametrize("unruled", [3, "未確認"])
async def test_ruled_zero_beside_an_unruled_claim_is_not_published_as_no_deaths(site, unruled):
    incident = await site.operator.open_incident()
    await rule(site, incident, UKI, deaths=0)
    assert (await publish(site, incident))["figures"]["deaths"]["value"] == 0
    await site.operator.report(incident, municipality=YATSUSHIRO, figures={"deaths": unruled})
    assert (await publish(site, incident))["figures"]["deaths"]["value"] is None


async def test_release_is_frozen_and_is_what_was_previewed(site):
    incident = await site.operator.open_incident()
    await rule(site, incident, UKI, deaths=1)
    preview = await site.operator.send_json(f"/v1/incidents/{incident}/releases/preview", {"note": "次は17時"})
    release = await publish(site, incident, note="次は17時", digest=preview["digest"])
    await rule(site, incident, UKI, deaths=2)
    assert (await publish(site, incident, 409, note="次は17時", digest=preview["digest"]))["code"] == "release_changed"
    assert (await site.client().read(f"/v1/public/releases/{release['id']}"))["text"] == preview["text"]


async def test_drill_can_be_practised_but_never_becomes_public(site):
    release = await publish(site, await site.operator.open_incident(drill=True))
    assert release["text"].startswith("【訓練】")
    assert await public(site) == []
    ok(await site.client().get(f"/v1/public/releases/{release['id']}"), 404)


async def test_withdrawn_release_leaves_public_view_and_stays_on_record(site):
    incident = await site.operator.open_incident()
    first, second = await publish(site, incident), await publish(site, incident)
    assert [each["number"] for each in await public(site)] == [2]
    await site.operator.send_json(f"/v1/incidents/{incident}/releases/{second['id']}/withdrawal", {"reason": "誤り"})
    assert [each["id"] for each in await public(site)] == [first["id"]]
    ok(await site.client().get(f"/v1/public/releases/{second['id']}"), 404)
    history = (await site.operator.read(f"/v1/incidents/{incident}/releases"))["items"]
    assert [(each["number"], each["withdrawal_reason"]) for each in history] == [(2, "誤り"), (1, None)]


async def test_joined_incidents_have_one_public_release_between_them(site):
    first, second = await site.operator.open_incident(), await site.operator.open_incident(name="八代の地震")
    await publish(site, second)
    await site.operator.send_json(f"/v1/incidents/{second}/join", {"into": first})
    await publish(site, second)
    assert [(each["incident_id"], each["number"]) for each in await public(site)] == [(first, 2)]


async def test_name_of_a_known_casualty_typed_into_the_note_is_masked(site):
    incident = await site.operator.open_incident()
    record = {"reference": "P-1", "municipality": UKI, "category": "dead", "name": "架空 一郎"}
    await site.operator.send_json(f"/v1/incidents/{incident}/casualties", record)
    await publish(site, incident, note="架空一郎さんの死亡を確認")
    assert "架空" not in (await site.client().get("/v1/public/releases")).text
