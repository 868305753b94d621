"""Looking a word up in 被害程度の認定基準."""

from app.domain.common.text import fold
from app.domain.reporting.grading import Definition
from app.reference.grading import definitions


def find(typed: str) -> list[Definition]:
    word = fold(typed)
    return [each for each in definitions() if word in fold(each.term) or word in (each.group, *each.figures)]
