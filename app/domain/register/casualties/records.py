"""One agency's record of one person (Aichi's 様式第4, Miyagi's 人的被害の詳細), and how it changes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from hashlib import sha256
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import BeforeValidator, ConfigDict, Field, WithJsonSchema

from app.domain.common.casualty_words import Category, Sex
from app.domain.common.models import Model, Notice, View
from app.domain.common.places import MunicipalityCode, PastMoment
from app.domain.common.text import Line, Name, Reason, clean_line, fold
from app.domain.common.times import Day, Moment
from app.domain.register.casualties.ages import OLDEST, age_on, best_age, read_age
from app.domain.register.casualties.categories import undoes_a_death
from app.domain.register.casualties.identity import IDENTIFYING, Comparison
from app.domain.register.casualties.names import read_name
from app.domain.reporting.readings import parse_number
from app.domain.reporting.sections.base import YesNo

BULK_LIMIT = 5_000
AUTOMATIC_REFERENCE = "自動-"
_UNKNOWN = re.compile(
    r"(?:身元|氏名|住所|年齢)?(?:不明|不詳)|未確認|確認中|調査中|非公表|非公開|unconfirmed|unknown|[-ー―—‐−?]*"
)
_IF_ANOTHER = "別の人なら、前の版の内容に戻し、別の整理番号で登録してください"
_CONFIRMED = dict.fromkeys(("確認", "確認済", "確認済み", "済", "○", "〇"), True) | dict.fromkeys(
    ("未確認", "確認中", "未", "×"), False
)


def _none_if_unknown(value: Any) -> Any:
    return None if isinstance(value, str) and _UNKNOWN.fullmatch(fold(value)) else value


def _age(value: Any) -> int | str:
    return read_age(value if isinstance(value, str) else int(parse_number(value, maximum=OLDEST))).as_reported()


def _day_in_digits(value: Any) -> Any:
    """19500401 and S250401, as registers and Excel keep birth dates."""
    if isinstance(value, str | int) and (found := re.fullmatch(r"(\d{4}|[A-Za-z]\d\d)(\d\d)(\d\d)", fold(str(value)))):
        return "-".join(found.groups())
    return value.removesuffix("生").removesuffix("生まれ") if isinstance(value, str) else value


def _number_as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else clean_line(value)


def _confirmed(value: Any) -> Any:
    return _CONFIRMED.get(fold(value), _none_if_unknown(value)) if isinstance(value, str) else value


def _field(title: str, aliases: str = "", description: str | None = None, **more: Any) -> Any:
    """`aliases` are other headings that the column has in agencies' own lists."""
    extra: dict[str, Any] | None = {"aliases": aliases.split()} if aliases else None
    return Field(default=None, title=title, description=description, json_schema_extra=extra, **more)


MayBeUnknown = BeforeValidator(_none_if_unknown)
Age = Annotated[int | str, BeforeValidator(_age), WithJsonSchema({"type": ["integer", "string"]})]
Reference = Annotated[Name, BeforeValidator(_number_as_text)]
Words = Annotated[Line | None, MayBeUnknown]


class Particulars(Model):
    """What a record says. Everything but the category may be unknown."""

    category: Category | None = _field("被害区分")
    municipality: Annotated[MunicipalityCode | None, MayBeUnknown] = _field(
        "被災した市町村", "市町村 市町村名 発生市町村 被災市町村", "住所や病院ではなく、被害に遭った場所の市町村"
    )
    name: Words = _field("氏名", "名前 氏名等 漢字氏名 氏名（漢字）", "姓と名の間に空白を入れると照合が確かになります")
    kana: Words = _field("フリガナ", "ふりがな よみがな 読み カナ カナ氏名 氏名（カナ） 氏名カナ")
    sex: Annotated[Sex | None, MayBeUnknown] = _field("性別")
    age: Annotated[Age | None, MayBeUnknown] = _field("年齢", "年代 推定年齢", examples=[76, "70代", "60〜70歳"])
    birth_date: Annotated[Day | None, BeforeValidator(_day_in_digits), MayBeUnknown] = _field(
        "生年月日", description="昭和25年4月1日 のような和暦も使えます", examples=["1950-04-01"]
    )
    home: Words = _field("住所", "現住所 居住地")
    home_municipality: Annotated[MunicipalityCode | None, MayBeUnknown] = _field(
        "住所地の市町村", "居住市町村", "管外で被災した住民を登録するときに指定します"
    )
    place: Words = _field("被災場所", "場所 発生場所 発見場所")
    harmed_at: Annotated[PastMoment | None, MayBeUnknown] = _field("被災日時", "発生日時")
    taken_to: Words = _field("収容先", "搬送先 収容場所")
    cause: Words = _field("原因", "死因 被害に至った状況 状況")
    features: Words = _field("身体の特徴・着衣", "特徴 着衣")
    source: Words = _field("情報源")
    confirmed: Annotated[YesNo | None, BeforeValidator(_confirmed)] = _field("確認済みか", "確認 確認・未確認の別")
    notes: Annotated[Reason | None, MayBeUnknown] = _field(
        "その他参考事項", "備考 参考事項", "応急処置、世帯主と続柄など"
    )


