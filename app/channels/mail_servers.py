"""A mail server as the settings name it, and what SMTP and IMAP share in reaching one."""

import re
import socket
import ssl
from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from app.domain.fdma.deliveries import Outcome, Result

SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
IMAP_PORTS = {"imap": 143, "imap+starttls": 143, "imaps": 993}

PASSWORD_IN_CLEAR = "暗号化（STARTTLS）を使えないため、パスワードを暗号化せずに送っています。"

_PEM = re.compile(rb"-----BEGIN ((?:TRUSTED |X509 )?CERTIFICATE)-----[A-Za-z0-9+/=\s]+-----END \1-----")
# By OpenSSL's X509_V_ERR numbers.
_DISTRUST = {
    9: "有効期間がまだ始まっていません。時計を確認してください",
    10: "有効期限が切れています",
    **dict.fromkeys((18, 19, 20, 21), "発行した認証局が登録されていません。SOKUHO_SMTP_CA_FILE で指定してください"),
    **dict.fromkeys((62, 64), "URL のホスト名に対して発行されたものではありません"),
}

LoginGuard = Callable[[], AbstractAsyncContextManager[object]]
"""Stands round each login. It may raise `Blocked` to forbid one, and sees `WrongPassword` pass."""


class Blocked(Exception):
    """Somebody must mend a setting. The message says which, in Japanese."""


class WrongPassword(Blocked):
    pass


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    timeout: float = 30.0
    ca_file: Path | None = None
    helo: str | None = None
    folder: str = ""

    @classmethod
    def parse(
        cls, url: str, *, timeout: float = 30.0, ca_file: Path | None = None, ports: Mapping[str, int] = SMTP_PORTS
    ) -> Self:
        """Read a server's URL. The error never repeats the URL, which may hold a password."""
        problem = ValueError(
            "expected {}://, {}:// or {}:// followed by [user:password@]host[:port], ".format(*ports)
            + "with the user and password percent-encoded"
        )
        try:
            parts = urlsplit(url.strip())
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise problem from None
        folder = unquote(parts.path).strip("/")
        if parts.scheme not in ports or not parts.hostname:
            raise problem
        if (folder and parts.scheme in SMTP_PORTS) or "@" in parts.path or parts.query or parts.fragment:
            raise problem
        return cls(
            scheme=parts.scheme,
            host=parts.hostname,
            port=port or ports[parts.scheme],
            username=unquote(parts.username) if parts.username else None,
            password=unquote(parts.password) if parts.password else None,
            timeout=timeout,
            ca_file=ca_file,
            folder=folder,
        )

    @property
    def protocol(self) -> str:
        return self.scheme[:4]

    @property
    def starts_in_tls(self) -> bool:
        return self.scheme == f"{self.protocol}s"

    @property
    def insists_on_tls(self) -> bool:
        return self.scheme != self.protocol

    def __str__(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}"


def _bad_authority(why: str) -> Blocked:
    return Blocked(f"認証局の証明書ファイル（SOKUHO_SMTP_CA_FILE）{why}。")


def _authorities(ca_file: Path) -> str:
    try:
        content = ca_file.read_bytes()
    except FileNotFoundError:
        raise _bad_authority("が見つかりません") from None
    except OSError as error:
        raise _bad_authority(f"を読めません（{error.strerror}）") from None
    # Without its NULs, what Windows saved as UTF-16 is ASCII.
    if found := [each[0].decode() for each in _PEM.finditer(content.replace(b"\0", b""))]:
        return "\n".join(found)
    if content.startswith((b"\x30\x81", b"\x30\x82")):
        raise _bad_authority("が DER 形式です。openssl x509 -inform der で PEM 形式に変換してください")
    raise _bad_authority("に PEM 形式の証明書がありません")


@lru_cache(maxsize=4)
def _trusting(authorities: str | None) -> ssl.SSLContext:
    """Kept by the file's content, so a mended file is taken at the next attempt."""
    context = ssl.create_default_context()
    try:
        if authorities:
            context.load_verify_locations(cadata=authorities)
    except ssl.SSLError:
        raise _bad_authority("の証明書が壊れています") from None
    return context


def checking_context(server: MailServer) -> ssl.SSLContext:
    return _trusting(server.ca_file and _authorities(server.ca_file))


@cache
def unchecking_context() -> ssl.SSLContext:
    """Only where the URL allows no encryption at all, and this is the better of the two."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _tls_error(error: BaseException | None) -> ssl.SSLError | None:
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__cause__
    return error


def distrust(error: BaseException) -> str | None:
    """Why the server's certificate could not be checked, if that is what went wrong."""
    if isinstance(error, Blocked):
        return str(error)
    if isinstance(cause := _tls_error(error), ssl.SSLCertVerificationError):
        return f"メールサーバーの証明書を信頼できません（{_DISTRUST.get(cause.verify_code, cause.verify_message)}）。"
    return None


def unchecked_warning(reason: str) -> str:
    return f"証明書を確かめずに暗号化しています。{reason}"


def expects_tls(server: MailServer) -> Blocked:
    return Blocked(f"このポートは最初から暗号化する方式（TLS）です。URL を {server.protocol}s:// で始めてください。")


def offers_no_starttls(server: MailServer) -> Blocked:
    return Blocked(f"{server.scheme}:// と設定されていますが、メールサーバーが STARTTLS に対応していません。")


def line_failure(server: MailServer, error: Exception) -> Outcome:
    """What became of a connection that failed below the protocol."""
    if reason := distrust(error):
        return Outcome(Result.BLOCKED, reason, str(server))
    if (tls := _tls_error(error)) and not isinstance(tls, ssl.SSLEOFError):
        detail = f"メールサーバーと暗号化（TLS）の方式が合いません（{tls.reason}）。"
        if server.starts_in_tls:
            detail += f"STARTTLS のポートなら、URL を {server.protocol}+starttls:// で始めてください。"
        return Outcome(Result.BLOCKED, detail, str(server))
    cause = error.__cause__ or error
    if isinstance(error, TimeoutError):
        detail = "メールサーバーが時間内に応答しません。"
    elif isinstance(cause, ConnectionRefusedError):
        detail = "メールサーバーに接続できません（接続を拒否されました）。"
    elif isinstance(cause, socket.gaierror):
        detail = "メールサーバーに接続できません（ホスト名を解決できません）。"
    else:
        detail = "メールサーバーに接続できません。"
    return Outcome(Result.DEFERRED, detail, str(server))
