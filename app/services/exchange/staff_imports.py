"""Inviting a whole staff list from a sheet, as for the April transfers."""

from collections import Counter

from app.documents.sheets.drafts import Setting
from app.documents.sheets.reader import read_sheets
from app.documents.sheets.records import ListKind
from app.domain.access.accounts import AccountChange, AccountIn, InvitedAccount
from app.domain.common.agencies import Actor
from app.domain.common.problems import Invalid
from app.domain.exchange.imports import ImportOptions, ReadingOptions, RecordCounts, StaffImport
from app.services.access import accounts
from app.services.common.hub import Hub
from app.services.exchange.imports import all_or_nothing
from app.services.exchange.refusals import Refusals

STAFF = ListKind(
    "staff",
    "職員一覧",
    AccountIn,
    {
        "login": ("ログイン名", "ログインID", "ユーザー名", "職員番号"),
        "name": ("氏名", "名前", "職員名"),
        "agency": ("機関", "所属", "機関名"),
        "role": ("役割", "権限"),
        "email": ("メール", "メールアドレス"),
    },
    strict=True,
)


async def import_staff(hub: Hub, actor: Actor, data: bytes, options: ReadingOptions) -> StaffImport:
    """A new login is invited, and a known one gets the row's post. Whoever is absent is left as they were."""
    setting = Setting(hub.prefecture, hub.now(), ImportOptions(**options.model_dump()))
    contents = await hub.offload(read_sheets, data, setting, STAFF)
    outcomes, refusals, seen = Counter[str](), Refusals(), set[str]()
    invited: list[InvitedAccount] = []
    async with all_or_nothing(hub, dry_run=options.dry_run):
        for entry in contents.records:
            with refusals.of(entry):
                person: AccountIn = entry.value
                if person.login in seen:
                    raise Invalid.field("repeated_login", "/login", "同じログイン名の行が既にあります")
                seen.add(person.login)
                if known := await accounts.by_login(hub, person.login):
                    before = accounts.view(hub, known)
                    stated = person.model_dump(exclude={"login"}, exclude_unset=True, exclude_none=True)
                    after = await accounts.change(hub, actor, known.id, AccountChange(**stated))
                    outcomes["unchanged" if after == before else "updated"] += 1
                else:
                    invited.append(await accounts.invite(hub, actor, person))
                    outcomes["created"] += 1
        refusals.raise_any()
    return StaffImport(
        dry_run=options.dry_run,
        records=RecordCounts(**outcomes),
        invited=[] if options.dry_run else invited,
        warnings=contents.warnings,
    )
