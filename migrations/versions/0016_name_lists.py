"""People from reports, and rulings made from the register."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0016"
down_revision = "0015"

_JSON = postgresql.JSONB(none_as_null=True)


def _reference(name: str, table: str, *, primary_key: bool = False, index: bool = False) -> sa.Column:  # type: ignore[type-arg]
    kind = sa.String() if table == "agencies" else sa.Uuid()
    return sa.Column(name, kind, sa.ForeignKey(f"{table}.id"), nullable=False, primary_key=primary_key, index=index)


def upgrade() -> None:
    op.add_column("casualty_matchings", sa.Column("reviewed_statements", sa.String(), nullable=True))
    op.create_table(
        "register_rulings",
        _reference("ruling_id", "rulings", primary_key=True),
        sa.Column("area", sa.String(), nullable=False),
    )
    op.create_table(
        "followed_series",
        _reference("incident_id", "incidents", primary_key=True),
        _reference("agency_id", "agencies", primary_key=True),
        sa.Column("area", sa.String(), primary_key=True),
        sa.Column("lineages", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("version", sa.String(), nullable=False),
    )
    op.create_table(
        "reported_people",
        _reference("casualty_id", "casualties", primary_key=True),
        sa.Column("area", sa.String(), primary_key=True),
        _reference("incident_id", "incidents", index=True),
        sa.Column("rows", _JSON, nullable=False),
        sa.Column("said", _JSON, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("made_by_rows", sa.Boolean(), nullable=False),
    )
