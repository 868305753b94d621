"""Whom to reach, on which line, and in what order at a given moment."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cache
from typing import Annotated, Any, Self

import holidays
from pydantic import BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from app.domain.common.mail import is_email_address
from app.domain.common.models import Choice, Model, View
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name
from app.domain.common.times import JST, Day

OFFICE_OPENS = time(9, 30)
OFFICE_CLOSES = time(18, 15)
UNSET_PREFIX = "発信特番"

_DASHES = re.compile("[‐‑‒–—―−ーｰ]")
_NUMBER = re.compile(r"\+?[0-9*#() -]*[0-9][0-9*#() -]*")


class Party(Choice):
    FDMA = "fdma", "消防庁"
    PREFECTURE = "prefecture", "都道府県"
    DRILL = "drill", "訓練の報告先"


class ContactChannel(Choice):
    """In the order in which they are tried (即報要領 第1-4)."""

    EMAIL = "email", "メール"
    PHONE = "phone", "電話"
    FAX = "fax", "FAX"


class Network(Choice):
    """In the order in which they are tried."""

    INTERNET = "internet", "電子メール"
    NTT = "ntt", "NTT回線"
    MOBILE = "mobile", "携帯電話"
    FDMA_RADIO = "fdma_radio", "消防防災無線"
    PREFECTURAL = "prefectural", "防災行政ネットワーク"
    SATELLITE = "satellite", "地域衛星通信", "地域衛星通信ネットワーク"


class Hours(Choice):
    ALWAYS = "always", "終日"
    OFFICE = "office", "平日 9:30～18:15"
    AFTER_HOURS = "after_hours", "夜間・休日"


def _tidy_address(value: Any) -> Any:
    """Numbers get pasted in full width, with any of several dashes."""
    return _DASHES.sub("-", unicodedata.normalize("NFKC", value)).strip() if isinstance(value, str) else value


ContactId = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9-]{0,63}$")]
Address = Annotated[Name, BeforeValidator(_tidy_address)]
DialPrefix = Annotated[str, StringConstraints(pattern=r"^[0-9*#-]{0,20}$"), BeforeValidator(_tidy_address)]


class Contact(Model):
    model_config = ConfigDict(
        title="連絡先",
        from_attributes=True,
        json_schema_extra={
            "examples": [
                {
                    "id": "fdma-mail",
                    "to": "fdma",
                    "office": "応急対策室",
                    "channel": "email",
                    "network": "internet",
                    "address": "sokuho@example.jp",
                }
            ]
        },
    )

    id: ContactId = Field(title="ID", description="英小文字・数字・ハイフン")
    to: Party = Field(title="相手")
    office: Name = Field(title="部署")
    channel: ContactChannel = Field(title="手段")
    network: Network = Field(title="回線", description="メールは internet")
    address: Address = Field(title="番号またはメールアドレス")
    hours: Hours = Field(default=Hours.ALWAYS, title="時間帯")
    needs_prefix: bool = Field(default=False, title="番号の前に回線の発信特番が必要")
    priority: int = Field(
        default=0, ge=-100, le=100, title="優先度", description="同じ手段の中で、大きいものを先に試します"
    )
    enabled: bool = Field(default=True, title="使用する")
    source: Line = Field(default="", title="出典")
    note: Line = Field(default="", title="備考")
    tested_on: Day | None = Field(default=None, title="最後に疎通を確認した日", description="null は未確認")

    @model_validator(mode="after")
    def _address_suits_channel(self) -> Self:
        errors = []
        is_mail = self.channel is ContactChannel.EMAIL
        if is_mail and not is_email_address(self.address):
            errors.append((("address",), "メールアドレスを1つだけ、名前を付けずに入力してください"))
        if not is_mail and not _NUMBER.fullmatch(self.address):
            errors.append((("address",), "番号は数字とハイフンで入力してください"))
        if is_mail != (self.network is Network.INTERNET):
            errors.append((("network",), "メールの回線は internet、電話と FAX の回線はそれ以外です"))
        if errors:
            raise field_errors(errors)
        return self


class ContactChange(Model):
    """書いた項目だけを変更します。番号を変えると、疎通の確認日は消えます。"""

    model_config = ConfigDict(
        title="連絡先の変更", json_schema_extra={"examples": [{"hours": "always", "priority": 1}]}
    )

    office: Name | None = Field(default=None, title="部署")
    network: Network | None = Field(default=None, title="回線")
    address: Address | None = Field(default=None, title="番号またはメールアドレス")
    hours: Hours | None = Field(default=None, title="時間帯")
    needs_prefix: bool | None = Field(default=None, title="番号の前に回線の発信特番が必要")
    priority: int | None = Field(default=None, ge=-100, le=100, title="優先度")
    enabled: bool | None = Field(default=None, title="使用する")
    source: Line | None = Field(default=None, title="出典")
    note: Line | None = Field(default=None, title="備考")
    tested_on: Day | None = Field(default=None, title="最後に疎通を確認した日", description="null で未確認に戻します")

    def applied_to(self, contact: Contact) -> Contact:
        """Raises pydantic's ValidationError if the result is no valid contact."""
        changes = self.model_dump(exclude_unset=True)
        if changes.get("address", contact.address) != contact.address:
            changes.setdefault("tested_on", None)
        return Contact.model_validate(contact.model_dump() | changes)


