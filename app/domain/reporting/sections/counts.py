"""A count in a row that is often only rough at first: 約250 households without water, 多数 in a shelter."""

import re
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from app.domain.common.text import fold
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.base import UNCONFIRMED, plain_number, says_unconfirmed

_ABOUT = "約"
_ROUGH = re.compile(r"(?:約|およそ|推計|推定|概ね)(.+?)(?:程度|前後|ほど)?|(.+?)(?:程度|前後|ほど)")


def _parse(value: Any) -> int | str | None:
    if says_unconfirmed(value):
        return UNCONFIRMED
    if isinstance(value, str) and len(value) <= 60:
        text = fold(value)
        if text in Certainty.MANY.spellings:
            return Certainty.MANY.label
        if rough := _ROUGH.fullmatch(text):
            return f"{_ABOUT}{plain_number(rough[1] or rough[2]):,}"
    return None if value is None else int(plain_number(value))


RoughCount = Annotated[
    int | str | None,
    PlainValidator(_parse),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "integer", "minimum": 0},
                {"type": "string", "pattern": f"^({_ABOUT}[0-9,]+|{Certainty.MANY.label}|{UNCONFIRMED})$"},
                {"type": "null"},
            ]
        }
    ),
]


def number_in(value: object) -> int | None:
    """The number in a stored count, exact or rough."""
    if isinstance(value, str) and re.fullmatch(f"{_ABOUT}[0-9,]+", value):
        return int(value.removeprefix(_ABOUT).replace(",", ""))
    return value if isinstance(value, int) else None
