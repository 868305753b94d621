from contextlib import suppress
from typing import get_args

import orjson
import pytest
from pydantic import ValidationError

from app.domain.common.models import Choice
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import Record, flatten, section_class
from app.domain.reporting.sections.disaster import EvacuationOrder

VALUES = [
    True,
    3,
    "3",
    2.5,
    32.5,
    130.5,
    "12,000",
    "約250",
    "本町",
    "2026-07-28",
    "2026-07-28T16:40",
    "2026-07-28T07:40:00.25Z",
]
NO_VALUES = [None, "確認中"]


def choices_in(annotation):
    if isinstance(annotation, type) and not get_args(annotation):
        return [each.label for each in annotation] if issubclass(annotation, Choice) else []
    return [each for part in get_args(annotation) for each in choices_in(part)]


def filled_with(model, name, values):
    sections = []
    for value in values:
        with suppress(ValidationError):
            sections.append(model.model_validate(({"ref": "1"} if issubclass(model, Record) else {}) | {name: value}))
    return sections


@pytest.mark.parametrize("section_name", Sections.model_fields)
def test_every_box_is_stored_as_its_model_would_write_it(section_name):
    model = section_class(Sections.model_fields[section_name].annotation)
    for name, field in model.model_fields.items():
        choices = choices_in(field.annotation)
        filled = filled_with(model, name, [*VALUES, *choices, choices])
        assert filled, f"add a value that {name} takes"
        for section in filled + filled_with(model, name, NO_VALUES):
            public, personal = flatten({"s": section})
            written = {f"s.{box}": each for box, each in section.model_dump(mode="json", exclude_unset=True).items()}
            assert orjson.dumps(public | personal) == orjson.dumps(written)
            assert [type(each) for each in (public | personal).values()] == [type(each) for each in written.values()]


@pytest.mark.parametrize("typed", ["不明", "確認中" + " " * 80])
def test_count_in_a_row_may_be_unconfirmed_as_any_box_may(typed):
    order = EvacuationOrder(level="order", issued_at=typed, people=typed)
    assert (order.issued_at, order.people) == ("unconfirmed", "unconfirmed")
