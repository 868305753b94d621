"""Reading and exporting the audit trail, with the name of whoever acted."""

import csv
import io
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Any

from sqlalchemy import Text, cast, select, union_all
from sqlmodel import col, func, or_

from app.documents.sheets.writers import _csv_field
from app.domain.activity.actions import PERSONAL_READS, in_words
from app.domain.activity.journal import AuditEntry, AuditFilter
from app.domain.common.paging import Page, PageRequest
from app.domain.common.times import JST
from app.services.common.hub import Hub
from app.store.database import to_json
from app.store.tables.accounts import AccountRow
from app.store.tables.agencies import AgencyRow, TokenRow
from app.store.tables.incidents import IncidentRow
from app.store.tables.journal import AuditRow

_ACCOUNT = func.coalesce(AuditRow.account_id, TokenRow.account_id)
_COLUMNS: dict[str, Any] = {
    "actor": func.coalesce(TokenRow.name, AccountRow.name),
    "login": AccountRow.login,
    "account_id": _ACCOUNT,
    "agency_name": AgencyRow.name,
    "incident_name": IncidentRow.name,
    "drill": func.coalesce(IncidentRow.drill, False),
}
_ENTRIES = (
    select(AuditRow, *_COLUMNS.values())
    .outerjoin(TokenRow, col(TokenRow.id) == AuditRow.token_id)
    .outerjoin(AccountRow, col(AccountRow.id) == _ACCOUNT)
    .outerjoin(AgencyRow, col(AgencyRow.id) == AuditRow.agency_id)
    .outerjoin(IncidentRow, col(IncidentRow.id) == AuditRow.incident_id)
    .order_by(col(AuditRow.id).desc())
)
_HEADINGS = [
    "番号",
    "日時",
    "機関",
    "氏名・用途",
    "ログイン名",
    "操作",
    "操作コード",
    "個人情報の閲覧",
    "事案",
    "対象",
    "対象ID",
    "トークンID",
    "詳細",
]
_EXPORTED_AT_ONCE = 500


def _conditions(wanted: AuditFilter) -> Iterable[Any]:
    equals = (
        (AuditRow.incident_id, wanted.incident_id),
        (AuditRow.agency_id, wanted.agency),
        (AuditRow.action, wanted.action),
        (_ACCOUNT, wanted.account),
    )
    yield from (column == value for column, value in equals if value is not None)
    if wanted.since:
        yield AuditRow.at >= wanted.since
    if wanted.until:
        yield AuditRow.at < wanted.until
    if wanted.personal:
        yield or_(*(col(AuditRow.action).endswith(ending) for ending in PERSONAL_READS))


async def _subject_names(hub: Hub, rows: Sequence[AuditRow]) -> dict[str | None, str]:
    subjects = {row.subject for row in rows if row.action.startswith(("account.", "token.", "agency."))}
    ids_and_names = ((cast(col(table.id), Text), col(table.name)) for table in (AccountRow, TokenRow, AgencyRow))
    query = union_all(*(select(key, name).where(key.in_(subjects)) for key, name in ids_and_names))
    async with hub.db.session() as session:
        return dict((await session.exec(query)).all()) if subjects else {}  # type: ignore[call-overload]


def _entry(subjects: dict[str | None, str], row: AuditRow, *names: Any) -> AuditEntry:
    found = row.model_dump() | dict(zip(_COLUMNS, names, strict=True)) | {"subject_name": subjects.get(row.subject)}
    return AuditEntry(**found, label=in_words(row.action), personal=row.action.endswith(PERSONAL_READS))


async def read(hub: Hub, page: PageRequest, wanted: AuditFilter) -> Page[AuditEntry]:
    query = _ENTRIES.where(*_conditions(wanted))
    if page.cursor is not None:
        query = query.where(col(AuditRow.id) < int(page.cursor))
    async with hub.db.session() as session:
        rows = (await session.exec(query.limit(page.limit + 1))).all()  # type: ignore[call-overload]
    subjects = await _subject_names(hub, [row[0] for row in rows])
    entries = [_entry(subjects, *row) for row in rows[: page.limit]]
    return Page(items=entries, next=str(entries[-1].id) if len(rows) > page.limit else None)


def _line(entry: AuditEntry) -> Sequence[str]:
    incident = f"{'【訓練】' if entry.drill else ''}{entry.incident_name or ''}"
    cells = (
        *(
            entry.id,
            f"{entry.at.astimezone(JST):%Y-%m-%d %H:%M:%S}",
            entry.agency_name,
            entry.actor or "自動処理",
            entry.login,
        ),
        *(entry.label, entry.action, "はい" if entry.personal else "", incident),
        *(entry.subject_name, entry.subject, entry.token_id, to_json(entry.detail)),
    )
    return [_csv_field(str(cell or "")) for cell in cells]


def _csv(lines: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(lines)
    return text.getvalue().encode()


async def as_csv(hub: Hub, wanted: AuditFilter) -> AsyncIterator[bytes]:
    """Newest first, a page at a time: the trail has a line for every report that was ever received."""
    yield "\ufeff".encode() + _csv([_HEADINGS])
    cursor = None
    while True:
        page = await read(hub, PageRequest(cursor, _EXPORTED_AT_ONCE), wanted)
        yield _csv(map(_line, page.items))
        if (cursor := page.next) is None:
            return
