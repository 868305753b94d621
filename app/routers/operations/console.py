"""The console's files. They hold no data, so they need no token."""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fastapi import Response

from app.domain.common.problems import NotFound
from app.routers.common import OpenCall, new_router

router = new_router("画面", prefix="")

_FOLDER = Path(__file__).resolve().parents[2] / "console"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer", "Cache-Control": "no-cache"}


class _File(NamedTuple):
    body: bytes
    media_type: str
    tag: str


def _read(path: Path) -> _File:
    body = path.read_bytes()
    return _File(body, _MEDIA_TYPES[path.suffix], f'"{hashlib.sha256(body).hexdigest()[:24]}"')


@cache
def _files() -> dict[str, _File]:
    """A request only ever picks from this table; its path never reaches the file system."""
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): _read(path) for path in paths}


def _serve(call: OpenCall, name: str) -> Response:
    file = _files().get(name)
    if file is None:
        raise NotFound("not_found", "そのファイルはありません")
    headers = _HEADERS | {"ETag": file.tag}
    if file.tag in call.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(file.body, headers=headers, media_type=file.media_type)


@router.get("/", include_in_schema=False)
async def get_console(call: OpenCall) -> Response:
    return _serve(call, "index.html")


@router.get("/console/{name:path}", include_in_schema=False)
async def get_console_file(call: OpenCall, name: str) -> Response:
    return _serve(call, name)
