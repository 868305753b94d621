"""An earthquake with a city, a fire HQ and the police, who each keep records of people."""

from dataclasses import dataclass

from tests.support.hubs import UKI, YATSUSHIRO, Client, Site

ICHIRO = {"name": "髙田 一郎", "kana": "タカダ イチロウ", "sex": "male", "birth_date": "昭和25年4月1日"}


@dataclass
class Scene:
    site: Site
    incident: str
    city: Client
    fire: Client
    police: Client

    @classmethod
    async def at(cls, site):
        return cls(
            site,
            await site.operator.open_incident(),
            await site.client_for(YATSUSHIRO),
            await site.new_agency("fire", "fire_hq", "八代消防", [YATSUSHIRO, UKI]),
            await site.new_agency("police", "police", "県警"),
        )

    def url(self, path):
        return f"/v1/incidents/{self.incident}/{path}"

    async def file(self, client, category="dead", status=201, **fields):
        body = {"category": category, "municipality": YATSUSHIRO} | fields
        return (await client.send_json(self.url("casualties"), body, status))["id"]

    async def read(self, path, **params):
        return await self.site.operator.read(self.url(path), **params)

    async def send(self, path, status=201, **body):
        return await self.site.operator.send_json(self.url(path), body, status)

    async def link(self, *records, **more):
        return await self.send("casualty-links", records=records, **more)

    async def matches(self):
        return [set(match["records"]) for match in (await self.read("casualty-matches"))["items"]]

    async def counted(self):
        return (await self.read("reconciliation"))["register"]["figures"]

    async def total(self, key):
        return (await self.site.viewer.totals(self.incident))["figures"][key]["value"]


async def stored_text(site):
    """Every row of every table."""
    tables = await site.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    rows = [row for (table,) in tables for row in await site.sql(f"SELECT to_jsonb(t)::text FROM {table} t")]
    return "\n".join(row[0] for row in rows)
