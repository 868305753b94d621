"""Turning changes to records into their new versions."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor, Agency
from app.domain.register.casualties.masking import maskable, searchable
from app.domain.register.casualties.records import (
    CasualtyChange,
    Content,
    Filed,
    age_for_forms,
    apply_change,
    doubts,
    is_late,
)
from app.domain.reporting import placement
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.register import consequences
from app.services.register.family import Family
from app.store import casualties
from app.store.tables.casualties import CasualtyRow, CasualtyVersionRow

_IMPERSONAL = ("category", "municipality", "sex", "confirmed", "withdrawn")


@dataclass
class Draft:
    """A record as it stands before a change. Version 0 is one not yet stored."""

    id: UUID
    incident_id: UUID
    agency_id: str
    reference: str | None
    version: int
    content: Content
    as_of: datetime | None

    @classmethod
    def of(cls, record: CasualtyRow, version: CasualtyVersionRow) -> "Draft":
        content = (version.details if version.details is not None else {"age": version.age}) | {
            name: getattr(version, name) for name in _IMPERSONAL
        }
        content |= {"reason": None, "withdrawn": version.withdrawn or None}
        known = {name: value for name, value in content.items() if value is not None}
        return cls(
            record.id, record.incident_id, record.agency_id, record.reference, record.version, known, version.as_of
        )


class Batch:
    """Changes to records, gathered so that all are stored or none."""

    def __init__(self, hub: Hub, actor: Actor, family: Family) -> None:
        self._hub, self._actor, self._family, self._now = hub, actor, family, hub.now()
        self._records: list[dict[str, Any]] = []
        self._versions: list[dict[str, Any]] = []

    def add(self, draft: Draft, agency: Agency, change: CasualtyChange) -> Filed:
        late = is_late(change, draft.as_of)
        content = apply_change(draft.content, change, is_late=late)
        if draft.version == 0 and "municipality" not in change.model_fields_set:
            content |= self._own_municipality(agency)
        self._check_jurisdiction(agency, content, draft.content)
        warnings = list(doubts(draft.content, content, self._family.day, is_late=late))
        outcome: Literal["created", "updated"] = "updated" if draft.version else "created"
        if content == draft.content:
            return Filed(id=draft.id, version=draft.version, outcome="unchanged", warnings=warnings)
        shared = {"incident_id": draft.incident_id, "version": draft.version + 1}
        self._records.append(shared | {"id": draft.id, "agency_id": draft.agency_id, "reference": draft.reference})
        as_of = draft.as_of if late else change.as_of or self._now
        self._versions.append(shared | {"casualty_id": draft.id, "as_of": as_of} | self._columns(content, change))
        return Filed(id=draft.id, version=draft.version + 1, outcome=outcome, warnings=warnings)

    def _own_municipality(self, agency: Agency) -> Content:
        area = agency.id if agency.id in self._hub.prefecture.municipalities else None
        area = area or placement.default_area(agency, self._family.root)
        return {"municipality": area} if area.isdecimal() else {}

    def _check_jurisdiction(self, agency: Agency, content: Content, before: Content) -> None:
        """An agency may also record its own resident who was harmed elsewhere, whom no one else may know of."""
        home, area = content.get("home_municipality"), content.get("municipality")
        if area and area != before.get("municipality") and not (home and agency.covers(home)):
            placement.check_jurisdiction(agency, area, self._family.root)

    def _columns(self, content: Content, change: CasualtyChange) -> dict[str, Any]:
        names = [content.get("name"), content.get("kana")]
        details = {name: value for name, value in content.items() if name not in _IMPERSONAL}
        return {name: content.get(name) for name in _IMPERSONAL} | {
            "withdrawn": content.get("withdrawn", False),
            "age": age_for_forms(content, self._family.day),
            "details": details | ({"reason": change.reason} if change.reason else {}),
            "spellings": sorted(maskable(names)),
            "search_text": " ".join(searchable(name) for name in names if name),
            "recorded_at": self._now,
            "recorded_by": self._actor.agency.id,
            "token_id": self._actor.token_id,
        }

    async def store(self) -> None:
        if not self._versions:
            return
        async with self._hub.db.connection() as connection:
            first = await casualties.advance(connection, self._family.ids, len(self._versions), records=True)
            versions = [version | {"step": step} for step, version in enumerate(self._versions, start=first)]
            await casualties.write(connection, self._records, versions)
        hub, root = self._hub, self._family.root
        for agency_id in dict.fromkeys(record["agency_id"] for record in self._records):
            ids = [record["id"] for record in self._records if record["agency_id"] == agency_id]
            await journal.record(
                hub, self._actor, "casualty.filed", incident=root, detail={"agency": agency_id, "records": ids}
            )
            data = {"agency": agency_id, "count": len(ids)}
            await journal.announce(hub, "casualty.filed", root, data, Audience.PREFECTURE, agency_id)
        await consequences.follow_change(hub, self._family, [record["id"] for record in self._records])
