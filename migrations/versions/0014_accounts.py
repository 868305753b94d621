"""Personal accounts, sessions, expiring tokens, and each agency's phone and email."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("agencies", sa.Column("phone", sa.String(), nullable=True))
    op.add_column("agencies", sa.Column("email", sa.String(), nullable=True))
