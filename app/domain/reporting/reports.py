"""A report as it is sent: one agency's statement on one area at one moment."""

from typing import Annotated, Any, Self
from uuid import UUID

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from app.domain.common.models import Choice
from app.domain.common.places import MunicipalityCode, PastMoment
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name, Reason, fold
from app.domain.reporting.incidents import Form
from app.domain.reporting.readings import Figures
from app.domain.reporting.sections.accidents import AccidentSections
from app.domain.reporting.sections.base import Boxes, Count, Record, Section, box, flatten, unflatten
from app.domain.reporting.sections.disaster import DisasterSections
from app.domain.reporting.sections.facts import Facts
from app.domain.reporting.sections.prefectural import PrefecturalSections


class Stage(Choice):
    FLASH = "flash", "即報", "速報"
    DETAILED = "detailed", "詳報"
    FINAL = "final", "確定報", "確定", "確定報告"


class Channel(Choice):
    API = "api", "システム"
    CONSOLE = "console", "画面入力", "web"
    EMAIL = "email", "電子メール", "メール"
    PHONE = "phone", "電話"
    FAX = "fax", "ファクシミリ"
    RADIO = "radio", "無線"
    SHEET = "sheet", "表の取込", "import"
    IN_PERSON = "in_person", "対面・伝令"
    OTHER = "other", "その他"


class Sections(DisasterSections, AccidentSections, PrefecturalSections):
    """Every typed section, of every form."""

    facts: Facts | None = box("即報基準に関わる事実")

    @classmethod
    def of(cls, boxes: Boxes) -> "Sections":
        """Stored or standing boxes, typed again."""
        return Sections.model_validate(unflatten(boxes))

    def boxes(self) -> tuple[Boxes, Boxes]:
        """The public boxes and the personal ones."""
        given: dict[str, Section | list[Record]] = {
            name: section
            for name in sorted(self.model_fields_set.intersection(SECTION_NAMES))
            if (section := self.__dict__[name]) is not None
        }
        return flatten(given)


SECTION_NAMES = tuple(Sections.model_fields)


def _bare_number(value: Any) -> Any:
    return fold(value).removeprefix("第").removesuffix("報") if isinstance(value, str) else value


Ordinal = Annotated[Count, Field(ge=1, le=1_000_000), BeforeValidator(_bare_number)]


class ReportIn(Sections):
    """被害の数は累計で書きます。書かなかった項目は前の報告の値のまま、null は取り消しです。"""

    model_config = ConfigDict(
        title="報告",
        json_schema_extra={
            "examples": [
                {
                    "municipality": "432024",
                    "number": 1,
                    "as_of": "2026-07-29T07:30:00+09:00",
                    "reporter": "危機管理課 山田",
                    "facts": {"seismic_intensity": "6+"},
                    "figures": {
                        "deaths": 0,
                        "injured_minor": "unconfirmed",
                        "injured_serious": {"value": 2, "status": "unconfirmed"},
                        "water_outages": "約1,200",
                    },
                    "overview": {"place": "市内全域", "summary": "家屋の倒壊と道路の亀裂が多数。"},
                    "headquarters": [{"kind": "disaster", "established_at": "2026-07-28T16:40:00+09:00"}],
                    "evacuation_orders": [
                        {"district": "本町", "level": "order", "households": 120, "people": "unconfirmed"}
                    ],
                }
            ]
        },
    )

    as_of: Annotated[PastMoment, Field(title="報告時点", description="何時現在の状況か。必須はこれだけです")]
    municipality: MunicipalityCode | None = box(
        "市町村", "市町村自身は省略できます。他の機関が省くと管内全域の報告です"
    )
    unassigned: Name | None = box("市町村に割り振れない行", "都道府県のみ", examples=["身元不明"])
    agency: Name | None = box("代理入力する機関の ID", "都道府県のみ。電話などで受けた報告を入力するとき")
    number: Ordinal | None = box("報告番号（第N報）", "報告者自身の通し番号。省略できます")
    revision: Ordinal = Field(default=1, title="訂正の版", description="同じ番号の報告を訂正するとき 2、3、…")
    corrects: UUID | None = box("訂正する報告の ID", "番号のない報告を訂正するとき")
    reason: Reason | None = box("訂正の理由")
    form: Form | None = box("様式")
    stage: Stage = Field(default=Stage.FLASH, title="即報・詳報・確定報の別")
    detected_at: PastMoment | None = box("覚知日時")
    reported_at: PastMoment | None = box("報告日時", "電話などで受けた時刻。省略すると受信した時刻")
    reporter: Line | None = box("報告者名")
    department: Line | None = box("部課名")
    phone: Line | None = box("報告者の電話番号")
    receiver: Line | None = box("受信者名", "電話などで報告を受けた都道府県の担当者")
    channel: Channel = Field(default=Channel.API, title="報告の手段")
    relay_requested: bool = Field(
        default=False, title="消防庁への報告を求める", description="基準に該当するか迷うとき true（即報要領 第1-5(1)）"
    )
    register_people: bool = Field(
        default=False,
        title="人的被害の詳細の人を名簿にも載せる",
        description="名簿の記録を別に送るツールは付けません。この報告の訂正と取り下げは、付けなくても名簿に及びます",
    )
    figures: Figures = Field(default_factory=Figures, title="被害の数")

    @property
    def is_correction(self) -> bool:
        return self.revision > 1 or self.corrects is not None

    def boxes(self) -> tuple[Boxes, Boxes]:
        public, personal = super().boxes()
        if self.detected_at:  # a box on the forms, so it stands like one
            public.setdefault("overview.detected_at", self.detected_at.isoformat())
        return public, personal

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        errors: list[tuple[tuple[str | int, ...], str]] = []
        if self.municipality and self.unassigned:
            errors.append((("unassigned",), "municipality と同時には指定できません"))
        if self.revision > 1 and self.number is None and self.corrects is None:
            errors.append((("number",), "訂正する報告を number か corrects で指定してください"))
        if self.is_correction and not self.reason:
            errors.append((("reason",), "訂正には理由が必要です"))
        if errors:
            raise field_errors(errors)
        return self
