"""Aichi's requests: 様式第7 (SDF dispatch), 第8 (withdrawal) and 第9 (the disaster helicopter). A sheet a request."""

from collections.abc import Callable

from app.documents.forms.filler import Filler
from app.documents.forms.prefectural import parts
from app.documents.forms.prefectural.aichi_items import AICHI
from app.documents.forms.prefectural.lists import Line, Lists, export_only
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Label, Node, Page, Text, note, row, stack
from app.domain.common.casualty_words import Sex
from app.domain.common.times import format_day
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.sections.help_requests import FlightEmergency, FlightMission, PatientCondition, RadioBand

DISPATCH_TITLE = "様式第7 部隊等の派遣要請依頼書"
WITHDRAWAL_TITLE = "様式第8 災害派遣部隊撤収要請依頼書"
HELICOPTER_TITLE = "様式第9 防災航空隊緊急出動要請書"


def _cancellation(line: Line) -> list[Block]:
    return [Text("【取下げ】この要請は取り下げられています。", bold=True, size=12)] if line.get("cancelled") else []


def _letter(title: str, line: Line, body: list[Block]) -> Page:
    data = line.fill.data
    number, name = title.split()
    day = line.get("requested_at") or (line.record and (data.heading.reported_at or data.whole.as_of))
    sender = parts.sender(line.fill)
    mayor = f"{sender}長" if sender in data.municipality_names.values() else sender
    blocks = [
        Text(number),
        *_cancellation(line),
        Text(line.text("document_number") or "発簡番号　　　　　　", align="right", space_before=4),
        Text(format_day(day) if day else "年　　月　　日", align="right"),
        Text("災害派遣要請者　殿", space_before=8),
        Text(line.text("signed_by") or mayor or "（依頼者）　　　　　　", align="right", space_before=6),
        Text(name, align="center", size=14, bold=True, space_before=14),
        *body,
    ]
    return Page(title, blocks, size=10.5)


def _dispatch(line: Line) -> Page:
    def item(heading: str, name: str | None = None, *, space_before: float = 6) -> list[Block]:
        answer = [row(Label(width=10), line.box(name, height=12, grow=0.01), rules="none", height=12)] if name else []
        return [Text(heading, space_before=space_before), *answer]

    place = line.text("coordinated_at") or "　　　　　　　　"
    body = [
        Text("　災害を防除するため、下記のとおり自衛隊の災害派遣要請を依頼します。", space_before=8),
        Text("記", align="center", space_before=4),
        *item("１　災害の情況及び派遣を要請する事由", space_before=4),
        *item("　　災害の状況", "situation", space_before=0),
        *item("　　派遣要請する事由", "reason", space_before=0),
        *item("２　派遣を希望する期間", "period", space_before=2),
        *item("３　派遣を希望する区域及び活動内容", space_before=2),
        *item("（１）区域", "area", space_before=0),
        *item("（２）活動内容", "activities", space_before=0),
        *item("４　その他参考となるべき事項", "remarks", space_before=2),
        Text(f"　　その他の細部については、{place}において調整する。"),
    ]
    return _letter(DISPATCH_TITLE, line, body)


def _withdrawal(line: Line) -> Page:
    day = line.get("withdraw_on")
    when = f"{day.month}月{day.day}日" if day else "　　月　　日"
    sentence = (
        f"　自衛隊の災害派遣を要請中のところ、派遣目的が達成されたことに伴い、{when}をもって"
        "派遣部隊等を撤収要請されるよう依頼します。"
    )
    return _letter(WITHDRAWAL_TITLE, line, [Text(sentence, space_before=10)])


