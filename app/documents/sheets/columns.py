"""What each column of a table is read as."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from app.documents.sheets.captions import Context, Note, notes_in
from app.documents.sheets.cells import is_number, is_serial_title, is_value, looks_numeric, says_none, says_over
from app.documents.sheets.drafts import Desk
from app.documents.sheets.fields import Box, box_titled, is_blank, title_key
from app.documents.sheets.grid import Cell, quoted, remedy
from app.documents.sheets.headings import Heading, Table
from app.documents.sheets.labels import figures_for, is_neutral, nearest_figure
from app.documents.sheets.localities import find_municipality, names_districts
from app.documents.sheets.meanings import Meaning
from app.documents.sheets.settling import Settling, level_of
from app.documents.sheets.sums import Sum
from app.documents.sheets.titles import is_note
from app.documents.sheets.vocabulary import HOMES, HUMAN, read_words
from app.domain.exchange.imports import ColumnReading, ReadAs
from app.domain.reporting.figures import Figure

STATUS_TITLE = "確認状況"
LATEST_TITLE = "最終報告"
NO_NUMBER_NOTE = "は数の報告がないことを示し"
"""From the note under the hub's own list, by which its PDF is known again."""
_INFORMATIVE = frozenset(
    {STATUS_TITLE, LATEST_TITLE, "都道府県", "都道府県名", "郡", "郡名", "地域", "地域名", "圏域", "災害名", "単位"}
)


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    read_as: ReadAs
    figure: Figure | None = None
    box: Box | None = None
    reason: str = ""
    """Why it is not read."""
    meaning: Meaning | None = None
    sum: Sum | None = None
    as_of: datetime | None = None
    """The time in its own heading."""

    @property
    def key(self) -> str | None:
        return self.figure.key if self.figure else self.box.key if self.box else None

    @property
    def level(self) -> str | None:
        """Of an evacuation order."""
        return level_of(self.meaning) if self.meaning else None

    def shown(self) -> ColumnReading:
        label = self.figure.label if self.figure else self.box.title if self.box else None
        heading = self.heading
        return ColumnReading(
            at=heading.at,
            header=heading.text[:100],
            read_as=self.read_as,
            key=self.key,
            label=label,
            cell=heading.names[0],
            reason=self.reason or None,
        )


def read_columns(table: Table, desk: Desk) -> list[Column]:
    context = _context(table, desk)
    answers = desk.answers_for(table.headings, _circumstances(context))
    columns = {
        index: column
        for index in range(len(table.headings))
        if (column := _spoken_for(index, table, answers[index], desk))
    }
    notes = _notes(table, columns)
    settling = Settling(table, context, notes, [i for i in range(len(table.headings)) if i not in columns])
    meanings = settling.settle([each.figure for each in columns.values() if each.figure])
    for index, meaning in meanings.items():
        if meaning.figure or table.column(index):
            columns[index] = _by_meaning(index, table, meaning, settling.sums.get(index), desk)
    found = [column for _, column in sorted(columns.items())]
    for column in found:
        _report(column, table, desk, is_safe=_may_quote(column, found, table))
    refuse_repeats([each for each in found if each.figure or each.key == "as_of"], desk)
    _show_notes(notes, found, desk)
    return [_as_check(each, found) if _may_quote(each, found, table) else _unquoted(each) for each in found]


def _may_quote(column: Column, columns: Sequence[Column], table: Table) -> bool:
    """A list of people without headings looks like a table too, and its "headings" are then a person's row."""
    words = column.meaning.words if column.meaning else None
    if column.key or column.read_as == "area" or (words and not words.unknown):
        return True
    if table.labelled and len([each for each in column.heading.own_texts if read_words(each).unknown]) > 1:
        return False
    return any(
        is_value(cell.own) and each.heading.own_texts != ["不明"]
        for each in columns
        if each.figure or (each.meaning and each.meaning.words.names and not table.labelled)
        for cell in table.column(each.index)
    ) or bool(table.labelled and words and len(column.heading.own_texts) == 1 and words.names)


def _unquoted(column: Column) -> Column:
    return replace(column, heading=replace(column.heading, levels=()), reason="")


