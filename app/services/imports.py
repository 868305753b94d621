"""Importing a sheet. Its rows become ordinary reports and records, all or none of them."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from datetime import datetime
from itertools import islice
from typing import Any
from uuid import UUID

from pydantic import TypeAdapter
from sqlmodel import col, select

from app.documents.layout.elements import written
from app.documents.sheets.drafts import Entry, Setting
from app.documents.sheets.listing import amount
from app.documents.sheets.reader import Contents, read_sheets
from app.documents.sheets.records import ListKind
from app.domain import filing
from app.domain.agencies import Actor, Agency, AgencyChange, AgencyIn, AgencyKind
from app.domain.areas import area_name, unassigned_area
from app.domain.casualties.records import CasualtyIn, with_references
from app.domain.figures import CATALOGUE
from app.domain.imports import (
    REGISTER,
    Coverage,
    ImportChange,
    ImportOptions,
    ImportResult,
    ReadingOptions,
    RecordCounts,
    retired_rows,
)
from app.domain.incidents import Incident
from app.domain.models import Notice
from app.domain.problems import Conflict, FieldError, Forbidden, Invalid, Problem
from app.domain.readings import Figures
from app.domain.receipts import Receipt
from app.domain.reports import Channel, ReportIn
from app.domain.series import Standing, with_derived
from app.domain.times import format_moment
from app.domain.totals import Totals
from app.services import agencies, casualties, incidents, intake, journal, totals
from app.services.hub import Hub
from app.store.tables.imports import ImportRow

PEOPLE = ListKind(REGISTER, "人的被害の名簿", CasualtyIn)
AGENCIES = ListKind(
    "agencies",
    "機関一覧",
    AgencyIn,
    {"kind": ("種別", "種類", "区分"), "name": ("機関名",), "municipalities": ("管轄", "管轄市町村", "構成市町村")},
)

_COVERAGE = TypeAdapter(list[Coverage])
_CHANGES_AT_MOST = 5_000
_WARNINGS_AT_MOST = 500
Standings = Mapping[tuple[str, str], Standing]


class _OnlyTrying(Exception):
    pass


@asynccontextmanager
async def _all_or_nothing(hub: Hub, *, dry_run: bool) -> AsyncIterator[None]:
    """A dry run does the real work and rolls it back, so it cannot differ from the import that follows."""
    with suppress(_OnlyTrying):
        async with hub.db.transaction():
            yield
            if dry_run:
                raise _OnlyTrying


class _Refusals:
    """What the hub says to single rows, told by cell and all at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.errors: list[FieldError] = []

    @contextmanager
    def of(self, entry: Entry[Any]) -> Iterator[None]:
        try:
            yield
        except (Invalid, Forbidden, Conflict) as problem:
            self.problems.append(problem)
            causes = problem.errors or [FieldError("", problem.detail)]
            self.errors += [entry.cell_of(each.pointer).error(each.detail) for each in causes]

    def raise_any(self) -> None:
        if self.problems:
            first = self.problems[0]
            raise type(first)(
                first.code, f"取り込めない行が{len(self.problems)}行あります。何も登録していません", self.errors
            )


def _at_cells(entry: Entry[Any], notices: Sequence[Notice]) -> list[Notice]:
    return [entry.cell_of(each.pointer).notice(each.code, each.detail) for each in notices]


