"""Returned mail, webhook replays and alerts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("label", sa.String(), nullable=True))
    op.add_column("tasks", sa.Column("action", postgresql.JSONB(none_as_null=True), nullable=True))
