"""What a prefecture loads for its map: municipal outlines, and designated shelters."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "municipal_outlines",
        sa.Column("municipality", sa.String(), nullable=False),
        sa.Column("polygons", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("credit", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("municipality", name=op.f("municipal_outlines_pkey")),
    )
    op.create_table(
        "designated_shelters",
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("municipality", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("shelter_id", sa.String(), nullable=True),
        sa.Column("address", sa.String(), nullable=True),
        sa.Column("latitude", sa.Float(), nullable=True),
        sa.Column("longitude", sa.Float(), nullable=True),
        sa.Column("capacity", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("seq", name=op.f("designated_shelters_pkey")),
    )
    op.create_index(op.f("designated_shelters_municipality_idx"), "designated_shelters", ["municipality"])
