"""The answers that a municipal tool meets first, by schema name. They answer the example of a report, with their lists cut short."""

from typing import Any

_INCIDENT = "0b6f4c1e-5d0a-4a53-9c57-3f2f6d1a7e10"
_REPORT = "7c1d2a90-43be-4f0c-8a6d-b5e8f1c3d924"
_AS_OF = "2026-07-29T07:30:00+09:00"
_UNMARKED: dict[str, Any] = {"peak": None, "stale": False, "stale_as_of": None, "highest": None, "doubts": []}
_NO_FIGURE = {"value": None, "status": "unknown", "certainty": "exact", "as_of": None, "source": None} | _UNMARKED


def _total(value: int | None, status: str, certainty: str, lacking: list[str], unsure: list[str]) -> dict[str, Any]:
    return {
        "value": value,
        "status": status,
        "certainty": certainty,
        "complete": False,
        "lacking": lacking,
        "unconfirmed": unsure,
    } | _UNMARKED


def _cell(value: int | None, status: str, certainty: str) -> dict[str, Any]:
    source = {"kind": "report", "id": _REPORT, "agency": "432024"}
    return {"value": value, "status": status, "certainty": certainty, "as_of": _AS_OF, "source": source} | _UNMARKED


EXAMPLES: dict[str, dict[str, Any]] = {
    "Receipt": {
        "id": _REPORT,
        "incident_id": _INCIDENT,
        "repeated": False,
        "warnings": [],
        "criteria": {
            "report_to_prefecture": True,
            "report_to_fdma": True,
            "direct_report": True,
            "call_flood": False,
            "send_images": True,
            "better_kind": None,
            "form": "4-2",
            "advice": "直接即報基準に該当します。第1報は消防庁へも直接報告してください。",
            "matched": [
                {
                    "id": "direct-earthquake",
                    "clause": "第3-4(1)",
                    "edition": "火災・災害等即報要領",
                    "text": "市町村の区域内で震度5強以上を記録した（被害の有無を問わない）",
                    "duty": "direct",
                }
            ],
            "possible": [],
        },
        "continued_direct_report": False,
        "fdma_contacts": [
            {
                "contact_id": "example-phone",
                "channel": "phone",
                "network": "ntt",
                "office": "（例）宿直室",
                "address": "000-0000-0000",
                "label": "消防庁 （例）宿直室 電話（NTT回線）",
                "down": False,
                "tested_on": None,
                "note": "",
            }
        ],
    },
    "TotalsAnswer": {
        "incident": {
            "id": _INCIDENT,
            "name": "令和8年熊本地震",
            "kind": "disaster",
            "hazard": "earthquake",
            "hazards": ["earthquake"],
            "jma_alerts": [],
            "occurred_at": "2026-07-28T16:27:00+09:00",
            "drill": False,
            "municipality": None,
            "lead_agency": None,
            "caused_by": None,
            "joined_into": None,
            "opened_by": "432024",
            "opened_at": "2026-07-28T16:35:00+09:00",
            "response_ended_at": None,
            "closed_at": None,
            "last_bulletin": 1,
            "direct_reporters": [],
            "version": 1,
        },
        "joined": [],
        "version": 2,
        "as_of": _AS_OF,
        "last_bulletin": 1,
        "figures": {
            "deaths": _total(0, "provisional", "exact", ["435074"], []),
            "injured_minor": _total(None, "unconfirmed", "unconfirmed", ["432024", "435074"], ["432024"]),
        },
        "changes": {"deaths": {"previous": None, "value": 0}},
        "municipalities": [
            {
                "code": "432024",
                "name": "八代市",
                "as_of": _AS_OF,
                "figures": {
                    "deaths": _cell(0, "provisional", "exact"),
                    "injured_minor": _cell(None, "unconfirmed", "unconfirmed"),
                },
                "changes": {"deaths": {"previous": None, "value": 0}},
            },
            {"code": "435074", "name": "水上村", "as_of": None, "figures": {"deaths": _NO_FIGURE}, "changes": {}},
        ],
        "unassigned": [],
        "silent": ["435074"],
        "cross_checks": [],
    },
    "ProblemDocument": {
        "type": "about:blank",
        "title": "入力に誤りがあります",
        "status": 422,
        "code": "invalid_request",
        "detail": "1か所に誤りがあります。何も保存していません",
        "errors": [{"pointer": "/figures/death", "detail": "不明な数値項目です。deaths のことですか"}],
    },
}

EVENT_STREAM = f"""retry: 2000
id: 41
event: heartbeat
data: {{"interval": 15}}

id: 42
event: totals.changed
data: {{"position":42,"type":"totals.changed","at":"{_AS_OF}","incident_id":"{_INCIDENT}","drill":false,"data":{{"version":2}}}}

"""