async def import_sheet(hub: Hub, actor: Actor, incident_id: UUID, data: bytes, options: ImportOptions) -> ImportResult:
    incident = await incidents.get(hub, incident_id)
    if not actor.is_prefecture and options.agency not in (None, actor.agency.id):
        raise Forbidden("proxy_not_allowed", "他の機関の表を代理入力できるのは都道府県の担当者だけです")
    author = await agencies.named_in(hub, "/agency", options.agency) if options.agency else actor.agency
    setting = Setting(
        hub.prefecture,
        hub.now(),
        options,
        incident,
        home=author.id if author.kind is AgencyKind.MUNICIPALITY else None,
        may_omit_area=author.kind is not AgencyKind.PREFECTURE,
        known_unassigned=frozenset(each.area for each in (await totals.current(hub, incident_id)).unassigned),
    )
    contents = await hub.offload(read_sheets, data, setting, PEOPLE)
    job = _Import(hub, actor, author, incident, contents)
    async with _all_or_nothing(hub, dry_run=options.dry_run):
        # One at a time: two imports would lock the same series in different orders, and retire each other's rows.
        await hub.db.lock(f"imports {incident.joined_into or incident.id}")
        result = await job.run()
    if options.dry_run:
        return result.model_copy(update={"dry_run": True, "id": None, "report_ids": []})
    return result


