"""Where casualties' names are kept, for masking them in free text."""

from collections.abc import Collection, Sequence
from typing import Any
from uuid import UUID

_NAME_BOXES = r"\.(\w+_)?(name|kana|householders?|representative)$"


async def incidents_with_names(connection: Any, incident_id: UUID) -> list[UUID]:
    """Of those joined with this incident, its cause, and the fires and accidents that they caused."""
    query = """
        WITH this AS (SELECT coalesce(joined_into, id) AS root, caused_by FROM incidents WHERE id = $1),
        heads AS (SELECT root AS id FROM this UNION SELECT coalesce(joined_into, id) FROM incidents
                  WHERE id = (SELECT caused_by FROM this)),
        family AS (SELECT id FROM heads UNION SELECT i.id FROM incidents i JOIN heads ON joined_into = heads.id),
        related AS (SELECT id FROM family UNION SELECT i.id FROM incidents i JOIN family ON caused_by = family.id)
        SELECT id FROM related
        WHERE EXISTS (SELECT FROM casualty_registers WHERE incident_id = id)
           OR EXISTS (SELECT FROM report_personal_boxes WHERE incident_id = id)
    """
    return [row[0] for row in await connection.fetch(query, incident_id)]


async def registered(connection: Any, incident_ids: Sequence[UUID], beginnings: Collection[str] | None) -> list[str]:
    """Folded spellings; with `beginnings`, only those whose first two characters are among them."""
    query = """
        SELECT array_agg(DISTINCT spelling) FROM casualty_versions, unnest(spellings) spelling
        WHERE incident_id = ANY($1) AND ($2::text[] IS NULL OR left(spelling, 2) IN (SELECT unnest($2)))
    """
    return await connection.fetchval(query, incident_ids, beginnings) or []


async def reported(connection: Any, incident_ids: Sequence[UUID]) -> list[str]:
    """As they were typed into reports' personal boxes."""
    query = """
        SELECT array_agg(DISTINCT name)
        FROM report_personal_boxes, json_each_text(boxes), regexp_split_to_table(value, '[、，\\n]') name
        WHERE incident_id = ANY($1) AND key ~ $2
    """
    return await connection.fetchval(query, incident_ids, _NAME_BOXES) or []
