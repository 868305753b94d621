"""Returned mail, webhook replays and alerts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("label", sa.String(), nullable=True))
    op.add_column("tasks", sa.Column("action", postgresql.JSONB(none_as_null=True), nullable=True))
    _mail()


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
        sa.Column("delivery_id", sa.Uuid(), nullable=True),
        sa.Column("too_large", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["delivery_id"], ["deliveries.id"], name=op.f("returned_mails_delivery_id_fkey")),
        sa.PrimaryKeyConstraint("digest", name=op.f("returned_mails_pkey")),
    )