class CasualtyChange(Particulars):
    """書かなかった項目は前の版のまま、null は取り消しです。"""

    model_config = ConfigDict(
        title="人的被害の記録の変更",
        json_schema_extra={"examples": [{"category": "dead", "confirmed": True, "reason": "家族が身元を確認"}]},
    )

    as_of: PastMoment | None = _field(
        "情報の時点", "報告の時刻", "省略すると受信した時刻。現在の版より古い情報は、空いている項目だけを埋めます"
    )
    withdrawn: YesNo | None = _field("取り下げ", description="誤って登録した記録を数から外すとき true")
    reason: Reason | None = _field("変更の理由")


class CasualtyIn(CasualtyChange):
    """必須は被害区分だけです。同じ整理番号で送り直すと、その記録の新しい版になります。"""

    model_config = ConfigDict(
        title="人的被害の記録",
        json_schema_extra={
            "examples": [
                {
                    "reference": "P-12",
                    "municipality": "432024",
                    "category": "dead",
                    "name": "髙田 一郎",
                    "kana": "タカダ イチロウ",
                    "sex": "male",
                    "birth_date": "1950-04-01",
                    "home": "八代市本町1丁目2番3号",
                    "confirmed": True,
                },
                {"reference": "P-13", "category": "dead", "sex": "female", "age": "70代", "features": "紺の上着"},
            ]
        },
    )

    category: Category = Field(
        title="被害区分", json_schema_extra={"aliases": ["区分", "被害程度", "程度", "傷病程度"]}
    )
    reference: Reference | None = _field(
        "整理番号", "番号 No No. 管理番号 受付番号", "機関自身の番号。省略すると新しい記録になります"
    )
    agency: Name | None = _field("代理入力する機関の ID", description="都道府県のみ")


class CasualtiesIn(Model):
    model_config = ConfigDict(title="人的被害の記録（一括）")

    records: list[CasualtyIn] = Field(
        title="記録", description="1件でも誤りがあれば、どれも登録しません", min_length=1, max_length=BULK_LIMIT
    )


class Filed(View):
    """登録の結果。個人情報は含みません。"""

    id: UUID
    version: Annotated[int, Field(title="版")]
    outcome: Literal["created", "updated", "unchanged"]
    warnings: list[Notice]


def _title_as_on_input(name: str, _: object) -> str:
    field = CasualtyChange.model_fields.get(name)
    return (field and field.title) or name


class Casualty(View):
    """人的被害の記録の1つの版。"""

    model_config = ConfigDict(field_title_generator=_title_as_on_input)

    id: UUID
    incident_id: UUID
    agency: Annotated[str, Field(title="記録した機関")]
    reference: Annotated[str | None, Field(title="整理番号")]
    version: Annotated[int, Field(title="版")]
    category: Category
    municipality: str | None = None
    name: str | None = None
    kana: str | None = None
    sex: Sex | None = None
    age: Annotated[
        int | str | None, Field(title="年齢", description="報告がなければ、生年月日から求めた発災時の年齢")
    ] = None
    birth_date: date | None = None
    home: str | None = None
    home_municipality: str | None = None
    place: str | None = None
    harmed_at: Moment | None = None
    taken_to: str | None = None
    cause: str | None = None
    features: str | None = None
    source: str | None = None
    confirmed: bool | None = None
    notes: str | None = None
    withdrawn: bool = False
    reason: Annotated[str | None, Field(title="変更の理由")] = None
    as_of: Moment
    recorded_at: Annotated[Moment, Field(title="受信日時")]
    recorded_by: Annotated[str, Field(title="入力した機関")]
    erased: Annotated[bool, Field(title="個人情報を消去済み")]


