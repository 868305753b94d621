"""Telling news from what the hub itself changed: an erasure of personal details, or an upgrade that mends a rule.

Each incident keeps the last picture in which there was nothing to send. If the next one was taken under other rules or
after an erasure, and nobody has said anything in between, it holds no news either, however much it differs.
"""

from enum import Enum, auto
from uuid import UUID

from app.domain.fdma.relay import RULES, Basis, Picture
from app.services.common.hub import Hub
from app.store.tables.bulletins import QuietPictureRow

_BASIS = """
SELECT statements_of($1) AS statements, (SELECT erased_at FROM casualty_registers WHERE incident_id = $1) AS erased_at
"""


class Verdict(Enum):
    NEWS = auto()
    QUIET = auto()
    MENDED = auto()
    """Today's rules say something that the FDMA was not told. A person decides whether it goes."""


async def basis_of(hub: Hub, incident_id: UUID) -> Basis:
    """Read after the totals, so that it counts at least every statement that they hold."""
    async with hub.db.connection() as connection:
        return Basis(rules=RULES, **await connection.fetchrow(_BASIS, incident_id))


async def judge(
    hub: Hub, incident_id: UUID, now: Picture, told: Picture | None, number: int, *, differs: bool
) -> Verdict:
    """`told` is the picture of bulletin `number`, and `differs` whether anything would be owed by comparing with it."""
    async with hub.db.session() as session:
        row = await session.get(QuietPictureRow, incident_id, populate_existing=True)
        current = row if row and row.number == number else None
        quiet = Picture.model_validate(current.picture) if current else told
        mended = False
        if differs:
            if quiet is None or not (now.says_the_same(quiet) or now.basis.is_only_remade_from(quiet.basis)):
                return Verdict.NEWS
            mended = quiet.basis.rules != RULES or bool(current and current.mended)
        picture = now.model_dump(mode="json")
        await session.merge(QuietPictureRow(incident_id=incident_id, number=number, picture=picture, mended=mended))
    return Verdict.MENDED if mended else Verdict.QUIET