class _Import:
    def __init__(self, hub: Hub, actor: Actor, author: Agency, incident: Incident, contents: Contents) -> None:
        self.hub = hub
        self.actor = actor
        self.author = author
        self.incident = incident
        self.contents = contents
        self.warnings = list(contents.warnings)
        self.receipts: list[tuple[ReportIn, Receipt]] = []

    async def run(self) -> ImportResult:
        before = _standings(await totals.current(self.hub, self.incident.id))
        await self._submit_reports(before)
        earlier = await self._earlier_coverage()
        # A corrected table may differ from the one before only by a row that is gone.
        if self._new_report_ids or any(each not in earlier for each in self.contents.coverage):
            await self._retire_rows(earlier)
        records = await self._file_people() if self.contents.records else None
        is_new = bool(self._new_report_ids or (records and records.created + records.updated))
        after = _standings(await totals.current(self.hub, self.incident.id))
        changes = list(islice(self._changes(before, after), _CHANGES_AT_MOST + 1))
        direct = [
            (report, receipt)
            for report, receipt in self.receipts
            if receipt.criteria.direct_report or receipt.continued_direct_report
        ]
        return ImportResult(
            id=await self._record(records) if is_new else None,
            dry_run=False,
            repeated=not is_new,
            as_of=max((entry.value.as_of for entry in self.contents.reports), default=None),
            tables=self.contents.tables,
            reports=len(self._new_report_ids),
            report_ids=self._new_report_ids,
            records=records,
            changes=changes[:_CHANGES_AT_MOST],
            criteria=self.receipts[0][1].criteria if len(self.receipts) == 1 else None,
            direct_report=list(dict.fromkeys(self._name_of(report) for report, _ in direct)),
            fdma_contacts=next((receipt.fdma_contacts for _, receipt in self.receipts if receipt.fdma_contacts), []),
            warnings=_within_limits(self.warnings, len(changes)),
        )

    @property
    def _new_report_ids(self) -> list[UUID]:
        return [receipt.id for _, receipt in self.receipts if not receipt.repeated]

    def _name_of(self, report: ReportIn) -> str:
        return report.unassigned or area_name(report.municipality or self.author.name, self.hub.prefecture)

    def _attributed(self, report: ReportIn) -> ReportIn:
        """The prefecture's table is each municipality's own word, entered by proxy."""
        by_municipality = self.author.kind is AgencyKind.PREFECTURE and report.municipality
        return report.model_copy(update={"agency": by_municipality or self.author.id})

    async def _submit_reports(self, before: Standings) -> None:
        refusals = _Refusals()
        for entry in self.contents.reports:
            report = self._attributed(entry.value)
            area = unassigned_area(report.unassigned) if report.unassigned else report.municipality
            standing = before.get((report.agency or "", area or filing.default_area(self.author, self.incident)))
            if standing is None and _says_nothing(report):
                continue  # an empty row of a template must not end a municipality's silence
            with refusals.of(entry):
                receipt = await intake.submit(self.hub, self.actor, self.incident.id, report)
                self.receipts.append((report, receipt))
                self.warnings += _at_cells(entry, [each for each in receipt.warnings if self._is_news(each, entry)])
                if standing and not receipt.repeated:
                    self._warn_of_blanks(entry, standing)
        refusals.raise_any()
        if not self.receipts and not self.contents.records:
            raise Invalid.field("no_figures", "", "表に数が1つも記入されていません")

    def _is_news(self, notice: Notice, entry: Entry[ReportIn]) -> bool:
        """The reader has already named a sum that disagrees with the parts beside it."""
        pointer = entry.cell_of(notice.pointer).pointer
        return notice.code != "derived_disagrees" or all(each.pointer != pointer for each in self.contents.warnings)

    def _warn_of_blanks(self, entry: Entry[ReportIn], standing: Standing) -> None:
        report = entry.value
        blanks = [key for key, value in report.figures.values.items() if value is None and not CATALOGUE[key].parts]
        lost = [key for key in blanks if standing.figures.values.get(key)]
        if lost and standing.as_of and report.as_of >= standing.as_of:
            named = "、".join(f"{CATALOGUE[key].label} {standing.figures.values[key]:,}" for key in lost)
            cause = f"空欄のため、{self._name_of(report)}の前回の数（{named}）を取り消します"
            self.warnings.append(entry.cell_of(f"/figures/{lost[0]}").notice("figure_taken_back", cause))

    async def _earlier_coverage(self) -> list[Coverage]:
        family = await incidents.family_ids(self.hub, self.incident.id)
        query = select(ImportRow.coverage).where(
            col(ImportRow.incident_id).in_(family), ImportRow.agency_id == self.author.id
        )
        async with self.hub.db.session() as session:
            rows = await session.exec(query.order_by(col(ImportRow.seq)))
            return [each for stored in rows for each in _COVERAGE.validate_python(stored)]

    async def _retire_rows(self, earlier: Sequence[Coverage]) -> None:
        retired: defaultdict[tuple[str, datetime], set[str]] = defaultdict(set)
        for index, table in enumerate(self.contents.coverage):
            for label, key, as_of in retired_rows(table, [*earlier, *self.contents.coverage[:index]]):
                retired[label, as_of].add(key)
        for (label, as_of), keys in retired.items():
            figures = Figures(dict.fromkeys(sorted(keys)))
            report = ReportIn(
                as_of=as_of, unassigned=label, agency=self.author.id, channel=Channel.SHEET, figures=figures
            )
            receipt = await intake.submit(self.hub, self.actor, self.incident.id, report)
            self.receipts.append((report, receipt))
            when = format_moment(as_of, year=False)
            detail = f"「{label}」の行は {when} の表にないため、その時点で数を取り消します。二重に数えないためです"
            self.warnings.append(Notice(code="unassigned_cleared", detail=detail))

    async def _file_people(self) -> RecordCounts:
        entries: Sequence[Entry[CasualtyIn]] = self.contents.records
        agency = None if self.author.id == self.actor.agency.id else self.author.id
        people = [entry.value.model_copy(update={"agency": entry.value.agency or agency}) for entry in entries]
        try:
            filed = await casualties.file_all(self.hub, self.actor, self.incident.id, with_references(people))
        except Problem as problem:
            raise type(problem)(
                problem.code, problem.detail, [_by_row(each, entries) for each in problem.errors]
            ) from None
        for entry, each in zip(entries, filed, strict=True):
            self.warnings += _at_cells(entry, each.warnings)
        return RecordCounts(**Counter[str](each.outcome for each in filed))

    def _changes(self, before: Standings, after: Standings) -> Iterator[ImportChange]:
        authors = {report.agency for report, receipt in self.receipts if not receipt.repeated}
        for (agency, area), standing in after.items():
            earlier = before.get((agency, area), Standing())
            if agency in authors and standing.figures != earlier.figures:
                old, new = with_derived(earlier.figures), with_derived(standing.figures)
                stated = standing.figures.keys()
                yield from (
                    ImportChange(
                        area=area_name(area, self.hub.prefecture),
                        key=key,
                        label=figure.label,
                        before=written(amount(*old.get(key))),
                        after=written(amount(*new.get(key))),
                    )
                    for key, figure in CATALOGUE.items()
                    if key in stated and old.get(key) != new.get(key)
                )

    async def _record(self, records: RecordCounts | None) -> UUID:
        row = ImportRow(
            incident_id=self.incident.id,
            agency_id=self.author.id,
            token_id=self.actor.token_id,
            imported_at=self.hub.now(),
            coverage=_COVERAGE.dump_python(self.contents.coverage, mode="json"),
            report_ids=self._new_report_ids,
        )
        async with self.hub.db.session() as session:
            session.add(row)
        detail = {"reports": len(row.report_ids), "records": records and records.model_dump()}
        await journal.record(
            self.hub, self.actor, "sheet.imported", incident=self.incident, subject=row.id, detail=detail
        )
        return row.id


