"""Several hazards for one incident, and what the telegrams said."""

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    pass
