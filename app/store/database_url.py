"""A database URL as libpq reads it. asyncpg knows only some of its parameters, and sends the rest to the server."""

import socket
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

CONNECT_TIMEOUT = 3.0

_SOCKET_OPTIONS = {
    "keepalives": (socket.SOL_SOCKET, "SO_KEEPALIVE", 1),
    "keepalives_idle": (socket.IPPROTO_TCP, "TCP_KEEPIDLE", 10),
    "keepalives_interval": (socket.IPPROTO_TCP, "TCP_KEEPINTVL", 5),
    "keepalives_count": (socket.IPPROTO_TCP, "TCP_KEEPCNT", 3),
    "tcp_user_timeout": (socket.IPPROTO_TCP, "TCP_USER_TIMEOUT", 0),
}
_WITHOUT_EFFECT = (
    "client_encoding",  # always UTF-8
    "fallback_application_name",
    "gssdelegation",
    "load_balance_hosts",  # only one of the hosts is the primary
    "sslcompression",
    "sslsni",
)
_PROTECTIONS = {
    "channel_binding": ("disable", "prefer"),
    "gssencmode": ("disable", "prefer"),
    "sslcertmode": ("allow",),
    "require_auth": (),
    "requirepeer": (),
    "sslcrldir": (),
}
"""What the driver cannot give, with the values that do not demand it. A demand is refused, never dropped."""


class Host(NamedTuple):
    name: str | None
    """None leaves it to PGHOST or a service file."""
    port: int | None

    def __str__(self) -> str:
        return f"{self.name or 'the default host'}{f':{self.port}' if self.port else ''}"


@dataclass(frozen=True, slots=True)
class DatabaseUrl:
    hosts: tuple[Host, ...]
    rest: str
    """The URL without its hosts, and with only what asyncpg knows."""
    connect_timeout: float
    """For each host."""
    socket_options: tuple[tuple[int, int, int], ...]
    application_name: str


def _whole_number(name: str, text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise ValueError(f"{name} in the database URL must be a whole number")
    return int(text)


def _hosts(authority: str, query: dict[str, str]) -> tuple[Host, ...]:
    names, ports = [], []
    for each in authority.split(","):
        name, port = each[1:].split("]", 1) if each.startswith("[") and "]" in each else each.partition(":")[::2]
        names.append(unquote(name))
        ports.append(port.removeprefix(":"))
    if given := query.pop("host", ""):
        names = given.split(",")
    if given := query.pop("port", ""):
        ports = given.split(",")
    if given := query.pop("hostaddr", ""):
        if any(names) and query.get("sslmode") == "verify-full":
            raise ValueError("hostaddr in the database URL cannot go with sslmode=verify-full: give host alone")
        names = given.split(",")
    if len(ports) not in (1, len(names)):
        raise ValueError("the database URL must give one port, or one for each host")
    return tuple(
        Host(name or None, _whole_number("the port", port) if port else None)
        for name, port in zip(names, ports * len(names), strict=False)
    )


@cache
def parse(url: str) -> DatabaseUrl:
    """No error quotes the URL, which holds a password."""
    scheme, _, rest = url.partition("://")
    authority = rest.partition("/")[0].partition("?")[0]  # urlsplit refuses several hosts in brackets
    parts = urlsplit(f"{scheme}://host{rest.removeprefix(authority)}")
    login, at, authority = authority.rpartition("@")
    query = dict(parse_qsl(parts.query))
    hosts = _hosts(authority, query)
    for name in _WITHOUT_EFFECT:
        query.pop(name, None)
    for name, allowed in _PROTECTIONS.items():
        if name in query and query.pop(name) not in allowed:
            raise ValueError(f"the hub cannot give what {name} in the database URL demands: use sslmode=verify-full")
    options = []
    for name, (level, option, default) in _SOCKET_OPTIONS.items():
        value = _whole_number(name, query.pop(name, str(default)))
        if value and hasattr(socket, option):  # 0 means off, or the system's default
            options.append((level, getattr(socket, option), value))
    # libpq's 0 means for ever, which would let one silent host hide the others.
    timeout = _whole_number("connect_timeout", query.pop("connect_timeout", "0")) or CONNECT_TIMEOUT
    name = query.pop("application_name", "sokuho")
    rest = f"{scheme}://{login.replace('@', '%40')}{at}{parts.path}?{urlencode(query, quote_via=quote)}"
    return DatabaseUrl(hosts, rest, timeout, tuple(options), name)
