"""熊本県's nine published tables of 2026, sent as reports, give its own totals."""

import asyncio
import json
import random

import pytest


@pytest.fixture(scope="module")
def tables(shared_data):
    lines = (shared_data / "kumamoto-2026" / "reports.jsonl").read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def published_and_counted(table, totals):
    return table["published_totals"], {key: totals["figures"][key]["value"] for key in table["published_totals"]}


async def test_reports_in_order_give_every_published_total(site, tables):
    incident = await site.operator.open_incident()
    reporters = {code: await site.client_for(code) for code in site.hub.prefecture.municipalities}
    checked = 0
    for number, table in enumerate(tables, start=1):
        for report in table["reports"]:
            sender = reporters.get(report.get("municipality"), site.operator)
            receipt = await sender.report(incident, table["as_of"], number=number, **report)
            assert "figure_leapt" not in [each["code"] for each in receipt["warnings"]]
        totals = await site.viewer.totals(incident)
        published, counted = published_and_counted(table, totals)
        assert counted == published
        checked += len(published)
    assert checked == 116
    assert totals["silent"] == []
    fdma = {"injured_serious": 21, "injured_minor_etc": 125, "injured_total": 146, "homes_half_total": 1045}
    assert {key: totals["figures"][key]["value"] for key in fdma} == fdma
    assert sum(row["figures"]["deaths"]["value"] or 0 for row in totals["unassigned"]) == 2


async def test_reports_shuffled_and_sent_twice_give_every_published_total(site, tables):
    incident = await site.operator.open_incident()
    bodies = [{"as_of": table["as_of"], **report} for table in tables for report in table["reports"]] * 2
    random.Random(2026).shuffle(bodies)
    statuses = []
    for start in range(0, len(bodies), 8):
        batch = (
            site.operator.post(f"/v1/incidents/{incident}/reports", json=body) for body in bodies[start : start + 8]
        )
        statuses += [response.status_code for response in await asyncio.gather(*batch)]
    assert statuses.count(201) == statuses.count(200) == len(bodies) / 2
    for table in tables:
        published, counted = published_and_counted(table, await site.viewer.totals(incident, as_of=table["as_of"]))
        assert counted == published
    published, counted = published_and_counted(tables[-1], await site.viewer.totals(incident))
    assert counted == published