def _context(table: Table, desk: Desk) -> Context:
    first, incident = table.rows[0][0], desk.setting.incident
    sheet_name = [[first._replace(text=first.sheet, merged=False)]]
    context = Context.of([sheet_name, *(table.sections or [table.title])], incident.name if incident else "")
    return context.with_units_of([cell for line in table.notes for cell in line if cell.own])


def _circumstances(context: Context) -> list[str]:
    """An answer given for 断水 under one title must not be used for 断水 under 医療施設."""
    objections = (each.why for each in context.objections)
    return sorted({*context.units, *objections, *(each for each in context.topic if each not in (HUMAN, HOMES))})


def _notes(table: Table, spoken_for: dict[int, Column]) -> list[Note]:
    above = [
        cell for line in table.title for cell in line if is_note(cell.own) or "。" in cell.own or "別掲" in cell.own
    ]
    below, others = (
        [cell for line in lines for cell in line if cell.own] for lines in (table.notes, table.other_notes)
    )
    remarks = [
        cell
        for row in (() if table.labelled else table.rows)
        for index, cell in enumerate(row)
        if index != table.area_column and 1 < len(cell.own) < 30 and not is_value(cell.own)
        if any(is_number(each.own) for each in row) and not any(map(str.isdigit, cell.own))
        if index not in spoken_for or spoken_for[index].key == "response.remarks"
        if is_note(cell.own) or "備考" in table.headings[index].text
    ]
    return [*notes_in([*above, *below], is_own=True), *notes_in(others, is_own=False), *_quiet(remarks)]


def _quiet(remarks: Sequence[Cell]) -> list[Note]:
    return [replace(each, is_remark=True) for each in notes_in(remarks, is_own=True)]


def _show_notes(notes: Sequence[Note], columns: Sequence[Column], desk: Desk) -> None:
    meanings = [each.meaning for each in columns if each.meaning and each.figure]
    for note in notes:
        is_read = any(each.heading.cell.row == note.cell.row for each in columns)
        if note.is_own and note.is_worth_showing and note.gives_numbers and not is_read and note.names:
            desk.findings.warn(note.cell, "note_not_read", "注記の中の数は取り込みません。必要なら報告に加えてください")
        elif (
            note.is_worth_showing
            and not is_read
            and not note.is_remark
            and any(map(note.names_it, meanings))
            and note.qualifies
        ):
            desk.findings.warn(note.cell, "note_not_read", "数は表のとおりに取り込みます。注記と合うか確認してください")


def refuse_repeats(columns: Sequence[Column], desk: Desk) -> None:
    first: dict[tuple[str, str | None], Column] = {}
    for column in columns:
        if not column.key or column.read_as == "area":
            continue
        if (other := first.setdefault((column.key, column.level), column)) is not column:
            at, label = column.heading.handle, column.shown().label
            desk.findings.refuse(
                column.heading.cell,
                f"この欄は {other.heading.cell.address} と同じ項目（{label}）です。"
                f"どちらかを読まないか、項目を指定してください{remedy(f'skip={at}', f'map={at}={column.key}')}",
            )


def _spoken_for(index: int, table: Table, answer: str | None, desk: Desk) -> Column | None:
    """A column of places, one that the sender has mapped or skipped, or a box of the report."""
    heading = table.headings[index]
    if index == table.area_column:
        return Column(index, heading, "area")
    if answer == "":
        return Column(index, heading, "skipped", reason="指定による")
    titles = [each for each in heading.own_texts if not is_neutral(each)] or heading.own_texts or [""]
    box = box_titled(answer or titles[-1])
    if answer and len(figures := figures_for([answer])) == 1:
        return Column(index, heading, "figure", figure=figures[0])
    if answer and not box:
        desk.findings.refuse(
            heading.cell, f"指定された項目{quoted(answer)}が分かりません{_hint(figures, heading, answer)}"
        )
        return Column(index, heading, "unknown")
    if box and (answer or not figures_for(heading.texts)):
        return Column(index, heading, "area" if box.key == "municipality" else "text", box=box)
    cells = table.column(index)
    is_after_area = table.area_column is not None and index > table.area_column
    if (
        is_after_area
        and not heading.own_texts
        and sum(not is_value(c.own) and bool(find_municipality(c.own, desk.setting.prefecture)) for c in cells) > 1
    ):
        return Column(index, heading, "area")
    is_named = title_key(titles[-1]) in _INFORMATIVE or is_serial_title(titles[-1])
    if is_named or (names_districts(titles[-1]) and not any(is_value(cell.own) for cell in cells)):
        return Column(index, heading, "skipped")
    return None


