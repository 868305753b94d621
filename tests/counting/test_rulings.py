import pytest

from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok, pointers


def row(totals, code=YATSUSHIRO):
    return next(each for each in totals["municipalities"] if each["code"] == code)


def deaths(holder):
    return holder["figures"]["deaths"]["value"], holder["figures"]["deaths"]["status"]


class Dispute:
    """八代市 says 3, its fire HQ 4 and the police 5."""

    async def start(self, site):
        self.site = site
        self.incident = await site.operator.open_incident()
        self.url = f"/v1/incidents/{self.incident}"
        self.city = await site.client_for(YATSUSHIRO)
        self.fire = await site.new_agency("fire", "fire_hq", "八代広域消防本部", [YATSUSHIRO])
        self.police = await site.new_agency("police", "police", "県警察本部")
        for minute, (client, count) in enumerate([(self.city, 3), (self.fire, 4), (self.police, 5)]):
            await self.claim(client, count, f"2026-07-29T07:3{minute}")
        return self

    async def claim(self, client, count, as_of="2026-07-29T12:00", municipality=YATSUSHIRO, **figures):
        return await client.report(self.incident, as_of, municipality=municipality, figures={"deaths": count} | figures)

    async def rule(self, status=201, **body):
        body = {"municipality": YATSUSHIRO, "figures": {"deaths": 4}, "reason": "突合の結果"} | body
        return await self.site.operator.send_json(f"{self.url}/rulings", body, status)

    async def totals(self, **when):
        return await self.site.viewer.totals(self.incident, **when)

    async def open_tasks(self, kind="reconcile"):
        return (await self.site.operator.read("/v1/tasks", status="open", kind=kind))["items"]


@pytest.fixture
async def dispute(site):
    return await Dispute().start(site)


async def test_three_claims_are_never_added_and_a_ruling_holds_until_reviewed(dispute):
    assert deaths(await dispute.totals()) == (3, "disputed")
    (task,) = await dispute.open_tasks()
    assert task["detail"] == "死者: 八代市 3、県警察本部 5、八代広域消防本部 4"

    ruling = await dispute.rule()
    totals = await dispute.totals()
    assert deaths(totals) == deaths(row(totals)) == (4, "confirmed")
    assert row(totals)["figures"]["deaths"]["source"] == {"kind": "ruling", "id": ruling["id"], "agency": None}
    assert await dispute.open_tasks() == []

    await dispute.claim(dispute.police, 6)
    assert deaths(await dispute.totals()) == (4, "review")
    assert len(await dispute.open_tasks()) == 1


async def test_claim_that_is_repeated_or_comes_round_to_the_ruling_reopens_nothing(dispute):
    await dispute.rule()
    await dispute.claim(dispute.police, 5)
    await dispute.claim(dispute.city, 4)
    assert deaths(await dispute.totals()) == (4, "confirmed")


async def test_without_the_lead_agency_the_latest_claim_is_used_not_the_highest(dispute):
    await dispute.claim(dispute.city, None)
    await dispute.claim(dispute.fire, 2)
    assert deaths(await dispute.totals()) == (2, "disputed")


async def test_prefecture_total_takes_the_least_settled_status(dispute):
    await dispute.rule()
    await dispute.claim(dispute.police, 1, municipality=UKI)
    assert deaths(await dispute.totals()) == (5, "provisional")


async def test_reconciliation_shows_claims_side_by_side_with_the_ruling(dispute, site):
    ruling = await dispute.rule()
    (area,) = (await site.operator.read(f"{dispute.url}/reconciliation"))["items"]
    figure = area["figures"]["deaths"]
    claims = [(each["agency"], each["value"], each["lead"]) for each in figure["claims"]]
    assert claims == [(YATSUSHIRO, 3, True), ("police", 5, False), ("fire", 4, False)]
    assert (figure["ruling"]["id"], figure["ruling"]["reason"]) == (ruling["id"], "突合の結果")


async def test_ruling_on_claims_that_have_since_changed_is_refused(dispute, site):
    (area,) = (await site.operator.read(f"{dispute.url}/reconciliation"))["items"]
    await dispute.claim(dispute.police, 5, "2026-07-29T11:00")
    await dispute.rule(claims_version=area["claims_version"])
    (area,) = (await site.operator.read(f"{dispute.url}/reconciliation"))["items"]
    await dispute.claim(dispute.police, 6)
    assert (await dispute.rule(409, claims_version=area["claims_version"]))["code"] == "claims_changed"


async def test_history_keeps_every_ruling_and_null_lifts_one(dispute, site):
    await dispute.rule()
    await dispute.rule(figures={"deaths": None}, reason="再調査")
    history = (await site.operator.read(f"{dispute.url}/rulings"))["items"]
    assert [(each["figures"], each["reason"]) for each in history] == [
        ({"deaths": 4}, "突合の結果"),
        ({"deaths": None}, "再調査"),
    ]
    assert history[0]["claims_seen"] == {"deaths": {YATSUSHIRO: 3, "fire": 4, "police": 5}}
    assert deaths(await dispute.totals()) == (3, "disputed")


