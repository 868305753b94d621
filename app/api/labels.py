"""Japanese for whatever the OpenAPI document would otherwise label in English.

A field's own title always wins. Failing that, `Schema.field` is looked up here, and then the bare name.
"""

import re
from typing import Any

_JAPANESE = re.compile("[ぁ-鿿]")

_TITLES = {
    # Identifiers
    "id": "識別子",
    "agency_id": "機関の ID",
    "attachment_id": "添付ファイルの ID",
    "bulletin_id": "消防庁報告の ID",
    "contact_id": "連絡先の ID",
    "incident_id": "事案の ID",
    "link_id": "同一人物かどうかの判断の ID",
    "release_id": "公表の ID",
    "report_id": "報告の ID",
    "report_ids": "報告の ID",
    "request_id": "要請の ID",
    "round_id": "一斉照会の ID",
    "task_id": "タスクの ID",
    "token_id": "トークンの ID",
    "webhook_id": "Webhook の ID",
    "code": "コード",
    "key": "項目のキー",
    "ref": "整理番号",
    # Times
    "as_of": "報告時点",
    "at": "日時",
    "closed_at": "終了日時",
    "created_at": "作成日時",
    "detected_at": "覚知日時",
    "made_at": "判断した日時",
    "opened_at": "開始日時",
    "received_at": "受信日時",
    "recorded_at": "記録した日時",
    "reported_at": "報告日時",
    "requested_at": "要請日時",
    "revoked_at": "失効日時",
    "uploaded_at": "添付した日時",
    "withdrawn_at": "取り下げた日時",
    "after": "期限の起点",
    "within": "起点から期限までの期間",
    "daily": "毎日の報告時刻",
    "days": "日数",
    "hours": "時間数",
    "minutes": "分数",
    # Who and where
    "agency": "機関の ID",
    "agency_name": "機関名",
    "area": "区域",
    "area_name": "区域名",
    "department": "部課名",
    "kana": "ふりがな",
    "made_by": "判断した者",
    "municipalities": "市町村",
    "municipality": "市町村のコード",
    "phone": "電話番号",
    "fax": "FAX 番号",
    "prefecture": "都道府県",
    "receiver": "受信者名",
    "recipient": "報告先",
    "recorded_by": "記録した者",
    "reported_by": "県への報告者",
    "reporter": "報告者名",
    "role": "役割",
    "sender": "報告する課・機関",
    "unassigned": "市町村に割り振れない行",
    "undone_by": "取り消した者",
    "who": "報告する機関の種類",
    # Incidents and reports
    "incident": "事案",
    "incident_name": "災害名・事故名",
    "hazard": "災害の種類",
    "drill": "訓練",
    "phase": "対応の段階",
    "first_report": "第1報の受領通知",
    "number": "報告番号",
    "revision": "訂正の版",
    "form": "様式",
    "forms": "様式",
    "stage": "報告の段階",
    "channel": "手段",
    "criteria": "即報基準の判定",
    "relay_requested": "消防庁への報告を求める",
    "sections": "各欄の内容",
    "warnings": "注意",
    "withdrawal_reason": "取り下げの理由",
    "attachments": "添付ファイル",
    "sha256": "内容の SHA-256",
    "deliveries": "宛先ごとの送信状況",
    "flight": "航空隊の回答",
    # Figures
    "figure": "数値項目",
    "figures": "被害の数",
    "value": "値",
    "previous": "前回の値",
    "certainty": "確からしさ",
    "unit": "単位",
    "group": "分類",
    "aliases": "別名",
    "exceeds": "集計値を上回る",
    "claims": "各機関の報告した数",
    "claims_version": "各機関の報告の版",
    "ruling": "都道府県の確定",
    "differences": "名簿の人数との差の内訳",
    # People
    "register": "人的被害の名簿",
    "records": "記録",
    "category": "区分",
    "sex": "性別",
    "age": "年齢",
    "dead": "死者の性別と年齢",
    "same": "同一人物である",
    "determinations": "都道府県の判断",
    # Routing
    "answer": "義務を果たす報告",
    "basis": "根拠",
    "by_judgement": "要否を判断する報告",
    "legs": "受け渡しの段",
    "level": "報告する機関の区分",
    "route": "報告経路の行の ID",
    "routes": "報告経路",
    "school_desks": "学校の報告の提出先",
    "steps": "報告の時期",
    # Any
    "items": "一覧",
    "next": "続きを読むときの cursor",
    "name": "名称",
    "label": "表示名",
    "title": "表題",
    "description": "説明",
    "detail": "詳細",
    "note": "備考",
    "reason": "理由",
    "cause": "原因",
    "kind": "種類",
    "kinds": "対象となる種類",
    "type": "種類",
    "status": "状態",
    "state": "状態",
    "step": "段階",
    "outcome": "結果",
    "source": "根拠",
    "version": "版",
    "counts": "件数",
    "errors": "誤りのある項目",
    "pointer": "項目の位置（JSON Pointer）",
    "dry_run": "試しに読んだだけで、登録していない",
    "extension": "ファイルの形式",
    "list_name": "一覧の種類",
    "network": "回線",
    # Where a name means something narrower
    "Agency.municipalities": "管轄する市町村",
    "FormListing.sources": "様式の作成元",
    "Me.agency": "トークンの機関",
    "ProblemDocument.status": "HTTP の状態コード",
    "RecordCounts.created": "新しい記録の件数",
    "RecordCounts.updated": "更新した記録の件数",
    "RecordCounts.unchanged": "変わらない記録の件数",
    "RegisterCount.agencies": "機関ごとの数",
    "Routing.source": "出典",
    "RoutingRow.report": "報告名称",
    "RoutingRow.subject": "報告の内容",
    "RoutingRow.when": "報告が必要になる被害の分野",
    "SchoolDesk.closure": "休校状況報告の提出先",
    "SchoolDesk.damage": "被害状況報告の提出先",
    "SchoolReport.casualties": "人的被害",
    "SchoolReport.closures": "休校の状況",
    "SchoolReport.facilities": "施設の被害",
    "SchoolReport.stranded": "学校に留まる児童生徒",
    "SchoolReport.supplies": "学用品の被害",
    "TableReading.columns": "列ごとの読み取り結果",
}

