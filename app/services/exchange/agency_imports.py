"""Importing the agency list."""

from collections import Counter

from app.documents.sheets.drafts import Setting
from app.documents.sheets.reader import read_sheets
from app.documents.sheets.records import ListKind
from app.domain.common.agencies import Actor, AgencyChange, AgencyIn
from app.domain.common.problems import Invalid
from app.domain.exchange.imports import ImportOptions, ImportResult, ReadingOptions, RecordCounts
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.exchange.imports import all_or_nothing
from app.services.exchange.refusals import Refusals

AGENCIES = ListKind(
    "agencies",
    "機関一覧",
    AgencyIn,
    {"kind": ("種別", "種類", "区分"), "name": ("機関名",), "municipalities": ("管轄", "管轄市町村", "構成市町村")},
    strict=True,
)


async def import_agencies(hub: Hub, actor: Actor, data: bytes, options: ReadingOptions) -> ImportResult:
    """New ids are registered and known ones brought up to date. An agency that is absent is left as it was."""
    setting = Setting(hub.prefecture, hub.now(), ImportOptions(**options.model_dump()))
    contents = await hub.offload(read_sheets, data, setting, AGENCIES)
    outcomes, refusals, seen = Counter[str](), Refusals(), set[str]()
    async with all_or_nothing(hub, dry_run=options.dry_run):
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
