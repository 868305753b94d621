"""Everything that `sokuho check` and the console's checklist look at. To add a check, add it to a list here."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Protocol

import structlog

from app.domain.common.findings import Finding
from app.services.common.hub import Hub
from app.services.fdma import bulletin_checks, line_checks
from app.services.operations import alert_checks, integrity, status
from app.settings import unknown
from app.store.database import is_outage

log = structlog.get_logger()

Check = Callable[[Hub], Awaitable[Sequence[Finding]]]


class Verification(Protocol):
    async def __call__(self, hub: Hub, *, repair: bool) -> Sequence[Finding]: ...


async def check_setting_names(_: Hub) -> list[Finding]:
    return [
        Finding(
            "settings",
            "warning",
            unknown.describe(name, nearest),
            f"設定 {name} はなく、無視されています。{nearest} の誤りではありませんか",
        )
        for name, nearest in unknown.unknown_settings().items()
    ]


CHECKS: list[Check] = [
    check_setting_names,
    integrity.check_database,
    integrity.check_standby,
    status.check,
    line_checks.check,
    bulletin_checks.check_call_back,
    alert_checks.check,
]
"""Of the set-up. Each takes seconds at most, and sends and changes nothing."""

VERIFICATIONS: list[Verification] = [
    integrity.check_standings,
    integrity.check_history,
]
"""Of derived data against the reports. They take as long as the store is large."""


async def _findings_of(hub: Hub, check: Check) -> Sequence[Finding]:
    try:
        return await check(hub)
    except Exception as error:  # one that breaks must not hide what the others found
        name = getattr(check, "func", check).__qualname__
        if is_outage(error):
            detail = f"{name} could not finish: the database is unavailable"
            return [Finding("database", "error", detail, "データベースを利用できず、点検の一部を行えませんでした")]
        log.exception("check failed", check=name)
        detail = f"{name} failed with {type(error).__name__}: see the log"
        return [Finding("check", "error", detail, "点検の一部を行えませんでした。ログを確認してください")]


async def examine(hub: Hub, *, verify: bool = False, repair: bool = False) -> list[Finding]:
    checks: list[Check] = [*CHECKS, *(partial(each, repair=repair) for each in VERIFICATIONS if verify)]
    return [finding for check in checks for finding in await _findings_of(hub, check)]
