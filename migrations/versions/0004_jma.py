"""JMA telegrams and the state of their feeds."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "jma_feeds",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("next_poll_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("etag", sa.String(), nullable=True),
        sa.Column("last_modified", sa.String(), nullable=True),
        sa.Column("seen", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("failing_since", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("key", name=op.f("jma_feeds_pkey")),
    )
    op.create_table(
        "jma_telegrams",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("events", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("title", sa.String(), nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("outcome", sa.String(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=True),
        sa.Column("meets_criteria", sa.Boolean(), nullable=False),
        sa.Column("summary", sa.String(), nullable=False),
        sa.Column("intensities", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("report_ids", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("warnings", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("withdrawn_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("jma_telegrams_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("jma_telegrams_pkey")),
        sa.UniqueConstraint("digest", name=op.f("jma_telegrams_digest_key")),
    )
    op.create_index(op.f("jma_telegrams_events_idx"), "jma_telegrams", ["events"], unique=False, postgresql_using="gin")
    op.create_index(op.f("jma_telegrams_incident_id_idx"), "jma_telegrams", ["incident_id"], unique=False)
