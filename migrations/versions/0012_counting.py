"""Figures in doubt, and the history of totals. The worker fills the history, so no report is read here."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("rulings", sa.Column("implausible", postgresql.JSONB(none_as_null=True), nullable=True))
    op.create_table(
        "figure_marks",
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("area", sa.String(), nullable=False),
        sa.Column("figure", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.Column("below", sa.Integer(), nullable=True),
        sa.Column("ruling", sa.Uuid(), nullable=True),
        sa.Column("raised_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("figure_marks_incident_id_fkey")),
        sa.PrimaryKeyConstraint("seq", name=op.f("figure_marks_pkey")),
    )
    op.create_index(op.f("figure_marks_incident_id_idx"), "figure_marks", ["incident_id"])
