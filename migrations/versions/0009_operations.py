"""What lets the hub notice lost commits and a worker that has stopped."""

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    pass
