"""A person typed into a report becomes a record of its agency, and follows the later reports of that series."""

from collections.abc import Sequence
from uuid import UUID, uuid4

import structlog
from sqlmodel import col, select

from app.domain.common.agencies import Actor, Agency
from app.domain.common.areas import municipality_code
from app.domain.common.models import Notice
from app.domain.common.problems import Forbidden
from app.domain.register.casualties.identity import Comparison
from app.domain.register.casualties.masking import searchable
from app.domain.register.casualties.records import CasualtyChange, Content
from app.domain.register.casualties.reported import ReportedPerson, RowsRegistered, changes, namesake, paired, people_in
from app.domain.reporting.reports import ReportIn
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.register import casualties
from app.services.register.batches import Batch, Draft
from app.services.register.family import Family, family_of
from app.services.reporting import reports
from app.store import reported_people as store
from app.store.database import is_outage
from app.store.reported_people import KnownRecord
from app.store.tables.casualties import CasualtyRow
from app.store.tables.reported_people import ReportedPersonRow

log = structlog.get_logger()
_REASON = "報告の「人的被害の詳細」による"
_NO_CATEGORY = Notice(code="person_not_registered", detail="被害区分がないため、名簿には載せていません")
_REF_REUSED = Notice(
    code="person_ref_reused",
    detail="前の報告の同じ整理番号の人と内容が異なるため、名簿には別の人として載せました。書き誤りの訂正なら、前の報告を訂正してください",
)
_LATER = Notice(code="person_not_registered", detail="報告は保存しました。名簿への登録は、自動でやり直します")


async def ties_of(hub: Hub, family: Family, agency_id: str) -> list[ReportedPersonRow]:
    """Of all the agency's series."""
    query = select(ReportedPersonRow).join(CasualtyRow).where(CasualtyRow.agency_id == agency_id)
    query = query.where(col(ReportedPersonRow.incident_id).in_(family.ids)).order_by(col(CasualtyRow.seq))
    async with hub.db.session() as session:
        return list(await session.exec(query))


async def records_like(hub: Hub, family: Family, agency_id: str, people: Sequence[ReportedPerson]) -> list[KnownRecord]:
    names = {searchable(each.said[box]) for each in people for box in ("name", "kana") if each.said.get(box)}
    async with hub.db.connection() as connection:
        return await store.candidates(connection, family.ids, names, agency_id, {each.ref for each in people})


def record_of(
    person: ReportedPerson, agency_id: str, records: Sequence[KnownRecord], family: Family
) -> KnownRecord | None:
    """One with the person's name, or the agency's own under the row's number."""
    numbered = (
        each
        for each in records
        if (each.agency, each.reference, each.content["category"])
        == (agency_id, person.ref, person.said.get("category"))
        and not Comparison(each.content, person.said, family.day).differences
    )
    return namesake(person.said, ((each, each.content) for each in records), family.day) or next(numbered, None)


