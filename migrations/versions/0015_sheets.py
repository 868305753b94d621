"""How an agency's sheets are read."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "column_readings",
        sa.Column("agency_id", sa.String(), sa.ForeignKey("agencies.id"), primary_key=True),
        sa.Column("column", sa.String(), primary_key=True),
        sa.Column("answer", sa.String(), nullable=False),
    )