Content = dict[str, Any]
"""A version's particulars and its `withdrawn` mark as JSON, with what is unknown left out."""
_CONTENT_FIELDS = {*Particulars.model_fields, "withdrawn"}


def apply_change(current: Content, change: CasualtyChange, *, is_late: bool) -> Content:
    """Late news fills gaps but replaces nothing, so a delayed "missing" never undoes "dead"."""
    stated = change.model_dump(mode="json", include=_CONTENT_FIELDS, exclude_unset=True)
    if stated.get("category") is None:
        stated.pop("category", None)
    merged = {**stated, **current, "withdrawn": current.get("withdrawn")} if is_late else {**current, **stated}
    merged["withdrawn"] = merged.get("withdrawn") or None
    return {name: value for name, value in merged.items() if value is not None}


def _birth_date(content: Content) -> date | None:
    return date.fromisoformat(content["birth_date"]) if "birth_date" in content else None


def age_for_forms(content: Content, day: date) -> str | None:
    """Kept beside the category, so that the breakdown by age outlives the birth date."""
    birth_date = _birth_date(content)
    span = best_age(content.get("age"), birth_date if birth_date and _is_possible(birth_date, day) else None, day)
    if span is None:
        return None
    return f"{span.low}歳" if span.is_exact else str(span.as_reported())


def _is_possible(birth_date: date, day: date) -> bool:
    # A child born in the year after may still die of the disaster.
    return (birth_date - day).days <= 366 and age_on(day, birth_date) <= OLDEST


def doubts(current: Content, new: Content, day: date, *, is_late: bool) -> Iterator[Notice]:
    if is_late:
        detail = "現在の版より古い時点の情報のため、空いている項目だけを埋めました"
        yield Notice(code="late_record", detail=detail, pointer="/as_of")
    if "municipality" not in new:
        detail = "被災した市町村が分かるまで、どの市町村の数にも入りません"
        yield Notice(code="municipality_unknown", detail=detail, pointer="/municipality")
    if birth_date := _birth_date(new):
        if not _is_possible(birth_date, day):
            yield Notice(
                code="birth_date_doubtful", detail="生年月日の年や元号を確認してください", pointer="/birth_date"
            )
        elif "age" in new and read_age(new["age"]).gap(read_age(age_on(day, birth_date))) > 1:
            yield Notice(code="age_disagrees", detail="年齢が生年月日と合いません。生年月日を使います", pointer="/age")
    yield from _contradictions(current, new, day)
    if (
        current
        and not current.get("withdrawn")
        and undoes_a_death(Category(current["category"]), Category(new["category"]))
    ):
        detail = f"死亡の記録を「{Category(new['category']).label}」に変えました。都道府県が確認します。{_IF_ANOTHER}"
        yield Notice(code="death_undone", detail=detail, pointer="/category")


def _contradictions(current: Content, new: Content, day: date) -> Iterator[Notice]:
    changed = {name: new[name] for name in IDENTIFYING if name in new and new[name] != current.get(name)}
    for field in Comparison(current, changed, day).differences if current and changed else ():
        detail = f"前の版と{Particulars.model_fields[field].title}が異なります。{_IF_ANOTHER}"
        yield Notice(code="name_changed" if field == "name" else "person_differs", detail=detail, pointer=f"/{field}")


def with_references(records: Sequence[CasualtyIn]) -> list[CasualtyIn]:
    """Numbers the rows of a list that has no 整理番号 by what they say, so that the same list twice adds nobody."""
    seen: Counter[str] = Counter()
    numbered = []
    for record in records:
        if record.reference is None:
            is_named = read_name(record.name or record.kana) is not None
            fields = {"name", "kana", "birth_date", "home"} if is_named else set(Particulars.model_fields)
            digest = sha256(record.model_dump_json(include=fields, exclude_none=True).encode()).hexdigest()[:10]
            seen[digest] += 1
            record = record.model_copy(update={"reference": f"{AUTOMATIC_REFERENCE}{digest}-{seen[digest]}"})
        numbered.append(record)
    return numbered


def is_late(change: CasualtyChange, current_as_of: datetime | None) -> bool:
    return change.as_of is not None and current_as_of is not None and change.as_of < current_as_of
