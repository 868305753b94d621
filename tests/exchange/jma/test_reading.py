import re
from contextlib import suppress
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.documents.jma import read_feed, read_telegram
from app.domain.common.problems import Invalid
from app.domain.exchange.jma import picture_for
from app.domain.profiles import TsunamiArea
from app.domain.reporting.new_incidents import IncidentIn
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.sections.facts import SeismicIntensity
from app.reference.governments import find_prefecture
from app.reference.profiles import load_profile
from app.reference.tsunami_areas import TSUNAMI_AREA_NAMES
from tests.support.hubs import KUMAMOTO, YATSUSHIRO
from tests.support.jma import SENT, quake, tsunami, weather

PREFECTURE = find_prefecture("熊本県")
COAST = [TsunamiArea(code="712")]
QUAKE = quake({YATSUSHIRO: "6+"})
SAMPLES = [QUAKE, tsunami("712", "52"), weather(YATSUSHIRO)]
BRIEF = settings(max_examples=150, deadline=None, derandomize=True, database=None)


@pytest.fixture
def real(shared_data):
    def picture(name, prefecture):
        (path,) = (shared_data / "jma").glob(f"{name}_*")
        place = find_prefecture(prefecture)
        found = picture_for(read_telegram(path.read_bytes()), place, load_profile(place).tsunami_areas)
        return found, found and {place.municipalities[code].name: each for code, each in found.municipalities.items()}

    return picture


def test_a_missing_station_is_a_warning_sign_not_a_zero_or_a_low_reading(real):
    picture, facts = real("32-35_06_04", "岩手県")
    assert facts["金ケ崎町"] == {"seismic_intensity": "unconfirmed"}
    assert "金ケ崎町" in next(each.detail for each in picture.warnings if each.code == "intensity_missing")
    picture, facts = real("32-35_06_04", "山形県")
    assert facts["大蔵村"] == {"seismic_intensity": "unconfirmed"}  # one station says 4, the other nothing
    assert re.search("震度4、.*未入電.*大蔵村", picture.summary)


def test_special_warnings_are_found_per_municipality_and_split_areas_roll_up(real):
    picture, facts = real("15_08_02", "奈良県")
    assert facts["五條市"] == facts["十津川村"] == {"special_warning": True}
    assert (picture.warnings, picture.hazard) == ([], "storm_flood")
    assert "松江市" not in real("15_12_01", "島根県")[1]
    assert real("15_11_01", "山口県")[1] == real("15_17_01", "島根県")[1] == {}


def test_a_volcanos_warning_reaches_only_its_municipalities(real):
    assert real("45_01_01", "群馬県")[1] == {"嬬恋村": {"volcanic_warning": True}}
    assert set(real("45_01_01", "長野県")[1]) == {"小諸市", "軽井沢町", "御代田町"}
    assert real("45_01_01", "栃木県")[0] is None


def test_a_tsunami_forecast_is_no_warning_and_a_major_warning_is_a_special_one(real):
    assert real("32-39_11_02", "熊本県")[0].facts == {}
    assert real("32-39_11_02", "愛知県")[0].facts == {"tsunami_warning": True}
    assert real("32-39_11_02", "宮城県")[0].facts == {"tsunami_warning": True, "special_warning": True}
    assert real("32-39_11_02", "栃木県")[0] is None


def test_the_table_of_tsunami_areas_agrees_with_the_jmas_telegram(shared_data):
    telegram = read_telegram(next((shared_data / "jma").glob("32-39_12_02_*")).read_bytes())
    assert {each.code: each.name for each in telegram.observations} == TSUNAMI_AREA_NAMES


def test_a_lifted_special_warning_is_none_and_snow_is_told_from_rain():
    assert picture_for(read_telegram(weather(YATSUSHIRO, state="解除")), PREFECTURE, ()).facts == {}
    assert picture_for(read_telegram(weather(YATSUSHIRO, "暴風雪特別警報")), PREFECTURE, ()).hazard == "snow"


@pytest.mark.parametrize(
    "copy",
    [
        b"\xef\xbb\xbf" + QUAKE,
        b"\r\n " + QUAKE.replace(b"\n", b"\r\n"),
        QUAKE.replace(b"><", b">\n  <"),
        QUAKE.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    ],
    ids=["bom", "crlf", "indented", "utf-16"],
)
def test_a_saved_copy_is_the_same_telegram(copy):
    assert read_telegram(copy) == read_telegram(QUAKE)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "XML として読めません"),
        (QUAKE[:-20], "XML として読めません"),
        (b"<html/>", "電文ではありません"),
        (b'<!DOCTYPE r [<!ENTITY a "aaaa">]><r>&a;</r>', "DTD"),
        (QUAKE.decode().replace("UTF-8", "Shift_JIS").encode("cp932"), "UTF-8"),
        (quake({YATSUSHIRO: "6+"}, status="演習"), "Control/Status"),
        (quake({YATSUSHIRO: "6+"}, sent="昨日"), "Control/DateTime"),
        (quake({YATSUSHIRO: "6+"}, event=""), "Head/EventID"),
        (quake({YATSUSHIRO: "8"}), "震度を読み取れません"),
        (QUAKE.replace(b"<Earthquake>", b"<a>" * 5000 + b"</a>" * 5000 + b"<Earthquake>"), "入れ子"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_is_refused_with_the_cause(data, said):
    with pytest.raises(Invalid, match=said):
        read_telegram(data)


@BRIEF
@given(
    st.dictionaries(
        st.sampled_from(PREFECTURE.municipalities[KUMAMOTO].wards), st.sampled_from(SeismicIntensity), min_size=1
    )
)
def test_a_city_takes_the_highest_of_its_wards(wards):
    picture = picture_for(read_telegram(quake(wards)), PREFECTURE, ())
    assert picture.municipalities == {
        KUMAMOTO: {"seismic_intensity": max(wards.values(), key=list(SeismicIntensity).index)}
    }


def refused_or_fit_to_store(data):
    with suppress(Invalid):
        read_feed(data)
    with suppress(Invalid):
        if picture := picture_for(read_telegram(data), PREFECTURE, COAST):
            IncidentIn(name=picture.name, kind="disaster", hazard=picture.hazard)
            for facts in (picture.facts, *picture.municipalities.values()):
                ReportIn(as_of=SENT, facts=facts, overview={"summary": picture.summary})


@BRIEF
@given(st.sampled_from(SAMPLES), st.integers(0, 900), st.integers(0, 40), st.binary(max_size=20))
def test_damaged_bytes_are_refused_or_read_but_never_crash(sample, at, length, noise):
    refused_or_fit_to_store(sample[:at] + noise + sample[at + length :])


@settings(BRIEF, max_examples=400)
@given(st.sampled_from(SAMPLES), st.integers(0, 100), st.text(max_size=12), st.sampled_from([1, 200]))
def test_any_text_in_any_element_is_refused_or_fit_to_store(sample, index, text, times):
    source = sample.decode()
    contents = list(re.finditer(r"(?<=>)[^<>\n]+(?=</)", source))
    start, end = contents[index % len(contents)].span()
    refused_or_fit_to_store((source[:start] + escape(text * times) + source[end:]).encode())
