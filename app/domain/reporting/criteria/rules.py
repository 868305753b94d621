"""A reporting criterion as data, so that the national table and a prefecture's profile read alike."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.models import Model
from app.domain.common.text import Name, Reason, nearest, unknown_name
from app.domain.reporting.criteria.assessment import Duty
from app.domain.reporting.criteria.evidence import DERIVED_FLAGS
from app.domain.reporting.criteria.facts import CHOICES, FLAGS, INTENSITY_RANK, MEASURES
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Form, Hazard, IncidentKind
from app.domain.reporting.sections.facts import SeismicIntensity

_FACTS = frozenset({*FLAGS, *MEASURES, *CHOICES, *DERIVED_FLAGS})


class Condition(Model):
    """fact、figures、rules、all、any のうち一つを書きます。"""

    model_config = ConfigDict(frozen=True, title="条件")

    fact: str | None = Field(default=None, title="事実")
    one_of: tuple[str, ...] = Field(default=(), title="選択肢のいずれか")
    if_unstated: Literal["no", "maybe"] = Field(default="no", title="事実の記載がないときの扱い")
    figures: tuple[str, ...] = Field(default=(), title="合計する数値項目")
    at_least: int | float | str | None = Field(default=None, title="この値以上")
    rules: tuple[str, ...] = Field(default=(), title="先に掲げた基準のいずれか")
    all: tuple["Condition", ...] = Field(default=(), title="すべてを満たす")
    any: tuple["Condition", ...] = Field(default=(), title="いずれかを満たす")
    unless: "Condition | None" = Field(default=None, title="これが確かなら除く")

    @property
    def threshold(self) -> Decimal | int:
        if self.fact == "seismic_intensity":
            return INTENSITY_RANK[SeismicIntensity(str(self.at_least))]
        if self.at_least is None:
            return 1  # a flag
        return self.at_least if isinstance(self.at_least, int) else Decimal(str(self.at_least))

    def walk(self) -> Iterator["Condition"]:
        yield self
        for part in (*self.all, *self.any, *filter(None, [self.unless])):
            yield from part.walk()

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if sum(map(bool, (self.fact, self.figures, self.rules, self.all, self.any))) != 1:
            raise ValueError("fact、figures、rules、all、any のうち一つだけを指定してください")
        if self.fact and self.fact not in _FACTS:
            raise ValueError(f"{self.fact}: {unknown_name('事実', nearest(self.fact, _FACTS))}")
        if self.if_unstated != "no" and not self.fact:
            raise ValueError("if_unstated は fact と共に指定してください")
        for key in self.figures:
            if key not in CATALOGUE:
                raise ValueError(f"{key}: {unknown_name('数値項目', nearest(key, CATALOGUE))}")
        self._check_options()
        self._check_threshold()
        return self

    def _check_options(self) -> None:
        options = [each.value for each in CHOICES.get(self.fact or "", ())]
        if self.one_of and not options:
            raise ValueError(f"one_of を使えるのは次の事実だけです: {'、'.join(CHOICES)}")
        if options and not (self.one_of and set(self.one_of) <= set(options)):
            raise ValueError(f"one_of は次から選んでください: {'、'.join(options)}")

    def _check_threshold(self) -> None:
        if not (self.figures or self.fact in MEASURES):
            if self.at_least is not None:
                raise ValueError("at_least は数値項目か、数で表す事実にだけ指定できます")
        elif self.fact == "seismic_intensity":
            if str(self.at_least) not in INTENSITY_RANK:
                raise ValueError(f"at_least は次のいずれかです: {'、'.join(INTENSITY_RANK)}")
        elif self.at_least is None or isinstance(self.at_least, str) or self.at_least <= 0:
            raise ValueError("at_least に 0 より大きい数を指定してください")


class Rule(Model):
    model_config = ConfigDict(frozen=True, title="即報基準")

    id: Name = Field(title="基準ID")
    clause: Name = Field(title="条項")
    edition: Name = Field(title="出典と版")
    text: Reason = Field(title="基準の内容")
    duty: Duty = Field(default=Duty.PREFECTURE, title="報告先")
    kinds: tuple[IncidentKind, ...] = Field(default=(IncidentKind.DISASTER,), min_length=1, title="対象の種別")
    hazards: tuple[Hazard, ...] = Field(default=(), title="対象の災害", description="空ならすべて")
    form: Form | None = Field(default=None, title="該当するとき使う様式")
    when: Condition = Field(title="該当する条件")
    perhaps: Condition | None = Field(default=None, title="該当するおそれがある条件")

    @property
    def conditions(self) -> list[Condition]:
        return [*self.when.walk(), *(self.perhaps.walk() if self.perhaps else ())]


class OwnRule(Rule):
    """A prefecture's criterion. It binds municipalities to the prefecture; only the 要領 binds anyone to the FDMA."""

    duty: Annotated[Literal[Duty.PREFECTURE], Field(title="報告先")] = Duty.PREFECTURE
