from pathlib import Path

import pytest

from app.domain.common.problems import Invalid
from app.reference.governments import all_prefectures, find_prefecture
from app.reference.profiles import load_profile
from app.reference.tsunami_areas import TSUNAMI_AREA_NAMES

KUMAMOTO = find_prefecture("熊本県")
OWN = """
title = "熊本県の例"

[[deadlines]]
id = "morning"
label = "朝の報告"
basis = "例規 第3"
daily = ["9:00"]

[[tsunami_areas]]
code = "有明・八代海"
municipalities = ["八代市", "43213"]
"""


def load(tmp_path, text, encoding="utf-8", prefecture=KUMAMOTO):
    path = tmp_path / "own.toml"
    path.write_bytes(text.encode(encoding))
    return load_profile(prefecture, str(path))


def test_every_prefecture_gets_the_national_deadlines_and_five_get_their_own_profile():
    profiles = {each.name: load_profile(each) for each in all_prefectures()}
    assert len(profiles) == 47
    assert all([d.id for d in each.deadlines[:2]] == ["first-report", "final-to-state"] for each in profiles.values())
    assert {name: each.name for name, each in profiles.items() if each.name != "national"} == {
        "宮城県": "miyagi", "栃木県": "tochigi", "愛知県": "aichi", "山口県": "yamaguchi", "福岡県": "fukuoka",
    }  # fmt: skip


def test_every_tsunami_area_belongs_to_a_prefecture_and_only_the_landlocked_have_none():
    areas = {each.name: {area.code for area in load_profile(each).tsunami_areas} for each in all_prefectures()}
    assert set().union(*areas.values()) == set(TSUNAMI_AREA_NAMES)
    assert len(TSUNAMI_AREA_NAMES) == 66
    landlocked = " ".join(name[:-1] for name, codes in areas.items() if not codes)
    assert landlocked == "栃木 群馬 埼玉 山梨 長野 岐阜 滋賀 奈良"


def test_a_prefecture_with_a_profile_can_choose_the_baseline():
    assert len(load_profile(find_prefecture("福岡県"), "national").deadlines) == 2


def test_a_borrowed_profile_brings_its_rules_but_not_its_numbers_or_its_coast():
    assert load_profile(find_prefecture("栃木県")).contacts
    assert not load_profile(KUMAMOTO, "tochigi").contacts
    borrowed = load_profile(KUMAMOTO, "Miyagi")
    assert "daily" in [each.id for each in borrowed.deadlines]
    assert [area.code for area in borrowed.tsunami_areas] == ["712", "740"]


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n")])
def test_a_sixth_prefecture_writes_a_file(tmp_path, encoding, newline):
    profile = load(tmp_path, OWN.replace("\n", newline), encoding)
    assert (profile.name, profile.title) == ("custom", "熊本県の例")
    assert [each.id for each in profile.deadlines] == ["first-report", "final-to-state", "morning"]
    assert {area.code: area.municipalities for area in profile.tsunami_areas} == {
        "712": ("432024", "432130"),
        "740": ("432156", "435317"),
    }


def test_the_example_in_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "reference" / "profiles.md").read_text(encoding="utf-8")
    profile = load(tmp_path, page.split("```toml")[1].split("```")[0])
    assert (len(profile.deadlines), len(profile.criteria), profile.silent_after_hours) == (4, 1, 12)


def test_a_file_can_extend_a_shipped_profile(tmp_path):
    profile = load(tmp_path, 'extends = "miyagi"\nsilent_after_hours = 6', prefecture=find_prefecture("宮城県"))
    assert (profile.name, profile.silent_after_hours, len(profile.deadlines)) == ("miyagi", 6, 4)


def test_the_setting_replaces_the_tsunami_areas():
    assert [area.code for area in load_profile(KUMAMOTO, None, ["740", "長崎県西方"]).tsunami_areas] == ["740", "730"]
    with pytest.raises(Invalid, match=r"SOKUHO_TSUNAMI_AREAS\[999\]"):
        load_profile(KUMAMOTO, None, ["999"])


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"9:00"', '"25:00"', "deadlines[morning].daily[25:00]: 日本時間の時刻"),
        ('"9:00"', '"15:00", "9:00"', "deadlines[morning]: daily の時刻は"),
        ("daily =", "dayly =", "deadlines[morning].dayly: 不明な項目です。daily のことですか"),
        ('daily = ["9:00"]', 'after = ["onset"]', "deadlines[morning]: after と within"),
        ('daily = ["9:00"]', 'after = ["onset"]\nwithin = { days = -1 }', "deadlines[morning].within.days: 0以上"),
        ('daily = ["9:00"]', 'daily = ["9:00"]\nwho = "mayor"', "deadlines[morning].who: 次のいずれか"),
        ('basis = "例規 第3"', "", "deadlines[morning].basis: 必須です"),
        ('"morning"', '"first-report"', "deadlines[first-report]: 同じ名前"),
        ("八代市", "仙台市", "municipalities[仙台市]: 熊本県の市町村ではありません"),
        ("有明・八代海", "有明海", "tsunami_areas[有明海]: 不明な津波予報区です。有明・八代海 のことですか"),
        ("title =", "extends = 'atlantis'\ntitle =", "extends: 次のいずれか"),
        ("title =", "criteria = [{ id = 'half-written' }]\ntitle =", "criteria[half-written].clause: 必須です"),
        ('label = "朝の報告"', "label = 朝の報告", "line 6"),
    ],
)
def test_a_bad_file_is_refused_naming_the_entry(tmp_path, old, new, said):
    with pytest.raises(Invalid) as refusal:
        load(tmp_path, OWN.replace(old, new))
    assert "own.toml" in refusal.value.detail
    assert said in refusal.value.detail


def test_a_file_that_is_missing_empty_or_not_utf8_is_refused(tmp_path):
    with pytest.raises(Invalid, match="空です"):
        load(tmp_path, "")
    with pytest.raises(Invalid, match="UTF-8"):
        load(tmp_path, OWN, "cp932")
    with pytest.raises(Invalid, match="national, tochigi, miyagi"):
        load_profile(KUMAMOTO, "miyazi")
