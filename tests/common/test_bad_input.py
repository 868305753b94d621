import json

import pytest
from pydantic import ValidationError

from app.domain.common.problems import ERRORS_AT_MOST, explained
from app.domain.reporting.reports import ReportIn
from tests.support.hubs import QUAKE, YATSUSHIRO, ok, pointers

GOOD = {"as_of": "2026-07-29T07:30", "figures": {"deaths": 2}, "reporter": "髙田"}


@pytest.fixture
async def send(site):
    incident, city = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)

    async def post(content, **headers):
        content = json.dumps(content) if isinstance(content, dict) else content
        return await city.post(f"/v1/incidents/{incident}/reports", content=content, headers=headers)

    return post


async def test_every_bad_field_is_named_at_once_and_nothing_is_stored(site, send):
    site.clock.set("2026-07-29T07:19")
    response = await send(
        {
            "as_of": "2026-07-29T07:30",
            "municipality": "401307",
            "number": 0,
            "reporter": "a\x00b",
            "overview": {"summary": "\ud800", "plase": "本町"},
            "facts": {"seismic_intensity": "8"},
            "figures": {"death": 1, "missing": -1, "deaths": 1.5, "evacuees": True, "shelters": 10**15, "\ud800/": 1},
            "fugures": {},
        }
    )
    figures = {f"/figures/{key}" for key in ("death", "missing", "deaths", "evacuees", "shelters", "?~1")}
    others = {"/as_of", "/municipality", "/number", "/reporter", "/facts/seismic_intensity", "/fugures"}
    assert pointers(response) == figures | others | {"/overview/summary", "/overview/plase"}
    details = {each["pointer"]: each["detail"] for each in response.json()["errors"]}
    assert "deaths のことですか" in details["/figures/death"]
    assert "place のことですか" in details["/overview/plase"]
    assert await site.sql("SELECT 1 FROM reports") == []


async def test_unreadable_bodies_are_refused_with_their_cause(site, send):
    async def endless():
        for _ in range(10_000):
            yield b" " * 65_536

    cases = [
        ('{"as_of": ', 400, "invalid_json"),
        ('{"as_of": "2026-07-29T07:30", "figures": {"deaths": 1, "deaths": 2}}', 400, "invalid_json"),
        ('{"as_of": "2026-07-29T07:30", "figures": {"deaths": NaN}}', 400, "invalid_json"),
        ('{"as_of": "2026-07-29T07:30", "figures": {"deaths": 1e999999999}}', 422, "invalid_request"),
        ('{"number": ' + "9" * 10_000 + "}", 400, "invalid_json"),
        (b"\x81\x00\xff\xfe\x81", 400, "invalid_json"),
        ('{"as_of": "2026-07-29T07:30", "reporter": "山田"}'.encode("euc_jp"), 400, "invalid_json"),
        ("[" * 1_000_000, 400, "json_too_deep"),
        ("[" * 40 + "]" * 40, 400, "json_too_deep"),
        ({f"k{n}": 1 for n in range(1_001)}, 413, "json_too_wide"),
        ({"road_sites": [1] * 20_001}, 413, "json_too_wide"),
        ({"as_of": "2026" + " " * 1_000_000 + "x"}, 422, "invalid_request"),
        ("[]", 422, "invalid_request"),
        ("null", 422, "invalid_request"),
        ("", 422, "invalid_request"),
        (" " * (2 * 1024 * 1024 + 1), 413, "body_too_large"),
        (endless(), 413, "body_too_large"),
    ]
    for content, status, code in cases:
        response = await send(content)
        assert (response.status_code, response.json()["code"]) == (status, code), str(content)[:60]
        assert response.headers["content-type"] == "application/problem+json"
    assert await site.sql("SELECT 1 FROM reports") == []


async def test_punctuation_in_text_does_not_count_towards_the_limits(send):
    ok(await send(GOOD | {"overview": {"summary": '",[{' * 12_000, "damage": "\\," * 24_000}}), 201)


def test_search_for_faults_ends_once_an_answer_is_full():
    body = GOOD | {"road_sites": [{"nme": "国道", "plase": "本町"}] * 5_000}
    with pytest.raises(ValidationError) as refused:
        ReportIn.model_validate(body)
    named = explained(refused.value)
    last_found, first_unchecked = named[ERRORS_AT_MOST - 1 : ERRORS_AT_MOST + 1]
    assert (last_found.pointer, first_unchecked.pointer) == ("/road_sites/499/plase", "/road_sites/500")
    assert ReportIn.model_validate(GOOD | {"road_sites": [{"name": "国道"}]}), "the next input starts afresh"


async def test_json_as_windows_tools_write_it_is_the_same_report(site, send):
    first = ok(await send(GOOD), 201)
    text = json.dumps(GOOD, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16", "cp932"):
        assert ok(await send(text.encode(encoding), **{"content-type": "text/plain"}), 200)["id"] == first["id"]


async def test_bad_first_report_leaves_no_incident_behind(site):
    body = QUAKE | {"first_report": GOOD | {"agency": "nobody"}}
    assert pointers(await site.operator.post("/v1/incidents", json=body)) == {"/first_report/agency"}
    assert (await site.operator.read("/v1/incidents"))["items"] == []


async def test_bad_urls_get_problem_documents(site):
    incident = await site.operator.open_incident()
    assert pointers(await site.viewer.get("/v1/incidents/x/totals?as_of=soon")) == {"/path/incident_id", "/query/as_of"}
    for url, status in (("/v1/nothing", 404), ("/v1/agencies/a%00", 422), (f"/v1/incidents/{'0' * 32}/totals", 404)):
        pointers(await site.viewer.get(url), status)
    refused = await site.viewer.delete(f"/v1/incidents/{incident}")
    assert (pointers(refused, 405), refused.headers["allow"]) == (set(), "GET, PATCH")


async def test_mistyped_query_parameter_is_refused_rather_than_ignored(site):
    incident = await site.operator.open_incident()
    response = await site.viewer.get(f"/v1/incidents/{incident}/totals?asof=2026-07-29T07:30")
    assert pointers(response) == {"/query/asof"}
    assert "as_of のことですか" in response.text


async def test_report_whose_commit_fails_is_not_acknowledged(site, send):
    await site.sql(
        "CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON reports INITIALLY DEFERRED "
        "FOR EACH ROW EXECUTE FUNCTION refuse_change('')"
    )
    for headers in ({}, {"Idempotency-Key": "k"}):
        assert ok(await send(GOOD, **headers), 500)["code"] == "internal_error"
    assert await site.sql("SELECT 1 FROM series") == []
