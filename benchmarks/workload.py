"""Hokkaido's 179 municipalities, each reported on by itself, its fire HQ and the police, in full 第4号様式 reports."""

from datetime import datetime, timedelta
from typing import NamedTuple

import orjson

from app.domain.common.times import JST
from app.domain.reporting.figures import CATALOGUE
from app.reference.governments import find_prefecture

PREFECTURE = find_prefecture("北海道")
ADMIN_TOKEN = "benchmark-admin-token"
START = datetime(2026, 1, 1, tzinfo=JST)
INCIDENT = {"name": "負荷試験の地震", "kind": "disaster", "hazard": "earthquake", "occurred_at": START.isoformat()}

_ON_FORM = [each for each in CATALOGUE.values() if {"4-1", "4-2"} & set(each.forms)]
_PRINTED = {each.key for each in _ON_FORM}
# Every box of その1 and その2 that a reporter fills in, rather than the hub.
KEYS = [e.key for e in _ON_FORM if _PRINTED.isdisjoint(e.parts) and e.key != "public_loss_municipalities"]


class Reporter(NamedTuple):
    agency: str
    municipality: str
    token: str


def register(admin):
    """Add the agencies through the API, and return one reporter for each of the 537 series."""

    def token(agency):
        return admin.post(f"/v1/agencies/{agency}/tokens", json={"name": "負荷試験"}).raise_for_status().json()["token"]

    def agency(id, kind, codes):
        admin.post(
            "/v1/agencies", json={"id": id, "kind": kind, "name": id, "municipalities": codes}
        ).raise_for_status()
        secret = token(id)
        return [Reporter(id, code, secret) for code in codes]

    codes = list(PREFECTURE.municipalities)
    reporters = [Reporter(code, code, token(code)) for code in codes]
    for start in range(0, len(codes), 3):
        reporters += agency(f"fire-{start}", "fire_hq", codes[start : start + 3])
        reporters += agency(f"police-{start}", "police", codes[start : start + 3])
    return reporters


def desks(admin):
    """The tokens of the prefecture's staff who type in faxes."""
    url, desk = f"/v1/agencies/{PREFECTURE.code}/tokens", {"name": "代理入力", "role": "operator"}
    return [admin.post(url, json=desk).raise_for_status().json()["token"] for _ in range(8)]


def figures(municipality, number):
    """They grow with the report's number, as damage does, and stay plausible."""
    values = {key: number * (3 if key.endswith("_people") else 1) for key in KEYS}
    # Its own for each municipality: one count under several of a fire HQ's municipalities is the same calls.
    values["calls_119"] = number * 1000 + int(municipality[2:5])
    return values | {"deaths": number // 10, "deaths_related": 0, "missing": 0, "paddies_lost": number / 4}


KINDS = ("numbered", "unnumbered", "by proxy")


def body(municipality, number, /, **changes):
    return orjson.dumps(
        {
            "municipality": municipality,
            "number": number,
            "as_of": START + timedelta(minutes=number),
            "form": "4-2",
            "reporter": "防災課 試験担当",
            "facts": {"seismic_intensity": "6-"},
            "figures": figures(municipality, number),
            "overview": {"place": "市街地及び沿岸部", "summary": "家屋の倒壊、道路の亀裂及び断水が発生している。" * 3},
            "response": {"fire_services": "消防本部 12台 40人、消防団 8台 60人が活動中。", "other": "避難所を開設。"},
            "headquarters": [{"established_at": START}],
            "evacuation_orders": [{"level": "order", "issued_at": START, "households": 120, "people": 300}],
        }
        | changes
    )


def settings(folder, database_url, mail=None):
    given = {"prefecture": "北海道", "data_dir": folder, "database_url": database_url, "admin_token": ADMIN_TOKEN}
    return given | {"fdma_email": "fdma@example.jp"} | ({"smtp_url": mail.url} if mail else {})
