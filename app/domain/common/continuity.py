"""A break in the database's history: a failover, a restore or a copy, after which commits may be missing."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple
from uuid import UUID

from app.domain.common.times import JST

Cause = Literal["start", "failover", "restore"]
Loss = Literal["none", "possible", "certain"]

_CAUSES = {"failover": "データベースの切替", "restore": "バックアップや複製からの復旧"}


class Numbers(NamedTuple):
    """Of one incident's last bulletin, at the break."""

    kept: int
    sent: int


def _clock(moment: datetime) -> str:
    local = moment.astimezone(JST)
    return f"{local.month}月{local.day}日{local:%H:%M}"


@dataclass(frozen=True, slots=True)
class Break:
    era: str
    cause: Cause
    loss: Loss
    noticed_at: datetime
    kept_until: datetime | None
    """The time of the last change that is still on record."""
    bulletins: dict[UUID, Numbers]
    """For each incident that was open."""
    vanished_incidents: int
    """Those that were reported to the FDMA, and are not on record at all."""

    @property
    def _what_is_lost(self) -> str:
        since = f"{_clock(self.kept_until)}以降の" if self.kept_until else ""
        return f"{since}記録が失われ{'ました' if self.loss == 'certain' else 'たおそれがあります'}"

    @property
    def summary(self) -> str:
        return f"{_CAUSES[self.cause]}により、{self._what_is_lost}。各機関に報告の再送を依頼してください"

    def advice(self, names: dict[UUID, str]) -> str:
        lines = [
            f"{self.summary}（{_clock(self.noticed_at)}に検知）。同じ報告を再送しても、二重には数えません。",
            "その間に行った確定、事案の作成、トークンの失効、個人情報の消去も、やり直してください。",
        ]
        for incident_id, (kept, sent) in self.bulletins.items():
            if sent > kept:
                name = names.get(incident_id, incident_id)
                lines.append(f"「{name}」は第{sent}報まで送信済みですが、記録がありません。次は第{sent + 1}報です。")
        if self.vanished_incidents:
            lines.append(f"消防庁へ報告済みの事案が{self.vanished_incidents}件、記録にありません。")
        return "\n".join([*lines, "消防庁には、受信済みの最後の報の番号を確認してください。"])

    @property
    def caution(self) -> str:
        """For the FDMA, in the first bulletin that follows."""
        return (
            f"県の{_CAUSES[self.cause]}により、{self._what_is_lost}。数値は再確認中です。"
            "同じ番号又は後の番号の報を受信済みの場合も、本報が最新です。"
        )
