"""SIP4D-ZIP 1.1: a zip of metadata, one GeoJSON of points, and the definition of its columns.

Codes, column names and fixed words are those of the templates in 防災科学技術研究所's checker.
"""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple
from uuid import uuid5

import orjson

from app.documents.situation.geojson import feature
from app.domain.common.places import Prefecture
from app.domain.common.times import JST
from app.domain.exchange.situation.geography import Point
from app.domain.reporting.incidents import Incident

MEDIA_TYPE = "application/zip"
_VERSION = "1.1"


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    type: Literal["String", "Integer", "Datetime", "List"] = "String"
    choices: Mapping[str, str] = field(default_factory=dict)
    """For a list: each word, and the attribute that the template gives it."""

    def definition(self) -> dict[str, Any]:
        plain = {"name": self.name, "jname": self.title, "connid": self.name, "show": True, "type": self.type}
        words = list(self.choices)
        lists = {
            "num_key": len(words),
            "key_list": words,
            "value_list": words,
            "conn_attr_list": [*self.choices.values()],
        }
        return plain | lists if words else plain


class Row(NamedTuple):
    point: Point
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Layer:
    name: str
    code: str
    title: str
    category: str
    columns: Sequence[Column]


@dataclass(frozen=True)
class Handover:
    """Who hands over what, as of when."""

    prefecture: Prefecture
    incident: Incident
    as_of: datetime
    made_at: datetime
    email: str
    credit: str
    is_trial: bool = False

    @property
    def purpose(self) -> str:
        return "試験" if self.is_trial else "訓練" if self.incident.drill else "通常"


def _local(value: Any) -> Any:
    """The format has no offsets: every time is Japan's."""
    return f"{value.astimezone(JST):%Y-%m-%dT%H:%M:%S}" if isinstance(value, datetime) else value


def _metadata(layer: Layer, about: Handover) -> dict[str, Any]:
    mark = "" if about.purpose == "通常" else f"【{about.purpose}】"
    title, name = f"{mark}{about.prefecture.name} {layer.title}", about.prefecture.name
    return {
        "version": _VERSION,
        "title": title,
        "ttid": str(uuid5(about.incident.id, f"{layer.code} {about.purpose}")),
        "code": layer.code,
        "category": layer.category,
        "tags": [layer.category, name],
        "format": "SIP4D-ZIP",
        "payload_type": "VECTOR",
        "updated": _local(about.made_at),
        "information_date": _local(about.as_of),
        "author": {"name": name},
        "maintainer": {"name": name, "e-mail": about.email},
        "disaster": {"name": mark + about.incident.name},
        "lgcode": [about.prefecture.code[:5]],
        "openflg": "災害対応機関のみ公開可能",
        "testflg": about.purpose,
        "character": "UTF-8",
        "license_id": "other-closed",
        "credit": [name, about.credit],
        "note": "null は不明で、0 ではありません。確かでない数と、代表点に置いた位置は、各行の note に記しています。",
        "entry_num": 1,
        "entry": [
            {"type": "GeoJSON", "title": title, "file": f"{layer.name}.geojson", "updated": _local(about.made_at)}
        ],
    }


def package(layer: Layer, rows: Sequence[Row], about: Handover) -> bytes:
    features = [feature(point, {c.name: _local(values.get(c.name)) for c in layer.columns}) for point, values in rows]
    columns = [column.definition() for column in layer.columns]
    members = {
        "sip4d_zip_meta.json": _metadata(layer, about),
        f"{layer.name}.geojson": {"type": "FeatureCollection", "features": features},
        f"{layer.name}_columns.json": {
            "version": _VERSION,
            "code": layer.code,
            "num_column": len(columns),
            "columns": columns,
        },
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, document in members.items():
            archive.writestr(name, orjson.dumps(document))
    return content.getvalue()
