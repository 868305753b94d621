"""Sequences of telegrams that were once misread. They are kept beside the checkout."""

import re
from itertools import permutations

import pytest

from tests.support.hubs import UKI, ok
from tests.support.jma import quake, telegram
from tests.support.relay import open_tasks, report, wait


class Night:
    def __init__(self, site, mail, folder):
        self.site, self.mail, self.files = site, mail, sorted(folder.iterdir())
        self.outcomes, self.mails = [], []

    async def play(self, order=None):
        sent = [re.search(r"<ReportDateTime>(.{19})", each.read_text(encoding="utf-8"))[1] for each in self.files]
        for now, index in zip(sent, order or range(len(sent)), strict=True):
            self.site.clock.set(max(sent) if order else now)
            self.site.clock.advance(seconds=20)
            answer = ok(await self.site.operator.post("/v1/jma", content=self.files[index].read_bytes()))
            await self.site.settle()
            self.outcomes.append(answer["outcome"])
            self.mails.append(len(self.mail.received))
        [self.incident] = (await self.site.operator.read("/v1/incidents"))["items"]
        return self

    async def bound(self):
        criteria = await self.site.operator.read(f"/v1/incidents/{self.incident['id']}/criteria")
        return {
            each["name"]: {match["id"] for match in each["matched"] + each["possible"]}
            for each in criteria["municipalities"]
        }

    async def last_mail(self):
        await wait(self.site, minutes=6)
        return self.mail.received[-1].text


@pytest.fixture
def night(start_relay, mail, shared_data):
    async def start(name, prefecture):
        return Night(await start_relay(prefecture=prefecture), mail, shared_data.parent / "cases/telegrams" / name)

    return start


@pytest.mark.parametrize("order", list(permutations(range(3)))[::2], ids=str)
async def test_an_earthquake_and_its_tsunami_are_both_hazards_each_where_it_reached(night, order):
    played = await (await night("tsunami-before-quake", "43")).play(order)
    assert played.incident["hazards"] == ["earthquake", "tsunami"]
    await report(played.site, played.incident["id"], municipality="御船町", figures={"deaths": 1})
    bound = await played.bound()
    assert "earthquake-harm" in bound["御船町"]
    assert not {"tsunami-warning", "tsunami-harm"} & bound["御船町"]
    assert "tsunami-warning" in bound["八代市"]


async def test_an_advisory_for_the_islands_binds_the_islands(night):
    played = await (await night("islands-only", "13")).play()
    assert len(await played.bound()) == 9
    assert not [line for line in (await played.last_mail()).splitlines() if "千代田区" in line and "津波" in line]


async def test_a_raised_warning_is_mailed_at_once(night):
    assert (await (await night("tsunami-raised", "17")).play()).mails == [1, 2, 3]


async def test_a_swarm_is_one_incident_that_keeps_its_main_shock(night):
    text = await (await (await night("aftershocks", "17")).play()).last_mail()
    assert "M7.6 石川県内の最大震度7" in text
    assert "ほかの地震 13回" in text


async def test_a_river_flood_is_a_special_warning_for_its_towns(night):
    bound = await (await (await night("river-flood", "30")).play()).bound()
    assert bound == {name: {"disaster-special-warning"} for name in ("古座川町", "串本町")}


async def test_a_repeated_warning_is_no_news_and_a_lowered_one_says_which(night):
    played = await (await night("warning-lowered", "18")).play()
    assert (played.mails[:3], played.outcomes[-1]) == ([1, 1, 1], "elsewhere")
    text = await played.last_mail()
    assert "レベル５土砂災害特別警報: 大野市" in text
    assert "レベル４大雨危険警報に切替" in text


async def test_a_correction_removes_a_municipality_and_tells_a_person(night):
    played = await (await night("correction", "46")).play()
    assert await played.bound() == {}
    assert len(await open_tasks(played.site, "jma_review")) == 1
    assert "気象庁の訂正" in await played.last_mail()


async def test_a_telegram_finds_the_incident_that_a_person_opened(night):
    waiting = await night("distant-tsunami", "30")
    waiting.site.clock.set("2010-02-28T09:35")
    opened = await waiting.site.operator.open_incident(hazard="tsunami", occurred_at="2010-02-28T09:33")
    assert (await waiting.play()).incident["id"] == opened


async def test_an_eruptions_tsunami_is_not_called_an_earthquake(night):
    assert "地震" not in (await (await night("eruption-tsunami", "30")).play()).incident["name"]


async def tell(site, now, content):
    site.clock.set(now)
    answer = ok(await site.operator.post("/v1/jma", content=content))
    await site.settle()
    return answer


async def test_a_stronger_shock_is_news_at_once_and_renews_the_duty_to_report(relay, mail):
    incident = (await tell(relay, "2026-07-28T16:32", quake({UKI: "5+"})))["incident_id"]
    receipt = await report(relay, incident, await relay.client_for(UKI), figures={"deaths": 0})
    assert receipt["criteria"]["direct_report"]
    assert receipt["fdma_contacts"]

    async def owed():
        [town] = [
            each
            for each in (await relay.operator.read(f"/v1/incidents/{incident}/obligations"))["items"]
            if each["agency"] == UKI
        ]
        return town["status"]

    before, mails = await owed(), len(mail.received)
    stronger = quake({UKI: "7"}, "2026-07-28T16:33:00+09:00", sent="2026-07-28T16:34:00+09:00", event="20260728163300")
    assert (await tell(relay, "2026-07-28T16:35", stronger))["incident_id"] == incident
    assert (len(mail.received), "震度7" in mail.received[-1].subject) == (mails + 1, True)
    assert (before != "pending", await owed()) == (True, "pending")


@pytest.mark.parametrize(
    ("sample", "prefecture", "now", "hazard"),
    [
        ("32-39_11_01_120615_VXSE51.xml", "04", "2011-03-11T14:49", "earthquake"),
        ("67_01_01_140927_VFVO56.xml", "20", "2014-09-27T12:05", "volcano"),
    ],
)
async def test_the_jmas_own_flashes_open_an_incident(start_relay, shared_data, sample, prefecture, now, hazard):
    site = await start_relay(prefecture=prefecture)
    [path] = shared_data.glob(f"jma*/{sample}")
    incident = (await tell(site, now, path.read_bytes()))["incident_id"]
    assert (await site.operator.read(f"/v1/incidents/{incident}"))["hazards"] == [hazard]


async def test_an_unknown_kind_that_names_a_special_warning_here_opens_a_task(relay):
    body = "<Item><Kind><Name>架空の特別警報</Name></Kind><Area><Name>熊本県</Name><Code>430000</Code></Area></Item>"
    assert (await tell(relay, "2026-07-28T16:32", telegram("架空の情報", body)))["outcome"] == "unsupported"
    assert len((await relay.operator.read("/v1/tasks", status="open"))["items"]) == 1
