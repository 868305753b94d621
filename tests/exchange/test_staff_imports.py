"""The April transfers, from a sheet."""

from tests.support.hubs import UKI, YATSUSHIRO, ok

HEADINGS = "ログイン名,氏名,機関,役割,メール\n"


async def send(client, rows, **options):
    return await client.post("/v1/account-imports", content=(HEADINGS + rows).encode("cp932"), params=options)


async def test_new_people_are_invited_and_known_ones_moved(site):
    rows = "sato,佐藤 架空,宇城市,reporter,sato@example.jp\nito,伊藤 架空,八代市,viewer,\n"
    assert ok(await send(site.admin, rows, dry_run=True))["invited"] == []
    first = ok(await send(site.admin, rows))
    assert [(each["login"], each["agency"]) for each in first["invited"]] == [("sato", UKI), ("ito", YATSUSHIRO)]
    activation = {"invitation": first["invited"][0]["invitation"], "password": "雨の夜も 当直は起きている"}
    ok(await site.admin.post("/v1/accounts/activation", json=activation))

    second = ok(await send(site.admin, rows.replace("宇城市", "八代市")))
    assert (second["records"], second["invited"]) == ({"created": 0, "updated": 1, "unchanged": 1}, [])


async def test_one_bad_row_invites_nobody_and_is_named_by_its_cell(site):
    refusal = ok(await send(site.admin, "sato,佐藤 架空,宇城市,reporter,\nito,伊藤 架空,存在しない市,viewer,\n"), 422)
    assert [each["pointer"] for each in refusal["errors"]] == ["/CSV/C3"]
    assert (await site.admin.read("/v1/accounts"))["items"] == []
