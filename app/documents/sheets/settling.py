"""What each heading means among its neighbours, under its titles and with its notes."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from app.documents.sheets.captions import Context, Note
from app.documents.sheets.cells import number_in
from app.documents.sheets.headings import Heading, Table
from app.documents.sheets.labels import may_stand_alone
from app.documents.sheets.meanings import Meaning, in_unit, meaning_of, with_its_sibling
from app.documents.sheets.sums import Sum, covers, find_sum, is_sum
from app.documents.sheets.vocabulary import HOMES, HUMAN, LEVELS, NOT_HOMES
from app.domain.reporting.figures import CATALOGUE, Figure

_DAMAGE_IN_ALL = "被害の合計"


def level_of(meaning: Meaning) -> str | None:
    return next((each for each in meaning.words.names if each in LEVELS), None)


class Settling:
    """`meanings` is by column, and holds only the columns that the sender has not spoken for."""

    def __init__(self, table: Table, context: Context, notes: Sequence[Note], open_columns: Sequence[int]) -> None:
        self.table = table
        self.context = context
        self.notes = notes
        self.meanings = {index: _alone(table.headings[index]) for index in open_columns}
        self.sums: dict[int, Sum] = {}

    def settle(self, spoken_for: Sequence[Figure] = ()) -> dict[int, Meaning]:
        self._take_from_neighbours()
        self._take_from_titles()
        self._take_units()
        self._apply_captions(spoken_for)
        self._take_inner_numbers()
        self._find_sums()
        self._choose_among_repeats()
        self._set_related_deaths()
        self._dismiss_what_is_read_elsewhere(spoken_for)
        return self.meanings

    def _read(self) -> dict[int, Figure]:
        return {index: each.figure for index, each in self.meanings.items() if each.figure}

    def _under(self, words: Sequence[str], index: int) -> Meaning:
        return meaning_of([*words, *self.table.headings[index].texts])

    def _counts(self, index: int) -> bool:
        return any(number_in(cell.own) for cell in self.table.column(index))

    def _take_from_neighbours(self) -> None:
        """避難所, then 人数. 全壊, 世帯, 半壊, 世帯. 重傷, 軽傷, then 不明."""
        order, meanings = list(self.meanings), self.meanings
        bare = [i for i in order if meanings[i].kind == "bare" and meanings[i].words.unit]
        grades = [i for i in order if (f := meanings[i].figure) and f.group == HOMES and not f.parts]
        each_grade_has_one = all(i + 1 in bare for i in grades)
        for before, index in itertools.pairwise(order):
            previous, mine = meanings[before], meanings[index]
            figure, names = previous.figure, mine.words.names
            grade = mine.figure and mine.figure.group == HOMES and HOMES not in names
            if grade and previous.words.names == (NOT_HOMES,) and mine.words.unit != "世帯":
                meanings[index] = mine.unclear("住家の数か、直前の非住家の内訳か分かりません")
            elif figure is None:
                continue
            elif index in bare and not names and (figure.group == "避難状況" or (each_grade_has_one and grades)):
                found = self._under(previous.words.names, index)
                meanings[index] = found if found.figure and found.figure != figure else mine
            elif "within" in mine.words.kinds and (found := self._under(previous.words.names, index)).figure:
                meanings[index] = found
            elif names in (("不明",), ("分類未確定",)) and figure.key.startswith(("injured_", "homes_")):
                found = self._under([HOMES if figure.group == HOMES else "負傷者"], index)
                is_missing_elsewhere = any(meanings[i].figures == mine.figures for i in order if i != index)
                is_sure = names != ("不明",) or is_missing_elsewhere or figure.group == HOMES
                meanings[index] = (
                    found if is_sure else mine.unclear("行方不明者か、程度の分からない負傷者か分かりません")
                )

    def _take_from_titles(self) -> None:
        topic = self.context.topic
        if not topic:
            return
        read = set(self._read().values())
        has_others = any(NOT_HOMES in each.words.names for each in self.meanings.values())
        for index, mine in self.meanings.items():
            names = mine.words.names
            is_a_home = mine.figure and mine.figure.group == HOMES and HOMES not in names
            if NOT_HOMES in topic and is_a_home and HOMES not in topic:
                self.meanings[index] = self._under([NOT_HOMES], index)
            elif NOT_HOMES in topic and is_a_home and not has_others:
                self.meanings[index] = mine.unclear("表題に住家と非住家があり、どちらの数か分かりません")
            elif not mine.figure and (not mine.words.unknown or mine.why == "") and not mine.moment[:0]:
                is_open = (
                    mine.kind in ("bare", "unclear")
                    or (mine.kind == "sum" and not read)
                    or mine.why == "ハブにない項目"
                )
                found = self._under(topic, index)
                if is_open and found.figure and found.figure not in read and self.table.column(index):
                    self.meanings[index] = found
            elif mine.kind == "aside" and not read and (found := self._under(topic, index)).kind == "unclear":
                self.meanings[index] = found if self._counts(index) and not mine.words.unit else mine

    def _take_units(self) -> None:
        """（単位：世帯） makes 全壊 the households, unless it is there for another column."""
        units = self.context.units
        unitless = {i: f for i, f in self._read().items() if not self.meanings[i].words.unit}
        spare = {unit for unit in units if not any(in_unit(figure, unit) == figure for figure in self._read().values())}
        for index, figure in unitless.items():
            mine = self.meanings[index]
            if figure.unit == "千円":
                if any(unit.endswith("円") for unit in units) and "千円" not in units:
                    self.meanings[index] = mine.aside("千円単位でない金額")
            elif spare and spare == units:
                found = self._under([*mine.words.names, *spare], index) if len(spare) == 1 else mine
                if found.figure and found.figure != figure and (figure.group != HOMES or spare == {"世帯"}):
                    self.meanings[index] = found
                elif any(unit.endswith("円") for unit in spare):
                    self.meanings[index] = mine.aside("金額")
                else:
                    self.meanings[index] = mine.unclear(f"表の単位が、この項目の単位（{figure.unit}）と違います")

    def _apply_captions(self, spoken_for: Sequence[Figure]) -> None:
        figures = [*self._read().values(), *spoken_for]
        for index, mine in self.meanings.items():
            for objection in self.context.objections:
                is_concerned = objection.concerns(mine.figures[0]) if mine.figures else objection.is_certain
                if is_concerned and mine.kind not in ("aside", "sum"):
                    mine = objection.applied(mine)
            beside = [Note(cell, cell.own, True) for cell in self.table.headings[index].beside]
            for note in (*self.notes, *beside):
                mine = note.applied(mine, figures) if mine.figure else mine
            self.meanings[index] = mine

    def _take_inner_numbers(self) -> None:
        """うち大規模半壊 makes the 半壊 before it 半壊計. うち床上浸水 after 全壊 is not the town's 床上浸水."""
        outer: int | None = None
        for index, figure in self._read().items():
            mine = self.meanings[index]
            if "within" not in mine.words.kinds:
                outer = index
            elif outer is not None and not figure.part_of and figure.key not in self.meanings[outer].figures[0].parts:
                whole = with_its_sibling(self.meanings[outer].figures[0], mine.words.names[-1])
                if whole:
                    self.meanings[outer] = replace(self.meanings[outer], figures=(whole,))
                else:
                    self.meanings[index] = mine.aside("ほかの項目の内数")

    def _find_sums(self) -> None:
        numeric = {i: each for i, each in self.meanings.items() if each.figure or self._counts(i)}
        for index, mine in numeric.items():
            if (
                not is_sum(mine)
                or mine.kind not in ("sum", "figure", "unclear")
                or (mine.words.unknown and mine.kind != "figure")
            ):
                continue
            if not (found := find_sum(index, self.table, numeric)):
                continue
            self.sums[index] = found
            terms = [numeric[i] for i in found.terms]
            if mine.kind == "sum" and not found.misses and (whole := _whole_of(terms)):
                mine = replace(mine, kind="figure", figures=(whole,))
            if mine.figure and not found.misses:
                is_whole = (
                    covers(found.terms, index, self.table, numeric | {index: mine}) if mine.figure.parts else True
                )
                is_mixed = any(each.foreign for each in terms)
                mine = mine if is_whole and not is_mixed else replace(mine, kind="sum", figures=())
            elif mine.kind == "unclear" and not found.misses:
                mine = replace(mine, kind="sum", figures=())
            self.meanings[index] = mine

    def _choose_among_repeats(self) -> None:
        """The later of two times, the one marked 現在, the homes rather than all buildings, the whole rather than a part."""
        by_figure: defaultdict[tuple[str, str | None], list[int]] = defaultdict(list)
        for index, figure in self._read().items():
            by_figure[figure.key, level_of(self.meanings[index])].append(index)
        for (key, _), columns in by_figure.items():
            ranks: tuple[tuple[str, Callable[..., Any]], ...] = (
                ("前の時点の数", lambda i: self.meanings[i].moment or (9999,)),
                ("現在の数ではない", lambda i: "now" in self.meanings[i].words.kinds),
                ("数のない欄", lambda i: bool(self.table.column(i)) or not self.table.labelled),
                ("直接死の数", lambda i: not self.meanings[i].direct),
                (_DAMAGE_IN_ALL, lambda i, key=key: is_sum(self.meanings[i]) == (key == "deaths")),
            )
            for why, rank in ranks:
                best = max(map(rank, columns))
                for index in (each for each in columns if rank(each) != best):
                    mine = self.meanings[index]
                    is_checked = why in ("直接死の数", _DAMAGE_IN_ALL) and any(each in self.sums for each in columns)
                    self.meanings[index] = replace(mine, kind="sum") if is_checked else mine.aside(why)
                columns = [each for each in columns if rank(each) == best]
            if self.table.labelled and len({self.table.rows[0][i].own for i in columns}) == 1:
                self.meanings |= {i: replace(self.meanings[i], kind="sum") for i in columns[1:]}

    def _set_related_deaths(self) -> None:
        """The hub's 死者 include the related deaths. A table that keeps them apart says so, or adds them in its 計."""
        by_key = {figure.key: index for index, figure in self._read().items()}
        related, deaths = by_key.get("deaths_related"), by_key.get("deaths")
        if related is None:
            return
        kinds = self.meanings[related].words.kinds
        is_added = self._counts(related) and any(
            deaths in each.terms and related in each.terms and not each.misses for each in self.sums.values()
        )
        is_apart = "apart" in kinds or is_added or any(note.sets_related_deaths_apart for note in self.notes)
        if deaths is None:
            if is_apart:
                self.meanings[related] = self.meanings[related].unclear("死者とは別の数ですが、死者の欄がありません")
        elif is_apart and not (deaths in self.sums and related in self.sums[deaths].terms):
            self.meanings[deaths] = replace(self.meanings[deaths], direct=True)
        elif not self.meanings[deaths].direct and "within" not in kinds:
            pairs = ((number_in(row[related].own), number_in(row[deaths].own)) for row in self.table.rows)
            if any(part and whole is not None and part > whole for part, whole in pairs):
                why = "死者より多い行があります。死者に含まれるなら「うち」、別なら「別掲」と見出しに書いてください"
                self.meanings[related] = self.meanings[related].unclear(why)

    def _dismiss_what_is_read_elsewhere(self, spoken_for: Sequence[Figure]) -> None:
        """車中泊の避難者 beside 避難者, or 男 and 女 beside 計, take nothing from the figure that is read."""
        read = {*self._read().values(), *spoken_for}
        summed = {
            i for at, each in self.sums.items() if not each.misses and self.meanings[at].figure for i in each.terms
        }
        groups = {figure.group for figure in read}
        restored = [each for each in self.meanings.values() if each.why == "復旧・解消した数"]
        for index, mine in self.meanings.items():
            if mine.figure and mine.figure.group == "ライフライン" and "now" not in mine.words.kinds:
                is_restored = any(each.figures[:1] in ((), mine.figures) and each.words.unit for each in restored)
                if is_restored:
                    self.meanings[index] = mine.unclear("復旧した数が別にあり、現在の数か最大時の数か分かりません")
            if mine.kind == "bare" and read:
                is_stock = mine.words.unit in ("世帯", "棟", "戸") and not mine.words.names and "避難状況" not in groups
                if is_stock or (mine.words.names and set(mine.words.names) <= groups):
                    self.meanings[index] = mine.aside("どの被害の数か書かれていない数")
            if mine.kind != "unclear" or (
                re.search("により、|分かりません$|書いてください", mine.why) and not mine.words.unknown
            ):
                continue
            is_inside = "within" in mine.words.kinds or index in summed
            is_combined = len(mine.figures) > 1 and not mine.words.unknown and read.issuperset(mine.figures)
            is_other = bool(mine.words.unknown) and "により、" not in mine.why and any(
                figure in read and figure.group != HUMAN for figure in mine.figures
            )  # fmt: skip
            if is_inside or is_combined or is_other:
                self.meanings[index] = mine.aside("読み取った項目の内訳や、別の数え方の数")


