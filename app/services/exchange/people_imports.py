"""A sheet's list of people, filed in the register without overwriting or forgetting anybody in silence."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from app.documents.sheets.drafts import Entry
from app.documents.sheets.reader import Contents
from app.domain.common.agencies import Actor, Agency
from app.domain.common.models import Notice
from app.domain.common.problems import FieldError, Invalid, Problem
from app.domain.exchange.imports import AbsentPeople, RecordCounts
from app.domain.register.casualties.records import CasualtyChange, Filed, with_references
from app.services.common.hub import Hub
from app.services.exchange.refusals import Refusals, at_cells
from app.services.register import casualties

_ANOTHER_PERSON = frozenset({"name_changed", "person_differs"})


@dataclass
class FiledList:
    counts: RecordCounts | None = None
    absent: AbsentPeople | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def changed_something(self) -> bool:
        withdrew = self.absent is not None and self.absent.withdrawn
        return withdrew or bool(self.counts and self.counts.created + self.counts.updated)


async def file_people(
    hub: Hub, actor: Actor, author: Agency, incident_id: UUID, contents: Contents, *, withdraw_absent: bool
) -> FiledList:
    entries = contents.records
    if not entries:
        return FiledList()
    agency = None if author.id == actor.agency.id else author.id
    people = [entry.value.model_copy(update={"agency": entry.value.agency or agency}) for entry in entries]
    try:
        filed = await casualties.file_all(hub, actor, incident_id, with_references(people))
    except Problem as problem:
        raise type(problem)(problem.code, problem.detail, [_by_row(each, entries) for each in problem.errors]) from None

    result, refusals = FiledList(RecordCounts(**Counter[str](each.outcome for each in filed))), Refusals()
    for entry, each in zip(entries, filed, strict=True):
        result.warnings += at_cells(entry, each.warnings)
        if contents.has_row_numbers_for_references(entry.anchor.sheet):
            with refusals.of(entry):
                _check_same_person(each)
    refusals.raise_any()

    if absent := await casualties.left_out_of(hub, actor, incident_id, [each.id for each in filed]):
        withdrawal = CasualtyChange(withdrawn=True, reason="新しい名簿にないため")
        for casualty_id in absent if withdraw_absent else ():
            await casualties.change(hub, actor, incident_id, casualty_id, withdrawal)
        result.absent = AbsentPeople(count=len(absent), ids=absent, withdrawn=withdraw_absent)
        outcome = (
            "取り下げます" if withdraw_absent else "数に入ったままです。該当しなくなったのなら、取り下げてください"
        )
        detail = f"登録済みの{len(absent)}人が、この名簿にありません。{outcome}"
        result.warnings.insert(0, Notice(code="people_absent", detail=detail))
    return result


def _check_same_person(filed: Filed) -> None:
    """Every list starts at No. 1, so the list of the injured would overwrite the list of the dead."""
    if any(each.code in _ANOTHER_PERSON for each in filed.warnings):
        detail = (
            "同じ番号で、氏名・性別・年齢の合わない人が登録されています。ただの行番号なら、この列を「読まない」に"
            "してください。同じ人の訂正なら、見出しを「整理番号」にしてください"
        )
        raise Invalid.field("row_number_reused", "/reference", detail)


def _by_row(error: FieldError, entries: Sequence[Entry[Any]]) -> FieldError:
    index, _, rest = error.pointer.removeprefix("/records").removeprefix("/").partition("/")
    return entries[int(index)].cell_of(f"/{rest}").error(error.detail) if index.isdecimal() else error
