"""Every route, with every role and with none, against the tables in each room's access*.txt."""

import re
from pathlib import Path
from uuid import uuid4

from app.api.routes import all_routes
from tests.support.accounts import person
from tests.support.hubs import YATSUSHIRO

CALLERS = ("nobody", "viewer", "reporter", "operator", "admin")
"""Each may do all that the one before it may. An agency's own admin is a reporter who also has the `manager` routes."""

FILES = Path(__file__).parents[1].rglob("access*.txt")
LINES = [line for each in FILES for line in each.read_text(encoding="utf-8").splitlines()]
TABLE = {(method, path): least for least, method, path in (line.split() for line in LINES if line[:1].isalpha())}


def admitted(caller, least):
    if least == "manager":
        return caller in ("manager", "admin")
    return CALLERS.index("reporter" if caller == "manager" else caller) >= CALLERS.index(least)


def test_table_names_every_route():
    assert set(TABLE) == {(method, route.path) for route in all_routes() for method in route.methods}


async def test_each_route_admits_exactly_the_roles_in_the_table(site):
    clients = {
        "nobody": site.client(),
        "viewer": site.viewer,
        "reporter": await site.client_for(YATSUSHIRO),
        "operator": site.operator,
        "admin": site.admin,
        "manager": await person(site, "kanri", agency=YATSUSHIRO, role="admin"),
    }
    wrong = []
    for (method, path), least in TABLE.items():
        url = re.sub(r"\{.*?\}", str(uuid4()), path)
        for caller, client in [*clients.items(), ("nobody", site.client("a-made-up-token"))]:
            # The unknown parameter stops an admitted call before it can do anything.
            response = await client.request(method, url, params={"unknown": 1})
            expected = {422} if admitted(caller, least) else {401} if caller == "nobody" else {403}
            if response.status_code not in (expected if path.startswith(("/v1", "/metrics")) else {200, 404, 422}):
                wrong.append((caller, method, path, response.status_code))
    assert wrong == []
