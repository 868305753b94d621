"""Whose each row of a table is: a municipality's, a part of one, another prefecture's, nobody's, or a sum of others."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.documents.sheets.cells import is_value, number_in
from app.documents.sheets.checks import CheckKind, check_kind
from app.documents.sheets.columns import Column
from app.documents.sheets.drafts import Desk
from app.documents.sheets.fields import is_blank
from app.documents.sheets.grid import Cell, Row, quoted, remedy
from app.documents.sheets.headings import Table
from app.documents.sheets.labels import plain
from app.documents.sheets.localities import (
    Place,
    city_of_wards,
    find_municipality,
    is_a_municipality_somewhere,
    locate,
    municipality_at_start,
    names_districts,
    part_of,
    prefecture_named,
)
from app.documents.sheets.meanings import meaning_of
from app.domain.common.areas import unassigned_area
from app.domain.common.places import Municipality, Prefecture

NO_CODE = "市町村外"
"""In the code column, this declares an unassigned row, whatever its name."""

_UNASSIGNED_WORDS = re.compile("不明|不詳|調査中|確認中|精査中|関連|未確定|未特定|未指定|[県都道府]外|^その他$")
_COUNTED_ABOVE = re.compile(r"^\W*(?:うち|内[、,(]|内訳)|再掲|内数|参考")
_LIKE_A_MUNICIPALITY = re.compile(r".+[市区町村](?:\(.*\))?|\d+")
_LIKE_A_REGION = re.compile(r"|.+(?:地域|地区|郡|管内|局|地方|支庁|圏域?|部|事務所)\W*")
_WHOLE_AREA = re.compile(r"[市町村]?内?全域|全[市町村]")


class Placed(NamedTuple):
    label: Cell
    area: str | None = None
    place: Place | None = None
    check: CheckKind | None = None
    elsewhere: bool = False


class Placer:
    """Takes a table's rows in order, since a name may hold for the rows below it."""

    def __init__(self, table: Table, columns: Sequence[Column], desk: Desk) -> None:
        self.table = table
        self.desk = desk
        self.findings = desk.findings
        self.prefecture = desk.setting.prefecture
        self.at = table.area_column or 0
        self.others = [each.index for each in columns if each.read_as == "area" and each.index != self.at]
        self.figures = [each.index for each in columns if each.figure]
        self.part_column = self._part_column(columns)
        self.last: Municipality | None = None
        titles = (prefecture_named(cell.own) for line in table.title for cell in line if cell.own)
        self.within: Prefecture | None = next(reversed(list(filter(None, titles))), None)
        labels = {cell.own for cell in table.column(self.at)}
        strangers = {each for each in labels if not find_municipality(each, self.prefecture) and len(each) > 1}
        strangers = set() if table.of_districts else set(filter(is_a_municipality_somewhere, strangers))
        unknown = {each for each in strangers if not locate(each, self.prefecture)}
        self.strangers = strangers if len(unknown) > 2 and len(unknown) * 2 > len(strangers) else set()
        self.city = self._city(labels) if table.of_districts else None

    def _part_column(self, columns: Sequence[Column]) -> int | None:
        index = self.at + 1
        if index >= len(self.table.headings) or any(
            c.index == index and (c.key or c.read_as == "area") for c in columns
        ):
            return None
        titles, cells = self.table.headings[index].own_texts, self.table.column(index)
        is_headed = titles in ([], self.table.headings[self.at].own_texts) or names_districts(titles[-1])
        is_headed = is_headed or "事業" in titles[-1]
        return index if cells and is_headed and not any(is_value(cell.own) for cell in cells) else None

    def _city(self, labels: set[str]) -> Municipality | None:
        table = self.table
        named = {label for label in labels if not check_kind(label, self.prefecture)}
        if not self.desk.named_in(table.sections) and (city := city_of_wards(named, self.prefecture)):
            return city
        area = self.desk.area_of(table.sections, table.rows[0][self.at], must_be_named=True)
        return self.prefecture.municipalities.get(area or "")

    def place(self, row: Row) -> Placed | None:
        """None for a row that is not read."""
        labels = [row[index] for index in (self.at, *self.others)]
        named = [cell for cell in labels if not is_blank(cell.text)]
        label = (named or labels)[0]
        self._note_prefecture(row)
        if self.desk.skipped(name for cell in (named or [label]) for name in (cell.text, cell.address)):
            return None
        if self.table.of_districts:
            return self._district(row, label)
        if self._is_elsewhere(label):
            if self._has_data(row):
                self.findings.leave_out(
                    label, "row_not_read", f"{quoted(label.text)}は{self.prefecture.name}の外のため、取り込みません"
                )
            return Placed(
                label, elsewhere=True, check=check_kind(label.text, self.within or self.prefecture) and "subtotal"
            )
        if place := self._place(row, label):
            for other in named[1:]:
                if find_municipality(other.text, self.prefecture) != place.municipality and not place.part:
                    self.findings.refuse(other, f"{place.municipality.name}（{place.municipality.code}）と一致しません")
            self.last = place.municipality
            return Placed(label, place.municipality.code, place)
        for cell in named[:1] or row[: self.at]:  # 合計 may stand in a column further left
            if kind := check_kind(cell.text, self.prefecture):
                return Placed(cell, check=kind)
        return self._no_municipality(row, label, named[1:])

    def _has_data(self, row: Row) -> bool:
        return any(is_value(row[index].own) for index in self.figures)

    def _note_prefecture(self, row: Row) -> None:
        headed = (row[i] for i, each in enumerate(self.table.headings) if i <= self.at or "県" in each.text)
        self.within = next(filter(None, (prefecture_named(cell.text) for cell in headed)), self.within)

    def _is_elsewhere(self, label: Cell) -> bool:
        if self.within is None or self.within.code == self.prefecture.code:
            return self.within is None and label.text in self.strangers
        if check_kind(label.text, self.prefecture) == "total":
            return False
        return bool(find_municipality(label.text, self.within)) or not find_municipality(label.text, self.prefecture)

    def _place(self, row: Row, label: Cell) -> Place | None:
        part = row[self.part_column].text if self.part_column is not None else ""
        has_part = not is_blank(part) and not _WHOLE_AREA.fullmatch(plain(part)) and part != label.text
        if is_blank(label.text):
            return part_of(self.last, part) if has_part and self.last and plain(part) != "合計" else None
        place = locate(label.text, self.prefecture)
        if place and has_part and not place.part:
            return part_of(place.municipality, part)
        is_ward = self.last and self.last.wards and re.fullmatch(r"[^市町村]{1,4}(?<!地)区", plain(label.text))
        return part_of(self.last, label.text) if self.last and is_ward and not place else place

    def _district(self, row: Row, label: Cell) -> Placed | None:
        city = self.city
        if city is None or not self._has_data(row):
            return None
        text = label.text or next((cell.text for cell in row[: self.at] if check_kind(cell.text, self.prefecture)), "")
        kind, named = check_kind(text, self.prefecture), locate(text, self.prefecture)
        is_whole = named and named.municipality == city and (named.is_sum or (not named.part and not self._has_total()))
        if kind in ("total", "cities", "towns") or _WHOLE_AREA.fullmatch(plain(text)) or is_whole:
            return Placed(label, city.code, Place(city, is_sum=True))
        if kind:
            return Placed(label, check=kind)
        if not text and self._adds_up(row):
            is_last = row is self.table.rows[-1]
            return Placed(label, city.code, Place(city, is_sum=True)) if is_last else Placed(label, check="subtotal")
        meaning = meaning_of([text])
        if meaning.why == "割合":
            self.findings.leave_out(label, "row_not_read", f"{quoted(text)}の行は取り込みません（割合）")
        elif not text or _COUNTED_ABOVE.search(plain(text)) or meaning.why in ("前回の数", "増減の数", "最大時の数"):
            self.findings.refuse(label, f"{city.name}の数に足してよい行か分かりません{remedy(f'skip={label.address}')}")
        else:
            return Placed(label, city.code, Place(city, plain(text)))
        return None

    def _has_total(self) -> bool:
        return any(check_kind(cell.own, self.prefecture) == "total" for cell in self.table.column(self.at))

    def _adds_up(self, row: Row) -> bool:
        """Whether a row is the sum of some rows next to it, or of all the others."""
        rows = [each for each in self.table.rows if not check_kind(each[self.at].text, self.prefecture)]
        position = next(index for index, each in enumerate(rows) if each is row)
        wanted = [number_in(row[index].own) or 0 for index in self.figures]
        for side in (rows[:position][::-1], rows[position + 1 :]) if any(wanted) else ():
            sums = [0 * each for each in wanted]
            for count, other in enumerate(side, 1):
                sums = [
                    each + (number_in(other[index].own) or 0) for each, index in zip(sums, self.figures, strict=True)
                ]
                if sums == wanted and (count > 1 or row[self.at].text):
                    return True
        return False

    def _no_municipality(self, row: Row, label: Cell, others: Sequence[Cell]) -> Placed | None:
        text, setting, has_data = plain(label.text), self.desk.setting, self._has_data(row)
        declared = {unassigned_area(plain(each)) for each in setting.options.unassigned} | setting.known_unassigned
        if any(plain(other.text) == NO_CODE for other in others):
            return Placed(label, unassigned_area(label.text))
        for area in (unassigned_area(text), unassigned_area(label.text)) if text else ():
            if area in declared:
                return Placed(label, area)
        if _LIKE_A_REGION.fullmatch(text) and self._adds_up(row):
            return Placed(label, check="subtotal")
        skip = remedy(f"skip={label.address}")
        like_a_municipality = bool(_LIKE_A_MUNICIPALITY.fullmatch(text) or municipality_at_start(text, self.prefecture))
        inner = re.sub(r"^\W*(?:うち|内)、?|\(?再掲\)?|\)$", "", text)
        if not text:
            if has_data:
                self.findings.refuse(
                    label, f"市町村名のない行に数があります。名前を書くか、この行を除いてください{skip}"
                )
        elif has_data and _COUNTED_ABOVE.search(text) and re.search("[区町村]$", inner):
            self.findings.leave_out(label, "row_not_read", f"{quoted(text)}の行は取り込みません（上の行の内数）")
        elif has_data and _COUNTED_ABOVE.search(text):
            self.findings.refuse(label, f"内数や再掲の行を足すと、二重に数えてしまいます。この行を除いてください{skip}")
        elif not like_a_municipality and not others and _UNASSIGNED_WORDS.search(text):
            return Placed(label, unassigned_area(text))
        elif has_data and (why := meaning_of([text]).why) in ("割合", "前回の数", "増減の数", "最大時の数"):
            self.findings.leave_out(label, "row_not_read", f"{quoted(text)}の行は取り込みません（{why}）")
        elif has_data and not like_a_municipality and all(number_in(row[i].own) == 0 for i in self.figures):
            self.findings.leave_out(label, "row_not_read", "市町村の行ではなく、数も 0 のため取り込みません")
        elif has_data or like_a_municipality:
            self._refuse_name(label, others, may_be_unassigned=not _LIKE_A_MUNICIPALITY.fullmatch(text) or "(" in text)
        elif not all(is_blank(row[index].own) for index in self.figures):
            self.findings.warn(label, "row_not_read", "市町村の行ではなく、数もないため取り込みません")
        return None

    def _refuse_name(self, label: Cell, others: Sequence[Cell], *, may_be_unassigned: bool) -> None:
        by_code = (find_municipality(other.text, self.prefecture) for other in others)
        near = next(filter(None, by_code), None) or self.prefecture.suggest(plain(label.text))
        cause = f"{quoted(label.text)}は{self.prefecture.name}の市町村ではありません"
        if near:
            cause += f"。{near.name}（{near.code}）のことですか"
        if may_be_unassigned:
            options = remedy(f"unassigned={plain(label.text)[:30]}", f"skip={label.address}")
            cause += f"。市町村に割り振れない行か、読まない行かを指定してください{options}"
        self.findings.refuse(label, cause)
