"""Importing a sheet: what the sender may say about it, what the hub answers, and which rows a new table retires."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple
from uuid import UUID

from pydantic import AfterValidator, ConfigDict, Field

from app.domain.access.accounts import InvitedAccount
from app.domain.access.contacts import RouteStep
from app.domain.common.models import Model, Notice, View
from app.domain.common.places import MunicipalityCode, PastMoment
from app.domain.common.text import Line, Name
from app.domain.common.times import Moment
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Stage
from app.domain.reporting.series import with_derived

REGISTER = "register"
"""The name under which a list of people goes to the casualty register."""


def _pair(text: str) -> str:
    heading, _, key = text.rpartition("=")
    if not heading.strip() or not key.strip():
        raise ValueError("「見出し=項目」の形で指定してください（例: けが人=injured_unclassified）")
    return text


AUTOMATIC = "auto"
"""Mapping a column to this forgets what was remembered for it."""
Answer = Literal["read", "skip"]


class ReadingOptions(Model):
    dry_run: bool = Field(default=False, title="確認のみ", description="読み取り結果と変更点を返し、何も登録しません")
    sheet: list[Name] = Field(default=[], max_length=100, title="読むシート", description="省略すると表示中の全シート")
    map: list[Annotated[Line, AfterValidator(_pair)]] = Field(
        default=[],
        max_length=300,
        title="列の対応",
        description="`見出し=項目`。見出しの代わりに列（`J`）や見出しのセル（`J2`）も使えます",
        examples=[["けが人=injured_unclassified"]],
    )
    skip: list[Name] = Field(
        default=[], max_length=300, title="読まない列・行", description="見出し、列（`J`）、セル（`J2`）、行の名前"
    )
    struck: Answer | None = Field(default=None, title="取り消し線のある行", description="省略すると、あれば尋ねます")
    hidden: Answer | None = Field(default=None, title="一覧の非表示の行", description="省略すると、あれば尋ねます")


class ImportOptions(ReadingOptions):
    as_of: PastMoment | None = Field(default=None, title="報告時点", description="省略すると表題の日時を使います")
    municipality: MunicipalityCode | None = Field(default=None, title="市町村", description="表に市町村名がないとき")
    agency: Name | None = Field(
        default=None,
        title="代理入力する機関の ID",
        description="都道府県のみ。省略すると、各行をその市町村の報告として代理入力します",
    )
    stage: Stage | None = Field(default=None, title="即報・詳報・確定報の別")
    unassigned: list[Name] = Field(
        default=[], max_length=100, title="市町村に割り振れない行", description="身元不明などの定型以外の行の名前"
    )
    withdraw_absent: bool = Field(
        default=False, title="名簿から外れた人を取り下げる", description="同じ種類の前の名簿にあり、この名簿にない人"
    )
    list_name: Name | None = Field(
        default=None,
        alias="list",
        title="一覧の種類",
        description=f"見出しから決まらないとき。`{REGISTER}`（人的被害の名簿）や `road_sites` など報告の一覧の名前",
    )


ReadAs = Literal["figure", "area", "text", "check", "skipped", "unknown"]


class ColumnReading(View):
    at: Annotated[str, Field(title="列（縦に並ぶ表では行番号）")]
    header: Annotated[str, Field(title="見出し")]
    read_as: Annotated[ReadAs, Field(title="読み方")]
    key: Annotated[str | None, Field(title="項目のキー")] = None
    label: Annotated[str | None, Field(title="項目名")] = None
    cell: Annotated[str | None, Field(title="見出しのセル", description="`map` と `skip` に使えます")] = None
    reason: Annotated[str | None, Field(title="読まない理由")] = None


Layout = Literal["municipalities_down", "municipalities_across", "single_area", "records", "form"]


class TableReading(View):
    sheet: Annotated[str, Field(title="シート")]
    layout: Annotated[Layout, Field(title="表の形")]
    list_name: Annotated[str | None, Field(title="一覧の種類")] = None
    rows: Annotated[int, Field(title="読んだ件数")]
    columns: Annotated[list[ColumnReading], Field(title="列")]


class ImportChange(View):
    area: Annotated[str, Field(title="市町村名など")]
    key: str
    label: str
    before: Annotated[str, Field(title="取込前の表示", description="数がなければ ―")]
    after: Annotated[str, Field(title="取込後の表示")]


class RecordCounts(View):
    created: int = 0
    updated: int = 0
    unchanged: int = 0


class AbsentPeople(View):
    """前の名簿にあり、この名簿にない人。個人情報は含みません。"""

    count: Annotated[int, Field(title="人数")]
    ids: Annotated[list[UUID], Field(title="記録の ID")]
    withdrawn: Annotated[bool, Field(title="取り下げた", description="false なら、数に入ったままです")]


class ListBox(View):
    key: str
    label: str


class PreviewTable(TableReading):
    sample: Annotated[list[list[str]], Field(title="初めの数行", description="`columns` の順。個人情報の欄は空です")]
    choices: Annotated[list[ListBox], Field(title="一覧の項目", description="数の表では空")]


class Question(View):
    pointer: str
    detail: str


class ImportPreview(View):
    model_config = ConfigDict(title="表の読み方")

    tables: Annotated[list[PreviewTable], Field(title="読み取り結果")]
    errors: Annotated[list[Question], Field(title="取込を止める箇所")]
    warnings: list[Notice]


class ImportResult(View):
    model_config = ConfigDict(title="取込の結果")

    id: Annotated[UUID | None, Field(description="何も登録しなかったとき、機関一覧のときは null")] = None
    dry_run: bool
    repeated: Annotated[bool, Field(title="取込済みの内容で、何も変わらない")]
    as_of: Moment | None = None
    tables: Annotated[list[TableReading], Field(title="読み取り結果")]
    reports: Annotated[int, Field(title="新しい報告の数")] = 0
    report_ids: Annotated[list[UUID], Field(description="確認のみのときは空")] = []
    records: Annotated[RecordCounts | None, Field(title="名簿・機関一覧の件数")] = None
    absent: Annotated[AbsentPeople | None, Field(title="この名簿にない人")] = None
    changes: Annotated[list[ImportChange], Field(title="報告した機関の現在の数からの変更点")] = []
    criteria: Annotated[Assessment | None, Field(title="即報基準の判定", description="報告が1件のとき")] = None
    direct_report: Annotated[list[str], Field(title="消防庁への直接即報も必要な市町村など")] = []
    fdma_contacts: Annotated[list[RouteStep], Field(title="消防庁の連絡先", description="直接即報が必要なとき")] = []
    warnings: list[Notice]


class StaffImport(View):
    model_config = ConfigDict(title="職員一覧の取込の結果")

    dry_run: bool
    records: Annotated[RecordCounts, Field(title="件数")]
    invited: Annotated[list[InvitedAccount], Field(title="招待した人", description="確認のみのときは空")]
    warnings: list[Notice]


def edits(written: Figures, shown: Figures, own: Figures) -> Figures:
    """What was typed into a row of the hub's own list, which `shown` filled.

    The rest may be a ruling or the police's count. Sent back as the municipality's word, it would seem to confirm them.
    """
    edited, with_sums = Figures(), with_derived(written)
    for key in sorted(written.keys()):
        if with_sums.get(key) != shown.get(key) and written.get(key) != own.get(key):
            edited.put(key, written.get(key))
    return edited


class Coverage(NamedTuple):
    """What one table by municipality spoke of."""

    as_of: datetime
    keys: frozenset[str]
    """Its figure columns."""
    unassigned: dict[str, frozenset[str]]
    """Its unassigned rows, each with the figures that it had something in."""


class Retired(NamedTuple):
    label: str
    key: str
    as_of: datetime


def retired_rows(table: Coverage, others: Sequence[Coverage]) -> Iterator[Retired]:
    """An unassigned row that the next table lacks has been assigned by then, and would count its people twice.

    "Next" goes by as-of time and by figure: an old table imported late must not bring a row back, and a table of
    lifelines says nothing of the dead. `others` come in order of arrival.
    """
    in_order = sorted(others, key=lambda each: each.as_of)
    for key in sorted(table.keys):
        with_key = [each for each in in_order if key in each.keys]
        earlier = [each for each in with_key if each.as_of <= table.as_of]
        succession = [*earlier[-1:], table, *with_key[len(earlier) :][:1]]
        for before, after in pairwise(succession):
            for label, keys in before.unassigned.items():
                if key in keys and label not in after.unassigned:
                    yield Retired(label, key, after.as_of)
