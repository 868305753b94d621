"""An incident seen through its obligations, on a clock that the test moves."""

from tests.support.hubs import ok


class Desk:
    def __init__(self, site, incident):
        self.site, self.incident = site, incident
        self.url = f"/v1/incidents/{incident}"

    @classmethod
    async def open(cls, site, at="2026-07-28T16:30", **incident):
        site.clock.set(at)
        return cls(site, await site.operator.open_incident(**incident))

    def code(self, name):
        municipality = self.site.hub.prefecture.find(name)
        return municipality.code if municipality else name

    async def post(self, path, status=None, **body):
        return await self.site.operator.send_json(f"{self.url}/{path}", body, status)

    async def report(self, agency, at=None, **fields):
        """Sent at `at` by the agency itself, and as of that time."""
        if at:
            self.site.clock.set(at)
        client = await self.site.client_for(self.code(agency))
        return await client.report(self.incident, **{"as_of": self.site.clock().isoformat()} | fields)

    async def shake(self, **intensities):
        for name, intensity in intensities.items():
            await self.report("jma", municipality=name, facts={"seismic_intensity": intensity})

    async def read(self, at=None, **params):
        if at:
            self.site.clock.set(at)
        return await self.site.operator.read(f"{self.url}/obligations", **params)

    async def items(self, at=None, **params):
        return {item["agency_name"]: item for item in (await self.read(at, **params))["items"]}

    async def duties(self, name, at=None, rule=None):
        """(due, status) pairs, the due time as `MM-DDTHH:MM`."""
        duties = (await self.items(at, history=True))[name]["duties"]
        return [(d["due_at"] and d["due_at"][5:16], d["status"]) for d in duties if rule in (None, d["rule"])]

    async def tasks(self, at=None, kinds=("overdue", "silent")):
        if at:
            self.site.clock.set(at)
        await self.site.settle()
        listed = ok(await self.site.operator.get("/v1/tasks", params={"status": "open"}))["items"]
        return [task for task in listed if task["kind"] in kinds]

    async def chased(self, at=None):
        """(kind, agency's name) in the order of the task list."""
        names = {code: each.name for code, each in self.site.hub.prefecture.municipalities.items()}
        return [(task["kind"], names.get(task["agency_id"], task["agency_id"])) for task in await self.tasks(at)]
