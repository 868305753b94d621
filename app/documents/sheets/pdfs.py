"""A PDF with a text layer as one grid: its ruled tables cell for cell, and the lines around them, in reading order."""

import io
import re
import signal
import threading
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

import pdfplumber
from pdfminer.pdfdocument import PDFEncryptionError

from app.documents.sheets.cells import is_number, is_unit
from app.documents.sheets.grid import Book, CellBudget, Grid, Span, unreadable
from app.domain.common.models import Notice
from app.domain.common.problems import Problem, TooLarge

MAX_PAGES = 30
MAX_SECONDS = 60
"""Of processor time. A small file can hold drawings without end."""
_SCAN_SHARE = 0.7


class _OutOfTime(BaseException):
    """Not an Exception, which the PDF library would catch and carry on from."""


class _Word(NamedTuple):
    text: str
    left: float
    right: float


@dataclass
class _Piece:
    """A table, or some lines."""

    top: float
    rows: list[list[str]]
    merges: list[Span] = field(default_factory=list)


@contextmanager
def _time_limit() -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise _OutOfTime

    if threading.current_thread() is not threading.main_thread():  # the side process works in its main thread
        yield
        return
    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, MAX_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def read_pdf(data: bytes) -> Book:
    try:
        with _time_limit(), pdfplumber.open(io.BytesIO(data)) as document:
            if len(document.pages) > MAX_PAGES:
                detail = f"PDF のページが多すぎます（{MAX_PAGES}ページまで）。表のあるページだけにしてください"
                raise TooLarge("too_many_pages", detail)
            pages = [_pieces(page) for page in document.pages]
    except Problem:
        raise
    except (_OutOfTime, MemoryError):
        raise TooLarge("pdf_too_complex", "PDF が複雑すぎて読み切れません。表のあるページだけにしてください") from None
    except Exception as error:  # a damaged file fails in any way at all
        if any(isinstance(each, PDFEncryptionError) for each in (error, *error.args)):
            raise unreadable("パスワードで保護されています。保護を外して保存し直してください") from None
        raise unreadable("PDF として開けません。壊れているか、対応していない形式です") from None
    if not any(pages):
        raise unreadable(
            "文字の入っていない PDF（紙をスキャンした画像）です。数を読み違えるおそれがあるため、画像は読みません。"
            "元の Excel を取り込むか、画面から入力してください"
        )
    scans = [number for number, pieces in enumerate(pages, 1) if pieces is None]
    notices = [Notice(code="page_not_read", detail=f"{each}ページは画像のため、読んでいません") for each in scans]
    return Book([_joined(pages)], notices=notices, printed=True)


def _joined(pages: Sequence[list[_Piece] | None]) -> Grid:
    """One grid, since a table may run on over pages. Each cell is still named by its page and its place there."""
    texts: list[list[str]] = []
    merges: list[Span] = []
    origins: list[tuple[str, int]] = []
    for number, pieces in enumerate(pages, 1):
        start = len(texts)
        for piece in pieces or ():
            merges += [((r + len(texts), c), (r2 + len(texts), c2)) for (r, c), (r2, c2) in piece.merges]
            texts += piece.rows
        origins += [(f"{number}ページ", row) for row in range(len(texts) - start)]
    CellBudget().check(len(texts) * max(map(len, texts), default=0))
    grid = Grid.of("PDF", texts, merges)
    rows = [[cell._replace(sheet=origins[cell.row][0], row=origins[cell.row][1]) for cell in row] for row in grid.rows]
    return replace(grid, rows=rows)


