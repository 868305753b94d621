"""Reading a list of designated shelters: the national open-data layout, 国土地理院's, or a plain list of names."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.documents.sheets.grid import Cell, Grid, unreadable
from app.documents.sheets.reader import open_book
from app.domain.common.models import Notice
from app.domain.common.places import Municipality, Prefecture, fold_place_name
from app.domain.common.problems import ERRORS_AT_MOST, FieldError, Invalid, explain
from app.domain.common.text import Line, Name, fold
from app.domain.exchange.situation.designated_shelters import DesignatedShelter
from app.domain.reporting.sections.located import Latitude, Longitude

_HEADINGS_WITHIN = 10
_HEADINGS = {
    "name": "名称 施設・場所名 施設名 施設名称 避難所名 避難所名称 避難所 避難先",
    "shelter_id": "共通ID 全国共通避難所・避難場所ID",
    "address": "住所 所在地 所在地_連結表記",
    "latitude": "緯度",
    "longitude": "経度",
    "capacity": "想定収容人数 収容人数",
    "code": "全国地方公共団体コード 市町村コード 市区町村コード 都道府県コード又は市区町村コード",
    "town": "市町村 市町村名 市区町村名 所在地_市区町村 地方公共団体名 都道府県名及び市町村名",
}
_FIELD_OF = {fold(heading): field for field, headings in _HEADINGS.items() for heading in headings.split()}
_CHECKS: dict[str, TypeAdapter[Any]] = {
    "name": TypeAdapter(Line),
    "shelter_id": TypeAdapter(Name),
    "address": TypeAdapter(Line),
    "latitude": TypeAdapter(Latitude),
    "longitude": TypeAdapter(Longitude),
}


def _rows(grid: Grid) -> Iterator[dict[str, Cell]]:
    """The filled cells of each row below the headings, by field."""
    for top, headings in enumerate(grid.rows[:_HEADINGS_WITHIN]):
        fields = [_FIELD_OF.get(fold(cell.text)) for cell in headings]
        if "name" in fields:
            for row in grid.rows[top + 1 :]:
                cells = {field: cell for field, cell in zip(fields, row, strict=True) if field and cell.text}
                if "name" in cells and _FIELD_OF.get(fold(cells["name"].text)) != "name":
                    yield cells
            return


def _begun_with(text: str, prefecture: Prefecture) -> Municipality | None:
    """The municipality that an address begins with: the longest, since 四日市 begins 四日市市."""
    address = fold_place_name(text)
    return next(filter(None, (prefecture.find(address[:end]) for end in range(min(len(address), 20), 1, -1))), None)


def _municipality(cells: Mapping[str, Cell], prefecture: Prefecture) -> Municipality | None:
    """A town may shelter its people in another, so the address speaks last."""
    code = fold(cells["code"].text) if "code" in cells else ""
    named = (_begun_with(cells[field].text, prefecture) for field in ("town", "address") if field in cells)
    if code and prefecture.code[:5] not in (code[:5], code.zfill(6)[:5]):
        return prefecture.find(code) or prefecture.city_of_ward(code.zfill(5)) or prefecture.city_of_ward(code.zfill(6))
    return next(filter(None, named), None)


def _values(cells: Mapping[str, Cell], errors: list[FieldError]) -> dict[str, Any]:
    values = {}
    for field in _CHECKS.keys() & cells.keys():
        try:
            values[field] = _CHECKS[field].validate_python(" ".join(cells[field].text.splitlines()))
        except ValidationError as error:
            errors.append(cells[field].error(explain(error.errors()[0])))
    return values


def _capacity(cell: Cell) -> int | None:
    digits = fold(cell.text).replace(",", "").removesuffix("人").removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 8 else None


def read_designated_shelters(
    data: bytes, prefecture: Prefecture, municipality: str | None
) -> tuple[list[DesignatedShelter], list[Notice]]:
    """`municipality` is for a town's own list, whose rows do not name it."""
    rows = [cells for grid in open_book(data).grids if not grid.hidden for cells in _rows(grid)]
    if not rows:
        raise unreadable("避難所の一覧が見つかりません。見出しに「名称」の列がある表にしてください")
    shelters: list[DesignatedShelter] = []
    errors: list[FieldError] = []
    worded = []
    for cells in rows:
        values, town = _values(cells, errors), _municipality(cells, prefecture)
        code = municipality or (town.code if town else None)
        capacity = _capacity(cells["capacity"]) if "capacity" in cells else None
        if "capacity" in cells and capacity is None:
            worded.append(cells["capacity"])
        if code is None:
            errors.append(cells["name"].error(f"{prefecture.name}のどの市町村の避難所か分かりません"))
        elif "name" in values:
            shelters.append(DesignatedShelter(municipality=code, capacity=capacity, **values))
    if errors:
        raise Invalid("unreadable_shelters", "読めない行があるため、何も登録していません", errors[:ERRORS_AT_MOST])
    left_out = f"収容人数が1つの数でない行（{len(worded)}行）は、収容人数を空欄にしました"
    return shelters, [cell.notice("capacity_not_read", left_out) for cell in worded[:1]]
