"""The JMA's 66 津波予報区, with the prefectures on whose coast each lies. Codes and names: 気象庁."""

import tomllib
from functools import cache
from importlib.resources import files

from app.domain.common.places import Prefecture
from app.domain.common.text import fold, nearest, unknown_name

_AREAS_BY_PREFECTURES = {
    "北海道": "100 北海道太平洋沿岸東部 101 北海道太平洋沿岸中部 102 北海道太平洋沿岸西部 "
    "110 北海道日本海沿岸北部 111 北海道日本海沿岸南部 120 オホーツク海沿岸",
    "青森県": "200 青森県日本海沿岸 201 青森県太平洋沿岸 202 陸奥湾",
    "岩手県": "210 岩手県",
    "宮城県": "220 宮城県",
    "秋田県": "230 秋田県",
    "山形県": "240 山形県",
    "福島県": "250 福島県",
    "茨城県": "300 茨城県",
    "千葉県": "310 千葉県九十九里・外房 311 千葉県内房",
    "千葉県 東京都 神奈川県": "312 東京湾内湾",
    "東京都": "320 伊豆諸島 321 小笠原諸島",
    "神奈川県": "330 相模湾・三浦半島",
    "新潟県": "340 新潟県上中下越 341 佐渡",
    "富山県": "350 富山県",
    "石川県": "360 石川県能登 361 石川県加賀",
    "福井県": "370 福井県",
    "静岡県": "380 静岡県",
    "愛知県": "390 愛知県外海",
    "愛知県 三重県": "391 伊勢・三河湾",
    "三重県": "400 三重県南部",
    "京都府": "500 京都府",
    "大阪府": "510 大阪府",
    "兵庫県": "520 兵庫県北部 521 兵庫県瀬戸内海沿岸 522 淡路島南部",
    "和歌山県": "530 和歌山県",
    "鳥取県": "540 鳥取県",
    "島根県": "550 島根県出雲・石見 551 隠岐",
    "岡山県": "560 岡山県",
    "広島県": "570 広島県",
    "徳島県": "580 徳島県",
    "香川県": "590 香川県",
    "愛媛県": "600 愛媛県宇和海沿岸 601 愛媛県瀬戸内海沿岸",
    "高知県": "610 高知県",
    "山口県": "700 山口県日本海沿岸 701 山口県瀬戸内海沿岸",
    "福岡県": "710 福岡県瀬戸内海沿岸 711 福岡県日本海沿岸",
    "福岡県 佐賀県 長崎県 熊本県": "712 有明・八代海",
    "佐賀県": "720 佐賀県北部",
    "長崎県": "730 長崎県西方 731 壱岐・対馬",
    "熊本県": "740 熊本県天草灘沿岸",
    "大分県": "750 大分県瀬戸内海沿岸 751 大分県豊後水道沿岸",
    "宮崎県": "760 宮崎県",
    "鹿児島県": "770 鹿児島県東部 771 種子島・屋久島地方 772 奄美群島・トカラ列島 773 鹿児島県西部",
    "沖縄県": "800 沖縄本島地方 801 大東島地方 802 宮古島・八重山地方",
}


def _named(areas: str) -> dict[str, str]:
    words = areas.split()
    return dict(zip(words[::2], words[1::2], strict=True))


TSUNAMI_AREA_NAMES = {code: name for areas in _AREAS_BY_PREFECTURES.values() for code, name in _named(areas).items()}


def tsunami_areas_of(prefecture: Prefecture) -> list[str]:
    return [
        code
        for prefectures, areas in _AREAS_BY_PREFECTURES.items()
        if prefecture.name in prefectures.split()
        for code in _named(areas)
    ]


@cache
def _coasts() -> dict[str, str]:
    return tomllib.loads(files("app.reference").joinpath("tsunami_coasts.toml").read_text(encoding="utf-8"))


def coast_of(area: str, prefecture: Prefecture) -> tuple[str, ...]:
    """The prefecture's municipalities on that area's coast, by a derived table."""
    return tuple(code for code in _coasts()[area].split() if code in prefecture.municipalities)


def find_tsunami_area(typed: str) -> str:
    """The code of an area given by code or by name."""
    wanted = fold(typed)
    for code, name in TSUNAMI_AREA_NAMES.items():
        if wanted in (code, name):
            return code
    raise ValueError(unknown_name("津波予報区", nearest(wanted, TSUNAMI_AREA_NAMES.values())))
