"""The contact sheet, for the day the hub itself is down, and pages of plain text for the fax."""

from collections import defaultdict
from datetime import datetime

from app.documents.layout import Box, Column, Document, Page, Table, Text
from app.domain.access.contacts import UNSET_PREFIX, Contact, ContactChannel, Hours, Party, Registry, step_for
from app.domain.common.times import format_day, format_moment

_COLUMNS = (
    Column("時間帯", width=28),
    Column("部署", share=1.1),
    Column("回線", width=27),
    Column("電話", share=1.8),
    Column("FAX", share=1.8),
)
_ADVICE = (
    "1　市町村・消防本部は、覚知から30分以内を原則に、分かる範囲で都道府県へ第1報を入れます。",
    "2　都道府県に連絡がつかない間は、消防庁へ報告します。連絡がつくようになったら都道府県へ報告します。",
    "3　直接即報基準に該当するとき、119番通報が殺到しているときは、消防庁へも報告します。",
    "4　受信した方の氏名と時刻を控え、システムの復旧後に入力します。",
)


def _table(registry: Registry, to: Party, notes: list[str]) -> list[Table | Text]:
    """One row for each office, time and network. `notes` gains the footnotes that the rows refer to."""

    def entry(contact: Contact) -> str:
        if contact.note and contact.note not in notes:
            notes.append(contact.note)
        mark = f" ※{notes.index(contact.note) + 1}" if contact.note else ""
        tested = f"{format_day(contact.tested_on)} 確認" if contact.tested_on else "疎通未確認"
        return f"{step_for(contact, registry.networks).address}\n（{tested}）{mark}"

    contacts = [each for each in registry.contacts if each.to is to and each.enabled]
    contacts.sort(key=lambda each: list(Hours).index(each.hours))
    lines: defaultdict[tuple[str, str, str], list[Contact]] = defaultdict(list)
    for each in contacts:
        if each.channel is not ContactChannel.EMAIL:
            lines[each.hours.label, each.office, each.network.label].append(each)
    rows: list[list[str | Box]] = [
        [
            *labels,
            *(
                Box("\n".join(entry(each) for each in members if each.channel is channel), bold=True)
                for channel in (ContactChannel.PHONE, ContactChannel.FAX)
            ),
        ]
        for labels, members in lines.items()
    ]
    mail = [
        Text(f"メール（{each.hours.label}）：{each.address}", space_before=1)
        for each in contacts
        if each.channel is ContactChannel.EMAIL
    ]
    # A blank row lets the holder write in a number that is not registered.
    return [Table(_COLUMNS, rows, least_rows=1 if rows else 2, size=8.5, row_height=9), *mail]


def contact_sheet(prefecture: str, registry: Registry, now: datetime) -> Document:
    title, notes = f"{prefecture} 火災・災害等即報 連絡先一覧", list[str]()
    blocks = [
        Text(title, align="center", size=15, bold=True),
        Text(f"{format_moment(now)} 現在", align="right"),
        Text("システムが使えないときは、電話か FAX で報告してください。", size=11, bold=True, space_before=2),
        *map(Text, _ADVICE),
        Text(prefecture, size=12, bold=True, space_before=4),
        *_table(registry, Party.PREFECTURE, notes),
        Text("消防庁", size=12, bold=True, space_before=4),
        *_table(registry, Party.FDMA, notes),
        Text("「夜間・休日」には、土日、祝日、12月29日から1月3日までを含みます。", size=8, space_before=2),
        Text(
            f"無線・衛星の番号の先頭（{UNSET_PREFIX}）は庁舎ごとに異なります。各庁舎の番号に読み替えてください。",
            size=8,
        ),
        *(Text(f"※{number} {said}", size=8) for number, said in enumerate(notes, start=1)),
    ]
    return Document(title, [Page(title, blocks)], footer=title)


def letter(title: str, body: str, *, drill: bool) -> Document:
    """Text that has no form: a cancellation, a test, or a bulletin whose form could not be made."""
    blocks = [Text(title, size=14, bold=True), Text(body.replace(f"{title}\n\n", "", 1), size=11, space_before=5)]
    return Document(title, [Page(title, blocks)], drill=drill, footer=title)
