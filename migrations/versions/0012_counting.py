"""Figures in doubt, and the history of totals."""

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    pass
