"""What lets the hub notice lost commits and a worker that has stopped."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "lineages",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("lineage", sa.String(), nullable=False),
        sa.Column("era", sa.String(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("loss", sa.String(), nullable=False),
        sa.Column("noticed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("kept_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("bulletins", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("vanished_incidents", sa.Integer(), nullable=False),
        sa.Column("told", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("lineages_pkey")),
    )
    op.create_table(
        "worker_beat",
        sa.Column("id", sa.Boolean(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("oldest_job", sa.BigInteger(), nullable=True),
        sa.Column("oldest_job_since", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("id", name=op.f("worker_beat_one_row_check")),
        sa.PrimaryKeyConstraint("id", name=op.f("worker_beat_pkey")),
    )
