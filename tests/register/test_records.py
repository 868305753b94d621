from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from app.domain.register.casualties.addresses import read_address
from app.domain.register.casualties.ages import OLDEST, AgeSpan, read_age
from app.domain.register.casualties.masking import Masker, maskable
from app.domain.register.casualties.names import read_name
from app.domain.register.casualties.records import CasualtyIn, with_references


def read(**typed):
    return CasualtyIn.model_validate({"category": "死亡"} | typed)


@pytest.mark.parametrize(
    ("field", "typed", "expected"),
    [
        ("category", "災害関連死", "dead_related"),
        ("sex", "女", "female"),
        ("sex", "不明", None),
        ("age", "７６才", 76),
        ("age", Decimal("76.0"), 76),
        ("age", "70歳代", "70代"),
        ("age", "70代後半", "70代後半"),
        ("age", "60～70代", "60〜79歳"),
        ("age", "70歳くらい", "65〜75歳"),
        ("age", "生後3か月", 0),
        ("age", "不詳", None),
        ("birth_date", "昭和２５年４月１日生", date(1950, 4, 1)),
        ("birth_date", "S25.4.1", date(1950, 4, 1)),
        ("birth_date", "S250401", date(1950, 4, 1)),
        ("birth_date", 19500401, date(1950, 4, 1)),
        ("birth_date", "平成元年1月8日", date(1989, 1, 8)),
        ("birth_date", "確認中", None),
        ("name", "身元不明", None),
        ("name", "　", None),
        ("municipality", "不明", None),
        ("confirmed", "確認済", True),
        ("confirmed", "未確認", False),
        ("reference", 12, "12"),
    ],
)
def test_a_record_is_read_as_officials_type_it(field, typed, expected):
    assert getattr(read(**{field: typed}), field) == expected


def test_every_bad_field_is_named_at_once():
    with pytest.raises(ValidationError) as refused:
        read(age=-1, birth_date="昭和25年2月30日", sex=True, name="a\x00", category="けが", confirmed="たぶん")
    named = {error["loc"] for error in refused.value.errors()}
    assert named == {("age",), ("birth_date",), ("sex",), ("name",), ("category",), ("confirmed",)}


@pytest.mark.parametrize("age", [True, 126, 7.5, "80〜70", "高齢", "約999歳", [], "0歳未満"])
def test_what_is_not_an_age_is_refused(age):
    with pytest.raises(ValidationError):
        read(age=age)


@given(st.integers(0, OLDEST), st.integers(0, OLDEST))
def test_a_stored_age_reads_back_the_same(one, other):
    span = AgeSpan(*sorted((one, other)))
    assert read_age(span.as_reported()) == span


@settings(deadline=None)
@given(st.text() | st.text("一十二丁目番号12-県郡町 ・々ーﾞ()"))
def test_any_text_can_be_folded_and_masked(text):
    read_name(text), read_address(text)
    assert Masker(maskable([text, "高田 一郎"])).mask(text + "。髙田一郎").endswith("●●")


def test_a_list_without_numbers_gets_the_same_ones_each_time_and_keeps_like_bodies_apart():
    rows = [read(name="森 実", category="行方不明"), read(sex="男"), read(sex="男"), read(reference="7")]
    first = [row.reference for row in with_references(rows)]
    assert len(set(first)) == 4
    assert first[3] == "7"
    assert [row.reference for row in with_references([read(name="森 実"), *rows[1:]])] == first


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("高田一郎さん（76）を発見", "●●さん（76）を発見"),
        ("髙田　一郎、ﾀｶﾀﾞ ｲﾁﾛｳ、たかだ・いちろう", "●●、●●、●●"),
        ("高田\n一郎", "●●"),
        ("林実さんと佐々木 花さん", "●●さんと●●さん"),
        ("Maria Santos / SANTOS, MARIA / santos maria", "●● / ●● / ●●"),
        ("高田地区と松本で身元不明の男性", "高田地区と松本で身元不明の男性"),
    ],
)
def test_a_known_name_is_masked_however_it_is_spelt(text, masked):
    names = ["髙田 一郎", "タカダ イチロウ", "林 実", "佐々木 花", "Maria Santos", "松本", "身元不明の男性", None]
    assert Masker(maskable(names)).mask(text) == masked
