"""Keeps the names of known casualties out of text that leaves the prefecture's staff."""

import json
from collections.abc import Collection, Sequence
from typing import Any, TypeVar, cast
from uuid import UUID

from pydantic import BaseModel
from pydantic_core import to_json

from app.domain.common.agencies import Actor
from app.domain.register.casualties.masking import Masker, beginnings_in, maskable, searchable
from app.domain.register.casualties.ordinary_words import is_only_ordinary_words
from app.domain.reporting.figures import CATALOGUE
from app.services.common.hub import Hub
from app.store import names

T = TypeVar("T")
_FOLDED_WHILE_WAITING = 300  # names from reports' personal boxes; about 10 ms
_ADDED_BY_THE_PREFECTURE = frozenset({"history"})
"""Fields of an agency's row that the agency did not type."""


def never_names(hub: Hub) -> frozenset[str]:
    """A list whose columns have slipped must not take 八代市 or 行方不明者 out of a bulletin."""
    places = [hub.prefecture.name, *(each.name for each in hub.prefecture.municipalities.values())]
    return frozenset(map(searchable, [*places, *(figure.label for figure in CATALOGUE.values())]))


async def spellings_known(
    hub: Hub, incident_ids: Sequence[UUID], beginnings: Collection[str] | None = None
) -> set[str]:
    """From every version of every record, and from reports' personal boxes. `beginnings` spares fetching them all."""
    async with hub.db.connection() as connection:
        registered = await names.registered(connection, incident_ids, beginnings)
        reported = await names.reported(connection, incident_ids)
    few = len(reported) <= _FOLDED_WHILE_WAITING
    spellings = maskable(reported) if few else await hub.offload_urgent(maskable, reported)
    spellings.update(each for each in registered if not is_only_ordinary_words(each))  # 0.1.0 stored those too
    return spellings - hub.resource(never_names)


async def mask_and_tell(hub: Hub, incident_id: UUID, value: T) -> tuple[T, list[str]]:
    """As `mask_names`, and each spot that was masked with the words around it. Those hold no name."""
    async with hub.db.connection() as connection:
        related = await names.incidents_with_names(connection, incident_id)
    if not related:
        return value, []
    document = value.model_dump_json(by_alias=True) if isinstance(value, BaseModel) else to_json(value).decode()
    spellings = await spellings_known(hub, related, beginnings_in(document))
    masker = Masker(spellings, hub.resource(never_names))
    masked = masker.mask_json(document) if spellings else document
    if masked == document:
        return value, []
    result = value.model_validate_json(masked) if isinstance(value, BaseModel) else json.loads(masked)
    return cast(T, result), list(masker.passages)


async def mask_names(hub: Hub, incident_id: UUID, value: T) -> T:
    """A pydantic model or a JSON value with each known name as ●●. One that holds no name is returned as it is."""
    return (await mask_and_tell(hub, incident_id, value))[0]


async def mask_for(hub: Hub, actor: Actor, incident_id: UUID, value: T) -> T:
    """As one reader may see it. The prefecture reads all as typed, and an agency the rows whose `agency` it is.

    Were its own text masked, an agency could try out names and learn who is in another's register.
    """
    if actor.is_prefecture:
        return value
    masked = await mask_names(hub, incident_id, value)
    return value if masked is value else cast(T, _with_own_rows(value, masked, actor.agency.id))


def _with_own_rows(typed: Any, masked: Any, agency_id: str) -> Any:
    if isinstance(typed, list):
        return [_with_own_rows(*pair, agency_id) for pair in zip(typed, masked, strict=True)]
    if not isinstance(typed, BaseModel):
        return masked
    is_own = getattr(typed, "agency", None) == agency_id
    fields = {
        name: each if is_own else _with_own_rows(each, getattr(masked, name), agency_id)
        for name, each in typed
        if name not in _ADDED_BY_THE_PREFECTURE
    }
    return masked.model_copy(update=fields)
