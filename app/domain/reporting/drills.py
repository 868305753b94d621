"""Telling, from its words, that what was sent as live is a drill. An accident at a drill is real."""

import re
import unicodedata
from collections.abc import Iterator

from app.domain.common.models import Notice
from app.domain.reporting.incidents import Incident
from app.domain.reporting.sections.base import Boxes

DRILL_MARKED = "marked_as_drill"

_DENIED = re.compile("訓練(?:では|で|じゃ)(?:ありません|ない|なく)")
_EXERCISE = "(?:防災|総合|図上|伝達|通信|合同|実動|対応|運営|保護)(?:訓練|演習)"
_IN_ANY_TEXT = (
    r"[【(\[〔《〈<] ?訓 ?練(?:用|報|想定|情報|通報|です)? ?[】)\]〕》〉>]",
    r"[*※★☆●■◆◇]+ ?訓練(?![^\W\d])",
    r"(?:これは|本報告?は|この報告は)、?[^\W\d]{0,10}?訓練(?:です|で(?:ある|あり)|用|報|の(?:報告|ため|想定)|(?![^\W\d]))",
    r"^訓練(?:です|想定|用の?(?:報告|データ)|(?![^\W\d]))",
    rf"{_EXERCISE}(?:です|の?想定|(?:として|のための|用)の?(?:報告|送信|入力))",
)
# Whatever word follows 訓練 makes it the setting of something else: 訓練中の事故, 訓練場, 訓練機.
_IN_A_NAME = (rf"{_EXERCISE}(?![^\W\d])", r"訓練(?:想定|用)?$", r"[ _-]訓練(?![^\W\d])")
_TEXT_MARK = re.compile("|".join(_IN_ANY_TEXT), re.MULTILINE)
_NAME_MARK = re.compile("|".join((*_IN_ANY_TEXT, *_IN_A_NAME)))
_SUMMARY_MARK = re.compile("|".join((*_IN_ANY_TEXT, rf"{_EXERCISE}。?$")), re.MULTILINE)


def _found(pattern: re.Pattern[str], text: str) -> str | None:
    text = unicodedata.normalize("NFKC", text)
    match = None if _DENIED.search(text) else pattern.search(text)
    return match[0].strip() if match else None


def mark_in_name(name: str) -> str | None:
    """The words that mark it as a drill."""
    return _found(_NAME_MARK, name)


def mark_in_boxes(boxes: Boxes) -> str | None:
    texts = [text for text in boxes.values() if isinstance(text, str) and ("練" in text or "演習" in text)]
    marks = (_found(_SUMMARY_MARK if text == boxes.get("overview.summary") else _TEXT_MARK, text) for text in texts)
    return next(filter(None, marks), None)


def may_be_held(incident: Incident) -> bool:
    """Once the FDMA has been told, or the JMA has announced it, words alone cannot make an incident a drill."""
    return not (incident.drill or incident.last_bulletin or incident.jma_alerts)


def drill_notice(incident: Incident, mark: str, pointer: str | None = None) -> Notice:
    consequence = (
        "消防庁への第1報は、都道府県の担当者が確かめるまで送りません。訓練なら、都道府県が訓練の事案に改められます"
        if may_be_held(incident)
        else "実際の報告として集計します。訓練なら、この報告を取り下げてください"
    )
    detail = f"「{mark}」とありますが、この事案は訓練ではなく実際の事案です。{consequence}"
    return Notice(code=DRILL_MARKED, detail=detail, pointer=pointer)


def drill_notices(incident: Incident, boxes: Boxes) -> Iterator[Notice]:
    if not incident.drill and (mark := mark_in_boxes(boxes)):
        yield drill_notice(incident, mark)