def _standings(now: Totals) -> Standings:
    return {(series.agency.id, series.area): series.standing for series in now.series}


def _says_nothing(report: ReportIn) -> bool:
    figures = report.figures
    return not figures.marks and all(value is None for value in figures.values.values()) and not any(report.boxes())


def _by_row(error: FieldError, entries: Sequence[Entry[Any]]) -> FieldError:
    index, _, rest = error.pointer.removeprefix("/records").removeprefix("/").partition("/")
    return entries[int(index)].cell_of(f"/{rest}").error(error.detail) if index.isdecimal() else error


def _within_limits(warnings: list[Notice], changes: int) -> list[Notice]:
    """Those that cost figures go first, so that a long list never hides them."""
    kept = sorted(warnings, key=lambda each: each.code not in ("unassigned_cleared", "figure_taken_back"))
    if len(kept) > _WARNINGS_AT_MOST:
        more = Notice(code="more_warnings", detail=f"ほかに{len(kept) - _WARNINGS_AT_MOST}件の注意があります")
        kept = [*kept[:_WARNINGS_AT_MOST], more]
    if changes > _CHANGES_AT_MOST:
        kept.append(Notice(code="more_changes", detail=f"変更点が多いため、初めの{_CHANGES_AT_MOST:,}件を示します"))
    return kept


async def import_agencies(hub: Hub, actor: Actor, data: bytes, options: ReadingOptions) -> ImportResult:
    """New ids are registered and known ones brought up to date. An agency that is absent is left as it was."""
    setting = Setting(hub.prefecture, hub.now(), ImportOptions(**options.model_dump()))
    contents = await hub.offload(read_sheets, data, setting, AGENCIES)
    outcomes, refusals, seen = Counter[str](), _Refusals(), set[str]()
    async with _all_or_nothing(hub, dry_run=options.dry_run):
        await hub.db.lock("agency imports")
        for entry in contents.records:
            with refusals.of(entry):
                if entry.value.id in seen:
                    raise Invalid.field("repeated_agency", "/id", "同じ ID の行が既にあります")
                seen.add(entry.value.id)
                outcomes[await _put_agency(hub, actor, entry.value)] += 1
        refusals.raise_any()
    return ImportResult(
        dry_run=options.dry_run,
        repeated=outcomes.keys() == {"unchanged"},
        tables=contents.tables,
        records=RecordCounts(**outcomes),
        warnings=contents.warnings,
    )


async def _put_agency(hub: Hub, actor: Actor, row: AgencyIn) -> str:
    known = await agencies.find(hub, row.id)
    if known is None:
        await agencies.create(hub, actor, row)
        return "created"
    if known.kind is not row.kind:
        raise Invalid.field("agency_kind_differs", "/kind", f"この ID は{known.kind.label}として登録されています")
    # A blank must not widen a jurisdiction to the whole prefecture.
    wanted = row.model_copy(update={"municipalities": row.municipalities or list(known.municipalities)})
    if wanted.as_agency() == known:
        return "unchanged"
    await agencies.change(hub, actor, row.id, AgencyChange(name=wanted.name, municipalities=wanted.municipalities))
    return "updated"
