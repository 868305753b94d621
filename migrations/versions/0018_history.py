"""Each area's figures at each time. Derived from the reports, and filled by the worker, so that this step is instant."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.create_table(
        "history",
        sa.Column("incident_id", sa.Uuid(), sa.ForeignKey("incidents.id"), primary_key=True),
        sa.Column("area", sa.String(), primary_key=True),
        sa.Column("as_of", sa.DateTime(timezone=True), primary_key=True),
        sa.Column("seq", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("cells", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("standings", sa.Text(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
    )
    op.create_index("history_moments_idx", "history", ["incident_id", "as_of"])
    op.create_index("history_changes_idx", "history", ["incident_id", "seq"], postgresql_include=["as_of"])
