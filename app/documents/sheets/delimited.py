"""CSV and its relatives, in the encodings and with the separators that Excel and Notepad write."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

from app.documents.sheets.grid import MAX_CELLS, Cell, CellBudget, Findings, Grid, unreadable

SHEET_NAME = "CSV"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;,|，、："
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_LINE_ENDS = re.compile("\r*\n|\r")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_GUARDED = re.compile(r"'(?=[=+\-@＝＋－＠])")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_SAMPLE_ROWS = 200
_WIDEST_LINE = 20_000


def decode(data: bytes) -> str:
    for encoding in _likely_encodings(data):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            if "\0" in text:
                line = text.count("\n", 0, text.index("\0")) + 1
                raise unreadable(f"{line}行目に NUL 文字があります。表のファイルでないか、壊れています")
            return text
    raise unreadable(
        "ファイルを読み取れません。CSV・TSV（UTF-8、Shift_JIS、UTF-16）、xlsx、xls のいずれかで保存してください"
    )


def _likely_encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    if data.count(0) * 20 > len(data):  # digits and separators give UTF-16 away
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    if b"\x1b$B" in data:
        return ["iso2022_jp_ext"]
    # EUC-JP can pass for CP932, as a run of half-width kana.
    sample = data[:4000].decode("cp932", "replace")
    mostly_kana = len(_HALF_WIDTH_KANA.findall(sample)) * 2 > sum(not character.isascii() for character in sample)
    return ["utf-8", *(("euc_jp", "cp932") if mostly_kana else ("cp932", "euc_jp"))]


def read_delimited(data: bytes) -> Grid:
    text = _LINE_ENDS.sub("\n", decode(data)).lstrip("\ufeff").rstrip("\x1a")
    if (declared := _DECLARED_SEPARATOR.match(text)) and declared[1] in _SEPARATORS:
        separator, text = declared[1], text[declared.end() :].removeprefix("\n")  # Excel hides this line too
    else:
        separator = max(_SEPARATORS, key=lambda each: _rows_of_one_width(text, each))
    budget, widest = CellBudget(), 1
    rows: list[list[str]] = []
    widths: list[int] = []
    try:
        for fields in _rows(text, separator, strict=True):
            widths.append(len(fields))
            while fields and not fields[-1].strip():
                fields.pop()
            rows.append([_as_meant(each) for each in fields])
            widest = max(widest, len(fields))
            # Excel leaves rows of bare separators below a table, which cost next to nothing.
            budget.check(len(rows) * widest if fields else len(rows) // 3)
    except csv.Error:
        raise unreadable(f'{len(rows) + 1}行目: 引用符（"）の対応が取れていないか、セルが長すぎます') from None
    if separator == ",":
        _refuse_split_numbers(rows, widths)
    return Grid.of(SHEET_NAME, rows)


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    if '" ' in text or '"\u3000' in text:
        text = re.sub(f'"[ \u3000]+(?={re.escape(separator)}|\n|$)', '"', text)
    return csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(text: str, separator: str) -> Iterator[str]:
    for line in io.StringIO(text):
        if line.count(separator) > _WIDEST_LINE:
            CellBudget().check(MAX_CELLS + 1)
        yield line


def _rows_of_one_width(text: str, separator: str) -> int:
    widths = Counter[int]()
    with suppress(csv.Error):
        for row in islice(_rows(text[:100_000], separator, strict=False), _SAMPLE_ROWS):
            widths[len(row)] += len(row) > 1
    return max(widths.values(), default=0) + widths.total()


def _as_meant(field: str) -> str:
    """Undo what other programs do to a value on its way into a CSV."""
    if formula := _TEXT_FORMULA.fullmatch(field):
        return formula[1]
    if field.endswith(".0") and field[:-2].isdecimal():  # as pandas writes a code or an age in a column with gaps
        return field[:-2]
    return field[1:] if _GUARDED.match(field) else field


def _refuse_split_numbers(rows: list[list[str]], widths: list[int]) -> None:
    """An unquoted 1,234 is two fields, and would shift the rest of its row without anything else noticing."""
    usual = Counter(width for width in widths if width > 1).most_common(1)
    headings = [width for row, width in zip(rows, widths, strict=True) if not any(map(str.isdecimal, row))]
    expected = max([*headings, *(width for width, _ in usual)], default=0)
    findings = Findings()
    for r, row in enumerate(rows):
        for c, (left, right) in enumerate(pairwise(row) if widths[r] > expected else ()):
            if re.fullmatch(r"約?[1-9]\d{0,2}", left) and re.fullmatch(r"\d{3}\D*", right):
                findings.refuse(
                    Cell(left, SHEET_NAME, r, c),
                    'この行は他の行より列が多く、桁区切りのカンマで数が分かれたようです。"1,234" のように囲んでください',
                )
                break
    findings.raise_errors()
