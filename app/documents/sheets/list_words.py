"""How other offices head their lists and fill them in, beside the titles and choices of the hub's own boxes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from app.domain.exchange.imports import REGISTER


@dataclass(frozen=True)
class ListWords:
    cue: str = "(?!)"
    """In a title, this says that the list is of the kind."""
    telling: Mapping[str, str] = field(default_factory=dict)
    """Headings, by field, that only a list of this kind has."""
    common: Mapping[str, str] = field(default_factory=dict)
    """Headings that any table may have."""
    ends: str | None = None
    """The box that a status of 閉鎖, 解除 or 解消 fills."""
    from_title: str | None = None
    """The choice that a title or a line between the rows may make for all of them."""
    choices: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By field, a pattern and the choice that it means. The words as written go to `remarks`."""


_WHERE = {"latitude": "北緯 lat", "longitude": "東経 lon lng"}
_ADDRESS = "住所 所在地_連結表記 所在 施設住所 避難所住所"

WORDS = {
    "shelter_sites": ListWords(
        "避難所|避難場所|避難先",
        {
            "name": "避難所名 避難所 避難所名称 避難所の名称 避難施設名 避難場所名 開設避難所 開設避難所名 避難所等名",
            "capacity": "収容可能人数 収容定員 最大収容人数",
            "shelter_id": "共通ID 避難所ID",
        },
        _WHERE
        | {
            "name": "名称 施設名 施設名称 施設・場所名 施設 避難場所",
            "district": "地区 地域 区 校区 行政区 区名",
            "address": _ADDRESS + " 場所",
            "capacity": "定員 収容人数 収容人員",
            "current_people": "避難者数 避難者 人数 人 避難人員 人員 現在の避難者数 避難者合計 避難者計",
            "current_households": "世帯数 世帯 避難世帯",
            "peak_people": "最大避難者数 最大避難人数",
            "opened_at": "開設 開設時刻 開設時間 開設日",
            "closed_at": "閉鎖 閉鎖時刻 閉鎖時間 閉鎖日 閉所日時",
        },
        ends="closed_at",
    ),
    "evacuation_orders": ListWords(
        "避難情報|避難指示|避難勧告|緊急安全確保|高齢者等避難|発令",
        {
            "level": "発令区分 発令種別 発令内容 避難情報 避難情報の種類 避難区分",
            "issued_at": "発令 発令時刻 指示日時 勧告日時",
        },
        {
            "district": "地区 地域 対象地区 対象地域 対象区域 発令地区 発令地域 発令区域 発令対象地域 対象地区名 区域",
            "level": "区分 種類 警戒レベル",
            "lifted_at": "解除 解除時刻",
            "households": "世帯数 世帯 対象世帯",
            "people": "人数 人 対象者数 対象人員 対象人口 対象者",
            "evacuated_people": "実避難者数 避難者数",
            "shelter": "避難所 避難先",
        },
        ends="lifted_at",
        from_title="level",
    ),
    "road_sites": ListWords(
        "道路|通行|規制",
        {
            "name": "路線 道路名 路線名称 路線名（区間）",
            "section": "規制区間 通行止区間 通行止め区間",
            "closure": "規制内容 規制状況",
        },
        _WHERE
        | {
            "road_class": "道路種別 種別 道路区分",
            "place": "箇所 場所 規制箇所 地先 地先名 箇所名 被災箇所",
            "closure": "状況 規制の内容 通行規制",
            "cause": "規制理由 理由 規制原因 事由",
            "damage": "被害状況 被災状況 被害内容 被災内容",
            "closed_at": "開始日時 規制開始日時 規制日時 開始 規制開始日",
            "reopened_at": "解除日時 規制解除日時 解除 規制解除日",
            "restoration": "解除予定 解除見込 解除見込み 復旧見込み",
            "remarks": "備考",
        },
        ends="reopened_at",
        choices={
            "closure": {
                "解除": "none",
                "片側|交互": "one_side",
                "^(?:全面|終日|車両)?通行止|緊急車両(?:のみ|を除)": "full",
            },
            "road_class": {
                "^(?:一般|直轄|補助)国道": "national",
                "^(?:一般[都道府県]道|主要地方道|[都道府]道)$": "prefectural",
                "高速|有料": "other",
            },
        },
    ),
    "isolated_sites": ListWords(
        "孤立",
        {
            "name": "孤立集落 孤立集落名 孤立地区 孤立地区名 集落",
            "people": "孤立者数 孤立人数",
            "households": "孤立世帯数 孤立世帯",
        },
        _WHERE
        | {
            "name": "名称 箇所 場所",
            "district": "地区 地域",
            "households": "世帯 戸数",
            "people": "人 人員 住民数",
            "isolated_at": "発生日時 孤立日時 孤立発生日時",
            "resolved_at": "解消 孤立解消日時 解消日 到達日時",
            "cause": "孤立の原因 孤立原因 理由",
            "needs": "支援ニーズ 要望",
        },
        ends="resolved_at",
    ),
    REGISTER: ListWords(
        common={"municipality": "市町 市町名 市区町村 市区町村名", "name": "氏名（敬称略）", "kana": "読み仮名 よみ"},
        from_title="category",
    ),
}

STATUS = re.compile("(?:開設|発令|孤立|解消|現在の)?(?:状況|状態)|ステータス")
ENDED = re.compile("(?:孤立)?(?:閉鎖|閉所|解除|解消)(?:済み?)?")
NOT_BEGUN = re.compile("未開設|開設予定|開設準備中|準備中|未発令")
GOING_ON = re.compile(
    "開設中?|開設済み?|発令中?|孤立中?|継続中?|規制中|未解除|未解消|未定|当面の間|当面|満員|混雑|空きあり"
)
ENDS_A_ROW = re.compile("解除|閉鎖|解消|削除|取消|取り消|取り下")
"""In a heading that is not understood, this may mean that some rows no longer count."""
COUNTS_PEOPLE = re.compile("^(?!.*(?:収容|定員|職員|最大|可能)).*(?:人数|者数|人員|世帯|避難者|^[男女]性?$|^合?計$)")
NO_PART_OF_A_PERSON = re.compile("公表|掲載|国籍|職業|電話|連絡先|担当|更新|届出|受理")
"""A list of people may have these beside the register's boxes. Any other column is asked about."""
WHEN_LISTED = frozenset({"日付", "日時", "時点", "更新日時", "基準日時", "報告日時", "発表日時"})


def choice_meant(text: str, patterns: Mapping[str, str]) -> str | None:
    return next((choice for pattern, choice in patterns.items() if re.search(pattern, text)), None)
