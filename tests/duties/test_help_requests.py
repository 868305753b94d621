import pytest

from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers
from tests.support.prefectural import DISPATCH, HELICOPTER, REQUESTS, WITHDRAWAL, at

WATER = {"content": "給水車2台"}


class Desk:
    """One incident, a town that asks and the operator who answers."""

    def __init__(self, site, incident, town):
        self.site, self.incident, self.town = site, incident, town
        self.url = f"/v1/incidents/{incident}/requests"

    async def ask(self, **sections):
        self.site.clock.advance(minutes=1)
        return await self.town.report(self.incident, self.site.clock().isoformat(), **sections)

    async def requests(self, client=None):
        return (await (client or self.site.operator).read(self.url))["items"]

    async def act(self, kind, status, **more):
        (request,) = [each for each in await self.requests() if each["kind"] == kind]
        return await self.site.operator.post(f"{self.url}/{request['id']}/actions", json={"status": status, **more})

    async def tasks(self):
        return (await self.site.operator.read("/v1/tasks", status="open", kind="help_request"))["items"]

    async def form(self):
        return (await self.site.operator.get(f"/v1/incidents/{self.incident}/forms/4-1.txt")).text


@pytest.fixture
async def desk(site):
    site.clock.set(at("18:00"))
    incident = await site.operator.open_incident(name="7月28日の大雨", hazard="storm_flood")
    return Desk(site, incident, await site.client_for(YATSUSHIRO))


async def test_each_request_is_a_task_the_most_urgent_first_and_without_personal_details(desk):
    await desk.ask(**REQUESTS)
    tasks = await desk.tasks()
    assert [task["data"]["kind"] for task in tasks] == ["helicopter", "dispatch", "support"]
    assert "秘匿" not in str([tasks, await desk.requests()])
    ok(await desk.site.operator.post(f"/v1/tasks/{tasks[0]['id']}/close", json={}), 409)


async def test_request_is_tracked_from_asked_to_closed_and_restating_it_changes_nothing(desk):
    await desk.ask(support_requests=[WATER])
    assert ok(await desk.act("support", "accepted"))["open"]
    assert len(await desk.tasks()) == 1
    ok(await desk.act("support", "closed", note="2台を手配"))
    await desk.ask(support_requests=[WATER])
    (request,) = await desk.requests(desk.town)
    assert [action["status"] for action in request["history"]] == ["accepted", "closed"]
    assert await desk.tasks() == []


async def test_request_changed_after_it_was_closed_waits_for_a_person_again(desk):
    await desk.ask(support_requests=[WATER | {"ref": "1"}])
    seen = ok(await desk.act("support", "closed"))["version"]
    await desk.ask(support_requests=[{"ref": "1", "content": "給水車5台"}])
    assert [task["data"]["status"] for task in await desk.tasks()] == ["changed"]
    assert ok(await desk.act("support", "closed", version=seen), 409)["code"] == "request_changed"


async def test_cancelled_request_stays_a_task_only_if_help_is_on_its_way(desk):
    await desk.ask(support_requests=[WATER], helicopter_requests=[HELICOPTER])
    ok(await desk.act("helicopter", "forwarded"))
    cancelled = {"cancelled": True}
    await desk.ask(support_requests=[WATER | cancelled], helicopter_requests=[HELICOPTER | cancelled])
    assert [(t["data"]["kind"], t["data"]["status"]) for t in await desk.tasks()] == [("helicopter", "cancelled")]
    ok(await desk.act("helicopter", "forwarded"), 409)
    ok(await desk.act("helicopter", "closed"))
    assert await desk.tasks() == []


async def test_request_that_is_deleted_while_help_is_on_its_way_is_brought_to_a_person(desk):
    await desk.ask(helicopter_requests=[HELICOPTER])
    ok(await desk.act("helicopter", "forwarded"))
    await desk.ask(helicopter_requests=[{"requested_at": HELICOPTER["requested_at"], "removed": True}])
    assert [task["title"] for task in await desk.tasks()] == ["対応中の要請が、報告から消されました"]


async def test_only_the_prefectures_own_request_meets_the_criterion_and_fills_the_box(desk):
    async def matched():
        return str((await desk.site.operator.read(f"/v1/incidents/{desk.incident}/criteria"))["matched"])

    await desk.ask(dispatch_requests=[DISPATCH])
    assert "自衛隊" not in await matched() + await desk.form()
    ok(await desk.act("dispatch", "forwarded", at=at("17:55")))
    ok(await desk.act("dispatch", "forwarded"))
    assert "自衛隊" in await matched()
    assert (await desk.form()).count("要請 7月28日 17時55分 八代市 川端地区 孤立者の救助") == 1

    desk.site.clock.set(at("10:00", 30))
    await desk.ask(withdrawal_requests=[WITHDRAWAL])
    ok(await desk.act("withdrawal", "forwarded", at=at("09:30", 30)))
    assert "撤収 7月30日 9時30分" in await desk.form()
    assert {each["kind"]: each["status"] for each in await desk.requests()}["dispatch"] == "closed"


async def test_bad_actions_are_refused_and_record_nothing(desk):
    await desk.ask(support_requests=[WATER])
    assert pointers(await desk.act("support", "declined")) == {"/note"}
    assert pointers(await desk.act("support", "accepted", flight={"air_commander": "佐藤"})) == {"/flight"}
    assert (await desk.requests())[0]["history"] == []


async def test_requests_of_every_agency_count_and_each_sees_its_own(desk):
    site = desk.site
    fire = await site.new_agency("fire", "fire_hq", municipalities=[YATSUSHIRO])
    office = await site.new_agency("south", "regional_office", municipalities=[YATSUSHIRO])
    await desk.ask(support_requests=[WATER])
    await fire.report(desk.incident, at("18:00"), municipality=YATSUSHIRO, support_requests=[{"content": "ボート"}])
    seen = [len(await desk.requests(each)) for each in (site.operator, office, fire, await site.client_for(UKI))]
    assert seen == [2, 2, 1, 0]


async def test_what_was_done_follows_its_request_through_a_join_and_a_parting(desk):
    operator = desk.site.operator
    other = await operator.open_incident(name="大雨", hazard="storm_flood")
    await desk.ask(support_requests=[WATER])
    await operator.send_json(f"/v1/incidents/{desk.incident}/join", {"into": other, "reason": "同じ災害"})
    assert [task["incident_id"] for task in await desk.tasks()] == [other]
    ok(await desk.act("support", "closed"))
    await operator.send_json(f"/v1/incidents/{desk.incident}/part", {"reason": "別の災害"})
    assert [each["status"] for each in await desk.requests()] == ["closed"]
    assert await desk.tasks() == []
