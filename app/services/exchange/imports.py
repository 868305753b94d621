"""Importing a sheet. Its rows become ordinary reports and records, all or none of them."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from pydantic import TypeAdapter
from sqlmodel import col, select

from app.documents.layout.elements import written
from app.documents.sheets.drafts import Entry, Setting
from app.documents.sheets.listing import amount
from app.documents.sheets.reader import Contents, preview_sheets, read_sheets
from app.documents.sheets.records import ListKind
from app.domain.common.agencies import Actor, Agency, AgencyKind
from app.domain.common.areas import area_name, unassigned_area
from app.domain.common.models import Notice
from app.domain.common.problems import Forbidden, Invalid
from app.domain.common.times import format_moment
from app.domain.exchange.imports import (
    REGISTER,
    Coverage,
    ImportChange,
    ImportOptions,
    ImportPreview,
    ImportResult,
    edits,
    retired_rows,
)
from app.domain.register.casualties.records import CasualtyIn
from app.domain.reporting import placement
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Figures
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import Channel, ReportIn
from app.domain.reporting.series import Standing, with_derived
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.exchange import column_readings
from app.services.exchange.people_imports import FiledList, file_people
from app.services.exchange.refusals import Refusals, at_cells
from app.services.reporting import incidents, intake
from app.store import series
from app.store.series import SeriesKey
from app.store.tables.imports import ImportRow

PEOPLE = ListKind(REGISTER, "人的被害の名簿", CasualtyIn)

_COVERAGE = TypeAdapter(list[Coverage])
_CHANGES_AT_MOST = 5_000
_WARNINGS_AT_MOST = 500
_REST_OF_THE_MINUTE = timedelta(minutes=1, microseconds=-1)
Standings = Mapping[SeriesKey, tuple[int, Standing]]
"""Each with its version."""


class _Row(NamedTuple):
    entry: Entry[ReportIn]
    report: ReportIn
    series: SeriesKey


class _OnlyTrying(Exception):
    pass


@asynccontextmanager
async def all_or_nothing(hub: Hub, *, dry_run: bool) -> AsyncIterator[None]:
    """A dry run does the real work and rolls it back, so it cannot differ from the import that follows."""
    with suppress(_OnlyTrying):
        async with hub.db.transaction():
            yield
            if dry_run:
                raise _OnlyTrying


async def _setting(hub: Hub, actor: Actor, incident: Incident, options: ImportOptions) -> tuple[Agency, Setting]:
    """Whose sheet it is, and all that reading it depends on."""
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
        known_unassigned=frozenset(each.area for each in (await totals.current(hub, incident.id)).unassigned),
        remembered=await column_readings.remembered(hub, author.id),
    )
    return author, setting


async def preview(hub: Hub, actor: Actor, incident_id: UUID, data: bytes, options: ImportOptions) -> ImportPreview:
    _, setting = await _setting(hub, actor, await incidents.get(hub, incident_id), options)
    return await hub.offload(preview_sheets, data, setting, PEOPLE)


async def import_sheet(hub: Hub, actor: Actor, incident_id: UUID, data: bytes, options: ImportOptions) -> ImportResult:
    incident = await incidents.get(hub, incident_id)
    author, setting = await _setting(hub, actor, incident, options)
    contents = await hub.offload(read_sheets, data, setting, PEOPLE)
    if not contents.records and author.kind is AgencyKind.PREFECTURE and contents.is_export:
        contents = await _edits_only(hub, incident, contents)
    job = _Import(hub, actor, author, incident, contents)
    async with all_or_nothing(hub, dry_run=options.dry_run):
        # One at a time: two imports would lock the same series in different orders, and retire each other's rows.
        await hub.db.lock(f"imports {incident.joined_into or incident.id}")
        await job.store(withdraw_absent=options.withdraw_absent)
        await column_readings.remember(hub, author.id, contents.answers)
    result = await asyncio.to_thread(job.result)
    if options.dry_run:
        return result.model_copy(update={"dry_run": True, "id": None, "report_ids": []})
    return result


async def _edits_only(hub: Hub, incident: Incident, contents: Contents) -> Contents:
    """The rows of an exported list, cut down to the cells that differ from the totals at its time."""
    exported_at = max(entry.value.as_of for entry in contents.reports)
    then = await totals.at(hub, incident.id, exported_at + _REST_OF_THE_MINUTE)  # the title has no seconds
    kept = []
    for entry in contents.reports:
        report = entry.value
        if area := then.area(_named_area(report) or ""):
            author = report.municipality or hub.prefecture.code
            own = next((each.standing for each in area.series if each.agency.id == author), Standing())
            # An edit must not count as older than the cell that it replaces.
            as_of = max(report.as_of, own.as_of or report.as_of)
            report = report.model_copy(
                update={"as_of": as_of, "figures": edits(report.figures, area.readings, own.figures)}
            )
        if report.figures or any(report.boxes()):
            kept.append(replace(entry, value=report))
    detail = "ハブが出力した一覧のため、その時点の集計と違う欄だけを取り込みます"
    return replace(contents, reports=kept, warnings=[*contents.warnings, Notice(code="edits_only", detail=detail)])


class _Import:
    def __init__(self, hub: Hub, actor: Actor, author: Agency, incident: Incident, contents: Contents) -> None:
        self.hub = hub
        self.actor = actor
        self.author = author
        self.incident = incident
        self.contents = contents
        self.warnings = list(contents.warnings)
        self.receipts: list[tuple[ReportIn, Receipt]] = []
        self.people = FiledList()
        self.before: Standings = {}
        self.changed: Standings = {}
        self.id: UUID | None = None

    async def store(self, *, withdraw_absent: bool) -> None:
        """A report on a series waits from the moment that a row writes there, so all else comes before the rows."""
        self.people = await file_people(
            self.hub, self.actor, self.author, self.incident.id, self.contents, withdraw_absent=withdraw_absent
        )
        self.warnings += self.people.warnings
        earlier = await self._earlier_coverage()
        self.before = await self._changed_standings()
        await self._submit_reports()
        # A corrected table may differ from the one before only by a row that is gone.
        if self._new_report_ids or any(each not in earlier for each in self.contents.coverage):
            await self._retire_rows(earlier)
        if self._new_report_ids or self.people.changed_something:
            self.changed = await self._changed_standings()
            self.id = await self._record()

    async def _changed_standings(self) -> Standings:
        known = {key: version for key, (version, _) in self.before.items()}
        async with self.hub.db.connection() as connection:
            return await series.changed_since(connection, self.incident.joined_into or self.incident.id, known)

    def _standing_before(self, key: SeriesKey) -> Standing:
        return self.before[key][1] if key in self.before else Standing()

    def result(self) -> ImportResult:
        changes = list(islice(self._changes(), _CHANGES_AT_MOST + 1))
        direct = [
            (report, receipt)
            for report, receipt in self.receipts
            if receipt.criteria.direct_report or receipt.continued_direct_report
        ]
        return ImportResult(
            id=self.id,
            dry_run=False,
            repeated=self.id is None,
            as_of=max((entry.value.as_of for entry in self.contents.reports), default=None),
            tables=self.contents.tables,
            reports=len(self._new_report_ids),
            report_ids=self._new_report_ids,
            records=self.people.counts,
            absent=self.people.absent,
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

    def _rows(self) -> Iterator[_Row]:
        for entry in self.contents.reports:
            report = self._attributed(entry.value)
            key = SeriesKey(
                report.agency or "", _named_area(report) or placement.default_area(self.author, self.incident)
            )
            # An empty row of a template must not end a municipality's silence.
            if self._standing_before(key).origins or not _says_nothing(report):
                yield _Row(entry, report, key)

    async def _store_first_of_each_series(self, rows: Sequence[_Row]) -> dict[int, Receipt | None]:
        """By position. They are all checked before any is written, so that their series are held only briefly."""
        first: dict[SeriesKey, int] = {}
        drafts, refusals = {}, Refusals()
        for position, (entry, report, key) in enumerate(rows):
            if first.setdefault(key, position) == position:
                with refusals.of(entry):
                    drafts[position] = await intake.prepare(self.hub, self.actor, self.incident.id, report)
                if refusals.problems:
                    return {}  # it is met again, and told together with the other rows'
        return dict(zip(drafts, await intake.store_all(self.hub, list(drafts.values())), strict=True))

    async def _submit_reports(self) -> None:
        rows, refusals = list(self._rows()), Refusals()
        stored = await self._store_first_of_each_series(rows)
        for position, (entry, report, key) in enumerate(rows):
            standing = self._standing_before(key)
            with refusals.of(entry):
                receipt = stored.get(position) or await intake.submit(self.hub, self.actor, self.incident.id, report)
                self.receipts.append((report, receipt))
                self.warnings += at_cells(entry, [each for each in receipt.warnings if self._is_news(each, entry)])
                if receipt.repeated:
                    self._warn_if_overtaken(entry, standing)
                else:
                    self._warn_of_blanks(entry, standing)
        refusals.raise_any()
        if self.contents.reports and not self.receipts and not self.contents.records:
            raise Invalid.field("no_figures", "", "表に数が1つも記入されていません")

    def _is_news(self, notice: Notice, entry: Entry[ReportIn]) -> bool:
        """The reader has already named a sum that disagrees with the parts beside it."""
        pointer = entry.cell_of(notice.pointer).pointer
        return notice.code != "derived_disagrees" or all(each.pointer != pointer for each in self.contents.warnings)

    def _warn_if_overtaken(self, entry: Entry[ReportIn], standing: Standing) -> None:
        """Importing the right table again does not undo a wrong one of the same time."""
        report, now = entry.value, standing.figures
        if report.as_of == standing.as_of and now.followed_by(report.figures) != now:
            cause = (
                f"{self._name_of(report)}のこの行は取込済みですが、後から届いた同じ時点の報告の数が使われています。"
                "戻すには、その報告を取り下げるか、報告時点を進めて取り込んでください"
            )
            self.warnings.append(entry.anchor.notice("row_overtaken", cause))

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

    def _changes(self) -> Iterator[ImportChange]:
        authors = {report.agency for report, receipt in self.receipts if not receipt.repeated}
        for (agency, area), (_, standing) in sorted(self.changed.items(), key=lambda each: each[0].area):
            earlier = self._standing_before(SeriesKey(agency, area))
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

    async def _record(self) -> UUID:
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
        detail = {"reports": len(row.report_ids), "records": self.people.counts and self.people.counts.model_dump()}
        await journal.record(
            self.hub, self.actor, "sheet.imported", incident=self.incident, subject=row.id, detail=detail
        )
        return row.id


def _named_area(report: ReportIn) -> str | None:
    return unassigned_area(report.unassigned) if report.unassigned else report.municipality


def _says_nothing(report: ReportIn) -> bool:
    figures = report.figures
    return not figures.marks and all(value is None for value in figures.values.values()) and not any(report.boxes())


def _within_limits(warnings: list[Notice], changes: int) -> list[Notice]:
    """Those that cost figures go first, so that a long list never hides them."""
    kept = sorted(
        warnings, key=lambda each: each.code not in ("unassigned_cleared", "figure_taken_back", "people_absent")
    )
    if len(kept) > _WARNINGS_AT_MOST:
        more = Notice(code="more_warnings", detail=f"ほかに{len(kept) - _WARNINGS_AT_MOST}件の注意があります")
        kept = [*kept[:_WARNINGS_AT_MOST], more]
    if changes > _CHANGES_AT_MOST:
        kept.append(Notice(code="more_changes", detail=f"変更点が多いため、初めの{_CHANGES_AT_MOST:,}件を示します"))
    return kept
