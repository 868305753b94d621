"""A profile: what one prefecture adds to the national rules."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from app.domain.access.contacts import Contact
from app.domain.common.models import Model
from app.domain.common.places import MunicipalityCode
from app.domain.common.problems import field_errors
from app.domain.common.text import Name
from app.domain.duties.deadlines import Deadline
from app.domain.duties.routing_table import Routing
from app.domain.register.naming.policy import NamingPolicy
from app.domain.reporting.criteria.rules import OwnRule
from app.domain.reporting.sections.facts import SeismicIntensity


def _code_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class TsunamiArea(Model):
    """One of the JMA's 津波予報区 on this prefecture's coast."""

    model_config = ConfigDict(frozen=True)

    code: Annotated[str, BeforeValidator(_code_as_text)]
    municipalities: tuple[MunicipalityCode, ...] = ()
    """Those on its coast, in place of the hub's derived list."""
    add: tuple[MunicipalityCode, ...] = ()
    remove: tuple[MunicipalityCode, ...] = ()

    def coast(self, derived: Sequence[str]) -> tuple[str, ...]:
        listed = dict.fromkeys((*(self.municipalities or derived), *self.add))
        return tuple(code for code in listed if code not in self.remove)


class Profile(Model):
    model_config = ConfigDict(frozen=True, title="都道府県別の設定")

    name: str = Field(title="識別名", description="同梱の設定の名前。独自のファイルなら、その extends の名前か custom")
    title: Name = Field(title="名称")
    criteria: tuple[OwnRule, ...] = Field(default=(), title="都道府県独自の報告基準")
    deadlines: tuple[Deadline, ...] = Field(default=(), title="報告の期限")
    silent_after_hours: int = Field(default=24, ge=1, le=1_000, strict=True, title="連絡なしとみなすまでの時間")
    contacts: tuple[Contact, ...] = Field(default=(), title="連絡先の初期値")
    tsunami_areas: tuple[TsunamiArea, ...] = Field(default=(), title="津波予報区")
    office_check_from: SeismicIntensity | None = Field(default=None, title="庁舎の点検を求める震度")
    routing: Routing = Field(default=Routing(), title="部局別の報告経路")
    naming: NamingPolicy = Field(default=NamingPolicy(), title="氏名の公表")

    @model_validator(mode="after")
    def _only_adds(self) -> Self:
        repeats = [
            ((key, name), "同じ名前の項目が既にあります。全国共通の項目は置き換えられません")
            for key, names in (
                ("criteria", [rule.id for rule in self.criteria]),
                ("deadlines", [deadline.id for deadline in self.deadlines]),
                ("contacts", [contact.id for contact in self.contacts]),
                ("tsunami_areas", [area.code for area in self.tsunami_areas]),
            )
            for name, count in Counter(names).items()
            if count > 1
        ]
        if repeats:
            raise field_errors(repeats)
        return self
