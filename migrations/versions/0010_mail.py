"""Labels of tasks, returned mail, refused logins, skipped webhook events, alerts and notices."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("label", sa.String(), nullable=True))
    op.add_column("tasks", sa.Column("action", postgresql.JSONB(none_as_null=True), nullable=True))
    _mail()
    _webhooks()
    _alerts()
    _notices()


def _mail() -> None:
    op.create_table(
        "refused_logins",
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("not_before", sa.DateTime(timezone=True), nullable=False),
        sa.Column("detail", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("fingerprint", name=op.f("refused_logins_pkey")),
    )
    op.create_table(
        "returned_mails",
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("bulletin_id", sa.Uuid(), nullable=True),
        sa.Column("too_large", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["bulletin_id"], ["bulletins.id"], name=op.f("returned_mails_bulletin_id_fkey")),
        sa.PrimaryKeyConstraint("digest", name=op.f("returned_mails_pkey")),
    )


def _webhooks() -> None:
    op.add_column("webhooks", sa.Column("refusals", sa.Integer(), server_default="0", nullable=False))
    op.add_column("webhooks", sa.Column("skipped", sa.Integer(), server_default="0", nullable=False))
    op.create_table(
        "webhook_skipped_events",
        sa.Column("webhook_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("event", postgresql.JSON(none_as_null=True), nullable=False),
        sa.Column("replaying", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["webhook_id"], ["webhooks.id"], name=op.f("webhook_skipped_events_webhook_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("webhook_id", "position", name=op.f("webhook_skipped_events_pkey")),
    )


def _alerts() -> None:
    op.create_table(
        "alerts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=True),
        sa.Column("task_id", sa.Uuid(), nullable=True),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.Column("raised_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("first_told_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_told_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("acknowledged_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("acknowledged_by", sa.String(), nullable=True),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("alerts_incident_id_fkey")),
        sa.ForeignKeyConstraint(["task_id"], ["tasks.id"], name=op.f("alerts_task_id_fkey"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("alerts_pkey")),
    )
    op.create_index(
        "alerts_cause_key", "alerts", ["task_id", "incident_id"], unique=True, postgresql_nulls_not_distinct=True
    )
    op.create_index(op.f("alerts_last_told_at_idx"), "alerts", ["last_told_at"])
    op.create_index(
        "alerts_open_idx", "alerts", ["seq"], postgresql_where=sa.text("acknowledged_at IS NULL AND ended_at IS NULL")
    )
    op.create_table(
        "messages",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("purpose", sa.String(), nullable=False),
        sa.Column("channel", sa.String(), nullable=False),
        sa.Column("recipient", sa.String(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=True),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("body", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("detail", sa.String(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("next_attempt_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("lease", sa.Uuid(), nullable=True),
        sa.Column("leased_until", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("messages_pkey")),
    )
    op.create_index(
        "messages_due_idx", "messages", ["next_attempt_at"], postgresql_where=sa.text("next_attempt_at IS NOT NULL")
    )
    op.create_table(
        "dormant_incidents",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("after_audit", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("dormant_incidents_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", name=op.f("dormant_incidents_pkey")),
    )
    # So that the upgrade itself alerts and notifies nobody.
    op.execute("INSERT INTO dormant_incidents SELECT id, (SELECT coalesce(max(id), 0) FROM audit) FROM incidents")


def _notices() -> None:
    op.create_table(
        "notices",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("notices_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("notices_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", "agency_id", "key", name=op.f("notices_pkey")),
    )
    op.create_table(
        "notice_checks",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("notice_checks_pkey")),
    )
