"""Reading a whole register. PostgreSQL builds the JSON text, so 30,000 records cost the event loop nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID

from app.store.database import to_json


class Stamps(NamedTuple):
    """The state of the registers of an incident's family. Both are empty when there are no records."""

    everything: str
    records: str


_STAMPS = "coalesce(string_agg({}::text, ' ' ORDER BY r.incident_id), '')"
_STATEMENTS = """concat(
    (SELECT sum(version) FROM series s WHERE s.incident_id = {root}), ' ',
    (SELECT count(*) FROM rulings u WHERE u.incident_id = {root})
)"""

_LINKS_IN_FORCE = """
WITH RECURSIVE family AS NOT MATERIALIZED (SELECT id, agency_id FROM casualties WHERE incident_id = ANY($1)),
links AS NOT MATERIALIZED (
    SELECT id, first_id AS first, second_id AS second, same, made_at AS at, step FROM casualty_links
    WHERE undone_at IS NULL AND first_id IN (SELECT id FROM family) AND second_id IN (SELECT id FROM family)
)"""
_REGISTER = """{links}, chosen AS ({chosen})
SELECT json_build_object(
    'entries', (SELECT coalesce(json_agg(e), '[]') FROM (
        SELECT casualty_id AS record, agency_id AS agency, category, municipality, sex, age, confirmed, withdrawn,
               as_of, recorded_at AS at, step,
               CASE WHEN id IN (SELECT first FROM links UNION SELECT second FROM links) AND details IS NOT NULL
               THEN json_strip_nulls(json_build_object(
                   'name', details -> 'name', 'kana', details -> 'kana', 'birth_date', details -> 'birth_date', 'sex', sex
               )) END AS identity
        FROM chosen JOIN family USING (id) JOIN casualty_versions ON casualty_id = id) e),
    'links', (SELECT coalesce(json_agg(links), '[]') FROM links
        WHERE first IN (SELECT id FROM chosen) AND second IN (SELECT id FROM chosen)),
    'determinations', (SELECT coalesce(json_agg(d), '[]') FROM (
        SELECT id, casualty_id AS record, category, area, made_at AS at, step FROM casualty_determinations
        WHERE casualty_id IN (SELECT id FROM chosen)) d)
)::text
"""
_LINKED_TO = """
SELECT id FROM family WHERE id = ANY($2)
UNION
SELECT CASE WHEN first = chosen.id THEN second ELSE first END
FROM chosen JOIN links ON same AND (first = chosen.id OR second = chosen.id)
"""


async def stamps(connection: Any, family: Sequence[UUID]) -> Stamps:
    query = f"""
        SELECT {_STAMPS.format("stamp")}, {_STAMPS.format("records_stamp")}
        FROM casualty_registers r WHERE incident_id = ANY($1)
    """
    return Stamps(*await connection.fetchrow(query, family))


async def advance(connection: Any, family: Sequence[UUID], steps: int, *, records: bool) -> int:
    """Mark the family's registers as changed, and return the first of `steps` new step numbers."""
    query = """
        INSERT INTO casualty_registers AS r
        SELECT id, (SELECT coalesce(max(step), 0) + $2 FROM casualty_registers WHERE incident_id = ANY($1)),
               gen_random_uuid(), gen_random_uuid()
        FROM unnest($1::uuid[]) id
        ON CONFLICT (incident_id) DO UPDATE SET step = excluded.step, stamp = excluded.stamp,
            records_stamp = CASE WHEN $3 THEN excluded.records_stamp ELSE r.records_stamp END
        RETURNING step - $2 + 1
    """
    return int(await connection.fetchval(query, family, steps, records))


async def register(connection: Any, family: Sequence[UUID], around: Sequence[UUID] | None = None) -> str:
    """Personal details only where linked records must be compared. With `around`, only the people whom those records belong to."""
    query = _REGISTER.format(links=_LINKS_IN_FORCE, chosen="SELECT id FROM family" if around is None else _LINKED_TO)
    return str(await connection.fetchval(query, family, *([] if around is None else [around])))


async def links(connection: Any, family: Sequence[UUID]) -> str:
    return str(
        await connection.fetchval(f"{_LINKS_IN_FORCE} SELECT coalesce(json_agg(links), '[]')::text FROM links", family)
    )


async def records_to_match(connection: Any, family: Sequence[UUID]) -> str:
    query = """
        SELECT coalesce(json_agg(details || jsonb_build_object(
            'id', id, 'agency', agency_id, 'category', category, 'municipality', municipality, 'sex', sex
        ) ORDER BY seq), '[]')::text
        FROM casualties c JOIN casualty_versions v ON (casualty_id, v.version) = (id, c.version)
        WHERE c.incident_id = ANY($1) AND NOT withdrawn AND details IS NOT NULL
    """
    return str(await connection.fetchval(query, family))


async def count(connection: Any, family: Sequence[UUID]) -> int:
    return int(await connection.fetchval("SELECT count(*) FROM casualties WHERE incident_id = ANY($1)", family))


async def unreviewed(connection: Any) -> list[UUID]:
    """Incidents whose register, reports or rulings have changed, by a join or a parting too, since their tasks were last set."""
    query = f"""
        SELECT incident_id FROM (
            SELECT coalesce(joined_into, id) AS incident_id, {_STAMPS.format("stamp")} AS stamps
            FROM casualty_registers r JOIN incidents ON id = incident_id GROUP BY 1
        ) now FULL JOIN casualty_matchings USING (incident_id)
        WHERE stamps IS DISTINCT FROM reviewed_stamps
           OR {_STATEMENTS.format(root="now.incident_id")} IS DISTINCT FROM reviewed_statements
    """
    return [row[0] for row in await connection.fetch(query)]


async def statements(connection: Any, root: UUID) -> str:
    """Changes with every report, withdrawal and ruling."""
    return str(await connection.fetchval(f"SELECT {_STATEMENTS.format(root='$1')}", root))


async def write(connection: Any, records: Sequence[dict[str, Any]], versions: Sequence[dict[str, Any]]) -> None:
    """Rows of `casualties`, new or with a new current version, and of `casualty_versions`."""
    query = """
        INSERT INTO casualties (id, incident_id, agency_id, reference, version)
        SELECT id, incident_id, agency_id, reference, version FROM json_populate_recordset(NULL::casualties, $1::text::json)
        ON CONFLICT (id) DO UPDATE SET version = excluded.version
    """
    await connection.execute(query, to_json(records))
    query = (
        "INSERT INTO casualty_versions SELECT * FROM json_populate_recordset(NULL::casualty_versions, $1::text::json)"
    )
    await connection.execute(query, to_json(versions))


async def matched_stamps(connection: Any, root: UUID) -> str:
    return await connection.fetchval("SELECT records_stamps FROM casualty_matchings WHERE incident_id = $1", root) or ""


async def matches(connection: Any, root: UUID) -> str:
    return await connection.fetchval("SELECT matches FROM casualty_matchings WHERE incident_id = $1", root) or "[]"
