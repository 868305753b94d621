"""Steps of a night, each of which can be both played on a hub and told in words."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta

from app.domain.common.times import parse_moment
from app.domain.reporting.figures import CATALOGUE
from tests.support.casualties import Scene
from tests.support.hubs import UKI, YATSUSHIRO, ok

START = parse_moment("2026-07-28T17:00")
NAMES = {"city": "八代市", "town": "宇城市", "fire": "消防本部", "police": "警察"}


def at(hour):
    return (START + timedelta(hours=hour)).isoformat()


def told(figures):
    return "、".join(f"{CATALOGUE[key].label} {value}" for key, value in figures.items())


@dataclass
class Night:
    scene: Scene
    town: object
    receipts: list = field(default_factory=list)
    records: dict = field(default_factory=dict)

    def client(self, who):
        return self.town if who == "town" else getattr(self.scene, who)

    def move_clock(self, hour):
        clock = self.scene.site.clock
        clock.set(max(clock() + timedelta(seconds=1), parse_moment(at(hour))).isoformat())


@dataclass(frozen=True)
class Step:
    words: str
    play: Callable


def reports(who, hour, words="", *, by_proxy=False, more=None, **figures):
    async def play(night):
        night.move_clock(hour)
        place = UKI if who == "town" else YATSUSHIRO
        body = {"municipality": place, "figures": figures} | (more or {}) | ({"agency": place} if by_proxy else {})
        client = night.scene.site.operator if by_proxy else night.client(who)
        night.receipts.append(await client.report(night.scene.incident, at(hour), status=None, **body))

    number = f"第{more['number']}報{'の訂正' * ('revision' in more)}" if more and "number" in more else ""
    sender = f"県が{NAMES[who]}の{number}を代理入力" if by_proxy else f"{NAMES[who]}{number}"
    return Step(f"{sender}（{hour}時間後）：{'、'.join(filter(None, (told(figures), words)))}", play)


def lists(hour, name, words, *rows):
    return reports("city", hour, words, more={name: list(rows)})


def withdraws(who, receipt):
    async def play(night):
        path = night.scene.url(f"reports/{night.receipts[receipt]['id']}/withdrawal")
        await night.client(who).send_json(path, {"reason": "誤報"})

    return Step(f"{NAMES[who]}が報告を取り下げる", play)


def rules(**figures):
    async def play(night):
        night.move_clock(0)
        await night.scene.send("rulings", municipality=YATSUSHIRO, figures=figures, reason="電話で確認")

    return Step(f"県が確定：{told(figures)}", play)


def registers(who, key, category, words, hour=0, **boxes):
    async def play(night):
        night.move_clock(hour)
        night.records[key] = await night.scene.file(night.client(who), category, as_of=at(hour), **boxes)

    return Step(f"{NAMES[who]}が名簿に登録：{words}", play)


def amends(who, key, words, **boxes):
    async def play(night):
        night.move_clock(0)
        ok(await night.client(who).patch(night.scene.url(f"casualties/{night.records[key]}"), json=boxes))

    return Step(f"{NAMES[who]}が名簿を変更：{words}", play)


def links(*keys):
    return Step("県が同一人物と判断", lambda night: night.scene.link(*(night.records[key] for key in keys)))


async def _rule_from_register(night):
    night.move_clock(0)
    night.receipts.append(await night.scene.send("rulings/from-register", reason="名簿による"))


RULES_FROM_REGISTER = Step("県が名簿の人数で確定", _rule_from_register)
