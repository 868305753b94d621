"""The answer to "must this be reported?"."""

from enum import StrEnum

from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.reporting.incidents import Form, IncidentKind


class Duty(StrEnum):
    # How far a report must travel. Each duty includes those before it.
    PREFECTURE = "prefecture"  # a prefecture's own criterion
    FDMA = "fdma"  # 第2 即報基準: the prefecture passes it on
    DIRECT = "direct"  # 第3 直接即報基準: the reporter also tells the FDMA itself


class Match(View):
    model_config = ConfigDict(frozen=True, title="該当する基準")

    id: str = Field(title="基準ID")
    clause: str = Field(title="条項")
    edition: str = Field(title="出典と版")
    text: str = Field(title="基準の内容")
    duty: Duty = Field(
        title="報告先", description="prefecture: 都道府県まで、fdma: 都道府県を通じて消防庁へ、direct: 消防庁へも直接"
    )


class Assessment(View):
    model_config = ConfigDict(frozen=True, title="即報基準の判定")

    report_to_prefecture: bool = Field(default=False, title="都道府県への報告が必要")
    report_to_fdma: bool = Field(default=False, title="都道府県から消防庁への報告が必要")
    direct_report: bool = Field(default=False, title="消防庁への直接即報が必要")
    call_flood: bool = Field(default=False, title="119番通報が殺到している")
    send_images: bool = Field(default=False, title="画像情報の送信対象")
    form: Form = Field(default=Form.DISASTER_OUTLINE, title="使用する様式")
    better_kind: IncidentKind | None = Field(
        default=None, title="内容が示す別の種別", description="`form` はその様式です"
    )
    advice: str = Field(default="", title="とるべき対応")
    matched: tuple[Match, ...] = Field(default=(), title="該当する基準")
    possible: tuple[Match, ...] = Field(default=(), title="該当するおそれがある基準")

    @property
    def owes_report(self) -> bool:
        """The prefecture is owed a report. おそれ is enough (第1-5(1))."""
        return bool(self.matched or self.possible)

    @property
    def worth_relaying(self) -> bool:
        """A national criterion is met, or may be."""
        return any(match.duty is not Duty.PREFECTURE for match in self.matched + self.possible)

    @property
    def direct_matches(self) -> tuple[Match, ...]:
        """The definite reasons to tell the FDMA directly, a flood of 119 calls among them."""
        return tuple(match for match in self.matched if match.duty is Duty.DIRECT)

    @property
    def may_be_direct(self) -> bool:
        return self.direct_report or any(match.duty is Duty.DIRECT for match in self.possible)
