"""Who reports, and what each token may do."""

from dataclasses import dataclass
from uuid import UUID

from app.domain.models import Choice


class AgencyKind(Choice):
    PREFECTURE = "prefecture", "都道府県"
    MUNICIPALITY = "municipality", "市町村"
    FIRE_HQ = "fire_hq", "消防本部", "消防", "消防局"
    POLICE = "police", "警察"
    COAST_GUARD = "coast_guard", "海上保安庁"
    SDF = "sdf", "自衛隊"
    SCHOOL = "school", "学校"
    REGIONAL_OFFICE = "regional_office", "出先機関", "地方振興事務所"
    DEPARTMENT = "department", "本庁部局"
    OTHER = "other", "その他"


class Role(Choice):
    REPORTER = "reporter", "報告者"
    VIEWER = "viewer", "閲覧者"
    OPERATOR = "operator", "県の担当者"
    ADMIN = "admin", "管理者"


PREFECTURE_ROLES = frozenset({Role.OPERATOR, Role.ADMIN})
JMA_AGENCY_ID = "jma"


@dataclass(frozen=True, slots=True)
class Agency:
    id: str
    kind: AgencyKind
    name: str
    municipalities: tuple[str, ...] = ()
    """Its jurisdiction. Empty: the whole prefecture."""

    def covers(self, municipality: str) -> bool:
        return not self.municipalities or municipality in self.municipalities


@dataclass(frozen=True, slots=True)
class Actor:
    """Whoever is acting: the holder of a token, or the hub itself (no `token_id`)."""

    agency: Agency
    role: Role
    name: str
    token_id: UUID | None = None

    @property
    def is_prefecture(self) -> bool:
        return self.role in PREFECTURE_ROLES
