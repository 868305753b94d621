"""The hub against a small model of the counting rules, on seeded nights that arrive in any order.

The model shares no code with the hub. It gives a value where the rules fix one, and bounds elsewhere.
"""

import random
from dataclasses import dataclass

import pytest

from tests.counting.nights import at
from tests.support.casualties import Scene
from tests.support.hubs import UKI, YATSUSHIRO

INJURED = ("injured_serious", "injured_moderate", "injured_minor")
HOMES = ("homes_destroyed", "homes_half", "homes_partial")
GROUPS = (("deaths",), ("missing",), ("deaths_related",), ("roads",), INJURED, HOMES)
WHOLES = {"injured_total": INJURED, "homes_total": HOMES, "deaths": ("deaths_related",)}
REPORTERS = [(town, town) for town in (YATSUSHIRO, UKI)] + [
    (a, t) for a in ("fire", "police") for t in (YATSUSHIRO, UKI)
]


@dataclass
class Report:
    agency: str
    town: str
    number: int
    hour: float
    figures: dict
    revision: int = 1
    is_copy: bool = False
    is_withdrawn: bool = False


def invent(chance):
    def figures():
        return {key: chance.randrange(9) for group in chance.sample(GROUPS, chance.randint(1, 4)) for key in group}

    night, hours = [], chance.sample(range(1, 80), 18)
    for agency, town in chance.sample(REPORTERS, chance.randint(3, 6)):
        for number, hour in enumerate(sorted(hours.pop() / 4 for _ in range(chance.randint(1, 3))), 1):
            fate = chance.choice(["", "", "corrected", "withdrawn", "copied", "only copied"])
            first = Report(agency, town, number, hour, figures(), is_copy=fate == "only copied")
            first.is_withdrawn = fate == "withdrawn"
            night.append(first)
            if fate == "corrected":
                night.append(Report(agency, town, number, hour, figures(), revision=2))
            if fate == "copied" or (fate in ("corrected", "withdrawn") and chance.random() < 0.5):
                night.append(Report(agency, town, number, hour, figures() | {"bridges": 1}, is_copy=True))
    return night


def claims(night, town):
    """By figure and agency: (hour, value). Of one number, the agency's own last revision counts, unless withdrawn."""
    best = {}
    for each in sorted(night, key=lambda each: (not each.is_copy, each.revision)):
        best[each.agency, each.town, each.number] = each
    found = {}
    for each in sorted(best.values(), key=lambda each: each.hour):
        for key, value in each.figures.items() if each.town == town and not each.is_withdrawn else ():
            found.setdefault(key, {})[each.agency] = each.hour, value
    return found


def modelled(key, claimed, town):
    """The value of a figure that has no grades, and whether it is in doubt."""
    hour, value = claimed.get(town) or max(claimed.values())
    if key != "roads":
        return value, len({each for _, each in claimed.values()}) > 1
    newer = max((each for when, each in claimed.values() if when > hour), default=0)
    return max(value, newer), newer > value


async def arrive(scene, clients, night, chance):
    incident = await scene.site.operator.open_incident()
    for each in chance.sample(every := night + chance.sample(night, 2), len(every)):
        body = {"municipality": each.town, "number": each.number, "figures": each.figures}
        body |= {"revision": 2, "reason": "誤記"} if each.revision > 1 else {}
        body |= {"agency": each.agency} if each.is_copy else {}
        client = scene.site.operator if each.is_copy else clients[each.agency]
        receipt = await client.report(incident, at(each.hour), status=None, **body)
        if each.is_withdrawn:
            await client.send_json(f"/v1/incidents/{incident}/reports/{receipt['id']}/withdrawal", {"reason": "誤報"})
    return incident


async def cells_of(site, incident):
    rows = (await site.viewer.totals(incident))["municipalities"]
    return {
        (row["code"], key): (cell["value"], bool(cell["doubts"]))
        for row in rows
        for key, cell in row["figures"].items()
        if cell["value"] is not None
    }


def compare(night, cells, town):
    by_figure = claims(night, town)
    related = cells.get((town, "deaths_related"), (0, False))[0]
    for key in ("deaths_related", "missing", "deaths", "roads"):
        value, in_doubt = modelled(key, by_figure[key], town) if key in by_figure else (None, False)
        if key == "deaths" and related > (value or 0):
            value, in_doubt = related, True
        found, is_marked = cells.get((town, key), (None, False))
        assert found == value, key
        assert is_marked or not in_doubt, key
    for whole, parts in WHOLES.items():
        value, is_marked = cells.get((town, whole), (0, False))
        assert value >= sum(cells.get((town, part), (0,))[0] for part in parts), whole
        if whole != "deaths" and not is_marked:
            sums = [sum(by_figure[part][agency][1] for part in parts) for agency in by_figure.get(parts[0], ())]
            assert value in (sums or [0]), whole


@pytest.mark.parametrize("seeds", [range(start, start + 10) for start in (0, 10, 20)], ids=str)
async def test_the_hub_agrees_with_the_model_in_any_order_of_arrival(site, seeds):
    site.clock.set(at(21))
    scene = await Scene.at(site)
    clients = {YATSUSHIRO: scene.city, UKI: await site.client_for(UKI), "fire": scene.fire, "police": scene.police}
    for seed in seeds:
        print("seed", seed)
        chance = random.Random(seed)
        night = invent(chance)
        one, other = [await arrive(scene, clients, night, chance) for _ in range(2)]
        cells = await cells_of(site, one)
        assert cells == await cells_of(site, other)
        for town in (YATSUSHIRO, UKI):
            compare(night, cells, town)

        dead = cells.get((UKI, "deaths"), (0,))[0] + chance.randrange(3)
        ruling = {"municipality": UKI, "figures": {"deaths": dead}, "reason": "確認"}
        for incident in (one, other):
            await site.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)
        ruled = await cells_of(site, one)
        assert (ruled, ruled[UKI, "deaths"][0]) == (await cells_of(site, other), dead)
