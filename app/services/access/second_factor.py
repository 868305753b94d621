"""Setting up and removing a second factor.

Each step takes the password and no session, so it serves a person who may not sign in until it is done, and an
unattended screen is not enough to change it.
"""

import pyotp
import segno

from app.domain.access.sign_in import RecoveryCodes, SecondFactorKey, SignIn
from app.domain.common.problems import Conflict, Invalid
from app.services.access import accounts, codes, sessions
from app.services.common.hub import Hub


async def offer(hub: Hub, proof: SignIn, address: str) -> SecondFactorKey:
    """A new key. Any earlier one stays in force until this one is confirmed."""
    async with sessions.proven(hub, proof, address) as row:
        row.totp_offered = secret = pyotp.random_base32()
        uri = pyotp.TOTP(secret).provisioning_uri(row.login, issuer_name=f"{hub.prefecture.name}即報ハブ")
    return SecondFactorKey(secret=secret, uri=uri, qr=segno.make_qr(uri).png_data_uri(scale=4))


async def confirm(hub: Hub, proof: SignIn, address: str) -> RecoveryCodes:
    """`proof.code` is from the new key. It is not used up, so the sign-in that follows need not wait for the next."""
    async with sessions.proven(hub, proof, address, with_code=False) as row:
        if row.totp_offered is None:
            raise Conflict("second_factor_not_offered", "二段階認証の設定を、初めからやり直してください")
        if codes.step_of(row.totp_offered, proof.code or "", hub.now()) is None:
            raise Invalid.field("invalid_code", "/code", "確認コードが違います。端末の時計も確かめてください")
        row.totp_secret, row.totp_offered, row.totp_step, row.wrong_codes = row.totp_offered, None, 0, 0
        await accounts.record_own(hub, row, "account.second_factor_set")
        return RecoveryCodes(recovery_codes=codes.renew_recovery_codes(row))


async def remove(hub: Hub, proof: SignIn, address: str) -> None:
    async with sessions.proven(hub, proof, address) as row:
        if sessions.needs_second_factor(hub, row):
            raise Conflict("second_factor_required", "この役割では、二段階認証を解除できません")
        if row.totp_secret:
            await accounts.record_own(hub, row, "account.second_factor_removed")
        accounts.drop_second_factor(row)
