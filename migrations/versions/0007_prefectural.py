"""What was done about requests for help, and about the reports that a routing table makes owed."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "request_actions",
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("request_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("version", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("flight", postgresql.JSONB(none_as_null=True), nullable=True),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.CheckConstraint(
            "status IN ('accepted', 'forwarded', 'closed', 'declined')", name=op.f("request_actions_status_check")
        ),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("request_actions_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("request_actions_incident_id_fkey")),
        sa.PrimaryKeyConstraint("seq", name=op.f("request_actions_pkey")),
    )
    op.create_table(
        "routed_entries",
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("report", sa.String(), nullable=False),
        sa.Column("outcome", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("receiver", sa.String(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("attachments", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.CheckConstraint("outcome IN ('done', 'not_needed', 'reopened')", name=op.f("routed_entries_outcome_check")),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("routed_entries_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("routed_entries_incident_id_fkey")),
        sa.PrimaryKeyConstraint("seq", name=op.f("routed_entries_pkey")),
    )
    for table in ("request_actions", "routed_entries"):
        op.create_index(op.f(f"{table}_incident_id_idx"), table, ["incident_id"])
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change('erasable')"
        )
