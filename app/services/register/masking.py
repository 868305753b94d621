"""Keeps the names of known casualties out of text that leaves the prefecture's staff."""

import json
from collections.abc import Collection, Sequence
from typing import TypeVar, cast
from uuid import UUID

from pydantic import BaseModel
from pydantic_core import to_json

from app.domain.register.casualties.masking import Masker, beginnings_in, maskable
from app.domain.reporting.figures import CATALOGUE
from app.services.common.hub import Hub
from app.store import names

T = TypeVar("T")
_FOLDED_WHILE_WAITING = 300  # names from reports' personal boxes; about 10 ms


def _never_names(hub: Hub) -> set[str]:
    """A list whose columns have slipped must not take 八代市 or 行方不明者 out of a bulletin."""
    places = [hub.prefecture.name, *(each.name for each in hub.prefecture.municipalities.values())]
    return maskable([*places, *(figure.label for figure in CATALOGUE.values())])


async def spellings_known(
    hub: Hub, incident_ids: Sequence[UUID], beginnings: Collection[str] | None = None
) -> set[str]:
    """From every version of every record, and from reports' personal boxes. `beginnings` spares fetching them all."""
    async with hub.db.connection() as connection:
        registered = await names.registered(connection, incident_ids, beginnings)
        reported = await names.reported(connection, incident_ids)
    few = len(reported) <= _FOLDED_WHILE_WAITING
    spellings = {*registered, *(maskable(reported) if few else await hub.offload_urgent(maskable, reported))}
    return spellings - hub.resource(_never_names)


async def mask_names(hub: Hub, incident_id: UUID, value: T) -> T:
    """A pydantic model or a JSON value with each known name as ●●. One that holds no name is returned as it is."""
    async with hub.db.connection() as connection:
        related = await names.incidents_with_names(connection, incident_id)
    if not related:
        return value
    document = value.model_dump_json(by_alias=True) if isinstance(value, BaseModel) else to_json(value).decode()
    spellings = await spellings_known(hub, related, beginnings_in(document))
    masked = Masker(spellings).mask_json(document) if spellings else document
    if masked == document:
        return value
    return cast(T, value.model_validate_json(masked) if isinstance(value, BaseModel) else json.loads(masked))