def _helicopter(line: Line) -> Page:
    fill = line.fill

    def item(label: str, *cells: Node) -> Node:
        return row(Label(label, width=36, align="left"), stack(*cells, rules="outer"), name=" ".join(label.split()))

    def across(**captions: str) -> Node:
        return row(*(line.box(name, caption=text) for name, text in captions.items()))

    def commander(side: str) -> Node:
        return row(
            line.box(f"{side}_commander", caption="指揮者氏名"),
            line.choice(f"{side}_radio", RadioBand, markers="", name="無線種別", width=36),
            line.box(f"{side}_call_sign", caption="コールサイン"),
        )

    requester = stack(
        Box(parts.sender(fill), caption="要請団体機関名"),
        line.box("representative", caption="代表者職氏名", unit="印", align="left"),
        row(parts.heading_box(fill, "phone", caption="電話"), line.box("fax", caption="FAX")),
        width=96,
    )
    request = stack(
        item(
            "1 発信者",
            row(
                parts.heading_box(fill, "department", caption="所属（課）"),
                parts.heading_box(fill, "reporter", caption="職・氏名"),
            ),
        ),
        item("2 要請日時", line.box("requested_at")),
        item("3 災害種別", line.choice("emergency", FlightEmergency)),
        item("4 要請内容", line.choice("missions", FlightMission)),
        item("5 発生場所\n　目標", across(place="場所"), across(landmark="目標")),
        item("6 発生日時", line.box("occurred_at")),
        item("7 事故概要\n　又は災害概要", line.box("summary", grow=1, height=12)),
        item(
            "8 気象\n　（災害現場）",
            row(
                across(weather="天候"),
                across(wind_direction="風向"),
                line.box("wind_speed", caption="風速", unit="m/s"),
                line.box("temperature", caption="気温", unit="℃"),
            ),
            row(line.box("visibility", caption="視界", unit="m", width=37), across(weather_warnings="予警報")),
        ),
        item("9 必要資機材", line.box("equipment")),
        item(
            "10 出動先\n　 離着陸場",
            across(pickup_place="場所"),
            across(pickup_facility="施設名（目標）", requesting_hospital="要請元病院名"),
        ),
        item(
            "11 搬送先\n　 離着陸場",
            across(destination_place="場所"),
            across(destination_facility="施設名（目標）", destination_hospital="搬送先病院名"),
        ),
        item(
            "12 傷病者等",
            across(patient_address="住所"),
            row(
                across(patient_name="氏名", patient_birth_date="生年月日"),
                line.box("patient_age", unit="歳", name="年齢", width=14),
                line.choice("patient_sex", (Sex.MALE, Sex.FEMALE), markers="", name="性別", width=28),
            ),
            row(
                across(patient_illness="傷病名"),
                Label("程度", width=10),
                line.choice("patient_condition", PatientCondition, markers="", name="程度", width=42),
            ),
        ),
        item("13 現地搭乗者", across(passenger_agency="機関名", passenger="職・氏名")),
        item("14 地上指揮者\n　 コールサイン", commander("ground")),
        item("15 他の航空機への\n　 活動要請", line.box("other_aircraft")),
    )
    reply = stack(
        item("1 航空隊指揮者\n　コールサイン", commander("air")),
        item("2 到着予定時間", line.box("arrives_at")),
        item("3 活動予定時間", row(line.box("active_minutes", unit="分", width=24), Label())),
        row(
            line.box("air_remarks", heading="＊その他の特記事項", height=12),
            line.box("received_by", heading="受信者", width=44),
        ),
    )
    blocks = [
        *parts.masthead(fill, "様式第9", "防災航空隊緊急出動要請書"),
        *_cancellation(line),
        row(Label("運航責任者\n愛知県防災局消防保安課長　殿", align="left"), requester, rules="none"),
        request,
        note("＊以下は、航空隊が活動を決定した後に連絡する項目。", space_before=1.5),
        reply,
    ]
    return Page(HELICOPTER_TITLE, blocks, size=8.5, row_height=6.3)


def _each(section: str, page: Callable[[Line], Page]) -> Callable[[Filler], list[Page]]:
    return lambda fill: [page(line) for line in Lists(export_only(fill)).lines(section, 1)]


FORMS = tuple(
    FormDeclaration(
        form_id, title, _each(section, page), tuple(IncidentKind), parts.ONE_REPORT, AICHI, personal=page is _helicopter
    )
    for form_id, title, section, page in (
        ("aichi-7", DISPATCH_TITLE, "dispatch_requests", _dispatch),
        ("aichi-8", WITHDRAWAL_TITLE, "withdrawal_requests", _withdrawal),
        ("aichi-9", HELICOPTER_TITLE, "helicopter_requests", _helicopter),
    )
)
