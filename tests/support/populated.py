"""A Yamaguchi hub with something of every kind in it, all invented and all sent through the HTTP API."""

from collections import defaultdict
from dataclasses import dataclass, field

from tests.support import jma
from tests.support.casualties import ICHIRO
from tests.support.forms import REPORTS
from tests.support.http_server import LoopbackHttpServer
from tests.support.hubs import Site, ok
from tests.support.prefectural import EVERYTHING, SCHOOL

SETTINGS = {"prefecture": "35", "public_release": True, "fdma_email": ["sokuho@fdma.example.jp"]}
"""No mail server and no fax gateway: what would be sent stays in the local mailbox."""

YAMAGUCHI, HOFU, HAGI = "352039", "352063", "352047"
NOW = "2026-07-30T12:00"
_AS_OF = "2026-07-30T10:00"
_PDF = b"%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\ntrailer\n<< /Root 1 0 R >>\n%%EOF\n"
_SHEET = "市町村,死者,全壊,避難者数\n萩市,0,2,約40\n長門市,0,確認中,12\n身元不明,1,,\n"


@dataclass
class Populated:
    site: Site
    ids: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What was made, by the name that it has in a path. The first of each belongs to the first incident."""

    @property
    def incident(self):
        return self.ids["incident_id"][0]

    def url(self, path):
        return path if path.startswith("/") else f"/v1/incidents/{self.incident}/{path}"

    async def post(self, path, keep=None, by=None, **body):
        self.site.clock.advance(seconds=1)
        answer = await (by or self.site.admin).send_json(self.url(path), body)
        if keep:
            self.ids[keep].append(answer["id"])
        return answer

    async def upload(self, path, **request):
        return ok(await self.site.admin.post(self.url(path), **request))

    async def collect(self, path, keep):
        items = (await self.site.admin.read(self.url(path)))["items"]
        self.ids[keep] += [each["id"] for each in items]
        return items


async def populate(site):
    """Fill a hub that was started with `SETTINGS`. Its clock is left standing shortly after `NOW`."""
    site.clock.set(NOW)
    made = Populated(site)
    with LoopbackHttpServer() as receiver:
        webhook = await made.post("/v1/webhooks", "webhook_id", name="庁内連携", url=receiver.url)
        for step in (_agencies, _earthquake, _other_incidents, _people, _duties, _relay, _releases):
            await step(made)
            await site.settle()
        ok(await site.admin.patch(f"/v1/webhooks/{webhook['id']}", json={"enabled": False}))
    await made.collect("/v1/tasks", "task_id")
    await made.post("reports", agency=HOFU, as_of="2026-07-30T11:30", figures={"evacuees": 85})  # yet to be reviewed
    return made


async def _agencies(made):
    for id, kind, name, municipalities in (
        ("east-office", "regional_office", "架空県民局", [YAMAGUCHI, HOFU]),
        ("fire", "fire_hq", "架空消防本部", [YAMAGUCHI, HOFU]),
        ("police", "police", "架空警察本部", []),
        ("school", "school", "架空学園", [YAMAGUCHI]),
    ):
        await made.post("/v1/agencies", "agency_id", id=id, kind=kind, name=name, municipalities=municipalities)
    tokens = "/v1/agencies/east-office/tokens"
    await made.post(tokens, "token_id", name="総務課")
    lost = await made.post(tokens, name="紛失した端末")
    ok(await made.site.admin.delete(f"{tokens}/{lost['id']}"))
    phone = {"to": "fdma", "office": "架空の予備回線", "channel": "phone", "network": "ntt", "address": "000-0000-0000"}
    await made.post("/v1/contacts", "contact_id", id="spare-phone", **phone)
    ok(await made.site.admin.patch("/v1/networks/satellite", json={"down": True}))


async def _earthquake(made):
    """Opened by a telegram, then reported on by everyone."""
    opened = await made.upload("/v1/jma", content=jma.quake({YAMAGUCHI: "6+", HOFU: "5+", HAGI: "4"}))
    made.ids["incident_id"].append(opened["incident_id"])
    await made.site.settle()
    city = await made.site.client_for(YAMAGUCHI)
    own = {name: section for name, section in EVERYTHING.items() if name not in SCHOOL}
    first = await made.post("reports", "report_id", city, as_of=_AS_OF, number=1, **own)
    attached = await made.upload(f"reports/{first['id']}/attachments", files={"file": ("被害図.pdf", _PDF)})
    made.ids["attachment_id"].append(attached["id"])
    second = {"as_of": "2026-07-30T11:00", "number": 2}
    await made.post("reports", by=city, **second, figures={"deaths": 30})
    corrected = {"deaths": 3, "missing": "未確認", "injured_minor": "多数", "evacuees": "約1,200", "paddies_lost": 1.25}
    await made.post("reports", "report_id", city, **second, revision=2, reason="桁の誤り", figures=corrected)
    for agency, deaths in (("fire", 4), ("police", 5)):
        await made.post("reports", agency=agency, municipality=YAMAGUCHI, as_of=_AS_OF, figures={"deaths": deaths})
    await made.post("reports", agency="fire", as_of=_AS_OF, figures={"deaths": 9, "calls_119": "約40"})
    await made.post("reports", agency="school", municipality=YAMAGUCHI, as_of=_AS_OF, **SCHOOL)
    mistaken = await made.post(
        "reports", "report_id", agency=HOFU, as_of=_AS_OF, channel="phone", figures={"deaths": 7}
    )
    await made.post(f"reports/{mistaken['id']}/withdrawal", reason="別の事案の報告")
    await made.upload("imports", params={"as_of": _AS_OF, "unassigned": "身元不明"}, content=_SHEET)
    ruling = {"municipality": YAMAGUCHI, "figures": {"deaths": 4}, "reason": "警察の5人のうち1人は重複"}
    await made.upload("rulings", json=ruling, headers={"Idempotency-Key": "ruling-1"})
    await made.post("headquarters", established_at="2026-07-28T16:40")
    await made.post("relief-act", municipalities=[YAMAGUCHI], applied_at="2026-07-28T16:27")


async def _other_incidents(made):
    async def open_with(report, **incident):
        first = {"as_of": _AS_OF, "municipality": HOFU, "agency": "fire"} | report
        return (await made.post("/v1/incidents", "incident_id", first_report=first, **incident))["id"]

    for kind, name in (("fire", "旅館の火災"), ("specified_accident", "工場の漏えい"), ("rescue", "バスの事故")):
        await open_with(REPORTS[kind], kind=kind, name=name, occurred_at="2026-07-28T16:27")
    twin = await open_with({"figures": {"homes_half": 6}}, name="防府市の地震", hazard="earthquake")
    await made.post(f"/v1/incidents/{twin}/join", into=made.incident, reason="同じ地震")
    drill = await open_with({"figures": {"deaths": 1}}, name="風水害の訓練", hazard="storm_flood", drill=True)
    await made.site.settle()
    await made.post(f"/v1/incidents/{drill}/response-end")
    await made.post(f"/v1/incidents/{drill}/close", reason="訓練の終了")


async def _people(made):
    ichiro = ICHIRO | {"municipality": YAMAGUCHI}
    for agency, category in (("police", "dead"), ("fire", "cardiac_arrest"), (YAMAGUCHI, "missing")):
        await made.post("casualties", "casualty_id", agency=agency, reference="1", category=category, **ichiro)
    await made.post("casualties", "casualty_id", agency="police", category="dead", sex="female", age="70代")
    first, second, *_ = made.ids["casualty_id"]
    ok(await made.site.admin.patch(made.url(f"casualties/{first}"), json={"confirmed": True}))
    await made.post("casualty-links", "link_id", records=[first, second], reason="家族が確認")
    await made.post(f"people/{first}/determinations", category="dead", reason="検視の結果")


async def _duties(made):
    await made.post("rounds", "round_id", due_at="2026-07-30T15:00", note="15時までに報告してください")
    await made.post("exemptions", agencies=["352012"], reason="被害のないことを電話で確認")
    await made.post("direct-reports", agency=YAMAGUCHI, made_at="2026-07-28T16:50", channel="phone", receiver="宿直")
    request, *_ = await made.collect("requests", "request_id")
    await made.post(f"requests/{request['id']}/actions", status="accepted", note="調整中")
    await made.post("direct-requests", "request_id", agency=YAMAGUCHI, requested_by="応急対策室")
    routed, *_ = await made.collect("routed-reports", "routed_id")
    await made.post(f"routed-reports/{routed['id']}/entries", receiver="架空の担当者")


async def _relay(made):
    await made.post("bulletins", "bulletin_id", note="被害図を添付", attachments=made.ids["attachment_id"])
    await made.site.settle()
    first, *_ = await made.collect("bulletins", "bulletin_id")
    made.ids["delivery_id"].append(first["deliveries"][0]["id"])
    await made.post(f"/v1/deliveries/{made.ids['delivery_id'][0]}/receipt", receiver_name="架空 花子")
    await made.post(f"/v1/bulletins/{first['id']}/attempts", outcome="failed", contact_id="spare-phone")
    await made.post("reports", agency=HOFU, as_of="2026-07-30T11:00", figures={"evacuees": 60})
    await made.post("bulletin-drafts")


async def _releases(made):
    await made.post("releases", "release_id", note="7月30日12時の公表")
    mistaken = await made.post("releases", note="誤って公表")
    await made.post(f"releases/{mistaken['id']}/withdrawal", reason="重複")

    sought = await made.post("casualties", category="safety_unknown", name="架空 春子", home="防府市寿町1-2", age=80)
    await made.post(f"casualties/{sought['id']}/clearance", restricted=False)
    await made.post("name-lists", "list_id", contact="083-000-0000")
    await made.post(f"casualties/{sought['id']}/tips", said="避難所で見かけた")
