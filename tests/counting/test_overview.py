from tests.support.hubs import UKI, YATSUSHIRO


async def test_overview_follows_each_report_and_leaves_out_joined_incidents(site):
    quake, twin = await site.operator.open_incident(), await site.operator.open_incident(name="八代の地震")
    await site.operator.open_incident(kind="fire", drill=True)
    await site.operator.send_json(f"/v1/incidents/{twin}/join", {"into": quake})
    fire, before = (await site.viewer.read("/v1/overview"))["items"]
    assert (fire["incident"]["drill"], list(fire["figures"])) == (True, ["deaths", "missing", "injured_total"])
    assert (before["figures"]["deaths"]["value"], before["silent"]) == (None, 45)
    await site.operator.report(twin, municipality=UKI, figures={"deaths": 2})
    _, after = (await site.viewer.read("/v1/overview"))["items"]
    assert (after["figures"]["deaths"]["value"], after["figures"]["missing"]["value"], after["silent"]) == (2, None, 44)
    assert after["version"] == (await site.viewer.totals(quake))["version"]


async def test_only_the_prefecture_sees_how_many_tasks_are_open(start_site):
    site = await start_site(relay_approval=True)
    incident = await site.operator.open_incident()
    await site.operator.report(incident, municipality=UKI, figures={"deaths": 2})
    tasks = (await site.operator.read("/v1/tasks", status="open"))["items"]
    assert (await site.operator.read("/v1/overview"))["items"][0]["open_tasks"] == len(tasks) > 0
    assert (await site.viewer.read("/v1/overview"))["items"][0]["open_tasks"] is None


async def story(client, incident, **params):
    page = await client.read(f"/v1/incidents/{incident}/chronology", **params)
    return [(entry["title"], entry["agency_name"], entry["detail"]) for entry in reversed(page["items"])]


async def test_chronology_tells_the_story_and_each_role_sees_its_part(start_site):
    site = await start_site(relay_approval=True)
    incident, city = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)
    path = f"/v1/incidents/{incident}"
    await city.report(incident, number=1, figures={"deaths": 0, "missing": "未確認", "evacuees": "約1,200"})
    mistake = await site.operator.report(incident, agency=UKI, figures={"deaths": 30})
    await site.operator.send_json(f"{path}/reports/{mistake['id']}/withdrawal", {"reason": "誤入力"})
    await site.operator.send_json(f"{path}/rulings", {"municipality": UKI, "figures": {"deaths": 3}, "reason": "突合"})
    bulletin = await site.operator.send_json(f"{path}/bulletins")
    await site.operator.send_json(f"/v1/bulletins/{bulletin['id']}/attempts", {"outcome": "failed"})
    whole = await story(site.operator, incident)
    assert [line[:2] for line in whole] == [
        ("事案を登録", "熊本県"),
        ("報告を受信（第1報）", "八代市"),
        ("報告を受信", "宇城市"),
        ("報告を取り下げ", "宇城市"),
        ("人的被害の数を確定", "熊本県"),
        ("消防庁への報告を発出（第1報）", "熊本県"),
        ("電話・FAX で連絡（第1報）", "熊本県"),
    ]
    assert whole[1][2] == "八代市：行方不明者 未確認、避難者 1,200人（概数）、死者 0人"
    assert (whole[4][2], whole[6][2]) == ("宇城市：死者 3人", "つながらず")
    assert await story(city, incident) == [whole[index] for index in (0, 1, 4, 5)]
    assert await story(site.viewer, incident) == [whole[index] for index in (0, 4, 5)]
    assert await story(site.operator, incident, reports=False) == [whole[0], *whole[4:]]
    newest = await site.operator.read(f"{path}/chronology", limit=3)
    assert await story(site.operator, incident, cursor=newest["next"]) == whole[:4]
