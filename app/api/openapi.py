"""The OpenAPI document: FastAPI's, with what every route shares filled in. `make openapi` writes it to openapi/."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from starlette.routing import BaseRoute

from app import __version__
from app.api.examples import EVENT_STREAM, EXAMPLES
from app.api.generators import suit_generators
from app.api.labels import label_parameter, label_schema
from app.domain.common.agencies import Role
from app.domain.reporting.figures import CATALOGUE, Figure
from app.routers.common.errors import MEDIA_TYPE, ProblemDocument
from app.routers.common.route import allowed_roles

_INTRODUCTION = """
市町村・消防本部などの報告を受け、都道府県の集計を作り、消防庁へ報告する API です。

**報告するまで**
1. 都道府県の管理者からトークンを受け取り、`Authorization: Bearer <トークン>` を付けます。
2. `GET /v1/incidents?open=true` で事案を探します。なければ `POST /v1/incidents` で作ります。
3. `POST /v1/incidents/{id}/reports` に報告を送ります。必須は `as_of` だけです。
4. 応答の `warnings`（注意）と `criteria.advice`（消防庁への直接即報が必要か）を担当者に見せます。

**共通の決まり**
- 被害の数は累計です。書かなかった項目は前の報告のまま、`null` は取り消し、`"未確認"` は 0 と区別されます。
- 時刻は ISO 8601 で、時差がなければ日本時間です。市町村は6桁のコードで、入力では5桁や名称も使えます。
- 選択肢は日本語の名称（`"避難指示"`、`"5弱"`）でも、日時は和暦でも入力できます。応答は常にスキーマどおりです。
- 応答が届かないとき、429 や 503 のときは、同じ内容を再送してください。報告は二重には登録されません。報告以外の POST には `Idempotency-Key` を付けてください。
- エラーは RFC 9457 の形式です。`errors` に誤りのある項目がすべて入り、何も保存されません。
"""
# In the order of reading: what a municipal tool needs, then the prefecture's work, then administration.
_TAGS = {
    "事案": "災害や事故を探す、作る、統合する",
    "報告": "報告の送信、訂正、取り下げ",
    "集計": "都道府県と市町村ごとの被害の数",
    "項目と市町村": "数値項目のキーと市町村のコード",
    "即報基準": "どこへ、どの様式で報告するかの判定",
    "報告義務": "期限、「変化なし」の報告、一斉照会",
    "消防庁への直接報告": "市町村や消防本部が消防庁へ直接報告した記録",
    "連絡先": "消防庁と都道府県の連絡先、試す順序",
    "添付ファイル": "報告に添える画像や資料",
    "人的被害の名簿": "各機関が把握した1人ごとの記録（個人情報）",
    "表の取込": "Excel や CSV からの報告",
    "表の出力": "市町村別一覧、時系列、ひな形",
    "様式": "報告や集計を PDF、Excel、テキストの様式にする",
    "都道府県独自の様式": "被害箇所、学校、出先機関ごとの集計",
    "応援の要請": "自衛隊、防災ヘリコプターなどの要請と対応",
    "被害程度の認定基準": "用語の定義と住家の被害の判定",
    "突合と確定": "各機関の数を比べ、都道府県が確定する",
    "同一人物の照合": "名簿の重複を除いた実人数",
    "消防庁への報告": "都道府県から消防庁への報告と送達の記録",
    "タスク": "人の対応を待っている事柄",
    "事案の経過": "対策本部、応急対策の終了、終結",
    "災害救助法": "適用基準の目安と適用の記録",
    "部局別の報告": "各部局から省庁への報告",
    "気象庁の電文": "防災情報XML の受信",
    "ダッシュボード": "変化の通知、推移、時系列の記録",
    "安否不明者の氏名の公表": "住所地の市町村の確認、段階的な公表、寄せられた情報",
    "報道・住民への公表": "都道府県が公表すると決めた数",
    "機関とトークン": "報告する機関とその権限",
    "地図と概況": "地図、1枚の概況資料、他のシステムが読む形式",
    "呼出し・通知": "当直者の呼出しと、市町村への通知",
    "Webhook": "他のシステムへの署名付きの通知",
    "運用": "死活監視と計測値",
}
_PROBLEMS = {
    "400": "本文を読み取れません",
    "401": "トークンがないか、無効です",
    "403": "この役割や機関には許されていません",
    "404": "対象がありません",
    "408": "本文の送信が途中で止まりました",
    "409": "現在の状態と矛盾します",
    "413": "本文が大きすぎます",
    "422": "入力に誤りがあります",
    "429": "リクエストが多すぎます。Retry-After 秒後に再送してください",
    "503": "一時的に利用できません。Retry-After 秒後に再送してください",
}
# pydantic leaves a bound under its own name when a validator comes before it.
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "再送しても1回しか実行されないようにする任意の文字列（UUID など）。30日間有効です",
    "schema": {"type": "string", "minLength": 1, "maxLength": 255},
}

_RETRY_AFTER = {"Retry-After": {"description": "再送まで待つ秒数", "schema": {"type": "integer"}}}
_ETAG = {"ETag": {"description": "この内容の版", "schema": {"type": "string"}}}
_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "description": "前回の応答の ETag。変わっていなければ本文なしの 304 を返します",
    "schema": {"type": "string"},
}
_DISPOSITION = {"Content-Disposition": {"description": "保存するときのファイル名", "schema": {"type": "string"}}}

_STREAMED_EVENT = {
    "type": "object",
    "properties": {
        "id": {"type": "string", "title": "通し番号"},
        "event": {"type": "string", "title": "イベントの種類、`heartbeat` または `reset`"},
        "data": {"type": "string", "title": "内容", "contentMediaType": "application/json"},
        "retry": {"type": "integer", "title": "つなぎ直すまで待つミリ秒数"},
    },
    "required": ["id", "event", "data"],
}


def _ref(kind: str, name: str) -> dict[str, str]:
    return {"$ref": f"#/components/{kind}/{name}"}


def _figure(figure: Figure) -> dict[str, Any]:
    note = "報告時点の値" if figure.kind == "current" else "累計"
    if figure.parts:
        note += f"。内訳（{'、'.join(CATALOGUE[part].label for part in figure.parts)}）があればハブが求めます"
    if figure.decimal:
        note += "。小数第4位まで"
    return _ref("schemas", "Reading") | {
        "title": f"{figure.group} {figure.label}（{figure.unit}）",
        "description": note,
    }


def _shared_schemas() -> dict[str, Any]:
    number = {"type": "number", "minimum": 0}
    marked = {
        "type": "object",
        "properties": {"value": number, "status": {"enum": ["estimated", "unconfirmed", "many"]}},
        "additionalProperties": False,
    }
    typed = {"type": "string", "examples": ["unconfirmed", "many", "未確認", "多数", "1,234", "約30", "不明（２名）"]}
    problem = ProblemDocument.model_json_schema(mode="serialization", ref_template="#/components/schemas/{model}")
    nested: dict[str, Any] = problem.pop("$defs")
    return nested | {
        "ProblemDocument": problem,
        "Reading": {
            "title": "1つの数",
            "description": "数（0 を含む）、印を付けた数、未確認・多数（前の数は印付きで残ります）、または null（取り消し）",
            "anyOf": [number, typed, marked, {"type": "null"}],
        },
        "Figures": {
            "title": "被害の数",
            "type": "object",
            "properties": {key: _figure(figure) for key, figure in CATALOGUE.items()},
            "additionalProperties": False,
            "examples": [{"deaths": 0, "injured_minor": "unconfirmed", "homes_destroyed": 12}],
        },
    }


def objects_in(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
    for child in list(node.values()) if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from objects_in(child)


def _describe_answer(answer: dict[str, Any]) -> None:
    answer["description"] = answer["description"].replace("Successful Response", "成功")
    content = answer.get("content", {})
    if any(each.get("schema", {}).get("format") == "binary" for each in content.values()):
        answer["headers"] = _DISPOSITION
    if stream := content.get("text/event-stream"):
        stream["schema"] = _STREAMED_EVENT
        answer["description"] += f"。スキーマは1件分です\n\n```\n{EVENT_STREAM}```"


def _complete(operation: dict[str, Any], method: str, roles: frozenset[Role] | None) -> None:
    responses = operation["responses"]
    for parameter in operation.get("parameters", ()):
        label_parameter(parameter)
    for answer in responses.values():
        _describe_answer(answer)
    if "304" in responses:
        operation.setdefault("parameters", []).append(_IF_NONE_MATCH)
        responses["200"]["headers"] = _ETAG
    statuses = set(_PROBLEMS) - ({"400", "408", "409", "413"} if method == "get" else set())
    if roles is None:
        takes_a_password = "SignIn" in str(operation.get("requestBody"))
        statuses -= set() if takes_a_password else {"401", "403", "429"}
    else:
        operation["security"] = [{"token": []}]
        operation["x-roles"] = [role.value for role in Role if role in roles]
        allowed = "使える役割: " + "、".join(f"`{role}`" for role in operation["x-roles"])
        operation["description"] = f"{operation.get('description', '')}\n\n{allowed}".strip()
        if method == "post":
            operation.setdefault("parameters", []).append(_ref("parameters", "IdempotencyKey"))
            for created in responses.keys() & {"201", "202"}:
                responses.setdefault("200", responses[created] | {"description": "既に受け付けたものの再送でした"})
    responses.update({status: _ref("responses", status) for status in statuses})
    operation["responses"] = dict(sorted(responses.items()))


def describe(routes: Sequence[BaseRoute]) -> dict[str, Any]:
    shown = [route for route in routes if isinstance(route, APIRoute) and route.include_in_schema]
    shown.sort(key=lambda route: route.path)
    document = get_openapi(title="Sokuho Hub", version=__version__, description=_INTRODUCTION.strip(), routes=shown)
    for route in shown:
        for method in map(str.lower, route.methods or ()):
            _complete(document["paths"][route.path_format][method], method, allowed_roles(route.endpoint))
    for node in objects_in(document):
        for ours, standard in _BOUNDS.items():
            if isinstance(node.get(ours), int | float):
                node[standard] = node.pop(ours)
        if node.pop("x-figures", None):
            del node["type"]
            node.update(_ref("schemas", "Figures"))
    components = document["components"]
    schemas = components["schemas"] | _shared_schemas()
    components["schemas"] = {name: schemas[name] for name in sorted(schemas) if not name.endswith("ValidationError")}
    for name, schema in components["schemas"].items():
        label_schema(name, schema)
    for name, example in EXAMPLES.items():
        schemas[name]["examples"] = [example]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    components["parameters"] = {"IdempotencyKey": _IDEMPOTENCY_KEY}
    problem = {MEDIA_TYPE: {"schema": _ref("schemas", "ProblemDocument")}}
    components["responses"] = {status: {"description": text, "content": problem} for status, text in _PROBLEMS.items()}
    for status in ("429", "503"):
        components["responses"][status]["headers"] = _RETRY_AFTER
    document["tags"] = [{"name": name, "description": text} for name, text in _TAGS.items()]
    suit_generators(document)
    return document


def as_text(routes: Sequence[BaseRoute]) -> str:
    return json.dumps(describe(routes), ensure_ascii=False, indent=1) + "\n"
