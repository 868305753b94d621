"""What a prefecture chooses about publishing names."""

from typing import Literal

from pydantic import ConfigDict, Field

from app.domain.common.models import Model

NamedField = Literal["name", "kana", "address", "age", "sex"]
TITLES: dict[NamedField, str] = {"name": "氏名", "kana": "フリガナ", "address": "住所", "age": "年齢", "sex": "性別"}


class NamingPolicy(Model):
    model_config = ConfigDict(frozen=True, title="安否不明者の氏名の公表")

    needs_family_consent: bool = Field(default=False, title="家族の同意が必要")
    fields: tuple[NamedField, ...] = Field(default=tuple(TITLES), min_length=1, title="公表する項目")