async def test_past_totals_count_only_the_rulings_made_by_then(dispute, site):
    site.clock.set("2026-07-29T09:00")
    await dispute.rule()
    assert deaths(await dispute.totals(as_of="2026-07-29T08:59")) == (3, "disputed")
    assert deaths(await dispute.totals(as_of="2026-07-29T09:00")) == (4, "confirmed")


async def test_one_call_confirms_only_the_areas_whose_claims_agree(dispute, site):
    await dispute.claim(dispute.police, 2, municipality=UKI, missing=0)
    await dispute.claim(await site.client_for(UKI), 2, municipality=UKI)
    await dispute.claim(dispute.police, "不明（２名）", municipality=UTO)
    made = ok(await site.operator.post(f"{dispute.url}/rulings/confirm-agreed"), 201)["items"]
    assert [(each["municipality"], each["figures"]) for each in made] == [(UKI, {"deaths": 2, "missing": 0})]
    totals = await dispute.totals()
    assert [deaths(row(totals, code))[1] for code in (UKI, UTO, YATSUSHIRO)] == ["confirmed", "provisional", "disputed"]


async def test_confirming_a_table_that_has_since_changed_is_refused(dispute, site):
    seen = (await site.operator.read(f"{dispute.url}/reconciliation"))["version"]
    await dispute.claim(dispute.police, 2, municipality=UKI)
    await site.operator.send_json(f"{dispute.url}/rulings/confirm-agreed", {"version": seen}, 409)


async def test_ruling_needs_a_reason_an_exact_count_and_a_row_that_exists(dispute, site):
    body = {"municipality": YATSUSHIRO, "figures": {"deaths": "約4", "homes_half": 1}, "reason": " "}
    response = await site.operator.post(f"{dispute.url}/rulings", json=body)
    assert pointers(response) == {"/figures/deaths", "/figures/homes_half", "/reason"}
    await site.operator.report(dispute.incident, unassigned="身元不明", figures={"deaths": 2})
    refusal = await dispute.rule(422, municipality=None, unassigned="身元不明者")
    assert "身元不明 のことですか" in refusal["detail"]


async def test_jurisdiction_figure_is_a_cross_check_and_raises_a_task_when_it_exceeds_the_sum(dispute):
    receipt = await dispute.police.report(dispute.incident, figures={"deaths": 9})
    assert "cross_check_only" in {each["code"] for each in receipt["warnings"]}
    totals = await dispute.totals()
    assert totals["figures"]["deaths"]["value"] == 3
    (check,) = totals["cross_checks"]
    assert (check["agency"], check["value"], check["counted"], check["exceeds"]) == ("police", 9, 3, True)
    assert len(await dispute.open_tasks("cross_check")) == 1


async def test_ruling_on_the_injured_flows_into_their_total(dispute):
    await dispute.claim(dispute.city, 3, injured_serious=2, injured_minor=5)
    await dispute.rule(figures={"deaths": 4, "injured_serious": 1})
    assert (await dispute.totals())["figures"]["injured_total"]["value"] == 6


async def test_many_reopens_a_ruling_until_it_is_ruled_on_and_unconfirmed_does_not(dispute):
    await dispute.rule()
    await dispute.claim(dispute.fire, "未確認")
    assert deaths(await dispute.totals()) == (4, "confirmed")
    await dispute.claim(dispute.city, "多数")
    assert deaths(await dispute.totals()) == (4, "review")
    await dispute.rule()
    assert deaths(await dispute.totals()) == (4, "confirmed")


async def test_another_agencys_zero_does_not_hide_the_municipalitys_doubt_and_is_not_confirmed(dispute, site):
    for code, word in ((UKI, "多数"), (UTO, "未確認")):
        await dispute.claim(await site.client_for(code), word, municipality=code)
        await dispute.claim(dispute.police, 0, municipality=code)
    totals = await dispute.totals()
    assert [row(totals, code)["figures"]["deaths"]["certainty"] for code in (UKI, UTO)] == ["many", "unconfirmed"]
    assert ok(await site.operator.post(f"{dispute.url}/rulings/confirm-agreed"))["items"] == []


async def test_ruling_whose_claim_has_moved_to_another_municipality_comes_under_review(dispute):
    misplaced = await dispute.claim(dispute.police, 2, municipality=UKI)
    await dispute.rule(municipality=UKI, figures={"deaths": 2})
    await dispute.police.send_json(f"{dispute.url}/reports/{misplaced['id']}/withdrawal", {"reason": "宇土市の誤り"})
    await dispute.claim(dispute.police, 2, municipality=UTO)
    assert deaths(row(await dispute.totals(), UKI)) == (2, "review")
    assert "死者: 報告なし" in [task["detail"] for task in await dispute.open_tasks()]
