"""What a report or a ruling would do to the prefecture's totals, for a person to see before sending it."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import ConfigDict, Field

from app.domain.common.models import Notice, View
from app.domain.counting.cells import Value
from app.domain.counting.totals import Totals
from app.domain.reporting.cautions import GRAVE, is_leap
from app.domain.reporting.figures import CATALOGUE

_WORTH_A_QUESTION = frozenset({"figure_leapt", "exceeds_population", "figures_dropped", "empty_report"})
EMPTY_REPORT = Notice(
    code="empty_report", detail="数も状況も書かれていません。このまま送ると「変化なし」の報告になります"
)


class TotalChange(View):
    figure: str
    label: str
    unit: str
    before: Annotated[Value, Field(title="今の都道府県の合計")]
    after: Annotated[Value, Field(title="送った後の都道府県の合計")]


class TotalsPreview(View):
    model_config = ConfigDict(title="送る前の確認")

    questions: Annotated[list[Notice], Field(title="送る前に本人に確かめること", description="空ならそのまま送れます")]
    warnings: Annotated[list[Notice], Field(title="送ると返る注意")]
    changes: Annotated[list[TotalChange], Field(title="都道府県の合計の変化")]
    bulletin: Annotated[
        str | None, Field(title="消防庁への報告がどうなるか", examples=["この内容は消防庁へ報告されます"])
    ]


def large_counts(before: Totals, after: Totals, asked: Sequence[Notice]) -> list[Notice]:
    """A first count has no earlier one to leap from, so it is held against the prefecture's total."""
    questions = []
    for key in GRAVE:
        now, then, pointer = before.figures[key].value or 0, after.figures[key].value, f"/figures/{key}"
        if is_leap(now, then) and not any(each.pointer == pointer and each.code in _WORTH_A_QUESTION for each in asked):
            detail = f"都道府県の{CATALOGUE[key].label}が一度に {(then or 0) - now:,}人 増えます。桁を確かめてください"
            questions.append(Notice(code="total_leaps", detail=detail, pointer=pointer))
    return questions


def preview(before: Totals, after: Totals, warnings: Sequence[Notice], bulletin: str | None) -> TotalsPreview:
    changes = [
        TotalChange(figure=key, label=figure.label, unit=figure.unit, before=now, after=then)
        for key, figure in CATALOGUE.items()
        if (now := before.figures[key].value) != (then := after.figures[key].value)
    ]
    questions = [each for each in warnings if each.code in _WORTH_A_QUESTION]
    return TotalsPreview(questions=questions, warnings=list(warnings), changes=changes, bulletin=bulletin)
