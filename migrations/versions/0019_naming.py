"""Clearances, published lists of names, and tips."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def _reference(name: str, table: str, **options: bool) -> sa.Column:  # type: ignore[type-arg]
    return sa.Column(name, sa.Uuid(), sa.ForeignKey(f"{table}.id"), nullable=False, **options)


def upgrade() -> None:
    op.create_table(
        "name_clearances",
        sa.Column("seq", sa.BigInteger(), sa.Identity(), primary_key=True),
        _reference("incident_id", "incidents", index=True),
        _reference("casualty_id", "casualties"),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("restricted", sa.Boolean(), nullable=False),
        sa.Column("family_consents", sa.Boolean(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("made_by", sa.String(), nullable=False),
    )
    op.create_table(
        "name_lists",
        sa.Column("id", sa.Uuid(), primary_key=True),
        _reference("incident_id", "incidents", index=True),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("contact", sa.String(), nullable=False),
        sa.Column("fields", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("published_by", sa.String(), nullable=False),
    )
    op.create_table(
        "listed_names",
        _reference("list_id", "name_lists", primary_key=True),
        _reference("casualty_id", "casualties", primary_key=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("removed_at", sa.DateTime(timezone=True), nullable=True),
    )
    op.create_table(
        "name_tips",
        sa.Column("id", sa.Uuid(), primary_key=True),
        _reference("incident_id", "incidents", index=True),
        _reference("casualty_id", "casualties"),
        sa.Column("said", sa.String(), nullable=True),
        sa.Column("caller", sa.String(), nullable=True),
        sa.Column("taken_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("taken_by", sa.String(), nullable=False),
    )
