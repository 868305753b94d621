"""The pictures that tell news from what the hub itself changed, so that an upgrade or an erasure mails nothing."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0013"
down_revision = "0012"

_STATEMENTS_OF = """
CREATE FUNCTION statements_of(root uuid) RETURNS text LANGUAGE sql STABLE AS $$
    WITH family AS (SELECT id FROM incidents WHERE id = root OR joined_into = root)
    SELECT concat_ws(
        '/',
        (SELECT coalesce(max((SELECT max(seq) FROM reports WHERE incident_id = family.id)), 0) FROM family),
        (SELECT count(*) FROM withdrawals
         WHERE (SELECT incident_id FROM reports WHERE id = report_id) IN (SELECT id FROM family)),
        (SELECT count(*) FROM rulings WHERE incident_id IN (SELECT id FROM family)),
        (SELECT count(*) + count(parted_at) FROM incident_joins WHERE root IN (incident_id, into_id))
    )
$$
"""

# News that the running release had yet to send is still owed. A review that this upgrade queued is not such news.
_NOTHING_OWED = """
INSERT INTO quiet_pictures (incident_id, number, picture, mended)
SELECT id, last_bulletin, jsonb_build_object('basis', jsonb_build_object('statements', statements_of(id))), false
FROM incidents
WHERE id NOT IN (SELECT incident_id FROM gatherings)
  AND NOT EXISTS (SELECT FROM tasks WHERE incident_id = incidents.id AND kind = 'approve_bulletin' AND status = 'open')
  AND id NOT IN (SELECT incident_id FROM review_jobs WHERE NOT xmin = pg_current_xact_id()::xid)
"""


def upgrade() -> None:
    op.create_table(
        "quiet_pictures",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("picture", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("mended", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("quiet_pictures_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", name=op.f("quiet_pictures_pkey")),
    )
    op.execute(_STATEMENTS_OF)
    op.execute(_NOTHING_OWED)
    op.execute("INSERT INTO review_jobs (incident_id) SELECT id FROM incidents WHERE closed_at IS NULL")
