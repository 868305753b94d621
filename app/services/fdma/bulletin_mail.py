"""From a frozen bulletin to its files and its mail. The preview and the real mail are made here alike."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from uuid import UUID

import structlog
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from app.documents.bulletins import render_frozen, warm_up
from app.documents.contacts import letter
from app.documents.forms.registry import MEDIA_TYPES
from app.documents.layout import render_pdf
from app.domain.access.contacts import party_for
from app.domain.common.mail import File, Mail, what_fits
from app.domain.common.problems import NotFound, Unavailable
from app.domain.fdma import bulletin_text
from app.domain.fdma.bulletins import BulletinKind, MailedFile
from app.services.access import contacts
from app.services.common.hub import Hub
from app.services.fdma import fallback
from app.services.reporting import attachments
from app.store import bulletins
from app.store.tables.bulletins import BulletinContentRow, BulletinFileRow, BulletinRow, DeliveryRow

log = structlog.get_logger()

FormFormat = Literal["pdf", "xlsx"]
_FORM_DESCRIPTIONS: dict[FormFormat, str] = {"pdf": "報告様式（PDF）", "xlsx": "報告様式（Excel）"}
_RENDER_SECONDS = 10
_LIST_BYTES_PER_FILE = 400
_ENCLOSED_AT_MOST = 30


@dataclass(frozen=True)
class Composed:
    mail: Mail
    files: list[MailedFile]
    left_out: list[MailedFile]


@dataclass(frozen=True)
class _Candidate:
    listed: MailedFile
    media_type: str = ""
    content: bytes | UUID | None = None
    """An attachment is named by its id, and read only if it fits. None: it cannot be had."""


async def keep_renderer_ready(hub: Hub) -> None:
    """The first bulletin should not wait for a process to start and load its fonts."""
    await hub.offload_urgent(warm_up)


async def _content(hub: Hub, bulletin_id: UUID) -> BulletinContentRow:
    async with hub.db.session() as session:
        if content := await bulletins.text_of(session, bulletin_id):
            return content
    raise fallback.bulletin_not_found()


def _file_name(content: BulletinContentRow, extension: str) -> str:
    return f"{'drill-' if content.drill else ''}bulletin-{content.number:03}.{extension}"


def _deadline() -> float:
    return asyncio.get_running_loop().time() + _RENDER_SECONDS


async def _render(
    hub: Hub, bulletin_id: UUID, file_format: FormFormat, deadline: float, receiver: str | None = None
) -> bytes | None:
    """None if there is no form, or it cannot be rendered in good time."""
    async with hub.db.session() as session:
        form = await bulletins.form_json(session, bulletin_id)
    if form is None:
        return None
    # A copy for the files must not stand in the way of the next bulletin.
    offload = hub.offload if receiver else hub.offload_urgent
    try:
        async with asyncio.timeout_at(deadline):
            return await offload(render_frozen, form, file_format, receiver)
    except Exception as error:  # its message could quote the form's text
        log.error("form not rendered", bulletin=bulletin_id, format=file_format, error=type(error).__name__)
        return None


def _form_file(content: BulletinContentRow, file_format: FormFormat, rendered: bytes) -> File:
    return File(_file_name(content, file_format), MEDIA_TYPES[file_format], rendered)


async def _form_as_sent(hub: Hub, content: BulletinContentRow, file_format: FormFormat, deadline: float) -> File | None:
    async with hub.db.session() as session:
        row = await session.get(BulletinFileRow, (content.id, file_format))
    if row is None:
        if (rendered := await _render(hub, content.id, file_format, deadline)) is None:
            return None
        async with hub.db.session() as session:
            new = insert(BulletinFileRow).values(bulletin_id=content.id, format=file_format, content=rendered)
            await session.exec(new.on_conflict_do_nothing())
            row = await session.get_one(BulletinFileRow, (content.id, file_format))
    return _form_file(content, file_format, row.content)


async def _form(hub: Hub, content: BulletinContentRow, file_format: FormFormat, *, as_sent: bool) -> File | None:
    """With 消防庁受信者氏名 filled in once that is recorded, unless it is wanted `as_sent`."""
    if not as_sent:
        async with hub.db.session() as session:
            rows = await bulletins.deliveries(session, content.incident_id, DeliveryRow.bulletin_id == content.id)
        receivers = "、".join(dict.fromkeys(row.receiver_name for row in rows if row.receiver_name))
        if receivers and (rendered := await _render(hub, content.id, file_format, _deadline(), receivers)):
            return _form_file(content, file_format, rendered)
    return await _form_as_sent(hub, content, file_format, _deadline())


async def printable(hub: Hub, bulletin_id: UUID, *, as_sent: bool) -> File:
    """The form as a PDF; failing that, the text on plain pages."""
    content = await _content(hub, bulletin_id)
    if form := await _form(hub, content, "pdf", as_sent=as_sent):
        return form
    pages = await hub.offload(render_pdf, letter(content.subject, content.body, drill=content.drill))
    return _form_file(content, "pdf", pages)


async def workbook(hub: Hub, bulletin_id: UUID, *, as_sent: bool) -> File:
    content = await _content(hub, bulletin_id)
    if not BulletinKind(content.kind).has_form:
        raise NotFound("no_form", "この報には様式がありません。PDF を使ってください")
    if form := await _form(hub, content, "xlsx", as_sent=as_sent):
        return form
    raise Unavailable("form_not_rendered", "様式を作成できませんでした。PDF か本文を使ってください")


def _candidate(file: File, description: str) -> _Candidate:
    return _Candidate(
        MailedFile(name=file.name, description=description, size=len(file.content)), file.media_type, file.content
    )


async def _candidates(
    hub: Hub, content: BulletinContentRow, replaced: Sequence[BulletinContentRow]
) -> list[_Candidate]:
    """Most important first."""
    found = []
    if BulletinKind(content.kind).has_form:
        deadline = _deadline()
        for file_format, description in _FORM_DESCRIPTIONS.items():
            form = await _form_as_sent(hub, content, file_format, deadline)
            missing = MailedFile(
                name=_file_name(content, file_format), description=f"{description}。作成できませんでした", size=None
            )
            found.append(_candidate(form, description) if form else _Candidate(missing))
    if replaced:
        among = col(BulletinRow.id).in_([each.id for each in replaced[-_ENCLOSED_AT_MOST:]])
        async with hub.db.session() as session:
            enclosed = await bulletins.contents(session, among, bodies=True)
        texts = "\n\n".join(f"{'=' * 60}\n{each.subject}\n{'=' * 60}\n{each.body}" for each in enclosed)
        file = File("replaced-bulletins.txt", "text/plain", texts.replace("\n", "\r\n").encode("utf-8-sig"))
        found.append(_candidate(file, f"{bulletin_text.numbers_text([each.number for each in enclosed])}の本文"))
    chosen = dict.fromkeys(UUID(each) for bulletin in (content, *replaced) for each in bulletin.attachments)
    for listed, row in await attachments.for_mail(hub, list(chosen)):
        found.append(_Candidate(listed, row.media_type, None if row.erased_at else row.id))
    return found


async def compose(hub: Hub, bulletin_id: UUID, replaces: Sequence[int] = ()) -> Composed:
    """`replaces` are the numbers of the earlier bulletins that this recipient never got."""
    async with hub.db.session() as session:
        content = await _content(hub, bulletin_id)
        earlier = (BulletinRow.incident_id == content.incident_id, col(BulletinRow.number).in_(replaces))
        replaced = await bulletins.contents(session, *earlier) if replaces else []
        recipients = (await contacts.registry(hub)).recipients(party_for(drill=content.drill), hub.now())
    candidates = await _candidates(hub, content, replaced)
    body = bulletin_text.cover([(each.number, each.remarks) for each in replaced], drill=content.drill) + content.body

    available = [each for each in candidates if each.content is not None]
    fits = what_fits(
        [each.listed.size or 0 for each in available],
        body_size=len(body.encode()) + body.count("\n") + _LIST_BYTES_PER_FILE * len(candidates),
        limit=hub.settings.mail_max_bytes,
    )
    files, listed, left_out = [], [], [each.listed for each in candidates if each.content is None]
    for each, fit in zip(available, fits, strict=True):
        data = await attachments.content(hub, each.content) if fit and isinstance(each.content, UUID) else each.content
        if fit and isinstance(data, bytes):
            files.append(File(each.listed.name, each.media_type, data))
            listed.append(each.listed)
        else:
            why = f"{each.listed.description}。メールの容量の上限を超えるため"
            left_out.append(each.listed.model_copy(update={"description": why}))
    body += bulletin_text.file_list(listed, left_out)
    key = f"bulletin-{content.number:03}-{content.id}"
    mail = Mail(key, content.created_at, content.subject, body, tuple(recipients), content.drill, tuple(files))
    return Composed(mail, listed, left_out)
