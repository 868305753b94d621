"""What a bulletin waits for, and what it last told."""

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    pass
