"""A short drill, played through the HTTP API as real agencies would. Every figure, agency and person is invented."""

import asyncio
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import httpx

from app.documents.jma_drill import drill_earthquake
from app.domain.common.places import Prefecture
from app.reference.governments import find_prefecture

YATSUSHIRO, UKI, UTO, HIKAWA, ASHIKITA = "八代市", "宇城市", "宇土市", "氷川町", "芦北町"
_AGENCIES = (
    {"id": "drill-fire", "kind": "fire_hq", "name": "訓練消防本部", "municipalities": [YATSUSHIRO, HIKAWA]},
    {"id": "drill-police", "kind": "police", "name": "訓練警察本部"},
)
_DRILL_PHONE = {
    "id": "drill-phone",
    "to": "drill",
    "office": "訓練事務局（架空の番号）",
    "channel": "phone",
    "network": "ntt",
    "address": "000-0000-0000",
}


def _figures(deaths: Any, serious: Any, minor: Any, destroyed: Any, evacuees: Any, water: Any) -> dict[str, Any]:
    keys = ("deaths", "injured_serious", "injured_minor", "homes_destroyed", "evacuees", "water_outages")
    return {"figures": dict(zip(keys, (deaths, serious, minor, destroyed, evacuees, water), strict=True))}


_INTENSITIES = {YATSUSHIRO: "6強", UKI: "6弱", HIKAWA: "6弱", ASHIKITA: "6弱", UTO: "5強"}


_ISOLATED = {"name": "訓練の奥集落", "households": 12, "people": 25, "latitude": 32.53, "longitude": 130.86}
_SHELTER = {"name": "訓練第一小学校", "current_people": 1250, "latitude": 32.5, "longitude": 130.63}

# Minutes after the earthquake, who reports, and what.
_FIRST_REPORTS = ((10, YATSUSHIRO, _figures("未確認", "未確認", "多数", "多数", "未確認", "未確認")),)
_LATER_REPORTS = (
    (15, UKI, _figures(0, 1, 4, 2, 180, "約3,000")),
    (20, UTO, _figures(0, 0, 2, 0, 60, 0)),
    (25, HIKAWA, _figures(1, 0, "確認中", 3, 90, 850)),
    (
        30,
        "drill-fire",
        {"figures": {"calls_119": "約40"}, "response": {"fire_services": "救助隊4隊、救急隊6隊が活動中"}},
    ),
    (45, YATSUSHIRO, _figures(3, 5, 21, 14, 1250, "約8,200")),
    (48, "drill-police", {"municipality": YATSUSHIRO, "figures": {"safety_unknown": 1}}),
    (50, "drill-fire", {"municipality": YATSUSHIRO, "figures": {"deaths": 4}}),
    (55, "drill-police", {"municipality": YATSUSHIRO, "figures": {"deaths": 5}}),
    (60, UKI, _figures(0, 2, 9, 5, 420, "2,400")),
    (62, YATSUSHIRO, {"isolated_sites": [_ISOLATED], "shelter_sites": [_SHELTER]}),
    (65, "drill-police", {"municipality": HIKAWA, "figures": {"deaths": 2}}),
)


@dataclass
class Played:
    totals: dict[str, Any]
    last_bulletin: dict[str, Any]
    briefing: bytes = b""


class _Drill:
    def __init__(self, admin: httpx.AsyncClient, now: datetime) -> None:
        self.admin = admin
        self.began = now.replace(microsecond=0) - timedelta(minutes=70)
        self.tokens: dict[str, str] = {}
        self.url = ""

    async def call(self, method: str, url: str, body: Any = None, *, agency: str | None = None) -> Any:
        headers = {"Authorization": f"Bearer {await self._token(agency)}"} if agency else {}
        return (await self.admin.request(method, url, json=body, headers=headers)).raise_for_status().json()

    async def _token(self, agency: str) -> str:
        if agency not in self.tokens:
            self.tokens[agency] = (await self.call("POST", f"/v1/agencies/{agency}/tokens", {"name": "訓練"}))["token"]
        return self.tokens[agency]

    async def open(self, prefecture: Prefecture) -> None:
        for earlier in (await self.call("GET", "/v1/incidents?open=true&drill=true"))["items"]:
            await self.call("POST", f"/v1/incidents/{earlier['id']}/close", {"reason": "訓練の終了"})
        for agency in _AGENCIES:
            await self.call("POST", "/v1/agencies", agency)
        contacts = (await self.call("GET", "/v1/contacts?to=drill"))["items"]
        if all(each["id"] != _DRILL_PHONE["id"] for each in contacts):
            await self.call("POST", "/v1/contacts", _DRILL_PHONE)
        telegram = drill_earthquake(prefecture, _INTENSITIES, self.began, self.began + timedelta(minutes=3))
        opened = (await self.admin.post("/v1/jma", content=telegram)).raise_for_status().json()
        self.url = f"/v1/incidents/{opened['incident_id']}"
        await self.call("PATCH", self.url, {"name": "総合防災訓練の想定地震"})

    async def report(self, reports: tuple[tuple[int, str, dict[str, Any]], ...]) -> None:
        for minutes, agency, content in reports:
            as_of = (self.began + timedelta(minutes=minutes)).isoformat()
            await self.call(
                "POST", f"{self.url}/reports", content | {"as_of": as_of, "reported_at": as_of}, agency=agency
            )

    async def seek_somebody(self) -> None:
        """Whose name waits for her town's clearance."""
        person = {
            "category": "safety_unknown",
            "name": "訓練 花子",
            "kana": "クンレン ハナコ",
            "age": 78,
            "sex": "female",
        }
        where = {"municipality": YATSUSHIRO, "home": "八代市訓練町1-2-3"}
        await self.call("POST", f"{self.url}/casualties", person | where, agency="drill-police")

    async def briefing(self) -> bytes:
        return (await self.admin.get(f"{self.url}/exports/briefing.pdf")).raise_for_status().content

    async def mailed(self, trigger: str | None = None) -> list[dict[str, Any]]:
        """Wait for the relay to issue a bulletin by itself (for this reason, if one is given), and put it in the mailbox."""
        async with asyncio.timeout(60):
            while True:
                bulletins: list[dict[str, Any]] = (await self.call("GET", f"{self.url}/bulletins"))["items"]
                if any(each["state"] == "captured" and trigger in (None, *each["triggers"]) for each in bulletins):
                    return bulletins
                await asyncio.sleep(0.1)


async def play(url: str, admin_token: str, now: datetime) -> Played:
    headers = {"Authorization": f"Bearer {admin_token}"}
    async with httpx.AsyncClient(base_url=url, headers=headers, timeout=60, trust_env=False) as admin:
        drill = _Drill(admin, now)
        await drill.open(find_prefecture("熊本県"))
        await drill.mailed()
        await drill.report(_FIRST_REPORTS)
        await drill.report(_LATER_REPORTS)
        ruling = {"municipality": YATSUSHIRO, "figures": {"deaths": 4}, "reason": "警察の5人のうち1人は重複と確認"}
        await drill.call("POST", f"{drill.url}/rulings", ruling)
        bulletins = await drill.mailed("ruling")
        await drill.seek_somebody()
        return Played(await drill.call("GET", f"{drill.url}/totals"), bulletins[-1], await drill.briefing())
