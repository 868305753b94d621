"""The codes of a second factor: an authenticator app's (RFC 6238), and recovery codes."""

import hmac
import secrets
from datetime import datetime

import pyotp

from app.services.access.tokens import digest
from app.store.tables.accounts import AccountRow

RECOVERY_CODES = 10
_STEP_SECONDS = 30
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def step_of(secret: str, code: str, now: datetime) -> int | None:
    """The time step that a code belongs to. A phone's clock may be one step out."""
    current, app = int(now.timestamp()) // _STEP_SECONDS, pyotp.TOTP(secret)
    steps = (current + 1, current, current - 1)
    return next((step for step in steps if hmac.compare_digest(app.generate_otp(step).encode(), code.encode())), None)


def use_app_code(row: AccountRow, code: str, now: datetime) -> bool:
    step = step_of(row.totp_secret, code, now) if row.totp_secret else None
    if step is None or step <= row.totp_step:
        return False
    row.totp_step = step
    return True


def use_recovery_code(row: AccountRow, code: str) -> bool:
    left = [each for each in row.recovery_digests if each != digest(code).hex()]
    used = len(left) < len(row.recovery_digests)
    row.recovery_digests = left
    return used


def renew_recovery_codes(row: AccountRow) -> list[str]:
    codes = ["".join(secrets.choice(_UNMISTAKABLE) for _ in range(16)) for _ in range(RECOVERY_CODES)]
    row.recovery_digests = [digest(code).hex() for code in codes]
    return ["-".join(code[start : start + 4] for start in range(0, len(code), 4)) for code in codes]
