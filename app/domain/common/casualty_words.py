"""Words for a casualty that reports, rulings and the register share."""

from typing import Annotated

from pydantic import Field

from app.domain.common.models import Choice, Model
from app.domain.common.text import Line


class Sex(Choice):
    MALE = "male", "男性", "男"
    FEMALE = "female", "女性", "女"
    UNKNOWN = "unknown", "不明", "不詳"


class Category(Choice):
    DEAD = "dead", "死亡", "死者", "直接死"
    DEAD_RELATED = "dead_related", "災害関連死", "災害関連死者", "関連死"
    MISSING = "missing", "行方不明", "行方不明者"
    SAFETY_UNKNOWN = "safety_unknown", "安否不明", "安否不明者"
    CARDIAC_ARREST = "cardiac_arrest", "心肺停止"
    INJURED_SERIOUS = "injured_serious", "重傷", "重症", "重傷者", "重症者", "重体", "重篤"
    INJURED_MODERATE = "injured_moderate", "中等症"
    INJURED_MINOR = "injured_minor", "軽傷", "軽症", "軽傷者", "軽症者"
    INJURED_UNCLASSIFIED = "injured_unclassified", "程度不明", "負傷", "負傷者"
    SAFE = "safe", "無事", "無事確認", "生存確認"
    UNRELATED = "unrelated", "災害と無関係", "無関係", "対象外"


DEAD = frozenset({Category.DEAD, Category.DEAD_RELATED})


class SexAndAge(Model):
    """All that a form may say of one of the dead."""

    sex: Annotated[Sex, Field(title="性別")] = Sex.UNKNOWN
    age: Annotated[Line | None, Field(title="年齢", examples=["76歳", "70代"], max_length=20)] = None
