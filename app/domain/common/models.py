"""The bases of every shape that crosses the API."""

from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, PydanticCustomError

from app.domain.common.problems import ERRORS_AT_MOST, explain, field_errors
from app.domain.common.text import fold, nearest, unknown_name

_SUGGESTIONS_AT_MOST = 50


@dataclass(slots=True)
class _Faults:
    """How many have been found so far in one input, with all the models nested in it."""

    count: int = 0


_faults: ContextVar[_Faults | None] = ContextVar("faults", default=None)


class Model(BaseModel):
    """Input. An unknown field is refused, with the nearest known name.

    Every error costs time and memory, so the search ends once there are more than an answer would name.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="wrap")
    @classmethod
    def _explain_faults(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        faults, outermost = _faults.get(), None
        if faults is None:
            outermost = _faults.set(faults := _Faults())
        elif faults.count >= ERRORS_AT_MOST:
            raise PydanticCustomError("unchecked", "not checked")
        try:
            return handler(data)
        except ValidationError as error:
            errors = error.errors(include_url=False, include_input=False)[:ERRORS_AT_MOST]
            earlier = faults.count
            faults.count += sum(len(each["loc"]) == 1 for each in errors)  # nested models have counted theirs
            if not any(each["type"] == "extra_forbidden" for each in errors):
                raise
            raise field_errors(
                (each["loc"], cls._explain(each, suggest=index < _SUGGESTIONS_AT_MOST))
                for index, each in enumerate(errors, earlier)
            ) from None
        finally:
            if outermost:
                _faults.reset(outermost)

    @classmethod
    def _explain(cls, error: Any, *, suggest: bool) -> str:
        if suggest and error["type"] == "extra_forbidden" and len(error["loc"]) == 1:
            return unknown_name("項目", nearest(str(error["loc"][0]), cls.model_fields))
        return explain(error)


class View(BaseModel):
    """Output. Built from a table row or another object by attribute names."""

    model_config = ConfigDict(from_attributes=True, json_schema_serialization_defaults_required=True)


class Choice(StrEnum):
    """One of a fixed list, declared as `MEMBER = "value", "日本語", *aliases`. Input may use any of the spellings."""

    label: str
    spellings: frozenset[str]

    def __new__(cls, value: str, label: str = "", *aliases: str) -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label
        member.spellings = frozenset(fold(each).lower() for each in (value, label, *aliases) if each)
        return member

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        if isinstance(value, bool) or not isinstance(value, str | int):
            return None
        typed = fold(str(value)).lower()
        return next((member for member in cls if typed in member.spellings), None)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        reference = handler(schema)
        handler.resolve_ref_schema(reference).update(
            {
                "description": "、".join(f"`{member.value}` {member.label}" for member in cls),
                "x-labels": {member.value: member.label for member in cls},
            }
        )
        return reference


class Notice(View):
    """Something doubtful in input that was stored all the same."""

    code: str
    detail: str
    pointer: str | None = None
