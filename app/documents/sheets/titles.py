"""What the lines above and below a table say: its as-of time, whose it is, and whether it is a drill."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from app.documents.sheets.grid import Cell, Row
from app.domain.common.places import CLOCK_TOLERANCE, Municipality, Prefecture
from app.domain.common.text import fold
from app.domain.common.times import DAY_PATTERN, JST, AmbiguousTime, parse_moment

_CLOCK = r"\s*(?:\([月火水木金土日](?:曜日?)?\))?\s*(?P<clock>(?:午前|午後)?\s*\d{1,2}\s*[時:](?:\s*\d{1,2}\s*分?|半)?(?::\d\d)?|正午)"
_MOMENT = re.compile(
    rf"(?:(?P<dated>{DAY_PATTERN})T?|(?<![\d/])(?P<yearless>\d{{1,2}}\s*[月/]\s*\d{{1,2}}(?:\s*日|(?!\d)))){_CLOCK}"
    r"(?P<offset>Z|[+-]\d\d:\d\d)?",
    re.IGNORECASE,
)
_AS_OF_AFTER = re.compile(r"\s*\)?\s*(?:現在|時点)")
_AS_OF_BEFORE = re.compile(r"(?:時点|現在|報告日時|基準日時|集計日時|as.of)\W*$", re.IGNORECASE)
_OTHER_TIME = re.compile(r"発生|発災|覚知|作成|印刷|出力")
_NOTE = re.compile(r"[(\[]?(?:※|\*|注(?!意報)|出典|資料(?!\d)|凡例|備考[):])")
_DRILL = re.compile("訓練(?!では(?:な|あり)|でな|にあらず|中|場|所|校|棟|施設|センター)")
_NOTE_ON_THE_LAST = re.compile(r"※[^※]{0,200}前回.*", re.DOTALL)
_SHORT_YEAR = re.compile(r"(?<![\w/.-])(?=[23]\d/\d\d/\d\d\s)")  # 26/08/08
_YEARS_BACK = 30


def is_note(text: str) -> bool:
    return bool(_NOTE.match(fold(text[:10])))


def marks_a_drill(cells: Iterable[Cell], incident_name: str) -> Cell | None:
    """Any mention does, except of a real event at a training ground, or in the live incident's own name."""
    name = fold(incident_name)
    return next((c for c in cells if "訓" in c.text and _DRILL.search(fold(c.text).replace(name, " "))), None)


class Calendar:
    """Reads times that leave out the year, as titles do, where only one year falls between the onset and now."""

    def __init__(self, onset: datetime | None, now: datetime) -> None:
        self.now = now.astimezone(JST)
        # Warnings and evacuations precede a storm's onset.
        self.earliest = (onset or now - timedelta(days=300)) - timedelta(days=30)

    def read(self, text: str) -> datetime:
        bare = unicodedata.normalize("NFKC", text).strip().removesuffix("現在").removesuffix("時点").strip()
        match = _MOMENT.fullmatch(bare[:100])
        return self._moment(match) if match else parse_moment(text)

    def with_a_year(self, text: str) -> str:
        """So that 7月29日 午前12時 is refused for its hour, and not for lacking a year."""
        return f"{self.now.year}年{text}" if re.match(r"\d+月\d+日.*午前\s*12", fold(text)) else text

    def _moment(self, match: re.Match[str]) -> datetime:
        clock = match["clock"].replace("正午", "12時")
        if match["offset"]:
            return parse_moment(match[0])
        if match["dated"]:
            return parse_moment(f"{match['dated'].replace('-', '/')} {clock}")  # 2026-08-06 9:00 is no ISO time
        possible = []
        for year in range(max(self.earliest.year, self.now.year - _YEARS_BACK), self.now.year + 1):
            try:
                moment = parse_moment(f"{year}年{match['yearless']} {clock}")
            except AmbiguousTime:
                raise
            except ValueError:
                continue
            if self.earliest <= moment <= self.now + CLOCK_TOLERANCE:
                possible.append(moment)
        if len(possible) != 1:
            raise ValueError("何年の日時か決められないか、先の日時です。年から書いてください")
        return possible[0]

    def as_of_times(self, lines: Iterable[Row], *, marked_only: bool = False) -> list[tuple[Cell, datetime | str]]:
        """The times that may be the table's, each with its cell. A text says why one could not be read."""
        found = [each for line in lines for each in self._times(line)]
        marked = [(cell, moment) for cell, moment, is_marked in found if is_marked]
        return marked if marked or marked_only else [(cell, moment) for cell, moment, _ in found]

    def _times(self, line: Row) -> Iterator[tuple[Cell, datetime | str, bool]]:
        # A PDF runs a title and the note beside it into one line.
        cells = [cell._replace(text=_NOTE_ON_THE_LAST.sub("", cell.text)) for cell in line if cell.own]
        cells = [cell for cell in cells if "前回" not in cell.text]
        text = unicodedata.normalize("NFKC", " ".join(" ".join(cell.text[:300].split()) for cell in cells[:30]))
        text = _SHORT_YEAR.sub("20", text)
        for match in _MOMENT.finditer(text):
            before, after = text[: match.start()], text[match.end() :]
            marked = bool(_AS_OF_AFTER.match(after) or _AS_OF_BEFORE.search(before[-20:]))
            if marked or not _OTHER_TIME.search(before[-7:] + after[:4]):
                cell = next((cell for cell in cells if re.search(r"\d\s*[時:：]|正午", cell.text)), cells[0])
                try:
                    yield cell, self._moment(match), marked
                except ValueError as error:
                    yield cell, str(error), marked


def municipalities_named(lines: Iterable[Row], prefecture: Prefecture) -> set[Municipality]:
    """The municipalities that a title names, as in 八代市被害状況 or 被害報告（八代市）."""
    found: set[Municipality] = set()
    for cell in (cell for line in lines for cell in line if not is_note(cell.text) and "。" not in cell.text):
        for phrase in re.split(r"[\s()（）【】:：、]+", cell.own[:300]):
            ends = re.finditer("[市区町村](?![でをへと]|から|など|ほか|他|付近|沖|に(?!おける))", phrase)
            beginnings = (phrase[: end.end()] for end in ends)
            found.update(filter(None, map(prefecture.find, beginnings)))
    return found
