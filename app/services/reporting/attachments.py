"""Files on reports. An agency sees its own and those routed to it; the prefecture sees all.

They may show people, so reads are audited.
"""

import asyncio
import hashlib
from collections.abc import Sequence
from uuid import UUID

from sqlmodel import col, delete, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor, AgencyKind
from app.domain.common.areas import municipality_code
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import FieldError, Forbidden, Invalid, NotFound
from app.domain.counting.regions import may_see
from app.domain.fdma.bulletins import MailedFile
from app.domain.reporting.attachments import FILE_TYPES, Attachment, FileType, file_type, safe_filename
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.reporting import incidents, reports
from app.store.paging import paginate
from app.store.tables.attachments import AttachmentContentRow, AttachmentRow
from app.store.tables.reports import ReportRow
from app.store.tables.routed_reports import RoutedEntryRow


def _examine(data: bytes, filename: str) -> tuple[FileType, str]:
    return file_type(data, filename), hashlib.sha256(data).hexdigest()


async def add(
    hub: Hub, actor: Actor, incident_id: UUID, report_id: UUID, filename: str, data: bytes
) -> tuple[Attachment, bool]:
    """The attachment, and whether it is new: the same file on the same report is stored once."""
    kind, digest = await asyncio.to_thread(_examine, data, filename)
    async with hub.db.transaction() as session:
        report = await reports.visible_row(hub, actor, incident_id, report_id)
        await hub.db.lock(f"attachments {report_id}")
        same = select(AttachmentRow).where(
            AttachmentRow.report_id == report_id, AttachmentRow.sha256 == digest, col(AttachmentRow.erased_at).is_(None)
        )
        if stored := (await session.exec(same)).first():
            return Attachment.model_validate(stored), False
        row = AttachmentRow(
            incident_id=report.incident_id,
            report_id=report_id,
            agency_id=report.agency_id,
            filename=safe_filename(filename, kind),
            extension=kind.extension,
            media_type=kind.media_type,
            size=len(data),
            sha256=digest,
            uploaded_at=hub.now(),
        )
        session.add(row)
        await session.flush()
        session.add(AttachmentContentRow(id=row.id, content=data))
        await journal.record(
            hub,
            actor,
            "attachment.added",
            incident=await incidents.get(hub, report.incident_id),
            subject=row.id,
            detail={"report_id": report_id, "size": row.size},
            audience=Audience.PREFECTURE,
            agency_id=row.agency_id,
        )
        return Attachment.model_validate(row), True


async def listing(
    hub: Hub, actor: Actor, incident_id: UUID, page: PageRequest, report_id: UUID | None = None
) -> Page[Attachment]:
    async with hub.db.session() as session:
        family = await incidents.family_ids(hub, incident_id)
        query = select(AttachmentRow).where(col(AttachmentRow.incident_id).in_(family))
        if not actor.is_prefecture:
            query = query.where(AttachmentRow.agency_id == actor.agency.id)
        if report_id:
            await reports.visible_row(hub, actor, incident_id, report_id)
            query = query.where(AttachmentRow.report_id == report_id)
        rows, cursor = await paginate(session, query, AttachmentRow.seq, page)
        if rows:  # a file's name may be a person's
            incident, detail = await incidents.get(hub, incident_id), {"attachments": [row.id for row in rows]}
            await journal.record(hub, actor, "attachment.names_read", incident=incident, detail=detail)
    return Page(items=[Attachment.model_validate(row) for row in rows], next=cursor)


async def _is_routed_to(hub: Hub, actor: Actor, row: AttachmentRow) -> bool:
    """A file named in a routed report goes up that route: to the area's regional office and that route's departments."""
    if actor.agency.kind not in (AgencyKind.REGIONAL_OFFICE, AgencyKind.DEPARTMENT):
        return False
    naming = select(RoutedEntryRow.report).where(col(RoutedEntryRow.attachments).contains([str(row.id)]))
    async with hub.db.session() as session:
        area = (await session.exec(select(ReportRow.area).where(ReportRow.id == row.report_id))).one()
        row_ids = {report.partition(".")[0] for report in await session.exec(naming)}
    if not row_ids or not may_see(actor, municipality_code(area)):
        return False
    departments = [each for each in (await agencies.all_agencies(hub)).values() if each.kind is AgencyKind.DEPARTMENT]
    routes = [each for each in hub.profile.routing.routes if each.id in row_ids]
    return actor.agency.kind is AgencyKind.REGIONAL_OFFICE or any(
        each.passes_through(actor.agency, departments) for each in routes
    )


