"""The casualty register."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "casualties",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("reference", sa.String(), nullable=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("casualties_agency_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("casualties_incident_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("casualties_pkey")),
        sa.UniqueConstraint(
            "incident_id", "agency_id", "reference", name=op.f("casualties_incident_id_agency_id_reference_key")
        ),
    )
    op.create_table(
        "casualty_matchings",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("records_stamps", sa.String(), nullable=False),
        sa.Column("matches", sa.String(), nullable=False),
        sa.Column("reviewed_stamps", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("casualty_matchings_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", name=op.f("casualty_matchings_pkey")),
    )
    op.create_table(
        "casualty_registers",
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("stamp", sa.Uuid(), nullable=False),
        sa.Column("records_stamp", sa.Uuid(), nullable=False),
        sa.Column("erased_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("casualty_registers_incident_id_fkey")),
        sa.PrimaryKeyConstraint("incident_id", name=op.f("casualty_registers_pkey")),
    )
    op.create_table(
        "casualty_determinations",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("casualty_id", sa.Uuid(), nullable=False),
        sa.Column("category", sa.String(), nullable=True),
        sa.Column("area", sa.String(), nullable=True),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("made_by", sa.String(), nullable=False),
        sa.CheckConstraint(
            "category IN ('dead', 'dead_related', 'missing', 'safety_unknown', 'cardiac_arrest', "
            "'injured_serious', 'injured_moderate', 'injured_minor', 'injured_unclassified', 'safe', 'unrelated')",
            name=op.f("casualty_determinations_category_check"),
        ),
        sa.ForeignKeyConstraint(
            ["casualty_id"], ["casualties.id"], name=op.f("casualty_determinations_casualty_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["incident_id"], ["incidents.id"], name=op.f("casualty_determinations_incident_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("casualty_determinations_pkey")),
    )
    op.create_index(
        op.f("casualty_determinations_casualty_id_idx"), "casualty_determinations", ["casualty_id"], unique=False
    )
    op.create_index(
        op.f("casualty_determinations_incident_id_idx"), "casualty_determinations", ["incident_id"], unique=False
    )
    op.create_table(
        "casualty_links",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("first_id", sa.Uuid(), nullable=False),
        sa.Column("second_id", sa.Uuid(), nullable=False),
        sa.Column("same", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("made_by", sa.String(), nullable=False),
        sa.Column("undone_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("undone_by", sa.String(), nullable=True),
        sa.CheckConstraint("first_id < second_id", name=op.f("casualty_links_two_records_check")),
        sa.ForeignKeyConstraint(["first_id"], ["casualties.id"], name=op.f("casualty_links_first_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("casualty_links_incident_id_fkey")),
        sa.ForeignKeyConstraint(["second_id"], ["casualties.id"], name=op.f("casualty_links_second_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("casualty_links_pkey")),
    )
    op.create_index(op.f("casualty_links_first_id_idx"), "casualty_links", ["first_id"], unique=False)
    op.create_index(op.f("casualty_links_incident_id_idx"), "casualty_links", ["incident_id"], unique=False)
    op.create_index(op.f("casualty_links_second_id_idx"), "casualty_links", ["second_id"], unique=False)
    op.create_table(
        "casualty_versions",
        sa.Column("casualty_id", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("category", sa.String(), nullable=False),
        sa.Column("municipality", sa.String(), nullable=True),
        sa.Column("sex", sa.String(), nullable=True),
        sa.Column("age", sa.String(), nullable=True),
        sa.Column("confirmed", sa.Boolean(), nullable=True),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("recorded_by", sa.String(), nullable=False),
        sa.Column("token_id", sa.Uuid(), nullable=True),
        sa.Column("details", postgresql.JSONB(none_as_null=True), nullable=True),
        sa.Column("spellings", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("search_text", sa.String(), nullable=False),
        sa.CheckConstraint(
            "category IN ('dead', 'dead_related', 'missing', 'safety_unknown', 'cardiac_arrest', "
            "'injured_serious', 'injured_moderate', 'injured_minor', 'injured_unclassified', 'safe', 'unrelated')",
            name=op.f("casualty_versions_category_check"),
        ),
        sa.CheckConstraint("sex IN ('male', 'female', 'unknown')", name=op.f("casualty_versions_sex_check")),
        sa.CheckConstraint("version >= 1", name=op.f("casualty_versions_version_check")),
        sa.ForeignKeyConstraint(["casualty_id"], ["casualties.id"], name=op.f("casualty_versions_casualty_id_fkey")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("casualty_versions_incident_id_fkey")),
        sa.PrimaryKeyConstraint("casualty_id", "version", name=op.f("casualty_versions_pkey")),
    )
    op.create_index(op.f("casualty_versions_incident_id_idx"), "casualty_versions", ["incident_id"], unique=False)
    for table in ("casualty_versions", "casualty_determinations"):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change('erasable')"
        )
