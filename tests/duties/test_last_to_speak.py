"""A town of which nothing is known may be the worst hit."""


async def test_once_most_have_reported_the_rest_are_a_task(site):
    incident = await site.operator.open_incident()
    codes = list(site.hub.prefecture.municipalities)

    async def silent_after(reporting):
        rows = "".join(f"{code},1\n" for code in reporting)
        sheet = {"content": f"市町村コード,死者\n{rows}".encode(), "params": {"as_of": "2026-07-28T21:00"}}
        assert (await site.operator.post(f"/v1/incidents/{incident}/imports", **sheet)).is_success
        tasks = await site.operator.read("/v1/tasks", kind="silent", status="open")
        return {each["agency_id"] for each in tasks["items"]}

    assert (await silent_after(codes[:20])).isdisjoint(codes[20:])
    assert await silent_after(codes[:-3]) >= set(codes[-3:])
