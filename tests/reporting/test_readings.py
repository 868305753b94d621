from datetime import date
from decimal import Decimal

import pytest

from app.domain.common.times import find_moment, format_moment, parse_day, parse_moment
from app.domain.reporting.figures import CATALOGUE, DERIVED
from app.domain.reporting.readings import parse_reading


@pytest.mark.parametrize(
    ("key", "typed", "value", "certainty"),
    [
        ("deaths", 0, 0, "exact"),
        ("deaths", 3.0, 3, "exact"),
        ("deaths", None, None, "exact"),
        ("deaths", "１２", 12, "exact"),
        ("deaths", " 3 名 ", 3, "exact"),
        ("deaths", "未確認", None, "unconfirmed"),
        ("deaths", "確認中", None, "unconfirmed"),
        ("deaths", "不明（２名）", 2, "unconfirmed"),
        ("deaths", "2（確認中）", 2, "unconfirmed"),
        ("deaths", {"value": "2", "status": "unconfirmed"}, 2, "unconfirmed"),
        ("calls_119", "多数", None, "many"),
        ("calls_119", "約10件", 10, "estimated"),
        ("water_outages", "1,234", 1234, "exact"),
        ("water_outages", "約１，２００戸", 1200, "estimated"),
        ("water_outages", "約1.2万戸", 12000, "estimated"),
        ("evacuees", "1万6070人", 16070, "exact"),
        ("water_outages", "約1万4,000戸", 14000, "estimated"),
        ("water_outages", "2千戸", 2000, "exact"),
        ("water_outages", "1万2千500", 12500, "exact"),
        ("water_outages", "1.2E+04", 12000, "exact"),
        ("water_outages", "3000余戸", 3000, "estimated"),
        ("evacuees", "840人以上", 840, "unconfirmed"),
        ("evacuees", "少なくとも840人あまり", 840, "unconfirmed"),
        ("deaths", "二十三名", 23, "exact"),
        ("deaths", "非公表", None, "unconfirmed"),
        ("loss_other", "1万5000千円", 15000, "exact"),
        ("shelters", "12ヶ所", 12, "exact"),
        ("paddies_lost", 0.1, Decimal("0.1"), "exact"),
        ("paddies_lost", "１．２５ha", Decimal("1.25"), "exact"),
        ("burned_floor_area", "120.5㎡", Decimal("120.5"), "exact"),
        ("loss_other", "1,500千円", 1500, "exact"),
    ],
)
def test_figures_are_read_as_people_type_them(key, typed, value, certainty):
    assert parse_reading(typed, CATALOGUE[key]) == (value, certainty)


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        *(("deaths", typed) for typed in (-1, "-1", "▲3", 1.5, "1.5", True, 10**12, "9" * 50, float("inf"), [], {})),
        *(
            ("deaths", typed)
            for typed in (
                "",
                "たくさん",
                "3棟",
                "1,23",
                "1 2",
                "3～5",
                "5以下",
                "1万23456",
                "二三",
                "1.5万3000",
                "1e3",
                "3(2)",
                "①②",
            )
        ),
        ("deaths", {"value": 1, "status": "maybe"}),
        ("deaths", {"status": "estimated"}),
        ("deaths", {"value": {"value": 1}}),
        ("loss_other", "1500円"),
        ("loss_other", "150万円"),
        ("paddies_lost", 0.00001),
    ],
)
def test_what_could_be_misread_is_refused(key, typed):
    with pytest.raises(ValueError, match=r"\w"):
        parse_reading(typed, CATALOGUE[key])


def test_derived_figures_are_sums_of_plain_figures_in_their_own_unit():
    for figure in DERIVED:
        assert {(CATALOGUE[part].unit, CATALOGUE[part].parts) for part in figure.parts} == {(figure.unit, ())}


@pytest.mark.parametrize(
    "typed",
    [
        "2026-07-29T07:30:00+09:00",
        "2026-07-28T22:30:00Z",
        "2026-07-29T07:30",
        "2026-07-29 07:30",
        "2026-07-29 7:30",
        "2026-07-29T07:30:00 09:00",
        "2026/7/29 7:30:00",
        "２０２６年７月２９日 ７時３０分",
        "令和8年7月29日（水）午前7時半 現在",
        "R8.7.29 7:30",
    ],
)
def test_a_time_without_an_offset_is_jst(typed):
    assert parse_moment(typed).isoformat() == "2026-07-29T07:30:00+09:00"


@pytest.mark.parametrize("typed", ["2026-07-29", "7:30", 1785277800, "2026-02-30T00:00", "0001-01-01T00:00", "", None])
def test_a_time_that_would_need_a_guess_is_refused(typed):
    with pytest.raises(ValueError, match="日時"):
        parse_moment(typed)


def test_twelve_in_the_morning_is_refused_with_both_spellings():
    with pytest.raises(ValueError, match=r"午前0時30分.*午後0時30分"):
        parse_moment("令和8年7月29日 午前12時30分")
    assert [parse_moment(f"2026/7/29 {clock}").hour for clock in ("午前0時", "午後0時", "午後12時")] == [0, 12, 12]


def test_eras_are_read_and_written():
    assert parse_day("昭和25年4月1日") == date(1950, 4, 1)
    assert parse_day("令和元年5月1日") == date(2019, 5, 1)
    assert format_moment(find_moment("被害状況（令和元年5月1日24時00分現在）")) == "令和元年5月2日 0時00分"