class NetworkChange(Model):
    model_config = ConfigDict(title="回線の状態の変更", json_schema_extra={"examples": [{"down": True}]})

    down: bool | None = Field(default=None, title="不通", description="true の回線は経路の最後に回します")
    prefix: DialPrefix | None = Field(
        default=None, title="都道府県庁からの発信特番", description="管理者だけが変更できます"
    )


class NetworkState(View):
    model_config = ConfigDict(title="回線の状態")

    network: Network = Field(title="回線")
    down: bool = Field(default=False, title="不通")
    prefix: str = Field(default="", title="都道府県庁からの発信特番")


class RouteStep(View):
    model_config = ConfigDict(title="連絡経路")

    contact_id: str = Field(title="連絡先の ID")
    channel: ContactChannel = Field(title="手段")
    network: Network = Field(title="回線")
    office: str = Field(title="部署")
    address: str = Field(title="番号またはメールアドレス", description="発信特番が必要な番号は、それを含みます")
    label: str = Field(title="表示名", examples=["消防庁 宿直室 電話（NTT回線）"])
    down: bool = Field(title="回線が不通")
    tested_on: date | None = Field(title="最後に疎通を確認した日", description="null は未確認")
    note: str = Field(title="備考")


@cache
def _national_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("JP", years=year))


def is_working_day(day: date) -> bool:
    year_end = (day.month, day.day) >= (12, 29) or (day.month, day.day) <= (1, 3)
    return day.weekday() < 5 and not year_end and day not in _national_holidays(day.year)


def hours_at(moment: datetime) -> Hours:
    local = moment.astimezone(JST)
    in_office = OFFICE_OPENS <= local.time() < OFFICE_CLOSES and is_working_day(local.date())
    return Hours.OFFICE if in_office else Hours.AFTER_HOURS


def step_for(contact: Contact, networks: Mapping[Network, NetworkState]) -> RouteStep:
    state = networks.get(contact.network) or NetworkState(network=contact.network)
    line = "" if contact.channel is ContactChannel.EMAIL else f"（{contact.network.label}）"
    party = "" if contact.to is Party.PREFECTURE or contact.office == contact.to.label else f"{contact.to.label} "
    return RouteStep(
        contact_id=contact.id,
        channel=contact.channel,
        network=contact.network,
        office=contact.office,
        address=f"{state.prefix or UNSET_PREFIX}-{contact.address}" if contact.needs_prefix else contact.address,
        label=f"{party}{contact.office} {contact.channel.label}{line}",
        down=state.down,
        tested_on=contact.tested_on,
        note=contact.note,
    )


def in_order(contacts: Iterable[Contact]) -> list[Contact]:
    channels, networks = list(ContactChannel), list(Network)
    return sorted(contacts, key=lambda c: (channels.index(c.channel), -c.priority, networks.index(c.network), c.id))


def route(
    contacts: Iterable[Contact], networks: Mapping[Network, NetworkState], to: Party, hours: Hours
) -> list[RouteStep]:
    """The order to try: mail, the phones, then the faxes. A network that is down drops to the end."""
    answering = (c for c in contacts if c.enabled and c.to is to and c.hours in (Hours.ALWAYS, hours))
    return sorted((step_for(contact, networks) for contact in in_order(answering)), key=lambda step: step.down)


def dialled(address: str) -> str:
    """A number without its punctuation."""
    return re.sub(r"[() -]", "", address)


def _comparable(address: str) -> str:
    return address.lower() if "@" in address else dialled(address)


@dataclass(frozen=True)
class Registry:
    """Every contact and the state of every network, as they were read."""

    contacts: Sequence[Contact]
    networks: Mapping[Network, NetworkState]
    _routes: dict[tuple[Party, Hours], list[RouteStep]] = field(default_factory=dict, repr=False, compare=False)

    def route(self, to: Party, at: datetime) -> list[RouteStep]:
        hours = hours_at(at)
        if (to, hours) not in self._routes:
            allowed = [each for each in self.contacts if each.to is to and self.allows(to, each.address)]
            self._routes[to, hours] = route(allowed, self.networks, to, hours)
        return list(self._routes[to, hours])

    def recipients(self, to: Party, at: datetime) -> list[str]:
        mail = (step.address for step in self.route(to, at) if step.channel is ContactChannel.EMAIL)
        return list({_comparable(address): address for address in mail}.values())

    def allows(self, to: Party, address: str) -> bool:
        """Whether the address is that party's. One of the FDMA's is never a drill's, even if it is listed as both."""
        wanted = _comparable(address)
        same = [each for each in self.contacts if _comparable(each.address) == wanted]
        if to is Party.DRILL and self.is_the_fdmas(address):
            return False
        return any(each.to is to and each.enabled for each in same)

    def is_the_fdmas(self, address: str) -> bool:
        """Even one that is not in use."""
        wanted = _comparable(address)
        return any(each.to is Party.FDMA and _comparable(each.address) == wanted for each in self.contacts)

    def find(self, contact_id: str) -> Contact | None:
        return next((each for each in self.contacts if each.id == contact_id), None)


def party_for(*, drill: bool) -> Party:
    """Who gets an incident's bulletins."""
    return Party.DRILL if drill else Party.FDMA
