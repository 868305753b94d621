"""The stored history gives what a replay of the reports gives, however they arrive and whenever it is read."""

import random
from uuid import UUID

import orjson
import pytest

from app.domain.common.times import parse_moment
from app.domain.counting.trends import Question
from app.routers.counting.totals import encode_totals
from app.services.counting import history, totals, trends
from app.services.operations import integrity
from tests.counting.nights import at
from tests.counting.test_model import Scene, arrive, invent
from tests.support.hubs import UKI, YATSUSHIRO

KEYS = ("deaths", "deaths_related", "injured_total", "homes_total", "roads")


class Watched:
    """A client after whose every report a chart is read, so that the history is mended step by step."""

    def __init__(self, site, client):
        self.site, self.client, self.send_json = site, client, client.send_json

    async def report(self, incident, *arguments, **body):
        receipt = await self.client.report(incident, *arguments, **body)
        await self.site.viewer.read(f"/v1/incidents/{incident}/timeseries", figure=KEYS)
        return receipt


async def assert_equals_a_replay(site, incident, moments):
    now = await totals.current(site.hub, incident)
    for municipality in (None, UKI):
        replayed = await trends.replayed(site.hub, now, Question(KEYS, municipality, trends.POINTS))
        assert await trends.trends(site.hub, incident, KEYS, municipality) == replayed
    for moment in moments:
        served = await site.viewer.totals(incident, as_of=moment.isoformat())
        assert served == orjson.loads(encode_totals(await totals.at(site.hub, incident, moment)))


@pytest.mark.parametrize("seed", range(4))
async def test_late_reports_corrections_withdrawals_rulings_and_joins_mend_the_past(site, seed):
    site.clock.set(at(21))
    scene, chance = await Scene.at(site), random.Random(seed)
    clients = {YATSUSHIRO: scene.city, UKI: await site.client_for(UKI), "fire": scene.fire, "police": scene.police}
    clients = {name: Watched(site, client) for name, client in clients.items()}
    one, other = [await arrive(scene, clients, invent(chance), chance) for _ in range(2)]
    moments = [parse_moment(at(hour)) for hour in (3, 12, 21)]
    url = f"/v1/incidents/{one}"

    await assert_equals_a_replay(site, UUID(one), moments)
    for path, body in (
        (f"{url}/rulings", {"municipality": UKI, "figures": {"deaths": 3}, "reason": "確認"}),
        (f"/v1/incidents/{other}/join", {"into": one, "reason": "同じ災害"}),
        (f"/v1/incidents/{other}/part", {"reason": "別の災害"}),
    ):
        await site.operator.send_json(path, body)
        await assert_equals_a_replay(site, UUID(one), moments)
    assert (await history.verify(site.hub, repair=False))[1] == []


async def deaths_over_time(site, incident):
    points = (await site.viewer.read(f"/v1/incidents/{incident}/timeseries", figure="deaths"))["points"]
    return [each["figures"]["deaths"]["value"] for each in points]


async def rows(site):
    async with site.hub.db.connection() as connection:
        return await connection.fetchval("SELECT count(*) FROM history")


async def two_towns(site):
    incident = await site.operator.open_incident()
    for hour, town in enumerate((YATSUSHIRO, UKI), 1):
        await (await site.client_for(town)).report(incident, f"2026-07-29T0{hour}:00", figures={"deaths": hour})
    return incident


async def test_a_store_without_a_history_answers_from_its_reports_until_the_worker_has_made_one(site, monkeypatch):
    monkeypatch.setattr(history, "A_READER_WAITS_FOR", 0)
    incident = await two_towns(site)
    assert await deaths_over_time(site, incident) == [1, 3]
    assert (await site.viewer.totals(incident, as_of="2026-07-29T01:30"))["figures"]["deaths"]["value"] == 1
    assert await rows(site) == 0
    assert not await history.catch_up(site.hub)
    assert await rows(site) > 0


async def test_check_finds_a_history_that_differs_and_repairs_it(site):
    incident = await two_towns(site)
    await deaths_over_time(site, incident)
    async with site.hub.db.connection() as connection:
        await connection.execute("UPDATE history SET cells = jsonb_set(cells, '{deaths,0}', '9') WHERE area = $1", UKI)

    async def levels(**options):
        return [each.level for each in await integrity.check_history(site.hub, **options)]

    assert await levels(repair=False) == ["error", "ok"]
    assert await levels(repair=True) == ["warning", "ok"]
    assert await levels(repair=False) == ["ok"]


async def test_filters_give_only_what_is_asked_for_and_gzip_only_those_who_take_it(site):
    incident = await two_towns(site)
    url = f"/v1/incidents/{incident}/totals"
    found = await site.viewer.read(url, figure=["deaths", "evacuees"], municipality="宇城市")
    assert {key: each["value"] for key, each in found["figures"].items()} == {"deaths": 3, "evacuees": None}
    assert [(row["code"], list(row["figures"])) for row in found["municipalities"]] == [(UKI, ["deaths"])]
    assert (await site.viewer.get(url, params={"figure": "death"})).status_code == 422
    for accepted, encoding in (("gzip, br", "gzip"), ("identity", None), ("gzip;q=0", None)):
        answer = await site.viewer.get(url, headers={"Accept-Encoding": accepted})
        assert (answer.headers.get("content-encoding"), len(answer.json()["municipalities"])) == (encoding, 45)