def _by_meaning(index: int, table: Table, meaning: Meaning, found: Sum | None, desk: Desk) -> Column:
    heading, cells = table.headings[index], table.column(index)
    column = Column(index, heading, "skipped", reason=meaning.why, meaning=meaning, sum=found)
    has_numbers = any(looks_numeric(cell.own) for cell in cells)
    if meaning.figure and (has_numbers or not _is_prose(cells, meaning, table)):
        lines = [[heading.cell._replace(text=text, merged=False)] for text in heading.texts]
        times = [each for _, each in desk.calendar.as_of_times(lines) if isinstance(each, datetime)]
        return replace(column, read_as="figure", figure=meaning.figure, as_of=max(times, default=None))
    if meaning.kind == "sum" and (found or meaning.figures):
        return replace(column, read_as="check", reason="")
    if not has_numbers:
        return replace(column, reason="数の欄ではない")
    is_unheaded = (table.labelled and not any(heading.texts)) or meaning.kind == "sum"
    return (
        column
        if meaning.kind == "aside"
        else replace(column, reason="何の数か書かれていない")
        if is_unheaded
        else replace(column, read_as="unknown")
    )


def _is_prose(cells: Sequence[Cell], meaning: Meaning, table: Table) -> bool:
    """道路: 通行止めあり describes. 全壊: たくさん is a figure that cannot be read."""
    words = [c.own for c in cells if not (is_blank(c.own) or says_none(c.own) or says_over(c.own) or is_value(c.own))]
    if not words or len(words) < len([cell for cell in cells if not is_blank(cell.own)]) / 2:
        return False
    is_harm = meaning.figures[0].group in (HUMAN, HOMES) and not meaning.figures[0].parts
    return not is_harm and (table.labelled or meaning.figures[0].kind != "current" or min(map(len, words)) > 5)


def _as_check(column: Column, columns: Sequence[Column]) -> Column:
    """A sum that stands beside its parts is a check on them."""
    if column.figure and any(other.key in column.figure.parts for other in columns):
        return replace(column, read_as="check")
    return column


def _hint(figures: Sequence[Figure], heading: Heading, *texts: str) -> str:
    candidates = list(figures[:4]) or list(filter(None, [nearest_figure(texts)]))
    named = "、".join(f"{each.group}の{each.label}（{each.unit}）" for each in candidates)
    options = [f"map={heading.handle}={key}" for key in [each.key for each in candidates] or ["項目"]]
    advice = f"。どの項目として読むか、読まないかを指定してください{remedy(*options, f'skip={heading.handle}')}"
    return (f"。候補: {named}" if named else "") + advice


def _report(column: Column, table: Table, desk: Desk, *, is_safe: bool) -> None:
    heading, meaning, findings = column.heading, column.meaning, desk.findings
    if meaning is None:
        return
    name = f"見出し{quoted(heading.text)}" if heading.own_texts and is_safe else "この欄"
    why = meaning.why if is_safe else ""
    if column.read_as == "unknown":
        cause = f"{name}に数がありますが、どの項目か決められません{'。' * bool(why)}{why}"
        findings.refuse(heading.cell, cause + _hint(meaning.figures, heading, *heading.texts))
    elif column.reason == "数の欄ではない":
        findings.warn(heading.cell, "column_not_read", f"{name}は数の欄ではないため、取り込みません")
    elif column.read_as == "skipped":
        findings.leave_out(
            heading.cell, "column_not_read", f"{name}は取り込みません" + f"（{column.reason}）" * is_safe
        )
    elif (
        column.figure and table.column(column.index) and (unit := meaning.words.unit) not in (None, column.figure.unit)
    ):
        findings.warn(heading.cell, "unit_differs", f"単位が「{unit}」ですが、{column.figure.unit}数として読みます")