def _alone(heading: Heading) -> Meaning:
    """Saved as CSV, a group seems to reach over every column up to the next group, also those that were under none."""
    levels = [level for level in heading.levels if level.text]
    whole = found = meaning_of(heading.texts)
    while not found.figure and len(levels) > 1 and levels[0].inherited:
        group = meaning_of([levels[0].text])
        if not may_stand_alone(levels[0].text, [each.text for each in levels[1:]]) or group.foreign:
            return whole
        levels.pop(0)
        found = meaning_of([level.text for level in levels])
        if found.figure and group.kind == "aside" and not group.words.names:
            return replace(found, words=whole.words._replace(unknown=(heading.texts[0],))).unclear(
                f"左の「{heading.texts[0]}」がこの欄にもかかるのか分かりません"
            )
    return found if found.figure else whole


def _whole_of(terms: Sequence[Meaning]) -> Figure | None:
    """The figure that a bare 計 of these is."""
    figures = [each.figure for each in terms if each.figure]
    keys = {part for figure in figures for part in figure.parts or [figure.key]}
    wholes = (
        CATALOGUE[each] for each in ("injured_total", "homes_total", "homes_total_households", "homes_total_people")
    )
    return next((whole for whole in wholes if len(figures) == len(terms) > 1 and keys <= set(whole.parts)), None)
