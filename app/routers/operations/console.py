"""The console's files. They hold no data, so they need no token."""

from urllib.parse import urlsplit

from fastapi import Response

from app.domain.common.problems import NotFound
from app.routers.common import OpenCall, new_router
from app.services.operations.console_files import PAGE, SCRIPT, STYLES, WORKER, console

router = new_router("画面", prefix="")

_FOR_GOOD = "public, max-age=31536000, immutable"


def _policy(policy: str, tiles: str | None) -> str:
    """A prefecture's own tile server is the one outside address that the page may ask."""
    return policy.replace("img-src", "img-src {}://{}".format(*urlsplit(tiles)[:2])) if tiles else policy


def _serve(call: OpenCall, name: str) -> Response:
    served, wanted = console(), call.query_params.get("v")
    file = served.files.get(name)
    if file is None:
        raise NotFound("not_found", "そのファイルはありません")
    if wanted not in (None, served.version) and name.startswith("linked/") and name not in (SCRIPT, STYLES):
        raise NotFound(
            "console_updated", "ハブが更新されました。画面を読み込み直してください"
        )  # it would not fit the rest
    headers = {
        "Content-Security-Policy": _policy(served.policy, call.hub.settings.map_tiles),
        "Referrer-Policy": "no-referrer",
        "Cache-Control": _FOR_GOOD if wanted == served.version else "no-cache",
        "ETag": f'W/"{file.tag}"',
        "Vary": "Accept-Encoding",
    }
    if file.tag in call.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" in call.headers.get("accept-encoding", ""):
        return Response(file.compressed, headers=headers | {"Content-Encoding": "gzip"}, media_type=file.media_type)
    return Response(file.body, headers=headers, media_type=file.media_type)


@router.get("/", include_in_schema=False)
async def get_console(call: OpenCall) -> Response:
    return _serve(call, PAGE)


@router.get("/service-worker.js", include_in_schema=False)
async def get_service_worker(call: OpenCall) -> Response:
    """Beside the page, because a worker controls only what lies below its own address."""
    return _serve(call, WORKER)


@router.get("/console/{name:path}", include_in_schema=False)
async def get_console_file(call: OpenCall, name: str) -> Response:
    return _serve(call, name)