class _Following:
    """Brings the register in line with one series. The caller holds the register's lock."""

    def __init__(self, hub: Hub, actor: Actor, family: Family, agency: Agency, area: str) -> None:
        self._hub, self._family, self._agency, self._area = hub, family, agency, area
        self._batch = Batch(hub, actor, family)
        self._drafts: dict[UUID, Draft] = {}
        self.records: dict[ReportedPerson, UUID] = {}
        self.warnings: list[tuple[ReportedPerson, Notice]] = []

    async def run(self) -> None:
        hub, family = self._hub, self._family
        async with hub.db.connection() as connection:
            lineages = await store.catch_up(connection, family.ids, self._agency.id, self._area)
            if not lineages:
                return
            people = people_in(await store.rows(connection, family.ids, self._agency.id, self._area), family.day)
        all_ties = await ties_of(hub, family, self._agency.id)
        ties = [tie for tie in all_ties if tie.area == self._area]
        pairs = list(paired(people, [(tie, tie.said, tie.rows) for tie in ties], family.day))
        followed = {person: tie for person, tie in pairs if tie}
        new = [person for person, tie in pairs if not tie and not lineages.isdisjoint(person.lineages)]
        added = await self._tie(new, all_ties)
        self._drafts = await casualties.drafts(hub, family, [tie.casualty_id for tie in (*ties, *added.values())])
        for person, tie in (followed | added).items():
            self._state(person, tie)
        stated_elsewhere = {
            tie.casualty_id for tie in all_ties if tie.area != self._area and not tie.said.get("withdrawn")
        }
        kept = {tie.casualty_id for tie in followed.values()}
        for tie in (tie for tie in ties if tie.casualty_id not in kept):
            self._drop(tie, withdraw=tie.made_by_rows and tie.casualty_id not in stated_elsewhere)
        await self._batch.store()
        async with hub.db.session() as session:
            session.add_all(tie for person, tie in added.items() if person in self.records)

    async def _tie(
        self, people: Sequence[ReportedPerson], ties: Sequence[ReportedPersonRow]
    ) -> dict[ReportedPerson, ReportedPersonRow]:
        """Each to the record that the agency already has of them, else to a new one."""
        taken = {tie.casualty_id for tie in ties if tie.area == self._area}
        made_by_rows = {tie.casualty_id for tie in ties if tie.made_by_rows}
        found = await records_like(self._hub, self._family, self._agency.id, people) if people else []
        own = [each for each in found if each.agency == self._agency.id and each.id not in taken]
        added = {}
        for person in people:
            if record := record_of(person, self._agency.id, own, self._family):
                own.remove(record)
            elif "category" not in person.said:
                self.warnings.append((person, _NO_CATEGORY))
                continue
            elif person.took_a_used_ref:
                self.warnings.append((person, _REF_REUSED))
            added[person] = ReportedPersonRow(
                casualty_id=record.id if record else uuid4(),
                area=self._area,
                incident_id=person.report.incident_id,
                rows=[],
                said={},
                version=0,
                made_by_rows=record is None or record.id in made_by_rows,
            )
        return added

    def _state(self, person: ReportedPerson, tie: ReportedPersonRow) -> None:
        draft = self._drafts.get(tie.casualty_id) or Draft(
            tie.casualty_id, tie.incident_id, self._agency.id, None, 0, {}, None
        )
        said = person.said | {"withdrawn": None}
        said |= {"municipality": code} if (code := municipality_code(self._area)) else {}
        if fields := changes(tie.said, said):
            # While only the reports have written it, they are right even where a withdrawal takes them back in time.
            is_theirs = draft.version == tie.version or "withdrawn" in fields
            as_of = max(person.report.as_of, draft.as_of) if is_theirs and draft.as_of else person.report.as_of
            try:
                filed = self._batch.add(draft, self._agency, _change(fields | {"as_of": as_of}))
            except Forbidden as refusal:
                self.warnings.append((person, Notice(code="person_not_registered", detail=refusal.detail)))
                return
            self.warnings += [(person, warning) for warning in filed.warnings]
            is_late = any(warning.code == "late_record" for warning in filed.warnings)
            tie.version = tie.version if is_late else filed.version
        tie.incident_id, tie.said, tie.rows = draft.incident_id, tie.said | said, person.rows
        self.records[person] = tie.casualty_id

    def _drop(self, tie: ReportedPersonRow, *, withdraw: bool) -> None:
        """No report states the person any more."""
        if tie.said.get("withdrawn"):
            return
        tie.said = tie.said | {"withdrawn": True}
        if withdraw:
            tie.version = self._batch.add(
                self._drafts[tie.casualty_id], self._agency, _change({"withdrawn": True})
            ).version


def _change(fields: Content) -> CasualtyChange:
    return CasualtyChange.model_validate(fields | {"reason": _REASON})


async def _follow(hub: Hub, actor: Actor, family: Family, agency_id: str, area: str) -> _Following:
    following = _Following(hub, actor, family, await agencies.get(hub, agency_id), area)
    await following.run()
    return following


async def _follow_report(hub: Hub, actor: Actor, report_id: UUID, *, asked: bool) -> _Following | None:
    """None where the report's series has nothing to do with the register."""
    async with hub.db.connection() as connection:
        series = await store.follow(connection, report_id, asked=asked)
    if series is None:
        return None
    async with hub.db.transaction():
        return await _follow(
            hub, actor, await family_of(hub, series.incident_id, lock=True), series.agency, series.area
        )


async def after_report(hub: Hub, actor: Actor, report_id: UUID, report: ReportIn | None) -> list[Notice]:
    """Once a report is stored, or with None withdrawn. No fault in the register loses the report."""
    try:
        following = await _follow_report(hub, actor, report_id, asked=bool(report and report.register_people))
    except Exception as error:
        if is_outage(error):
            raise
        log.error("people of a report not registered", report=report_id, error=type(error).__name__)
        return [_LATER]
    rows = {row.ref: f"/casualties/{index}" for index, row in enumerate((report and report.casualties) or ())}
    return [
        warning.model_copy(update={"pointer": rows.get(person.ref)})
        for person, warning in (following.warnings if following else ())
        if person.report.id == report_id
    ]


async def register(hub: Hub, actor: Actor, incident_id: UUID, report_id: UUID) -> RowsRegistered:
    """For a report that was sent without `register_people`."""
    row = await reports.visible_row(hub, actor, incident_id, report_id, own=True)
    following = await _follow_report(hub, actor, report_id, asked=True)
    records, warnings = (following.records, following.warnings) if following else ({}, [])
    return RowsRegistered(
        records=[record for person, record in records.items() if row.lineage in person.lineages],
        warnings=[warning for person, warning in warnings if row.lineage in person.lineages],
    )


async def follow_changed_series(hub: Hub) -> None:
    """For what came another way: an import, a join, or an attempt that failed."""
    async with hub.db.connection() as connection:
        changed = await store.behind(connection)
    for incident_id, agency_id, area in changed:
        try:
            async with hub.db.transaction():
                await _follow(hub, hub.actor, await family_of(hub, incident_id, lock=True), agency_id, area)
        except Exception as error:  # one series must not hold up the others, nor the reviews that follow
            if is_outage(error):
                raise
            log.error("people of a series not registered", incident=incident_id, error=type(error).__name__)
