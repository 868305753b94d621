import csv

import pytest

from app.reference.governments import all_prefectures, find_prefecture


def test_table_agrees_with_the_published_codes_and_populations(shared_data):
    with (shared_data / "local-governments.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    places = [place for each in all_prefectures() for place in (each, *each.municipalities.values())]
    published = {(r["code"], r["name"], int(r["population_2020"])) for r in rows if r["level"] != "ward"}
    assert {(each.code, each.name, each.population) for each in places} == published
    wards = {(ward, each.code) for each in places for ward in getattr(each, "wards", ())}
    assert wards == {(r["code"], r["parent"]) for r in rows if r["level"] == "ward"}


def test_every_municipality_is_found_by_its_name_and_both_codes():
    assert len(all_prefectures()) == 47
    for prefecture in all_prefectures():
        assert find_prefecture(prefecture.name) is find_prefecture(prefecture.code[:2]) is prefecture
        for each in prefecture.municipalities.values():
            spellings = (each.name, prefecture.name + each.name, each.code, each.code[:5], each.code.lstrip("0"))
            assert {prefecture.find(spelling) for spelling in spellings} == {each}


@pytest.mark.parametrize(
    ("prefecture", "typed", "name"),
    [
        ("宮城", "塩釜市", "塩竈市"),
        ("miyagi", "宮城県宮城郡七ケ浜町", "七ヶ浜町"),
        ("43", "上益城郡 益城町", "益城町"),
        ("43", "４３２０２４", "八代市"),
        ("兵庫県", "赤穂郡上郡町", "上郡町"),
    ],
)
def test_names_are_found_as_people_write_them(prefecture, typed, name):
    assert find_prefecture(prefecture).find(typed).name == name


@pytest.mark.parametrize(("typed", "hint"), [("八代氏", "八代市"), ("432029", "八代市"), ("431010", "熊本市")])
def test_near_miss_is_refused_with_a_suggestion(typed, hint):
    with pytest.raises(ValueError, match=hint):
        find_prefecture("43").resolve(typed)
