"""Obligations, rounds, direct reports and the steps of an incident's life."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "direct_requests",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("requested_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("requested_by", sa.String(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("direct_requests_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("direct_requests_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("direct_requests_pkey")),
    )
    op.create_index(op.f("direct_requests_incident_id_idx"), "direct_requests", ["incident_id"], unique=False)
    op.create_table(
        "exemptions",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("grounds", sa.ARRAY(sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("exemptions_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("exemptions_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", "agency_id", name=op.f("exemptions_pkey")),
    )
    op.create_table(
        "incident_steps",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("step", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("incident_steps_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("incident_steps_pkey")),
    )
    op.create_index(op.f("incident_steps_incident_id_idx"), "incident_steps", ["incident_id"], unique=False)
    op.create_table(
        "obligation_checks",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("obligation_checks_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", name=op.f("obligation_checks_pkey")),
    )
    op.create_table(
        "obligation_starts",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("obligation_starts_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("obligation_starts_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", "agency_id", name=op.f("obligation_starts_pkey")),
    )
    op.create_table(
        "rounds",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("stage", sa.String(), nullable=False),
        sa.Column("channel", sa.String(), nullable=False),
        sa.Column("agencies", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("called_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("cancelled_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint("stage IN ('flash', 'detailed', 'final')", name=op.f("rounds_stage_check")),
        sa.CheckConstraint("due_at >= as_of", name=op.f("rounds_due_at_check")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("rounds_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("rounds_pkey")),
    )
    op.create_index(op.f("rounds_incident_id_idx"), "rounds", ["incident_id"], unique=False)
    op.create_table(
        "direct_reports",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("channel", sa.String(), nullable=False),
        sa.Column("receiver", sa.String(), nullable=True),
        sa.Column("cut_off", sa.Boolean(), nullable=False),
        sa.Column("report_id", sa.Uuid(), nullable=True),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("direct_reports_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("direct_reports_incident_id_fkey")),
        sa.ForeignKeyConstraint(["report_id"], ["reports.id"], name=op.f("direct_reports_report_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("direct_reports_pkey")),
    )
    op.create_index(op.f("direct_reports_incident_id_idx"), "direct_reports", ["incident_id"], unique=False)
