"""The counting rules by example. `make docs` writes docs/reference/counting-scenarios.md from them."""

from dataclasses import dataclass

from app.domain.counting.doubts import DoubtReason
from app.domain.reporting.figures import CATALOGUE
from tests.counting.nights import (
    RULES_FROM_REGISTER,
    amends,
    at,
    links,
    lists,
    registers,
    reports,
    rules,
    withdraws,
)
from tests.support.hubs import UKI


@dataclass(frozen=True)
class Scenario:
    rule: str
    steps: list
    totals: dict
    """A number alone is free of doubt. One in doubt has its reason beside it."""
    task: str | None = None
    warning: str | None = None
    """On the last receipt."""


def order(district, households, **boxes):
    return {"district": district, "level": "避難指示", "households": households, "issued_at": at(0)} | boxes


def numbered(number, **more):
    return {"number": number} | more


CORRECTED = numbered(1, revision=2, reason="桁の誤り")
MAN = {"name": "架空 一郎", "sex": "male", "birth_date": "1950-04-01"}
MISSING_MAN = registers("city", "man", "missing", "行方不明の男性", **MAN)
CHECK = "check_figure"

# fmt: off
SCENARIOS = {
    "数え方": [
        Scenario("程度別の数は、機関をまたいで足さない",
                 [reports("city", 1, injured_serious=1, injured_minor=9),
                  reports("fire", 2, injured_serious=1, injured_moderate=6, injured_minor=3)],
                 {"injured_total": 10}),
        Scenario("足すほかないときは、印を付ける",
                 [reports("city", 1, injured_serious=2), reports("fire", 2, injured_minor=5)],
                 {"injured_total": (7, "blended")}),
        Scenario("他の機関の新しく大きい数は、印付きで採る",
                 [reports("city", 1, homes_destroyed=0), reports("fire", 48, homes_destroyed=200)],
                 {"homes_destroyed": (200, "newer_claim"), "homes_total": (200, "newer_claim")}, CHECK),
        Scenario("市町村が改めて報告すれば、その数に戻る",
                 [reports("city", 1, homes_destroyed=0), reports("fire", 48, homes_destroyed=200),
                  reports("city", 49, homes_destroyed=150)],
                 {"homes_destroyed": 150}),
        Scenario("死者は市町村の数のまま、最大の報告を添える",
                 [reports("city", 1, deaths=0), reports("fire", 2, deaths=12)],
                 {"deaths": (0, "disputed")}, "reconcile"),
        Scenario("負傷者の確定は、その時点の数を決めるだけ",
                 [reports("city", 1, injured_minor=2), rules(injured_minor=2), reports("city", 5, injured_minor=170)],
                 {"injured_total": (170, "grew_after_ruling")}, CHECK),
        Scenario("全体は、内数を下回らない",
                 [reports("city", 1, deaths=3), reports("town", 1, deaths_related=4)],
                 {"deaths": (7, "part_exceeds_whole"), "deaths_related": 4}, CHECK),
        Scenario("概数の後に内訳がそろえば、内訳を採る",
                 [reports("city", 1, injured_total="約50"), reports("city", 3, injured_serious=2, injured_minor=10)],
                 {"injured_total": 12}),
        Scenario("区分が増えたのに、未分類が古いまま",
                 [reports("city", 1, homes_unclassified=500),
                  reports("city", 9, homes_destroyed=100, homes_half=150, homes_partial=250)],
                 {"homes_total": (1000, "not_restated")}, CHECK),
        Scenario("未分類も改めて報告すれば、印は消える",
                 [reports("city", 1, homes_unclassified=500),
                  reports("city", 9, homes_destroyed=100, homes_half=150, homes_partial=250),
                  reports("city", 10, homes_unclassified=0)],
                 {"homes_total": 500}),
        Scenario("全半壊が増えたのに、浸水が古いまま",
                 [reports("city", 1, homes_flooded_above=255, homes_flooded_below=183),
                  reports("city", 9, homes_destroyed=11, homes_half=229)],
                 {"homes_total": (678, "not_restated")}, CHECK),
        Scenario("あるはずの内訳が欠けている",
                 [reports("city", 1, homes_destroyed=2, homes_destroyed_households=2, homes_flooded_above="約120")],
                 {"affected_households": (2, "part_lacking")}),
        Scenario("中規模半壊は半壊計に、準半壊は一部破損計に入る",
                 [reports("city", 1, homes_half=3, homes_medium_half=2, homes_partial=10, homes_quasi_half=4)],
                 {"homes_half_total": 5, "homes_partial_total": 14, "homes_total": 19}),
        Scenario("死者の急増は、受け付けたうえで問い合わせる",
                 [reports("city", 1, deaths=2), reports("city", 2, deaths=300)],
                 {"deaths": (300, "leap")}, CHECK, "figure_leapt"),
        Scenario("同じ数をもう一度報告すれば、印は消える",
                 [reports("city", 1, deaths=2), reports("city", 2, deaths=300), reports("city", 3, deaths=300)],
                 {"deaths": 300}),
        Scenario("人口を超える数",
                 [reports("city", 1, evacuees=900000)],
                 {"evacuees": (900000, "exceeds_population")}, CHECK, "exceeds_population"),
        Scenario("どの報告の2倍をも超える確定",
                 [reports("city", 1, deaths=2), rules(deaths=64)],
                 {"deaths": (64, "ruling_above_claims")}, CHECK),
        Scenario("代理入力は、本人の訂正に譲る",
                 [reports("city", 1, more=numbered(1), deaths=4), reports("city", 1, more=CORRECTED, deaths=1),
                  reports("city", 1, by_proxy=True, more=numbered(1), deaths=4, injured_minor=0)],
                 {"deaths": 1}),
        Scenario("代理入力は、本人の取下げにも譲る",
                 [reports("city", 1, by_proxy=True, more=numbered(1), deaths=4, injured_minor=0),
                  reports("city", 1, more=numbered(1), deaths=4), withdraws("city", 1)],
                 {"deaths": None}),
        Scenario("訂正で死者の数が消えたら、それを知らせる",
                 [reports("city", 1, more=numbered(1), deaths=3), reports("city", 1, more=CORRECTED, evacuees=40)],
                 {"deaths": (None, "dropped")}, CHECK, "figures_dropped"),
        Scenario("24時間更新のない現在値は、日付を添える",
                 [reports("city", 1, water_outages=900), reports("town", 30, deaths=0)],
                 {"water_outages": (900, "stale")}, CHECK),
    ],
    "一覧": [
        Scenario("解除の後の再発令は、新しい発令",
                 [lists(1, "evacuation_orders", "甲 1,000世帯に避難指示", order("甲", 1000)),
                  lists(3, "evacuation_orders", "甲を解除", {"district": "甲", "level": "避難指示", "lifted_at": at(2)}),
                  lists(5, "evacuation_orders", "甲 1,000世帯と乙 10世帯に避難指示",
                        order("甲", 1000, issued_at=at(4)), order("乙", 10, issued_at=at(4)))],
                 {"in_force": 1010}),
        Scenario("全域への発令は、地区への発令を含む",
                 [lists(1, "evacuation_orders", "甲 1,000世帯に避難指示", order("甲", 1000)),
                  lists(2, "evacuation_orders", "市内全域 15,000世帯に避難指示", order("市内全域", 15000, issued_at=at(2)))],
                 {"in_force": 15000}),
        Scenario("高い段階の発令は、低いものに代わる",
                 [lists(1, "evacuation_orders", "甲 1,000世帯に高齢者等避難", order("甲", 1000, level="高齢者等避難")),
                  lists(2, "evacuation_orders", "甲 1,000世帯に避難指示", order("甲", 1000, issued_at=at(2)))],
                 {"in_force": 1000}),
        Scenario("同じ名前でも、地区が違えば別の避難所",
                 [lists(1, "shelter_sites", "甲の公民館 30人", {"name": "公民館", "district": "甲", "current_people": 30}),
                  lists(2, "shelter_sites", "乙の公民館 50人", {"name": "公民館", "district": "乙", "current_people": 50})],
                 {"sheltered": 80}),
    ],
    "名簿": [
        Scenario("確定の後に名簿が動けば、見直しになる",
                 [MISSING_MAN, registers("police", "body", "dead", "身元不明の遺体", municipality=None),
                  RULES_FROM_REGISTER, links("man", "body")],
                 {"missing": (1, "register_moved")}, "reconcile"),
        Scenario("確定し直すと、人の去った行は0になる",
                 [MISSING_MAN, registers("police", "body", "dead", "身元不明の遺体", municipality=None),
                  RULES_FROM_REGISTER, links("man", "body"), RULES_FROM_REGISTER],
                 {"deaths": 1, "missing": 0}),
        Scenario("同一とした遺体が、別人と分かる",
                 [MISSING_MAN, registers("police", "body", "dead", "同じ氏名の遺体", **MAN), links("man", "body"),
                  RULES_FROM_REGISTER,
                  amends("police", "body", "遺体の氏名と生年月日を別人のものに", name="仮名 次郎", birth_date="1962-08-09"),
                  RULES_FROM_REGISTER],
                 {"deaths": (1, "person_in_doubt"), "missing": (1, "person_in_doubt")}),
        Scenario("無事の後に、行方不明の記録が来る",
                 [registers("city", "safe", "safe", "無事", 1, **MAN),
                  registers("police", "lost", "missing", "2日後に、同じ人が行方不明", 48, confirmed=True, **MAN),
                  links("safe", "lost"), RULES_FROM_REGISTER],
                 {"missing": (0, "person_in_doubt")}, CHECK),
        Scenario("名簿の人数が、どの報告より多い",
                 [reports("city", 1, deaths=0), reports("town", 1, deaths=0),
                  registers("town", "dead", "dead_related", "八代市での災害関連死", 2, home_municipality=UKI, **MAN)],
                 {"deaths": (0, "register_exceeds")}, CHECK),
    ],
}
# fmt: on
FROM_LISTS = {"in_force": "発令中の世帯数", "sheltered": "避難所の人数"}


def _result(key, wanted):
    value, reason = wanted if isinstance(wanted, tuple) else (wanted, None)
    number = "数なし" if value is None else f"{value:,}"
    label = FROM_LISTS.get(key) or CATALOGUE[key].label
    return f"{label} **{number}**" + (f"（{DoubtReason(reason).label}）" if reason else "")


def page():
    lines = [
        "# 数え方の実例",
        "",
        "どの行も、試験がハブに実際に送って確かめています。数に理由が添えてあるものは、メール、様式、画面でも印が付きます。",
        "規則は [How figures are counted](../explanation/counting.md) にあります。",
        "このページは `make docs` が `tests/counting/scenarios.py` から作ります。",
    ]
    for heading, scenarios in SCENARIOS.items():
        lines += ["", f"## {heading}", "", "| 規則 | 届いた順 | 県の合計 | 人への知らせ |", "|---|---|---|---|"]
        for each in scenarios:
            steps = "<br>".join(step.words for step in each.steps)
            totals = "<br>".join(_result(*pair) for pair in each.totals.items())
            told = ["送信者に注意"] * bool(each.warning) + ["当直にタスク"] * bool(each.task)
            lines.append(f"| {each.rule} | {steps} | {totals} | {'、'.join(told)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
