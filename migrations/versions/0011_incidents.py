"""Several hazards for one incident, a kind that can change, what each telegram said, and openings already taken."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0011"
down_revision = "0010"

# A drill never becomes live. A live incident becomes a drill only before its first bulletin, and only on purpose.
DRILL_IS_FIXED = """
CREATE TRIGGER drill_is_fixed BEFORE UPDATE ON incidents FOR EACH ROW
WHEN (OLD.drill <> NEW.drill AND (
    OLD.drill OR OLD.last_bulletin > 0 OR current_setting('sokuho.making_drill', true) IS DISTINCT FROM 'on'
)) EXECUTE FUNCTION refuse_change('')
"""


def upgrade() -> None:
    for name in ("hazards", "jma_alerts"):
        op.add_column("incidents", sa.Column(name, sa.ARRAY(sa.Text()), nullable=False, server_default="{}"))
    op.execute("DROP TRIGGER drill_is_fixed ON incidents")
    op.execute(DRILL_IS_FIXED)
    op.create_table(
        "openings",
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("incident_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("openings_incident_id_fkey")),
        sa.PrimaryKeyConstraint("digest", name=op.f("openings_pkey")),
    )
    op.add_column("jma_telegrams", sa.Column("said", postgresql.JSONB(none_as_null=True), nullable=True))
    op.add_column("jma_feeds", sa.Column("read_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("rounds", sa.Column("shock", sa.String(), nullable=True))
    op.add_column("jma_feeds", sa.Column("gap", postgresql.JSONB(none_as_null=True), nullable=True))
    op.add_column("jma_feeds", sa.Column("missing", postgresql.JSONB(none_as_null=True), nullable=True))