async def _may_read(hub: Hub, actor: Actor, row: AttachmentRow) -> bool:
    return actor.speaks_for(row.agency_id) or await _is_routed_to(hub, actor, row)


async def _visible_row(hub: Hub, actor: Actor, attachment_id: UUID) -> AttachmentRow:
    async with hub.db.session() as session:
        row = await session.get(AttachmentRow, attachment_id)
    if row is None or not await _may_read(hub, actor, row):
        raise NotFound("attachment_not_found", "その添付ファイルはないか、他の機関のものです")
    return row


async def content(hub: Hub, attachment_id: UUID) -> bytes | None:
    async with hub.db.session() as session:
        row = await session.get(AttachmentContentRow, attachment_id)
    return row.content if row else None


async def download(hub: Hub, actor: Actor, attachment_id: UUID) -> tuple[Attachment, bytes]:
    async with hub.db.transaction():
        row = await _visible_row(hub, actor, attachment_id)
        data = await content(hub, row.id)
        if data is None:
            raise NotFound("attachment_erased", "この添付ファイルは消去されています")
        incident = await incidents.get(hub, row.incident_id)
        await journal.record(hub, actor, "attachment.read", incident=incident, subject=row.id)
    return Attachment.model_validate(row), data


async def _erase_rows(hub: Hub, rows: Sequence[AttachmentRow]) -> None:
    ids = [row.id for row in rows]
    async with hub.db.session() as session:
        await session.exec(delete(AttachmentContentRow).where(col(AttachmentContentRow.id).in_(ids)))
    for row in rows:
        row.filename, row.sha256, row.erased_at = f"attachment.{row.extension}", "", hub.now()


async def remove(hub: Hub, actor: Actor, attachment_id: UUID) -> None:
    """For a file sent by mistake. The record that there was one stays."""
    async with hub.db.transaction():
        row = await _visible_row(hub, actor, attachment_id)
        if not actor.speaks_for(row.agency_id):
            raise Forbidden("not_your_attachment", "消去できるのは、添付した機関と都道府県の担当者です")
        if row.erased_at is None:
            await _erase_rows(hub, [row])
            incident = await incidents.get(hub, row.incident_id)
            await journal.record(hub, actor, "attachment.erased", incident=incident, subject=row.id)


async def erase(hub: Hub, incident_ids: Sequence[UUID]) -> int:
    """Drop the bytes and names of these incidents' files. Returns how many there were."""
    query = select(AttachmentRow).where(
        col(AttachmentRow.incident_id).in_(incident_ids), col(AttachmentRow.erased_at).is_(None)
    )
    async with hub.db.session() as session:
        rows = (await session.exec(query)).all()
        await _erase_rows(hub, rows)
    return len(rows)


async def _rows(hub: Hub, ids: Sequence[UUID]) -> dict[UUID, AttachmentRow]:
    async with hub.db.session() as session:
        return {row.id: row for row in await session.exec(select(AttachmentRow).where(col(AttachmentRow.id).in_(ids)))}


async def check_chosen(hub: Hub, actor: Actor, incident_id: UUID, ids: Sequence[UUID]) -> None:
    """One can pass on only what one may read, and only of this incident: a drill's photograph never goes live."""
    if not ids:
        return
    family, rows = await incidents.family_ids(hub, incident_id), await _rows(hub, ids)
    detail = "この事案の、消去されていない添付ファイルの ID を指定してください"
    if errors := [
        FieldError(f"/attachments/{index}", detail)
        for index, each in enumerate(ids)
        if each not in rows
        or rows[each].incident_id not in family
        or rows[each].erased_at
        or not await _may_read(hub, actor, rows[each])
    ]:
        raise Invalid("unknown_attachment", detail, errors)


async def for_mail(hub: Hub, ids: Sequence[UUID]) -> list[tuple[MailedFile, AttachmentRow]]:
    """Each file as a mail names it. The sender's own name for it is left out: it may be a person's."""
    if not ids:
        return []
    rows, senders = await _rows(hub, ids), await agencies.all_agencies(hub)
    listed = []
    for number, row in enumerate((rows[each] for each in ids), start=1):
        size = f"{row.size / 1024 / 1024:.1f} MB" if row.size >= 1024 * 1024 else f"{-(-row.size // 1024)} KB"
        description = f"{senders[row.agency_id].name}からの{FILE_TYPES[row.extension].label}（{size}）"
        if row.erased_at:
            description += "。消去済み"
        name = f"attachment-{number:02}.{row.extension}"
        listed.append((MailedFile(name=name, description=description, size=row.size), row))
    return listed
