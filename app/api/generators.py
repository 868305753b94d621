"""What client generators need of the OpenAPI document, beyond its being valid."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

_ANY_BYTES = "application/octet-stream"
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_READABLE = re.compile(rf"{_ANY_BYTES}|application/(?:.+\+)?json|text/|multipart/")


def _reachable(roots: Iterable[Any], schemas: dict[str, Any]) -> set[str]:
    found: set[str] = set()
    waiting = list(roots)
    while waiting:
        names = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(waiting.pop()))) - found
        found |= names
        waiting += [schemas[name] for name in names]
    return found


def _make_titles_unique(schemas: dict[str, Any]) -> None:
    """A generator names its classes by title, and drops the second of two."""
    by_title = defaultdict(list)
    for name, schema in schemas.items():
        by_title[schema.get("title", name)].append(name)
    for title, names in by_title.items():
        for name in names[1:]:
            schemas[name]["title"] = f"{title}（{name}）"


def _with_spellings(box: dict[str, Any], schemas: dict[str, Any]) -> None:
    """A choice may be sent by its Japanese label."""
    options = box.get("anyOf") or [{"$ref": box["$ref"]} if "$ref" in box else {}]
    chosen = (schemas[each["$ref"].rpartition("/")[2]] for each in options if "$ref" in each)
    labels = [label for each in chosen for value, label in each.get("x-labels", {}).items() if label not in ("", value)]
    if labels:
        box.pop("$ref", None)
        box["anyOf"] = [*options, {"type": "string", "enum": list(dict.fromkeys(labels)), "x-spellings": True}]


def _loosen_input(schema: dict[str, Any], schemas: dict[str, Any]) -> None:
    for box in schema.get("properties", {}).values():
        _with_spellings(box.get("items", box), schemas)
        # openapi-typescript makes a property with a default required, which is right only for an answer.
        if (default := box.pop("default", None)) is not None:
            box["x-default"] = default


def suit_generators(document: dict[str, Any]) -> None:
    schemas = document["components"]["schemas"]
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    sent = _reachable((each.get("requestBody") for each in operations), schemas)
    for name in sent - _reachable((each["responses"] for each in operations), schemas):
        _loosen_input(schemas[name], schemas)
    _make_titles_unique(schemas)
    for operation in operations:
        for answer in operation["responses"].values():
            if "content" in answer and not any(map(_READABLE.match, answer["content"])):
                answer["content"][_ANY_BYTES] = _BYTES  # a generator knows no PDF, only bytes
        body = operation.get("requestBody", {})
        if kinds := [each for each in body.get("content", ()) if not _READABLE.match(each)]:
            # These routes take their body under any type, and a generator warns of each that it does not know.
            body["description"] = f"{body.get('description', '')}（{'、'.join(kinds)} のまま送れます）"
            body["content"] = {_ANY_BYTES: _BYTES}
