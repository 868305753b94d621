"""Personal accounts, sessions, expiring tokens, and each agency's phone and email."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("agencies", sa.Column("phone", sa.String(), nullable=True))
    op.add_column("agencies", sa.Column("email", sa.String(), nullable=True))
    op.create_table(
        "accounts",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("seq", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("login", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("agency_id", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("email", sa.String(), nullable=True),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_signed_in_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("password_hash", sa.String(), nullable=True),
        sa.Column("invitation_digest", sa.LargeBinary(), nullable=True),
        sa.Column("invitation_expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("totp_secret", sa.String(), nullable=True),
        sa.Column("totp_offered", sa.String(), nullable=True),
        sa.Column("totp_step", sa.Integer(), nullable=False),
        sa.Column("wrong_codes", sa.Integer(), nullable=False),
        sa.Column("recovery_digests", sa.ARRAY(sa.Text()), nullable=False),
        sa.CheckConstraint("role IN ('reporter', 'viewer', 'operator', 'admin')", name=op.f("accounts_role_check")),
        sa.ForeignKeyConstraint(["agency_id"], ["agencies.id"], name=op.f("accounts_agency_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("accounts_pkey")),
        sa.UniqueConstraint("invitation_digest", name=op.f("accounts_invitation_digest_key")),
        sa.UniqueConstraint("login", name=op.f("accounts_login_key")),
    )
    op.create_table(
        "sign_in_attempts",
        sa.Column("key", sa.LargeBinary(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("next_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("sign_in_attempts_pkey")),
    )
    for name in ("expires_at", "last_used_at", "ends_at"):
        op.add_column("tokens", sa.Column(name, sa.DateTime(timezone=True), nullable=True))
    op.add_column("tokens", sa.Column("account_id", sa.Uuid(), nullable=True))
    op.add_column("tokens", sa.Column("agency_admin", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.create_index(op.f("tokens_account_id_idx"), "tokens", ["account_id"])
    op.create_foreign_key(op.f("tokens_account_id_fkey"), "tokens", "accounts", ["account_id"], ["id"])
    op.add_column("audit", sa.Column("account_id", sa.Uuid(), nullable=True))
