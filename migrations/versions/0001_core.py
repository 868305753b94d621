"""Agencies, incidents, reports, rulings, tasks and the journal."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None

# Erasing personal details is the one reason to rewrite a record, and it says so with `SET LOCAL sokuho.erasing = on`.
REFUSE_CHANGE = """
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND TG_ARGV[0] = 'erasable' AND current_setting('sokuho.erasing', true) = 'on' THEN
        RETURN NEW;
    END IF;
    RAISE EXCEPTION '% on % is not allowed', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
END $$
"""


def upgrade() -> None:
    op.create_table(
        "agencies",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("municipalities", sa.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("agencies_pkey")),
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.Column("incident_id", sa.Uuid(), nullable=True),
        sa.Column("subject", sa.String(), nullable=True),
        sa.Column("detail", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("audit_pkey")),
    )
    op.create_index(op.f("audit_incident_id_id_idx"), "audit", ["incident_id", "id"], unique=False)
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=True),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("audience", sa.String(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=True),
        sa.Column("data", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.CheckConstraint("audience IN ('all', 'prefecture')", name=op.f("events_audience_check")),
        sa.PrimaryKeyConstraint("id", name=op.f("events_pkey")),
    )
    op.create_index(
        "events_position_key", "events", ["position"], unique=True, postgresql_where=sa.text("position IS NOT NULL")
    )
    op.create_index("events_unplaced_idx", "events", ["id"], unique=False, postgresql_where=sa.text("position IS NULL"))
    op.create_table(
        "hub",
        sa.Column("only_row", sa.Boolean(), nullable=False),
        sa.Column("prefecture", sa.String(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("only_row", name=op.f("hub_only_row_check")),
        sa.PrimaryKeyConstraint("only_row", name=op.f("hub_pkey")),
    )
    op.create_table(
        "review_jobs",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("review_jobs_pkey")),
    )
    op.create_table(
        "series",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("area", sa.String(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("standing", postgresql.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("incident_id", "agency_id", "area", name=op.f("series_pkey")),
    )
    op.create_table(
        "stored_answers",
        sa.Column("id", sa.LargeBinary(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("stored_answers_pkey")),
    )
    op.create_index(op.f("stored_answers_at_idx"), "stored_answers", ["at"], unique=False)
    op.create_table(
        "incidents",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("hazard", sa.String(), nullable=True),
        sa.Column("occurred_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("municipality", sa.String(), nullable=True),
        sa.Column("lead_agency", sa.String(), nullable=True),
        sa.Column("caused_by", sa.Uuid(), nullable=True),
        sa.Column("joined_into", sa.Uuid(), nullable=True),
        sa.Column("opened_by", sa.String(), nullable=False),
        sa.Column("opened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("response_ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("direct_reporters", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("last_bulletin", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            "kind IN ('disaster', 'fire', 'specified_accident', 'rescue', 'armed_attack')",
            name=op.f("incidents_kind_check"),
        ),
        sa.CheckConstraint("joined_into <> id", name=op.f("incidents_not_joined_to_itself_check")),
        sa.ForeignKeyConstraint(["caused_by"], ["incidents.id"], name=op.f("incidents_caused_by_fkey")),
        sa.ForeignKeyConstraint(["joined_into"], ["incidents.id"], name=op.f("incidents_joined_into_fkey")),
        sa.ForeignKeyConstraint(["lead_agency"], ["agencies.id"], name=op.f("incidents_lead_agency_fkey")),
        sa.ForeignKeyConstraint(["opened_by"], ["agencies.id"], name=op.f("incidents_opened_by_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("incidents_pkey")),
    )
    op.create_index(op.f("incidents_joined_into_idx"), "incidents", ["joined_into"], unique=False)
    op.create_table(
        "tokens",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint("role IN ('reporter', 'viewer', 'operator', 'admin')", name=op.f("tokens_role_check")),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("tokens_agency_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("tokens_pkey")),
        sa.UniqueConstraint("digest", name=op.f("tokens_digest_key")),
    )
    op.create_table(
        "baselines",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("figures", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("baselines_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", "number", name=op.f("baselines_pkey")),
    )
    op.create_table(
        "incident_joins",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("into_id", sa.Uuid(), nullable=False),
        sa.Column("joined_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("parted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("parting_reason", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("incident_joins_incident_id_fkey")),
        sa.ForeignKeyConstraint(["into_id"], ["incidents.id"], name=op.f("incident_joins_into_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("incident_joins_pkey")),
    )
    op.create_index(op.f("incident_joins_incident_id_idx"), "incident_joins", ["incident_id"], unique=False)
    op.create_index(op.f("incident_joins_into_id_idx"), "incident_joins", ["into_id"], unique=False)
    op.create_table(
        "reports",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("area", sa.String(), nullable=False),
        sa.Column("lineage", sa.Text(collation="C"), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=True),
        sa.Column("as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("stage", sa.String(), nullable=False),
        sa.Column("form", sa.String(), nullable=True),
        sa.Column("channel", sa.String(), nullable=False),
        sa.Column("detected_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("reported_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("entered_by", sa.String(), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.Column("reporter", sa.String(), nullable=True),
        sa.Column("department", sa.String(), nullable=True),
        sa.Column("phone", sa.String(), nullable=True),
        sa.Column("receiver", sa.String(), nullable=True),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("relay_requested", sa.Boolean(), nullable=False),
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column("shape", sa.BigInteger(), nullable=False),
        sa.Column("levels", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("figures", postgresql.JSON(none_as_null=True), nullable=False),
        sa.Column("boxes", postgresql.JSON(none_as_null=True), nullable=False),
        sa.Column("warnings", postgresql.JSON(none_as_null=True), nullable=False),
        sa.CheckConstraint("stage IN ('flash', 'detailed', 'final')", name=op.f("reports_stage_check")),
        sa.CheckConstraint("number >= 1", name=op.f("reports_number_check")),
        sa.CheckConstraint(
            "revision = 1 OR (revision > 1 AND reason IS NOT NULL)", name=op.f("reports_revision_check")
        ),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("reports_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("reports_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("reports_pkey")),
        sa.UniqueConstraint("incident_id", "agency_id", "area", "lineage", "revision", name="reports_revision_key"),
    )
    op.create_index(
        "reports_beyond_flash_idx",
        "reports",
        ["incident_id", "agency_id", "reported_at"],
        unique=False,
        postgresql_where=sa.text("stage <> 'flash'"),
    )
    op.create_index(
        "reports_corrections_idx",
        "reports",
        ["incident_id", "lineage"],
        unique=False,
        postgresql_where=sa.text("revision > 1"),
    )
    op.create_index(
        op.f("reports_incident_id_agency_id_reported_at_idx"),
        "reports",
        ["incident_id", "agency_id", "reported_at"],
        unique=False,
    )
    op.create_index(op.f("reports_incident_id_seq_idx"), "reports", ["incident_id", "seq"], unique=False)
    op.create_table(
        "rulings",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("area", sa.String(), nullable=False),
        sa.Column("figures", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("claims_seen", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("dead", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("made_by", sa.String(), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.CheckConstraint("reason <> ''", name=op.f("rulings_reason_check")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("rulings_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("rulings_pkey")),
    )
    op.create_index(op.f("rulings_incident_id_idx"), "rulings", ["incident_id"], unique=False)
    op.create_table(
        "tasks",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=True),
        sa.Column("drill", sa.Boolean(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("title", sa.String(), nullable=False),
        sa.Column("detail", sa.String(), nullable=False),
        sa.Column("data", postgresql.JSON(none_as_null=True), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=True),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("closable", sa.Boolean(), nullable=False),
        sa.Column("opened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("closed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("closed_by", sa.String(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.CheckConstraint("status IN ('open', 'done')", name=op.f("tasks_status_check")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("tasks_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("tasks_pkey")),
    )
    op.create_index(op.f("tasks_incident_id_kind_idx"), "tasks", ["incident_id", "kind"], unique=False)
    op.create_index(
        "tasks_open_key",
        "tasks",
        ["incident_id", "kind", "key"],
        unique=True,
        postgresql_where=sa.text("status = 'open'"),
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "report_personal_boxes",
        sa.Column("report_id", sa.Uuid(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("boxes", postgresql.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["report_id"], ["reports.id"], name=op.f("report_personal_boxes_report_id_fkey")),
        sa.PrimaryKeyConstraint("report_id", name=op.f("report_personal_boxes_pkey")),
    )
    op.create_index(
        op.f("report_personal_boxes_incident_id_idx"), "report_personal_boxes", ["incident_id"], unique=False
    )
    op.create_table(
        "withdrawals",
        sa.Column("report_id", sa.Uuid(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("withdrawals_agency_id_fkey")),
        sa.ForeignKeyConstraint(["report_id"], ["reports.id"], name=op.f("withdrawals_report_id_fkey")),
        sa.PrimaryKeyConstraint("report_id", name=op.f("withdrawals_pkey")),
    )

    op.execute(REFUSE_CHANGE)
    for table, mode in (("audit", ""), ("reports", "erasable"), ("withdrawals", "erasable"), ("rulings", "erasable")):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            f"FOR EACH STATEMENT EXECUTE FUNCTION refuse_change('{mode}')"
        )
    op.execute(
        "CREATE TRIGGER drill_is_fixed BEFORE UPDATE ON incidents FOR EACH ROW "
        "WHEN (OLD.drill <> NEW.drill OR OLD.kind <> NEW.kind) EXECUTE FUNCTION refuse_change('')"
    )
    # A full report fits a page uncompressed, and compressing it would cost more than the rest of the write.
    op.execute("ALTER TABLE reports SET (toast_tuple_target = 8160)")
    op.execute("ALTER TABLE series SET (toast_tuple_target = 8160, autovacuum_vacuum_scale_factor = 0.05)")