def _pieces(page: Any) -> list[_Piece] | None:
    """None for a scan. Text laid over a scan by a recognition program is a guess, and counts as none."""
    pictured = sum(each["width"] * each["height"] for each in page.images)
    if pictured > _SCAN_SHARE * page.width * page.height or (page.images and not page.chars):
        return None
    if sum(each["text"].startswith("(cid:") for each in page.chars) * 20 > len(page.chars):
        raise unreadable(f"{page.page_number}ページの文字を取り出せません（フォントに文字の情報がありません）")
    # Bold is often drawn by printing each character twice.
    tables = [each for each in page.dedupe_chars().find_tables() if len(each.cells) > 3 and len(each.columns) > 1]
    rest = page.dedupe_chars().filter(lambda each: not any(_within(each, table.bbox) for table in tables))
    lines = [(line["top"], _words(line["chars"])) for line in rest.extract_text_lines()]
    pieces = [_ruled(each) for each in tables]
    tops = sorted(each.top for each in pieces)
    for _, between_tables in groupby(lines, key=lambda line: bisect_left(tops, line[0])):
        for spaced, run in groupby(between_tables, key=lambda line: len(line[1]) > 1):
            found = list(run)
            pieces.append(_unruled(found, page.page_number) if spaced else _as_lines(found))
    page.close()
    return sorted(pieces, key=lambda each: each.top)


def _within(thing: dict[str, Any], box: Sequence[float]) -> bool:
    x, y = (thing["x0"] + thing["x1"]) / 2, (thing["top"] + thing["bottom"]) / 2
    return bool(box[0] <= x <= box[2] and box[1] <= y <= box[3])


def _ruled(table: Any) -> _Piece:
    lefts, tops = (sorted({cell[side] for cell in table.cells}) for side in (0, 1))
    merges: list[Span] = []
    for left, top, right, bottom in table.cells:
        first = tops.index(top), lefts.index(left)
        last = bisect_left(tops, bottom - 0.5) - 1, bisect_left(lefts, right - 0.5) - 1
        if last != first:
            merges.append((first, last))
    return _Piece(table.bbox[1], [[text or "" for text in row] for row in table.extract()], merges)


def _words(chars: Sequence[dict[str, Any]]) -> list[_Word]:
    """Cut where the gap is most of a character wide. A narrower one is a space."""
    words: list[_Word] = []
    for char in (each for each in chars if each["text"].strip()):
        gap = (char["x0"] - words[-1].right) / (char["size"] or 1) if words else 1
        if gap < 0.8:
            words[-1] = _Word(words[-1].text + " " * (gap > 0.2) + char["text"], words[-1].left, char["x1"])
        else:
            words.append(_Word(char["text"], char["x0"], char["x1"]))
    return words


def _as_lines(lines: Sequence[tuple[float, list[_Word]]]) -> _Piece:
    return _Piece(lines[0][0], [[" ".join(word.text for word in words)] for _, words in lines])


def _unruled(lines: Sequence[tuple[float, list[_Word]]], page: int) -> _Piece:
    """Under one line of headings, each word goes to the heading above it, so that a blank shifts nothing."""
    counts = [sum(is_number(word.text) for word in words) for _, words in lines]
    first = next((index for index, count in enumerate(counts) if count and index and not counts[index - 1]), 0)
    worded = [
        index
        for index, (_, words) in enumerate(lines[:first])
        if not any(re.search(r"\d|単位|※", word.text) for word in words) and not all(is_unit(w.text) for w in words)
    ]
    if not worded:
        return _as_lines(lines)
    refusal = unreadable(f"{page}ページに罫線のない表があり、どの数がどの見出しのものか決められません")
    if len(worded) > 1:
        raise refusal
    top = worded[0]
    columns = lines[top][1]
    rows = _as_lines(lines[:top]).rows if top else []
    for _, words in lines[top:]:
        row = [""] * (len(columns) + 1)
        for word in words:
            under = [i for i, each in enumerate(columns, 1) if word.left < each.right and each.left < word.right]
            places = under or [0] * (word.right <= columns[0].left)
            if len(places) != 1 or row[places[0]]:
                raise refusal
            row[places[0]] = word.text
        rows.append(row)
    return _Piece(lines[0][0], rows)
