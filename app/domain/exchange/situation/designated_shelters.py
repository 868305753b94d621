"""A prefecture's standing list of shelters, from which towns pick on the night."""

from typing import Annotated

from pydantic import Field

from app.domain.common.models import Notice, View


class DesignatedShelter(View):
    """項目の名前は、報告の `shelter_sites` の行と同じです。"""

    municipality: str
    name: str
    shelter_id: Annotated[str | None, Field(title="全国共通避難所・避難場所ID")] = None
    address: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    capacity: Annotated[int | None, Field(title="想定収容人数")] = None


class DesignatedShelters(View):
    items: list[DesignatedShelter]


class SheltersLoaded(View):
    shelters: Annotated[int, Field(title="読み込んだ避難所の数")]
    municipalities: Annotated[list[str], Field(title="一覧を置き換えた市町村")]
    warnings: list[Notice]
