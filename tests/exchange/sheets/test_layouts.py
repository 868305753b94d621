"""One table, written in many layouts. Each gives the same figures or is refused; none gives others."""

import random

import pytest

from app.domain.common.problems import Problem
from tests.support.sheets import delimited, errors, figures, workbook

TOWNS = {"432024": "八代市", "432130": "宇城市", "434680": "氷川町", "434434": "益城町", "432113": "宇土市"}
READINGS = {
    "432024": "やつしろし",
    "432130": "うきし",
    "434680": "ひかわちょう",
    "434434": "ましきまち",
    "432113": "うとし",
}
COLUMNS = {
    "deaths": ("人的被害", ["死者", "死亡", "死者数"], "人"),
    "missing": ("人的被害", ["行方不明者", "行方不明"], "人"),
    "injured_serious": ("人的被害", ["重傷", "重傷者"], "人"),
    "injured_minor": ("人的被害", ["軽傷", "軽傷者"], "人"),
    "homes_destroyed": ("住家被害", ["全壊", "全 壊"], "棟"),
    "homes_half": ("住家被害", ["半壊"], "棟"),
    "evacuees": ("避難状況", ["避難者", "避難者数"], "人"),
    "water_outages": ("ライフライン", ["断水", "断水戸数"], "戸"),
}
BESIDE = [
    ("", "世帯数（参考）", "", "12000"),
    ("", "職員数", "人", "31"),
    ("", "備考", "", "調査を継続"),
    ("", "被害率", "%", "1.5"),
]
SEEDS = range(200)


def written(rng, number, unit):
    wide = str(number).translate(str.maketrans("0123456789", "０１２３４５６７８９"))
    myriads = f"{number // 10_000}万{number % 10_000:,}" if number % 10_000 and number > 10_000 else wide
    return rng.choice([str(number), f"{number:,}", wide, f"{number}{unit}", myriads])


def headings(rng, columns):
    groups, labels, units = ([each[part] for each in columns] for part in range(3))
    with_units = [f"{label}（{unit}）" if unit else label for label, unit in zip(labels, units, strict=True)]
    opened = [each if each != before else "" for before, each in zip(["", *groups], groups, strict=False)]
    return rng.choice([[labels], [with_units], [labels, units], [opened, with_units], [groups, labels, units]])


def laid_out(rng, keys, table):
    columns = [(COLUMNS[key][0], rng.choice(COLUMNS[key][1]), COLUMNS[key][2]) for key in keys]
    beside = rng.sample(BESIDE, rng.randint(0, 2))
    head = headings(rng, [*(each[:3] for each in beside), *columns])
    name = rng.choice(
        [TOWNS.get, lambda code: f"{TOWNS[code]}（{READINGS[code]}）", lambda code: f"熊本県{TOWNS[code]}"]
    )
    rows = [["市町村" * (not index), *line] for index, line in enumerate(head)]
    for code, values in table.items():
        cells = [written(rng, values[key], COLUMNS[key][2]) for key in keys]
        rows.append([name(code), *(each[3] for each in beside), *cells])
    if rng.random() < 0.5:
        total = ["合計", *[""] * len(beside), *(str(sum(each[key] for each in table.values())) for key in keys)]
        rows.insert(rng.choice([len(head), len(rows)]), total)
    return [list(each) for each in zip(*rows, strict=True)] if rng.random() < 0.3 else rows


def sheet(seed):
    rng = random.Random(seed)
    keys = [key for key in COLUMNS if rng.random() < 0.7] or ["deaths"]
    table = {
        code: {key: rng.choice([0, rng.randint(1, 40), rng.randint(100, 30_000)]) for key in keys}
        for code in rng.sample(sorted(TOWNS), rng.randint(2, 5))
    }
    cut = rng.randint(1, len(keys)) if rng.random() < 0.3 else len(keys)
    rows = [["被害状況一覧（7月29日 7時30分現在）"]] * rng.randint(0, 1) + laid_out(rng, keys[:cut], table)
    if keys[cut:]:
        rows += [[""], ["２ その他の状況"], *laid_out(rng, keys[cut:], table)]
    rows += [["※速報値であり、今後変わることがある。"]] * rng.randint(0, 1)
    return rng.choice([delimited, workbook])(rows), table


def read_or_none(data):
    try:
        return figures(data)
    except Problem:
        return None


@pytest.fixture(scope="module")
def outcomes():
    return {seed: (read_or_none(data), table) for seed in SEEDS for data, table in [sheet(seed)]}


def test_no_layout_is_misread(outcomes):
    assert [seed for seed, (found, table) in outcomes.items() if found not in (None, table)] == []


def test_most_layouts_are_read(outcomes):
    assert sum(found is not None for found, _ in outcomes.values()) >= 0.9 * len(SEEDS)


def test_a_column_that_says_only_unknown_does_not_cut_the_table_in_two():
    found = figures("市町村,死者,負傷者,全壊\n八代市,3,不明,40\n宇城市,4,不明,30\n")
    assert found["432024"] == {"deaths": 3, "injured_total": "unconfirmed", "homes_destroyed": 40}


@pytest.mark.parametrize("heading", ["家屋倒壊数（棟）", "住家浸水"])
def test_one_kind_of_damage_is_not_taken_for_all_damaged_homes(heading):
    assert list(errors(f"市町村,死者,{heading}\n八代市,3,40\n")) == ["C1"]


def test_counts_by_category_are_no_list_of_people():
    table = "項目,区分,数量,備考\n人的被害,死亡,0,\n,重傷,1,転倒\n住家被害,全壊,4,\n"
    assert figures(table, municipality="八代市") == {
        "432024": {"deaths": 0, "injured_serious": 1, "homes_destroyed": 4}
    }


def test_a_wrong_choice_is_answered_with_the_japanese_ones():
    assert "死亡、" in errors("区分,氏名,市町村\n入院,架空 一郎,八代市\n")["A2"]
