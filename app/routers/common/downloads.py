"""Files as answers. They are always downloads, never pages of the hub."""

from typing import Any
from urllib.parse import quote

from fastapi import Response


def described(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    binary, json = {"type": "string", "format": "binary"}, {"type": "object"}
    content = {each: {"schema": json if each.endswith("+json") else binary} for each in media_types}
    return {200: {"description": "ファイル", "content": content}}


def download(content: bytes, media_type: str, ascii_name: str, name: str | None = None) -> Response:
    own_name = f"; filename*=UTF-8''{quote(name, safe='')}" if name else ""
    headers = {
        "Content-Disposition": f'attachment; filename="{ascii_name}"{own_name}',
        "Cache-Control": "no-store",
    }
    return Response(content, media_type=media_type, headers=headers)