# In place of docstrings that are written for whoever reads the code.
_DESCRIPTIONS = {
    "Claim": "1つの区域について、1つの機関が報告した数。",
    "CrossCheck": "機関の管内全域や学校についての数と、同じ区域の集計値の比較。集計には加えません。",
    "DamagedBuilding": "建物1棟。住家を見分ける欄はすべて個人情報なので、住家には `ref` が必要です。",
    "Deadline": "報告の期限。`after` の最も早い時点から `within` 以内の1回か、`daily` の時刻ごとです。",
    "DispatchRequest": "知事に自衛隊の派遣要請を求める依頼。知事による要請そのものではありません。",
    "FlightReply": "様式第9の下欄。出動を決めた航空隊が記入します。",
    "FloodedDistrict": "地区ごとの浸水した住家の数。1棟ずつ載せたものは含めません。",
    "Notice": "入力の疑わしい点。入力は保存されています。",
    "OwnRule": "都道府県独自の基準。市町村から都道府県への報告を求めるもので、消防庁への報告義務は生じません。",
    "Precautions": "②の避難の完了状況は、避難所の行から求めます。",
    "SexAndAge": "死者1人について、様式に載せる性別と年齢。",
    "TsunamiArea": "この都道府県の沿岸にある、気象庁の津波予報区。",
}


def _put(node: dict[str, Any], key: str, text: str | None) -> None:
    if text and not _JAPANESE.search(node.get(key, "")):
        node[key] = text


def label_schema(name: str, schema: dict[str, Any]) -> None:
    if name in _DESCRIPTIONS:
        schema["description"] = _DESCRIPTIONS[name]
    elif not _JAPANESE.search(schema.get("description", "")):
        schema.pop("description", None)
    for field, declared in schema.get("properties", {}).items():
        _put(declared, "title", _TITLES.get(f"{name}.{field}") or _TITLES.get(field))


def label_parameter(parameter: dict[str, Any]) -> None:
    _put(parameter, "description", _TITLES.get(parameter["name"]))
